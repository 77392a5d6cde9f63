"""Evaluate a term of strict majority, summed over sizes. The symbols are those of `terms`."""

import math
from collections.abc import Iterator
from functools import lru_cache

import sympy
from sympy import Expr, Rational

from theory._base.precision import GUARD, Context, Real, real
from theory._algebra._old_tails import power_sum, slope, slope_sum

from .nodes import summation_nodes
from .terms import Coefficient, Term, split_at_half
from .weights import Numbers, Power, Ratio, Weights


def polynomial(term: Term, weights: Weights, c: Expr) -> Expr:
    """The sum over finitely many sizes, written out in powers of c(1 − c)."""
    table = {int(size): weight for size, weight in weights.items()}
    exact = Numbers(
        lambda n: table.get(n, 0), lambda k, n: sympy.Add(*(m**k * weight for m, weight in table.items() if m >= n))
    )
    z, total = c * (1 - c), sympy.S.Zero
    for coefficient, factor in ((term.even, 1), (term.odd, c - Rational(1, 2))):
        if coefficient:
            steps = range(1, max(table, default=0) // 2 + 1)
            terms = (coefficient(i, sympy.Integer(math.comb(2 * i, i)), exact) * z ** (i - 1) for i in steps)
            content, rest = sympy.Add(*terms).primitive()
            half, sides = sympy.S(factor).primitive()
            total += sympy.Mul(content * half, c, 1 - c, sides, rest)
    return total


@lru_cache(maxsize=32)
def table(ctx: Context, coefficient: Coefficient, weights: Weights, reach: int, bits: int) -> list[tuple[Real, Real]]:
    """Pairs (i, g) such that Σ g w^i is the series, for any w at which w^reach is negligible."""
    numbers = weights.numbers(ctx)
    return [
        (i, weight * coefficient(i, _central(ctx, i), numbers))
        for first, last in weights.stretches(bits + GUARD)
        for i, weight in summation_nodes(ctx, first, last if first == last else min(last, reach), bits)
    ]


@lru_cache(maxsize=8192)
def _central(ctx: Context, i: Real) -> Real:
    return slope(ctx, ctx.mpf(i)) / (2 * i + 1)


def chain_rule(term: Term, order: int) -> Iterator[tuple[Coefficient, int, int, int]]:
    """Tuples (G, k, power, factor): the derivative in c of this order is Σ factor · δ^power · d^k G/dw^k."""

    def of_series(order: int) -> Iterator[tuple[int, int, int]]:
        for k in range((order + 1) // 2, order + 1):
            power = 2 * k - order
            yield k, power, math.perm(order, k) // math.factorial(power) * (-4) ** k * 2**power

    if term.even:
        yield from ((term.even, *part) for part in of_series(order))
    if term.odd:
        yield from ((term.odd, k, power + 1, factor) for k, power, factor in of_series(order))
        yield from ((term.odd, k, power, order * factor) for k, power, factor in of_series(order - 1))


def falling(i: Real, k: int) -> Real:
    """i (i − 1) ... (i − k + 1)"""
    return math.prod(i - m for m in range(k))


def parts(ctx: Context, term: Term, weights: Weights, c: Expr, order: int) -> list[Real]:
    """Numbers that add up to the derivative in c, of this order, of the sum over sizes."""
    delta = real(ctx, c - Rational(1, 2))
    if not delta and isinstance(weights, Power):
        return _power_law_at_half(ctx, term, weights, order)
    if not (term.even or term.odd):
        assert isinstance(weights, Ratio)
        return [weights.numbers(ctx).tail(0, 3)]
    bits = ctx.prec * 5 // 6  # Gregory's weights cancel by a bit for each order
    w = real(ctx, 4 * c * (1 - c))
    log_w = ctx.log1p(-4 * delta**2) if w > 0.5 else ctx.log(abs(w))
    reach = 4 ** int(ctx.log(order + 4 + 2 * (ctx.prec + 8 * order) / -log_w, 4) + 1) if log_w < 0 else 2**bits
    return [
        factor * delta**power * g * falling(i, k) * (w ** (i - k) if w <= 0.5 else ctx.exp((i - k) * log_w))
        for coefficient, k, power, factor in chain_rule(term, order)
        for i, g in table(ctx, coefficient, weights, reach, bits)
        if i >= k
    ]


def _power_law_at_half(ctx: Context, term: Term, weights: Power, order: int) -> list[Real]:
    s = real(ctx, weights.args[0])
    plain, odd, even = ([real(ctx, value) for value in part] for part in split_at_half(term, order))
    sums = [factor * power_sum(ctx, s - k, 3, weights.last) for k, factor in enumerate(plain) if factor]
    return [*sums, slope_sum(ctx, s, odd, even, weights.last)] if any(odd + even) else sums
