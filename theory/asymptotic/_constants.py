"""The constants that a large-N time is made of: in floats for a number N, and exactly for the symbol N.

A passage follows the flow, which takes ∫ dc/v. Next to a fixed point that integral is a logarithm, which the noise cuts
off. The `flight` is what remains of it without the logarithm.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np
import sympy
from sympy import Expr

from theory import _results
from theory._base.numbers import Number, exact
from theory._large_n.jumps import Floats
from theory._large_n.landscape import MAX_N, Landscape, landscape
from theory._parts.sizes import Sizes
from theory._question import Numbers, Request, ask
from theory._question.model import Model
from theory.symbols import c

from ._tail import noise_exponent

Real: TypeAlias = float | Expr

_MOST_DEGREE = 30
"""Of a drift whose flight is written as a formula."""


class Constants:
    """In floats."""

    euler: Real = np.euler_gamma

    def __init__(self, land: Landscape, N: Real) -> None:
        self.land, self.N = land, N

    def number(self, value: Real | Fraction) -> Real:
        return float(value)

    def log(self, value: Real) -> Real:
        return math.log(value)

    def log_of_noise(self, point: float) -> Real:
        """−ln of the size of the noise in c about a fixed point. Where that is not derived, it is the paper's."""
        return self.number(noise_exponent(self.land, point) or 0.5) * self.log(self.N)

    def tidy(self, time: Real) -> Real:
        return float(time)

    def rate(self, point: float) -> Real:
        """``|v′|`` at a fixed point."""
        return self.land.rate(point)

    def noise(self, point: float) -> Real:
        return self.land.flow.s(point)

    def flight(self, point: float, other: float) -> Real:
        """``∫ [1/|v| − 1/|v′ (c − point)|] dc`` between a fixed point and another c."""
        if abs(other - point) < 1e-8:  # it is of that order, and floats next to 1 cannot resolve it
            return 0
        rate, v = self.land.rate(point), self.land.flow.v
        largest = float(min(self.land.model.sizes.largest(self.land.N), 1e9))
        nearest = max(min(1e-3, 0.1 * rate / (self.land.flow.mean_size * largest)), 1e-7)
        return self._graded(lambda c: 1 / np.abs(v(c)) - 1 / (rate * np.abs(c - point)), point, other, nearest)

    def crossing(self, start: float, end: float) -> Real:
        """``∫ dc/|v|`` between two points that no fixed point divides."""
        return self._graded(lambda c: 1 / np.abs(self.land.flow.v(c)), end, start, 1e-12)

    def _graded(self, integrand: Callable[[Floats], Floats], point: float, other: float, nearest: float) -> float:
        """Gauss panels that shrink toward both ends and any bottleneck. None ends within `nearest` of `point`."""
        edges, steps = [0.0, *np.geomspace(nearest, 1, 40)], np.geomspace(1e-12, 1, 40)
        for slow in (1.0, *((turn - point) / (other - point) for turn in self.land.flow.turning_points)):
            edges += [edge for edge in (*(slow - steps), *(slow + steps)) if edge > nearest]
        panels = np.unique(np.clip(edges, 0, 1))
        nodes, weights = np.polynomial.legendre.leggauss(8)
        widths = np.diff(panels)[:, None] / 2
        points = point + (other - point) * (panels[:-1, None] + widths * (nodes + 1))
        values = integrand(np.where(points == point, np.nextafter(point, other), points))
        return abs(other - point) * float(np.sum(widths * weights * values))


class ExactConstants(Constants):
    """As formulas, where the fixed point is rational. A flight is one if the drift is a polynomial; else a float."""

    N: Expr
    euler = sympy.EulerGamma

    @cached_property
    def _drift(self) -> Expr:
        return _results.drift(self.land.model)

    def number(self, value: Real | Fraction) -> Expr:
        return exact(value, "c")

    def log(self, value: Real) -> Expr:
        return sympy.expand_log(sympy.log(value), force=True, factor=True)

    def log_of_noise(self, point: float) -> Real:
        if not self.land.has_moment(1) or noise_exponent(self.land, point) is None:
            self.land.require_moment(2, "a formula in N (theory.asymptotic.leading has those for heavy tails)")
        return super().log_of_noise(point)

    def tidy(self, time: Real) -> Expr:
        """B ln N + C. If any part of C is a float, then all of it is."""
        log_N = sympy.Dummy()
        line = sympy.S(time).xreplace({sympy.log(self.N): log_N})
        prefactor, constant = line.diff(log_N), line.subs(log_N, 0)
        whole = {integral: sympy.Dummy() for integral in constant.atoms(sympy.Integral)}
        constant = sympy.expand_mul(constant.xreplace(whole)).xreplace({name: part for part, name in whole.items()})
        return prefactor * self.log(self.N) + (constant.evalf() if constant.has(sympy.Float) else constant)

    def rate(self, point: float) -> Real:
        rounded = super().rate(point)
        sign = 1 if self.land.flow.slope(point) > 0 else -1
        return sign * self._drift.diff(c).subs(c, self.number(point)) if self._is_rational(point) else rounded

    def noise(self, point: float) -> Real:
        if not self._is_rational(point):
            return super().noise(point)
        return _results.second_moment(self.land.model).subs(c, self.number(point))

    def flight(self, point: float, other: float) -> Real:
        if not (self._is_rational(point) and self._is_polynomial and self.number(other).q < 10**9):
            return super().flight(point, other)
        at, rate = self.number(point), self.rate(point)
        slope = self._drift.diff(c).subs(c, at)
        return _integral((slope / self._drift - 1 / (c - at)) / rate, at, self.number(other))

    def crossing(self, start: float, end: float) -> Real:
        if not self._is_polynomial:
            return super().crossing(start, end)
        return _integral(1 / self._drift, self.number(start), self.number(end))

    def _is_rational(self, point: float) -> bool:
        return point in (0, 0.5, 1) or (self._is_polynomial and self._drift.subs(c, self.number(point)) == 0)

    @cached_property
    def _is_polynomial(self) -> bool:
        if self.land.model.sizes.largest() > _MOST_DEGREE or not self._drift.is_polynomial(c):
            return False
        return all(coefficient.is_Rational for coefficient in sympy.Poly(self._drift, c).coeffs())


def _integral(fraction: Expr, start: Expr, end: Expr) -> Expr:
    """Of a ratio of polynomials with no pole on the way. Beyond quadratic factors it stays an `Integral`."""
    fraction = sympy.cancel(fraction)
    if any(sympy.degree(factor, c) > 2 for factor, _ in sympy.factor_list(sympy.denom(fraction), c)[1]):
        return sympy.Integral(sympy.factor(fraction), (c, start, end))
    primitive = sympy.integrate(sympy.apart(fraction, c), c).replace(sympy.log, lambda x: sympy.log(abs(x)))
    return sympy.expand_log(primitive.subs(c, end) - primitive.subs(c, start), factor=True)


def ask_law(
    name: str, model: Model | Sizes, N: Number, c0: Numbers | None = None, k0: Numbers | None = None
) -> tuple[Request, Constants]:
    """A request whose N may be a symbol. It is then checked at the largest N, and the sizes are not cut."""
    if not (isinstance(N, Expr) and N.free_symbols):
        request = ask(name, model, N, c0, k0, most=MAX_N)
        return request, Constants(landscape(request.model, request.N), request.N)
    request = ask(name, model, MAX_N, c0, k0, most=MAX_N)
    return request, ExactConstants(landscape(request.model, None), N)
