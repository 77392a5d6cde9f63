"""For a table that is refused or in doubt: its columns, and the readings that their contents suggest."""

from collections.abc import Iterator

import numpy as np

from ._groups import is_incidence, separator_in
from ._header import Header, role_of
from ._histogram import sizes_along
from ._layout import Column, Layout
from ._lines import SPACES, Lines
from ._memberships import columns_of
from ._numerals import is_number, whole_number
from ._table import Table, table_of

_MOST_COLUMNS = 100


def as_columns(lines: Lines) -> Header:
    """The rows that are as wide as most, with the first as their header if it has words that never come again."""
    marks = (lines.after(start).separator_of_columns() for start in range(min(len(lines), 5)))
    separator = next(filter(None, marks), None) or lines.separator()
    widths = np.array([len(lines.split(row, separator)) for row in range(len(lines))])
    filled = np.array([len(lines.cells(row, separator)) for row in range(len(lines))])
    lines = lines.after(int(np.argmax((widths >= np.median(widths)) & (filled >= min(2, filled.max())))))
    names = lines.cells(0, separator)
    below = {cell for row in range(1, len(lines)) for cell in lines.cells(row, separator) if cell}
    is_header = len(lines) > 1 and not below.intersection(names) and not any(map(is_number, names[:2]))
    return Header(names * is_header, lines.after(is_header), separator, int(lines.numbers[0]))


def describe(header: Header) -> str:
    cells = header.names or header.body.cells(0, header.separator)
    shown = ", ".join(repr(cell[:30]) for cell in cells[:12]) + ", ..." * (len(cells) > 12)
    return f"Its columns are {shown}" if header.names else f"Its columns, which count from 0, begin with {shown}"


def suggestions(header: Header) -> Iterator[Layout]:
    """The likeliest comes first. Some may not work, so try them before they are shown."""
    table = table_of(header.body, header.separator)
    width = min(max(int(table.columns.max(initial=0)) + 1, len(header.names)), _MOST_COLUMNS)
    texts = [list(filter(None, table.texts(column))) for column in range(width)]
    keys: list[Column] = [
        *(name or column for column, name in enumerate(header.names)),
        *range(len(header.names), width),
    ]
    roles = [role_of(key) if isinstance(key, str) else "" for key in keys]
    if width > 2 and (is_incidence(table) or (_is_sparse(table) and header.names)):
        yield Layout("incidence", {})
        return
    sizes = [int(size) for size in sizes_along(header.names or table.row(0)).values() if size.isdecimal()]
    if len(sizes) > 2 and len(table.numbers) < 100 and np.all(np.diff(sizes) == 1):
        yield Layout("histogram", {}, transpose=True)
    for column in range(width):
        mark = separator_in(texts[column])
        if roles[column] in ("size", "members") and None not in map(whole_number, texts[column]):
            yield from (Layout(None, {"size": (keys[column],), "weight": (key,)}) for key in _weights(keys, roles))
            yield Layout(None, {"size": (keys[column],)})
        elif _are_lists(texts[column], mark, roles[column]):
            yield Layout(None, {"members": (keys[column],)}, mark)
    is_even = np.ptp(table.widths) == 0
    if width > 2 and is_even and {*texts[1]} & {*texts[2]} and all(text[0].isdigit() for text in texts[0]):
        yield Layout("contacts", {})
    if 1 < width < _MOST_COLUMNS and (header.names or is_even):
        yield from _memberships(header, table, keys, texts)
    if width > 2 and not is_even and len({*texts[0]}) == len(table.numbers):
        yield Layout("groups", {"group": (keys[0],)})


def _are_lists(cells: list[str], mark: str, role: str) -> bool:
    """Words between spaces are more often one name than a list."""
    if 2 * sum(mark in cell for cell in cells) < max(len(cells), 1):
        return False
    return mark != SPACES or role == "members" or cells[0].replace(" ", "").isdecimal()


def _is_sparse(table: Table) -> bool:
    """Whether all but the first column hold numbers, with zeros among them."""
    words = table.where(table.columns > 0).cells().words
    return "0" in words and all(map(is_number, words))


def _weights(keys: list[Column], roles: list[str]) -> list[Column]:
    """The columns that may count the groups of each size: those named so, or by a year."""
    named = zip(keys, roles, strict=True)
    return [key for key, role in named if role in ("count", "number", "groups", "share") or str(key)[3:].isdecimal()]


def _memberships(header: Header, table: Table, keys: list[Column], texts: list[list[str]]) -> Iterator[Layout]:
    """The node has the most distinct values, unless the header tells. The group may need a second column."""
    [node], [group] = columns_of(header, table, Layout(None, {}))
    roles, distinct = [*header.roles, *[""] * len(texts)], [len(set(column)) for column in texts]
    free = [column for column in range(len(texts)) if roles[column] not in ("weight", "share") and keys[column] != 0]
    if header.names and "node" not in roles and "end" not in roles:
        named = [column for column in free if roles[column] != "group"]
        node = max(named or [node], key=distinct.__getitem__)
    if "group" in roles or group == node:
        group = roles.index("group") if "group" in roles else next((one for one in free if one != node), group)
    if distinct[group] == len(texts[group]):
        return
    for other in free if header.names else ():
        if other not in (node, group) and distinct[other] < distinct[node] and roles[other] in ("aside", "group"):
            yield Layout(None, {"node": (keys[node],), "group": (keys[group], keys[other])})
            break
    yield Layout(None, {"node": (keys[node],), "group": (keys[group],)})
