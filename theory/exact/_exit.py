"""The probability E(k) of ending at k = N. A misplaced probability ε changes it by at most ε T(k)."""

import math

import numpy as np

from . import _wide as wide
from ._accuracy import Attempt, Logs
from ._band import Region
from ._elimination import ReducedChain
from ._terms import Integers


def log_exits(attempt: Attempt) -> tuple[Logs, float]:
    """ln E for each start, and ln of its sensitivity."""
    counts = np.asarray(attempt.request.starts.counts)
    return _by_halves(attempt, counts) or _in_full(attempt, counts)


def _in_full(attempt: Attempt, counts: Integers) -> tuple[Logs, float]:
    N = attempt.request.N
    inside, lowest = (counts > 0) & (counts < N), int(counts.min(initial=N))
    chain = ReducedChain(attempt.band(Region(N, range(N + 1))))
    logs = wide.log(chain.chance_of([N], lowest)[counts])
    excess = wide.log(chain.updates(lowest)[counts[inside]]) - logs[inside]
    return np.minimum(logs, 0), np.max(excess, initial=-math.inf) if len(chain.ends) == 2 else math.inf


def _by_halves(attempt: Attempt, counts: Integers) -> tuple[Logs, float] | None:
    """A symmetric chain of unit steps cannot jump over the middle, so its upper half decides.

    With h(k) the chance to leave that half, E(N − k) is h(k)/2 for even N. For odd N it is h(k)/(1 + h(m)),
    where m is the half's first count.
    """
    N, law = attempt.request.N, attempt.law
    if 2 * attempt.cut > N or law.reach != (1, 1) or not law.is_symmetric:
        return None
    region = Region(N, range(N // 2 + 1, N + 1))
    band = attempt.band(region)
    leaving = np.zeros(band.size, band.exits.dtype)
    leaving[0], chain = band.exits[0], ReducedChain(band)
    if len(chain.ends) > 1:
        return None
    states = np.append(0, np.maximum(np.maximum(counts, N - counts) - region.counts.start, 0))
    log_h = wide.log(chain.total(leaving)[states])
    # Votes in groups of one size push outward: fewer than N² steps on average, each within N² updates.
    is_brief = not law.uses_tables and len(law.sizes) == 1
    log_times = 4 * math.log(N) if is_brief else wide.log(chain.updates()[states])
    excess = (log_times - log_h)[states < len(region) - 1]
    lower = log_h[1:] - np.logaddexp(0, log_h[0] if N % 2 else 0)
    logs = np.select([2 * counts < N, 2 * counts > N], [lower, np.log1p(-np.exp(lower))], -math.log(2))
    return logs, math.log(2) + np.max(excess, initial=-math.inf)
