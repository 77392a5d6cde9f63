"""Reduce a summand to one binomial tail and one binomial term for each slope of a cut.

With the period m, write n = mj + r. For a cut of slope θ = a/m let

    E_j = C(mj, aj) c^(aj) (1 − c)^((m−a)j),        T_j = P(l > aj among mj + 1) − ½.

Any other binomial term along that slope is E_j times a rational function of n and c, and any other tail differs
from T_j by such terms. So on each residue class f_n = plain + Σ_θ [tail·T_j + peak·E_j], and that form is unique.
For θ = ½, T_j is odd and E_j is even in c − ½, so a symmetric rule keeps its symmetry term by term.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from operator import or_
from typing import NamedTuple

import sympy
from sympy import Expr, Rational, S, oo
from sympy.polys.fields import FracElement, sfield
from sympy.polys.rings import PolyElement

from theory import symbols

Classes = tuple[FracElement, ...]
"""A rational function of n and c for each residue r."""


class Growth(NamedTuple):
    """f_n ≃ coefficient · n^power, as a mean over the residue classes. What dies exponentially has the power −∞."""

    coefficient: Expr
    power: Expr

    @property
    def has_gap(self) -> bool:
        """Whether the leading term is missing for a range of c, as between the cuts of a qualified majority."""
        return any(value == 0 for cases in self.coefficient.atoms(sympy.Piecewise) for value, _ in cases.args)


class Edge(NamedTuple):
    slope: Rational
    tail: Classes
    peak: Classes
    step: FracElement
    """(T_j − T_(j−1)) / E_j, at n = mj."""


class Line(NamedTuple):
    """The binomial terms along one slope, in units of E_j."""

    m: int
    a: int
    j: FracElement
    c: FracElement

    def exactly(self, r: int, s: int) -> FracElement:
        """P(l = aj + s among mj + r)"""
        return self._added([(1, self._factors(r, s))])

    @lru_cache(maxsize=1024)  # noqa: B019
    def beyond_reference(self, r: int, s: int) -> FracElement:
        """P(l ≥ aj + s among mj + r) − P(l ≥ aj + 1 among mj + 1). The last member tips a group that is one short."""
        by_size = [(sign * self.c.numer, self._factors(size, 0)) for size, sign in _between(1, r)]
        return self._added(by_size + [(-sign, self._factors(r, cut)) for cut, sign in _between(1, s)])

    def _factors(self, r: int, s: int) -> Counter[PolyElement]:
        """Those of `exactly`, each with its power."""
        m, a, j, c = self.m, self.a, self.j.numer / self.j.denom, self.c.numer
        if (a == 0 and s < 0) or (a == m and s > r):
            return Counter({0 * c: 1})
        powers = Counter({c: s, 1 - c: r - s})
        for start, count, power in ((m * j, r, 1), (a * j, s, -1), ((m - a) * j, r - s, -1)):
            for i, sign in _between(1, count + 1):  # (start + count)! / start!
                powers[start + i] += sign * power
        return powers

    def _added(self, terms: list[tuple[PolyElement | int, Counter[PolyElement]]]) -> FracElement:
        """Σ factor · product. Cancelling is slow, so it is done once, over the common denominator."""
        field = self.c.field
        below: Counter[PolyElement] = reduce(or_, (-powers for _, powers in terms), Counter())
        above = (
            factor * self._product({base: powers[base] + below[base] for base in {*powers, *below}})
            for factor, powers in terms
        )
        return field.new(sum(above, field.ring.zero), self._product(below))

    def _product(self, powers: Mapping[PolyElement, int]) -> PolyElement:
        """The factors in n and those in c are multiplied apart, since polynomials in both are long."""
        c = self.c.numer
        in_n = in_c = c.ring.one
        for base, k in powers.items():
            if k and base.degree(c) > 0:
                in_c = in_c * base**k
            elif k:
                in_n = in_n * base**k
        return in_n * in_c


@dataclass(frozen=True, eq=False)
class Form:
    """f_n for the sizes above `small`."""

    n: FracElement
    c: FracElement
    small: int
    plain: Classes
    edges: tuple[Edge, ...]

    @property
    def period(self) -> int:
        return len(self.plain)

    @property
    def has_tails(self) -> bool:
        return any(any(edge.tail) for edge in self.edges)

    @cached_property
    def head(self) -> int:
        """The sizes up to this one are taken singly. Beyond them, E_j outweighs every pole at c = 0 and 1."""
        poles = (part.denom.degree(self.c.numer) for edge in self.edges for part in edge.peak if part)
        return self.period * (1 + max(2 + max(poles, default=-2), self.small // self.period)) - 1

    def derivative(self) -> Form:
        c, edges = self.c, []
        for edge in self.edges:
            lines = [_line(self.n, c, self.period, edge.slope, r) for r in range(self.period)]
            peak = (
                V.diff(c) + (V * (a - m * c) * j / (1 - c) + U * (a * j + 1) * Line(m, a, j, c).exactly(1, 1)) / c
                for U, V, (m, a, j, _) in zip(edge.tail, edge.peak, lines, strict=True)
            )
            edges.append(edge._replace(tail=tuple(U.diff(c) for U in edge.tail), peak=tuple(peak)))
        return self._with(tuple(part.diff(c) for part in self.plain), edges)

    def over_delta(self) -> Form:
        return self._mapped(lambda part: 2 * part / (2 * self.c - 1))

    @lru_cache(maxsize=1024)  # noqa: B019
    def at(self, point: Expr) -> Form:
        """With its value for c, if the point is an end, ½ or a slope. Elsewhere nothing simplifies."""
        if point not in (0, 1, S.Half, *(edge.slope for edge in self.edges)):
            return self
        form = self
        if point in (0, 1):  # every E_j is 0 or 1 there, and every T_j is ±½
            plain = self.plain
            for edge in self.edges:
                share = edge.peak if edge.slope == point else [U * (2 * point.p - 1) / 2 for U in edge.tail]
                plain = tuple(part + more for part, more in zip(plain, share, strict=True))
            form = self._with(plain, ())
        elif point == S.Half:
            untailed = [edge._replace(tail=(0 * self.c,) * self.period) for edge in self.edges if edge.slope == point]
            form = self._with(self.plain, [*untailed, *(edge for edge in self.edges if edge.slope != point)])
        form = form._mapped(lambda part: part.subs(self.c, sympy.QQ(point.p, point.q)))
        return replace(form, small=self.head)

    @lru_cache(maxsize=128)  # noqa: B019
    def certain_at(self, point: Expr) -> Form:
        """With each edge that lies off the point at its limit for large groups: T_j = ±½ and E_j = 0."""
        plain = self.plain
        for edge in self.edges:
            side = int(sympy.sign(point - edge.slope))
            plain = tuple(part + U * side / 2 for part, U in zip(plain, edge.tail, strict=True))
        return replace(self._with(plain, (edge for edge in self.edges if edge.slope == point)), small=self.head)

    def value(self, size: int, point: Rational) -> Expr:
        """f_n at a rational point, for a form without tails."""
        (j, r), known = divmod(size, self.period), {symbols.n: S(size), symbols.c: point}
        total = expression(self.plain[r]).xreplace(known)
        for edge in self.edges:
            members, plus = self.period * j, int(edge.slope * self.period) * j
            chance = math.comb(members, plus) * point**plus * (1 - point) ** (members - plus)
            total += expression(edge.peak[r]).xreplace(known) * chance
        return total

    def limits(self, point: Expr) -> list[tuple[Expr, Expr]]:
        """For each class, rational functions A and B of n with f_n ≃ A + B/√n."""
        form, limits = self.at(point), []
        for r in range(self.period):
            A, B = expression(form.plain[r]), S.Zero
            for slope, tail, peak, _ in form.edges:
                A += expression(tail[r]) * sympy.sign(point - slope) / 2
                if slope == point:  # by Edgeworth's series, T_j ≃ (2/3)(2θ − 1) E_j
                    height = expression(peak[r]) + expression(tail[r]) * 2 * (2 * slope - 1) / 3
                    B += height / sympy.sqrt(2 * sympy.pi * slope * (1 - slope))
            limits.append((A, B))
        return limits

    @lru_cache(maxsize=1024)  # noqa: B019
    def growth(self, point: Expr) -> Growth:
        return growth_of(self.limits(point), point)

    def _mapped(self, change: Callable[[FracElement], FracElement]) -> Form:
        edges = (e._replace(tail=tuple(map(change, e.tail)), peak=tuple(map(change, e.peak))) for e in self.edges)
        return self._with(tuple(map(change, self.plain)), edges)

    def _with(self, plain: Classes, edges: Iterable[Edge]) -> Form:
        return replace(self, plain=plain, edges=tuple(edge for edge in edges if any(edge.tail + edge.peak)))


def growth_of(limits: Sequence[tuple[Expr, Expr]], point: Expr) -> Growth:
    """The leading term of what is A + B/√n on each class."""
    terms = []
    for A, B in limits:
        coefficient, power = _leading(B, point)
        terms += [_leading(A, point), Growth(coefficient, power - S.Half)]
    top = max(term.power for term in terms)
    mean = sympy.Add(*(term.coefficient for term in terms if term.power == top)) / len(limits)
    return Growth(_by_sides(mean), top)


def reduced(classes: Sequence[Sequence[tuple[Expr, str, Expr]]], small: int) -> Form:
    """The form of a sum of pieces (factor, kind, cut) on each residue class."""
    factors = [S(factor) for pieces in classes for factor, _, _ in pieces]
    field, (n, c, *converted) = sfield([symbols.n, symbols.c, *factors], domain=sympy.QQ)
    as_fraction, m = dict(zip(factors, converted, strict=True)), len(classes)
    plain = [field.zero] * m
    tails, peaks = (defaultdict[Rational, list[FracElement]](lambda: [field.zero] * m) for _ in range(2))
    for r, pieces in enumerate(classes):
        for given, kind, cut in pieces:
            factor, slope, s = as_fraction[S(given)], S(cut).diff(symbols.n), int(S(cut).subs(symbols.n, r) // 1)
            line = _line(n, c, m, slope, r)
            if kind == "one":
                plain[r] += factor
            elif kind == "exactly":
                peaks[slope][r] += factor * line.exactly(r, s)
            elif slope == 0:
                plain[r] += factor
                peaks[slope][r] -= factor * sum(line.exactly(r, l) for l in range(s))
            elif slope == 1:
                peaks[slope][r] += factor * sum(line.exactly(r, l) for l in range(s, r + 1))
            else:
                plain[r] += factor / 2
                tails[slope][r] += factor
                peaks[slope][r] += factor * line.beyond_reference(r, s)
    edges = []
    for slope in sorted(peaks):
        line = _line(n, c, m, slope, 0)
        step = -line.beyond_reference(1 - m, 1 - line.a) if 0 < slope < 1 else field.zero
        edges.append(Edge(slope, tuple(tails[slope]), tuple(peaks[slope]), step))
    return Form(n, c, small, (), ())._with(tuple(plain), edges)


@lru_cache(maxsize=4096)
def expression(part: FracElement) -> Expr:
    return part.as_expr()


def degree(part: FracElement, n: FracElement) -> float:
    """The power with which a rational function grows in n."""
    return part.numer.degree(n.numer) - part.denom.degree(n.numer)


def _line(n: FracElement, c: FracElement, m: int, slope: Rational, r: int) -> Line:
    return Line(m, int(slope * m), (n - r) / m, c)


def _between(start: int, stop: int) -> list[tuple[int, int]]:
    """Each i with start ≤ i < stop and its sign, in a sum that changes its sign with the order of its ends."""
    return [(i, 1) for i in range(start, stop)] + [(i, -1) for i in range(stop, start)]


def _by_sides(coefficient: Expr) -> Expr:
    """With a case for each side of a cut, in place of the sign of c − θ."""
    if not coefficient.has(sympy.sign):
        return coefficient
    sides = coefficient.replace(sympy.sign, lambda distance: sympy.Piecewise((1, distance > 0), (-1, True)))
    return sympy.piecewise_fold(sides).replace(lambda part: part.is_Add, sympy.factor)


def _leading(rational: Expr, point: Expr) -> Growth:
    top, bottom = (sympy.Poly(part, symbols.n) for part in rational.as_numer_denom())
    below = bottom.LC().xreplace({symbols.c: point})
    for (power,), coefficient in top.terms():
        if (above := coefficient.xreplace({symbols.c: point})) != 0:
            return Growth(above / below, S(power - bottom.degree()))
    return Growth(S.Zero, -oo)
