"""Where the tail of a size distribution is cut, and how much probability that leaves out."""

import math

from theory._parts.sizes import Sizes


def log_tail(sizes: Sizes, N: int, cut: int) -> float:
    """ln of a bound on the probability that a group is larger than `cut`."""
    return sizes._log_tail(N, cut)


def cut_for(sizes: Sizes, N: int, log_allowed: float) -> int:
    """The smallest cut that leaves out no more than e^log_allowed."""
    return sizes._cut(N, log_allowed)


def first_cut(sizes: Sizes, N: int) -> int:
    """A cut that serves for times of some dozens of sweeps, and for probabilities that are not small."""
    return cut_for(sizes, N, math.log(1e-16 / N))
