"""Lines split into cells. Each distinct cell is kept once, so that long files cost arrays and not strings."""

from __future__ import annotations

import re
import unicodedata
from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from theory._parts.groups import Integers, Numbering

from ._file import Unreadable
from ._lines import SPACES, Lines, split


class Cells(NamedTuple):
    """Cell i holds `words[ids[i]]`. Word w is first met on line `lines[w]`, and words come in that order."""

    words: list[str]
    ids: Integers
    lines: list[int]


class Table(NamedTuple):
    """Cell i holds `words[ids[i]]`, in row `rows[i]` and column `columns[i]`. Empty cells are left out.

    `words[0]` is the empty word.
    """

    words: list[str]
    ids: Integers
    rows: Integers
    columns: Integers
    numbers: Integers
    """The line of each row."""

    @property
    def widths(self) -> Integers:
        """The number of filled cells in each row."""
        return np.bincount(self.rows, minlength=len(self.numbers))

    def where(self, keep: np.ndarray) -> Table:
        return self._replace(ids=self.ids[keep], rows=self.rows[keep], columns=self.columns[keep])

    def matching(self, pattern: re.Pattern[str]) -> np.ndarray:
        """Which cells match as a whole."""
        return np.fromiter(map(bool, map(pattern.fullmatch, self.words)), bool, len(self.words))[self.ids]

    def of_rows(self, keep: np.ndarray) -> Table:
        part = self.where(keep[self.rows])
        return part._replace(rows=(np.cumsum(keep) - 1)[part.rows], numbers=self.numbers[keep])

    def packed(self) -> Table:
        """With the cells of each row moved left, over the empty ones."""
        widths = self.widths
        return self._replace(columns=np.arange(len(self.ids)) - (np.cumsum(widths) - widths)[self.rows])

    def cells(self) -> Cells:
        first = np.full(len(self.words), len(self.ids))
        np.minimum.at(first, self.ids, np.arange(len(self.ids)))
        order = np.argsort(first)
        used = order[: np.count_nonzero(first < len(self.ids))]
        lines = self.numbers[self.rows[first[used]]]
        return Cells([self.words[word] for word in used.tolist()], np.argsort(order)[self.ids], lines.tolist())

    def column(self, index: int, meaning: str) -> Cells:
        """One cell from every row."""
        return self.require(index, meaning).cells()

    def require(self, index: int, meaning: str) -> Table:
        part = self.where(self.columns == index)
        self.refuse(part.widths == 0, f"the {meaning} is missing; complete the row, or remove it")
        return part

    def texts(self, column: int) -> list[str]:
        """The cell of every row in this column, empty or not."""
        ids, inside = np.zeros(len(self.numbers), np.int64), self.columns == column
        ids[self.rows[inside]] = self.ids[inside]
        return list(map(self.words.__getitem__, ids.tolist()))

    def row(self, index: int) -> list[str]:
        """The cells of this row, up to the last that is filled."""
        cells = dict(zip(*(part[self.rows == index].tolist() for part in (self.columns, self.ids)), strict=True))
        return [self.words[cells.get(column, 0)] for column in range(max(cells, default=-1) + 1)]

    def refuse(self, rows: np.ndarray, message: str) -> None:
        """Raise at the first of the marked rows, if there is one."""
        if rows.any():
            raise Unreadable(message, int(self.numbers[rows.argmax()]))

    def limit(self, width: int) -> None:
        self.refuse(
            self.where(self.columns >= width).widths > 0,
            f"this row has more than {width} cell{'s' * (width > 1)}; put quotes around a value that holds the "
            "separator, or remove the rest",
        )


def varies(keys: Integers, values: Integers) -> np.ndarray:
    """For each entry, whether the entries with its key have several values."""
    one_value = np.zeros(keys.max(initial=0) + 1, np.int64)
    one_value[keys] = values
    return (np.bincount(keys, values != one_value[keys]) > 0)[keys]


def table_of(lines: Lines, separator: str) -> Table:
    return _of_integers(lines, separator) or _of_words(lines, separator)


def _of_integers(lines: Lines, separator: str) -> Table | None:
    """The same table as `_of_words` without a Python object a cell, if every cell is a plain integer or empty."""
    data = ("\n" + "\n".join(lines.texts) + "\n").encode()
    if separator not in " \t,;" or data.translate(None, b"0123456789 \t\n" + separator.encode()):
        return None
    codes = np.frombuffer(data, np.uint8)
    edges = np.flatnonzero(np.diff((codes >= ord("0")) & (codes <= ord("9")))) + 1
    starts, lengths = edges[::2], edges[1::2] - edges[::2]
    if not len(starts) or lengths.max() > 18 or np.any((codes[starts] == ord("0")) & (lengths > 1)):
        return None
    rows = np.cumsum(codes == ord("\n"), dtype=np.int32)[starts].astype(np.int64) - 1
    columns = rows
    if separator != SPACES:
        marks = np.cumsum(codes == ord(separator), dtype=np.int32)
        columns = (marks[starts] - marks[codes == ord("\n")][rows]).astype(np.int64)
        if np.any((np.diff(rows) == 0) & (np.diff(columns) == 0)):
            return None
    values, ids = _numbered(np.fromstring(data.replace(separator.encode(), b" "), np.int64, sep=" "))
    table = Table(["", *map(str, values.tolist())], ids + 1, rows, columns, lines.numbers)
    return table.packed() if separator == SPACES else table


def _numbered(values: Integers) -> tuple[Integers, Integers]:
    """`np.unique` with its inverse. That sorts, which outgrows the caches, so small integers are counted instead."""
    if values.max() > 4 * len(values):
        return np.unique(values, return_inverse=True)
    is_used = np.bincount(values) > 0
    return np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[values]


def _of_words(lines: Lines, separator: str) -> Table:
    opening = re.compile(rf'(?:^|{re.escape(separator)})\s*"')  # a lone quote inside a cell may stand for inches
    for index in (index for index, text in enumerate(lines.texts) if '"' in text and text.count('"') % 2):
        if opening.search(lines.texts[index]):
            raise Unreadable("a quote is not closed; close it on the same line", int(lines.numbers[index]))
    return table_of_rows((split(text, separator) for text in lines.texts), lines.numbers)


def table_of_rows(rows: Iterable[list[str]], numbers: Integers) -> Table:
    raw, ids, widths = Numbering(), array("q"), array("q")
    for row in rows:
        widths.append(len(row))
        ids.extend(map(raw.__getitem__, row))
    words = Numbering({"": 0})
    tidied = np.array(words.extend(map(_tidy, raw)), np.int64)[np.asarray(ids)]
    owners = np.repeat(np.arange(len(numbers)), widths)
    return Table(list(words), tidied, owners, owners, numbers).packed().where(tidied > 0)


def _tidy(cell: str) -> str:
    """One spelling for cells that look the same: single spaces, and accents joined to their letters."""
    return cell if cell.isdigit() else unicodedata.normalize("NFC", " ".join(cell.split()))
