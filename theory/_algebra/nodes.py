"""A long sum of a smooth summand as a short weighted one: Gregory's end corrections and Gauss–Legendre panels.

The summands are powers of i times e^(−εi). The nodes do not depend on ε, so one table serves every c.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

from mpmath.calculus.quadrature import GaussLegendre

from theory._base.precision import Context, Real


def summation_nodes(ctx: Context, first: int, last: int, bits: int) -> Iterator[tuple[Real, Real]]:
    """Pairs (i, weight) such that Σ weight·f(i) is f(first) + ... + f(last), to this many bits.

    Differences of order p, taken from i = 12p on, leave an error of (12e)^(−p) < 2^(−5p) for any ε.
    """
    order = math.ceil(bits / 5)
    start = max(first, 12 * order)
    if last - start < 8 * order:
        start = last + 1
    yield from ((i, 1) for i in range(first, start))
    if start > last:
        return
    for offset, weight in enumerate(_gregory(order)):
        correction = ctx.mpf(weight.numerator) / weight.denominator
        yield from ((start + offset, correction), (last - offset, correction))
    span = ctx.log(ctx.mpf(last) / start)
    panels = int(span) + 1
    for panel in range(panels):
        for point, weight in _gauss(ctx, bits):
            i = start * ctx.exp(span * (panel + (point + 1) / 2) / panels)
            yield i, i * weight * span / (2 * panels)


@lru_cache(maxsize=16)
def _gregory(order: int) -> list[Fraction]:
    """The weights of f(0), ..., f(order) in Σ f − ∫ f = [1/ln(1 + Δ) − 1/Δ] f(0)."""
    series = [Fraction(1)]
    for k in range(1, order + 2):
        series.append(-sum(series[k - m] * Fraction((-1) ** m, m + 1) for m in range(1, k + 1)))  # type: ignore[arg-type]
    return [
        sum(series[k + 1] * (-1) ** (k - m) * math.comb(k, m) for k in range(m, order + 1))  # type: ignore[misc]
        for m in range(order + 1)
    ]


@lru_cache(maxsize=16)
def _gauss(ctx: Context, bits: int) -> list[tuple[Real, Real]]:
    """On a panel of width 1 in ln i, each node gains more than 4.6 bits."""
    return GaussLegendre(ctx).calc_nodes(1 + max(1, math.ceil(math.log2(bits / 4.6 / 3))), ctx.prec)
