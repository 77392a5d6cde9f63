"""The stationary solutions of the closure, and the noise at which the symmetric one gives way.

The order is measured by the lean h, the mean of ln(u/w) over a group's members. Holding h fixed takes away the one slow
direction of the equations, so the rest converges quickly even at the threshold. A solution is then a root in h alone.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from theory._base.errors import ModelError
from theory._parts.field import Branches

from ._closure import Closure, Floats

FAINT = 1e-5
"""A lean at which the equations are linear, to about its square."""

WEAKEST_NOISE = 1e-4
"""A hypergraph that does not order at this q is said not to order."""

_ROUNDING = 3e-14
"""What rounding leaves in the rates, the least of which is of the order of q."""


class Solver:
    """`log_rates` holds ln u and ln w of the last solve."""

    def __init__(self, closure: Closure) -> None:
        self.closure = closure
        self.log_rates = np.full((2, len(closure.degrees)), np.log(0.25))

    def _lean(self, log_rates: Floats) -> float:
        return self.closure.members @ (log_rates[0] - log_rates[1])

    def _held(self, log_rates: Floats, lean: float) -> Floats:
        """The same rates, tilted to this lean with each u + w kept."""
        tilted = log_rates + np.array([[lean - self._lean(log_rates)], [0]])
        return tilted - np.logaddexp(*tilted) + np.logaddexp(*log_rates)

    def push(self, lean: float, chances: Branches[float]) -> float:
        """By how much one round of the equations would raise the lean, once all else has settled."""

        def renewed(log_rates: Floats) -> Floats:
            return np.log(self.closure.renew(np.exp(np.minimum(log_rates, 0)), chances))

        q = chances.plus + chances.minus
        start = self._held(np.full_like(self.log_rates, np.log(0.25)), lean)
        settled = _fixed_point(lambda log_rates: self._held(renewed(log_rates), lean), start, _ROUNDING / q)
        if settled is None:
            raise ModelError(
                f"the equations of the pair approximation do not converge at q = {q:.6g}; simulate with quenched=True"
            )
        self.log_rates = settled
        return self._lean(renewed(self.log_rates)) - lean

    def growth(self, q: float) -> float:
        """The relative growth of a faint lean under an unbiased field. It is positive where disorder is unstable."""
        return self.push(FAINT, Branches(1 - q, q / 2, q / 2)) / FAINT

    def threshold(self) -> float | None:
        """The largest q at which disorder is unstable, if there is one."""
        above, below = 1.0, 0.5
        while self.growth(below) <= 0:
            above, below = below, below / 2
            if above < WEAKEST_NOISE:
                return None
        return brentq(self.growth, below, above, xtol=1e-11)

    def magnetisation(self, chances: Branches[float]) -> float:
        """m of the solution that is reached from consensus on +1, for a field that does not favour −1."""
        most = 1 - np.log(chances.minus)  # u/w cannot be larger, since the field alone turns a node to −1 so often
        least = 0.7 * most
        while least > 0 and self.push(least, chances) <= 0:
            most, least = least, 0.7 * least if least > 0.5 else FAINT * (least > FAINT)
        if least == 0 and self.push(0, chances) <= _ROUNDING / chances.minus:
            return 0.0
        self.push(brentq(self.push, least, most, args=(chances,), xtol=1e-11), chances)
        return float(self.closure.nodes @ np.tanh((self.log_rates[0] - self.log_rates[1]) / 2))


def _fixed_point(step: Callable[[Floats], Floats], start: Floats, tolerance: float) -> Floats | None:
    """Plain iteration until the steps are short, so that it finds a stable point; then Anderson's extrapolation."""
    point, images, residuals = start, [], []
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
