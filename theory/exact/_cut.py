"""Where the tail of a size distribution is cut."""

import math

from theory._parts.sizes import Sizes


def first_cut(sizes: Sizes, N: int) -> int:
    """A cut that serves for times of some dozens of sweeps, and for probabilities that are not small."""
    return sizes._cut(N, math.log(1e-16 / N))


def cut_for_updates(sizes: Sizes, N: int, updates: int) -> int:
    """A cut that changes no probability by more than 1e-20 within this many updates."""
    return sizes._cut(N, math.log(1e-20 / max(updates, 1)))
