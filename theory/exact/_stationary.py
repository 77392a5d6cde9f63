"""The stationary distribution, and the moments of the magnetisation m = 2k/N − 1 in it."""

import math
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from theory._base.errors import ModelError
from theory._parts.sizes import Sizes
from theory._question.model import Model
from theory._question.protocol import absorbing_ends, numeric

from . import _wide as wide
from ._accuracy import LOG_TINY, Attempt, Logs, accurately, log_sum, reported
from ._band import Region
from ._cost import affordable
from ._cut import cut_for
from ._elimination import Chain

_LOG_DEEP, _LOG_SHALLOW = math.log(1e-250), math.log(1e-30)


def stationary(model: Model | Sizes, N: int, *, log: bool = False) -> NDArray[np.float64]:
    """The probabilities π(k) of k = 0, ..., N that an update leaves unchanged, or their logarithms.

    A state that the chain leaves for good has probability 0. If the chain can end in several closed sets of states,
    as at q = 0, there is no single answer, and the call raises. Far tails come back as 0, with a warning that says
    from where; `log=True` gives them in full. They lie below 1e-250, or below 1e-30 where the rare groups that
    decide them would take minutes to include.

    >>> from theory import Model, Uniform
    >>> stationary(Model(Uniform(1), q=1), 4) * 16
    array([1., 4., 6., 4., 1.])
    """
    model, N = numeric(model, N)
    floor = _LOG_DEEP if affordable(model, N, 20, cut=cut_for(model.sizes, N, _LOG_DEEP)) else _LOG_SHALLOW

    def solve(attempt: Attempt) -> tuple[tuple[Logs, float], float]:
        logs, sensitivity = _distribution(attempt)
        if sensitivity < math.inf and any(absorbing_ends(model, N)):  # every run ends there, whatever was left out
            return (logs, -math.inf), -math.inf
        lowest = logs.min()
        resolved = max(attempt.log_misplaced + sensitivity + math.log(1e10), LOG_TINY)
        return (logs, resolved), sensitivity - (lowest if log or lowest == -math.inf else max(lowest, floor))

    logs, resolved = accurately(model, N, solve, vectors=10)
    if log:
        return logs
    if np.any(lost := (logs < resolved) & (logs > -math.inf)):
        warnings.warn(
            f"{lost.sum()} stationary probabilities below {math.exp(resolved):.0e} are returned as 0; "
            "pass log=True for their natural logarithms",
            RuntimeWarning,
            stacklevel=2,
        )
    return np.exp(np.where(lost, -math.inf, logs))


def magnetisation(model: Model | Sizes, N: int) -> float:
    """⟨|m|⟩ in the stationary distribution, with m = 2k/N − 1.

    >>> from theory import Model, Uniform
    >>> round(magnetisation(Model(Uniform(1), q=1), 4), 9)
    0.375
    """
    return math.exp(_log_mean(model, N, lambda m, logs: m, "magnetisation"))


def susceptibility(model: Model | Sizes, N: int) -> float:
    """χ = N (⟨m²⟩ − ⟨|m|⟩²) in the stationary distribution, with m = 2k/N − 1.

    >>> from theory import Model, Uniform
    >>> round(susceptibility(Model(Uniform(1), q=1), 4), 9)
    0.4375
    """
    return math.exp(_log_mean(model, N, lambda m, logs: (len(m) - 1) * _deviations(m, logs) ** 2, "susceptibility"))


def binder_cumulant(model: Model | Sizes, N: int) -> float:
    """U = 1 − ⟨m⁴⟩/(3⟨m²⟩²) in the stationary distribution, with m = 2k/N − 1.

    At p = 1/2 it tends to 2/3 in the ordered phase and to 0 in the disordered one, where its error is absolute.

    >>> from theory import Model, Uniform
    >>> round(binder_cumulant(Model(Uniform(1), q=1), 4), 9)
    0.166666667
    """
    model, N = numeric(model, N)

    def solve(attempt: Attempt) -> tuple[float, float]:
        logs, sensitivity = _distribution(attempt)
        second, fourth = (log_sum(logs + power * np.log(_sizes_of_m(N))) for power in (2, 4))
        return 1 - float(np.exp(fourth - 2 * second)) / 3, sensitivity - fourth

    if math.isnan(cumulant := accurately(model, N, solve, vectors=10)):
        raise ModelError(f"{model} ends at m = 0 for good, so its Binder cumulant is 0/0; use q > 0")
    return cumulant


def _log_mean(model: Model | Sizes, N: int, function: Callable[[Logs, Logs], Logs], name: str) -> float:
    """ln of the stationary mean of function(|m|, ln π), which is nowhere negative."""
    model, N = numeric(model, N)

    def solve(attempt: Attempt) -> tuple[float, float]:
        logs, sensitivity = _distribution(attempt)
        values = np.log(function(_sizes_of_m(N), logs))
        mean = log_sum(logs + values)
        return mean, sensitivity + values.max() - mean

    mean = accurately(model, N, solve, vectors=10)
    reported(np.array([mean]), False, name)
    return mean


def _sizes_of_m(N: int) -> NDArray[np.float64]:
    return np.abs(2 * np.arange(N + 1) - N) / N


def _deviations(m: NDArray[np.float64], logs: Logs) -> NDArray[np.float64]:
    """m − ⟨m⟩, by way of the most likely value, so that a sharp peak does not cancel."""
    shifted = m - m[logs.argmax()]
    return shifted - np.sum(shifted * np.exp(logs))


def _distribution(attempt: Attempt) -> tuple[Logs, float]:
    """ln π(k), and ln of a bound on Σ |error| for each unit of misplaced probability."""
    N = attempt.N
    region = Region.whole(N, attempt.model.q != 0 and attempt.jumps.is_symmetric())  # the field joins the two halves
    logs = log_distribution(attempt, region)
    if logs is None:
        return np.zeros(N + 1), math.inf
    sensitivity = 0.0 if attempt.is_faithful else anchored(attempt, region, int(logs.argmax()))[1] + math.log(4)
    counts = np.arange(N + 1)
    return logs[region.states(counts)] - math.log(2) * (region.folded & (2 * counts != N)), sensitivity


def log_distribution(attempt: Attempt, region: Region) -> Logs | None:
    """ln π on the region's states. None if this attempt has lost the paths between them."""
    model = attempt.model
    if all(absorbing_ends(model, attempt.N)):
        raise _several_classes(model, [0, attempt.N])
    chain = Chain(attempt.band(region))
    if len(chain.ends) > 1:
        if attempt.is_faithful:
            raise _several_classes(model, chain.ends + region.first)
        return None
    visits = chain.visits()
    logs = wide.log(wide.product(visits, wide.reciprocal(visits[wide.log(visits).argmax()])))
    return logs - log_sum(logs)


def anchored(attempt: Attempt, region: Region, state: int) -> tuple[Chain, float]:
    """The chain that stops at this state, and ln of the longest mean number of updates until it does."""
    band = attempt.band(region)
    row = state * band.stride + band.down
    band.entries[row + max(state - band.down, 0) : row + min(state + band.up + 1, band.size)] = 0
    chain = Chain(band)
    return chain, max(wide.log_largest(chain.updates()), 0) if len(chain.ends) == 1 else math.inf


def _several_classes(model: Model, counts: "list[int] | NDArray[np.int64]") -> ModelError:
    return ModelError(
        f"{model} has no single stationary distribution: a run at k = {counts[0]} never reaches k = {counts[1]}, "
        "nor the reverse; use q > 0, or ask for the exit probability"
    )
