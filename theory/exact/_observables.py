"""The times and the exit probability."""

import math
from functools import partial
from typing import Any

import numpy as np

from theory._base.errors import ModelError
from theory._parts.sizes import Sizes
from theory._question.model import Model
from theory._question.protocol import (
    Value,
    absorbing_ends,
    consensus_ends,
    exit_starts,
    numeric,
    require_disordering,
    require_exit,
    time_starts,
)
from theory._results.flow import fixed_points

from ._accuracy import Attempt, Logs, accurately, reported
from ._band import Region
from ._exit import log_exits
from ._passage import Passage, Statistic


def consensus_time(model: Model | Sizes, N: int, c0: Any = 0.5, *, k0: Any = None, log: bool = False) -> Value:
    """The mean time to reach an absorbing consensus, in sweeps of N updates.

    It solves T(k) = 1/N + Σ_j P(k, j) T(j), with T = 0 at the absorbing ends. Each agent starts at +1 with
    probability `c0`, unless `k0` fixes their number; either may be an array. The time is inf if a run may never
    end. With `log=True` the result is ln T, which also serves beyond the range of floats.

    >>> from theory import Model, Uniform
    >>> round(consensus_time(Uniform(3), 1000), 6)
    4.510809
    >>> f"{consensus_time(Model(Uniform(3), q=0.05, p=1), 1000):.8e}"
    '2.46477776e+38'
    """
    return _consensus(model, N, c0, k0, Passage.mean, log)


def consensus_time_std(model: Model | Sizes, N: int, c0: Any = 0.5, *, k0: Any = None, log: bool = False) -> Value:
    """The standard deviation of the consensus time between runs, in sweeps, with the arguments of `consensus_time`.

    It includes the spread of a random start, and takes a time to be a whole number of updates.

    >>> from theory import Uniform
    >>> round(consensus_time_std(Uniform(3), 4, k0=1), 6)  # a geometric wait, with chance 3/4 in each update
    0.166667
    """
    return _consensus(model, N, c0, k0, Passage.deviation, log)


def disordering_time(model: Model | Sizes, N: int, *, log: bool = False) -> float:
    """The mean time from k = N until 2k ≤ N, in sweeps of N updates, or its logarithm.

    Any q and p serve at which k = N does not absorb. Below the threshold the time grows exponentially with N.

    >>> from theory import Model, Uniform
    >>> round(disordering_time(Model(Uniform(3), q=0.4), 100_000), 4)
    15.0015
    """
    return _disordering(model, N, Passage.mean, log)


def disordering_time_std(model: Model | Sizes, N: int, *, log: bool = False) -> float:
    """The standard deviation of the disordering time between runs, in sweeps, or its logarithm.

    >>> from theory import Model, Uniform
    >>> round(disordering_time_std(Model(Uniform(3), q=1), 3) ** 2, 6)  # a geometric wait, with chance 1/2
    0.222222
    """
    return _disordering(model, N, Passage.deviation, log)


def attractor_time(model: Model | Sizes, N: int, c0: Any = 0.5, *, k0: Any = None, log: bool = False) -> Value:
    """The mean time until k/N first reaches or crosses the attractor c*, in sweeps, or its logarithm.

    c* is the stable point of `theory.fixed_points(model, N)` that the field favours: the highest for p > 1/2, and the
    lowest for p < 1/2. If the field favours neither side, every stable point counts. From the basin of a metastable
    point the time grows exponentially with N. The start is that of `consensus_time`, and neither end may absorb.

    >>> from theory import Model, Uniform
    >>> round(attractor_time(Model(Uniform(1), q=1, p=0.75), 2, k0=1), 9)  # c* = 3/4, so the run ends at k = 2
    1.555555556
    """
    model, N = numeric(model, N)
    require_lasting_motion(model, N, "attractor time")
    starts = time_starts(N, c0, k0)
    region = Region(N, levels=tuple(_snapped(c * N) for c in _attractors(model, N)))

    def solve(attempt: Attempt) -> tuple[Logs, float]:
        return Passage(attempt, region, [], starts).mean()

    return starts.shaped(_in_sweeps(model, N, solve, Passage.mean, log))


def exit_probability(model: Model | Sizes, N: int, c0: Any = None, *, k0: Any = None, log: bool = False) -> Value:
    """The probability of ending at k = N, from `k0` plus-agents or from round(c0·N); either may be an array.

    It solves E(k) = Σ_j P(k, j) E(j), with E(0) = 0 and E(N) = 1, so both ends must absorb. With `log=True` the
    result is ln E, which also serves beyond the range of floats.

    >>> from theory import Uniform
    >>> f"{exit_probability(Uniform(3), 1000, k0=100):.8e}"
    '4.78008347e-163'
    """
    model, N = numeric(model, N)
    require_exit(model, N)
    starts = exit_starts(N, c0, k0)
    solve = partial(log_exits, counts=np.asarray(starts.counts))
    return starts.shaped(reported(accurately(model, N, solve), log, "exit probability"))


def require_lasting_motion(model: Model, N: int, name: str) -> None:
    """Raise if a consensus absorbs."""
    if any(absorbing_ends(model, N)):
        raise ModelError(
            f"{model} has an absorbing consensus, and the {name} is for models without one; "
            "use q > 0 and 0 < p < 1, or ask for the consensus time"
        )


def _attractors(model: Model, N: int) -> list[float]:
    stable = [c for c, is_stable in fixed_points(model, N) if is_stable]
    if not stable:
        raise ModelError(f"the drift of {model} has no stable fixed point, so there is no attractor; raise q")
    bias = model.q * (2 * model.p - 1)
    return stable if bias == 0 else stable[-1:] if bias > 0 else stable[:1]


def _snapped(level: float) -> float:
    """A level that only rounding keeps from a whole count is that count."""
    return float(round(level)) if math.isclose(level, round(level), rel_tol=1e-13) else level


def _consensus(model: Model | Sizes, N: int, c0: Any, k0: Any, statistic: Statistic, log: bool) -> Value:
    model, N = numeric(model, N)
    stops = [end for end, absorbs in zip((0, N), consensus_ends(model, N), strict=True) if absorbs]
    starts = time_starts(N, c0, k0)

    def solve(attempt: Attempt) -> tuple[Logs, float]:
        return statistic(Passage(attempt, Region.whole(N, attempt.jumps.is_symmetric()), stops, starts))

    return starts.shaped(_in_sweeps(model, N, solve, statistic, log))


def _disordering(model: Model | Sizes, N: int, statistic: Statistic, log: bool) -> float:
    model, N = numeric(model, N)
    require_disordering(model, N)
    region, start = Region(N, first=(N + 1) // 2, levels=(N / 2,)), time_starts(N, None, N)

    def solve(attempt: Attempt) -> tuple[Logs, float]:
        return statistic(Passage(attempt, region, [], start))

    return float(_in_sweeps(model, N, solve, statistic, log)[0])


def _in_sweeps(model: Model, N: int, solve: Any, statistic: Statistic, log: bool) -> Logs:
    is_mean = statistic is Passage.mean
    logs = accurately(model, N, solve, bands=1 if is_mean else 2)
    return reported(logs - math.log(N), log, "mean time" if is_mean else "standard deviation")
