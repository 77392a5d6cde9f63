"""The deterministic flow dc/dτ = v(c) in floats: its fixed points, and the spinodal at which two of them merge."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sympy import Eq, Expr, true

from theory._algebra.lambdify import Function, lambdify
from theory._algebra.means import HALF, SIZE
from theory._algebra.update import ROUNDING
from theory._base.errors import ModelError
from theory._base.numbers import Number, refuse_symbols
from theory._parts.sizes import Sizes
from theory._question.model import Model, as_model, population, require_constant_bias, require_constant_field
from theory.symbols import c

from .argument import Argument
from .jumps import drift

Floats = NDArray[np.float64]

_STEPS = np.geomspace(1e-12, 0.02, 80)


class FixedPoint(NamedTuple):
    """A zero of the drift, and whether it attracts from each side."""

    c: float
    stable: bool


_UNRESOLVED_PAIR = [FixedPoint(0.5 - 2**-54, True), FixedPoint(0.5, False), FixedPoint(0.5 + 2**-53, True)]
"""Under a heavy tail, the ordered states may lie nearer to ½ than any float."""


class Spinodal(NamedTuple):
    """The q at which a metastable state vanishes, and its c there."""

    q: float
    c: float


class Flow:
    """The drift v, its slope, and the second jump moment s of a model whose parameters are numbers."""

    def __init__(self, model: Model, N: Expr | None) -> None:
        require_constant_field(model, "stationary state")
        self.model, self._update = model, Argument(model, N)
        formula = drift(model, N)
        self.has_drift = formula != 0
        self.v = self._function(formula)
        self.span = float(model.zealots.plus), float(1 - model.zealots.minus)
        """The least and the greatest c that the zealots leave possible."""
        refuse_symbols((size := self._update.in_full(SIZE)).free_symbols, str(model))
        self.mean_size = float(size)
        self.rounding = ROUNDING * (self.mean_size if self.mean_size < np.inf else 1)

    def _function(self, formula: Expr) -> Function:
        refuse_symbols((formula.free_symbols - {c}) | self.model.zealots.free_symbols, str(self.model))
        return lambdify(c, formula)

    @cached_property
    def slope(self) -> Function:
        return self._function(self._update.in_full(self._update.moment("drift", c, 1)))

    @cached_property
    def s(self) -> Function:
        return self._function(self._update.in_full(self._update.moment("square")))

    @cached_property
    def turning_points(self) -> list[float]:
        """Where v′ changes its sign."""
        return crossings(self.slope, self.span, 10 * self.rounding)

    @cached_property
    def fixed_points(self) -> list[FixedPoint]:
        if not self.has_drift:
            raise ModelError(
                f"{self.model} has no drift, so every c is a fixed point and noise alone moves it; "
                "use theory.fokker_planck, theory.exact or sim"
            )
        low, high = self.span
        roots = self._roots()
        between = [self.v((left + right) / 2) for left, right in pairwise([low, *roots, high])]
        points = []
        for root, (below, above) in zip(roots, pairwise(between), strict=True):
            attracts = bool((root == low or below > 0) and (root == high or above < 0))
            if attracts and root == 0.5 and self.slope(root) > 10 * self.rounding:
                points += _UNRESOLVED_PAIR
            else:
                points.append(FixedPoint(root, attracts))
        return points

    def _roots(self) -> list[float]:
        """Between two turning points v is monotonic, so it has at most one root there."""
        low, high = self.span
        landmarks = [low, high, *[0.5] * (low < 0.5 < high)]
        values = {point: self.v(point) for point in sorted({*landmarks, *self.turning_points})}
        if 0.5 in landmarks and self._update.holds(Eq(self._update.moment("drift", HALF), 0)) is true:
            values[0.5] = 0.0
        for end in self.span:
            if 0 < end < 1 and abs(values[end]) < self.rounding:  # a float misses the zealots' fraction
                values[end] = 0.0
        known = [point for point in landmarks if values[point] == 0]
        for point in self.turning_points:  # a double root stays one root
            distance = min([1, *(abs(point - root) for root in known)])
            if abs(values[point]) < self.rounding * distance:
                values[point] = 0.0
        for left, right in pairwise(list(values)):
            if np.sign(values[left]) * np.sign(values[right]) < 0:
                values[root_between(self.v, left, right)] = 0.0
        return sorted(point for point, value in values.items() if value == 0)


def flow(model: Model | Sizes, N: Number | None) -> Flow:
    return _flow(as_model(model), population(N))


_flow = lru_cache(maxsize=32)(Flow)


def crossings(function: Callable[[Floats], Floats], span: tuple[float, float], noise: float) -> list[float]:
    """Where a function changes its sign. The grid is finest at the ends and at ½, where large groups turn sharply."""
    low, high = span
    even = np.linspace(low, high, 1010)  # a prime number of steps misses a rule's cuts, where the sums are slow
    grid = np.unique([*even, *(low + _STEPS), *(high - _STEPS), *(0.5 + _STEPS), *(0.5 - _STEPS)])
    grid = grid[(low <= grid) & (grid <= high)]
    values = function(grid)
    clear = np.abs(values) > noise
    points, signs = grid[clear], np.sign(values[clear])
    return [root_between(function, points[i], points[i + 1]) for i in np.flatnonzero(signs[:-1] != signs[1:])]


def root_between(function: Function, left: float, right: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(lambda point: np.clip(function(point), -1e300, 1e300), left, right, xtol=1e-300, maxiter=2000))


def fixed_points(model: Model | Sizes, N: Number | None = None) -> list[FixedPoint]:
    r"""The zeros of the drift, and their stability.

    .. math:: v(c^*) = 0

    Parameters
    ----------
    model : Model or sizes
        Its parameters are numbers, and its field is constant.
    N : int, optional
        The number of agents, at which the sizes are cut. The default is N → ∞.

    Returns
    -------
    list of (c, stable)
        Named pairs, in increasing c. With zealots ``(a, b)``, c runs from a to 1 − b.

    Notes
    -----
    A point is stable if it attracts from each side. So a double root is not, and c = ½ at a continuous threshold is.
    A model with no drift is refused.

    Examples
    --------
    >>> from theory import Uniform, fixed_points
    >>> fixed_points(Uniform(3))
    [FixedPoint(c=0.0, stable=True), FixedPoint(c=0.5, stable=False), FixedPoint(c=1.0, stable=True)]
    """
    return list(flow(model, N).fixed_points)


def spinodal(model: Model | Sizes, N: Number | None = None) -> Spinodal:
    r"""The largest q at which a metastable state exists at the model's p, and the c at which it vanishes.

    .. math:: v(c) = v'(c) = 0

    Parameters
    ----------
    model : Model or sizes
        Its parameters are numbers, and its p is constant. Its own q plays no part.
    N : int, optional
        The number of agents, at which the sizes are cut. The default is N → ∞.

    Returns
    -------
    (q, c)
        A named pair.

    Notes
    -----
    It is the highest maximum of the branch `stationary_q`, off the symmetric point. A model in which no two fixed
    points merge is refused.

    Examples
    --------
    >>> from theory import Model, Uniform, spinodal
    >>> [round(value, 12) for value in spinodal(Model(Uniform(3), p=1))]
    [0.111111111111, 0.25]
    """
    model = as_model(model)
    require_constant_bias(model, "spinodal")
    refuse_symbols(model.p.free_symbols, "p")
    rule = flow(replace(model, q=0, p=HALF), N)
    low, high = rule.span
    target = low + float(model.p) * (high - low)  # the field's drift is ⟨n⟩ (target − c)

    def fold(point: Floats) -> Floats:
        return rule.slope(point) * (point - target) - rule.v(point)  # the numerator of dq/dc

    def branch(point: float) -> Spinodal:
        return Spinodal(rule.v(point) / (rule.v(point) + rule.mean_size * (point - target)), point)

    margin = 1e-4 if abs(rule.v(target)) < rule.rounding else 0  # there the branch is 0/0
    folds = [branch(point) for point in crossings(fold, rule.span, 10 * rule.rounding) if abs(point - target) > margin]
    if not (allowed := [point for point in folds if 0 < point.q < 1]):
        raise ModelError(
            f"{model} has no spinodal: no two fixed points merge away from c = p as q grows; "
            "give a biased field (p other than 1/2), or see theory.critical_q for a continuous transition"
        )
    return max(allowed, key=lambda point: (round(point.q, 12), point.c))
