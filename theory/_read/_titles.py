"""Where a table begins: below its titles, and below its header if it has one."""

import re
from dataclasses import replace

from ._contacts import TIME
from ._file import Ambiguous, option
from ._header import Header, find_header, plain, role_of
from ._layout import Layout
from ._lines import HEAD, NUMERIC, SPACES, Lines, split
from ._table import table_of


def locate(lines: Lines, layout: Layout) -> Header:
    """The header and the body. The header has no names if none was found."""
    given = [str(column) for columns in layout.columns.values() for column in columns]
    if names := [name for name in given if not (name.isdecimal() and len(name) < 3)]:
        return _header_naming(lines, names)
    if header := find_header(lines):
        return header
    if lines.has_header:
        return Header(lines.cells(0, lines.declared or "\t"), lines.after(1), lines.declared or ",", 1)
    body = lines.after(lines.title_length() or _named_title_length(lines, layout.format)).unwrapped()
    index = len(lines) - len(body) - 1
    has_columns = bool(given) or layout.format == "contacts" or index >= 0
    separator = (has_columns and lines.after(max(index, 0)).separator_of_columns()) or body.separator()
    names = lines.cells(index, separator) if index >= 0 and _names_columns(lines, index, separator) else []
    return Header(names, body, separator, int(lines.numbers[index if names else index + 1]))


def _header_naming(lines: Lines, wanted: list[str]) -> Header:
    """The first line that has all these names. It may be a comment above the data."""
    above = {line: text.lstrip("#%/ ") for line, text in lines.comments.items() if line < lines.numbers[0]}
    places = [(line, text, 0) for line, text in list(above.items())[-1:]]
    places += [(int(lines.numbers[index]), text, index + 1) for index, text in enumerate(lines.texts[:-1][:HEAD])]
    keys, found = {plain(name) or name for name in wanted}, []
    for line, text, start in places:
        for separator in lines.declared or "\t;,|" + SPACES:
            names, body = [name.strip() for name in split(text, separator)], lines.after(start, 100)
            if keys <= {plain(name) or name for name in names}:
                is_below = start and any(keys <= {*map(plain, body.cells(0, mark))} for mark in "\t;,|" + SPACES)
                fits = sum(
                    0 <= len(names) - len(body.split(row, separator)) <= names.count("") for row in range(len(body))
                )
                rank = not is_below, fits > 0, separator != SPACES and len(names) > 1, -line
                found.append((rank, Header(names, body, separator, line)))
    if not found:
        raise Ambiguous(f"no header has the column{'s' * (len(wanted) > 1)} {', '.join(map(repr, wanted))}")
    header = max(found, key=lambda entry: entry[0])[1]
    return header._replace(body=lines.after(int((lines.numbers <= header.line).sum())))


def _named_title_length(lines: Lines, format: str | None) -> int:
    """Above names, only its wording and words that never come again mark a line as a title or a header."""
    if len(lines) == 1:
        return 0
    below = lines.after(1)
    separator = lines.separator_of_columns() or replace(below, texts=below.texts[-1000:]).separator()
    cells = [cell for cell in lines.cells(0, separator) if cell]
    known = sum(role_of(cell) not in ("", "letter") for cell in cells[:100] if not re.search(r"\d", cell))
    is_header = known >= 2 and 2 * known >= len(cells) if format in (None, "groups") else known >= 1
    is_header |= format == "contacts" and any(TIME.fullmatch(plain(cell)) for cell in cells)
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
    if (lines.is_set_off(0) and (is_worded or len(cells) == 1)) or (len(cells) == 1 and format not in (None, "groups")):
        return 1 + (_named_title_length(below, format) if lines.numbers[0] < 10 else 0)
    if not format and (is_worded or 2 * len(table.words) < len(table.ids)):
        message = f"this may be a title or a group; start a title with #, or give {option('groups')}"
        raise Ambiguous(message, int(lines.numbers[0]))
    return 0


def _names_columns(lines: Lines, index: int, separator: str) -> bool:
    """Whether this line, the last above the body, has a name for each column."""
    names, width = lines.cells(index, separator), len(lines.cells(index + 1, separator))
    if separator != SPACES:
        return len(names) >= max(width, 2)
    is_title = lines.is_set_off(index) or (lines.is_sentence(index) and not all(map(role_of, names)))
    return len(names) == width > 1 and not is_title
