"""The observables that have a value at each time. The time t is the state after round(t·N) updates."""

import warnings
from collections.abc import Iterator

import numpy as np

from theory._base.memory import require_memory
from theory._parts.sizes import Sizes
from theory._question.curves import Distribution, TimeCourse, at_times, survival_curve
from theory._question.model import Model
from theory._question.request import Request, ask
from theory._question.starts import Numbers, Value

from ._band import Region, transitions
from ._cost import Work, within_memory
from ._cut import cut_for_updates
from ._evolution import evolved, start_on
from ._inversion import FEWEST_POINTS, affordable_points, inverted
from ._jumps import JumpLaw
from ._terms import Integers
from ._wide import Floats

_PATIENCE = 5
"""Seconds that are spent on the digits of a far tail."""


@within_memory
def distribution(
    model: Model | Sizes, N: int, times: Numbers, c0: Numbers = 0.5, *, k0: Numbers | None = None
) -> Distribution:
    r"""The probabilities of k = 0, ..., N at each time: the solution of the master equation.

    .. math:: \pi_{i+1}(j) = \sum_k \pi_i(k)\, P_i(k, j)

    Parameters
    ----------
    model : Model or Sizes
        Its field may vary. Update i = 0, 1, ... takes q and p at t = i/N.
    N : int
        The number of agents.
    times : float or array_like
        In sweeps, in any order. The time t is the state after round(t·N) updates.
    c0 : float
        The chance that each free agent starts at +1.
    k0 : int, optional
        The number of plus-agents at the start, zealots included, in place of `c0`.

    Returns
    -------
    Distribution
        An array with the shape of the times, and then N + 1. It draws itself, and has ``to_frame()``.

    Notes
    -----
    Beside a relative error of 1e-9 there is an absolute one: 1e-20 for sizes with an unbounded tail, and else 1e-270.

    Examples
    --------
    >>> from theory import Uniform
    >>> from theory.exact import distribution
    >>> distribution(Uniform(3), 4, [0, 0.25], k0=1)
    array([[0.  , 1.  , 0.  , 0.  , 0.  ],
           [0.75, 0.25, 0.  , 0.  , 0.  ]])
    """
    request = ask("time_course", model, N, c0, k0, times=times)
    shape, states = (request.times.size, request.N + 1), request.states
    what = f"the distribution of {shape[1]} counts at {shape[0]} times"
    require_memory(8 * shape[0] * shape[1], what, "ask for fewer times, or for the time course")
    laws = np.zeros(shape)
    for places, law in _laws_of_k(request):
        laws[places, states.start : states.stop] = law
    return Distribution(request.times, laws.reshape(*request.times.shape, -1))


@within_memory
def time_course(
    model: Model | Sizes, N: int, times: Numbers, c0: Numbers = 0.5, *, k0: Numbers | None = None
) -> TimeCourse:
    """The mean of c = k/N at each time, and its standard deviation between runs.

    Parameters
    ----------
    model, N, times, c0, k0
        As for `distribution`. Zealots count in c.

    Returns
    -------
    TimeCourse
        Its ``times``, ``mean`` and ``std`` are floats for one time, and else arrays. It draws itself.

    Examples
    --------
    >>> from theory import Uniform
    >>> from theory.exact import time_course
    >>> time_course(Uniform(3), 200, [0, 1, 2], 0.6).mean.round(4)
    array([0.6   , 0.8146, 0.9542])
    """
    request = ask("time_course", model, N, c0, k0, times=times)
    means, variances = np.empty((2, request.times.size))
    for places, law in _laws_of_k(request):
        states = np.flatnonzero(law)
        chances, peak = law[states], law.argmax()
        offsets = states - peak  # so that a sharp peak does not cancel
        shift = np.sum(chances * offsets)
        means[places] = request.states[peak] + shift
        variances[places] = np.sum(chances * (offsets - shift) ** 2)
    columns = (request.times, means / request.N, np.sqrt(variances) / request.N)
    return TimeCourse(*(at_times(request.times, column) for column in columns))


