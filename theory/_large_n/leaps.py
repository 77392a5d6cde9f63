"""Passages in which single groups of a size near N do part of the work.

Under an exponential tail P(n) ~ e^(−κn), a group of y·N agents has the chance exp(−κyN), which is of the same kind as
exp(−N·action). Where the field is weak, or the groups are large, one such leap can be the cheaper way.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from .action import potential
from .jumps import Floats
from .landscape import Landscape
from .momentum import rough_momentum, tail_rate

_NODES = 150


@lru_cache(maxsize=64)
def saving(landscape: Landscape, start: float, end: float) -> float:
    """By how much the best mixture of leaps and small steps is cheaper than small steps alone."""
    if (kappa := tail_rate(landscape.model.sizes)) == math.inf or start == end:
        return 0.0
    c = np.linspace(start, end, _NODES)
    steps = np.maximum(np.diff(potential(landscape, rough_momentum, min(start, end), max(start, end))(c)), 0)
    least = np.zeros(_NODES)
    for node in range(1, _NODES):
        by_leap = least[:node] + _leap(landscape, kappa, c[:node], c[node])
        least[node] = min(least[node - 1] + steps[node - 1], by_leap.min())
    return float(steps.sum() - least[-1])


def _leap(landscape: Landscape, kappa: float, start: Floats, end: float) -> Floats:
    """The cost of one group that holds just the free agents who must change, and as many others as is likeliest."""
    model, upward = landscape.model, end > start[0]
    chances = model._field.chances
    by_field = (chances.plus if upward else chances.minus) != 0
    if not by_field and (chances.rule == 0 or model.rule._ties is None or model.zealots):
        return np.full(len(start), np.inf)
    changed, changeable = np.abs(end - start), np.abs(landscape.span[int(upward)] - start)
    rest, x = 1 - changeable, math.exp(-kappa)
    linear = 1 - changed - x * (rest - changed)  # the cost is stationary at a root of a quadratic
    root = np.sqrt(np.maximum(linear**2 - 4 * (1 - x) * x * changed * rest, 0))
    others = np.clip((linear - root) / (2 * (1 - x)), 0, rest)
    if not by_field:
        others = np.maximum(others, changed)  # they must be the majority
    size = changed + others
    cost = kappa * size + _entropy(size, 1) - _entropy(others, rest) - _entropy(changed, changeable)
    return np.where(others <= rest, cost, np.inf)


def _entropy(part: Floats, whole: Floats | float) -> Floats:
    """ln C(whole·N, part·N) / N."""
    return special.entr(part) + special.entr(np.maximum(whole - part, 0)) - special.entr(whole)
