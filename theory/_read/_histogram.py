"""Sizes without members: a histogram, or one size a row."""

import re
from collections import Counter
from fractions import Fraction

import numpy as np

from theory._base.errors import MAX_GROUP

from ._file import Ambiguous, Unreadable, option
from ._header import Header, role_of
from ._labels import MISSING
from ._layout import Layout
from ._lines import HEAD, NUMERIC, SPACES, Lines
from ._numerals import is_number, number, whole_number
from ._reading import Found, Histogram, counted
from ._table import Table, table_of

OPEN_BIN = re.compile(
    r"(?i)(?:[<>≤≥]=?|over|under|more than|at least|up to) ?\d+\b.*|\d+ ?(?:\+|plus\b|[-–—] ?\d|to \d).*"
    r"|\d+ (?:\w+ )?(?:or|and|&|und|oder|ou|et|o|y) (?:more|over|above|up|larger|fewer|less|mehr|plus|más)\b.*"
)
_UNIT = re.compile(r"(?i)(?:[ -](?:persons?|people|members?|nodes?|personen|personnes?)|:)$")
_TOTAL = re.compile(r"(?i)\W*(?:total|sum|all|gesamt|insgesamt|summe)\b")
TOTAL = re.compile(r"(?i)(?:grand |row |column )?(?:totals?|sum|all|gesamt|insgesamt|summe):?")
_NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_SPELLED = re.compile(rf"(?i)\b(?:{'|'.join(_NUMBERS)})\b")
_FOOTNOTE = re.compile(r"(?i)\W*(?:sources?|notes?|quelle)\b")


def read_histogram(header: Header, layout: Layout) -> Found:
    rows = _rows(header)
    size, weights = _columns(header, rows, layout)
    if len(weights) > 1:
        raise Ambiguous(f"{header.title(weights)} could each be the weights", header.line)
    histogram = _histogram(header, rows, size, weights[0])
    notes = (f"sizes from {header.title([size])}, weights from {header.title(weights)}",) * bool(header.names)
    is_plain = len(header.names) == 2 and list(histogram) == sorted(histogram)
    if header.names and not (layout.format or is_plain or header.roles[weights[0]]):
        doubt = (
            f"{header.title(weights)} was taken to count the groups of each size; if each row is a group, give size="
        )
        return Found("histogram", histogram, notes, (doubt,))
    return Found("histogram", histogram, notes)


def read_wide_histogram(lines: Lines, layout: Layout) -> Found:
    """The sizes run along the header. Unless one row is chosen, or holds the total or the counts, the rows add up."""
    separator = lines.separator_of_columns() or lines.separator()
    heads = (sizes_along(lines.cells(index, separator)) for index in range(min(len(lines) - 1, HEAD)))
    top, sizes = next(((index, sizes) for index, sizes in enumerate(heads) if len(sizes) > 1), (0, {}))
    if not sizes:
        raise Ambiguous("no header has sizes along it, such as 1, 2, 3 or '1 person', '2 persons'")
    body = lines.after(top + 1)
    filled = [row for row in (body.cells(index, separator) for index in range(len(body))) if len(row) > min(sizes) + 1]
    width, line = len(lines.cells(top, separator)), int(lines.numbers[top])
    shift = int(separator == SPACES and {len(row) for row in filled} == {width + 1})  # an empty corner leaves no trace
    if not filled or max(map(len, filled)) > width + shift or (separator == SPACES and len(filled[0]) < width):
        raise Unreadable("the rows do not fit below this header; separate the cells by commas or tabs", line)
    names = ["size", *(next(filter(None, row[: min(sizes) + shift]), f"row {i}") for i, row in enumerate(filled, 1))]
    filled = [row + [""] * (width + shift - len(row)) for row in filled]
    rows = {column: [size, *(row[column + shift] or "0" for row in filled)] for column, size in sizes.items()}
    rows = {column: cells for column, cells in rows.items() if cells[0][:1].isdigit() or any(map(is_number, cells))}
    header = Header(names, body, separator, line)
    weights = header.find(layout, "weight") or [i for i, name in enumerate(names) if TOTAL.fullmatch(name)][:1]
    weights = weights or _weight_columns(header, next(iter(rows.values())), 0) or [*range(1, len(names))]
    try:
        parts = [_histogram(header, rows, 0, weight) for weight in weights]
    except Unreadable as error:  # what it takes for a line is a column here
        raise Unreadable(str(error), f"column {error.place.split()[-1]}") from None
    histogram = {size: sum((part[size] for part in parts), Fraction()) for size in parts[0]}
    doubt = f"its {len(parts)} rows were added up; for one of them, give weight={names[weights[0]]!r} (--weight)"
    return Found("histogram", histogram, (f"weights from {header.title(weights[:5])}",), (doubt,) * (len(parts) > 1))


def sizes_along(names: list[str]) -> dict[int, str]:
    """The columns of a header from the first that names a size, such as "3 persons" or "size_3", but for averages."""
    spelled = [_SPELLED.sub(lambda match: str(_NUMBERS.index(match[0].lower()) + 1), name) for name in names]
    cells = {column: _sized(name) for column, name in enumerate(spelled) if name and role_of(name) != "other"}
    sized = [column for column, cell in cells.items() if cell.isdecimal() and len(cell) < 4]
    if len(sized) < 2 or 2 * len(sized) < len(cells) - sized[0]:
        return {}
    return {column: cell for column, cell in cells.items() if column >= sized[0]}


def _sized(name: str) -> str:
    """The bare number in a name. A total, a range and an open bin stay as they are."""
    match = re.fullmatch(r"[^\d<>≤≥]*(\d+)(?:\.0)?[^\d+]*", name)
    is_open = re.search(r"(?i)(?<![a-z])(?:plus|more|over|above|up|larger|least|fewer|less|under|mehr|más)\b", name)
    return f"{match[1]}+" if match and is_open else match[1] if match and not _TOTAL.match(name) else name


