"""Incidence matrices, with nodes in rows and groups in columns: a table, an array, or Matrix Market."""

import io
import re
from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from theory._parts.groups import Numbering, from_numbers

from ._file import Unreadable
from ._header import role_of
from ._histogram import TOTAL
from ._labels import MISSING, labels_of
from ._layout import Column
from ._lines import Lines
from ._numerals import is_number, number
from ._reading import Found
from ._table import Table, table_of, varies

MAX_SIDE = 10**7
"""The most rows or columns of a sparse matrix beyond its number of entries."""

MARK = re.compile(r"(?i)[01](?:[.,]0+)?|[xytfn✓✔*•+.–—-]|true|false|yes|no|wahr|falsch|vrai|faux|ja|nein|oui|non")
_FALSE = re.compile(
    rf"(?i:[+-]?(?:0+[.,]?|[.,]0)0*(?:e[+-]?\d+)?%?|false|no|falsch|faux|nein|non|[.–—-])|{MISSING.pattern}"
)
_MOST_LABEL_COLUMNS = 6


def read_matrix(matrix: ArrayLike, format: str = "incidence", first: int = 0) -> Found:
    """A dense or sparse array of numbers, whose rows and columns are numbered from `first`."""
    from scipy.sparse import coo_array

    entries = coo_array(matrix)
    if entries.ndim != 2 or max(entries.shape) > MAX_SIDE + entries.nnz:
        raise Unreadable(f"its shape is {entries.shape}; give two dimensions, without so many empty rows or columns")
    is_member = np.nan_to_num(entries.data) != 0
    nodes, names = (range(first, first + length) for length in entries.shape)
    groups = from_numbers(nodes, entries.row[is_member], entries.col[is_member], len(names))
    return Found(format, groups, ("nodes in rows, groups in columns",), names=names)


def read_matrix_market(text: str) -> Found:
    from scipy.io import mmread

    try:
        matrix = mmread(io.BytesIO(re.sub(r"(?m)^\s*\n", "", text.strip()).encode() + b"\n"))
    except (ValueError, OverflowError) as error:
        raise Unreadable(f"this is not valid Matrix Market ({error}); mend it, or fetch it again") from None
    return read_matrix(matrix, "mtx", first=1)


def read_incidence(lines: Lines, named: tuple[Column, ...]) -> Found:
    """A table, whose labels are found by their contents. `named` are columns that label the nodes."""
    separator = lines.separator_of_columns() or lines.separator()
    table = _without_totals(table_of(lines, separator))
    is_name = _are_names(table)
    top, doubts = (1, []) if lines.has_header else _heading_rows(table, is_name)
    body, header = table.of_rows(np.arange(len(table.numbers)) >= top), table.row(top - 1)
    width = max(int(body.columns.max(initial=0)) + 1, len(header))
    if header and len(lines.split(top - 1, separator)) == len(header) == width - 1 and not _is_corner(header[0]):
        header = ["", *header]  # R leaves out the corner, and between spaces an empty one leaves no trace
    labelling = _label_columns(body, is_name[table.rows >= top], header, named, doubts)
    header += [""] * (width - len(header))
    columns = [column for column in range(width) if column not in labelling]
    cells = body.where(~np.isin(body.columns, labelling))
    members = cells.where(_are_true(cells))
    nodes = _distinct(body.texts(labelling[-1]) if labelling else [], len(body.numbers))
    names = _distinct([header[column] for column in columns], len(columns))
    groups = from_numbers(nodes, members.rows, np.searchsorted(columns, members.columns), len(columns))
    note = f"{len(nodes)} nodes in rows, {len(names)} groups in columns"
    described = [repr(header[column]) for column in sorted(set(labelling)) if header[column]]
    note += f", labels in {', '.join(described)}" if described else ""
    return Found("incidence", groups, (note,), (*doubts, *_odd_cells(members, header)), names)


def _without_totals(table: Table) -> Table:
    """Without the columns that are headed "Total", and the rows that are labelled so."""
    is_total = table.matching(TOTAL)
    is_lower = table.rows > np.argmax(2 * table.widths > table.widths.max())  # than the first full row
    rows = table.where(is_total & is_lower & (table.columns < _MOST_LABEL_COLUMNS)).widths == 0
    columns = np.unique(table.columns[is_total & ~is_lower])
    table = table.where(~np.isin(table.columns, columns)).of_rows(rows)
    return table._replace(columns=table.columns - np.searchsorted(columns, table.columns))


def _are_names(table: Table) -> np.ndarray:
    """Which cells hold a word that is no mark, and does not fill cells of several rows and several columns."""
    is_word = np.array(
        [not (is_number(word) or MARK.fullmatch(word) or _FALSE.fullmatch(word)) for word in table.words]
    )
    return is_word[table.ids] & ~(varies(table.ids, table.rows) & varies(table.ids, table.columns))


