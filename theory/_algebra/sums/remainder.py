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
from .walk import Walk

LARGEST_IN_FLOATS = 2**35
"""SciPy's beta law keeps 11 digits up to this size."""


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
        weights = self.weights.up_to(self._reach(log_w, ctx.prec))
        if weights.converges(degree(tails[:1])) == sympy.false:
            raise ModelError(f"c = {show(point)} lies right on a cut of the rule; give the sizes a cutoff n_max")
        along_cut = sympy.cancel(peak.xreplace({l: theta * n + l})).xreplace({n: SIZE})
        lattice = Lattice(ctx, weights, a, first // a, max(degree(tails[:1]), degree((along_cut,)) - 0.5))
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
        k, limit = self.above.cut.least(size), sympy.Heaviside(point - self.above.slope)
        return -BetaI(size - k + 1, k, 1 - point) if limit == 1 else BetaI(k, size - k + 1, point) - limit

    def _reach(self, log_w: Real, bits: int) -> int | float:
        """A size by which the terms have died out. Once the weights fall, each is at most about w times the last."""
        if log_w >= 0:
            return math.inf
        span = (bits * math.log(2) + 16 * _power(self.above, self.order)) / -log_w
        return self.weights.numbers.falls_from + int(span * (1 + abs(self.above.cut.line(0)) / 8)) + self.above.cut.a

    def in_floats(self, point: float) -> float:
        """The same term by term, with H = 0 on the cut. It is nan if the sizes that matter are too large for floats."""
        from scipy.special import betainc, rel_entr
        from scipy.stats import beta

        theta, power = float(self.above.slope), _power(self.above, self.order)
        log_w = -rel_entr(theta, point) - rel_entr(1 - theta, 1 - point)
        reach = min(self._reach(log_w, 53), self.weights.numbers.reach(53, power))
        if reach > LARGEST_IN_FLOATS:
            return math.nan
        table = _terms(self.above.cut, self.weights.up_to(32 ** math.ceil(math.log(reach + 1, 32))), power)
        size, k, weight = table[:, : np.searchsorted(table[0], reach, "right")]
        excess = -betainc(size - k + 1, k, 1 - point) if point > theta else betainc(k, size - k + 1, point)
        chance = beta.pdf(point, k + 1, size - k + 1) / (size + 1)
        tail, peak = _factors_in_floats(self.above, self.order)(size, k, point)
        return weight @ (tail * excess + peak * chance)


def remainders(weights: Weights, summand: Rounded) -> list[Remainder]:
    """What the sum has beyond that of `summand.certain`."""
    large = weights.beyond(len(summand.small))
    return [Remainder(above, summand.order, large) for above in summand.fine] if large else []


@lru_cache(maxsize=256)
def _power(above: Above, order: int) -> int:
    """A bound on that with which U and V grow."""
    tops = (sympy.Poly(sympy.numer(sympy.together(factor)), n, l) for factor in above.factors(order))
    return max(top.total_degree() for top in tops)


@lru_cache(maxsize=32)
def _terms(cut: Cut, weights: Weights, growth: int) -> Floats:
    """Rows of rising sizes, which need not be whole, of their least l above the cut, and of their shares in a sum."""
    ctx, (a, b, _) = context(66), cut
    weight, least = weights.numbers.function(ctx), [math.ceil(cut.line(r)) for r in range(a)]
    nodes = Lattice(ctx, weights, a, weights.first // a, growth).nodes(are_even=True, with_gaps=False)
    terms = (
        (a * float(j) + r, b * float(j) + least[r], float(share) * float(w))
        for j, share in nodes
        for r in range(a)
        if (w := weight(a * j + r))
    )
    return np.array(sorted(terms)).reshape(-1, 3).T


@lru_cache(maxsize=64)
def _factors_in_floats(above: Above, order: int) -> Callable[[Floats, Floats, float], list[Floats]]:
    return sympy.lambdify((n, l, c), list(above.factors(order)), "numpy")
