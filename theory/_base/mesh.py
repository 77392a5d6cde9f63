"""A long sum of a smooth summand as a short weighted one: Gregory's end corrections, and Gauss panels in ln j.

The summands are like powers of j times e^(−εj). The nodes do not depend on ε, so one mesh serves every ε.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from numpy.polynomial.legendre import leggauss

from .precision import Context, Real

Node = tuple[Real, Real]
"""A point and its weight."""


class Stretch(NamedTuple):
    """j = first, ..., last. A `last` that is no `int` is a point by which the summand has died out."""

    first: int
    last: Real
    scale: Real = math.inf
    """Beyond it the summand is close to a power of j, so that the panels may grow."""


class Mesh(NamedTuple):
    """A rule of summation that is good to so many bits. A summand with narrow features needs a finer one."""

    ctx: Context
    bits: int
    fineness: int = 1

    @staticmethod
    def coarsest(ctx: Context) -> "Mesh":
        return Mesh(ctx, ctx.prec * 5 // 6)  # Gregory's weights cancel by a bit for each order

    def nodes(self, stretch: Stretch) -> list[Node]:
        """Pairs (j, weight) such that Σ weight·f(j) is the sum over the stretch."""
        start, stop = self.smooth_part(stretch)
        nodes = [(j, 1) for j in range(stretch.first, start)]
        if start == stop:
            return nodes
        nodes += self._correction(start)
        for left, right in pairwise(self._edges(start, stop, stretch.scale)):
            nodes += self._integral(left, right, self.bits)
        if isinstance(stop, int):
            nodes += [(j, -weight) for j, weight in self._correction(stop)]
            nodes += [(j, 1) for j in range(stop, stretch.last + 1)]
        return nodes

    def sum(self, f: Callable[[Real], Real], stretch: Stretch) -> Real:
        return self._apply(f, self.nodes(stretch))

    def tails(self, f: Callable[[Real], Real], stretch: Stretch, rest: Real) -> dict[Real, Real]:
        """For each node j of the stretch, f(j) + f(j + 1) + ... + f(last) + rest. The node need not be whole."""
        start, stop = self.smooth_part(stretch)
        tails = {}
        if start < stop:
            for j in range(stretch.last, stop - 1, -1) if isinstance(stop, int) else ():
                tails[j] = rest = rest + f(j)
            integral = rest - self._apply(f, self._correction(stop)) if isinstance(stop, int) else rest
            points = {j for j, _ in self.nodes(stretch) if start <= j < stop}
            for right, left in pairwise([stop, *sorted(points, reverse=True)]):
                integral += self._apply(f, self._integral(self.ctx.log(left), self.ctx.log(right), self.bits // 2))
                tails[left] = rest = integral + self._apply(f, self._correction(left))
        for j in range(start - 1, stretch.first - 1, -1):
            tails[j] = rest = rest + f(j)
        return tails

    def smooth_part(self, stretch: Stretch) -> tuple[int, Real]:
        """The j from `start` up to `stop` are integrated, and all others are added one by one.

        Differences of order p, taken from j = 12p on, leave an error of (12e)^(−p) < 2^(−5p) for any ε.
        """
        first, last, _ = stretch
        start = max(first, 12 * self._order * self.fineness)
        if last - start < 9 * self._order * self.fineness:
            return max(first, int(last) + 1), max(first, int(last) + 1)
        return start, last - self._order if isinstance(last, int) else last

    @property
    def _order(self) -> int:
        return math.ceil(self.bits / 5)

    def _apply(self, f: Callable[[Real], Real], nodes: Iterable[Node]) -> Real:
        return self.ctx.fdot((weight, f(j)) for j, weight in nodes)

    def _correction(self, j: Real) -> list[Node]:
        """The nodes of Σ f − ∫ f from j on. Far out, each difference gains more bits, so fewer are needed."""
        gain = max(5, min(self.ctx.mag(j), 2 * self.bits) - math.log2(self._order * self.fineness))
        return [(j + offset, weight) for offset, weight in enumerate(_gregory(self.ctx, math.ceil(self.bits / gain)))]

    def _edges(self, start: int, stop: Real, scale: Real) -> Iterator[Real]:
        """The panels in ln j. They have the width 1 up to `scale` and next to a cutoff, and double away from both."""
        ctx = self.ctx
        edge, end, even_until = ctx.log(start), ctx.log(stop), ctx.log(max(scale, start))
        while edge < end:
            yield edge
            room = (end - edge) / 2 if isinstance(stop, int) else ctx.inf
            edge += max(ctx.one, min(edge - even_until, room)) / self.fineness
        yield end

    def _integral(self, left: Real, right: Real, bits: int) -> Iterator[Node]:
        """The nodes of ∫ f dj from ln j = left to right."""
        half = (right - left) / 2
        for point, weight in _gauss(self.ctx, bits):
            j = self.ctx.exp(left + half * (point + 1))
            yield j, j * weight * half


@lru_cache(maxsize=256)
def _gregory(ctx: Context, order: int) -> list[Real]:
    """The weights of f(0), ..., f(order) in Σ f − ∫ f = [1/ln(1 + Δ) − 1/Δ] f(0)."""
    series = [_gregory_coefficient(k) for k in range(1, order + 2)]
    weights = (
        sum(series[k] * (-1) ** (k - m) * math.comb(k, m) for k in range(m, order + 1)) for m in range(order + 1)
    )
    return [ctx.mpf(weight.numerator) / weight.denominator for weight in weights]


@lru_cache(maxsize=4096)
def _gregory_coefficient(k: int) -> Fraction:
    """That of Δ^k in Δ/ln(1 + Δ)."""
    earlier = (_gregory_coefficient(k - m) * Fraction((-1) ** m, m + 1) for m in range(1, k + 1))
    return -sum(earlier, Fraction(0)) if k else Fraction(1)


@lru_cache(maxsize=32)
def _gauss(ctx: Context, bits: int) -> list[Node]:
    """On a panel of width 1 in ln j, each node gains more than 4.6 bits. Newton's method refines NumPy's nodes."""
    count, one = max(6, math.ceil(bits / 4.6)), 1 << (ctx.prec + 32)  # in fixed point, which is much the faster
    nodes = []
    for guess in leggauss(count)[0].tolist():
        x = int(guess * 2**53) * one >> 53
        for _ in range((ctx.prec // 20).bit_length() + 1):
            value, before = x, one
            for k in range(2, count + 1):
                value, before = ((2 * k - 1) * x * value // one - (k - 1) * before) // k, value
            width = one - x * x // one
            slope = count * (before * one - x * value) // width
            x -= value * one // slope
        nodes.append((ctx.mpf(x) / one, ctx.mpf(2 * one**3) / (width * slope * slope)))
    return nodes
