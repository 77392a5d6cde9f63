"""Which format a text file has. Where its lines allow two readings, the user is asked."""

import re
from dataclasses import replace

from ._file import Unreadable, option
from ._header import Header, find_header, role_of
from ._histogram import OPEN_BIN, read_histogram, read_size_list
from ._lines import NUMERIC, SPACES, Lines, lines_of
from ._memberships import konect_kind, members_table, read_bipartite, read_groups
from ._numerals import is_number, whole_number
from ._reading import Found, counted
from ._table import Table, table_of

_READINGS = {
    "histogram": "a histogram of size and count",
    "groups": "one group a line",
    "bipartite": "a bipartite list of node and group",
    "sizes": "one size a line",
}


def read_text(text: str, format: str | None) -> Found:
    lines = lines_of(text)
    if not len(lines):
        raise Unreadable("it has no usable group, only comments or nothing at all; check that it was saved whole")
    if any(comment.startswith("%%MatrixMarket") for comment in lines.comments.values()):
        raise Unreadable("Matrix Market files are not read; save it as a list of node and group", 1)
    lines = lines.unwrapped()
    if len(lines) == 1 and {"size", "group"}.intersection(map(role_of, lines.cells(0, lines.separator())[:100])):
        raise Unreadable("it has no usable group, only a header; check that it was saved whole", int(lines.numbers[0]))
    header = find_header(lines)
    if header and format in (None, header.format):
        found = _read(header.format, header.body, header.separator, header, format is not None)
        skipped = len(lines) - len(header.body) - 1
    else:
        body, found = _read_unmarked(lines, header, format)
        skipped = len(lines) - len(body)
    if skipped <= 0:
        return found
    note = f"skipped {lines.texts[0].strip(' ,;')[:40]!r}" + f" and {counted(skipped - 1, 'more line')}" * (skipped > 1)
    return found._replace(notes=(*found.notes, note))


def _read(format: str | None, body: Lines, separator: str, header: Header | None, is_certain: bool) -> Found:
    if format == "histogram":
        return read_histogram(body, separator, header)
    if format == "sizes":
        return read_size_list(body, separator, header)
    if format == "bipartite":
        return read_bipartite(body, separator, header, is_certain=is_certain)
    table = members_table(header) if header and header.format == "groups" else _rows(body, separator)
    return read_groups(table, body, is_certain=is_certain)


def _read_unmarked(lines: Lines, header: Header | None, format: str | None) -> tuple[Lines, Found]:
    """The body and its content, where no header tells the format, or the user has overruled it."""
    body = header.body if header else lines.after(lines.title_length() or _named_title_length(lines, format))
    body = body.unwrapped()
    separator = header.separator if header else body.separator()
    header = header or _unknown_header(lines, body, separator)
    if format or konect_kind(lines) == "bip":
        return body, _read(format or "bipartite", body, separator, header, format is not None)
    if konect_kind(lines):
        raise Unreadable(f"this KONECT network is not bipartite; to read its links as pairs, give {option('groups')}")
    table = _rows(body, separator)
    if not header and _is_histogram(body, table, separator):
        return body, read_histogram(body, separator, None)
    widths = table.widths
    if widths.max() == 1:
        raise _ambiguous("a single column", ["sizes", "groups"], int(body.numbers[0]))
    if header and (widths.max() > 2 or len(header.names) > 2) and _may_be_columns(header, table):
        raise _ambiguous(f"the columns {', '.join(header.names)[:80]!r}", list(_READINGS)[:3], header.line)
    if widths.max() == 2:
        formats = ["histogram"] * all(map(is_number, body.cells(0, separator))) + ["groups", "bipartite"]
        raise _ambiguous("two columns without a known header", formats, int(body.numbers[0]))
    return body, read_groups(table, body, is_certain=False)


def _ambiguous(what: str, formats: list[str], line: int) -> Unreadable:
    readings = [_READINGS[format] + " (pairs)" * (format == "groups" and what.startswith("two")) for format in formats]
    return Unreadable(
        f"{what} could be {', or '.join(readings)}; give {' or '.join(map(option, formats))}, "
        "or a header such as 'size,count' or 'node,group'",
        line,
    )


