"""A sum over sizes to any precision. The symbols are those of `reduction`.

Summation by parts takes the binomial tails away: Σ_j W_j T_j = T_first Σ_j W_j + Σ_i (T_i − T_(i−1)) Σ_(j≥i) W_j.
What is left is E_j = h_j w^j times rational functions, where w ≤ 1 holds all that depends on both c and j.
So a sum is a few functions of c, each times a series Σ g_j w^j whose coefficients serve every c.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import sympy
from sympy import Expr, S, oo

from theory._algebra import group
from theory._algebra.group import Derived, Rounded
from theory._algebra.reduction import Classes, Edge, Form, expression
from theory._algebra.reduction import degree as degree_in_n
from theory._algebra.summand import Piece, Summand
from theory._base.errors import MAX_DIGITS, ModelError
from theory._base.mesh import Node
from theory._base.numbers import show
from theory._base.precision import Context, Real, add_up, real
from theory._base.tails import log_ratio, peak_height
from theory._parts.sizes import Weights
from theory._parts.sizes.formula import SIZE, compiled
from theory.symbols import c, n

from .lattice import Lattice, Rationals, degree
from .remainder import remainders
from .tabulated import Tabulated

Term = Derived | Tabulated

FEW = 30
"""So many sizes may be evaluated one by one."""


class Series(NamedTuple):
    """factor(c) · Σ g w^j over the rows (j, g), with the w of one edge."""

    factor: Expr
    rows: list[Node]


def converges(weights: Weights, summand: Term, point: Expr = S.Half) -> sympy.logic.boolalg.Boolean:
    """The condition under which the sum is finite."""
    if weights.largest != oo or isinstance(summand, Tabulated):  # a rule's tables are only read under a light tail
        return sympy.true
    return weights.converges(summand.growth(point).power)


def divergence(weights: Weights, summand: Term, point: Expr) -> Expr | None:
    """±oo if the sum surely diverges."""
    if converges(weights, summand, point) != sympy.false or summand.growth(point).has_gap:
        return None
    if weights.free_symbols and weights.required_decay().fast:
        return None  # for a limit as x rises to 1, SymPy puts 1 + x for x, and still takes x to be positive
    return oo * sympy.sign(summand.growth(point).coefficient * weights.required_decay().constant)


@lru_cache(maxsize=4096)
def value(weights: Weights, summand: Term, point: Expr, bits: int, spare: int | None = None) -> Expr:
    """The sum as a Float. Where its parts cancel by more than `spare` bits, it is taken for zero."""
    if not (point.is_real and 0 <= point <= 1):
        raise ModelError(
            f"c = {show(point)} is outside [0, 1]; give a fraction of the agents (and give nsolve two starts within it)"
        )
    if (infinite := divergence(weights, summand, point)) is not None:
        return infinite
    factor, summand = summand.regular_at(point)
    parts = summand.parts if isinstance(summand, Tabulated) else partial(_parts, summand)
    is_few = 0 < len(weights.table) <= FEW and point not in (0, S.Half, 1)
    if is_few and isinstance(summand, Summand) and not summand.is_chord:
        summed = add_up(lambda ctx: parts(ctx, weights, point), bits, spare=1)
        return factor * (summed or _far_in_a_tail(weights, summand, point, bits))
    return factor * add_up(lambda ctx: parts(ctx, weights, point), bits + _lost_bits(weights), spare)


def _far_in_a_tail(weights: Weights, summand: Summand, point: Expr, bits: int) -> Expr:
    """Summation by parts cancels where a large group's vote is all but certain. Its own formula does not."""
    terms = (weight * group.of_size(summand.plain, size, point, summand.order) for size, weight in weights.table)
    number = sympy.Add(*terms).evalf(bits // 3 + 1, maxn=MAX_DIGITS)
    return number if number.is_Float and number._prec >= bits else S.Zero


def _lost_bits(weights: Weights) -> int:
    """Those that a power law loses next to the pole of a zeta function, or in s · ln(cutoff)."""
    if weights.decay is None or weights.decay.fast:
        return 0
    twice = 2 * weights.decay.power
    distance = twice - round(float(twice))
    near_pole = -int(sympy.log(abs(distance))) // 11 * 16 if distance != 0 and abs(float(distance)) < 1e-4 else 0
    return near_pole + 32 * (2**500 < weights.last < math.inf)


def _parts(summand: Derived, ctx: Context, weights: Weights, point: Expr) -> Iterator[Real]:
    summand = summand.at(point)
    if isinstance(summand, Rounded):
        yield from (part for remainder in remainders(weights, summand) for part in remainder.parts(ctx, point))
        summand = summand.certain(point)
    form = summand.form.at(point)
    weight, head = weights.numbers.function(ctx), range(weights.first, int(min(form.head, weights.last)) + 1)
    yield from (weight(size) * real(ctx, _of_size(summand, size, point)) for size in head if weight(size))
    if weights.last <= form.head or summand.dies_at(point):
        return
    at = c if form is summand.form else point
    passed = [edge for edge in form.edges if edge.slope != point]
    if all(weights.converges(degree_in_n(U, form.n)) for edge in passed for U in edge.tail if U):
        yield from _beyond_head(ctx, weights, form, point, at)
        return
    # The sums of the tails' factors diverge, and cancel. So they are cut where each tail has reached its limit.
    reach = max(_reach(ctx, form.period * log_ratio(ctx, edge.slope, point), edge) or 0 for edge in passed)
    near, certain = weights.up_to(form.period * (reach + weights.first) - 1), form.certain_at(point)
    yield from _beyond_head(ctx, near, form, point, at)
    yield from _beyond_head(ctx, weights, certain, point, at)
    yield from (-part for part in _beyond_head(ctx, near, certain, point, at))


def _beyond_head(ctx: Context, weights: Weights, form: Form, point: Expr, at: Expr) -> Iterator[Real]:
    """`at` is the point if the form holds its value already, and else c."""
    known = {c: point}
    for factor, total in plain_sums(ctx, weights, form, at):
        yield real(ctx, factor.xreplace(known)) * total
    for edge in form.edges:
        if edge.slope == point and not any(edge.tail):
            for factor, rationals in separated(edge.peak):
                lattice = _lattice(ctx, weights, form, degree(rationals) - 0.5)
                yield real(ctx, factor) * lattice.sum(rationals, int(edge.slope * form.period))
            continue
        log_w = form.period * log_ratio(ctx, edge.slope, point)
        for factor, rows in edge_series(ctx, weights, form, edge, _reach(ctx, log_w, edge)):
            scale = real(ctx, factor.xreplace(known))
            yield from (scale * g * _exp(ctx, j, log_w) for j, g in rows)


@lru_cache(maxsize=4096)
def _of_size(summand: Summand, size: int, point: Expr) -> Expr:
    return summand.of_size(size, point)


@lru_cache(maxsize=2**13)
def _exp(ctx: Context, j: Real, log_w: Real) -> Real:
    return ctx.exp(j * log_w)


def _reach(ctx: Context, log_w: Real, edge: Edge) -> int | None:
    """A j by which w^j has died out. It is a power of 4, so that nearby points share their series."""
    if not log_w:
        return None
    power = max(0, *(degree(rationals) for _, rationals in separated(edge.peak + edge.tail)))
    return 4 ** int(ctx.log(64 + (ctx.prec + 16 * power) / -log_w, 4) + 1)


def plain_sums(ctx: Context, weights: Weights, form: Form, point: Expr = c) -> list[tuple[Expr, Real]]:
    """Pairs (factor, number) for the sizes beyond the head, with each tail held at its value at the head's end."""
    pairs = _settled(form, point)
    return [(factor, _plain_sum(_lattice(ctx, weights, form, degree(R)), R)) for factor, R in pairs]


@lru_cache(maxsize=512)
def _plain_sum(lattice: Lattice, rationals: Rationals) -> Real:
    return lattice.sum(rationals)


@lru_cache(maxsize=512)
def _settled(form: Form, point: Expr) -> list[tuple[Expr, Rationals]]:
    plain, size = form.plain, form.head + 1 - form.period
    for edge in form.edges:
        tail = Piece(S.One, "at_least", edge.slope * size + 1).of_size(size + 1).as_expr(point) - S.Half
        plain = tuple(part + U * form.c.field(tail) for part, U in zip(plain, edge.tail, strict=True))
    return separated(plain)


@lru_cache(maxsize=32)
def edge_series(ctx: Context, weights: Weights, form: Form, edge: Edge, reach: int | None) -> list[Series]:
    """What one edge adds to `plain_sums`, for any w at which w^reach is negligible; with no reach, for w = 1."""
    m, a, are_even = form.period, int(edge.slope * form.period), reach is not None
    peaks, tails = separated(edge.peak), separated(edge.tail)
    growth = max([degree(rationals) - 0.5 for _, rationals in peaks] + [degree(rationals) for _, rationals in tails])
    near = _lattice(ctx, weights.up_to(m * reach - 1) if reach else weights, form, growth)
    nodes = near.nodes(are_even=are_even, with_gaps=bool(tails))
    heights = [(j, share * peak_height(ctx, j, m, a)) for j, share in nodes]
    series = []
    for factor, rationals in peaks:
        term = near.term(rationals)
        series.append(Series(factor, [(j, height * term(j)) for j, height in heights if _has_sizes(j, weights, m)]))
    for factor, rationals in tails:
        beyond = _lattice(ctx, weights, form, degree(rationals)).tails(rationals, near, are_even=are_even)
        for step_factor, (step,) in separated((edge.step,)):
            rise = compiled(ctx, step)
            series.append(Series(factor * step_factor, [(j, h * rise(m * j) * beyond[j]) for j, h in heights]))
    return series


def _has_sizes(j: Real, weights: Weights, m: int) -> bool:
    """False at a node in a gap below the smallest size, where the formula does not apply."""
    return j >= weights.first // m


def _lattice(ctx: Context, weights: Weights, form: Form, growth: float) -> Lattice:
    return Lattice(ctx, weights, form.period, (form.head + 1) // form.period, growth)


@lru_cache(maxsize=1024)
def separated(classes: Classes) -> list[tuple[Expr, Rationals]]:
    """Rational functions of n and c as Σ factor(c) · R(n), with factors of which none is a multiple of another."""
    groups: dict[Expr, list[Expr]] = defaultdict(lambda: [S.Zero] * len(classes))
    for r, part in enumerate(classes):
        above, below = (sympy.Poly(side, n) for side in expression(part).as_numer_denom())
        in_c = below.LC()
        in_n = sympy.cancel(below.as_expr() / in_c).xreplace({n: SIZE})
        for (power,), coefficient in above.terms() if part else ():
            constant, factor = _factored(coefficient / in_c)
            groups[factor][r] += constant * SIZE**power / in_n
    return [(factor, tuple(rationals)) for factor, rationals in groups.items()]


def _factored(function: Expr) -> tuple[Expr, Expr]:
    if not function.has(c):
        return function, S.One
    return sympy.factor(function).as_independent(c, as_Add=False)
