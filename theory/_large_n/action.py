"""The cost of running against the flow: such a passage has the chance exp(−N ∫ θ dc), where θ is the momentum."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike
from scipy import special

from .jumps import Floats
from .landscape import Landscape
from .momentum import IMPOSSIBLE, Momentum, momentum

_DEGREE = 47


class Stretch:
    """∫ θ dc from `left` onward, between two points with no zero of the drift between them."""

    def __init__(self, landscape: Landscape, left: float, right: float, momentum: Momentum) -> None:
        self.left, self.right = left, right
        self.is_impassable = False

        def integrand(u: Floats) -> Floats:
            """θ may have a logarithm at an end, so the nodes crowd there: c is linear in I_u(3, 3)."""
            c = left + (right - left) * special.betainc(3, 3, u)
            theta = momentum(landscape, np.clip(c, landscape.span[0] + 1e-11, landscape.span[1] - 1e-11))
            self.is_impassable = bool(np.median(np.abs(theta)) == IMPOSSIBLE)
            return theta * (right - left) * 30 * (u * (1 - u)) ** 2

        self._integral = Chebyshev.interpolate(integrand, _DEGREE, [0, 1]).integ(lbnd=0)

    def __call__(self, c: ArrayLike) -> Floats:
        share = np.clip((np.asarray(c) - self.left) / (self.right - self.left), 0, 1)
        return self._integral(special.betaincinv(3, 3, share))


_stretch = lru_cache(maxsize=256)(Stretch)


def _stretches(landscape: Landscape, left: float, right: float) -> list[tuple[float, float]]:
    """Cut at the fixed points, and at ½, where the moments of large groups change quickly."""
    cuts = sorted({left, right, *(c for c in (0.5, *landscape.attractors, *landscape.ridges) if left < c < right)})
    return list(pairwise(cuts))


def uphill_action(landscape: Landscape, start: float, end: float) -> float:
    """∫ θ dc over those stretches from `start` to `end` that run against the flow."""
    total = 0.0
    for left, right in _stretches(landscape, min(start, end), max(start, end)):
        if landscape.flow.v((left + right) / 2) * (end - start) < 0:
            stretch = Stretch(landscape, left, right, momentum)
            total += np.inf if stretch.is_impassable else abs(float(stretch(right)))
    return total


def potential(landscape: Landscape, momentum: Momentum, left: float, right: float) -> Callable[[ArrayLike], Floats]:
    """U(c) = ∫ θ dc from `left`. The flow runs down it, and a run climbs by ΔU with the chance exp(−N ΔU)."""
    stretches = [_stretch(landscape, *ends, momentum) for ends in _stretches(landscape, left, right)]
    return lambda c: np.sum([stretch(c) for stretch in stretches], axis=0)
