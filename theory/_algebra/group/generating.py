"""Σ ω(n) f_n over all n from some size on, for a weight whose ratio is X times a rational function: geometric, Poisson.

On a residue class n = period·i + residue, each term is a polynomial in i times a hypergeometric one. The polynomial is
an operator on the closed series. A tail T is no such term, but its steps are, and summation by parts brings them in.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, TypeVar

import sympy
from sympy import Expr

from theory.symbols import c, n

from .binomial import B, at_least
from .hypergeometric import Series, Weighted, close, i, y
from .neighbours import Place
from .rounded import Derived, Rounded
from .strands import HALF, Edge, NormalForm, normal_form
from .tidy import collected, with_common_factor

X = sympy.Dummy("x", positive=True)
Part = TypeVar("Part")


class Closed(NamedTuple):
    """A sum, and what it was made from: some single terms, and some series."""

    value: Expr
    single: Expr
    parts: tuple[Weighted, ...]

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple(dict.fromkeys(part.series for part in self.parts))


class _NotClosed(Exception):
    """The sum has no elementary or Bessel form."""


class _Weight(NamedTuple):
    """ω(n + 1)/ω(n) = X·ratio, and ω(first) = head."""

    ratio: Expr
    first: int
    head: Expr

    def at(self, size: int) -> Expr:
        return (
            self.head * X ** (size - self.first) * sympy.Mul(*(self.ratio.subs(n, m) for m in range(self.first, size)))
        )


class _Term(NamedTuple):
    """factor(i)·u_i for i ≥ 0, where u has this first value and this ratio. It belongs to groups of this size."""

    factor: Expr
    first: Expr
    ratio: Expr
    size: Expr


def closed_sum(summand: Derived, weight: Expr, first: int, point: Expr = c, order: int = 0) -> Expr | None:
    """Σ weight·f_n over n ≥ first, of the derivative of this order in c. None if it has no closed form.

    >>> from theory.rules import Voter
    >>> from theory.symbols import x
    >>> from .moments import summand
    >>> closed_sum(summand(Voter(), "square"), x**n, 1, HALF)
    x**2/(2*(1 - x))
    """
    closed = generating_function(summand, weight, first, point, order)
    return closed.value if closed else None


@lru_cache(maxsize=512)
def generating_function(summand: Derived, weight: Expr, first: int, point: Expr, order: int) -> Closed | None:
    """`closed_sum`, with the series behind it."""
    point, first = sympy.S(point), int(first)
    summand = summand.derivative(int(order)).at(point).plain
    if isinstance(summand, Rounded) or (step := _step(weight)) is None or (head := weight.subs(n, first)) == 0:
        return None
    try:
        rate, above, below = _roots(step.xreplace({n: i}))
        if len(above) > len(below) or (len(above) == len(below) and (rate - 1).is_nonnegative):
            return None
        ratio = sympy.Mul(*(n + a for a in above)) / sympy.Mul(*(n + a for a in below))
        form = normal_form(summand, point if point in (0, HALF, 1) else c, int(order))
        in_X = head.as_coeff_Mul()[0] * X ** (0 if head.is_number else first)
        value, single, parts = _total(form, _Weight(ratio, first, in_X))
    except _NotClosed:
        return None
    scale, given = head / in_X.subs(X, rate), {X: rate, c: point}
    parts = tuple(
        replace(part, polynomial=scale * part.polynomial.xreplace(given), z=part.z.xreplace(given)) for part in parts
    )
    return Closed(scale * value.xreplace(given), scale * single.xreplace(given), parts)


def _step(weight: Expr) -> Expr | None:
    """ω(n + 1)/ω(n), if that is rational in n. `sympy.hypersimp` would spend a tenth of a second on imports."""
    ratio = (weight.subs(n, n + 1) / weight).rewrite(sympy.gamma)
    ratio = sympy.powsimp(sympy.expand_func(ratio), deep=True, combine="exp")
    return ratio if weight.has(n) and ratio.is_rational_function(n) else None


@lru_cache(maxsize=512)
def _total(form: NormalForm, weight: _Weight) -> Closed:
    """The cuts at the two ends are collected apart from the rest, since they share no denominator with it."""
    begin = max(weight.first, len(form.small) + 1)
    small = sympy.Add(*(weight.at(size) * form.at(size) for size in range(weight.first, begin)))
    totals, single = {HALF: small}, small
    parts: tuple[Weighted, ...] = ()
    for slope, term in _terms(form, weight, begin):
        closed = _summed(term)
        totals[slope] = totals.get(slope, 0) + closed.value
        single, parts = single + closed.single, parts + closed.parts
    return Closed(with_common_factor(collected(total, X) for total in totals.values()), single, parts)


def _terms(form: NormalForm, weight: _Weight, begin: int) -> Iterator[tuple[Expr, _Term]]:
    """Each with its slope, and the plain part with the middle. A part has only as many classes as it tells apart."""
    for size, period, plain in _classes([strand.plain for strand in form.strands], begin):
        yield HALF, _weighted(plain, weight, size, period)
    for slope, edges in form.edges.items():
        for size, period, edge in _classes(edges, begin, slope.q):
            if edge is not None:
                yield from ((slope, term) for term in _of_edge(edge, weight, size, period, form.point))


def _classes(parts: list[Part], begin: int, step: int = 1) -> list[tuple[int, int, Part]]:
    """The first size of each class, their period, and the part that holds there."""
    period = next(p for p in range(step, len(parts) + 1, step) if parts == parts[:p] * (len(parts) // p))
    if period > 2:
        raise _NotClosed
    return [(size, period, parts[size % period]) for size in range(begin, begin + period)]


def _weighted(factor: Expr, weight: _Weight, size: int, period: int) -> _Term:
    """factor(n) ω(n) at n = size + period·i"""
    ratio = sympy.Mul(*(X * weight.ratio.xreplace({n: size + period * i + k}) for k in range(period)))
    return _Term(factor.xreplace({n: size + period * i}), weight.at(size), ratio, size + period * i)


def _of_edge(edge: Edge, weight: _Weight, size: int, period: int, point: Expr) -> Iterator[_Term]:
    here, following, start = (
        Place(*(part.xreplace({n: sympy.S(at)}) for part in edge.place))
        for at in (size + period * i, size + period * (i + 1), size)
    )

    def times_peak(term: _Term) -> _Term:
        first, ratio = term.first * B(*start, point).doit(), term.ratio * here.chance_of(following, point)
        return term._replace(first=first, ratio=ratio)

    yield times_peak(_weighted(edge.peak, weight, size, period))
    if edge.tail != 0:
        beyond = _remainders(_weighted(edge.tail, weight, size, period))
        yield beyond._replace(factor=beyond.factor.subs(i, 0) * at_least(*start, point).doit(), ratio=sympy.S.Zero)
        step = beyond.ratio * beyond.factor.xreplace({i: i + 1}) * here.tail_of(following, point)
        yield times_peak(beyond._replace(factor=step))


def _remainders(term: _Term) -> _Term:
    """The sum from i on of a polynomial P times z^i. It is z^i Σ_k (zΔ)^k P / (1 − z)^(k+1)."""
    term, z, above, below = _lowest(term)
    if above or below:
        raise _NotClosed
    total, difference = sympy.S.Zero, term.factor / (1 - z)
    for _ in range(sympy.degree(term.factor, i) + 1):
        total += difference
        difference = z / (1 - z) * sympy.factor(difference.xreplace({i: i + 1}) - difference)
    return term._replace(factor=total)


def _summed(term: _Term) -> Closed:
    """The series is taken from its natural start, where a factorial begins, and its surplus terms are removed."""
    if term.ratio == 0 or term.factor == 0:
        return Closed(term.factor * term.first, term.factor * term.first, ())
    term, z, above, below = _lowest(term)
    surplus = max(0, min((int(a) - 1 for a in above + below if a.is_Integer), default=0))
    series = close(*(tuple(a - surplus for a in side) for side in (above, below)))
    if series is None or any(a.is_Integer and a <= 0 for a in above + below):
        raise _NotClosed
    part = Weighted(series, term.factor.xreplace({i: i - surplus}), z, surplus, term.size.xreplace({i: i - surplus}))
    scale = term.first / series.first_terms(surplus + 1)[-1].xreplace({y: z})
    return Closed(scale * part.closed, sympy.S.Zero, (replace(part, polynomial=scale * part.polynomial),))


def _lowest(term: _Term) -> tuple[_Term, Expr, list[Expr], list[Expr]]:
    """The same term with a polynomial factor, and the shortest ratio: z Π (i + a) / Π (i + b)."""
    polynomial, divisor = sympy.factor(term.factor).as_numer_denom()
    z, above, below = _roots(term.ratio * divisor / divisor.xreplace({i: i + 1}))
    while pairs := [(a - b, a, b) for a in above for b in below if (a - b).is_Integer and a > b > 0]:
        gap, a, b = min(pairs)
        polynomial *= math.prod((i + b + k) / (b + k) for k in range(gap))
        above.remove(a)
        below.remove(b)
    ratio = z * sympy.Mul(*(i + a for a in above)) / sympy.Mul(*(i + b for b in below))
    return _Term(polynomial, term.first / divisor.subs(i, 0), ratio, term.size), z, above, below


def _roots(ratio: Expr) -> tuple[Expr, list[Expr], list[Expr]]:
    """z, a and b in z Π (i + a) / Π (i + b)."""
    constant, rest = ratio.as_independent(i, as_Add=False)  # `factor` takes e^(−k) for a polynomial of degree k
    z, rest = sympy.factor(rest).as_independent(i, as_Add=False)
    z *= constant if constant.is_number else sympy.factor(constant)
    above: list[Expr] = []
    below: list[Expr] = []
    for base, power in rest.as_powers_dict().items() if rest != 1 else ():
        slope, offset = base.diff(i), base.subs(i, 0)
        if not (slope.is_Rational and offset.is_Rational and power.is_Integer):
            raise _NotClosed
        z *= slope**power
        (above if power > 0 else below).extend([offset / slope] * abs(power))
    return z, sorted(above), sorted(below)
