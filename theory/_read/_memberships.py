"""Text files that name the members: one group a line, and a bipartite list."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import compress, count

import numpy as np

from theory._parts.groups import from_numbers

from ._file import Unreadable, option
from ._header import Header
from ._labels import labels_of, look_alikes
from ._lines import SPACES, Lines, cells_of, split
from ._reading import Found
from ._table import Cells, Table, table_of


def read_groups(table: Table, lines: Lines, *, is_certain: bool) -> Found:
    """Unless the format `is_certain`, cells that do not look like nodes stop the reading."""
    cells = table.cells()
    _refuse_hidden_rows(cells, lines)
    labels = labels_of(cells, "groups", is_certain=is_certain)
    if not is_certain:
        _refuse_other_tables(cells, labels, table)
    return Found("groups", from_numbers(labels, cells.ids, table.rows, len(table.numbers)), look_alikes(labels))


def _refuse_hidden_rows(cells: Cells, lines: Lines) -> None:
    hidden = [line for line, comment in lines.comments.items() if re.match(r"#\w", comment)]
    if hidden and any(word.startswith("#") for word in cells.words):
        message = "other nodes begin with #, so this may be data or a comment"
        raise Unreadable(f"{message}; put its first cell in quotes, or a space after the #", hidden[0])


def _refuse_other_tables(cells: Cells, labels: Sequence[Hashable], table: Table) -> None:
    if set(labels) == {0, 1} and table.widths.min() > 2:
        raise Unreadable("this looks like an incidence matrix; save it as one group a line", cells.lines[0])
    is_text = np.array([isinstance(label, str) and not label.isdecimal() for label in labels], bool)[cells.ids]
    if np.all(table.where(is_text).widths == 1) and len(table.numbers) > 1:
        raise Unreadable(
            f"each row has one word among numbers, which may name the group; remove it, or give {option('groups')} "
            "if it is a node",
            cells.lines[0],
        )


def members_table(header: Header) -> Table:
    """The members below a header, without the columns that describe the group."""
    others = sorted({*range(len(header.names))}.difference(header.members))
    for column in others:
        if header.names[column] and header.roles[column] not in ("group", "id", "aside", "weight", "size"):
            message = f"the column {header.names[column]!r} may hold members or not; name it like them, or remove it"
            raise Unreadable(message, header.line)
    if len(header.members) > 1:
        table = table_of(header.body, header.separator)
        return table.where(~np.isin(table.columns, others))
    lines = header.body
    if others:
        texts = [header.separator.join(split(text, header.separator)[1:]) for text in lines.texts]
        lines = replace(lines, texts=texts, declared=None)
    lines = lines.unwrapped()
    return table_of(lines, lines.separator())


def read_bipartite(lines: Lines, separator: str, header: Header | None, *, is_certain: bool) -> Found:
    """The node comes first, unless the header says otherwise. Further columns are passed over."""
    node, group, roles = 0, 1, header.roles if header else []
    if header:
        lines = _without(lines, header.names, separator)
    if {"node", "group"} <= {*roles}:
        node, group = roles.index("node"), roles.index("group")
    elif {"group", "count"} & {*roles[:1]} or {"node", "members"} & {*roles[1:2]}:
        node, group = 1, 0
    table = table_of(lines, separator)
    if separator == "\t" and (not header or (len(roles) == 2 and all(header.names))):
        table = table.packed()
    if header or not konect_kind(lines):
        table.limit(len(roles) or max(int(table.widths[0]), 2))
    if separator == SPACES and header:
        table.refuse(table.widths < len(roles), "a cell is missing; complete the row, or remove it")
    nodes, groups = table.column(node, "node"), table.column(group, "group")
    _check_length(lines)
    _refuse_hidden_rows(nodes, lines)
    labels, names = (labels_of(cells, "bipartite", is_certain=is_certain) for cells in (nodes, groups))
    numbers = dict(zip(dict.fromkeys(names), count()))
    owners = np.fromiter(map(numbers.__getitem__, names), np.int64)[groups.ids]
    first, second = (repr(header.names[column]) if header else f"column {column + 1}" for column in (node, group))
    notes = (f"nodes from {first}, groups from {second}", *look_alikes(labels), *look_alikes(names))
    return Found("bipartite", from_numbers(labels, nodes.ids, owners, len(numbers)), notes)


def _without(lines: Lines, names: list[str], separator: str) -> Lines:
    """Without the header, which comes again where files were joined."""
    if names[-1] not in "".join(lines.texts):
        return lines
    keep = [names[-1] not in text or cells_of(text, separator) != names for text in lines.texts]
    return replace(lines, texts=list(compress(lines.texts, keep)), numbers=lines.numbers[keep])


def konect_kind(lines: Lines) -> str | None:
    """The word on KONECT's first line: bip, sym or asym."""
    matches = (re.match(r"(?i)%\s*(bip|sym|asym)\b", comment) for comment in lines.comments.values())
    return next((match[1].lower() for match in matches if match), None)


def _check_length(lines: Lines) -> None:
    """KONECT's second line counts the rows, and then the nodes on either side."""
    for line, comment in lines.comments.items() if konect_kind(lines) else ():
        counts = re.fullmatch(r"%\s*(\d{1,18})(?:[\s,;]+\d+){2}[\s,;]*", comment)
        if counts and line < lines.numbers[0] and len(lines) < int(counts[1]):
            message = f"the file ends after {len(lines)} of the {counts[1]} rows that line {line} announces"
            raise Unreadable(f"{message}; fetch it again, or remove that line", int(lines.numbers[-1]))
