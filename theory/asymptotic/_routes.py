"""The routes to consensus as N → ∞. Each knows its mean time and the whole law of that time.

A   v′ at an unstable point        μ   −v′ at an absorbing end        γ   Euler's constant
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from theory._large_n.jumps import Floats

from ._constants import Constants, Real
from ._families import Families


class Start(NamedTuple):
    """The mean of the first c, and N times its variance. The fraction is exact, as floats next to 1 are too coarse."""

    fraction: Fraction
    spread: Fraction
    is_count: bool

    @property
    def c(self) -> float:
        """In floats, and at an end only if it is exactly there."""
        return min(float(self.fraction), 1 - 2**-53) if self.fraction < 1 else 1.0


class Route(ABC):
    """How the runs from one start reach a consensus."""

    @abstractmethod
    def leading_time(self) -> Real:
        """The mean time, to the leading order in N."""

    @abstractmethod
    def time(self) -> Real:
        """The mean time, up to terms that vanish as N grows."""

    @abstractmethod
    def survival(self, times: Floats) -> Floats:
        """P(T > t), with an error that vanishes as N grows."""


class Arrived(Route):
    """The start absorbs."""

    def leading_time(self) -> Real:
        return 0

    def time(self) -> Real:
        return 0

    def survival(self, times: Floats) -> Floats:
        return np.zeros_like(times)


@dataclass(frozen=True)
class LastFew(Route):
    """Each of so many `agents` is of the minority with this `chance`, and they are too few to meet."""

    families: Families
    agents: int
    chance: float

    def leading_time(self) -> float:
        return self.time()

    def time(self) -> float:
        self.families.land.require_moment(1, "the law of the last few agents")
        return self.families.lifetime(lambda Q: float(self._any_alive(Q)))

    def survival(self, times: Floats) -> Floats:
        return self._any_alive(self.families.alive(times))

    def _any_alive(self, Q: Floats | float) -> Floats:
        return -np.expm1(special.xlog1py(self.agents, -self.chance * Q))


@dataclass(frozen=True)
class Approach(Route):
    """The flow carries a minority of N·u agents to the `goal`. Its last family dies at a time with Gumbel's law."""

    constants: Constants
    goal: float
    start: Fraction

    def leading_time(self) -> Real:
        return self.constants.log(self.constants.N) / self.constants.rate(self.goal)

    def time(self) -> Real:
        return self.mode() + self.constants.euler / self.constants.rate(self.goal)

    def mode(self) -> Real:
        """The time at which one family is expected to be left: ln(N u C)/μ, and the flight."""
        given, land = self.constants, self.constants.land
        land.require_moment(1, "order 2")
        minority = given.N * given.number(abs(int(self.goal) - self.start))
        decay = given.log(minority) / given.rate(self.goal) + Families(land, self.goal).delay()
        return decay + given.flight(self.goal, float(self.start))

    def survival(self, times: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return -np.expm1(-np.exp(self.constants.rate(self.goal) * (self.mode() - times)))


@dataclass(frozen=True)
class Escape(Route):
    """The distance from the `ridge` grows as e^(Aτ)·width·(shift + Z), and the sign of the normal Z picks the goal."""

    constants: Constants
    ridge: float
    spread: Fraction
    shift: float

    def leading_time(self) -> Real:
        given = self.constants
        approach = sum(leg.leading_time() for leg in self._approaches()) / 2
        return given.log_of_noise(self.ridge) / given.rate(self.ridge) + approach

    def time(self) -> Real:
        upward = special.ndtr(self.shift) if self.shift else self.constants.number(0.5)
        down, up = (self._climb(leg) + leg.time() for leg in self._approaches())
        return (1 - upward) * down + upward * up - self._mean_log() / self.constants.rate(self.ridge)

    def survival(self, times: Floats) -> Floats:
        """Gumbel's law, shifted by −ln|shift + Z|/A, and summed over an even grid of that logarithm."""
        rate, total = self.constants.rate(self.ridge), np.zeros_like(times)
        for side, leg in zip((-1, 1), self._approaches(), strict=True):
            step = min(0.03, max(0.3 * rate / self.constants.rate(leg.goal), 1e-3))
            logs = np.arange(-36, 3, step)
            weights = step * np.exp(logs) * stats.norm.pdf(side * np.exp(logs) - self.shift)
            for block in np.array_split(np.arange(len(times)), len(times) * len(logs) // 2**22 + 1):
                total[block] += leg.survival(times[block, None] - self._climb(leg) + logs / rate) @ weights
        return np.minimum(total, 1)

    def _approaches(self) -> list[Approach]:
        """Downward and upward. Each takes over halfway to its end."""
        return [Approach(self.constants, float(end), (Fraction(self.ridge) + end) / 2) for end in (0, 1)]

    def _climb(self, leg: Approach) -> Real:
        """The time from one width off the ridge to where the approach takes over."""
        given = self.constants
        given.land.require_moment(2, "order 2")
        distance = given.number(abs(leg.start - Fraction(self.ridge)))
        growth = given.log(distance**2 / variance_of_escape(given, self.ridge, self.spread)) / 2
        return growth / given.rate(self.ridge) + given.flight(self.ridge, float(leg.start))

    def _mean_log(self) -> Real:
        """The mean of ``ln|shift + Z|``, from the Poisson mixture behind a noncentral χ²."""
        if not self.shift:
            return -(self.constants.euler + self.constants.log(2)) / 2
        k = np.arange(100)
        return float(math.log(2) + stats.poisson.pmf(k, self.shift**2 / 2) @ special.digamma(k + 0.5)) / 2


def variance_of_escape(constants: Constants, ridge: float, spread: Fraction) -> Real:
    """width²: the variance of the start, and the noise on the way traced back to the start."""
    return (constants.number(spread) + constants.noise(ridge) / (2 * constants.rate(ridge))) / constants.N
