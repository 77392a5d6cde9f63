"""The law of the change d of the count k in one update, read from the sizes, the rule, the field and the zealots."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr

from theory._base.jit import kernel
from theory._parts.field import Branches
from theory._question.model import Model

from . import _wide as wide
from ._cut import first_cut
from ._terms import Block, Integers, Terms, binomials
from ._thinning import thinned, thinned_both_ways
from ._wide import WIDE, Floats, Numbers, over, plus, times

_FEW_SIZES = 12
"""With more sizes than this, majority rule's recurrence is quicker than the sum of its terms."""


def uses_tables(model: Model, branches: Branches[Expr]) -> bool:
    """Whether the rule has to be read group by group."""
    return branches.rule != 0 and model.rule._ties is None


def majority_reach(branches: Branches[Expr], largest: int) -> tuple[int, int]:
    """The largest loss and gain under majority rule, with groups up to this size."""
    by_vote = largest // 2 if branches.rule != 0 else 0
    return largest if branches.minus != 0 else by_vote, largest if branches.plus != 0 else by_vote


class JumpLaw:
    """The jumps of a model at N agents, whose branches have these chances. Groups larger than `cut` do nothing."""

    def __init__(self, model: Model, N: int, cut: int, branches: Branches[Expr]) -> None:
        self.rule, self.N, self.zealots, self.branches = model.rule, N, model.zealots.among(N), branches
        self.uses_tables = uses_tables(model, branches)
        self.sizes, log_chances = model.sizes._log_table(N, cut)
        self._chances = wide.exp(log_chances)
        self._weights = wide.product(self._chances, wide.reciprocal(binomials(N, self.sizes[-1])[self.sizes]))
        self._vote, *self._field = wide.from_exact(list(branches))
        self._redraws = any(self.zealots) and self.uses_tables and model.rule._redraws
        ties = model.rule._ties or (0, 0)
        *self._to_view, self._kept = map(float, (*ties, 1 - sum(ties)))  # the fates of a tie under majority rule

    @classmethod
    def of(cls, model: Model, N: int) -> "JumpLaw":
        """The law under a constant field, without the groups that are too rare to matter in some dozens of sweeps."""
        return cls(model, N, first_cut(model.sizes, N), model._field.chances)

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether exchanging the two views leaves the chain as it is."""
        if self.branches.minus != self.branches.plus or self.zealots.minus != self.zealots.plus:
            return False
        if not self.uses_tables:
            return self._to_view[0] == self._to_view[1]
        tables = ((n, *self._outcomes(n)) for n in self.sizes.tolist())
        return all(np.all((l + l[::-1] == n) & (to + to[::-1] == n) & (w == w[::-1])) for n, l, to, w in tables)

    @property
    def reach(self) -> tuple[int, int]:
        """Bounds on the loss and on the gain of one update."""
        if self.uses_tables:
            gains = [terms.d.max(initial=0) for terms in (self._one_way, *self._both_ways.values())]
            return int(max([-self._one_way.d.min(initial=0), *self._both_ways])), int(max(gains))
        return majority_reach(self.branches, int(self.sizes[-1]))

    def at(self, counts: ArrayLike) -> tuple[Integers, Floats]:
        """The jumps, and a row of their probabilities for each of a few counts. The cost does not grow with N."""
        (down, up), (distinct, rows) = self.reach, np.unique(np.asarray(counts, np.int64), return_inverse=True)
        laws = np.zeros((len(distinct), down + up + 1))
        for k, jumps, chances in self._summed(distinct, np.float64):
            laws[np.ix_(np.searchsorted(distinct, k), jumps + down)] += chances.T
        return np.arange(-down, up + 1), laws[rows]

    def blocks(self, counts: range, dtype: type) -> Iterator[Block]:
        """Blocks that add up to the laws at these counts, d = 0 included."""
        N = self.N
        if not self.uses_tables and len(self.sizes) > _FEW_SIZES:
            yield from self._thinned(self._by_recurrence(counts, dtype))
            return
        if counts.start + counts.stop - 1 == N and self.is_symmetric:
            for block in self._summed(range(N // 2 + 1, counts.stop), dtype):
                yield from (block, block.mirrored(N))
            counts = range((N + 1) // 2, N // 2 + 1)  # the middle, if N is even
        yield from self._summed(counts, dtype)

    def _summed(self, counts: range | Integers, dtype: type) -> Iterator[Block]:
        yield from self._thinned(self._one_way.summed(self.N, counts, dtype))
        for losses, terms in self._both_ways.items():
            for gains in terms.summed(self.N, counts, dtype):
                yield thinned_both_ways(gains, losses, self.N, self.zealots)

    def _thinned(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            yield from thinned(block, self.N, self.zealots) if any(self.zealots) else (block,)

    @cached_property
    def _one_way(self) -> Terms:
        """The terms in which the members of only one view are asked to turn. Without zealots, every term is such."""
        parts = []
        for n, weight in zip(self.sizes.tolist(), self._weights, strict=True):
            every = np.arange(n + 1)
            for view, chance in enumerate(self._field):
                parts.append(Terms.of(every, n - every, view * n - every, weight, chance))
            if self.branches.rule != 0:
                l, after, chances = self._outcomes(n)
                votes = Terms.of(l, n - l, after - l, weight, self._vote, chances)
                parts.append(votes.where(~np.isin(votes.l, list(self._redrawn(n)))))
        return Terms.joined(parts)

    @cached_property
    def _both_ways(self) -> dict[int, Terms]:
        """The terms of the groups that are set afresh, for each number of losses. Their d is the gain alone."""
        parts, losses = [], []
        for n, weight in zip(self.sizes.tolist(), self._weights, strict=True):
            for l, chance in self._redrawn(n).items():
                logs = np.add.outer(_log_binomial_law(n - l, chance), _log_binomial_law(l, 1 - chance))
                gained, lost = np.nonzero(logs > -np.inf)
                pluses = np.full_like(gained, l)
                parts.append(Terms.of(pluses, n - pluses, gained, weight, self._vote, wide.exp(logs[gained, lost])))
                losses.append(lost)
        if not parts:
            return {}
        terms, lost = Terms.joined(parts), np.concatenate(losses)
        return {int(loss): terms.where(lost == loss) for loss in np.unique(lost)}

    def _redrawn(self, n: int) -> dict[int, Expr]:
        """For each l at which the rule sets every member afresh, the chance of +1. Only zealots make that matter."""
        chances = {l: self.rule._fresh_chance(n, l) for l in range(n + 1)} if self._redraws else {}
        return {l: chance for l, chance in chances.items() if chance is not None}

    def _outcomes(self, n: int) -> tuple[Integers, Integers, Numbers]:
        """The plus-agents of a group of n before and after the rule acts, and the probability of that outcome."""
        if not self.uses_tables:
            l = np.delete(np.arange(n + 1), [] if n % 2 else [n // 2])
            ties = np.array([self._to_view[0], self._kept, self._to_view[1]]) * (n % 2 == 0)
            after = np.append(n * (2 * l > n), [0, n // 2, n])
            return np.append(l, [n // 2] * 3), after, np.append(np.ones(len(l)), ties)
        l, after, chances = self.rule._table(n)
        if chances.min() < np.finfo(float).tiny:
            return l, after, wide.from_exact([chance for row in self.rule._rows(n) for chance in row.values()])
        return l, after, chances

    def _by_recurrence(self, counts: range, dtype: type) -> Iterator[Block]:
        """Majority rule with many sizes, without its zealots."""
        yield from self._idle_terms().summed(self.N, counts, dtype)
        for view in (1,) if self.is_symmetric else (0, 1):
            for gains in self._gains(view, dtype):
                if view == 1:
                    yield gains.within(counts)
                if view == 0 or self.is_symmetric:
                    yield gains.mirrored(self.N).within(counts)

    def _idle_terms(self) -> Terms:
        """The terms of majority rule with d = 0: unanimous groups that the field does not turn, and kept ties."""
        n, zero = self.sizes, 0 * self.sizes
        parts = [Terms.of(n // 2, n // 2, zero, self._weights, self._vote, self._kept * (n % 2 == 0))]
        for view, field in enumerate(self._field):
            parts += [Terms.of(view * n, n - view * n, zero, self._weights, chance) for chance in (self._vote, field)]
        return Terms.joined(parts)

    def _gains(self, view: int, dtype: type) -> Iterator[Block]:
        """U_k(d), the probability that a view held by k agents gains d ≥ 1, for majority rule and every k.

        Turn one of the N − k opponents. A winning group with d opponents stays one, or comes from one with d + 1,
        or owes its win to the turned agent, who is then a member beside the d opponents:
            (N − k) U_{k+1}(d) = (N − k − d) U_k(d) + (d + 1) U_k(d + 1) + (N − k) · (wins owed to that agent).
        """
        n, N, has_field = self.sizes, self.N, self._field[view].real != 0
        jumps = np.arange(1, (n[-1] if has_field else n[-1] // 2) + 1)
        gains: Numbers = np.zeros(len(jumps), WIDE)
        if has_field:
            gains[n - 1] = wide.product(self._chances, self._field[view])
        gains = gains if dtype == WIDE else wide.narrow(gains)
        yield Block(np.array([0]), jumps, gains[:, None].copy())
        tie_won = self._to_view[view] * (n % 2 == 0)
        tie_lost = np.where(n % 2 == 0, self._to_view[1 - view] + self._kept, 1)
        owed = Terms.joined(
            Terms.of(n - d - 1, d, d, self._weights, self._vote, share * (d > 0))
            for d, share in ((n // 2, tie_won), ((n - 1) // 2, tie_lost))
        )
        for k, _, chances in owed.summed(N - 1, range(N), dtype, jumps):
            _carry(gains, chances, N - k[0])
            yield Block(k + 1, jumps, chances)


def _log_binomial_law(members: int, chance: Expr) -> Floats:
    """ln of the probability that 0, 1, ... of the members turn, each with this chance."""
    turning, (log_turns, log_stays) = np.arange(members + 1), wide.log(wide.from_exact([chance, 1 - chance]))
    logs = wide.log(binomials(members, members))
    logs[1:] += turning[1:] * log_turns
    logs[:-1] += (members - turning[:-1]) * log_stays
    return logs


@kernel
def _carry(gains: Numbers, owed: Numbers, opponents: int) -> None:
    """Step `gains` through the recurrence, once for each column of `owed`, and leave each result in that column."""
    for j in range(owed.shape[1]):
        for i in range(len(gains)):
            total = times(gains[i], max(opponents - j - i - 1, 0))
            if i + 1 < len(gains):
                total = plus(total, times(gains[i + 1], i + 2))
            gains[i] = owed[i, j] = plus(over(total, opponents - j), owed[i, j])