def _named_title_length(lines: Lines, format: str | None) -> int:
    """Above names, only its wording and words that never come again mark a line as a title or a header."""
    if len(lines) == 1:
        return 0
    below = lines.after(1)
    separator = replace(below, texts=below.texts[-1000:]).separator()
    cells = [cell for cell in lines.cells(0, separator) if cell]
    known = sum(role_of(cell) not in ("", "letter") for cell in cells[:100] if not re.search(r"\d", cell))
    is_header = known >= (1 if format == "bipartite" else 2) and 2 * known >= len(cells)
    is_loose = (separator == SPACES or len(cells) == 1) and not NUMERIC.match(lines.texts[0])
    is_alone_in_capitals = lines.texts[0][0].isupper() and "".join(below.texts[:1000]).islower()
    is_worded = is_loose and (lines.is_sentence(0) or is_alone_in_capitals)
    is_apart = is_loose and lines.is_set_off(0) and not lines.is_set_off(1)
    if not (is_header or is_worded or is_apart):
        return 0
    table = table_of(below, separator)
    if {*cells}.intersection(table.words):
        return 0
    if is_header and not is_worded:
        return 1
    if lines.is_set_off(0) and (is_worded or len(cells) == 1):
        return 1 + (_named_title_length(below, format) if lines.numbers[0] < 10 else 0)
    if not format and (is_worded or 2 * len(table.words) < len(table.ids)):
        message = f"this may be a title or a group; start a title with #, or give {option('groups')}"
        raise Unreadable(message, int(lines.numbers[0]))
    return 0


def _unknown_header(lines: Lines, body: Lines, separator: str) -> Header | None:
    """The last line above the body, if it has a name for each column."""
    if (index := len(lines) - len(body) - 1) < 0 or (separator == SPACES and lines.is_set_off(index)):
        return None
    names = lines.cells(index, separator)
    width = len(body.cells(0, separator))
    is_title = lines.is_sentence(index) and not all(map(role_of, names))
    fits = (len(names) == width and not is_title) if separator == SPACES else len(names) >= width
    return Header(names, body, separator, int(lines.numbers[index])) if fits and len(names) > 1 else None


def _may_be_columns(header: Header, table: Table) -> bool:
    """Whether the names may be of columns that are not members. Groups of many sizes have no such columns."""
    return any(header.roles) or table.widths.min() == table.widths.max() or header.separator != SPACES


def _is_histogram(body: Lines, table: Table, separator: str) -> bool:
    """Whether two bare columns hold what no node is called: a fraction beside each size, or an open bin."""
    if table.widths.max() != 2 or whole_number(body.cells(0, separator)[0]) is None:
        return False
    weights = table.packed().where(table.packed().columns == 1).cells().words
    if not all(map(is_number, weights)):
        return False
    is_open = OPEN_BIN.fullmatch(body.cells(len(body) - 1, separator)[0])
    return bool(is_open) or any(whole_number(weight) is None for weight in weights)


def _rows(body: Lines, separator: str) -> Table:
    """The cells of a file without columns, where a line of integers may have a separator of its own."""
    if separator == SPACES or body.declared:
        return table_of(body, separator)
    if separator == "\t" and any(text.count("\t") != 1 for text in body.texts):  # not "id<tab>members"
        text = "\n".join(body.texts)
        if re.fullmatch(r"[\d \t\n]*+", text):
            return table_of(body, SPACES)
    others = [index for index, text in enumerate(body.texts) if separator not in text]
    texts, split = list(body.texts), []
    for index in others:
        if re.fullmatch(r"[\d \t]*+|\s*+\d++(?:,\s*+\d++){2,}+\s*+", texts[index]):
            texts[index] = separator.join(re.findall(r"\d+", texts[index]))
        elif len(re.findall(r"[^\s,;]+", texts[index])) > 2:
            split.append(index)
    if len(split) > 2 * (len(body) - len(others)):
        message = f"this line lacks the separator {separator!r} that a few others have; use one throughout"
        raise Unreadable(f"{message}, or declare it in a first line such as sep=,", int(body.numbers[split[0]]))
    return table_of(replace(body, texts=texts), separator)
