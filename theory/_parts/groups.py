"""Groups of numbered nodes in compressed rows: what the readers produce and a `Hypergraph` holds."""

from __future__ import annotations

import reprlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory._base.errors import ModelError

Integers = NDArray[np.int64]


class Groups(NamedTuple):
    """Group g holds the nodes `members[offsets[g]:offsets[g + 1]]`, distinct and in increasing order.

    Nodes are numbered in the order of their labels, so the arrays do not depend on the order within a group.
    A group may be empty, and a node may lie in no group.
    """

    labels: tuple[Hashable, ...]
    offsets: Integers
    members: Integers

    @property
    def sizes(self) -> Integers:
        return np.diff(self.offsets)

    def histogram(self) -> dict[int, int]:
        """The number of groups of each size."""
        sizes, counts = np.unique(self.sizes, return_counts=True)
        return dict(zip(sizes.tolist(), counts.tolist(), strict=True))

    def keys(self) -> list[bytes]:
        """One key for each group, equal where the members are."""
        data = self.members.tobytes()
        return [data[start:stop] for start, stop in pairwise((self.offsets * self.members.itemsize).tolist())]

    def select(self, keep: NDArray[np.bool_]) -> Groups:
        """The groups marked in `keep`, and only the nodes that lie in them."""
        members = self.members[np.repeat(keep, self.sizes)]
        used = np.bincount(members, minlength=len(self.labels)) > 0
        labels = tuple(self.labels[node] for node in np.flatnonzero(used).tolist())
        return Groups(labels, _offsets(self.sizes[keep]), (np.cumsum(used) - 1)[members])


def from_numbers(labels: Sequence[Hashable], nodes: ArrayLike, owners: ArrayLike, count: int) -> Groups:
    """`count` groups, where group `owners[i]` holds the node `labels[nodes[i]]`. Equal labels are one node."""
    ordered = _in_order(set(labels))
    rank = dict(zip(ordered, range(len(ordered)), strict=True))
    renumber = np.fromiter(map(rank.__getitem__, labels), np.int64, len(labels))
    pairs = np.sort(np.asarray(owners, np.int64) * len(ordered) + renumber[np.asarray(nodes, np.int64)])
    owners, members = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], max(len(ordered), 1))
    return Groups(tuple(ordered), _offsets(np.bincount(owners, minlength=count)), members)


def from_lengths(labels: Sequence[Hashable], nodes: ArrayLike, lengths: ArrayLike) -> Groups:
    """The groups that take `lengths[0]`, `lengths[1]`, ... of the `nodes` in turn."""
    lengths = np.asarray(lengths, np.int64)
    return from_numbers(labels, nodes, np.repeat(np.arange(len(lengths)), lengths), len(lengths))


def from_lists(groups: Iterable[Iterable[Hashable]], nodes: Iterable[Hashable] = ()) -> Groups:
    """Groups given as collections of labels. `nodes` may add some that lie in no group."""
    if isinstance(groups, str | bytes) or not isinstance(groups, Iterable):
        raise ModelError(f"{reprlib.repr(groups)} is no list of groups; give one such as [(1, 2, 3), (2, 3, 4)]")
    numbers = Numbering()
    numbers.extend(nodes)
    members: list[int] = []
    ends = [0]
    for name, group in groups.items() if isinstance(groups, Mapping) else enumerate(groups):
        try:
            if isinstance(group, (str, bytes, dict)):
                raise TypeError
            members.extend(map(numbers.__getitem__, group))
        except TypeError:
            raise ModelError(
                f"group {name!r} is {reprlib.repr(group)}; give each group as a list of labels, such as (1, 2, 3)"
            ) from None
        ends.append(len(members))
    return from_lengths([_label(label) for label in numbers], members, np.diff(ends))


class Numbering(dict[Any, int]):
    """Gives each key the next number when it is first looked up."""

    def __missing__(self, key: Hashable) -> int:
        self[key] = number = len(self)
        return number

    def extend(self, keys: Iterable[Hashable]) -> list[int]:
        """The numbers of these keys."""
        return list(map(self.__getitem__, keys))


def _label(label: Any) -> Hashable:
    label = label.item() if isinstance(label, np.generic) else label
    if label is None or (label == label) is not True:  # NaN and pandas' NA do not equal themselves
        raise ModelError(f"a group holds {label!r}, which names no node; remove the missing values")
    return label


def _in_order(labels: set[Any]) -> list[Hashable]:
    try:
        return sorted(labels)
    except TypeError:
        return sorted(labels, key=lambda label: (type(label).__name__, repr(label)))


def _offsets(sizes: Integers) -> Integers:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
