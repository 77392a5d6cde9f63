"""Keep the groups that were asked for, and record what became of the others."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from theory._parts.groups import Groups, from_numbers

from ._file import Unreadable, option

Histogram = dict[int, Fraction]


class Found(NamedTuple):
    """All that a source holds. `notes` say how it was understood, and each of the `doubts` becomes a warning."""

    format: str
    content: Groups | Histogram
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    names: Sequence[Hashable] = ()
    """The labels of the groups, if they have any."""

    def transposed(self) -> "Found":
        """With groups and nodes changing places."""
        if not isinstance(groups := self.content, Groups):
            raise Unreadable(
                f"read as {self.format}, it has no nodes; for sizes along the header, give {option('histogram')}"
            )
        owners = np.repeat(np.arange(len(groups.sizes)), groups.sizes)
        dual = from_numbers(self.names or range(len(groups.sizes)), owners, groups.members, len(groups.labels))
        return self._replace(content=dual, notes=(*self.notes, "then transposed"), names=groups.labels)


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
    return f"{count} {noun}{'' if count == 1 else 's'}"


def look_alikes(labels: Sequence[Hashable]) -> tuple[str, ...]:
    """A note on the first two names that differ only in letter case or a final full stop."""
    seen: dict[str, str] = {}
    for label in labels:
        if isinstance(label, str) and (other := seen.setdefault(label.casefold().rstrip("."), label)) != label:
            return (f"names such as {other!r} and {label!r} are kept apart",)
    return ()


def keep(source: str, found: Found, min_size: int, unique: bool) -> tuple[Groups | Histogram, Reading]:
    format, content, notes = found[:3]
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
    notes += look_alikes(content.labels)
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
