"""The time until a run stops: its mean and its standard deviation, from a fixed or a random start."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from theory._base.jit import kernel
from theory._question.protocol import Starts

from . import _wide as wide
from ._accuracy import Attempt, Logs, log_sum
from ._band import Band, Region
from ._elimination import Chain
from ._jumps import Integers
from ._wide import Numbers, over, plus, times

_RESOLVED = 1e-11
"""Two mean times closer than this, relatively, are taken as equal: their difference may be rounding alone."""


class Passage:
    """Runs that stop at the levels of a region, or at the counts `stops`. Times are in updates, and results are logs.

    With T the mean time, a misplaced probability ε changes a total reward x(k) by at most ε T(k) max x.
    """

    def __init__(self, attempt: Attempt, region: Region, stops: list[int], starts: Starts) -> None:
        self.attempt, self.region, self.starts = attempt, region, starts
        self.chain = Chain(attempt.band(region))
        self.times = self.chain.updates()
        stops = stops + [int(level) for level in region.levels if level % 1 == 0]
        traps = np.setdiff1d(self.chain.ends, region.states(np.array(stops, int)))
        self.trapped = self.chain.chance_of(traps).real != 0 if len(traps) else None
        self.log_longest = math.inf if len(traps) else max(wide.log_largest(self.times), 0)

    def mean(self) -> tuple[Logs, float]:
        """ln of the mean for each start, and ln of its sensitivity."""
        return self._log_means, self.log_longest

    def deviation(self) -> tuple[Logs, float]:
        """ln of the standard deviation for each start, and ln of its sensitivity."""
        means = self._log_means
        squares = self._averaged(self.chain.total(_square_rewards(self.times)))
        ratios = np.exp(2 * means - squares)
        variances = np.where(np.isfinite(means), squares + np.log1p(-ratios), means)
        if np.any(narrow := ratios > 0.9):  # the difference of the two moments would cancel
            variances[narrow] = self._log_variances()[narrow]
        moving = means != -math.inf
        return variances / 2, math.log(8) + 2 * self.log_longest + np.max(
            (means - variances)[moving], initial=-math.inf
        )

    @cached_property
    def _log_means(self) -> Logs:
        return self._averaged(self.times)

    def _log_variances(self) -> Logs:
        """By the law of total variance: each update adds the variance of the mean time left, and so does the start."""
        band, rewards = self.attempt.band(self.region), np.zeros_like(self.times)
        for start, stop in band.chunks():
            _variance_rewards(band, self.times, rewards, start, stop)
        variances = self._averaged(self.chain.total(rewards))
        for i, (states, log_weights) in enumerate(self._random_starts()):
            logs, mean = wide.log(self.times[states]), self._log_means[i]
            distances = np.maximum(logs, mean) + np.log(-np.expm1(-np.abs(logs - mean)))
            variances[i] = np.logaddexp(variances[i], log_sum(log_weights + 2 * distances))
        return variances

    def _averaged(self, values: Numbers) -> Logs:
        """ln of the mean of `values` over each start. It is inf where a run may never stop."""

        def logs(states: Integers) -> Logs:
            finite = wide.log(values[states])
            return finite if self.trapped is None else np.where(self.trapped[states], math.inf, finite)

        if self.starts.counts is not None:
            return logs(self.region.states(self.starts.counts))
        return np.array([log_sum(log_weights + logs(states)) for states, log_weights in self._random_starts()])

    def _random_starts(self) -> Iterator[tuple[Integers, Logs]]:
        """The states of each binomial start and ln of their weights, as far out as even the longest time matters."""
        N = self.region.N
        reach = math.sqrt(N * (self.log_longest + 40)) if self.log_longest < math.inf else N  # Hoeffding's bound
        for c0 in () if self.starts.fractions is None else self.starts.fractions:
            counts, log_weights = _binomial(N, c0, int(reach) + 1)
            yield self.region.states(counts), log_weights


Statistic = Callable[[Passage], tuple[Logs, float]]


def _binomial(N: int, c0: float, reach: int) -> tuple[Integers, Logs]:
    """The counts within `reach` of the mode, and ln of their probabilities, built outwards by their ratios."""
    mode = min(int((N + 1) * c0), N)
    if c0 in (0, 1):
        return np.array([mode]), np.zeros(1)
    counts = np.arange(max(mode - reach, 0), min(mode + reach, N) + 1)
    k, below = counts[1:], mode - counts[0]
    steps = (np.log((N - k + 1) / k) + math.log(c0 / (1 - c0))).astype(np.longdouble)
    logs = np.concatenate([-np.cumsum(steps[:below][::-1])[::-1], [0], np.cumsum(steps[below:])]).astype(float)
    return counts, logs - log_sum(logs)


@kernel
def _square_rewards(means: Numbers) -> Numbers:
    """t² is the sum of 2s − 1 over the times s = t, t − 1, ..., 1 that are left at each update."""
    rewards = np.empty_like(means)
    for k, mean in enumerate(means):
        rewards[k] = plus(times(mean, 2.0), -1.0)
    return rewards


@kernel
def _variance_rewards(band: Band, means: Numbers, rewards: Numbers, start: int, stop: int) -> None:
    """rewards[k] = Σ_j P(k, j) (1 + T(j) − T(k))², with T = 0 after an exit."""
    a, exits, size, down, up, stride = band
    for k in range(start, stop):
        noise = times(means[k], _RESOLVED)
        last = plus(times(means[k], -1.0), 1.0)
        rewards[k] = times(exits[k], times(last, last))
        for j in range(max(k - down, 0), min(k + up + 1, size)):
            change = plus(plus(means[j], times(means[k], -1.0)), 1.0)
            square = times(change, change)
            if plus(over(square, noise), times(noise, -1.0)).real > 0:
                rewards[k] = plus(rewards[k], times(a[k * stride + j + down], square))
