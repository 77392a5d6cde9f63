"""The whole law of a time, as N → ∞."""

import numpy as np
from scipy import special

from theory._base.errors import ModelError
from theory._base.numbers import Number
from theory._large_n.jumps import Floats
from theory._large_n.landscape import MAX_N, landscape
from theory._large_n.traps import to_disorder
from theory._parts.sizes import Sizes
from theory._question import Numbers, Request, Value, absorbing_ends, ask
from theory._question.curves import survival_curve
from theory._question.model import Model

from ._choice import NEAR, destination, route, starts_of
from ._constants import Constants
from ._families import Families
from ._path import DrivenFlow, Path
from ._routes import Start

_SHARP = 3
"""A crossing of c = ½ is sharp if, over one standard deviation, the drift outweighs the diffusion so many times."""

_BLUR = 0.25
"""The largest relative variance that the noise on the way may give to the number of the last agents."""


def survival(
    model: Model | Sizes,
    N: Number,
    times: Numbers,
    c0: Number = 0.5,
    *,
    k0: int | None = None,
    until: str = "consensus",
) -> Value:
    r"""P(T > t), the chance that a run has not yet ended, as N → ∞.

    A consensus comes when the last family of the minority dies, at a time with Gumbel's law:

    .. math:: P(T > t) = 1 - \exp(-e^{-\mu (t - t_0)})

    From an unstable point, t₀ itself is spread by the escape. Disorder comes when the noise, of the deviation σ, first
    cancels the mean δ = c − ½, so P(T > t) = erf(δ/(√2 σ)). If a bias carries the flow through ½, T is normal.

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
    until : {"consensus", "disorder"}
        The end that is waited for. A run toward disorder starts with every free agent at +1.

    Returns
    -------
    float or Survival
        A float for one time, and else an array that can plot itself.

    Notes
    -----
    The error is absolute, so rare slow runs are left out. It is refused where `consensus_time` and
    `disordering_time` are refused at order 2, unless only such runs are the reason. Under a varying field the runs
    must stay near one path, and for a consensus the rule must not let a lone agent win others over.

    Examples
    --------
    >>> from theory import Uniform
    >>> from theory.asymptotic import survival
    >>> survival(Uniform(3), 10**5, [3.5, 4, 4.5], c0=0.7).round(3)
    array([0.973, 0.554, 0.165])
    """
    request = ask("survival", model, N, c0, k0, times=times, until=until, most=MAX_N)
    (start,) = starts_of(request)
    if not start.spread and int(start.fraction * request.N) not in request.running:
        return survival_curve(request.times, np.zeros(request.times.size))
    law = _until_disorder if request.observable.until == "disorder" else _until_consensus
    return survival_curve(request.times, law(request, start))


def _until_consensus(request: Request, start: Start) -> Floats:
    if request.model._field.varies:
        return _until_driven_consensus(request, start)
    constants = Constants(landscape(request.model, request.N), request.N)
    return route(constants, start, order=2).survival(request.times.ravel())


def _until_disorder(request: Request, start: Start) -> Floats:
    flow = DrivenFlow(request)
    land, journey = flow.land, to_disorder(flow.land)
    land.require_moment(2, "the law of the disordering time")
    if not request.model._field.varies:
        land.require_drift()
        destination(journey, start.c, False, start)
    is_fixed = flow.is_fixed(0.5)
    path = flow.path(watch=0.5 if is_fixed else None)
    with np.errstate(divide="ignore"):
        distance = (np.exp(path.log_distance) if is_fixed else path.mean - 0.5) / np.sqrt(path.variance)
    if is_fixed:  # a run that has met ½ is as likely to be below it as above
        chances = special.erf(distance / np.sqrt(2))
    else:
        _require_sharp_crossing(flow, path, distance)
        chances = special.ndtr(np.minimum.accumulate(distance))
    return _at_asked_times(request, path, chances, path.is_linear)


def _require_sharp_crossing(flow: DrivenFlow, path: Path, distance: Floats) -> None:
    """While the runs are crossing ½, none may come back."""
    is_crossing = (distance < NEAR / 2) & (np.minimum.accumulate(distance) > -NEAR / 2)
    for time, c, variance in zip(*(column[is_crossing] for column in path[:3]), strict=True):
        v, _, s = flow.moments(time, np.array([c]))
        if -2 * v[0] * np.sqrt(variance) * flow.request.N < _SHARP * (s - v[0] ** 2):
            raise _no_limit_law(flow.request, f"at t = {time:.3g} it lingers near c = 1/2, which is no fixed point")


def _until_driven_consensus(request: Request, start: Start) -> Floats:
    """No minority agent wins another over, so each is left independently of the others, with the chance of the flow."""
    flow, N = DrivenFlow(request), request.N
    goal = float(absorbing_ends(request.model, N).plus)  # a field that acts leaves only one end to absorb
    if Families(flow.land, goal).can_grow:
        raise _no_limit_law(request, "its rule lets a lone agent win others over while the field varies")
    path = flow.path(watch=goal)
    minority = np.exp(path.log_distance)
    at_first = float(abs(int(goal) - start.fraction) * N)
    agents = at_first if start.is_count and 100 * at_first < N else N  # a small minority gains no one
    chances = -np.expm1(special.xlog1py(agents, -np.minimum(minority * N / agents, 1)))
    is_sharp = chances[-1] > 0.999 or _blur(path, minority, N) < _BLUR
    return _at_asked_times(request, path, chances, path.is_linear & is_sharp)


def _blur(path: Path, minority: Floats, N: int) -> float:
    """The minority's relative variance beyond that of a Poisson law, where the solver last resolves it."""
    resolved = np.flatnonzero(minority > 1e-5)[-1:]
    return float(np.sum((path.variance - minority / N)[resolved] / minority[resolved] ** 2))


def _at_asked_times(request: Request, path: Path, chances: Floats, holds: np.ndarray) -> Floats:
    """Raises if the law fails while runs are left."""
    if np.any(~holds & (chances > 1e-3)):
        raise _no_limit_law(request, f"at N = {request.N} its runs spread too far from one path")
    return chances[np.searchsorted(path.times, request.times.ravel())]


def _no_limit_law(request: Request, why: str) -> ModelError:
    return ModelError(f"no limit law holds for the time of {request.model}: {why}; use theory.exact.survival or sim")
