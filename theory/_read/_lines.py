"""The lines of a text file that hold something, and how they split into cells."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass, replace

import numpy as np

from theory._parts.groups import Integers

from ._file import Unreadable

SPACES = " "
"""As a separator, any run of white space."""

HEAD = 30
"""Titles and the header lie within this many lines, comments and empty rows aside."""

NUMERIC = re.compile(r'[\s"(\[{<>≥=-]*+[\d.]++(?![^\W\deE])')
"""Matches what begins with a number."""

SPREADSHEET_ERROR = r"#(?:N/A|NV\b|DIV/0!|REF!|VALUE!|WERT!|NAME\?|NUM!|NULL!)"

_EMPTY = re.compile(r'[\s,;"|:=-]*+')
_COMMENT = re.compile(rf'\s*+(?:(?!{SPREADSHEET_ERROR})#|"# |%|//|```)')
_BEFORE_COMMENT = re.compile(
    rf"[\d\s,;.]++(?=#)(?!{SPREADSHEET_ERROR})"  # after numbers, any # starts a comment
    r'|(?:"[^"]*+"|[^"#]|(?<!\s)#)*+(?=# (?!\d|of |groups|households|edges))'
)
_BRACKETED = re.compile(r"\s*+[(\[{](.*)[)\]}],?\s*+")
_SIZE_AND_NUMBER = re.compile(r" *+\d++\+? ++\d[\d.]*+(?:,\d++)?[ %]*+")
_SENTENCE = re.compile(r"\W*[A-Z][\w:]* (?:.* )?[a-z]{2}")
_WRAPPED_CELL = re.compile(
    r'(?m)^(?!#)(?=(?:[^"\n]*+"[^"\n]*+")*+[^"\n]*+")'  # a line with an odd number of quotes
    r'(?:[^"\n]++|(?<![^,;\t\n])"(?:[^"\n]++|"")*+(?:\n(?:[^"\n]++|"")*+){0,100}+"(?![^,;\t\n])|")++'
)
_QUOTED = re.compile(r'"[^"]*+"')
_BETWEEN = {mark: re.compile(rf"[^\s,;] *+{mark}[\s{mark}]*+[^\s,;]") for mark in "\t;,"}


@dataclass(frozen=True)
class Lines:
    """The lines that are neither empty nor comments, with their numbers in the file."""

    texts: list[str]
    numbers: Integers
    comments: dict[int, str]
    declared: str | None
    """The separator that a first line `sep=` gives, as Excel reads it."""
    has_header: bool = False
    """Whether the first line is known to name the columns."""

    def __len__(self) -> int:
        return len(self.texts)

    def after(self, skipped: int, most: int | None = None) -> Lines:
        part = slice(skipped, most and skipped + most)
        return replace(self, texts=self.texts[part], numbers=self.numbers[part]) if skipped or most else self

    def split(self, index: int, separator: str) -> list[str]:
        return split(self.texts[index], separator)

    def cells(self, index: int, separator: str) -> list[str]:
        return cells_of(self.texts[index], separator)

    def is_sentence(self, index: int) -> bool:
        """Whether a line begins with a capital and goes on in lower case."""
        return _SENTENCE.match(self.texts[index][:200]) is not None

    def is_set_off(self, index: int) -> bool:
        """Whether an empty row follows this line."""
        following = int(self.numbers[index]) + 1
        return index + 1 < len(self) and self.numbers[index + 1] > following and following not in self.comments

    def title_length(self) -> int:
        """How many lines of words stand above a body of numbers."""
        length = next((index for index, text in enumerate(self.texts[:HEAD]) if not _is_wordy(text)), 0)
        body = self.texts[length : length + HEAD]
        names = {word for text in self.texts[:length] for word in _words(text) if not NUMERIC.match(word)}
        are_nodes = any(names.intersection(_words(text)) for text in body)
        return length if all(map(NUMERIC.match, body)) and len(body) >= min(length, 3) and not are_nodes else 0

    def unwrapped(self) -> Lines:
        """Without the brackets of printed lists, or the quotes of a spreadsheet that took each line for one cell."""
        if all(map(_BRACKETED.fullmatch, self.texts)):
            texts = [text.strip().removesuffix(",")[1:-1] for text in self.texts]
            return replace(self, texts=[text if '"' in text else text.replace("'", '"') for text in texts])
        if all(_QUOTED.fullmatch(text) or text.isalnum() for text in self.texts):
            return replace(self, texts=[text.strip('"') for text in self.texts])
        return self

    def separator(self) -> str:
        """The first of tab, semicolon and comma that stands between cells, so that names may hold the others."""
        if self.declared:
            return self.declared
        if all(map(_SIZE_AND_NUMBER.fullmatch, self.texts)):
            return SPACES
        text = _QUOTED.sub("x", "\n".join(self.texts))
        marks = [mark for mark in _BETWEEN if mark in text and _BETWEEN[mark].search(text.replace("\n", ",;"))]
        if not marks:
            marks = [mark for mark in ";,|" if mark in text and not re.search(r"[^\s,;|] +[^\s,;|]", text)]
        return marks[0] if marks else SPACES

    def separator_of_columns(self) -> str | None:
        """The first mark that cuts the first lines into equally many cells."""
        for mark in self.declared or "\t;,|":
            widths = {len(split(text, mark)) for text in self.texts[:HEAD]}
            if len(widths) == 1 and widths != {1} and any(cells_of(text, mark)[1:] for text in self.texts[:HEAD]):
                return mark
        return self.declared


def lines_of(text: str, *, has_comments: bool = True) -> Lines:
    text = _WRAPPED_CELL.sub(_on_one_line, text) if '"' in text else text
    raw = text.split("\n")
    comments: dict[int, str] = {}
    declared = re.match(r'\s*+"?sep=(.)"?[,;]* *$', text[:100], re.IGNORECASE | re.MULTILINE)
    if declared:
        raw[text.count("\n", 0, declared.end())] = ""
    index = position = 0
    for unusual in re.finditer(r"\n(?:[^\w\n]|[^#\n]*+#)", "\n" + text):
        index, position = index + text.count("\n", position, unusual.start()), unusual.start()
        line = raw[index]
        if has_comments and _COMMENT.match(line):
            comments[index + 1], line = line.strip(), ""
        elif has_comments and "#" in line and (before := _BEFORE_COMMENT.match(line)):
            line = before[0]
        raw[index] = "" if _EMPTY.fullmatch(line) else line
    numbers = np.flatnonzero(np.frombuffer(bytes(map(bool, raw)), bool)) + 1
    return Lines(list(filter(None, raw)), numbers, comments, declared[1] if declared else None)


def _on_one_line(row: re.Match[str]) -> str:
    """Empty lines stand in for the joined ones, so that later lines keep their numbers."""
    return row[0].replace("\n", " ") + "\n" * row[0].count("\n")


def _words(line: str) -> list[str]:
    return re.findall(r'[^\s,;"]+', line[:1000])


def _is_wordy(line: str) -> bool:
    """Whether a line is a title, like "Table 2", rather than data with a flaw, like "2 n/a" or "x,5,7"."""
    words = _words(line)
    numbers = sum(map(bool, map(NUMERIC.match, words)))
    is_data = len(words) == 2 and not re.match(r"\W*[A-Z][a-z]+[:,]? |.*[a-z]:", line)
    return not numbers or (2 * numbers <= len(words) - bool(NUMERIC.match(line)) and not is_data)


def cells_of(line: str, separator: str) -> list[str]:
    """The cells of a line, without the empty ones at its end."""
    cells = [cell.strip() for cell in split(line, separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, quoted as in CSV. They may still have spaces around them."""
    if '"' not in line:
        return line.rstrip(",; ").split() if separator == SPACES else line.split(separator)
    line = line.replace("\t", " ").strip() if separator == SPACES else line
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise Unreadable(f"the line that begins {line[:30]!r} has too long a cell; check its quotes") from None
