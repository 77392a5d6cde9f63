"""The transition probabilities between the counts of a region, as a band matrix."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from theory._base.jit import kernel

from ._jumps import JumpLaw
from ._terms import Integers
from ._wide import Numbers, plus


@dataclass(frozen=True)
class Region:
    """The counts that a chain lives on. A jump out of them ends the run. State i is the count `counts[i]`."""

    N: int
    counts: range
    folded: bool = False
    """The counts k and N − k are one state, as the symmetry of a model allows."""
    levels: tuple[float, ...] = ()
    """A jump that reaches or crosses one of these values of k ends the run too. A count on a level does not move."""

    @classmethod
    def halved_if_symmetric(cls, law: JumpLaw, counts: range) -> "Region":
        """These counts, or their upper half if it stands for them all."""
        if counts.start + counts.stop - 1 == law.N and law.is_symmetric:
            return cls(law.N, range((law.N + 1) // 2, counts.stop), folded=True)
        return cls(law.N, counts)

    def __len__(self) -> int:
        return len(self.counts)

    def states(self, counts: Integers) -> Integers:
        """The state of each count."""
        return (np.maximum(counts, self.N - counts) if self.folded else counts) - self.counts.start

    def holds(self, counts: Integers) -> NDArray[np.bool_]:
        states = self.states(counts)
        return (states >= 0) & (states < len(self))

    def lookup(self, values: Numbers, counts: Integers) -> Numbers:
        """The value of each count's state, and 0 for a count outside."""
        return np.where(self.holds(counts), values.take(self.states(counts), mode="clip"), values.dtype.type(0))


class Band(NamedTuple):
    """A square matrix with entry (i, j) at `entries[i * stride + j + down]`, for −down ≤ j − i ≤ up."""

    entries: Numbers
    exits: Numbers
    """The probability that the run ends in an update from each state, beside that row's entries."""
    size: int
    down: int
    up: int
    stride: int

    def chunks(self, first: int = 0, cost: int = 0) -> list[tuple[int, int]]:
        """Ranges of rows from `first` on, so short that Ctrl-C is noticed. A row costs its length plus `cost`."""
        step = max(1, 2**25 // (self.stride + cost + 8))
        return [(start, min(start + step, self.size)) for start in range(first, self.size, step)]

    def diagonals(self) -> Numbers:
        """A copy whose row r holds the probability of a step by r − down, from each state."""
        rows = np.zeros((self.down + self.up + 1, self.size), self.entries.dtype)
        for r, row in enumerate(rows):
            inside = slice(max(self.down - r, 0), self.size - max(r - self.down, 0))
            row[inside] = self.entries[r :: self.stride + 1][inside]
        return rows


def band_length(size: int, down: int, up: int) -> int:
    """The number of entries stored. A band wider than the matrix is stored as the matrix."""
    return size * (min(down + up, size) + 1) + down


def transitions(law: JumpLaw, region: Region, dtype: type) -> Band:
    """The probabilities of one update."""
    size = len(region)
    down, up = (min(reach, size - 1) for reach in law.reach)
    entries: Numbers = np.zeros(band_length(size, down, up), dtype)
    levels = np.array(region.levels, float)
    band = Band(entries, np.zeros(size, dtype), size, down, up, min(down + up, size))
    for block in law.blocks(region.counts, dtype):
        _deposit(band, *block, region.N, region.counts.start, region.folded, levels)
    return band


@kernel
def _deposit(
    band: Band, counts: Integers, jumps: Integers, chances: Numbers, N: int, first: int, folded: bool, levels: Numbers
) -> None:
    entries, exits, size, down, _, stride = band
    for start in range(0, len(counts), 512):  # so that the rows being filled stay in the cache
        for i, d in enumerate(jumps):
            row = chances[i]
            for j in range(np.uintp(start), np.uintp(min(start + 512, len(counts)))):
                k, chance = counts[j], row[j]
                if chance.real == 0:
                    continue
                to = N - k - d if folded and k + d < first else k + d
                ends, rests = not first <= to < first + size, False
                for level in levels:
                    ends |= min(k, k + d) <= level <= max(k, k + d)
                    rests |= k == level
                if not ends:
                    at = np.uintp((k - first) * stride + to - first + down)
                    entries[at] = plus(entries[at], chance)
                elif not rests:
                    exits[k - first] = plus(exits[k - first], chance)
