"""What suggests that the rows of a table are not simply groups: that some of its cells are no members."""

import re
from collections.abc import Iterator

import numpy as np

from theory._parts.groups import Groups

from ._file import option
from ._header import role_of
from ._labels import labels_of
from ._lines import HEAD, Lines
from ._numerals import is_number
from ._table import Table

SLIPS = 0.05
"""In published lists of groups of many sizes, up to this share of the rows name a node twice by a slip."""

_NUMBER_AMONG = re.compile(r"(?<![^\s,;])[\d.]+(?![^\s,;])")


def signs_of_columns(table: Table, groups: Groups, lines: Lines) -> Iterator[str]:
    """Each sign is the end of a sentence. They are looked for one by one, since the first is enough."""
    table, widths, head = table.packed(), table.widths, lines.after(0, HEAD)
    is_even = len(widths) > 1 and np.bincount(widths).max() >= 0.85 * len(widths)  # a table may lack a few cells
    if (repeating := widths > groups.sizes).mean() > (0 if is_even else SLIPS):
        yield f"line {table.numbers[repeating.argmax()]} has a node twice"
    if len(widths) == 1:
        return
    yield from _separate_columns(table, is_even)
    yield from _in_first_row(table, groups, head)
    if (mark := head.separator_of_columns()) not in (None, head.separator()):
        yield f"{mark!r} cuts its lines into equally many columns"
    yield from _in_first_column(table, is_even)


def _separate_columns(table: Table, is_even: bool) -> Iterator[str]:
    """In rows of many lengths, only the first cell can name the group, and only the last can be its weight."""
    widths, uses = table.widths, np.bincount(table.ids)
    is_linked = len(widths) > 2 and uses.max() > 1
    ends = [0, -1] if len(widths) > 9 else [0] if is_linked else []
    for column in range(min(int(np.median(widths)), 20)) if is_even else ends:
        inside = table.columns == (column if column >= 0 else widths[table.rows] - 1)
        own = np.bincount(table.ids[inside], minlength=len(uses))
        shared = np.count_nonzero((own > 0) & (own < uses))
        if 4 * shared * widths.mean() >= np.count_nonzero(uses):
            continue
        repeats = own.max() > 1  # at the start of rows of many lengths, that is a hub and no name
        if (is_even or column < 0) if repeats else not _is_mingled(table, own, column, is_linked):
            yield f"{f'column {column}' if column >= 0 else 'the last column'} draws on other values than the rest"


def _is_mingled(table: Table, own: np.ndarray, column: int, is_linked: bool) -> bool:
    """Whether other values sort in between those of a column, as the nodes of a chain 1 2 3, 3 4 5 do."""
    labels = np.array(labels_of(table.words[1 : len(own)]), object)
    inside = own[1:] > 0
    lowest, highest = labels[inside].min(), labels[inside].max()
    is_between = np.any((labels[~inside] > lowest) & (labels[~inside] < highest))
    return bool(is_between) and not (column == 0 and is_linked and isinstance(lowest, str))


def _in_first_row(table: Table, groups: Groups, head: Lines) -> Iterator[str]:
    first, uses, count = table.row(0), np.bincount(table.ids), len(table.numbers)
    is_apart = np.mean(uses[table.ids[: len(first)]] == 1) > 0.7 and not any(map(is_number, first))
    is_above_data = (count > 2 and uses.max() > 1) or all(map(_NUMBER_AMONG.search, head.texts[1:]))
    if is_apart and (is_above_data or any(role_of(word) not in ("", "letter") for word in first[:100])):
        yield f"line {table.numbers[0]} may be a header"
    if first[:2] == [str(count - 1), str(len(groups.labels))] and first[2:] in ([], ["1"]):
        yield f"the first line counts the groups and nodes, as with {option('hmetis')}"


def _in_first_column(table: Table, is_even: bool) -> Iterator[str]:
    """Groups that were sorted, each and among themselves, also have a first column that rises."""
    start = table.of_rows(np.arange(len(table.numbers)) < 1000)
    cells = start.cells()
    if len(start.numbers) < 4 or not isinstance((labels := labels_of(cells.words))[0], int):
        return
    values = np.array(labels, object)[cells.ids]
    if np.all((np.diff(values) > 0) | (np.diff(start.rows) > 0)):
        return
    first = values[start.columns == 0]
    steps = np.diff(first)
    if np.all(steps == 1) and first[0] in (0, 1):
        yield "the first column counts the rows"
    if is_even and len(first) > 9 and steps.min() == 0:
        yield "the first column never falls, as a time would"
