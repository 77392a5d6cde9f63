"""The transition probabilities between the counts of a region, as a band matrix."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from theory._base.jit import kernel

from ._jumps import Integers, Jumps
from ._wide import Numbers, plus


@dataclass(frozen=True)
class Region:
    """The counts first..N that a chain lives on. State i is the count first + i."""

    N: int
    first: int = 0
    folded: bool = False
    """The counts k and N − k are one state, as the symmetry of a model allows."""
    levels: tuple[float, ...] = ()
    """A jump that reaches or crosses one of these values of k ends the run. A count on a level does not move."""

    @classmethod
    def whole(cls, N: int, folded: bool) -> "Region":
        """Every count, or their upper half if folded."""
        return cls(N, (N + 1) // 2 if folded else 0, folded)

    def __len__(self) -> int:
        return self.N + 1 - self.first

    def states(self, counts: Any) -> Any:
        """The state of each count."""
        return (np.maximum(counts, self.N - counts) if self.folded else counts) - self.first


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


def band_length(size: int, down: int, up: int) -> int:
    """The number of entries stored. A band wider than the matrix is stored as the matrix."""
    return size * (min(down + up, size) + 1) + down


def transitions(jumps: Jumps, region: Region, dtype: Any) -> Band:
    """The probabilities of one update."""
    size = len(region)
    down, up = (min(reach, size - 1) for reach in jumps.reach())
    entries, levels = np.zeros(band_length(size, down, up), dtype), np.array(region.levels, float)
    band = Band(entries, np.zeros(size, dtype), size, down, up, min(down + up, size))
    for block in jumps.blocks(range(region.first, region.N + 1), dtype):
        _deposit(band, *block, region.first, region.folded, levels)
    return band


@kernel
def _deposit(
    band: Band, counts: Integers, jumps: Integers, chances: Numbers, first: int, folded: bool, levels: Numbers
) -> None:
    entries, exits, size, down, _, stride = band
    N = first + size - 1
    for start in range(0, len(counts), 512):  # so that the rows being filled stay in the cache
        for i, d in enumerate(jumps):
            row = chances[i]
            for j in range(np.uintp(start), np.uintp(min(start + 512, len(counts)))):
                k, chance = counts[j], row[j]
                if chance.real == 0:
                    continue
                to = N - k - d if folded and k + d < first else k + d
                ends = rests = False
                for level in levels:
                    ends |= min(k, k + d) <= level <= max(k, k + d)
                    rests |= k == level
                if not ends:
                    at = np.uintp((k - first) * stride + to - first + down)
                    entries[at] = plus(entries[at], chance)
                elif not rests:
                    exits[k - first] = plus(exits[k - first], chance)
