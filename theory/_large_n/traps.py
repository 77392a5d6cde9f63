"""Metastable states, and what they add to a mean time.

A run falls into one with the chance exp(−N·fall), and then stays for the time exp(N·barrier). Both are differences of
the potential U, so the state adds about exp(N·(barrier − fall)) to the mean.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from theory._base.errors import ModelError

from .action import potential
from .landscape import Landscape
from .leaps import saving
from .momentum import Momentum, rough_momentum


class Trap(NamedTuple):
    """A metastable state at `c`, which adds about exp(N·exponent) to the mean time."""

    c: float
    exponent: float


class Journey:
    """Runs that go on within `domain`, until they reach one of its ends that is among the `goals`."""

    def __init__(self, landscape: Landscape, domain: tuple[float, float], goals: Sequence[float]) -> None:
        self.landscape, self.domain, self.goals = landscape, domain, goals
        self.traps = [c for c in landscape.attractors if domain[0] <= c <= domain[1] and c not in goals]

    def worst_trap(self, start: float, is_random: bool, momentum: Momentum) -> Trap:
        """The state that adds the most. A random start may itself be unlucky, at the cost of its relative entropy."""
        landscape = self.landscape
        marks = [c for c in (*landscape.ridges, *self.traps) if self.domain[0] < c < self.domain[1]]
        grid = np.union1d(np.linspace(*self.domain, 801), [start, *marks])
        U = potential(landscape, momentum, *self.domain)(grid)
        luck = self._entropy(grid, start) if is_random else np.where(grid == start, 0, np.inf)
        exponents = [np.max(self._exponents(U, int(np.searchsorted(grid, trap))) - luck) for trap in self.traps]
        return Trap(self.traps[int(np.argmax(exponents))], float(np.max(exponents)))

    def true_exponent(self, start: float, is_random: bool) -> float:
        """That of the worst trap, from the whole law of the jumps. Raises if the sizes have no action."""
        trap = self.worst_trap(start, is_random, rough_momentum)
        return trap.exponent - min(saving(self.landscape, trap.c, goal) for goal in self.goals)

    def _exponents(self, U: np.ndarray, trap: int) -> np.ndarray:
        """barrier − fall from each point of the grid, as in the gambler's ruin."""
        falls, barriers = [], []
        for end, outward in zip(self.domain, (U[trap::-1], U[trap:]), strict=True):
            summit_behind = np.maximum.accumulate(outward)
            summit_ahead = np.maximum.accumulate(outward[::-1])[::-1] if end in self.goals else np.inf
            falls.append(np.maximum(summit_behind - summit_ahead, 0))
            barriers.append(summit_behind[-1] - U[trap] if end in self.goals else np.inf)
        return min(barriers) - np.concatenate([falls[0][:0:-1], falls[1]])

    def _entropy(self, c: np.ndarray, start: float) -> np.ndarray:
        low, high = self.landscape.span
        return special.rel_entr(c - low, start - low) + special.rel_entr(high - c, high - start)


def to_consensus(landscape: Landscape) -> Journey:
    return Journey(landscape, landscape.span, landscape.absorbing)


def to_disorder(landscape: Landscape) -> Journey:
    if landscape.span[0] >= 0.5:
        raise ModelError(f"the zealots of {landscape.model} make c = 1/2 an end; use theory.exact")
    return Journey(landscape, (0.5, landscape.span[1]), [0.5])
