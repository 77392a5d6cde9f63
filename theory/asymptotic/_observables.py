"""The three observables as N → ∞."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import special

from theory._base.errors import ModelError
from theory._parts.sizes import Sizes
from theory._question.model import Model
from theory._question.protocol import (
    Value,
    consensus_ends,
    exit_starts,
    numeric,
    require_disordering,
    require_exit,
    time_starts,
)
from theory._results import disordering_prefactor, no_logarithm
from theory._results.flow import Flow, flow

from ._passage import Passage, flight, positive, rate_at, require_moment

MAX_N = 10**18


def consensus_time(model: Model | Sizes, N: int, c0: Any = 0.5, *, k0: Any = None, order: int = 1) -> Value:
    """The mean time to consensus in sweeps: B ln N, and with `order=2` the constant after it.

    B is 1/μ, plus 1/(2A) for a start on the unstable point. The constant needs a finite ⟨n⟩, and for such a start a
    finite ⟨n²⟩. A start is refused if it lies in the basin of a metastable state, or so near that the rare runs
    which fall in dominate the mean.

    >>> from theory import Uniform
    >>> round(consensus_time(Uniform(3), 10**5), 4), round(consensus_time(Uniform(3), 10**5, order=2), 4)
    (7.6753, 7.598)
    """
    model, N = numeric(model, N, MAX_N)
    ends, starts = consensus_ends(model, N), time_starts(N, c0, k0)
    passage = Passage(_flow(model, N), N, _order(order), ends)
    if starts.counts is not None:
        return starts.shaped([passage.time(Fraction(int(k), N), 0.0) for k in starts.counts])
    assert starts.fractions is not None
    return starts.shaped([passage.time(Fraction(c), c * (1 - c)) for c in starts.fractions])


def disordering_time(model: Model | Sizes, N: int, *, order: int = 1) -> float:
    """The mean time from k = N to 2k ≤ N in sweeps, for p = ½ and q > q_c: ln N / (2λ).

    With `order=2` it is [ln(λN/s₀) + γ]/(2λ) + ∫ [−1/v − 1/(λδ)] dδ over δ = c − ½, which needs a finite ⟨n²⟩.

    >>> from theory import Uniform
    >>> model = Model(Uniform(3)).at_kappa(1.2)
    >>> round(disordering_time(model, 10**5), 4), round(disordering_time(model, 10**5, order=2), 4)
    (19.1882, 14.9985)
    """
    model, N = numeric(model, N, MAX_N)
    require_disordering(model, N)
    prefactor = float(disordering_prefactor(model, N))
    if _order(order) == 1:
        return prefactor * math.log(N)
    require_moment(model, 2)
    field = _flow(model, N)
    time = prefactor * (math.log(N / (2 * prefactor * field.s(0.5))) + np.euler_gamma) + flight(field, 0.5, 1.0)
    return positive(time, model, N)


def exit_probability(model: Model | Sizes, N: int, c0: Any = None, *, k0: Any = None) -> Value:
    """The chance to end at k = N: [1 + erf(√γ (k0/N − c*))] / 2, with γ = A N / s(c*) at the unstable point c*.

    It assumes small jumps. For heavy tails the true curve is steeper; see `theory.exact`.

    >>> from theory import Uniform
    >>> round(exit_probability(Uniform(3), 1000, 0.51), 4)
    0.7365
    """
    model, N = numeric(model, N, MAX_N)
    require_exit(model, N)
    starts, field = exit_starts(N, c0, k0), _flow(model, N)
    if [point.stable for point in field.fixed_points] != [True, False, True]:
        raise no_logarithm(model, f"the erf law needs one unstable point between two stable ends, not {_list(field)}")
    centre = field.fixed_points[1].c
    steepness = N * rate_at(field, centre) / field.s(centre)
    assert starts.counts is not None
    return starts.shaped(special.erfc(math.sqrt(steepness) * (centre * N - starts.counts) / N) / 2)


def _flow(model: Model, N: int) -> Flow:
    field = flow(model, N)
    if not field.has_drift:
        raise no_logarithm(model, "it has no drift, and its time grows as N")
    return field


def _list(field: Flow) -> str:
    return ", ".join(f"{point.c:.6g} ({'stable' if point.stable else 'unstable'})" for point in field.fixed_points)


def _order(order: Any) -> int:
    if isinstance(order, bool) or order not in (1, 2):
        raise ModelError(f"order = {order!r} is unknown; give 1 for the leading law, or 2 for the constant after it")
    return int(order)
