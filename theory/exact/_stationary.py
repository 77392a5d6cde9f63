"""The stationary distribution, and the moments of the magnetisation m = 2k/N − 1 in it."""

import math
import warnings
from collections.abc import Callable

import numpy as np

from theory._base.errors import ModelError
from theory._parts.sizes import Sizes
from theory._question.ends import absorbing_ends
from theory._question.model import Model, as_model, require_constant_field
from theory._question.request import Request, ask

from . import _wide as wide
from ._accuracy import LOG_TINY, Attempt, Logs, accurately, log_sum, reported
from ._band import Region
from ._cost import affordable, within_memory
from ._elimination import ReducedChain
from ._wide import Floats

_LOG_DEEP, _LOG_SHALLOW = math.log(1e-250), math.log(1e-30)


@within_memory
def stationary(model: Model | Sizes, N: int, *, log: bool = False) -> Floats:
    r"""The probabilities of k = 0, ..., N that an update leaves unchanged.

    .. math:: \pi(j) = \sum_k \pi(k)\, P(k, j)

    Parameters
    ----------
    model : Model or Sizes
        With a constant field. If the chain can end in several closed sets of states, as at q = 0 without zealots,
        there is no single answer, and the call raises.
    N : int
        The number of agents.
    log : bool
        Return natural logarithms, which give the far tails in full.

    Returns
    -------
    ndarray
        N + 1 values. A count that the zealots rule out, or that the chain leaves for good, has probability 0.

    Notes
    -----
    Without `log`, far tails come back as 0, with a warning that says from where. They lie below 1e-250, or below 1e-30
    where the rare groups that decide them would take minutes to include.

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.exact import stationary
    >>> stationary(Model(Uniform(1), q=1), 4) * 16
    array([1., 4., 6., 4., 1.])
    """
    require_constant_field(as_model(model), "stationary distribution")
    request = ask("magnetisation", model, N)
    model, N = request.model, request.N
    floor = _LOG_DEEP if affordable(model, N, 20, cut=model.sizes._cut(N, _LOG_DEEP)) else _LOG_SHALLOW

    def solve(attempt: Attempt) -> tuple[tuple[Logs, float], float]:
        logs, sensitivity = _distribution(attempt)
        if sensitivity == -math.inf:
            return (logs, -math.inf), -math.inf
        lowest = logs.min()
        resolved = max(attempt.log_misplaced + sensitivity + math.log(1e10), LOG_TINY)
        return (logs, resolved), sensitivity - (lowest if log or lowest == -math.inf else max(lowest, floor))

    logs, resolved = accurately(request, solve, vectors=10)
    logs = np.pad(logs, request.zealots, constant_values=-math.inf)
    if log:
        return logs
    if np.any(lost := (logs < resolved) & (logs > -math.inf)):
        warnings.warn(
            f"{lost.sum()} stationary probabilities below {math.exp(resolved):.0e} are returned as 0; "
            "pass log=True for their natural logarithms",
            RuntimeWarning,
            stacklevel=3,
        )
    return np.exp(np.where(lost, -math.inf, logs))


@within_memory
def magnetisation(model: Model | Sizes, N: int) -> float:
    """The order parameter: the mean of ``|m|`` in the stationary distribution, with m = 2k/N − 1.

    Parameters
    ----------
    model, N
        As for `stationary`. Zealots count in m.

    Returns
    -------
    float

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.exact import magnetisation
    >>> round(magnetisation(Model(Uniform(1), q=1), 4), 9)
    0.375
    """
    return _mean(ask("magnetisation", model, N), lambda m, logs: m)


@within_memory
def susceptibility(model: Model | Sizes, N: int) -> float:
    r"""The fluctuation of the order parameter in the stationary distribution, with m = 2k/N − 1.

    .. math:: \chi = N \left(\langle m^2 \rangle - \langle |m| \rangle^2\right)

    Parameters
    ----------
    model, N
        As for `stationary`.

    Returns
    -------
    float

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.exact import susceptibility
    >>> round(susceptibility(Model(Uniform(1), q=1), 4), 9)
    0.4375
    """
    request = ask("susceptibility", model, N)
    return _mean(request, lambda m, logs: request.N * _deviations(m, logs) ** 2)


