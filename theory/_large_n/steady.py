"""Which state a model settles in, as far as both large-N levels must agree on it."""

import numpy as np

from theory._base.errors import ModelError

from .action import potential
from .landscape import Landscape
from .momentum import Momentum
from .single_agents import require_last_step, require_mixing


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


def depths(landscape: Landscape, momentum: Momentum) -> np.ndarray:
    """How far each attractor lies above the deepest. Its stationary weight is about exp(−N times that)."""
    U = potential(landscape, momentum, landscape.attractors[0], landscape.attractors[-1])(landscape.attractors)
    return U - U.min()
