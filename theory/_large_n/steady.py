"""Which state a model settles in, as far as both large-N levels must agree on it."""

import numpy as np

from theory._base.errors import MAX_RULE_GROUP, ModelError

from .action import Momentum, potential
from .landscape import Landscape


def settled_consensus(landscape: Landscape) -> float | None:
    """The end that absorbs every run, if there is one. Raises if the stationary state depends on the start."""
    model, ends = landscape.model, landscape.absorbing
    if len(ends) == 2:
        raise ModelError(
            f"{model} has no single stationary state, since both k = 0 and k = N absorb; "
            "use q > 0, or ask for the exit probability"
        )
    if not ends:
        require_mixing(landscape)
        return None
    require_last_step(landscape, ends[0])
    return ends[0]


def require_mixing(landscape: Landscape) -> None:
    """Raise if all jumps share a factor, so that k keeps its remainder for good."""
    model, step = landscape.model, 0
    if model.q != 0 or model.zealots or model.rule._ties:
        return
    for n in model.sizes._support(landscape.N, MAX_RULE_GROUP):
        table = model.rule._table(n)
        if (step := np.gcd.reduce(table.after - table.before, initial=step)) == 1:
            return
    conserved = "the parity of k" if step == 2 else f"k modulo {step}"
    raise ModelError(f"{model} conserves {conserved}, which no large-N level can see; use theory.exact or sim")


def require_last_step(landscape: Landscape, end: float) -> None:
    """Raise if a run that comes next to this absorbing end cannot enter it one agent at a time."""
    if not landscape.loses_last_agent(end):
        require_mixing(landscape)
        raise ModelError(
            f"in {landscape.model} no update wins over a last lone agent next to c = {end:g}, so single agents decide "
            "whether a run ends there, which no large-N level can see; use theory.exact or sim"
        )


def depths(landscape: Landscape, momentum: Momentum) -> np.ndarray:
    """How far each attractor lies above the deepest. Its stationary weight is about exp(−N times that)."""
    U = potential(landscape, momentum, landscape.attractors[0], landscape.attractors[-1])(landscape.attractors)
    return U - U.min()
