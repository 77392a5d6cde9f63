"""Tables with one membership a row: a node, and a group that it is in."""

import re
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby

import numpy as np

from theory._parts.groups import Integers, Numbering, from_numbers

from ._file import Ambiguous, Unreadable
from ._header import Header, plain, role_of
from ._histogram import TOTAL
from ._labels import MISSING, labels_of, refuse_damage, refuse_hidden_rows
from ._layout import Layout
from ._lines import SPACES, Lines
from ._numerals import is_number, whole_number
from ._reading import Found, counted, look_alikes
from ._table import Table, varies

_LISTING = re.compile(r"[^&]*[;|].*")
_HARMLESS = ("role", "name", "rating", "n")
_WEIGHTS = ("weight", "number", "share")


def read_memberships(header: Header, layout: Layout) -> Found:
    """Columns that the user has not named are found by the header. Failing that, the node comes first."""
    table, is_konect = header.table(), konect_kind(header.body) is not None
    if header.names or not is_konect:
        table.limit(len(header.names) or max(int(table.columns[table.rows == 0].max()) + 1, 2))
    if header.separator == SPACES and header.names:
        table.refuse(table.widths < len(header.names), "a cell is missing; complete the row, or remove it")
    _check_length(header.body)
    node, group = columns_of(header, table, layout)
    doubts: list[str] = []
    if layout.columns:
        table, doubts = _complete_rows(table, node, group)
    (labels, nodes), (names, owners) = (_named(table, part, header, layout, part is node) for part in (node, group))
    groups = from_numbers(labels, nodes, owners, len(names))
    if groups.sizes.max(initial=0) == 1 and not layout.format and len(names) > 1:
        raise Ambiguous(f"no two rows share their {header.title(group)}, so a row is no membership", header.line)
    repeats = len(nodes) - len(groups.members)
    if not layout.columns and not is_konect:
        sign = next(_signs_of_other_columns(header, table, [*node, *group], owners, repeats, layout), None)
        doubts = [f"its groups were taken from {header.title(group)}, but {sign}"] if sign else []
    notes = [f"nodes from {header.title(node)}, groups from {header.title(group)}", *look_alikes(names)]
    notes += [f"{counted(repeats, 'row')} with a node that was in its group already"] * (repeats > 0)
    return Found("bipartite", groups, tuple(notes), tuple(doubts), names)


def columns_of(header: Header, table: Table, layout: Layout) -> tuple[list[int], list[int]]:
    """The columns of the node, and those of the group."""
    roles, node, group = header.roles, header.find(layout, "node"), header.find(layout, "group")
    if {*node} & {*group}:
        raise Ambiguous("node= and group= name the same column")
    if not node and not group and {"node", "group"} <= {*roles}:
        return [roles.index("node")], [roles.index("group")]
    free = [column for column in _naming_columns(header, table) if column not in node + group]
    if node or group:
        free = [column for column in free if roles[column : column + 1] == ["group" if node else "node"]] or free
        if not (node and group) and len(free) != 1:
            raise Ambiguous("a membership needs both node= and group=")
        return node or free, group or free
    if len(free) < 2:
        raise Ambiguous("it has no two columns for the node and the group, since weights are neither", header.line)
    first, second = free[:2]
    if len(free) > 2 and not (roles and roles[second]) and not konect_kind(header.body):
        second = _likelier_group(table, *free[:3])
    is_reversed = roles and (
        roles[first] in ("group", "count")
        or roles[second] in ("node", "members")
        or plain(header.names[second]) in ("source", "from")
    )
    return ([second], [first]) if is_reversed else ([first], [second])


