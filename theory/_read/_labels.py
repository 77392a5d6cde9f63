"""Which node a cell of a text file names, and which cells are more likely damage than names."""

import re
from collections.abc import Hashable, Sequence

from ._file import Unreadable, option
from ._lines import SPREADSHEET_ERROR
from ._numerals import is_number, whole_number
from ._table import Cells

_MISSING = re.compile(rf"(?i:n/a|<na>)|NaN|nan|NA|NULL|null|None|-?(?:inf|Inf|Infinity)|{SPREADSHEET_ERROR}")
_SEVERAL = re.compile(r"\d++(?:[\s,;|]++\d++)++")
_PUNCTUATED = re.compile(r"[-%?.]+|.*[:;,]|[(\[{][^)\]}]*+|[^(\[{]*[)\]}]")
_CODE = re.compile(r"0\d|\d++[eE]\d")


def labels_of(cells: Cells, format: str, *, is_certain: bool) -> Sequence[Hashable]:
    """Integers if all cells are, so that 2.0 is 2. Otherwise the text, in which 007 and 7 differ.

    Unless the format `is_certain`, a cell that stands out from the others stops the reading.
    """
    numbers = list(map(whole_number, cells.words))
    texts = {word: line for word, line, number in zip(cells.words, cells.lines, numbers, strict=True) if number is None}
    if not texts:
        are_codes = len(set(numbers)) < len(numbers) and any(map(_CODE.match, cells.words))
        return cells.words if are_codes else numbers
    are_names = not all(map(_MISSING.fullmatch, texts))
    remedy = "remove it" + f", or give {option(format)} if it is a name" * are_names
    for word, line in texts.items():
        if _MISSING.fullmatch(word) and not (is_certain and are_names):
            raise Unreadable(f"{word!r} marks a missing value; {remedy}", line)
        if _SEVERAL.fullmatch(word):
            raise Unreadable(f"the cell {word[:40]!r} holds several numbers; use one separator throughout", line)
    for word, line in () if is_certain else texts.items():
        if format == "groups" and "|" in word:
            raise Unreadable(f"{word[:40]!r} holds a |; begin the file with sep=| if that separates, or {remedy}", line)
        if 4 * len(texts) <= len(numbers) or (format == "groups" and _is_stray(word)):
            raise Unreadable(f"{word[:40]!r} does not look like the other names; {remedy}", line)
    return cells.words


def _is_stray(word: str) -> bool:
    """A weight, or what is left of an id, a bracket or another separator."""
    return not word.isalnum() and bool(_PUNCTUATED.fullmatch(word) or (word[0].isdigit() and is_number(word)))


def look_alikes(labels: Sequence[Hashable]) -> tuple[str, ...]:
    """A note on the first two names that differ only in letter case or a final full stop."""
    seen: dict[str, str] = {}
    for label in labels:
        if isinstance(label, str) and (other := seen.setdefault(label.casefold().rstrip("."), label)) != label:
            return (f"names such as {other!r} and {label!r} are kept apart",)
    return ()
