"""The exit probability at one N, by the erf law or by the law that it tends to."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special
from sympy import Integer, oo

from theory import symbols
from theory._algebra.sums import power, total
from theory._base.errors import ModelError
from theory._base.numbers import Number, exact
from theory._large_n.jumps import Floats
from theory._large_n.landscape import MAX_N, Landscape, landscape, warn
from theory._large_n.single_agents import require_last_step
from theory._parts.sizes import Sizes, Weights
from theory._question import Numbers, Value, ask
from theory._question.model import Model
from theory.asymptotic._tail import felt_weights

from .limit import Limit, Ridge, Tail, limit_at, no_limit
from .shapes import Stable

_LARGE = 2
"""A jump is large if it exceeds so many standard deviations of the erf law."""

_TURNED = 0.1
"""Large groups make large jumps only if the rule turns at least this share of their members."""

_APART = 1.4
"""The least |α − marginal| ln N at which the limit is a guide. Below it, E at the width can be off by 0.1 or more."""


def exit_probability(
    model: Model | Sizes, N: Number, c0: Numbers | None = None, *, k0: Numbers | None = None, law: str = "erf"
) -> Value:
    r"""The chance to end at k = N, by the paper's erf law or by the true limit of the curve.

    .. math:: E = \tfrac12 [1 + \operatorname{erf}(\sqrt\gamma\,(k_0/N - c^*))], \qquad \gamma = N v'(c^*)/s(c^*)

    Parameters
    ----------
    model : Model or sizes
        Both ends must absorb, so q = 0 and there are no zealots.
    N : int
        The number of agents.
    c0, k0 : number or array
        The start, as a fraction or as a count. Give one of them.
    law : {"erf", "limit"}
        The two agree where many small jumps decide. Elsewhere ``"erf"`` warns, and ``"limit"`` gives the curve that the
        true one tends to.

    Returns
    -------
    float or ndarray
        One value for each start.

    Warns
    -----
    RuntimeWarning
        If the erf law is not the limit, if α is too near to a marginal value for this N to be close to the limit, or
        if a start lies beyond the tail of a stable law.

    Notes
    -----
    One unstable point ``c*`` must lie between two stable ends. For strict majority and P(n) ≃ C n^(−α), the limit is
    the erf law for α > 3, and a stable law of index α − 1 and width N^(1/(α − 1) − 1) for 5/2 < α < 3. For 1 < α < 5/2
    it solves an integral equation, and has the width N^(−1/3). The manual's page on regimes has the other values of α,
    and cutoffs. Other rules are refused if their large groups decide.

    The error of either law is absolute, so neither gives the size of a rare upset: see `action` for that.

    Examples
    --------
    >>> from theory import PowerLaw, Uniform
    >>> from theory.asymptotic import exit_probability
    >>> round(exit_probability(Uniform(3), 1000, 0.51), 4)
    0.7365
    >>> round(exit_probability(PowerLaw(2), 10**6, 0.502, law="limit"), 4)
    0.7705
    """
    if not isinstance(law, str) or law not in ("erf", "limit"):
        raise ModelError(f'law = {law!r} is unknown; give "erf", or "limit" for the true limit under a heavy tail')
    request = ask("exit_probability", model, N, c0, k0, most=MAX_N)
    land, counts = landscape(request.model, request.N), request.starts.counts
    assert counts is not None
    if law == "limit":
        return request.starts.shaped(_by_limit(land, counts))
    chances = _by_erf(land, counts)
    _warn_unless_diffusive(land)
    return request.starts.shaped(chances)


def _by_erf(land: Landscape, counts: NDArray[np.int64]) -> Floats:
    N = land.N or 1
    return special.erfc(math.sqrt(_steepness(land)) * (_only_ridge(land) * N - counts) / N) / 2


def _by_limit(land: Landscape, counts: NDArray[np.int64]) -> Floats:
    limit, N = _limit(land), land.N or 1
    if limit is None:
        chances = _by_erf(land, counts)
    else:
        on_curve = _on_curve(limit, (counts - limit.centre * N) / N, N)
        chances = np.select([counts == 0, counts == N], [0, 1], on_curve)
    _warn_if_nearly_marginal(land)
    return chances


def _steepness(land: Landscape) -> float:
    ridge = _only_ridge(land)
    return (land.N or 0) * land.rate(ridge) / land.flow.s(ridge)


def _on_curve(limit: Limit, leads: Floats, N: int) -> Floats:
    at = {symbols.N: Integer(N)}
    curve = limit.shape.curve(*(float(parameter.xreplace(at)) for parameter in limit.parameters))
    reach = abs(0.5 - limit.centre) or N ** (-1 / 3)
    if limit.shape is Stable and np.any((np.abs(leads) > reach) & (np.abs(leads + limit.centre - 0.5) < 0.5)):
        warn(
            f"more than {reach:.3g} from c = {limit.centre:.6g}, a group that could overturn the lead votes with it, "
            "so the stable law is right only in that an upset is rare; use theory.exact for its chance"
        )
    return np.clip(0.5 + curve(leads / float(limit.coefficient * limit.scale.xreplace(at))), 0, 1)


def _warn_unless_diffusive(land: Landscape) -> None:
    try:
        if _limit(land) is not None:
            warn(
                f"the erf law is not the limit of the exit curve of {land.model}, since a few large groups decide; "
                'give law="limit" for the true one'
            )
    except ModelError as refusal:
        warn(f'the erf law may be far off, and law="limit" is refused: {refusal}')


@lru_cache(maxsize=32)
def _limit(land: Landscape) -> Limit | None:
    """None if it is the erf law."""
    model, ridge = land.model, _only_ridge(land)
    limit = limit_at(model, felt_weights(land), Ridge(exact(ridge, "c"), exact(land.rate(ridge), "the slope")), {})
    if limit is None and _large_jumps_dominate(land):
        raise no_limit(model, f"it tends to the erf law, but at N = {land.N} much of its noise comes in large jumps")
    return limit


def _large_jumps_dominate(land: Landscape) -> bool:
    """Whether much of the variance comes in large jumps. Less is allowed where only a cutoff keeps it finite."""
    weights, tail = land.model.sizes._weights(land.N), Tail.of(land.model.sizes)
    size = int(2 * (land.N or 0) * _LARGE / math.sqrt(2 * _steepness(land)))
    if size >= weights.largest:
        return False
    squares = float(total(weights, power(2)))
    if land.flow.s(_only_ridge(land)) < _TURNED**2 * squares / float(total(weights, power(0))):
        return False
    if size < weights.first:
        return True
    is_table = weights.formula is None
    small = Weights.of_table(weights.items(size)) if is_table else replace(weights, largest=Integer(size))
    allowed = 0.25 if tail and tail.alpha <= 3 else 0.5
    return float(total(small, power(2))) < (1 - allowed) * squares


def _warn_if_nearly_marginal(land: Landscape) -> None:
    """The laws on the two sides of a marginal α part only as a power N^|α − marginal|."""
    tail = Tail.of(land.model.sizes)
    if tail is None or land.model.rule._ties is None or felt_weights(land).largest != oo or tail.eta <= 0.5:
        return
    for marginal in tail.marginal:
        needed = 2 * _APART if marginal == 1 else _APART  # there only the sizes from N^(2/3) to N tell the laws apart
        if 0 < abs(tail.alpha - marginal) * math.log(land.N or 1) < needed:
            warn(
                f"alpha = {float(tail.alpha):g} is so near to {marginal} that N = {land.N} is far from the limit; "
                f"the law of alpha = {marginal} itself may be closer, or use theory.exact or sim"
            )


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
