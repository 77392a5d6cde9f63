"""A sum over sizes in double precision, for fixed parameters and any c: a table, and one short loop over it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray
from sympy import Expr, Poly, Rational, S

from theory._algebra.group import Rounded
from theory._algebra.polynomials import without_roots
from theory._algebra.summand import Summand
from theory._base.errors import ModelError
from theory._base.precision import Real, context
from theory._parts.sizes import Weights
from theory.symbols import c

from .evaluation import Term, edge_series, plain_sums, value
from .remainder import remainders
from .tabulated import Tabulated

Floats = NDArray[np.float64]

REACH = 10**35
"""No float is nearer to a slope θ than 1e-17, so w^j has died out by this j."""

MOST_CANCELLED = 1e-4
"""A value below this share of its terms has lost too many digits."""

_ASIDE = 0.0317
"""So far from a simple zero, as a share of c(1 − c), the terms no longer cancel."""

_PROBES = np.array([1e-9, 1e-8, *np.linspace(0.01, 0.49, 17), 0.5 - 1e-8, 0.5 - 1e-9])


class Expansion(NamedTuple):
    """Σ_s factor_s(c) Σ_i g[i, s] exp(exponents[0, i] + Σ_θ exponents[1 + θ, i] L_θ(c)).

    Here L_θ = θ ln(c/θ) + (1 − θ) ln((1 − c)/(1 − θ)).
    A factor is c^u (1 − c)^v δ^d times a polynomial in δ = c − ½.
    """

    slopes: Floats
    """Each θ, as its nearest float and the rest."""
    exponents: Floats
    g: Floats
    roots: Floats
    """Each (u, v, d)."""
    polynomials: Floats
    tolerance: float
    """`MOST_CANCELLED` if the terms cancel over a range of c, and 0 if they do so only next to a simple zero."""


def log_ratio(c: float, theta: float, rest: float) -> float:
    """L_θ(c). This and `at_point` keep to the Python that numba compiles."""
    if theta == 0 or theta == 1:
        return math.log(c) if theta else math.log1p(-c)
    up, down = (c - theta - rest) / theta, (theta - c + rest) / (1 - theta)
    if max(abs(up), abs(down)) > 0.1:
        return theta * math.log(c / theta) + (1 - theta) * math.log((1 - c) / (1 - theta))
    total = 0.0
    for k in range(18, 1, -1):  # the terms of the first order cancel
        total -= (theta * (-up) ** k + (1 - theta) * (-down) ** k) / k
    return total


def at_point(table: Expansion, c: float, logarithms: Floats) -> float:
    """The value at one c in (0, 1), or nan where floats are not good enough."""
    factors, bounds = np.zeros(len(table.roots)), np.zeros(len(table.roots))
    for s in range(len(factors)):
        for d in range(table.polynomials.shape[1] - 1, -1, -1):
            factors[s] = factors[s] * (c - 0.5) + table.polynomials[s, d]
            bounds[s] = bounds[s] * abs(c - 0.5) + abs(table.polynomials[s, d])
        roots = c ** table.roots[s, 0] * (1 - c) ** table.roots[s, 1] * (c - 0.5) ** table.roots[s, 2]
        factors[s], bounds[s] = factors[s] * roots, bounds[s] * roots
    total = scale = 0.0
    for i in range(len(table.g)):
        exponent = 0.0
        for k in range(len(logarithms)):
            exponent += logarithms[k] * table.exponents[k, i]
        power = math.exp(exponent)
        for s in range(len(factors)):
            total += factors[s] * table.g[i, s] * power
            scale += abs(bounds[s] * table.g[i, s] * power)
    return total if abs(total) >= table.tolerance * scale else math.nan


def _at_points(table: Expansion, points: Floats) -> Floats:
    """`at_point` for an array."""
    logarithms = np.array(
        [(1.0, *(log_ratio(point, *slope) for slope in table.slopes.tolist())) for point in points.tolist()]
    )
    powers = np.exp(logarithms.reshape(len(points), -1) @ table.exponents)
    sides = np.array([points, 1 - points, points - 0.5]).T
    roots = np.prod(sides[:, None] ** table.roots, axis=2)
    total = np.sum(powers @ table.g * roots * polyval(points - 0.5, table.polynomials.T).T, axis=1)
    if not table.tolerance:
        return total
    bounds = np.abs(roots) * polyval(np.abs(points - 0.5), np.abs(table.polynomials.T)).T
    scale = np.sum(powers @ np.abs(table.g) * bounds, axis=1)
    return np.where(np.abs(total) >= table.tolerance * scale, total, np.nan)


def precisely(weights: Weights, summand: Term, point: float) -> float:
    """The value at one point by the slow route, or nan where there is none."""
    try:
        return float(value(weights, summand, Rational(point), 64, spare=1100)) if 0 <= point <= 1 else math.nan
    except (ModelError, TypeError):
        return math.nan


def as_function(weights: Weights, summand: Term) -> Callable[[Floats], Floats]:
    """The sum as a function of an array of c, which is nan outside [0, 1]."""

    def function(points: Floats) -> Floats:
        flat = np.asarray(points, dtype=float).ravel()
        values = np.full(len(flat), np.nan)
        inner = np.flatnonzero((flat > 0) & (flat < 1) & (flat != 0.5))
        if len(inner):
            with np.errstate(all="ignore"):
                values[inner] = _inside(weights, summand, flat[inner])
        for index in np.flatnonzero(~np.isfinite(values)):
            values[index] = precisely(weights, summand, flat[index])
        return values.reshape(np.shape(points))

    return function


def _inside(weights: Weights, summand: Term, points: Floats) -> Floats:
    """The sum at points within (0, 1), or nan where floats are not good enough."""
    if isinstance(summand, Rounded):
        values, has_cancelled = _with_remainders(weights, summand, points)
        doubtful = points[has_cancelled]
        _, is_no_zero = _with_remainders(weights, summand, doubtful + _ASIDE * doubtful * (1 - doubtful))
        values[np.flatnonzero(has_cancelled)[is_no_zero]] = np.nan
        return values
    if (table := expansion(weights, summand)) is None:
        return np.full(len(points), np.nan)
    blocks = np.array_split(points, min(len(points), len(points) * len(table.g) // 2**15 + 1))
    return np.concatenate([_at_points(table, block) for block in blocks])


def _with_remainders(weights: Weights, summand: Rounded, points: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """The values, and where they have cancelled. Between two fine cuts, the limit for large groups is one summand."""
    slopes, values = sorted({0, 1, *(above.slope for above in summand.fine)}), np.zeros(len(points))
    for low, high in pairwise(slopes):
        if (between := (float(low) < points) & (points <= float(high))).any():
            values[between] = _inside(weights, summand.certain((low + high) / 2), points[between])
    rests = (remainder.in_floats(points) for remainder in remainders(weights, summand))
    total, scale = sum(rests, np.array([values, abs(values)]))
    return total, abs(total) < MOST_CANCELLED * scale


@lru_cache(maxsize=128)
def expansion(weights: Weights, summand: Term) -> Expansion | None:
    """The table of a sum whose weights are numbers. There is none if the sum diverges, or has fine cuts."""
    if isinstance(summand, Tabulated):
        return _bernstein(weights, summand)
    if isinstance(summand, Rounded) or weights.converges(summand.growth(c).power) == sympy.false:
        return None
    columns = list(_columns(weights, summand))
    slopes = [edge.slope for edge in summand.form.edges]
    rows = {key: i for i, key in enumerate(dict.fromkeys(key for _, column in columns for key, _ in column))}
    g, exponents = np.zeros((len(rows), len(columns))), np.zeros((1 + len(slopes), len(rows)))
    for (edge, j), i in rows.items():
        exponents[edge, i] = summand.form.period * j
    for s, (_, column) in enumerate(columns):
        np.add.at(g[:, s], [rows[key] for key, _ in column], [float(number) for _, number in column])
    roots, polynomials = zip(*(_factor(factor) for factor, _ in columns), strict=True)
    padded = np.array([each + [0.0] * (max(map(len, polynomials)) - len(each)) for each in polynomials])
    parts = np.array([(float(slope), float(slope - Rational(float(slope)))) for slope in slopes]).reshape(-1, 2)
    table = Expansion(parts, exponents, g, np.array(roots, float), padded, MOST_CANCELLED)
    with np.errstate(all="ignore"):
        lost = np.isnan([_at_points(table, side) for side in (_PROBES, 1 - _PROBES)])
    return table if (lost[:, 1:] & lost[:, :-1]).any() else table._replace(tolerance=0.0)


def _columns(weights: Weights, summand: Summand) -> Iterator[tuple[Expr, list[tuple[tuple[int, Real], Real]]]]:
    """Each factor with its rows ((edge, j), g). The row (0, 0) does not depend on c."""
    ctx, form = context(66), summand.form
    weight = weights.numbers.function(ctx)
    yield S.Zero, [((0, 0), 0)]
    for size in range(weights.first, int(min(form.head, weights.last)) + 1):
        if weight(size):
            yield summand.polynomial(size).as_expr(), [((0, 0), weight(size))]
    if weights.last > form.head:
        yield from ((factor, [((0, 0), number)]) for factor, number in plain_sums(ctx, weights, form))
        for index, edge in enumerate(form.edges, 1):
            for factor, rows in edge_series(ctx, weights, form, edge, REACH if 0 < edge.slope < 1 else REACH**2):
                yield factor, [((index, j), g) for j, g in rows if g]


@lru_cache(maxsize=1024)
def _factor(factor: Expr) -> tuple[list[int], list[float]]:
    """(u, v, d), and the rising coefficients in δ of what is left."""
    (above, top), (below, bottom) = (without_roots(Poly(side, c)) for side in factor.as_numer_denom())
    coefficients = top.shift(S.Half).all_coeffs()[::-1]
    return [up - down for up, down in zip(above, below, strict=True)], [float(a / bottom.LC()) for a in coefficients]


def _bernstein(weights: Weights, summand: Tabulated) -> Expansion:
    """All sizes as one polynomial. Raising the degree by one averages neighbouring d_l."""
    total, weight = np.zeros(1), weights.numbers.function(context(66))
    for size, _ in summand.sizes(weights, 55):
        controls = np.array([float(d) for d in summand.controls(size.p)])
        while len(total) < len(controls):
            share = np.arange(len(total) + 1) / len(total)
            total = share * np.append(0, total) + (1 - share) * np.append(total, 0)
        total = total + float(weight(size.p)) * controls if len(controls) else total
    n = len(total) - 1
    l = np.arange(n + 1.0)
    exponents = np.array([[math.log(math.comb(n, k)) for k in range(n + 1)], n - l, l])
    slopes = np.array([[0.0, 0.0], [1.0, 0.0]])
    return Expansion(slopes, exponents, total[:, None], np.zeros((1, 3)), np.ones((1, 1)), 0.0)
