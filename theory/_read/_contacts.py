"""Contacts in time, as SocioPatterns lists them. The groups are the maximal cliques at each time."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from theory._parts.groups import Numbering, from_lengths

from ._file import Ambiguous, Unreadable
from ._header import Header, plain
from ._labels import labels_of, refuse_damage
from ._layout import Layout
from ._reading import Found

MAX_GROWTH = 1000
"""The most members of all cliques, over the number of contacts. A dense graph can have exponentially many."""

TIME = re.compile(r"t|ts|(?:.* )?(?:date ?)?time(?: ?(?:stamp|step))?(?: .*)?|date")
_END = re.compile(r"[ijuv]|source|target|from|to|(?:id|node|person|user|agent|ind\w*) ?[12abij]")


def read_contacts(header: Header, layout: Layout) -> Found:
    time, ends = _columns(header, layout)
    table = header.table()
    for column, meaning in (time, "time"), (ends[0], "first node"), (ends[1], "second node"):
        table.require(column, meaning)
    cells, times = table.where(np.isin(table.columns, ends)).cells(), table.column(time, "time")
    for part in cells, times:
        refuse_damage(part, "contacts", is_certain=True)
    labels = Numbering()
    pairs = np.array(labels.extend(labels_of(cells.words)))[cells.ids].reshape(-1, 2)
    order = np.argsort(times.ids, kind="stable")
    first, second = pairs[order].T.tolist()
    members: list[int] = []
    lengths = []
    for start, stop in pairwise([0, *np.cumsum(np.bincount(times.ids)).tolist()]):
        for clique in maximal_cliques(first[start:stop], second[start:stop]):
            members += clique
            lengths.append(len(clique))
            if len(members) > MAX_GROWTH * stop + 10**6:
                message = "the contacts at this time have too many cliques; give finer times"
                raise Unreadable(message, int(table.numbers[order[start]]))
    note = f"times from {header.title([time])}, nodes from {header.title(ends)}"
    return Found("contacts", from_lengths(list(labels), members, lengths), (note,))


def _columns(header: Header, layout: Layout) -> tuple[int, list[int]]:
    """The time and the two nodes: as given, as named in the header, or the first three columns."""
    names = {column: plain(name) for column, name in enumerate(header.names) if name} or dict.fromkeys(range(3), "")
    times = header.find(layout, "group") or [*(column for column in names if TIME.fullmatch(names[column])), *names][:1]
    others = [column for column in names if column not in times]
    named = [column for column in others if _END.fullmatch(names[column])]
    ends = header.find(layout, "node") or (named if len(named) > 1 else others)[:2]
    if len(times) != 1 or len({*times, *ends}) != 3:
        raise Ambiguous("contacts need a column of times and two of nodes; name them with group= and node=[i, j]")
    return times[0], ends


def maximal_cliques(first: list[int], second: list[int]) -> Iterator[list[int]]:
    """Bron and Kerbosch's search with a pivot, in the graph that links `first[i]` and `second[i]`.

    >>> sorted(map(sorted, maximal_cliques([1, 2, 1, 3], [2, 3, 3, 4])))
    [[1, 2, 3], [3, 4]]
    """
    near: dict[int, set[int]] = defaultdict(set)
    for i, j in zip(first, second, strict=True):
        if i != j:
            near[i].add(j)
            near[j].add(i)
    stack: list[tuple[list[int], set[int], set[int]]] = [([], set(near), set())] if near else []
    while stack:
        clique, candidates, tried = stack.pop()
        reach = {node: len(near[node] & candidates) for node in candidates | tried}
        if all(reach[node] == len(candidates) - 1 for node in candidates):  # they are a clique already
            if all(reach[node] < len(candidates) for node in tried):
                yield [*clique, *candidates]
            continue
        for node in candidates - near[max(reach, key=reach.__getitem__)]:
            stack.append(([*clique, node], candidates & near[node], tried & near[node]))
            candidates.remove(node)
            tried.add(node)
