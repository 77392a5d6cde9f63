"""The time until a run stops: its mean and its standard deviation, from a fixed or a random start."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from theory._base.jit import kernel

from . import _wide as wide
from ._accuracy import Attempt, Logs, log_sum
from ._band import Band, Region
from ._elimination import ReducedChain
from ._terms import Integers
from ._wide import Numbers, over, plus, times

_RESOLVED = 1e-11
"""Two mean times closer than this, relatively, are taken as equal: their difference may be rounding alone."""


class StoppingTime:
    """The number of updates until a run leaves a region, or meets one of its levels. Results are logarithms.

    With T the mean time, a misplaced probability ε changes a total reward x(k) by at most ε T(k) max x.
    """

    def __init__(self, attempt: Attempt, region: Region) -> None:
        self.attempt, self.region, self.starts = attempt, region, attempt.request.starts
        self.chain = ReducedChain(attempt.band(region))
        self.times = self.chain.updates()
        on_levels = np.array([level for level in region.levels if level % 1 == 0], int)
        traps = np.setdiff1d(self.chain.ends, region.states(on_levels))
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
        for i, (counts, log_weights) in enumerate(self._random_starts()):
            logs, mean = wide.log(self.region.lookup(self.times, counts)), self._log_means[i]
            distances = np.maximum(logs, mean) + np.log(-np.expm1(-np.abs(logs - mean)))
            variances[i] = np.logaddexp(variances[i], log_sum(log_weights + 2 * distances))
        return variances

    def _averaged(self, values: Numbers) -> Logs:
        """ln of the mean of `values` over each start. It is inf where a run may never stop."""

        def logs(counts: Integers) -> Logs:
            finite = wide.log(self.region.lookup(values, counts))
            if self.trapped is None:
                return finite
            return np.where(self.region.lookup(self.trapped, counts), math.inf, finite)

        if self.starts.counts is not None:
            return logs(self.starts.counts)
        return np.array([log_sum(log_weights + logs(counts)) for counts, log_weights in self._random_starts()])

    def _random_starts(self) -> Iterator[tuple[Integers, Logs]]:
        """Each binomial start, as far out as even the longest time matters."""
        for c0 in () if self.starts.fractions is None else self.starts.fractions:
            yield random_start(self.attempt.request.states, c0, depth=2 * (self.log_longest + 40))


def random_start(states: range, c0: float, depth: float) -> tuple[Integers, Logs]:
    """The counts when each free agent is at +1 with the chance c0, and ln of their probabilities.

    These are built outward from the mode by their ratios, until less than e^−depth is left on each side.
    """
    free = len(states) - 1
    mode = min(int((free + 1) * c0), free)
    if c0 in (0, 1):
        return np.array([states[mode]]), np.zeros(1)
    reach = int(math.sqrt(free * depth / 2)) + 1 if depth < math.inf else free  # Hoeffding's bound
    pluses = np.arange(max(mode - reach, 0), min(mode + reach, free) + 1)
    k, below = pluses[1:], mode - pluses[0]
    steps = (np.log((free - k + 1) / k) + math.log(c0 / (1 - c0))).astype(np.longdouble)
    downward, upward = -np.cumsum(steps[:below][::-1]), np.cumsum(steps[below:])
    logs = np.concatenate([downward[::-1], [0], upward]).astype(float)
    return states.start + pluses, logs - log_sum(logs)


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
        rewards[k] = times(exits[k], _surprise(means[k], times(means[k], 0.0)))
        for j in range(max(k - down, 0), min(k + up + 1, size)):
            rewards[k] = plus(rewards[k], times(a[k * stride + j + down], _surprise(means[k], means[j])))


@kernel
def _surprise(before: complex, after: complex) -> complex:
    """(1 + after − before)² for two mean times, or 0 if it may be rounding alone."""
    change, noise = plus(plus(after, times(before, -1.0)), 1.0), times(before, _RESOLVED)
    square = times(change, change)
    return square if plus(over(square, noise), times(noise, -1.0)).real > 0 else times(square, 0.0)
