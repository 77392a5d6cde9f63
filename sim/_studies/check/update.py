"""The flow as the exact level has it, with no formula: its law of one update, among so many agents that N → ∞.

v(c)  the mean jump of k from the fraction c        q(c)  the q at which c is a fixed point
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory import Empirical, Model
from theory._for_studies import JumpLaw
from theory._question import Number

Floats = NDArray[np.float64]

AGENTS = 10**12

NOISE = 1e-8
"""A drift below this share of ⟨n⟩ counts as none."""

EDGE = 1e-5
"""Two values of q that are closer than this are not told apart."""

_CELLS = 63
"""The search for roots and maxima has an odd number, so that c = ½ is inside one."""


def size_table(model: Model, N: int) -> tuple[NDArray[np.int64], Floats]:
    """The sizes among N agents and their P(n), without those that add nothing to any moment in floats."""
    sizes, logarithms = model.sizes._log_table(N)
    matters = logarithms + 3 * np.log(sizes) > math.log(1e-16)
    return sizes[matters], np.exp(logarithms[matters])


def with_sizes_of(model: Model, N: int, up_to: float = math.inf) -> Model:
    """The model with the sizes that it has among N agents, as a table that no longer changes with the population."""
    sizes, chances = size_table(model, N)
    table = {n: chance for n, chance in zip(sizes.tolist(), chances.tolist(), strict=True) if n <= up_to}
    return replace(model, sizes=Empirical(table))


class ExactFlow:
    """It takes a model with a constant field, whose sizes are a table."""

    def __init__(self, model: Model) -> None:
        self.model = model
        sizes, chances = size_table(model, AGENTS)
        self.mean_size = float(chances @ sizes)
        self.typical_size = float(chances @ sizes**2) / self.mean_size
        self._low, self._high = float(model.zealots.plus), 1 - float(model.zealots.minus)
        self._relatives = {(model.q, model.p): self}

    def at(self, q: Number, p: Number) -> "ExactFlow":
        """The same under another field."""
        model = replace(self.model, q=q, p=p)
        if (model.q, model.p) not in self._relatives:
            self._relatives[model.q, model.p] = relative = ExactFlow(model)
            relative._relatives = self._relatives
        return self._relatives[model.q, model.p]

    def inside(self, share: ArrayLike) -> Floats:
        """The c at which this share of the free agents is at +1."""
        return self._low + (self._high - self._low) * np.asarray(share, float)

    def mean(self, function: Callable[[Floats], Floats], c: ArrayLike) -> Floats:
        """The mean of a function of the jump."""
        jumps, chances = self._law.at(np.rint(np.ravel(c) * AGENTS).astype(np.int64))
        return np.dot(chances, function(jumps.astype(np.float64))).reshape(np.shape(c))

    def drift(self, c: ArrayLike) -> Floats:
        return self.mean(np.positive, c)

    def slope(self, c: float) -> float:
        below, above = self.drift([c - 1e-6, c + 1e-6])
        return (above - below) / 2e-6

    def branch(self, c: ArrayLike, p: Number) -> Floats:
        """q(c)."""
        return self._root_in_q(lambda flow: flow.drift(c), p)

    @cached_property
    def is_balanced(self) -> bool:
        """Whether c = ½ is a fixed point at p = ½ and any q."""
        if not self._low < 0.49 < 0.51 < self._high:
            return False
        return all(abs(self.at(q, 0.5).drift(0.5)) < NOISE * self.mean_size for q in (0.5, 1))

    @cached_property
    def neutral_q(self) -> float:
        """The q, which need be no probability, at which the slope at c = ½ vanishes; nan if that is no fixed point."""
        return float(self._root_in_q(lambda flow: np.array(flow.slope(0.5)), 0.5)) if self.is_balanced else math.nan

    @property
    def threshold(self) -> float | None:
        """q_c, if there is one well inside (0, 1)."""
        return self.neutral_q if EDGE < self.neutral_q < 1 - EDGE else None

    @cached_property
    def grid(self) -> Floats:
        return self.inside(np.linspace(1e-4, 1 - 1e-4, _CELLS + 1))

    @cached_property
    def fixed_points(self) -> list[tuple[float, bool]]:
        """Each (c, stable) at which the drift changes its sign between the ends."""
        drift = self.drift(self.grid)
        is_clear = np.abs(drift) > NOISE * self.mean_size
        points, signs = self.grid[is_clear], np.sign(drift[is_clear])
        crossings = np.flatnonzero(np.diff(signs))
        return [(self._root(points[i], points[i + 1], signs[i]), signs[i] > 0) for i in crossings]

    def _root(self, left: float, right: float, sign: float) -> float:
        """Bisection keeps the direction of the crossing, where a cell holds three."""
        for _ in range(24):
            middle = (left + right) / 2
            left, right = (middle, right) if sign * self.drift(middle) > 0 else (left, middle)
        return float(left)

    def _root_in_q(self, read: Callable[["ExactFlow"], Floats], p: Number) -> Floats:
        """The law of an update is linear in q. At q = 0 nothing need move, so the line is drawn through ½ and 1."""
        half, whole = read(self.at(0.5, p)), read(self.at(1, p))
        with np.errstate(divide="ignore", invalid="ignore"):
            return 1 - whole / (2 * (whole - half))

    @cached_property
    def _law(self) -> JumpLaw:
        return JumpLaw.of(self.model, AGENTS)
