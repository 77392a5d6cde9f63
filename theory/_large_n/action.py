"""The cost of running against the flow: such a passage has the chance exp(−N ∫ θ dc).

The momentum θ(c) is the root of ⟨e^(rθ)⟩ = 1 that is not zero. Its sign is opposite to that of the drift. A diffusion
keeps two cumulants of the jump r, and has −2v/(s − v²) in its place.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import elementwise

from theory._base.errors import MAX_GROUP, ModelError
from theory._parts.sizes import Sizes
from theory._question.model import Model

from .jumps import Floats, JumpLaw, is_tabulated
from .landscape import Landscape

Momentum = Callable[[Landscape, Floats], Floats]

IMPOSSIBLE = 100.0
"""Stands for the infinite ``|θ|`` where no jump runs against the flow."""

_DEGREE = 47
_WEAK = 3e-6
"""A tilt of the typical jump below this is lost in rounding, and the diffusion's momentum is the better one."""

_MOST_SIZES, _MOST_TABULATED = 10**6, 400


def diffusive_momentum(landscape: Landscape, c: Floats) -> Floats:
    v, s = landscape.flow.v(c), landscape.flow.s(c)
    return np.clip(-2 * v / np.maximum(s - v**2, 1e-300), -IMPOSSIBLE, IMPOSSIBLE)


def tail_rate(sizes: Sizes) -> float:
    """κ in P(n) ~ e^(−κn). It is 0 for a power law, and infinite for bounded or Poisson sizes."""
    weights = sizes._weights()
    return math.inf if weights.last < math.inf else float(weights.required_decay().rate)


def require_light_tail(model: Model) -> None:
    if tail_rate(model.sizes) == 0:
        raise ModelError(
            f"{model} has no action: its sizes have a heavy tail, such as a power law, so one large group does the "
            "escape, and its chance is no exponential in N; give the sizes a cutoff n_max, or use theory.exact"
        )


def momentum(landscape: Landscape, c: Floats, tolerance: float = 1e-9) -> Floats:
    """θ(c). The tilt favours large groups, so ever more sizes are taken in until it has settled."""
    model = landscape.model
    require_light_tail(model)
    sizes = model.sizes._support(None, MAX_GROUP)
    most, growth = (_MOST_TABULATED, 1.4) if is_tabulated(model) else (_MOST_SIZES, 3)
    theta = diffusive_momentum(landscape, c)
    typical_jump = np.sqrt(landscape.flow.s(c) + 1)
    is_open = np.abs(theta) * typical_jump > _WEAK
    theta[is_open] = np.clip(theta, -1 / typical_jump, 1 / typical_jump)[is_open]
    count, doubt = len(sizes) if len(sizes) <= 64 else max(24, round(8 * landscape.flow.mean_size)), 0.5
    is_hopeless = len(sizes) > most and model.sizes._log_tail(None, sizes[most]) > -40
    while count <= most and not is_hopeless:
        rough = theta.copy()
        jumps = JumpLaw(model, sizes[min(count, len(sizes)) - 1])
        theta[is_open] = _root(jumps, c[is_open], rough[is_open], doubt)
        is_open &= np.abs(theta - rough) > tolerance * np.abs(theta) + 1e-10
        if count >= len(sizes) or not is_open.any():
            return theta
        count, doubt = min(round(count * growth), max(most, count + 1)), 1e-3
    raise ModelError(
        f"the action of {model} has not settled with {most} different sizes: rare large groups do the escape; "
        "give the sizes a lower cutoff n_max, or use theory.exact with log=True"
    )


def rough_momentum(landscape: Landscape, c: Floats) -> Floats:
    """θ to the three digits that a refusal quotes."""
    return momentum(landscape, c, tolerance=1e-3)


def _root(jumps: JumpLaw, c: Floats, guess: Floats, doubt: float) -> Floats:
    """ln ⟨e^(rθ)⟩ is convex, so over ``|θ|`` it rises through zero once. `doubt` is the guess's relative error."""
    side, size = np.sign(guess), np.minimum(np.abs(guess), IMPOSSIBLE / 2)

    def chord(size: Floats, c: Floats, side: Floats) -> Floats:
        return jumps.cumulant(c, side * size) / size

    limits = {"xmin": size / 1000, "xmax": IMPOSSIBLE, "maxiter": 25}
    bracket = elementwise.bracket_root(chord, size * (1 - doubt), size * (1 + doubt / 100), **limits, args=(c, side))
    found = elementwise.find_root(chord, bracket.bracket, args=(c, side), tolerances={"xrtol": 1e-11, "fatol": 1e-14})
    return side * np.where(bracket.success, found.x, np.where(bracket.f_bracket[1] < 0, IMPOSSIBLE, size))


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