@within_memory
def binder_cumulant(model: Model | Sizes, N: int) -> float:
    r"""Binder's cumulant of the stationary distribution, with m = 2k/N − 1.

    .. math:: U = 1 - \frac{\langle m^4 \rangle}{3 \langle m^2 \rangle^2}

    Parameters
    ----------
    model, N
        As for `stationary`.

    Returns
    -------
    float
        At p = 1/2 it tends to 2/3 in the ordered phase, and to 0 in the disordered one, where its error is absolute.

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.exact import binder_cumulant
    >>> round(binder_cumulant(Model(Uniform(1), q=1), 4), 9)
    0.166666667
    """
    request = ask("binder_cumulant", model, N)

    def solve(attempt: Attempt) -> tuple[float, float]:
        logs, sensitivity = _distribution(attempt)
        second, fourth = (log_sum(logs + power * np.log(_sizes_of_m(request))) for power in (2, 4))
        return 1 - float(np.exp(fourth - 2 * second)) / 3, sensitivity - fourth

    if math.isnan(cumulant := accurately(request, solve, vectors=10)):
        raise ModelError(f"{request.model} ends at m = 0 for good, so its Binder cumulant is 0/0; use q > 0")
    return cumulant


def _mean(request: Request, function: Callable[[Floats, Logs], Floats]) -> float:
    """The stationary mean of function(|m|, ln π), which is nowhere negative."""

    def solve(attempt: Attempt) -> tuple[float, float]:
        logs, sensitivity = _distribution(attempt)
        values = np.log(function(_sizes_of_m(request), logs))
        mean = log_sum(logs + values)
        return mean, sensitivity if sensitivity == -math.inf else sensitivity + values.max() - mean

    log_mean = accurately(request, solve, vectors=10)
    return float(reported(np.array([log_mean]), False, request.observable.label)[0])


def _sizes_of_m(request: Request) -> Floats:
    return np.abs(2 * np.arange(request.states.start, request.states.stop) - request.N) / request.N


def _deviations(m: Floats, logs: Logs) -> Floats:
    """m − ⟨m⟩, by way of the most likely value, so that a sharp peak does not cancel."""
    shifted = m - m[logs.argmax()]
    return shifted - np.sum(shifted * np.exp(logs))


def _distribution(attempt: Attempt) -> tuple[Logs, float]:
    """ln π at the counts that the zealots leave possible, and ln of a bound on Σ |error| per misplaced probability."""
    N, states = attempt.request.N, attempt.request.states
    has_field = attempt.request.model.q != 0  # which joins the two halves
    region = Region.halved_if_symmetric(attempt.law, states) if has_field else Region(N, states)
    logs = log_distribution(attempt, region)
    if logs is None:
        return np.zeros(len(states)), math.inf
    sensitivity = 0.0 if attempt.is_faithful else anchored(attempt, region, int(logs.argmax()))[1] + math.log(4)
    if sensitivity < math.inf and any(absorbing_ends(attempt.request.model, N)):
        sensitivity = -math.inf  # every run ends there, whatever was left out
    counts = np.arange(states.start, states.stop)
    return logs[region.states(counts)] - math.log(2) * (region.folded & (2 * counts != N)), sensitivity


def log_distribution(attempt: Attempt, region: Region) -> Logs | None:
    """ln π on the region's states. None if this attempt has lost the paths between them."""
    model, N = attempt.request.model, attempt.request.N
    if all(absorbing_ends(model, N)):
        raise _several_classes(model, 0, N)
    chain = ReducedChain(attempt.band(region))
    if len(chain.ends) > 1:
        if attempt.is_faithful:
            raise _several_classes(model, *(region.counts[end] for end in chain.ends[:2]))
        return None
    visits = chain.visits()
    logs = wide.log(wide.product(visits, wide.reciprocal(visits[wide.log(visits).argmax()])))
    return logs - log_sum(logs)


def anchored(attempt: Attempt, region: Region, state: int) -> tuple[ReducedChain, float]:
    """The chain that stops at this state, and ln of the longest mean number of updates until it does."""
    band = attempt.band(region)
    row = state * band.stride + band.down
    band.entries[row + max(state - band.down, 0) : row + min(state + band.up + 1, band.size)] = 0
    chain = ReducedChain(band)
    return chain, max(wide.log_largest(chain.updates()), 0) if len(chain.ends) == 1 else math.inf


def _several_classes(model: Model, one: int, other: int) -> ModelError:
    return ModelError(
        f"{model} has no single stationary distribution: a run at k = {one} never reaches k = {other}, "
        "nor the reverse; use q > 0, or ask for the exit probability"
    )
