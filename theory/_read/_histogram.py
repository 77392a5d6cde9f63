"""Sizes without members: a histogram, or one size a row."""

import re
from collections import Counter
from fractions import Fraction

import numpy as np

from theory._base.errors import MAX_GROUP

from ._file import Unreadable
from ._header import Header
from ._lines import NUMERIC, SPACES, Lines
from ._numerals import is_number, number, whole_number
from ._reading import Found, Histogram
from ._table import Table, table_of

OPEN_BIN = re.compile(
    r"(?i)(?:[<>≤≥]=?|over|under|more than|at least|up to) ?\d+\b.*|\d+ ?(?:\+|plus\b|[-–—] ?\d|to \d).*"
    r"|\d+ (?:\w+ )?(?:or|and|&|und|oder|ou|et|o|y) (?:more|over|above|up|larger|fewer|less|mehr|plus|más)\b.*"
)
_UNIT = re.compile(r"(?i)(?:[ -](?:persons?|people|members?|nodes?|personen|personnes?)|:)$")
_TOTAL = re.compile(r"(?i)\W*(?:total|sum|all|gesamt|insgesamt|summe)\b")
_FOOTNOTE = re.compile(r"(?i)\W*(?:sources?|notes?|quelle)\b")


def read_histogram(lines: Lines, separator: str, header: Header | None) -> Found:
    rows = _rows(lines, separator, header)
    size, weight = _columns(header, rows) if header else (0, 1)
    sizes: dict[int, int] = {}  # the line of each size
    totals = [line for line, cells in rows.items() if _TOTAL.match(cells[size])]
    for line, cells in rows.items():
        if line not in totals and sizes.setdefault(n := _size(cells[size], line), line) != line:
            raise Unreadable(f"size {n} was already given on line {sizes[n]}; keep one row for each size", line)
    role = header.roles[weight] if header else ""
    is_quoted = any('"' in text for text in lines.texts)
    weights = _weights({line: cells[weight] for line, cells in rows.items()}, role, separator, is_quoted)
    histogram = {n: weights[line] for n, line in sizes.items()}
    for line in totals:
        _check_total(histogram, weights[line], line)
    notes = (f"sizes from {header.names[size]!r}, weights from {header.names[weight]!r}",) if header else ()
    return Found("histogram", histogram, notes)


def read_size_list(lines: Lines, separator: str, header: Header | None) -> Found:
    table = table_of(lines, separator)
    table.limit(len(header.names) if header else 1)
    sizes = sizes_in(table, header.roles.index("size") if header and "size" in header.roles else 0)
    return Found("sizes", {size: Fraction(count) for size, count in Counter(sizes.tolist()).items()})


def sizes_in(table: Table, column: int) -> np.ndarray:
    words, ids, lines = table.column(column, "size")
    return np.array(list(map(_size, words, lines)), np.int64)[ids]


def _rows(lines: Lines, separator: str, header: Header | None) -> dict[int, list[str]]:
    """The cells on each line, without a row of units above and footnotes below."""
    texts = [text.replace("\xa0", "_").replace("\u202f", "_").replace(" %", "%") for text in lines.texts]
    while len(texts) > 1 and _FOOTNOTE.match(texts[-1]):
        texts.pop()
    for text, line in zip(texts, lines.numbers.tolist(), strict=False):
        if separator == SPACES and OPEN_BIN.match(text.strip()) and not re.match(r"\s*\d+ [+-]\d", text):
            _size(text.rsplit(None, 1)[0].strip(), line)
    body = Lines(texts, lines.numbers[: len(texts)], {}, None)
    has_units = not any(NUMERIC.match(cell) and cell[0] != "(" for cell in body.cells(0, separator))
    body = body.after(1) if header and has_units and len(body) > 1 else body
    width, table = len(header.names) if header else 2, table_of(body, separator)
    table = table.packed() if not header or (separator == "\t" and width == 2 and all(header.names)) else table
    table.limit(width)
    grid = np.zeros((len(body), width), np.int64)
    grid[table.rows, table.columns] = table.ids
    words = [word.replace("_", " ").replace("%", " %").strip() for word in table.words]
    return {line: [words[i] for i in ids] for line, ids in zip(body.numbers.tolist(), grid.tolist(), strict=True)}


