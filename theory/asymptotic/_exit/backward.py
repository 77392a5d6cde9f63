r"""The backward equation next to c = ½, where large groups make jumps and small ones a drift and a diffusion.

In units of about the width of the exit curve, x is c − ½ and a group of n moves it by ±y ∝ n. The vote goes up with the
chance Φ(b x √y), where Φ is the normal distribution function. So the exit probability E obeys

    a x E′ + D E″/2 + ∫ y^(−α) [Φ E(x + y) + (1 − Φ) E(x − y) − E(x)] dy = 0.

E − ½ is an odd spline, and the equation holds once between each two knots. The scales of y may differ by more than
floats can hold, so they come as logarithms.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import interpolate, special

from theory._large_n.jumps import Floats

_DEGREE = 5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)

_TAYLOR = 1e-3
"""A jump below this share of x is expanded to the second order, since its differences would cancel."""

_OFFSETS = np.concatenate([np.arange(0, 12, 0.75), 12 * 1.3 ** np.arange(50)])
"""The edges of panels in ln y, measured from a point where the integrand changes."""


@dataclass(frozen=True)
class BackwardEquation:
    """The integral runs from `smallest_jump` to the cut. Groups below that make a and D."""

    alpha: float
    smallest_jump: float
    log_drift: float
    log_diffusion: float
    log_sharpness: float
    """ln b."""
    log_cut: float = math.inf
    log_everyone: float = math.inf
    """ln y of a group of N. The vote of a group that holds most agents is sharper, by √(1 − n/N)."""

    def solve(self, knots: Floats) -> interpolate.BSpline:
        """E − ½, if E is 1 from the last of these positive knots on."""
        odd = np.vstack([-np.eye(len(knots))[::-1], np.zeros(len(knots)), np.eye(len(knots))])
        basis = interpolate.make_interp_spline(np.concatenate([-knots[::-1], [0], knots]), odd, _DEGREE)
        points = knots[:-1] + np.diff(knots) / 4  # on the knots themselves, a strong drift would miss a sawtooth
        slopes, curvatures = basis(points, 1), basis(points, 2)
        rows = np.array([_Groups(self, x, knots).row(basis, slopes[i], curvatures[i]) for i, x in enumerate(points)])
        rows /= np.abs(rows).max(axis=1, keepdims=True)
        values = np.append(np.linalg.solve(rows[:, :-1], -rows[:, -1] / 2), 0.5)
        return interpolate.BSpline(basis.t, basis.c @ values, _DEGREE)


class _Groups:
    """The nodes of the integral at one x: the jumps y, their rates, and the bias 2Φ − 1 of their votes."""

    def __init__(self, equation: BackwardEquation, x: float, knots: Floats) -> None:
        self.equation, self.x, self.knots = equation, x, knots
        self.log_saturation = -2 * (equation.log_sharpness + math.log(x))
        edges = self._edges()
        half_widths = np.diff(edges)[:, None] / 2
        self.log_y = (edges[:-1, None] + half_widths * (_NODES + 1)).ravel()
        self.log_rates = np.log(half_widths * _WEIGHTS).ravel() + (1 - equation.alpha) * self.log_y

    def _edges(self) -> Floats:
        first, reach = math.log(self.equation.smallest_jump), self.knots[-1]
        last = min(self.equation.log_cut, _OFFSETS[-1])
        anchors = np.array([first, math.log(self.x * _TAYLOR), math.log(reach), self.log_saturation, last])
        near = np.concatenate([self.knots[:-1:3], [reach]])
        landings = np.abs(np.concatenate([self.x - near, self.x + near]))  # E(x − y) is steep where it crosses ½
        graded = (anchors[np.isfinite(anchors), None] + np.concatenate([_OFFSETS, -_OFFSETS])).ravel()
        ends = np.concatenate([[first, last], last - 0.5 ** np.arange(1, 9)])
        edges = np.concatenate([np.unique(np.round(2 * graded)) / 2, np.log(landings[landings > 0]), ends])
        return np.unique(edges[(first <= edges) & (edges <= last)])

    @cached_property
    def bias(self) -> Floats:
        outside = -np.expm1(self.log_y - self.equation.log_everyone)
        return special.erf(np.exp(np.minimum(self.log_y - self.log_saturation, 20) / 2) / np.sqrt(2 * outside))

    def row(self, basis: interpolate.BSpline, slopes: Floats, curvatures: Floats) -> Floats:
        """The equation at x, as a combination of the values at the knots."""
        equation, x, reach = self.equation, self.x, self.knots[-1]
        unit = self.log_rates.max(initial=max(equation.log_drift, equation.log_diffusion))
        rates, y = np.exp(self.log_rates - unit), np.exp(np.minimum(self.log_y, math.log(3 * reach)))
        small = y < _TAYLOR * x
        drift = x * math.exp(equation.log_drift - unit) + (rates * self.bias * y)[small].sum()
        diffusion = math.exp(equation.log_diffusion - unit) + (rates * y**2)[small].sum()

        rates, y, up = rates[~small], y[~small], (1 + self.bias[~small]) / 2
        targets = np.clip(np.concatenate([x + y, x - y, [x]]), -reach, reach)
        flows = np.concatenate([rates * up, rates * (1 - up), [-rates.sum()]])
        jumps = flows @ interpolate.BSpline.design_matrix(targets, basis.t, _DEGREE) @ basis.c
        return drift * slopes + diffusion * curvatures / 2 + jumps


def graded_knots(finest: float, reach: float, step: float = 0.1) -> Floats:
    """Evenly spaced up to `finest`, and in a constant ratio from there to `reach`."""
    span = math.asinh(reach / finest)
    return finest * np.sinh(np.linspace(0, span, math.ceil(span / step) + 1)[1:])