def _likelier_group(table: Table, node: int, second: int, third: int) -> int:
    """Numbers before a column of words are weights, if the words make better groups: fewer slips, and rows in runs."""
    nodes, numbers, words = map(table.texts, (node, second, third))
    if not all(map(is_number, set(numbers))) or any(map(is_number, set(words))) or "" in words:
        return second

    def flaws(names: list[str]) -> tuple[bool, ...]:
        distinct, runs = len(set(names)), sum(1 for _ in groupby(names))
        return (
            len(set(zip(nodes, names, strict=True))) < len(names),
            distinct == 1 or 3 * distinct > 2 * len(names),
            runs > distinct,
        )

    return second if flaws(numbers) <= flaws(words) else third


def _naming_columns(header: Header, table: Table) -> list[int]:
    """The columns that may name nodes or groups: no weights, and if two others remain, no index or remark."""
    columns = list(range(len(header.names) or max(int(table.columns.max()) + 1, 2)))
    if header.names:
        columns = [column for column in columns if role_of(header.names[column]) not in _WEIGHTS]
        proper = [column for column in columns if header.names[column] and header.roles[column] not in ("id", "aside")]
        is_named = len(proper) > 2 and header.names[0] and header.roles[0] != "end"
        ends = [column for column in proper if header.roles[column] == "end"]
        return ends if len(ends) == 2 else columns if len(proper) < 2 or is_named else proper
    if len(columns) == 2 or konect_kind(header.body):
        return columns
    words = (table.where(table.columns == column).cells().words for column in columns[:3])
    return [column for column, its in zip(columns, words, strict=False) if not _are_fractions(its)]


def _are_fractions(words: list[str]) -> bool:
    return all(map(is_number, words)) and None in map(whole_number, words)


def _complete_rows(table: Table, node: list[int], group: list[int]) -> tuple[Table, list[str]]:
    """Without a row of totals, and the rows whose node or group is empty or marked as missing."""
    is_total = table.matching(TOTAL) & (table.rows == len(table.numbers) - 1) & np.isin(table.columns, node)
    known = table.where(~table.matching(MISSING) & ~is_total)
    has_node, has_group = (known.where(np.isin(known.columns, part)).widths > 0 for part in (node, group))
    if (is_whole := has_node & has_group).all():
        return table, []
    first = table.numbers[is_whole.argmin()]
    doubt = f"skipped {counted(int(np.sum(~is_whole)), 'row')} without a node or a group, the first on line {first}"
    return table.of_rows(is_whole), [doubt]


def _named(
    table: Table, columns: list[int], header: Header, layout: Layout, are_nodes: bool
) -> tuple[Sequence[Hashable], Integers]:
    """The distinct labels in these columns, and the number of each row's label."""
    labels = Numbering()
    if len(columns) > 1:
        ids = labels.extend(zip(*map(table.texts, columns), strict=True))
        return list(labels), np.array(ids, np.int64)
    cells = table.column(columns[0], "node" if are_nodes else "group")
    if are_nodes:
        refuse_hidden_rows(cells, header.body.comments)
    if are_nodes or not layout.columns:
        refuse_damage(cells, is_certain=layout.format is not None)
    numbers = np.array(labels.extend(labels_of(cells.words)), np.int64)
    return list(labels), numbers[cells.ids]


def _signs_of_other_columns(
    header: Header, table: Table, used: list[int], owners: Integers, repeats: int, layout: Layout
) -> Iterator[str]:
    """What suggests that a group is not named by the one column that was chosen."""
    others = [column for column in range(int(table.columns.max()) + 1) if column not in used]
    if repeats and (others or not layout.format):
        yield "a node comes twice in a group"
    if table.where(table.columns == used[0]).matching(_LISTING).any():
        yield "a cell of the nodes holds a list"
    for column in others[:50]:
        name, part = header.names[column] if header.names else "", table.where(table.columns == column)
        if header.names and (not name or role_of(name) in (*_WEIGHTS, "id") or plain(name) in _HARMLESS):
            continue
        if not header.names and all(map(is_number, part.cells().words)):
            continue
        if varies(owners[part.rows], part.ids).any():
            yield f"{header.title([column])} varies within a group, and may name it or divide it"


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