def _heading_rows(table: Table, is_name: np.ndarray) -> tuple[int, list[str]]:
    """The number of rows that are titles or the header."""
    inner = table.columns > 0
    filled, names = table.where(inner).widths, table.where(inner & is_name).widths
    is_title = (2 * filled < filled.max()) & (table.where(is_name).widths > 0) & ((names > 0) | (filled == 0))
    top = int(np.argmin(is_title))
    corner, *first = table.row(top) or [""]
    if 2 * names[top] > filled[top]:
        return top + 1, []
    has_name = table.where(~inner & is_name).widths > 0
    is_cornered = _is_corner(corner) or (has_name[top] and 2 * has_name[top:].sum() < len(has_name) - top)
    is_labels, doubts = _are_numbered(first, table.where(inner & (table.rows > top)), is_cornered, "row")
    return top + int(is_labels), doubts


def _label_columns(
    body: Table, is_name: np.ndarray, header: list[str], named: tuple[Column, ...], doubts: list[str]
) -> list[int]:
    """The columns that describe the nodes. The one that names them comes last."""
    rows, keys = np.count_nonzero(body.widths), {name.casefold(): column for column, name in enumerate(header)}
    keys = {str(column): column for column in range(int(body.columns.max(initial=0)) + 1)} | keys
    if unknown := [name for name in named if str(name).casefold() not in keys]:
        raise Unreadable(f"it has no column {unknown[0]!r}; give node= one of {', '.join(map(repr, header[:20]))}")
    if named:
        return [0] * (header[:1] == [""]) + [keys[str(name).casefold()] for name in reversed(named)]
    filled = np.bincount(body.columns, minlength=1)
    worded = np.flatnonzero(2 * np.bincount(body.columns[is_name], minlength=len(filled)) > filled).tolist()
    if len(worded) == np.count_nonzero(filled):  # each group has a mark of its own, such as its name
        worded = [column for column in worded if len(set(body.texts(column))) > 2]
    leading = [column + 1 for column in worded if column < min(len(filled) / 2, _MOST_LABEL_COLUMNS)]
    titled = next((column for column, name in enumerate(header) if not _is_corner(name)), 0)
    count = max([titled, *leading])
    following = list(filter(None, body.texts(count)))
    rest = body.where(body.columns > count)
    is_labels, more = _are_numbered(following if len(following) == rows else [], rest, False, "column")
    if count and len(rest.cells().words) > 2:  # the nodes have their labels, so these are weights
        is_labels, more = False, []
    doubts += more
    return [*range(count + is_labels), *reversed(worded)]


def _is_corner(name: str) -> bool:
    """Whether this name stands above labels."""
    return not name or role_of(name) in ("node", "members", "id", "aside", "group") or name.lower().endswith("_id")


def _are_numbered(line: list[str], rest: Table, is_cornered: bool, what: str) -> tuple[bool, list[str]]:
    """Whether the first row or column holds numbers that are labels, and a doubt if they may as well be weights."""
    values = [value for value in map(number, line if len(set(line)) == len(line) else []) if value is not None]
    if len(values) < max(len(line), 2):
        return False, []
    others = {number(word) for word in rest.cells().words} | {0}
    steps = {after - before for before, after in pairwise(values)}
    if is_cornered or (len(others) == 2 and len(set(values) - others) > 1) or (steps == {1} and len(values) > 5):
        return True, []
    is_labels = len(values) > 2 and min(steps) > 0 and (steps == {1} or others.isdisjoint(values))
    doubt = f"its first {what} was taken for {'labels' if is_labels else 'weights'}"
    remedy = "to settle it, label the rows and the columns, and leave the corner empty"
    return is_labels, [f"{doubt}; {remedy}"] * (is_labels or len(values) > 4)


def _are_true(cells: Table) -> np.ndarray:
    """Which cells mark a member. The letters n and f are false only beside y and t."""
    used = {word.lower() for word in cells.cells().words}
    false = {no for yes, no in ("yn", "tf") if yes in used}
    return np.array(
        [not (_FALSE.fullmatch(word) or word.lower() in false or number(word) == 0) for word in cells.words]
    )[cells.ids]


def _distinct(texts: list[str], count: int) -> Sequence[Hashable]:
    """The labels if they tell the rows or columns apart, and otherwise their positions."""
    labels = labels_of(texts)
    return labels if len(set(labels) - {""}) == count else range(count)


def _odd_cells(members: Table, header: list[str]) -> tuple[str, ...]:
    """A doubt about words that may mean absence, or about a few columns that are filled unlike all the others."""
    kinds = Numbering().extend(
        "1" if is_number(word) or MARK.fullmatch(word) else word.lower() for word in members.words
    )
    if varies(members.columns, np.array(kinds)[members.ids]).any():
        words = members.cells().words
        return (f"each of {', '.join(map(repr, words[:6]))} was taken to mark a member; empty the cells that do not",)
    odd = np.unique(members.columns[members.ids != np.bincount(members.ids, minlength=1).argmax()])
    is_full = np.bincount(members.columns)[odd] == np.count_nonzero(members.widths)
    if len(odd) and 2 * len(odd) <= len(np.unique(members.columns)) and is_full.any():
        column = int(odd[is_full][0])
        return (
            f"column {header[column] or column!r} was taken for a group; name it in node= if it describes the nodes",
        )
    return ()
