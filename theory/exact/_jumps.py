"""The law of the change d of the count k in one update, with no subtraction.

A group of n among N agents holds l plus-agents and m = n − l minus-agents with the hypergeometric probability
C(k, l) C(N − k, m) / C(N, n). So the probability of a jump is a sum of terms, weight · C(k, l) C(N − k, m).
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sympy import Rational

from theory._base.jit import kernel
from theory._question.model import Model
from theory.rules import Majority

from . import _wide as wide
from ._wide import WIDE, Numbers, over, plus, times

Integers = NDArray[np.int64]

_FEW_SIZES = 12
"""With more sizes than this, majority rule's recurrence is quicker than the sum of its terms."""


class Terms(NamedTuple):
    """The terms weight · C(k, l) C(N − k, m), each with the jump d that it belongs to. The weights are wide."""

    l: Integers
    m: Integers
    d: Integers
    weight: Numbers


class Block(NamedTuple):
    """`chances[i, j]` adds to the probability that the count `counts[j]` changes by `jumps[i]`."""

    counts: Integers
    jumps: Integers
    chances: Numbers


def tie_chances(rule: Majority) -> tuple[float, float]:
    """The probabilities that a tied group goes to minus, and to plus."""
    outcomes = rule(2, 1)
    return float(outcomes.get(0, 0)), float(outcomes.get(2, 0))


def uses_tables(model: Model) -> bool:
    """Whether the rule has to be read group by group."""
    return model.q != 1 and not isinstance(model.rule, Majority)


def majority_reach(model: Model, largest: int) -> tuple[int, int]:
    """The largest loss and gain under majority rule, with groups up to this size."""
    q, p = model.q, model.p
    return largest if q * (1 - p) != 0 else largest // 2, largest if q * p != 0 else largest // 2


