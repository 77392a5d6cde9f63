"""The course of c in time, as N → ∞."""

import numpy as np

from theory._base.numbers import Number
from theory._large_n.landscape import MAX_N, warn
from theory._parts.sizes import Sizes
from theory._question import Numbers, ask, at_times
from theory._question.curves import TimeCourse
from theory._question.model import Model

from ._path import DrivenFlow


def time_course(
    model: Model | Sizes, N: Number, times: Numbers, c0: Number = 0.5, *, k0: int | None = None
) -> TimeCourse:
    r"""The fraction c of plus-agents in time: the flow, with linear noise about it.

    .. math:: \dot c = v, \qquad \dot{\sigma^2} = 2 v' \sigma^2 + \frac{s - v^2}{N}

    Parameters
    ----------
    model : Model or sizes
        Its field may vary in time.
    N : int
        The number of agents.
    times : number or array
        In sweeps, in any order.
    c0 : number
        The chance that each free agent starts at +1.
    k0 : int
        The number of plus-agents at the start, in place of `c0`.

    Returns
    -------
    TimeCourse
        With `times`, and the `mean` and `std` of c at each.

    Notes
    -----
    It holds at fixed times as N grows, so it sees no escape from a metastable state. The mean needs a finite ⟨n⟩.
    The `std` is nan, with a warning, if ⟨n²⟩ diverges, and from the time at which the runs have spread too far for
    linear noise, as they do from an unstable point. The `mean` is then only the path of the flow.

    Examples
    --------
    >>> from theory import Uniform
    >>> from theory.asymptotic import time_course
    >>> course = time_course(Uniform(3), 10**4, [0, 1], c0=0.6)
    >>> course.mean.round(4), course.std.round(4)
    (array([0.6   , 0.8375]), array([0.0049, 0.0134]))
    """
    request = ask("time_course", model, N, c0, k0, times=times, most=MAX_N)
    flow = DrivenFlow(request)
    path = flow.path()
    std = np.where(path.is_linear & flow.land.has_moment(2), np.sqrt(path.variance), np.nan)
    if not flow.land.has_moment(2):
        warn(f"the std is nan: <n^2> diverges for {request.model.sizes}, so single groups set it; use theory.exact")
    elif not path.is_linear[-1]:
        warn(
            f"from t = {path.times[np.argmin(path.is_linear)]:.3g} on, the runs of {request.model} spread too far for "
            "linear noise: the std is nan, and the mean is only the path of the flow; raise N, or use theory.exact"
        )
    asked = np.searchsorted(path.times, request.times.ravel())
    return TimeCourse(*(at_times(request.times, values[asked]) for values in (path.times, path.mean, std)))
