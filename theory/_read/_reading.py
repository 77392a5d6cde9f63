"""Keep the groups that were asked for, and record what became of the others."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from theory._parts.groups import Groups

from ._file import Unreadable

Histogram = dict[int, Fraction]


class Found(NamedTuple):
    """All that a source holds, with remarks on how it was understood."""

    format: str
    content: Groups | Histogram
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Reading:
    """What was read. A histogram has weights in place of numbers of groups, and None for what it cannot tell."""

    source: str
    format: str
    min_size: int
    kept: int | float
    dropped: int | float
    """The groups below `min_size`, empty ones included."""
    notes: tuple[str, ...]
    repeats: int | None = None
    """The groups of at least `min_size` that have the members of an earlier one."""
    unique: bool = False
    """Whether the repeats were removed."""
    nodes: int | None = None
    """The nodes in a kept group."""
    isolated: int | None = None
    """The nodes left in no group."""

    def __repr__(self) -> str:
        dropped = f"dropped {self.dropped:.12g} below size {self.min_size}"
        if self.nodes is None:
            counts = f"kept a weight of {self.kept:.12g}, {dropped}"
        else:
            counts = (
                f"kept {counted(self.kept, 'group')} on {counted(self.nodes, 'node')}, {dropped}; "
                f"{counted(self.repeats, 'repeat')} {'removed' if self.unique else 'kept'}; "
                f"{counted(self.isolated, 'node')} left in no group"
            )
        return f"Read {self.source} (format: {'; '.join([self.format, *self.notes])}):\n{counts}."


def counted(count: float | None, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def keep(source: str, found: Found, min_size: int, unique: bool) -> tuple[Groups | Histogram, Reading]:
    format, content, notes = found
    sizes = content.histogram() if isinstance(content, Groups) else content
    largest = max((size for size, weight in sizes.items() if weight), default=0)
    if not largest:
        raise Unreadable(f"read as {format}, it has no usable group; give data with at least one member in a group")
    if largest < min_size:
        raise Unreadable(
            f"read as {format}, it has no usable group: the largest has size {largest}, below min_size = {min_size}; "
            "lower min_size, or check the format"
        )
    dropped = _plain(sum(weight for size, weight in sizes.items() if size < min_size))
    if not isinstance(content, Groups):
        if unique:
            raise Unreadable("sizes alone do not show which groups repeat; leave out unique, or give the groups")
        weights = {size: weight for size, weight in content.items() if size >= min_size}
        return weights, Reading(source, format, min_size, _plain(sum(weights.values())), dropped, notes)
    groups = content.select(content.sizes >= min_size)
    is_first = _first_occurrences(groups)
    groups = groups.select(is_first) if unique else groups
    nodes, repeats = len(groups.labels), int(np.sum(~is_first))
    isolated = len(content.labels) - nodes
    return groups, Reading(
        source, format, min_size, len(groups.sizes), dropped, notes, repeats, unique, nodes, isolated
    )


def _first_occurrences(groups: Groups) -> np.ndarray:
    first: dict[bytes, int] = {}
    keys = groups.keys()
    return np.fromiter(map(first.setdefault, keys, range(len(keys))), np.int64) == np.arange(len(keys))


def _plain(weight: Fraction | int) -> int | float:
    return int(weight) if weight.denominator == 1 else float(weight)
