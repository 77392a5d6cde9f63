"""Where the tail of a size distribution is cut, and how much probability that leaves out."""

import math

from theory._parts.sizes import SMALLEST, Geometric, PowerLaw, Sizes, _log


def log_tail(sizes: Sizes, N: int, cut: int) -> float:
    """ln of a bound on the probability that a group is larger than `cut`."""
    return -math.inf if cut >= sizes.largest(N) else _log_bound(sizes, cut)


def cut_for(sizes: Sizes, N: int, log_allowed: float) -> int:
    """The smallest cut that leaves out no more than e^log_allowed."""
    low, high = SMALLEST - 1, int(sizes.largest(N))
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _log_bound(sizes, middle) <= log_allowed else (middle, high)
    return high


def first_cut(sizes: Sizes, N: int) -> int:
    """A cut that serves for times of some dozens of sweeps, and for probabilities that are not small."""
    return cut_for(sizes, N, math.log(1e-16 / N))


def _log_bound(sizes: Sizes, cut: int) -> float:
    if isinstance(sizes, Geometric):
        return (cut + 1 - SMALLEST) * _log(sizes.x)
    if isinstance(sizes, PowerLaw) and (alpha := float(sizes.alpha)) > 1:  # the sum is below its integral
        return alpha * math.log(SMALLEST / cut) + math.log(cut / (alpha - 1))
    return math.inf