def _columns(header: Header, rows: dict[int, list[str]]) -> tuple[int, int]:
    """The columns of the size and of the weight. Counts come before shares, which are rounded."""
    roles, first = header.roles, next(iter(rows.values()))
    size = roles.index("size") if "size" in roles else int(roles[0] in ("count", "share"))
    if roles[size] == "other":
        message = f"{header.names[size]!r} need not be the number of members; if it is, name the column 'size'"
        raise Unreadable(message, header.line)
    others = [column for column, name in enumerate(header.names) if column != size and name]
    for wanted in ("count",), ("share",), ("weight", "letter"), ("",):
        columns = [column for column in others if roles[column] in wanted]
        columns = [column for column in columns if is_number(first[column])] or (columns if wanted[0] else [])
        if len(columns) == 1:
            return size, columns[0]
        if columns:
            names = " and ".join(repr(header.names[column]) for column in columns)
            raise Unreadable(f"{names} could each be the weights; keep only one of these columns", header.line)
    raise Unreadable("no column says how many groups have each size; name one 'count' or 'share'", header.line)


def _size(text: str, line: int) -> int:
    size = whole_number(re.sub(r",0{1,2}$", "", _UNIT.sub("", text)))
    if size is None and OPEN_BIN.fullmatch(text):
        raise Unreadable(
            f"{text!r} is an open bin or a range, and the results depend on the sizes inside it; "
            "split it into single sizes, or replace it by one size that you choose",
            line,
        )
    if size is None or not 0 <= size <= MAX_GROUP:
        found = f"the size {text[:40]!r} is not valid" if text else "the size is missing"
        raise Unreadable(f"{found}; give a whole number from 0 to {MAX_GROUP}", line)
    return size


def _weights(cells: dict[int, str], role: str, separator: str, is_quoted: bool) -> dict[int, Fraction]:
    """The numbers of a column, which all use the same decimal mark."""
    percent = any(text.endswith("%") for text in cells.values())
    point, comma = ({line: number(text.rstrip("% "), mark) for line, text in cells.items()} for mark in ".,")
    for line, text in cells.items():
        if point[line] is None and comma[line] is None:
            found = f"the weight {text[:40]!r} is not valid" if text else "the weight is missing"
            raise Unreadable(f"{found}; give a count or share of 0 or more", line)
        if percent and not text.endswith("%") and point[line] != 0:
            raise Unreadable(f"{text!r} stands among percentages; give all weights in one unit", line)
    readings = [
        {line: value for line, value in values.items() if value is not None}
        for values in (point, comma)
        if None not in values.values()
    ]
    if not readings:
        line = max(next(line for line in cells if values[line] is None) for values in (point, comma))
        raise Unreadable(f"{cells[line]!r} has another decimal mark than the rows above; use one throughout", line)
    if readings[0] == readings[-1]:
        return readings[0]
    return _settled(cells, readings, "share" if percent else role, separator, is_quoted)


def _settled(
    cells: dict[int, str], readings: list[dict[int, Fraction]], role: str, separator: str, is_quoted: bool
) -> dict[int, Fraction]:
    """Whether 1,250 or 1.250 is above a thousand, where no other number of the column tells."""
    decimals, thousands = sorted(readings, key=lambda values: sum(values.values()))
    line = next(line for line in cells if decimals[line] != thousands[line])
    if role == "share" or (role != "count" and 99.99 < sum(decimals.values()) < 100.01):
        return decimals
    if separator == "," or ("," in cells[line] and role == "count" and (is_quoted or separator != ";")):
        return readings[0]
    if all(thousands[line] == 1000 * decimals[line] for line in cells):  # the same distribution either way
        return thousands if role == "count" else decimals
    message = f"{cells[line]!r} may be {thousands[line]} or {float(decimals[line])}"
    raise Unreadable(f"{message}; write the numbers without thousands marks, or name the column 'share'", line)


def _check_total(histogram: Histogram, total: Fraction, line: int) -> None:
    """Allow one per cent for rounding."""
    found = sum(histogram.values(), Fraction())
    if abs(found - total) > total / 100:
        message = f"the total is {float(total):g}, but the rows add up to {float(found):g}"
        raise Unreadable(f"{message}; restore the missing rows, or remove the total", line)
