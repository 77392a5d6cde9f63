"""The shapes that the exit curve can have as N → ∞, each as E − ½ against a scaled distance x from the ridge.

Φ   the normal distribution function        α   the exponent of the sizes' tail        μ = α − 1
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import ClassVar

import numpy as np
import sympy
from scipy import optimize, special
from sympy import Expr
from sympy.printing.printer import Printer

from theory._base.errors import ModelError
from theory._large_n.jumps import Floats

from .backward import BackwardEquation, graded_knots

Curve = Callable[[Floats], Floats]

DIGITS = 6
"""Of a quartile that is found numerically."""

_BLOCK = 256
"""So many points are integrated at a time."""


class Shape(sympy.Function):
    """A family of curves. As a SymPy function of their parameters it is the quartile, the x at which E = ¾."""

    is_positive = True
    letter: ClassVar[str]
    """Its name in LaTeX."""
    meaning: ClassVar[str]
    """A sentence in LaTeX that defines the quartile."""

    @staticmethod
    def curve(*parameters: float) -> Curve:
        """E − ½. It raises where the parameters are out of range."""
        raise NotImplementedError

    @classmethod
    def eval(cls, *parameters: Expr) -> Expr | None:
        if not all(parameter.is_number for parameter in parameters):
            return None
        return sympy.Float(cls._imp_(*map(float, parameters)), DIGITS)

    @classmethod
    def _imp_(cls, *parameters: float | Floats) -> float | Floats:
        """It is nan out of range, since every case of a piecewise law may be evaluated."""

        def at(*values: float) -> float:
            try:
                return quartile(cls.curve(*map(float, values)))
            except ModelError:
                return math.nan

        return np.vectorize(at, otypes=[float])(*parameters)[()]

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return rf"{self.letter}({printer._print(self.args[0])})" + ("" if exp is None else f"^{{{exp}}}")


def quartile(curve: Curve) -> float:
    """The x at which E − ½ is ¼."""
    return math.exp(optimize.brentq(lambda log_x: curve(np.exp([log_x]))[0] - 0.25, -60, 60, xtol=1e-12))


class Normal(Shape):
    """E = Φ(x): many small jumps decide."""

    @staticmethod
    def curve(*parameters: float) -> Curve:
        return lambda x: special.erf(x / math.sqrt(2)) / 2

    @classmethod
    def eval(cls, *parameters: Expr) -> Expr:
        return sympy.sqrt(2) * sympy.erfinv(sympy.S.Half)


class Stable(Shape):
    """The stable law of index μ and skewness β, with the mean 0: a few large jumps decide, against a linear drift."""

    letter = "z"
    meaning = r"$z(\mu)$ is the upper quartile of the stable law with the characteristic function $e^{-|k|^\mu}$."

    @staticmethod
    def curve(*parameters: float) -> Curve:
        """Gil-Pelaez's inversion. Its path k = r e^(iθ) is turned, so that e^(ikx) decays and does not oscillate."""
        index, skewness = (*parameters, 0)[:2]
        if not 1.01 <= index <= 2:
            raise ModelError(f"the stable law of index {index:g} is out of reach; give alpha of at least 2.01")
        tilt = skewness * math.tan(math.pi * index / 2)
        angle = (math.pi / 2 - abs(math.atan(tilt))) / (2 * index)
        step = angle / 6
        k = np.exp(np.arange(-60, 8, step) + 1j * angle)

        def right_of_zero(x: Floats, tilt: float) -> Floats:
            waves = np.exp(1j * k * np.minimum(x, 1e12)[:, None] - k**index * (1 + 1j * tilt))
            return (angle + step * waves.imag.sum(axis=1)) / math.pi

        def excess(x: Floats) -> Floats:
            values, left = np.empty(len(x)), x < 0
            values[~left], values[left] = right_of_zero(x[~left], tilt), -right_of_zero(-x[left], -tilt)
            return values

        return _in_blocks(excess)


class CutStable(Shape):
    """The symmetric stable law of index μ, less its jumps above a `cut`."""

    letter = r"z_{\mathrm{cut}}"
    meaning = r"$z_{\mathrm{cut}}(\mu)$ is the upper quartile of a stable law less its jumps beyond the cutoff."

    @staticmethod
    @lru_cache(maxsize=256)
    def curve(*parameters: float) -> Curve:
        """The unit of x is the one in which the backward equation has the drift x."""
        index, cut = parameters
        if not 1 < index < 2:
            raise ModelError(f"the index {index:g} of a stable law is outside (1, 2)")
        spread = math.sqrt(cut ** (2 - index) / (2 - index))
        finest = 1e-3 * min(spread, 1)
        smallest = 1e-4 * min(finest, cut)
        diffusion = smallest ** (2 - index) / (2 - index)
        equation = BackwardEquation(index + 1, smallest, 0, math.log(diffusion), -math.inf, math.log(cut))
        return _solved(equation, finest, reach=10 * (spread + cut))


