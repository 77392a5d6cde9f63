"""Which node a cell of a text file names, and which cells are more likely damage than names."""

import re
from collections.abc import Hashable, Sequence

from ._file import Ambiguous, Unreadable, option
from ._lines import SPREADSHEET_ERROR
from ._numerals import is_number, whole_number
from ._table import Cells

MISSING = re.compile(rf"(?i:n/a|<na>)|NaN|nan|NA|NULL|null|None|-?(?:inf|Inf|Infinity)|{SPREADSHEET_ERROR}")
_SEVERAL = re.compile(r"\d++(?:[\s,;|]++\d++)++")
_PUNCTUATED = re.compile(r"[-%?.]+|.*[:;,]|[(\[{][^)\]}]*+|[^(\[{]*[)\]}]")
_CODE = re.compile(r"0\d|\d++[eE]\d")


def labels_of(words: list[str]) -> Sequence[Hashable]:
    """Integers if all words are, so that 2.0 is 2. Otherwise the text, in which 007 and 7 differ."""
    numbers = list(map(whole_number, words))
    distinct = set(numbers)
    return words if None in distinct or (len(distinct) < len(numbers) and any(map(_CODE.match, words))) else numbers


def refuse_damage(cells: Cells, format: str = "bipartite", *, is_certain: bool) -> None:
    """Stop at a missing value. Unless the format `is_certain`, stop at any cell that stands out from the others."""
    lines = zip(cells.words, cells.lines, strict=True)
    texts = {word: line for word, line in lines if not word.isdecimal() and whole_number(word) is None}
    are_names = not all(map(MISSING.fullmatch, texts))
    remedy = "remove it" + f", or give {option(format)} if it is a name" * are_names
    for word, line in texts.items():
        if MISSING.fullmatch(word) and not (is_certain and are_names):
            raise Ambiguous(f"{word!r} marks a missing value; {remedy}", line)
        if _SEVERAL.fullmatch(word):
            raise Ambiguous(f"the cell {word[:40]!r} holds several numbers; use one separator throughout", line)
    for word, line in () if is_certain else texts.items():
        if format == "groups" and "|" in word:
            raise Ambiguous(f"{word[:40]!r} holds a |; begin the file with sep=| if that separates, or {remedy}", line)
        if 4 * len(texts) <= len(cells.words) or (format == "groups" and _is_stray(word)):
            raise Ambiguous(f"{word[:40]!r} does not look like the other names; {remedy}", line)


def refuse_hidden_rows(cells: Cells, comments: dict[int, str]) -> None:
    hidden = [line for line, comment in comments.items() if re.match(r"#\w", comment)]
    if hidden and any(word.startswith("#") for word in cells.words):
        message = "other nodes begin with #, so this may be data or a comment"
        raise Unreadable(f"{message}; put its first cell in quotes, or a space after the #", hidden[0])


def _is_stray(word: str) -> bool:
    """A weight, or what is left of an id, a bracket or another separator."""
    return not word.isalnum() and bool(_PUNCTUATED.fullmatch(word) or (word[0].isdigit() and is_number(word)))
