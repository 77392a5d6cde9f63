"""The deterministic flow dc/dτ = v(c) in floats: its fixed points, and the spinodal at which two of them merge."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from sympy import Expr

from theory._algebra import floats
from theory._algebra.lambdify import Function, lambdify
from theory._base.errors import ModelError
from theory._base.numbers import refuse_symbols
from theory._parts.sizes import Sizes
from theory._question.model import Model, as_model
from theory.symbols import c

from .moments import HALF, ROUNDING, Moments, population

_STEPS = np.geomspace(1e-12, 0.02, 80)
_GRID = np.unique([*np.linspace(0, 1, 1001), *_STEPS, *(0.5 - _STEPS), *(0.5 + _STEPS), *(1 - _STEPS)])


class FixedPoint(NamedTuple):
    c: float
    stable: bool


_UNRESOLVED_PAIR = [FixedPoint(0.5 - 2**-54, True), FixedPoint(0.5, False), FixedPoint(0.5 + 2**-53, True)]
"""Under a heavy tail, the ordered states may lie nearer to ½ than any float."""


class Spinodal(NamedTuple):
    q: float
    c: float


class Flow:
    """The drift v, its slope, and the second jump moment s of a model whose parameters are numbers."""

    def __init__(self, model: Model, N: Expr | None) -> None:
        self.sums = sums = Moments(model, N)
        if not sums.converges(1):
            raise ModelError(f"the drift of {model} is infinite, since ⟨n⟩ diverges; give a finite N, or alpha > 2")
        floats.require_range(sums.weights)
        self.has_drift = sums.total("drift", c) != 0
        self.v = self._function(sums.total("drift", c))
        self.mean_size = float(sums.size() / sums.norm)

    def _function(self, total: Expr) -> Function:
        refuse_symbols(total.free_symbols - {c}, str(self.sums.model))
        return lambdify(c, total / self.sums.norm)

    @cached_property
    def slope(self) -> Function:
        return self._function(-self.sums.restoring(c))

    @cached_property
    def s(self) -> Function:
        return self._function(self.sums.total("square", c))

    @cached_property
    def turning_points(self) -> list[float]:
        """Where v′ changes its sign."""
        return _crossings(self.slope, 10 * ROUNDING * self.mean_size)

    @cached_property
    def fixed_points(self) -> list[FixedPoint]:
        """Between two turning points v is monotonic, so it has at most one root there."""
        if not self.has_drift:
            raise ModelError(
                f"{self.sums.model} has no drift, so every c is a fixed point and noise alone moves it; "
                "use theory.fokker_planck, theory.exact or sim"
            )
        values = {point: self.v(point) for point in sorted({0.0, 0.5, 1.0, *self.turning_points})}
        if self.sums.vanishes(self.sums.total("drift", HALF)):
            values[0.5] = 0.0
        for point in self.turning_points:  # a double root stays one root
            distance = min(abs(point - exact) for exact in (0, 0.5, 1, point + 1) if not values.get(exact))
            if abs(values[point]) < ROUNDING * self.mean_size * distance:
                values[point] = 0.0
        for left, right in pairwise(list(values)):
            if np.sign(values[left]) * np.sign(values[right]) < 0:
                values[_root(self.v, left, right)] = 0.0
        roots = sorted(point for point, value in values.items() if value == 0)
        between = [self.v((left + right) / 2) for left, right in pairwise([0.0, *roots, 1.0])]
        points = []
        for root, (below, above) in zip(roots, pairwise(between), strict=True):
            attracts = (root == 0 or below > 0) and (root == 1 or above < 0)
            if attracts and root == 0.5 and self.slope(root) > 10 * ROUNDING * self.mean_size:
                points += _UNRESOLVED_PAIR
            else:
                points.append(FixedPoint(root, attracts))
        return points


def flow(model: Model | Sizes, N: Any) -> Flow:
    return _flow(as_model(model), population(N))


_flow = lru_cache(maxsize=32)(Flow)


def _crossings(function: Function, noise: float) -> list[float]:
    values = function(_GRID)
    clear = np.abs(values) > noise
    points, signs = _GRID[clear], np.sign(values[clear])
    return [_root(function, points[i], points[i + 1]) for i in np.flatnonzero(signs[:-1] != signs[1:])]


def _root(function: Callable[[float], float], left: float, right: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(lambda point: np.clip(function(point), -1e300, 1e300), left, right, xtol=1e-300, maxiter=2000))


def fixed_points(model: Model | Sizes, N: Any = None) -> list[FixedPoint]:
    """The zeros of the drift in [0, 1] as pairs (c, stable), in increasing c.

    A point is stable if it attracts from each side. So a double root is not, and c = ½ at a continuous threshold is.

    >>> from theory import Uniform
    >>> fixed_points(Uniform(3))
    [FixedPoint(c=0.0, stable=True), FixedPoint(c=0.5, stable=False), FixedPoint(c=1.0, stable=True)]
    """
    return list(flow(model, N).fixed_points)


def spinodal(model: Model | Sizes, N: Any = None) -> Spinodal:
    """The largest q at which a metastable state exists at the model's p, and the c at which it vanishes.

    It is the highest maximum of the branch q(c), off the symmetric point. The model's own q plays no part.

    >>> from theory import Uniform
    >>> [round(value, 12) for value in spinodal(Model(Uniform(3), p=1))]
    [0.111111111111, 0.25]
    """
    model = as_model(model)
    refuse_symbols(model.p.free_symbols, "p")
    rule, p = flow(replace(model, q=0), N), float(model.p)

    def fold(c: Any) -> Any:
        return rule.slope(c) * (c - p) - rule.v(c)  # the numerator of dq/dc

    margin = 1e-4 if abs(rule.v(p)) < ROUNDING * rule.mean_size else 0  # there the branch is 0/0
    folds = [point for point in _crossings(fold, 10 * ROUNDING * rule.mean_size) if abs(point - p) > margin]
    branch = [Spinodal(rule.v(point) / (rule.v(point) + rule.mean_size * (point - p)), point) for point in folds]
    if not (allowed := [point for point in branch if 0 < point.q < 1]):
        raise ModelError(
            f"{model} has no spinodal: no two fixed points merge away from c = p as q grows; "
            "give a biased field (p other than 1/2), or see theory.critical_q for a continuous transition"
        )
    return max(allowed, key=lambda point: (round(point.q, 12), point.c))
