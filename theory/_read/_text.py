"""Which kind of table these lines hold. Where they allow two readings, the user is shown both."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ._advice import as_columns, describe, suggestions
from ._contacts import read_contacts
from ._file import Ambiguous, Unreadable, option
from ._groups import free_rows, read_members, read_rows
from ._header import Header, role_of
from ._histogram import is_bare_histogram, read_histogram, read_size_list, read_wide_histogram
from ._layout import Layout
from ._lines import SPACES, Lines
from ._matrix import read_incidence
from ._memberships import konect_kind, read_memberships
from ._numerals import is_number
from ._reading import Found, counted
from ._titles import locate

_READERS = {
    "histogram": read_histogram,
    "sizes": read_size_list,
    "bipartite": read_memberships,
    "contacts": read_contacts,
}
_READINGS = {
    "histogram": "a histogram of size and count",
    "groups": "one group a line",
    "bipartite": "a bipartite list of node and group",
    "sizes": "one size a line",
}


def read_table(lines: Lines, layout: Layout, source: str) -> Found:
    """`source` is how a call names the table. A refusal or a doubt ends with calls that would work."""
    if len(lines) <= lines.has_header:
        raise Unreadable("it has no usable group, only comments or nothing at all; check that it was saved whole")
    if layout.separator and "members" not in layout.columns:
        lines, layout = _separated(lines, layout)
    lines = lines.unwrapped()
    if len(lines) == 1 and {"size", "group"}.intersection(map(role_of, lines.cells(0, lines.separator())[:100])):
        raise Unreadable("it has no usable group, only a header; check that it was saved whole", int(lines.numbers[0]))
    try:
        found = _read(lines, layout)
    except Ambiguous as error:
        error.args = (_with_advice(str(error), lines, layout, source),)
        raise
    if found.doubts and not layout.columns and found.format in ("groups", "bipartite"):
        return found._replace(doubts=(_with_advice("; ".join(found.doubts), lines, layout, source),))
    return found


def _separated(lines: Lines, layout: Layout) -> tuple[Lines, Layout]:
    """Without `members`, the separator is that of a column which the header names so, or else that of the cells."""
    with suppress(Ambiguous):
        if len(locate(lines, layout).members) == 1:
            return lines, layout
    if len(layout.separator or "") > 1:
        return lines, replace(layout, format="groups", columns={"members": (0,)})
    return replace(lines, declared=layout.separator), replace(layout, separator=None)


def _read(lines: Lines, layout: Layout) -> Found:
    if layout.format == "incidence":
        return read_incidence(lines, layout.columns.get("node", ()))
    if layout.format == "histogram" and layout.transpose:
        return read_wide_histogram(lines, layout)
    header = locate(lines, layout)
    marked = header.format or ("bipartite" if konect_kind(lines) == "bip" else None)
    if (format := layout.format or marked) is None:
        found = _read_unmarked(header, layout)
    elif format in _READERS:
        found = _READERS[format](header, layout)
    elif layout.columns or marked == "groups":
        found = read_members(header, layout)
    else:
        table = free_rows(header.body, header.separator)
        has_index = header.names[:1] == [""]
        found = read_rows(table.where(table.columns >= has_index), header.body, is_certain=True)
    if header.names and (line := header.commented_row()):
        found = found._replace(
            doubts=(*found.doubts, f"line {line} was skipped as a comment; if it is a row, quote its first cell")
        )
    if (skipped := len(lines) - len(header.body) - bool(header.names and (marked or layout.columns))) <= 0:
        return found
    note = f"skipped {lines.texts[0].strip(' ,;')[:40]!r}" + f" and {counted(skipped - 1, 'more line')}" * (skipped > 1)
    return found._replace(notes=(*found.notes, note))


def _read_unmarked(header: Header, layout: Layout) -> Found:
    """Neither the user nor a header tells the format."""
    body, separator = header.body, header.separator
    if konect_kind(body):
        raise Unreadable(f"this KONECT network is not bipartite; to read its links as pairs, give {option('groups')}")
    table = free_rows(body, separator)
    if not header.names and is_bare_histogram(table):
        return read_histogram(header, layout)
    widths = table.widths
    if widths.max() == 1:
        raise _ambiguous("a single column", ["sizes", "groups"], header.line)
    may_be_columns = any(header.roles) or widths.min() == widths.max() or separator != SPACES
    if header.names and max(widths.max(), len(header.names)) > 2 and may_be_columns:
        raise Ambiguous("its header does not say which columns hold the nodes and the groups", header.line)
    if widths.max() == 2:
        formats = ["histogram"] * all(map(is_number, body.cells(0, separator))) + ["groups", "bipartite"]
        raise _ambiguous("two columns without a known header", formats, int(body.numbers[0]))
    return read_rows(table, body, is_certain=False)


def _ambiguous(what: str, formats: list[str], line: int) -> Ambiguous:
    readings = [_READINGS[format] + " (pairs)" * (format == "groups" and what.startswith("two")) for format in formats]
    return Ambiguous(f"{what} could be {', or '.join(readings)}; give {' or '.join(map(option, formats))}", line)


def _with_advice(message: str, lines: Lines, layout: Layout, source: str) -> str:
    head = lines.after(0, 300)
    header = as_columns(head)
    calls = [replace(one, sheet=layout.sheet).call(source) for one in _working(head, header)]
    sentences = [message, describe(header)]
    if calls:
        sentences.append(f"Try {', or '.join(calls[:3])}")
    if option("groups") not in message:
        sentences.append(f"If each row is a group, give {option('groups')}")
    return ". ".join(sentences) + "."


def _working(head: Lines, header: Header) -> Iterator[Layout]:
    """The suggestions that do read the first lines."""
    with suppress(Unreadable):
        for layout in suggestions(header):
            with suppress(Unreadable):
                _read(head, layout.checked())
                yield layout