class Saturated(Shape):
    """The groups that decide are so large that their vote is no longer linear in x, but Φ(2x√(2y)), for y ≤ `cut`."""

    letter = "w"
    meaning = (
        r"$w(\alpha)$ is the $x$ at which $E = 3/4$, where $y^{-\alpha} [\Phi E(x+y) + (1-\Phi) E(x-y) - E(x)]$ has "
        r"the integral 0 over all jumps $y$, and $\Phi$ is the normal distribution function at $2x\sqrt{2y}$."
    )

    @staticmethod
    @lru_cache(maxsize=256)
    def curve(*parameters: float) -> Curve:
        alpha, cut = (*parameters, math.inf)[:2]
        if not (1.02 if cut == math.inf else 0) <= alpha <= 2.5 - 1e-9:
            raise ModelError(
                f"alpha = {alpha:.12g} is so near to 1 or 5/2 that no population comes close to its limit; "
                "give the marginal value itself, or use theory.exact or sim"
            )
        # The width vanishes at both ends of the range. Near α = 1, E − ½ rises as x^(3μ)/2.
        rise = min(3 * (alpha - 1), 1) if cut == math.inf else 1
        finest = 1e-4 * min(2 ** (1 - 1 / rise), (2.5 - alpha) ** (2 / 3))
        smallest = 1e-4 * finest
        drift = 4 / math.sqrt(math.pi) * smallest ** (2.5 - alpha) / (2.5 - alpha)
        diffusion = smallest ** (3 - alpha) / (3 - alpha)
        equation = BackwardEquation(alpha, smallest, *np.log([drift, diffusion, math.sqrt(8), cut]))
        solved, resolved = _solved(equation, finest, reach=2.5), 10 * finest  # 1 − E falls about as exp(−4x³)

        def excess(x: Floats) -> Floats:
            inward = np.minimum(np.abs(x) / resolved, 1) ** rise
            return np.sign(x) * solved(np.maximum(np.abs(x), resolved)) * inward

        return excess


class FirstGroup(Shape):
    """The first vote decides. Its group holds the share u of the cutoff, with the density (1 − α) u^(−α)."""

    letter = "f"
    meaning = r"$f(\alpha)$ is the lead, times the root of the cutoff, that wins the first vote with the chance $3/4$."

    @staticmethod
    def curve(*parameters: float) -> Curve:
        """The mean of Φ(2x √(u/(1 − εu))), where ε is 1 if the cutoff is N and 0 if it is less."""
        alpha, epsilon = parameters
        if not 0 < alpha <= 0.99:
            raise ModelError(
                f"alpha = {alpha:.12g} is so near to 1 that no population comes close to its limit; "
                "give alpha = 1 itself, or use theory.exact or sim"
            )
        step = 0.25
        logit = np.arange(-200, 36, step)
        u, rest = special.expit(logit), special.expit(-logit)
        weights = step * (1 - alpha) * u ** (1 - alpha) * rest
        sharpness = np.sqrt(2 * u / rest**epsilon)
        return _in_blocks(lambda x: special.erf(x[:, None] * sharpness) @ weights / 2)


class Logarithmic(Shape):
    """At α = 1 each decade of sizes is as likely. 2E − 1 is the share of the decisive decades that vote by the lead."""

    @staticmethod
    def curve(*parameters: float) -> Curve:
        """The parameter is the length of that range in ln n, at the quartile."""
        (sure,) = parameters

        def excess(x: Floats) -> Floats:
            log_x = np.log(np.clip(np.abs(x), math.exp(-sure / 2), math.exp(sure / 3)))
            return np.sign(x) * (sure + 2 * log_x) / (2 * sure - log_x) / 2

        return excess

    @classmethod
    def eval(cls, *parameters: Expr) -> Expr:
        return sympy.S.One


def _solved(equation: BackwardEquation, finest: float, reach: float) -> Curve:
    spline = equation.solve(graded_knots(finest, reach))
    return lambda x: np.sign(x) * spline(np.minimum(np.abs(x), reach))


def _in_blocks(curve: Curve) -> Curve:
    return lambda x: np.concatenate([curve(block) for block in np.array_split(x, len(x) // _BLOCK + 1)])