class Jumps:
    """The jump laws of a model at N agents. Groups larger than `cut` do nothing."""

    def __init__(self, model: Model, N: int, cut: int) -> None:
        self.model, self.N = model, N
        self.sizes, log_chances = model.sizes._log_table(N, cut)
        self._chances = wide.exp(log_chances)
        self._weights = wide.product(self._chances, wide.reciprocal(_binomials_of(N, self.sizes[-1])[self.sizes]))
        q, p = model.q, model.p
        self._rule, *self._field = wide.from_exact([1 - q, q * (1 - p), q * p])
        self._ties = tie_chances(model.rule) if isinstance(model.rule, Majority) else (0.0, 0.0)

    def is_symmetric(self) -> bool:
        """Whether exchanging the two views leaves the chain as it is."""
        if self.model.q != 0 and self.model.p != Rational(1, 2):
            return False
        if not uses_tables(self.model):
            return self._ties[0] == self._ties[1]
        tables = ((n, *self._table(n)) for n in self.sizes.tolist())
        return all(np.all((l + l[::-1] == n) & (to + to[::-1] == n) & (w == w[::-1])) for n, l, to, w in tables)

    def reach(self) -> tuple[int, int]:
        """Bounds on the loss and on the gain of one update."""
        if uses_tables(self.model):
            return -int(self.terms.d.min(initial=0)), int(self.terms.d.max(initial=0))
        return majority_reach(self.model, int(self.sizes[-1]))

    def blocks(self, counts: range, dtype: Any) -> Iterator[Block]:
        """Blocks that add up to the laws at these counts, d = 0 included."""
        if uses_tables(self.model) or len(self.sizes) <= _FEW_SIZES:
            yield from self._term_blocks(counts, dtype)
            return
        yield from _summed(self._idle_terms(), self.N, counts, dtype)
        mirrored = self.is_symmetric()
        for side in (1,) if mirrored else (0, 1):
            for k, d, chances in self._gains(side, dtype):
                if side == 1:
                    yield _within(counts, k, d, chances)
                if side == 0 or mirrored:
                    yield _within(counts, self.N - k, -d, chances)

    def _term_blocks(self, counts: range, dtype: Any) -> Iterator[Block]:
        """Sum every term; but only at half the counts, if the others are their mirror image."""
        N = self.N
        if len(counts) == N + 1 and self.is_symmetric():
            for k, d, chances in _summed(self.terms, N, range(N // 2 + 1, N + 1), dtype):
                yield from (Block(k, d, chances), Block(N - k, -d, chances))
            counts = range((N + 1) // 2, N // 2 + 1)  # the middle, if N is even
        yield from _summed(self.terms, N, counts, dtype)

    @cached_property
    def terms(self) -> Terms:
        """Every term, for any rule."""
        parts = []
        for n, weight in zip(self.sizes.tolist(), self._weights, strict=True):
            every = np.arange(n + 1)
            for side, chance in enumerate(self._field):
                parts.append(_terms(every, n - every, side * n - every, weight, chance))
            if self.model.q != 1:
                l, after, chances = self._table(n)
                parts.append(_terms(l, n - l, after - l, weight, self._rule, chances))
        return _joined(parts)

    def _table(self, n: int) -> tuple[Integers, Integers, Numbers]:
        """The plus-agents of a group of n before and after the rule acts, and the probability of that outcome."""
        if isinstance(self.model.rule, Majority):
            l = np.delete(np.arange(n + 1), [] if n % 2 else [n // 2])
            ties = np.array([self._ties[0], 1 - sum(self._ties), self._ties[1]]) * (n % 2 == 0)
            after = np.append(n * (2 * l > n), [0, n // 2, n])
            return np.append(l, [n // 2] * 3), after, np.append(np.ones(len(l)), ties)
        l, after, chances = self.model.rule._table(n)
        if chances.min() < np.finfo(float).tiny:
            return l, after, wide.from_exact([chance for row in self.model.rule._rows(n) for chance in row.values()])
        return l, after, chances

    def _idle_terms(self) -> Terms:
        """The terms of majority rule with d = 0: unanimous groups that the field does not turn, and kept ties."""
        n, zero, kept = self.sizes, 0 * self.sizes, (1 - sum(self._ties)) * (self.sizes % 2 == 0)
        parts = [_terms(n // 2, n // 2, zero, self._weights, self._rule, kept)]
        for side, field in enumerate(self._field):
            parts += [_terms(side * n, n - side * n, zero, self._weights, chance) for chance in (self._rule, field)]
        return _joined(parts)

    def _gains(self, side: int, dtype: Any) -> Iterator[Block]:
        """U_k(d), the probability that a view held by k agents gains d ≥ 1, for majority rule and every k.

        Turn one of the N − k opponents. A winning group with d opponents stays one, or comes from one with d + 1,
        or owes its win to the turned agent, who is then a member beside the d opponents:
            (N − k) U_{k+1}(d) = (N − k − d) U_k(d) + (d + 1) U_k(d + 1) + (N − k) · (wins owed to that agent).
        """
        n, N, tie, has_field = self.sizes, self.N, self._ties[side], self._field[side].real != 0
        jumps = np.arange(1, (n[-1] if has_field else n[-1] // 2) + 1)
        gains: Numbers = np.zeros(len(jumps), WIDE)
        if has_field:
            gains[n - 1] = wide.product(self._chances, self._field[side])
        gains = gains if dtype == WIDE else wide.narrow(gains)
        yield Block(np.array([0]), jumps, gains[:, None].copy())
        even = n % 2 == 0
        decided = [(n // 2, tie * even), ((n - 1) // 2, 1 - tie * even)]
        owed = _joined([_terms(n - d - 1, d, d, self._weights, self._rule, share * (d > 0)) for d, share in decided])
        for k, _, chances in _summed(owed, N - 1, range(N), dtype, jumps):
            _carry(gains, chances, N - k[0])
            yield Block(k + 1, jumps, chances)


def _terms(l: Integers, m: Integers, d: Integers, *factors: Any) -> Terms:
    weight = np.ones(len(l))
    for factor in factors:
        weight = wide.product(weight, factor)
    kept = weight.real != 0
    return Terms(l[kept], m[kept], d[kept], weight[kept])


def _joined(parts: list[Terms]) -> Terms:
    return Terms(*map(np.concatenate, zip(*parts, strict=True)))


def _within(counts: range, k: Integers, d: Integers, chances: Numbers) -> Block:
    kept = (counts.start <= k) & (k < counts.stop)
    return Block(k[kept], d, np.ascontiguousarray(chances[:, kept]))


def _summed(terms: Terms, N: int, counts: range, dtype: Any, jumps: Integers | None = None) -> Iterator[Block]:
    """Add up the terms for a few counts at a time; in floats, if every factor fits them."""
    if jumps is None:
        jumps = np.arange(terms.d.min(initial=0), terms.d.max(initial=0) + 1)
    largest = int(max(terms.l.max(initial=0), terms.m.max(initial=0)))
    weights = terms.weight
    if dtype != WIDE and max(wide.log(_binomials_of(N, largest)).max(), -wide.log(weights).min(initial=0)) < 600:
        weights = wide.narrow(weights)
    step = max(1, min(max(2**15 // (largest + 1), 16), 2**25 // (len(weights) + 1)))
    rows = terms.d - jumps[0]
    pluses, minuses = np.empty((2, largest + 1, min(step, len(counts))), weights.dtype)
    for start in counts[::step]:
        k = np.arange(start, min(start + step, counts.stop))
        _fill_binomials(pluses, k)
        _fill_binomials(minuses, N - k)
        chances = np.zeros((len(jumps), len(k)), weights.dtype)
        _add_terms(chances, pluses, minuses, terms.l, terms.m, rows, weights)
        yield Block(k, jumps, chances if dtype == WIDE else wide.narrow(chances))


def _binomials_of(N: int, largest: int) -> Numbers:
    """C(N, 0), ..., C(N, largest)."""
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


@kernel
def _carry(gains: Numbers, owed: Numbers, opponents: int) -> None:
    """Step `gains` through the recurrence, once for each column of `owed`, and leave each result in that column."""
    for j in range(owed.shape[1]):
        for i in range(len(gains)):
            total = times(gains[i], max(opponents - j - i - 1, 0))
            if i + 1 < len(gains):
                total = plus(total, times(gains[i + 1], i + 2))
            gains[i] = owed[i, j] = plus(over(total, opponents - j), owed[i, j])
