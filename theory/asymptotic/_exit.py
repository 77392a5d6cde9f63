"""The exit probability as N → ∞."""

import math

from scipy import special

from theory._base.numbers import Number
from theory._large_n.landscape import MAX_N, Landscape, landscape
from theory._large_n.single_agents import require_last_step
from theory._parts.sizes import Sizes
from theory._question import Numbers, Value, ask
from theory._question.model import Model


def exit_probability(model: Model | Sizes, N: Number, c0: Numbers | None = None, *, k0: Numbers | None = None) -> Value:
    r"""The chance to end at k = N, by the paper's erf law.

    .. math:: E = \tfrac12 [1 + \operatorname{erf}(\sqrt\gamma\,(k_0/N - c^*))], \qquad \gamma = N v'(c^*)/s(c^*)

    Parameters
    ----------
    model : Model or sizes
        Both ends must absorb, so q = 0 and there are no zealots.
    N : int
        The number of agents.
    c0, k0 : number or array
        The start, as a fraction or as a count. Give one of them.

    Returns
    -------
    float or ndarray
        One value for each start.

    Notes
    -----
    It holds where one unstable point ``c*`` lies between two stable ends, and the jumps are small. Its error is
    absolute: the far tail is ``exp(−N·action)``. For heavy tails the true curve is steeper.

    Examples
    --------
    >>> from theory import Uniform
    >>> round(exit_probability(Uniform(3), 1000, 0.51), 4)
    0.7365
    """
    request = ask("exit_probability", model, N, c0, k0, most=MAX_N)
    land, agents, counts = landscape(request.model, request.N), request.N, request.starts.counts
    ridge = _only_ridge(land)
    steepness = agents * land.rate(ridge) / land.flow.s(ridge)
    assert counts is not None
    return request.starts.shaped(special.erfc(math.sqrt(steepness) * (ridge * agents - counts) / agents) / 2)


def _only_ridge(land: Landscape) -> float:
    """The unstable point that divides the runs, each of which then reaches its end."""
    land.require_drift()
    points = land.flow.fixed_points
    if [point.stable for point in points] != [True, False, True]:
        found = ", ".join(f"{point.c:.6g} ({'stable' if point.stable else 'unstable'})" for point in points)
        raise land.no_law(f"the erf law needs one unstable point between two stable ends, not {found}")
    for end in land.absorbing:
        require_last_step(land, end)
    return points[1].c
