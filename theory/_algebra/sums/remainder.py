"""What a sum above a fine cut adds to its limit for large groups: Σ ω(n) [U·(T − H) + V·B] over the sizes.

T and B are the chances of l ≥ k and of l = k at the cut, and H is the limit of T. From one size to the next, k stays or
rises by one, in a pattern that repeats with the cut's period. So what one period adds is smooth in its index j, and a
long sum needs few periods.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from theory._algebra.group.binomial import BetaI
from theory._algebra.group.rounded import Above, Rounded
from theory._base.errors import ModelError
from theory._base.numbers import show
from theory._base.precision import Context, Real, context, real
from theory._base.tails import log_ratio, peak_height
from theory._parts.sizes import Weights
from theory._parts.sizes.formula import SIZE, Floats
from theory.rules._conditions import Cut
from theory.symbols import c, l, n

from .lattice import Lattice, degree
from .walk import Walk, least_through_period

MOST_DOUBLINGS = 35
"""SciPy's beta law keeps 11 digits up to the size 2³⁵."""


class Remainder(NamedTuple):
    """That of the derivative of this order."""

    above: Above
    order: int
    weights: Weights

    def parts(self, ctx: Context, point: Expr) -> Iterator[Real]:
        """Numbers that add up to it, at a point inside (0, 1). Summation by parts leaves only the steps of T."""
        (a, b, _), theta, first = self.above.cut, self.above.slope, self.weights.first
        tail, peak = (factor.xreplace({c: point}) for factor in self.above.factors(self.order))
        tails, log_w = (tail.xreplace({n: SIZE}),) * a, log_ratio(ctx, theta, point)
        tilt = ctx.log(real(ctx, point / (1 - point)))
        weights = self.weights.up_to(int(self._reach(-log_w, tilt, ctx.prec))) if log_w else self.weights
        if weights.converges(degree(tails[:1])) == sympy.false:
            raise ModelError(f"c = {show(point)} lies right on a cut of the rule; give the sizes a cutoff n_max")
        along_cut = sympy.cancel(peak.xreplace({l: theta * n + l})).xreplace({n: SIZE})
        growth = max(degree(tails[:1]), degree((along_cut,)) - 0.5)
        lattice = Lattice(ctx, weights, a, first // a, growth, _fineness(self.above))
        beyond = lattice.tails(tails, lattice, are_even=bool(log_w))
        yield real(ctx, self._excess(first, point)) * beyond[first // a]
        weight, walk = weights.numbers.function(ctx), Walk(ctx, self.above.cut, point, tail, peak)
        for j, share in lattice.nodes(are_even=bool(log_w), with_gaps=True):
            terms, rise = walk.through(j, first % a if j == first // a else 0)
            unit = share * peak_height(ctx, j, a, b) * ctx.exp(a * j * log_w)
            yield unit * rise * beyond[j]
            yield unit * ctx.fdot((w, term) for r, term in terms.items() if (w := weight(a * j + r)))

    def _excess(self, size: int, point: Expr) -> Expr:
        """T − H"""
        k, limit = self.above.cut.least(size), self.above.limit(point)
        return -BetaI(size - k + 1, k, 1 - point) if limit == 1 else BetaI(k, size - k + 1, point) - limit

    def _reach(self, decline: Real, tilt: Real, bits: int) -> Real:
        """A size by which the terms have died out, if B falls as e^(−decline·n) along the slope.

        The cut lies beside the slope, and each step across changes ln B by `tilt`, and by a few units more.
        """
        cut, power = self.above.cut, _power(self.above, self.order)
        nats = bits * math.log(2) + 16 * power + (abs(tilt) + 8) * (1 + self.above.offset)
        return self.weights.numbers.falls_from + cut.a + nats / decline

    def in_floats(self, points: Floats) -> Floats:
        """The same term by term, with H = 0 on the cut; and in a second row, the sum of its terms without their signs.

        Both are nan if the sizes that matter are too large for floats.
        """
        from scipy.special import logit, rel_entr

        theta, power = float(self.above.slope), _power(self.above, self.order)
        decline = np.maximum(rel_entr(theta, points) + rel_entr(1 - theta, 1 - points), 1e-30)
        reaches = self._reach(decline, logit(points), 53)
        doublings = np.ceil(np.log2(np.minimum(reaches, float(self.weights.numbers.reach(53, power)))))
        values = np.full((2, len(points)), np.nan)
        for doubling in map(int, np.unique(doublings[doublings <= MOST_DOUBLINGS])):
            table = _terms(
                self.above.cut, _fineness(self.above), self.weights.up_to(32 ** math.ceil(doubling / 5)), power
            )
            terms, alike = table[:, table[0] <= 2**doubling], np.flatnonzero(doublings == doubling)
            for block in np.array_split(alike, min(len(alike), len(alike) * terms.size // 2**18 + 1)):
                values[:, block] = self._over(terms, points[block, None])
        return values

    def _over(self, terms: Floats, column: Floats) -> Floats:
        """Both sums over these terms, for a column of c."""
        from scipy.special import betainc
        from scipy.stats import beta

        size, k, weight = terms
        rest, is_above = size - k + 1, column > float(self.above.slope)
        shape = np.where(is_above, rest, k), np.where(is_above, k, rest)
        far_tail = betainc(*shape, np.where(is_above, 1 - column, column))
        chance = beta.pdf(column, k + 1, rest) / (size + 1)
        tail, peak, tail_bound, peak_bound = _factors_in_floats(self.above, self.order)(size, k, column)
        values = tail * np.where(is_above, -far_tail, far_tail) + peak * chance
        return np.array([values @ weight, (tail_bound * far_tail + peak_bound * chance) @ abs(weight)])


def remainders(weights: Weights, summand: Rounded) -> list[Remainder]:
    """What the sum has beyond that of `summand.certain`."""
    large = weights.beyond(len(summand.small))
    return [Remainder(above, summand.order, large) for above in summand.fine] if large else []


def _fineness(above: Above) -> int:
    """As a function of ln n, the chance at a cut s members beside its slope has a peak of about the width 1/√s."""
    return 1 + math.isqrt(int(above.offset) // 4)


@lru_cache(maxsize=256)
def _power(above: Above, order: int) -> int:
    """A bound on that with which U and V grow."""
    tops = (sympy.Poly(sympy.numer(sympy.together(factor)), n, l) for factor in above.factors(order))
    return max(top.total_degree() for top in tops)


@lru_cache(maxsize=32)
def _terms(cut: Cut, fineness: int, weights: Weights, growth: int) -> Floats:
    """Rows of rising sizes, which need not be whole, of their least l above the cut, and of their shares in a sum."""
    ctx, (a, b, _) = context(66), cut
    weight, least = weights.numbers.function(ctx), least_through_period(cut)
    nodes = Lattice(ctx, weights, a, weights.first // a, growth, fineness).nodes(are_even=True, with_gaps=False)
    terms = (
        (a * float(j) + r, b * float(j) + least[r], float(share) * float(w))
        for j, share in nodes
        for r in range(a)
        if (w := weight(a * j + r))
    )
    return np.array(sorted(terms)).reshape(-1, 3).T


@lru_cache(maxsize=64)
def _factors_in_floats(above: Above, order: int) -> Callable[[Floats, Floats, Floats], list[Floats]]:
    """U and V, and both as they would be if nothing in them cancelled."""
    factors = above.factors(order)
    return sympy.lambdify((n, l, c), [*factors, *map(_without_signs, factors)], "numpy")


def _without_signs(part: Expr) -> Expr:
    if part == 1 - c or part.is_Symbol:
        return part
    if part.is_Pow and part.exp.is_positive and not part.is_number:
        return _without_signs(part.base) ** part.exp
    return part.func(*map(_without_signs, part.args)) if part.is_Add or part.is_Mul else abs(part)
