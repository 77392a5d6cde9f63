"""Solve a Markov chain by eliminating its states one by one, with no subtraction.

Removing state k leaves the chain that is seen when the visits to k are skipped. The pivot 1 − P(k, k) is taken as the
sum of the ways to leave k, so every result keeps its relative accuracy, and the band stays as it is.
Grassmann, Taksar and Heyman, Oper. Res. 33, 1107 (1985).
"""

import numpy as np
from numpy.typing import NDArray

from theory._base.jit import kernel

from ._band import Band
from ._terms import Integers
from ._wide import WIDE, Numbers, over, plus, times

BLOCKED_FROM = 96
"""From this reach on, a panel of states is eliminated at a time, by a matrix product."""

_PANEL, _TILE = 48, 64
"""A product of tiles this small stays in the cache, and BLAS does not spread it over cores that may be busy."""


class ReducedChain:
    """The eliminated chain. It takes over the band, which then holds for each state k:

    on the diagonal, the probability of leaving k for good; to the right, where it then goes; and below, the
    probability that a later state enters k. Paths through earlier states are included in all three.
    """

    def __init__(self, band: Band) -> None:
        self.band, self.dtype = band, band.entries.dtype
        self._is_end = np.zeros(band.size, np.bool_)
        if self.dtype == WIDE or min(band.down, band.up) < BLOCKED_FROM:
            for start, stop in band.chunks(cost=band.down * band.up):
                _eliminate(band, self._is_end, start, stop, band.size)
        else:
            for start in range(0, band.size, _PANEL):
                stop = min(start + _PANEL, band.size)
                _eliminate(band, self._is_end, start, stop, stop)
                _update_rest(band, start, stop)
        self.ends = np.flatnonzero(self._is_end)
        """The last state of each closed class. An absorbing state is such a class."""

    def total(self, rewards: Numbers, lowest: int = 0) -> Numbers:
        """From each state, the mean sum of the rewards of the states visited before an end or an exit.

        The result overwrites `rewards`, which must be wide if the chain is. It is valid from the state `lowest` on.
        """
        rewards[self.ends] = 0
        return self._collect(rewards, 0, lowest)

    def updates(self, lowest: int = 0) -> Numbers:
        """The mean number of updates until an end is reached, or an exit is taken."""
        return self.total(np.ones(self.band.size, self.dtype), lowest)

    def chance_of(self, ends: Integers | list[int], lowest: int = 0) -> Numbers:
        """The probability that one of these ends is reached."""
        rewards = np.zeros(self.band.size, self.dtype)
        rewards[ends] = 1
        return self._collect(rewards, min(ends), lowest)

    def _collect(self, rewards: Numbers, first_rewarded: int, lowest: int) -> Numbers:
        for start, stop in self.band.chunks(first_rewarded):
            _forward(self.band, self._is_end, rewards, start, stop)
        for start, stop in reversed(self.band.chunks(lowest)):
            _backward(self.band, rewards, start, stop)
        return rewards

    def visits(self) -> Numbers:
        """The stationary distribution of a chain with one end, as wide multiples of its value there."""
        visits = np.zeros(self.band.size, WIDE)
        visits[self.ends] = 1
        for start, stop in reversed(self.band.chunks()):
            _spread_visits(self.band, visits, start, stop)
        return visits


@kernel
def _eliminate(band: Band, is_end: NDArray[np.bool_], start: int, stop: int, limit: int) -> None:
    """Eliminate the states start..stop − 1. Entries whose row and column are both at least `limit` are left."""
    a, exits, size, down, up, stride = band
    for k in range(start, stop):
        pivot, count = np.uintp(k * stride + k + down), min(up, size - 1 - k)
        right = pivot + np.uintp(1)
        while count > 0 and a[pivot + np.uintp(count)].real == 0:
            count -= 1
        leaving = exits[k]
        for j in range(np.uintp(count)):
            leaving = plus(leaving, a[right + j])
        if leaving.real == 0:
            is_end[k] = True
            exits[k] = leaving = 1
        a[pivot], lost = leaving, over(exits[k], leaving)
        if lost.real < 1e-305:  # subnormal floats are slow; a wide number never looks this small
            lost = 0
        for j in range(np.uintp(count)):
            a[right + j] = over(a[right + j], leaving)
        for i in range(k + 1, min(k + down + 1, size)):
            shift, later = np.uintp((i - k) * stride), np.uintp(i)
            entering = a[pivot + shift]
            if entering.real != 0:
                exits[later] = plus(exits[later], times(entering, lost))
                for j in range(np.uintp(count if i < limit else min(count, limit - k - 1))):
                    a[right + shift + j] = plus(a[right + shift + j], times(entering, a[right + j]))


@kernel
def _update_rest(band: Band, start: int, stop: int) -> None:
    """Add the paths through the panel start..stop − 1 to the entries that `_eliminate` left."""
    a, _, size, down, up, stride = band
    entering, leaving = np.zeros((down // _TILE + 1, _TILE, _PANEL)), np.zeros((up // _TILE + 1, _PANEL, _TILE))
    height = width = 0
    for i in range(min(down, size - stop)):
        for k in range(max(start, stop + i - down), stop):
            entering[i // _TILE, i % _TILE, k - start] = chance = a[(stop + i) * stride + k + down]
            height = i + 1 if chance != 0 else height
    for k in range(start, stop):
        for j in range(min(k + up + 1, size) - stop):
            leaving[j // _TILE, k - start, j % _TILE] = chance = a[k * stride + stop + j + down]
            width = max(width, j + 1) if chance != 0 else width
    tile = np.empty((_TILE, _TILE))
    for top in range(0, height, _TILE):
        for left in range(0, width, _TILE):
            np.dot(entering[top // _TILE], leaving[left // _TILE], tile)
            for i in range(min(_TILE, height - top)):
                corner = np.uintp((stop + top + i) * stride + stop + left + down)
                for j in range(np.uintp(min(_TILE, width - left))):
                    a[corner + j] += tile[i, j]


@kernel
def _forward(band: Band, is_end: NDArray[np.bool_], x: Numbers, start: int, stop: int) -> None:
    """x[k] becomes the reward collected from k until a later state is reached."""
    a, _, _, down, _, stride = band
    for k in range(start, stop):
        if not is_end[k]:
            row, total = np.uintp(k * stride + down), x[k]
            for j in range(np.uintp(max(k - down, 0)), np.uintp(k)):
                total = plus(total, times(a[row + j], x[j]))
            x[k] = times(total, over(1.0, a[row + np.uintp(k)]))  # the division need not wait for the sum


@kernel
def _backward(band: Band, x: Numbers, start: int, stop: int) -> None:
    a, _, size, down, up, stride = band
    for k in range(stop - 1, start - 1, -1):
        row, total = np.uintp(k * stride + down), x[k]
        for j in range(np.uintp(k + 1), np.uintp(min(k + up + 1, size))):
            total = plus(total, times(a[row + j], x[j]))
        x[k] = total


@kernel
def _spread_visits(band: Band, visits: Numbers, start: int, stop: int) -> None:
    """What flows into k from the later states flows out of it."""
    a, _, _, down, _, stride = band
    for k in range(stop - 1, start - 1, -1):
        row = k * stride + down
        visits[k] = over(visits[k], a[row + k])
        for j in range(max(k - down, 0), k):
            visits[j] = plus(visits[j], times(visits[k], a[row + j]))
