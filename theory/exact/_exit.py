"""The probability E(k) of ending at k = N. A misplaced probability ε changes it by at most ε T(k)."""

import math

import numpy as np

from theory._parts.sizes import Uniform
from theory.rules import Majority

from . import _wide as wide
from ._accuracy import Attempt, Logs
from ._band import Region
from ._elimination import Chain
from ._jumps import Integers


def log_exits(attempt: Attempt, counts: Integers) -> tuple[Logs, float]:
    """ln E for each count, and ln of its sensitivity."""
    return _by_halves(attempt, counts) or _in_full(attempt, counts)


def _in_full(attempt: Attempt, counts: Integers) -> tuple[Logs, float]:
    N = attempt.N
    inside, lowest = (counts > 0) & (counts < N), int(counts.min(initial=N))
    chain = Chain(attempt.band(Region(N)))
    logs = wide.log(chain.chance_of([N], lowest)[counts])
    excess = wide.log(chain.updates(lowest)[counts[inside]]) - logs[inside]
    return np.minimum(logs, 0), np.max(excess, initial=-math.inf) if len(chain.ends) == 2 else math.inf


def _by_halves(attempt: Attempt, counts: Integers) -> tuple[Logs, float] | None:
    """A symmetric chain of unit steps cannot jump over the middle, so its upper half decides.

    With h(k) the chance to leave that half, E(N − k) is h(k)/2 for even N. For odd N it is h(k)/(1 + h(m)),
    where m is the half's first count.
    """
    N, jumps = attempt.N, attempt.jumps
    if 2 * attempt.cut > N or jumps.reach() != (1, 1) or not jumps.is_symmetric():
        return None
    region = Region(N, first=N // 2 + 1, levels=(N / 2,))
    band = attempt.band(region)
    leaving = np.zeros(band.size, band.exits.dtype)
    leaving[0], chain = band.exits[0], Chain(band)
    if len(chain.ends) > 1:
        return None
    states = np.append(0, np.maximum(np.maximum(counts, N - counts) - region.first, 0))
    log_h = wide.log(chain.total(leaving)[states])
    # Votes in groups of one size push outward: fewer than N² steps on average, each within N² updates.
    is_brief = isinstance(attempt.model.rule, Majority) and isinstance(attempt.model.sizes, Uniform)
    log_times = 4 * math.log(N) if is_brief else wide.log(chain.updates()[states])
    excess = (log_times - log_h)[states < len(region) - 1]
    lower = log_h[1:] - np.logaddexp(0, log_h[0] if N % 2 else 0)
    logs = np.select([2 * counts < N, 2 * counts > N], [lower, np.log1p(-np.exp(lower))], -math.log(2))
    return logs, math.log(2) + np.max(excess, initial=-math.inf)
