"""The binomial law along a cut through one period of the sizes, by its recurrences.

The walk is taken in fixed point, which is much the faster. Its unit is B at n = aj and l = bj, on the cut's slope.
"""

import math
from functools import reduce

import sympy
from sympy import Expr

from theory._base.precision import GUARD, Context, Real, context, real
from theory.rules._conditions import Cut
from theory.symbols import l, n


def least_through_period(cut: Cut) -> list[int]:
    """The least l above the cut for n = 0, ..., a. It is larger by b in each later period."""
    return [math.ceil(cut.line(size)) for size in range(cut.a + 1)]


class Walk:
    """For terms U·T + V·B at a number c, where U and V are polynomials in l and rational in n."""

    def __init__(self, ctx: Context, cut: Cut, point: Expr, tail: Expr, peak: Expr) -> None:
        self.ctx, self.cut, self.point = ctx, cut, point
        self.least = least_through_period(cut)
        below = sympy.lcm(*(sympy.denom(sympy.together(factor)) for factor in (tail, peak)))
        tops = (sympy.Poly(sympy.cancel(factor * below), l, n) for factor in (tail, peak))
        self.polynomials = [*tops, sympy.Poly(below, l, n)]
        numbers = [point * (1 - point), *(a for each in self.polynomials for a in each.coeffs() if a != 0)]
        self.lost = 2 * max(abs(ctx.mag(real(ctx, number))) for number in numbers)
        self.degree = max(each.total_degree() for each in self.polynomials)
        self.fixed: dict[int, tuple[int, int, list[list[list[int]]]]] = {}

    def through(self, j: Real, start: int) -> tuple[dict[int, Real], Real]:
        """U·(T − T at the end) + V·B at each n = aj + r from r = start on, and how far T rises on the way."""
        (a, b, _), least, ctx = self.cut, self.least, self.ctx
        cancelled = (self.degree + 1) * max(0, ctx.mag(a * j + a))
        bits = 64 * ((ctx.prec + GUARD + self.lost + cancelled) // 64 + 1)
        up, down, polynomials = self._in_fixed_point(bits)
        one, index = 1 << bits, ctx.to_fixed(ctx.mpf(j), bits)
        size, k = a * index + start * one, b * index + least[start] * one
        chance, rise, rows = one, 0, {}
        for r in range(start, a):
            tail, peak, below = (_value(each, k, size, bits) for each in polynomials)
            rows[r] = tail, tail * rise + peak * chance, below
            staying, size = chance * down >> bits, size + one
            if least[r + 1] == least[r]:
                rise, chance = rise + staying * k // (size - k), staying * size // (size - k)
            else:
                k += one
                rise, chance = rise - staying, (chance * up >> bits) * size // k
        unit = self._first_chance(j, start)
        scale = ctx.ldexp(unit, -bits)
        terms = {r: scale * ((term - tail * rise) // below) for r, (tail, term, below) in rows.items()}
        return terms, scale * rise

    def _first_chance(self, j: Real, start: int) -> Real:
        """B at n = aj + start."""
        (a, b, _), ups, ctx = self.cut, self.least[start], self.ctx
        ways = self._rising(a * j, start) / self._rising(b * j, ups) / self._rising((a - b) * j, start - ups)
        return ways * real(ctx, self.point) ** ups * real(ctx, 1 - self.point) ** (start - ups)

    def _rising(self, base: Real, steps: int) -> Real:
        """(base + steps)! / base!"""
        product = self.ctx.fprod(base + i + 1 for i in range(min(steps, 0), max(steps, 0)))
        return product if steps >= 0 else 1 / product

    def _in_fixed_point(self, bits: int) -> tuple[int, int, list[list[list[int]]]]:
        """c, 1 − c, and the coefficients of each polynomial."""

        def fixed(number: Expr) -> int:
            return context(2 * bits).to_fixed(real(context(2 * bits), number), bits)

        def rows(polynomial: sympy.Poly) -> list[list[int]]:
            in_l = sympy.Poly(polynomial.as_expr(), l).all_coeffs()
            return [list(map(fixed, sympy.Poly(each, n).all_coeffs())) for each in in_l]

        if bits not in self.fixed:
            self.fixed[bits] = fixed(self.point), fixed(1 - self.point), list(map(rows, self.polynomials))
        return self.fixed[bits]


def _value(rows: list[list[int]], k: int, size: int, bits: int) -> int:
    """A polynomial in k whose coefficients are polynomials in the size, by Horner's rule."""
    total = 0
    for row in rows:
        total = (total * k >> bits) + reduce(lambda inner, a: (inner * size >> bits) + a, row)
    return total
