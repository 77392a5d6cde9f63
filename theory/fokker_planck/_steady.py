"""The stationary state of the diffusion, whose density is e^Ψ/D with Ψ = ∫ 2v/D dc."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from theory._base.numbers import Number
from theory._large_n.jumps import Floats
from theory._large_n.landscape import landscape
from theory._large_n.steady import settled_consensus
from theory._parts.sizes import Sizes
from theory._question import Request, ask
from theory._question.model import Model

from ._cells import Cells, extrapolated
from ._validity import check_jumps, check_weights

Statistic = Callable[[Floats, Floats], ArrayLike]
"""Of the values of ``|m|`` and their weights."""


def magnetisation(model: Model | Sizes, N: Number) -> float:
    r"""The stationary mean of ``|m|``, where m = 2c − 1, in the density

    .. math:: \pi(c) \propto \frac1D \exp \int \frac{2v}{D}\,dc

    Parameters
    ----------
    model : Model or sizes
        It needs a constant field, and at most one end that absorbs.
    N : int
        The number of agents.

    Returns
    -------
    float

    Notes
    -----
    It holds on both sides of a threshold and through it. It refuses where it would misjudge the weights of two stable
    states, and warns where ⟨n²⟩ diverges.

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.fokker_planck import magnetisation
    >>> round(magnetisation(Model(Uniform(3)).at_kappa(1), 10**4), 3)
    0.091
    """
    return _stationary(ask("magnetisation", model, N), lambda m, weights: weights @ m)


def susceptibility(model: Model | Sizes, N: Number) -> float:
    """``χ = N (⟨m²⟩ − ⟨|m|⟩²)`` in the stationary state.

    Parameters
    ----------
    model, N
        As for `magnetisation`, whose notes apply.

    Returns
    -------
    float

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.fokker_planck import susceptibility
    >>> round(susceptibility(Model(Uniform(3), q=0.2), 10**6), 3)
    1.75
    """
    request = ask("susceptibility", model, N)
    return request.N * _stationary(request, lambda m, weights: weights @ (m - weights @ m) ** 2)


def binder_cumulant(model: Model | Sizes, N: Number) -> float:
    """``U = 1 − ⟨m⁴⟩/(3⟨m²⟩²)`` in the stationary state.

    Parameters
    ----------
    model, N
        As for `magnetisation`, whose notes apply. In the disordered phase it needs a finite ⟨n³⟩ as well.

    Returns
    -------
    float

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.fokker_planck import binder_cumulant
    >>> round(binder_cumulant(Model(Uniform(3)).at_kappa(1), 10**10), 4)
    0.2705
    """
    request = ask("binder_cumulant", model, N)
    if (land := landscape(request.model, request.N)).attractors == [0.5] and land.flow.slope(0.5) < -1e-3:
        land.require_moment(3, "Binder's cumulant of the disordered state")
    return _stationary(request, lambda m, weights: 1 - (weights @ m**4) / (3 * (weights @ m**2) ** 2))


def _stationary(request: Request, statistic: Statistic) -> float:
    land = landscape(request.model, request.N)
    if settled_consensus(land) is not None:
        return np.asarray(statistic(np.ones(1), np.ones(1))).item()
    check_weights(land, request.N)
    check_jumps(land)

    def measure(cells: Cells) -> Floats:
        return np.array([statistic(np.abs(2 * cells.mesh - 1), cells.stationary())])

    return float(extrapolated(measure, land, request.N, land.span, np.empty(0))[0])
