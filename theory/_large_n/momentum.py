"""The momentum θ(c) of a run against the flow: the root of ⟨e^(rθ)⟩ = 1 that is not zero, where r is the jump.

Its sign is opposite to that of the drift. A diffusion keeps two cumulants of r, and has −2v/(s − v²) in its place.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import elementwise

from theory._base.errors import MAX_GROUP, ModelError
from theory._parts.sizes import Sizes
from theory._question.model import Model

from .jumps import Floats, JumpLaw, is_tabulated
from .landscape import Landscape

Momentum = Callable[[Landscape, Floats], Floats]

IMPOSSIBLE = 100.0
"""Stands for the infinite ``|θ|`` where no jump runs against the flow."""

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
    theta, typical_jump = diffusive_momentum(landscape, c), np.sqrt(landscape.flow.s(c) + 1)
    side, size = np.sign(theta), np.abs(theta)
    is_open, ceiling = size * typical_jump > _WEAK, _ceiling(landscape, c, side)
    size, doubt = np.where(is_open, np.minimum(size, 1 / typical_jump), size), 0.5
    if not is_open.any():
        return theta
    for cut in _cuts(landscape):
        jumps, rough = JumpLaw(model, cut), size.copy()
        has_root = is_open.copy()
        has_root[is_open] = jumps.cumulant(c[is_open], (side * ceiling)[is_open]) > 0
        size[is_open] = ceiling[is_open]
        if has_root.any():
            size[has_root] = _root(jumps, c[has_root], side[has_root], rough[has_root], doubt)
        is_open &= (~has_root & (ceiling < IMPOSSIBLE)) | (np.abs(size - rough) > tolerance * size + 1e-10)
        if not is_open.any() or cut >= model.sizes.largest():
            return side * size
        doubt = 1e-3
    is_settled = np.abs(size - rough).sum() < 1e-4 * size.sum()
    if not is_settled or is_tabulated(model) or model.sizes.largest() < math.inf:
        raise ModelError(
            f"the action of {model} has not settled with groups up to {cut}: rare large ones do the escape; "
            "give the sizes a lower cutoff n_max, or use theory.exact with log=True"
        )
    return side * size


def rough_momentum(landscape: Landscape, c: Floats) -> Floats:
    """θ to the three digits that a refusal quotes."""
    return momentum(landscape, c, tolerance=1e-3)


def _cuts(landscape: Landscape) -> Iterator[int]:
    """Ever larger sizes at which to cut the law. A short table is taken whole."""
    sizes = landscape.model.sizes._support(None, MAX_GROUP)
    most, growth = (_MOST_TABULATED, 1.4) if is_tabulated(landscape.model) else (_MOST_SIZES, 4)
    last = min(len(sizes), most)
    count = last if last <= 64 else max(24, round(8 * landscape.flow.mean_size))
    while count < last:
        yield sizes[count - 1]
        count = round(count * growth)
    yield sizes[last - 1]


def _ceiling(landscape: Landscape, c: Floats, side: Floats) -> Floats:
    """The ``|θ|`` beyond which ⟨e^(rθ)⟩ diverges. If it is still below 1 there, large groups climb, at this price.

    A group's weight grows with its size as (allies + opponents)^n, where the tilt multiplies the opponents. If only a
    majority can win them, it grows no faster than (2 √(allies · opponents))^n.
    """
    model, chances = landscape.model, landscape.model._field.chances
    if (kappa := tail_rate(model.sizes)) > IMPOSSIBLE:
        return np.full(len(c), IMPOSSIBLE)
    allies, allowed = np.where(side > 0, c, 1 - c), math.exp(kappa)
    by_field = np.where(side > 0, chances.plus != 0, chances.minus != 0)
    opponents = np.where(by_field | (2 * allies > allowed), allowed - allies, allowed**2 / (4 * allies))
    changeable = np.abs(np.where(side > 0, landscape.span[1], landscape.span[0]) - c)
    is_known = by_field | (chances.rule != 0 and not is_tabulated(model))
    return np.where(is_known, np.log1p((opponents - (1 - allies)) / changeable), IMPOSSIBLE)


def _root(jumps: JumpLaw, c: Floats, side: Floats, guess: Floats, doubt: float) -> Floats:
    """ln ⟨e^(rθ)⟩ is convex, so over ``|θ|`` it rises through zero once. `doubt` is the guess's relative error."""
    guess = np.minimum(guess, IMPOSSIBLE / 2)

    def chord(size: Floats, c: Floats, side: Floats) -> Floats:
        return jumps.cumulant(c, side * size) / size

    limits = {"xmin": guess / 1000, "xmax": IMPOSSIBLE, "maxiter": 25}
    bracket = elementwise.bracket_root(chord, guess * (1 - doubt), guess * (1 + doubt / 100), **limits, args=(c, side))
    found = elementwise.find_root(chord, bracket.bracket, args=(c, side), tolerances={"xrtol": 1e-11, "fatol": 1e-14})
    return np.where(bracket.success, found.x, guess)  # it fails only where rounding hides a tiny root
