"""Sums of hypergeometric terms, with no subtraction.

A group of n among N agents holds l plus-agents and m = n − l minus-agents with the probability
C(k, l) C(N − k, m) / C(N, n). So the probability that the count k jumps by d is a sum of weight · C(k, l) C(N − k, m).
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from theory._base.jit import kernel

from . import _wide as wide
from ._wide import WIDE, Numbers, plus, times

Integers = NDArray[np.int64]


class Block(NamedTuple):
    """`chances[i, j]` adds to the probability that the count `counts[j]` changes by `jumps[i]`."""

    counts: Integers
    jumps: Integers
    chances: Numbers

    def mirrored(self, N: int) -> "Block":
        """The same, with the two views exchanged."""
        return Block(N - self.counts, -self.jumps, self.chances)

    def within(self, counts: range) -> "Block":
        kept = (counts.start <= self.counts) & (self.counts < counts.stop)
        return Block(self.counts[kept], self.jumps, np.ascontiguousarray(self.chances[:, kept]))


class Terms(NamedTuple):
    """The terms weight · C(k, l) C(N − k, m), each with the jump d that it belongs to. The weights are wide."""

    l: Integers
    m: Integers
    d: Integers
    weight: Numbers

    @classmethod
    def of(cls, l: Integers, m: Integers, d: Integers, *factors: Numbers) -> "Terms":
        """The terms whose weight, the product of the factors, is not zero."""
        weight = np.ones(len(l))
        for factor in factors:
            weight = wide.product(weight, factor)
        return cls(l, m, d, weight).where(weight.real != 0)

    @classmethod
    def joined(cls, parts: Iterable["Terms"]) -> "Terms":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, is_kept: NDArray[np.bool_]) -> "Terms":
        return Terms(*(column[is_kept] for column in self))

    def summed(self, N: int, counts: range | Integers, dtype: type, jumps: Integers | None = None) -> Iterator[Block]:
        """Add up the terms for a few counts at a time; in floats, if every factor fits them."""
        if jumps is None:
            jumps = np.arange(self.d.min(initial=0), self.d.max(initial=0) + 1)
        largest = int(max(self.l.max(initial=0), self.m.max(initial=0)))
        log_range = max(wide.log(binomials(N, largest)).max(), -wide.log(self.weight).min(initial=0))
        weights = wide.narrow(self.weight) if dtype != WIDE and log_range < 600 else self.weight
        in_cache, before_ctrl_c = max(2**15 // (largest + 1), 16), 2**25 // (len(weights) + 1)
        step = max(1, min(in_cache, before_ctrl_c))
        rows = self.d - jumps[0]
        pluses, minuses = np.empty((2, largest + 1, min(step, len(counts))), weights.dtype)
        for start in range(0, len(counts), step):
            some = counts[start : start + step]
            k = np.arange(some.start, some.stop) if isinstance(some, range) else some
            _fill_binomials(pluses, k)
            _fill_binomials(minuses, N - k)
            chances = np.zeros((len(jumps), len(k)), weights.dtype)
            _add_terms(chances, pluses, minuses, self.l, self.m, rows, weights)
            yield Block(k, jumps, chances if dtype == WIDE else wide.narrow(chances))


def binomials(N: int, largest: int) -> Numbers:
    """C(N, 0), ..., C(N, largest), as wide numbers."""
    table = np.empty((largest + 1, 1), WIDE)
    _fill_binomials(table, np.array([N]))
    return table[:, 0]


@kernel
def _fill_binomials(table: Numbers, tops: Integers) -> None:
    """table[l, j] = C(tops[j], l)."""
    for j in range(len(tops)):
        table[0, j] = 1
    for l in range(1, len(table)):
        row, previous, share = table[l], table[l - 1], 1 / l
        for j in range(len(tops)):
            row[j] = times(previous[j], max(tops[j] - l + 1, 0) * share)


@kernel
def _add_terms(
    chances: Numbers, pluses: Numbers, minuses: Numbers, l: Integers, m: Integers, rows: Integers, weights: Numbers
) -> None:
    for term, weight in enumerate(weights):
        total, first, second = chances[rows[term]], pluses[l[term]], minuses[m[term]]
        for j in range(len(total)):
            total[j] = plus(total[j], times(times(weight, first[j]), second[j]))
