"""Sums of ω(n) R(n) over the sizes n = mj + r, period by period, where R is rational on each residue class."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Expr

from theory._base.mesh import Mesh, Node, Stretch
from theory._base.precision import Context, Real, real
from theory._base.tails import Peak, geometric_sum, peak_height, peak_sum, power_sum
from theory._parts.sizes import Weights
from theory._parts.sizes.formula import SIZE, OfSize, compiled

Rationals = tuple[Expr, ...]
"""R on each residue class, in `SIZE`."""

STEEP = 50
"""A power law above this exponent dies out so soon that it needs no expansion."""


class Segment(NamedTuple):
    mesh: Mesh
    stretch: Stretch
    is_empty: bool = False
    """Whether no size lies in it."""


class Lattice(NamedTuple):
    """The periods j = first, first + 1, ... of some weights, as far as they matter to a summand of this growth."""

    ctx: Context
    weights: Weights
    period: int
    first: int
    growth: float
    fineness: int = 1
    """What the summand needs of a mesh."""

    def term(self, rationals: Rationals) -> OfSize:
        """Σ_r ω(mj + r) R(mj + r), as a function of j."""
        weight, m = self.weights.numbers.function(self.ctx), self.period
        classes = [(r, compiled(self.ctx, rational)) for r, rational in enumerate(rationals) if rational != 0]
        return lambda j: self.ctx.fdot((w, R(n)) for r, R in classes if (w := weight(n := m * j + r)))

    def sum(self, rationals: Rationals, a: int = 0) -> Real:
        """Σ_j h_j term(j), where h_j is the height of the binomial peak at the slope a/m, or 1."""
        ctx, m = self.ctx, self.period
        if not a and self._has_known_tails(rationals):
            return self._known_tail(rationals, self.first)
        if self._is_power:
            shared, classes = _peaks(ctx, rationals, a)
            first = max(m * self.first, self.weights.first)
            return peak_sum(ctx, real(ctx, self._exponent - shared), classes, first, self.weights.last)
        term = self.term(rationals)
        segments = (segment for segment in self._segments() if not segment.is_empty)
        return ctx.fsum(mesh.sum(lambda j: peak_height(ctx, j, m, a) * term(j), part) for mesh, part, _ in segments)

    def nodes(self, *, are_even: bool, with_gaps: bool) -> list[Node]:
        """Nodes in j. They must be even in ln j for a summand with a factor w^j, whose scale may be anywhere."""
        segments = (segment for segment in self._segments(are_even) if with_gaps or not segment.is_empty)
        return [node for mesh, stretch, _ in segments for node in mesh.nodes(stretch)]

    def tails(self, rationals: Rationals, within: Lattice, *, are_even: bool) -> dict[Real, Real]:
        """term(j) + term(j + 1) + ..., at each node j of a lattice that may end earlier than this one."""
        if self._has_known_tails(rationals):
            return {j: self._known_tail(rationals, j) for j, _ in within.nodes(are_even=are_even, with_gaps=True)}
        beyond = self._replace(first=within.weights.last // self.period + 1)  # type: ignore[arg-type]
        rest = beyond.sum(rationals) if within.weights.last < self.weights.last else self.ctx.zero
        tails: dict[Real, Real] = {}
        for mesh, stretch, is_empty in reversed(list(within._segments(are_even))):
            if is_empty:
                tails |= {j: rest for j, _ in mesh.nodes(stretch)}
            else:
                tails |= mesh.tails(self.term(rationals), stretch, rest)
                rest = tails[stretch.first]
        return tails

    def _segments(self, are_even: bool = False) -> Iterator[Segment]:
        for segment in self._of_table() if self.weights.formula is None else self._of_formula(are_even):
            if (first := max(segment.stretch.first, self.first)) <= segment.stretch.last:
                mesh = segment.mesh._replace(fineness=max(segment.mesh.fineness, self.fineness))
                yield segment._replace(mesh=mesh, stretch=segment.stretch._replace(first=first))

    def _of_table(self) -> Iterator[Segment]:
        end = -1
        for run in _runs(sorted({size // self.period for size in self.weights.listed})):
            yield self._gap(end + 1, run.first - 1)
            yield self._singly(run.first, end := run.last)

    def _of_formula(self, are_even: bool) -> Iterator[Segment]:
        """The periods at both ends of the range may lack some of their sizes."""
        numbers, m = self.weights.numbers, self.period
        smooth = numbers.stretch(self.ctx, self.growth, m)
        last: Real = numbers.last // m if isinstance(smooth.last, int) else smooth.first - 1
        yield self._gap(0, numbers.first // m - 1)
        yield self._singly(numbers.first // m, min(last, smooth.first - 1))
        yield Segment(numbers.mesh(self.ctx, self.growth, m), smooth._replace(scale=math.inf) if are_even else smooth)
        yield self._singly(max(smooth.first, smooth.last + 1), last)

    def _gap(self, first: int, last: int) -> Segment:
        return Segment(Mesh.coarsest(self.ctx), Stretch(first, last), is_empty=True)

    def _singly(self, first: int, last: int) -> Segment:
        return Segment(Mesh.coarsest(self.ctx)._replace(fineness=10**9), Stretch(first, last))

    @property
    def _is_power(self) -> bool:
        return self.weights.exponent is not None and abs(real(self.ctx, self.weights.exponent)) < STEEP

    @property
    def _exponent(self) -> Expr:
        assert self.weights.exponent is not None, "only a power has one"
        return self.weights.exponent

    def _has_known_tails(self, rationals: Rationals) -> bool:
        are_polynomials = all(len(_coefficients(rational, 1, 0)[1]) == 1 for rational in rationals)
        return are_polynomials and (self._is_power or _as_geometric(self.weights) is not None)

    def _known_tail(self, polynomials: Rationals, j: Real) -> Real:
        """The sum from the period j on, in closed form. Classes that are alike are summed as one."""
        first, last, total = self.weights.first, self.weights.last, self.ctx.zero
        m, j = (1, self.period * j) if len(set(polynomials)) == 1 else (self.period, j)
        for r, polynomial in enumerate(polynomials[:m]):
            low, high = max(j, -((r - first) // m)), last if last == math.inf else (last - r) // m
            above, (below,) = _coefficients(polynomial, 1, 0)
            for k, factor in enumerate(reversed(above)):
                if factor and low <= high:
                    total += real(self.ctx, factor / below) * self._moment(k, m, r, low, high)
        return total

    def _moment(self, k: int, m: int, r: int, low: Real, high: Real) -> Real:
        """Σ n^k ω(n) over n = mj + r with j from low to high."""
        ctx = self.ctx
        if self._is_power:
            s, shift = real(ctx, self._exponent - k), ctx.mpf(r) / m if r else 0
            return (m**-s if m > 1 else 1) * power_sum(ctx, s, low + shift, high + shift)
        geometric = _as_geometric(self.weights)
        assert geometric is not None, "no other weights have known tails"
        scale, power, rate = geometric
        is_cut = high < math.inf and m * (high - low) * real(ctx, rate) < 4 * ctx.prec
        ends = [m * low + r, m * (high + 1) + r][: 1 + is_cut]
        return real(ctx, scale) * geometric_sum(ctx, rate, k + power, m, *ends)


@lru_cache(maxsize=256)
def _as_geometric(weights: Weights) -> tuple[Expr, int, Expr] | None:
    """(C, k, κ) if the weight is C n^k e^(−κn), with a whole k ≥ 0 and κ > 0."""
    if weights.formula is None or not weights.is_plain:
        return None
    decay = weights.required_decay()
    is_geometric = decay.power.is_Integer and decay.power >= 0 and decay.rate.is_positive
    return (decay.constant, int(decay.power), decay.rate) if is_geometric else None


def _runs(periods: list[int]) -> list[Stretch]:
    """Periods that lie close together, as stretches."""
    runs: list[Stretch] = []
    for j in periods:
        is_near = bool(runs) and j - runs[-1].last < 4
        runs[len(runs) - is_near :] = [Stretch(runs[-1].first if is_near else j, j)]
    return runs


@lru_cache(maxsize=1024)
def _coefficients(rational: Expr, m: int, r: int) -> tuple[list[Expr], list[Expr]]:
    """Those of the numerator and of the denominator in j, from the highest down."""
    above, below = (sympy.Poly(part.xreplace({SIZE: m * SIZE + r}), SIZE) for part in rational.as_numer_denom())
    return above.all_coeffs(), below.all_coeffs()


def degree(rationals: Rationals) -> float:
    """The highest power with which any of them grows."""
    lengths = (map(len, _coefficients(rational, 1, 0)) for rational in rationals if rational != 0)
    return max((above - below for above, below in lengths), default=-math.inf)


@lru_cache(maxsize=256)
def _peaks(ctx: Context, rationals: Rationals, a: int) -> tuple[int, dict[int, Peak]]:
    """A power of n that all classes share, and the rest of each. In the exponent, it meets that of the plain sums."""
    m, classes = len(rationals), {r: rational for r, rational in enumerate(rationals) if rational != 0}
    shared = min(sympy.Poly(rational.as_numer_denom()[0], SIZE).monoms()[-1][0] for rational in classes.values())
    parts = {r: _coefficients(sympy.cancel(rational / SIZE**shared), m, r) for r, rational in classes.items()}
    return shared, {r: Peak(m, a, *(tuple(real(ctx, x) for x in part) for part in both)) for r, both in parts.items()}
