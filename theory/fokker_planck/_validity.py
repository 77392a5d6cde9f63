"""Where a diffusion is not the limit of the chain.

It keeps two moments of the jumps. So it is blind to single agents, and it misjudges the exponent of a rare event, by an
amount that the action measures. Where it is still a rough guide there is a warning, and elsewhere a refusal.
"""

import numpy as np
from scipy import special

from theory._base.errors import ModelError
from theory._large_n.action import potential
from theory._large_n.jumps import Floats
from theory._large_n.landscape import Landscape, is_few, warn
from theory._large_n.momentum import Momentum, diffusive_momentum, rough_momentum
from theory._large_n.single_agents import require_last_step
from theory._large_n.steady import depths
from theory._large_n.traps import Journey, to_consensus

_RARE = 1
"""An escape is rare once N times its barrier exceeds this. Even if the exponents agree, the prefactors differ."""

_CHANCE = 0.01
"""By how much a misjudged exponent may change the chance of an outcome without a refusal."""


def check_jumps(land: Landscape) -> None:
    if not land.has_moment(2):
        warn(
            f"<n^2> diverges for {land.model.sizes}, so single large groups set the noise, and a diffusion is only "
            "a rough guide; use theory.exact or sim"
        )


def check_ends(land: Landscape) -> None:
    """Runs must be able to enter each end that they come to: by the flow, by noise, or out of a metastable state."""
    is_trapped = bool(to_consensus(land).traps)
    for end in land.absorbing:
        if is_trapped or not land.repels(end):
            require_last_step(land, end)


def check_starts(land: Landscape, N: int, starts: Floats) -> None:
    for end in land.absorbing:
        if not any(agents > 0 and is_few(agents, N) for agents in np.round(N * np.abs(starts - end), 6)):
            continue
        where = f"a start of {land.model} lies only a few agents from k = {int(end) * N}"
        if land.repels(end):
            raise ModelError(f"{where}, an unstable end, where the luck of single agents decides; use theory.exact")
        warn(f"{where}, and so few do not diffuse: its time is too short; use theory.asymptotic or theory.exact")


def check_traps(journey: Journey, N: int, start: float, is_random: bool) -> None:
    if not journey.traps or start in journey.goals:
        return
    trap = journey.worst_trap(start, is_random, diffusive_momentum)
    try:
        exponent = journey.true_exponent(start, is_random)
        truth = f"about exp({exponent:.3g} N)"
    except ModelError:
        exponent, truth = trap.exponent, "set by single large groups"
    if N * max(exponent, trap.exponent) > _RARE:
        warn(
            f"{journey.landscape.model} spends its time in the metastable state c = {trap.c:.6g}, and a diffusion "
            f"misjudges the escape: its time grows as exp({trap.exponent:.3g} N), and the truth is {truth}; "
            "use theory.exact"
        )


def check_exits(land: Landscape, N: int, starts: Floats) -> None:
    """Next to an unstable end, and out of a metastable state, rare events decide between the two ends."""
    if not (any(map(land.repels, land.absorbing)) or to_consensus(land).traps):
        return
    near = np.arange(min(N, 300)) / N
    grid = np.unique([*near, *(1 - near), *np.linspace(0, 1, min(N, 2000) + 1), *land.ridges, *starts])

    def exits(momentum: Momentum) -> Floats:
        """The gambler's ruin in the potential."""
        logs = N * potential(land, momentum, 0, 1)((grid[:-1] + grid[1:]) / 2) + np.log(np.diff(grid))
        return np.append(0, np.cumsum(special.softmax(logs)))[np.searchsorted(grid, starts)]

    errors = np.abs(exits(rough_momentum) - exits(diffusive_momentum))
    if errors.max() > _CHANCE:
        raise ModelError(
            f"from k = {round(N * starts[errors.argmax()])}, the end that {land.model} reaches is decided by single "
            "agents at an unstable end or by a rare escape, which a diffusion misjudges; use theory.exact"
        )


def check_weights(land: Landscape, N: int) -> None:
    """Rare escapes share the stationary weight among the attractors."""
    if len(land.attractors) < 2 + land.is_symmetric:
        return
    true, diffusive = (special.softmax(-N * depths(land, each)) for each in (rough_momentum, diffusive_momentum))
    if np.max(np.abs(true - diffusive)) > 10 * _CHANCE:
        raise ModelError(
            f"rare escapes share the weight among the stable states of {land.model}, and a diffusion misjudges them; "
            "use theory.exact or theory.asymptotic"
        )