@within_memory
def survival(
    model: Model | Sizes,
    N: int,
    times: Numbers,
    c0: Numbers = 0.5,
    *,
    k0: Numbers | None = None,
    until: str = "consensus",
) -> Value:
    """P(T > t), the whole law of the consensus time or of the disordering time.

    Parameters
    ----------
    model, N, times, c0, k0
        As for `distribution`.
    until : {"consensus", "disorder"}
        A run ends at an absorbing consensus. Or it starts with every free agent at +1, and ends when 2k ≤ N.

    Returns
    -------
    float or Survival
        A float for one time. Else an array in the shape of the times, which draws itself and has ``to_frame()``.

    Notes
    -----
    Under a constant field the cost is linear in N, and does not grow with t. The absolute error is below 1e-9. The
    tail keeps a relative error of 1e-8 too, down to 1e-250 or the absolute error of `distribution`. In a large
    population a slow state that the run hardly visits may prevent that, and a warning names any loss beyond 1e-6.

    Examples
    --------
    >>> from theory import Uniform
    >>> from theory.exact import survival
    >>> survival(Uniform(3), 1000, [3, 4.5, 6]).round(4)
    array([0.9953, 0.4352, 0.0583])
    """
    request = ask("survival", model, N, c0, k0, times=times, until=until)
    updates, places = np.unique(request.updates, return_inverse=True)
    values = _survival(request, updates) if request.running else np.zeros(len(updates))
    never_rising = np.minimum.accumulate(np.clip(values, 0, 1))
    return survival_curve(request.times, never_rising[places])


def _work(request: Request, updates: int, counts: range) -> Work:
    return Work(request.model, request.N, cut_for_updates(request.model.sizes, request.N, updates), len(counts))


def _laws_of_k(request: Request) -> Iterator[tuple[Integers, Floats]]:
    """For each distinct time, its places among those asked, and the law of the counts that the zealots leave."""
    require_memory(200 * request.times.size, f"a recording at {request.times.size} times", "ask for fewer times")
    order = np.argsort(request.updates, kind="stable")
    updates, firsts = np.unique(request.updates[order], return_index=True)
    work = _work(request, int(updates[-1]), request.states)
    laws = evolved(request, work, Region(request.N, request.states), updates)
    for places, law in zip(np.split(order, firsts[1:]), laws, strict=True):
        yield places, law / law.sum()


def _survival(request: Request, updates: Integers) -> Floats:
    """By inversion where that is quick and converges, and else by evolution."""
    model, last = request.model, int(updates[-1])
    work, region = _work(request, last, request.running), Region(request.N, request.running)
    values = np.full(len(updates), np.nan)
    if not model._field.varies:
        work.require(work.transforms(0))
        law = JumpLaw(model, request.N, work.cut, model._field.chances)
        region = Region.halved_if_symmetric(law, request.running)
        work = _work(request, last, region.counts)
        if affordable_points(work, last, len(updates)) >= FEWEST_POINTS:
            values, errors = inverted(transitions(law, region, np.float64), start_on(region, request), updates, work)
            _settle_rough_values(values, errors, work, updates)
    if np.any(left := np.isnan(values)):
        values[left] = [law.sum() for law in evolved(request, work, region, updates[left])]
    return values


def _settle_rough_values(values: Floats, errors: Floats, work: Work, updates: Integers) -> None:
    """Leave the values of a poor relative accuracy to evolution, if that is quick. Else say what they are worth."""
    if not np.any(rough := errors > 1e-8 * np.abs(values)):
        return
    if work.evolution(int(updates[rough][-1]), rough.sum()).seconds < _PATIENCE:
        values[rough] = np.nan
    elif np.any(rough := errors > 1e-6 * np.abs(values)):
        warnings.warn(
            f"{rough.sum()} values in the tail of the survival have an absolute error of up to "
            f"{errors[rough].max():.0e}, and those below their error are returned as 0",
            RuntimeWarning,
            stacklevel=5,
        )
        values[values < errors] = 0
