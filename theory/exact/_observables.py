"""The mean times, their deviations, and the exit probability."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from sympy import Rational

from theory._base.errors import ModelError
from theory._parts.sizes import Sizes
from theory._parts.zealots import Zealots
from theory._question.ends import require_lasting_motion
from theory._question.model import Model
from theory._question.request import Request, ask
from theory._question.starts import Numbers, Value
from theory._results.flow import fixed_points

from ._accuracy import Attempt, Logs, accurately, reported
from ._band import Region
from ._cost import within_memory
from ._exit import log_exits
from ._passage import StoppingTime


@within_memory
def consensus_time(
    model: Model | Sizes, N: int, c0: Numbers = 0.5, *, k0: Numbers | None = None, log: bool = False
) -> Value:
    r"""The mean time to reach an absorbing consensus, in sweeps of N updates.

    With P(k, j) the law of one update, and T = 0 at the absorbing ends, it solves

    .. math:: T(k) = \frac{1}{N} + \sum_j P(k, j)\, T(j).

    Parameters
    ----------
    model : Model or Sizes
        With a constant field, and at least one consensus that absorbs.
    N : int
        The number of agents.
    c0 : float or array_like
        The chance that each free agent starts at +1.
    k0 : int or array_like, optional
        The number of plus-agents at the start, zealots included, in place of `c0`.
    log : bool
        Return the natural logarithm, which also serves beyond the range of floats.

    Returns
    -------
    float or ndarray
        One value for each start. It is inf if a run may never end.

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.exact import consensus_time
    >>> round(consensus_time(Uniform(3), 1000), 6)
    4.510809
    >>> f"{consensus_time(Model(Uniform(3), q=0.05, p=1), 1000):.8e}"
    '2.46477776e+38'
    """
    return _mean_time(ask("consensus_time", model, N, c0, k0), log)


@within_memory
def consensus_time_std(
    model: Model | Sizes, N: int, c0: Numbers = 0.5, *, k0: Numbers | None = None, log: bool = False
) -> Value:
    """The standard deviation of the consensus time between runs, in sweeps.

    Parameters
    ----------
    model, N, c0, k0, log
        As for `consensus_time`.

    Returns
    -------
    float or ndarray
        It includes the spread of a random start, and takes a time to be a whole number of updates.

    Examples
    --------
    >>> from theory import Uniform
    >>> from theory.exact import consensus_time_std
    >>> round(consensus_time_std(Uniform(3), 4, k0=1), 6)  # a geometric wait, with chance 3/4 in each update
    0.166667
    """
    return _deviation(ask("consensus_time_std", model, N, c0, k0), log)


@within_memory
def disordering_time(model: Model | Sizes, N: int, *, log: bool = False) -> float:
    """The mean time until 2k ≤ N, from a start with every free agent at +1, in sweeps of N updates.

    Parameters
    ----------
    model : Model or Sizes
        With a constant field, and a start that does not absorb.
    N, log
        As for `consensus_time`.

    Returns
    -------
    float
        Below the threshold it grows exponentially with N.

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.exact import disordering_time
    >>> round(disordering_time(Model(Uniform(3), q=0.4), 100_000), 4)
    15.0015
    """
    return float(_mean_time(ask("disordering_time", model, N), log))


@within_memory
def disordering_time_std(model: Model | Sizes, N: int, *, log: bool = False) -> float:
    """The standard deviation of the disordering time between runs, in sweeps.

    Parameters
    ----------
    model, N, log
        As for `disordering_time`.

    Returns
    -------
    float

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.exact import disordering_time_std
    >>> round(disordering_time_std(Model(Uniform(3), q=1), 3) ** 2, 6)  # a geometric wait, with chance 1/2
    0.222222
    """
    return float(_deviation(ask("disordering_time_std", model, N), log))


@within_memory
def attractor_time(
    model: Model | Sizes, N: int, c0: Numbers = 0.5, *, k0: Numbers | None = None, log: bool = False
) -> Value:
    """The mean time until k/N first reaches or crosses the attractor ``c*``, in sweeps.

    Parameters
    ----------
    model : Model or Sizes
        With a constant field, and no consensus that absorbs.
    N, c0, k0, log
        As for `consensus_time`.

    Returns
    -------
    float or ndarray
        From the basin of a metastable point it grows exponentially with N.

    Notes
    -----
    ``c*`` is the stable point of ``theory.fixed_points(model, N)`` that the field favours: the highest for p > 1/2, and
    the lowest for p < 1/2. If the field favours neither side, every stable point counts.

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.exact import attractor_time
    >>> round(attractor_time(Model(Uniform(1), q=1, p=0.75), 2, k0=1), 9)  # c* = 3/4, so the run ends at k = 2
    1.555555556
    """
    request = ask("attractor_time", model, N, c0, k0)
    require_lasting_motion(request.model, request.N, request.observable.label)
    region = Region(request.N, request.states, levels=_attractors(request))
    return _in_sweeps(request, lambda attempt: StoppingTime(attempt, region).mean(), log, "mean time")


@within_memory
def exit_probability(
    model: Model | Sizes, N: int, c0: Numbers | None = None, *, k0: Numbers | None = None, log: bool = False
) -> Value:
    r"""The probability of ending at k = N.

    With E(0) = 0 and E(N) = 1, it solves

    .. math:: E(k) = \sum_j P(k, j)\, E(j).

    Parameters
    ----------
    model : Model or Sizes
        Both ends must absorb, so it has no field and no zealots.
    c0, k0 : number or array_like
        Give one: the run starts with round(c0·N) plus-agents, or with `k0`.
    N, log
        As for `consensus_time`.

    Returns
    -------
    float or ndarray
        One value for each start.

    Examples
    --------
    >>> from theory import Uniform
    >>> from theory.exact import exit_probability
    >>> f"{exit_probability(Uniform(3), 1000, k0=100):.8e}"
    '4.78008347e-163'
    """
    request = ask("exit_probability", model, N, c0, k0)
    return request.starts.shaped(reported(accurately(request, log_exits), log, "exit probability"))


def _mean_time(request: Request, log: bool) -> Value:
    return _in_sweeps(request, lambda attempt: _until_stop(attempt).mean(), log, "mean time")


def _deviation(request: Request, log: bool) -> Value:
    return _in_sweeps(request, lambda attempt: _until_stop(attempt).deviation(), log, "standard deviation", bands=2)


def _until_stop(attempt: Attempt) -> StoppingTime:
    return StoppingTime(attempt, Region.halved_if_symmetric(attempt.law, attempt.request.running))


def _in_sweeps(
    request: Request, log_updates: Callable[[Attempt], tuple[Logs, float]], log: bool, name: str, bands: int = 1
) -> Value:
    has_stopped = not request.running  # as when the minus-zealots alone make 2k ≤ N
    logs = np.full(request.starts.shape, -math.inf) if has_stopped else accurately(request, log_updates, bands=bands)
    return request.starts.shaped(reported(logs.ravel() - math.log(request.N), log, name))


def _attractors(request: Request) -> tuple[float, ...]:
    """As values of k, with the zealots that N agents really have."""
    N = request.N
    model = replace(request.model, zealots=Zealots(*(Rational(count, N) for count in request.zealots)))
    stable = tuple(_snapped(c * N) for c, is_stable in fixed_points(model, N) if is_stable)
    if not stable:
        raise ModelError(f"the drift of {request.model} has no stable fixed point, so there is no attractor; raise q")
    _, toward_minus, toward_plus = model._field.chances
    return stable if toward_plus == toward_minus else stable[-1:] if toward_plus > toward_minus else stable[:1]


def _snapped(level: float) -> float:
    """A level that only rounding keeps from a whole count is that count."""
    return float(round(level)) if math.isclose(level, round(level), rel_tol=1e-13) else level