def is_bare_histogram(table: Table) -> bool:
    """Whether two bare columns hold what no node is called: a fraction beside each size, or an open bin."""
    if table.widths.max() != 2 or whole_number((table := table.packed()).row(0)[0]) is None:
        return False
    weights = table.where(table.columns == 1).cells().words
    is_open = OPEN_BIN.fullmatch(table.row(len(table.numbers) - 1)[0])
    return all(map(is_number, weights)) and (bool(is_open) or None in map(whole_number, weights))


def read_size_list(header: Header, layout: Layout) -> Found:
    table, roles, doubts = header.table(), header.roles, []
    [column] = header.find(layout, "size") or [roles.index("size") if "size" in roles else 0]
    if header.names or not layout.columns:
        table.limit(len(header.names) or 1)
    if layout.columns:
        has_size = table.where(~table.matching(MISSING) & (table.columns == column)).widths > 0
        is_group = has_size & (table.where(table.matching(TOTAL) & (table.columns == 0)).widths == 0)
        if not is_group.all():
            rows, first = counted(np.sum(~is_group), "row"), table.numbers[is_group.argmin()]
            doubts.append(f"skipped {rows} with a total or no size, the first on line {first}")
        table = table.of_rows(is_group)
    counts = Counter(sizes_in(table, column).tolist())
    if header.format == "histogram" and "count" in roles and len(counts) == len(table.numbers) and layout.columns:
        doubts.append(
            f"each row was read as one group; if it counts the groups of its size, give {option('histogram')}"
        )
    if not layout.format and "group" in roles and len(set(table.texts(roles.index("group")))) < len(table.numbers):
        doubts.append("each row was read as one group, but a group comes twice; give size= to keep it so")
    return Found("sizes", {size: Fraction(count) for size, count in counts.items()}, (), tuple(doubts))


def _histogram(header: Header, rows: dict[int, list[str]], size: int, weight: int) -> Histogram:
    sizes: dict[int, int] = {}  # the line of each size
    totals = [line for line, cells in rows.items() if _TOTAL.match(cells[size])]
    for line, cells in rows.items():
        if line not in totals and sizes.setdefault(n := _size(cells[size], line), line) != line:
            raise Ambiguous(f"size {n} was already given on line {sizes[n]}; keep one row for each size", line)
    role = header.roles[weight] if header.names else ""
    is_quoted = any('"' in text for text in header.body.texts)
    weights = _weights({line: cells[weight] for line, cells in rows.items()}, role, header.separator, is_quoted)
    histogram = {n: weights[line] for n, line in sizes.items()}
    for line in totals:
        _check_total(histogram, weights[line], line)
    return histogram


def sizes_in(table: Table, column: int) -> np.ndarray:
    words, ids, lines = table.column(column, "size")
    return np.array(list(map(_size, words, lines)), np.int64)[ids]


def _rows(header: Header) -> dict[int, list[str]]:
    """The cells on each line, without a row of units above and footnotes below."""
    lines, separator, names = header.body, header.separator, header.names
    texts = [text.replace("\xa0", "_").replace("\u202f", "_").replace(" %", "%") for text in lines.texts]
    while len(texts) > 1 and _FOOTNOTE.match(texts[-1]):
        texts.pop()
    for text, line in zip(texts, lines.numbers.tolist(), strict=False):
        if separator == SPACES and OPEN_BIN.match(text.strip()) and not re.match(r"\s*\d+ [+-]\d", text):
            _size(text.rsplit(None, 1)[0].strip(), line)
    body = Lines(texts, lines.numbers[: len(texts)], {}, None)
    has_units = not any(NUMERIC.match(cell) and cell[0] != "(" for cell in body.cells(0, separator))
    body = body.after(1) if names and has_units and len(body) > 1 else body
    width, table = len(names) or 2, table_of(body, separator)
    table = table.packed() if not names or (separator == "\t" and width == 2 and all(names)) else table
    table.limit(width)
    grid = np.zeros((len(body), width), np.int64)
    grid[table.rows, table.columns] = table.ids
    words = [word.replace("_", " ").replace("%", " %").strip() for word in table.words]
    return {line: [words[i] for i in ids] for line, ids in zip(body.numbers.tolist(), grid.tolist(), strict=True)}


def _columns(header: Header, rows: dict[int, list[str]], layout: Layout) -> tuple[int, list[int]]:
    """The column of the size, and those that could be the weights."""
    roles, sizes, weights = header.roles, header.find(layout, "size"), header.find(layout, "weight")
    if not header.names:
        return (sizes or [0])[0], weights or [int(sizes != [1])]
    [size] = sizes or [
        roles.index("size") if "size" in roles else int(roles[0] in ("count", "share") or weights == [0])
    ]
    if roles[size] == "other" and not sizes:
        message = f"{header.names[size]!r} need not be the number of members; if it is, name it with size="
        raise Unreadable(message, header.line)
    if not (weights := weights or _weight_columns(header, next(iter(rows.values())), size)):
        raise Ambiguous("no column says how many groups have each size; name one with weight=", header.line)
    return size, weights


def _weight_columns(header: Header, first: list[str], size: int) -> list[int]:
    """Counts come before shares, which are rounded."""
    roles, others = header.roles, [column for column, name in enumerate(header.names) if column != size and name]
    for wanted in ("count",), ("share",), ("weight", "letter"), ("",):
        columns = [column for column in others if roles[column] in wanted]
        if columns := [column for column in columns if is_number(first[column])] or (columns if wanted[0] else []):
            return columns
    return []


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
