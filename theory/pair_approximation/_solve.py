"""The stationary solutions of the closure, and the noise at which the symmetric one gives way.

The order is measured by the lean h, the mean of ln(u/w) over a group's members. Near the threshold h is the one slow
direction of the equations. There it is held fixed while the rest converges, and a solution is a root in h alone.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from theory._base.errors import ModelError
from theory._parts.field import Branches

from ._closure import Closure, Floats

FAINT = 1e-5
"""A lean at which the equations are linear, to about its square."""

WEAKEST_NOISE = 1e-4
"""A hypergraph that does not order at this q is said not to order."""

_WEAK = 0.2
"""Below this lean, iteration may have slipped onto the unstable disorder."""

_ROUNDING = 3e-14
"""What rounding leaves in the rates, the least of which is of the order of q."""


def threshold(closure: Closure, least: float = WEAKEST_NOISE) -> float | None:
    """The largest q at which a faint lean grows under an unbiased field, if there is one above `least`."""

    def growth(q: float) -> float:
        return _Equations(closure, Branches(1 - q, q / 2, q / 2)).push(FAINT) / FAINT

    above, below = 1.0, 0.6
    while below > least:
        if growth(below) > 0:
            return brentq(growth, below, above, xtol=1e-11)
        above, below = below, 0.6 * below
    return None


def order(closure: Closure, chances: Branches[float]) -> float:
    """m of the solution that is reached from consensus on +1, for a field that does not favour −1."""
    equations = _Equations(closure, chances)
    log_rates = equations.from_consensus()
    if log_rates is None or equations.lean(log_rates) < _WEAK:
        lean = equations.weak_lean()
        if lean == 0:
            _refuse_frozen_disorder(closure, equations.q)
            return 0.0
        log_rates = equations.held_at(lean)
    return float(closure.nodes @ np.tanh((log_rates[0] - log_rates[1]) / 2))


def _refuse_frozen_disorder(closure: Closure, q: float) -> None:
    """Near degree 2 the closure can freeze in disorder at weak noise, although it orders at a stronger one."""
    if q_c := threshold(closure, max(q, WEAKEST_NOISE)):
        raise ModelError(
            f"the equations of the pair approximation do not converge to an ordered state at q = {q:.6g}, although "
            f"that is below their threshold {q_c:.6g}: the hypergraph is too sparse for them; "
            "simulate with quenched=True"
        )


@dataclass(frozen=True)
class _Equations:
    """The closure under one field. Its unknowns are `log_rates`: ln u and ln w, for each degree."""

    closure: Closure
    chances: Branches[float]

    @property
    def q(self) -> float:
        return self.chances.plus + self.chances.minus

    def lean(self, log_rates: Floats) -> float:
        return self.closure.members @ (log_rates[0] - log_rates[1])

    def renewed(self, log_rates: Floats) -> Floats:
        return np.log(self.closure.renew(np.exp(np.minimum(log_rates, 0)), self.chances))

    def from_consensus(self) -> Floats | None:
        consensus = np.log([1, self.chances.minus])[:, None] * np.ones(len(self.closure.degrees))
        return _fixed_point(lambda log_rates: (log_rates + self.renewed(log_rates)) / 2, consensus, _ROUNDING / self.q)

    def held_at(self, lean: float) -> Floats:
        """The solution with the lean held."""

        def tilted(log_rates: Floats) -> Floats:
            leaning = log_rates + np.array([[lean - self.lean(log_rates)], [0]])
            return leaning - np.logaddexp(*leaning) + np.logaddexp(*log_rates)  # each u + w is kept

        start = tilted(np.full((2, len(self.closure.degrees)), np.log(0.25)))
        settled = _fixed_point(lambda log_rates: tilted(self.renewed(log_rates)), start, _ROUNDING / self.q)
        if settled is None:
            raise self._failure()
        return settled

    def push(self, lean: float) -> float:
        """By how much one round of the equations would raise the lean, once all else has settled."""
        return self.lean(self.renewed(self.held_at(lean))) - lean

    def weak_lean(self) -> float:
        """The least lean at which the push turns negative."""
        least, most = 0.0, FAINT
        while self.push(most) > 0:
            least, most = most, max(_WEAK, 1.5 * most)
        if least == 0 and (self.chances.plus == self.chances.minus or self.push(0) <= 0):
            return 0.0
        root = brentq(self.push, least, most, xtol=1e-11)
        if abs(self.push(root)) > 1e-8:  # the push jumps there, so it is no root
            raise self._failure()
        return root

    def _failure(self) -> ModelError:
        return ModelError(
            f"the equations of the pair approximation do not converge at q = {self.q:.6g}; simulate with quenched=True"
        )


def _fixed_point(step: Callable[[Floats], Floats], start: Floats, tolerance: float) -> Floats | None:
    """Plain iteration until the steps are short, so that it finds a stable point; then Anderson's extrapolation."""
    point = start
    images: list[Floats] = []
    residuals: list[Floats] = []
    for _ in range(500):
        image = step(point)
        distance = np.abs(image - point).max()
        if not distance > tolerance:
            return image if np.isfinite(distance) else None
        images = [*images[-4:], image.ravel()]
        residuals = [*residuals[-4:], (image - point).ravel()]
        point = image
        if distance < 0.05 and len(images) > 1:
            mixture = np.linalg.lstsq(np.diff(residuals, axis=0).T, residuals[-1], rcond=1e-10)[0]
            point = image - np.clip(mixture @ np.diff(images, axis=0), -0.5, 0.5).reshape(image.shape)
    return None
