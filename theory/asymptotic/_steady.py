"""The stationary state as N → ∞: a narrow peak about the deepest attractor c*.

About c* the density is exp(2N ∫ v/s dc). If the first term of v that does not vanish has the order k − 1, then
x = m − m* has the law exp(−a x^k). That is a Gaussian in general, and k = 4 at a continuous threshold.
"""

import math
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, Rational

from theory import _results, symbols
from theory._base.errors import ModelError
from theory._base.numbers import Number
from theory._large_n.landscape import Landscape, warn
from theory._large_n.momentum import rough_momentum
from theory._large_n.steady import depths, settled_consensus
from theory._parts.sizes import Sizes
from theory._question.model import Model, population
from theory.symbols import c

from ._constants import Constants, Real, ask_law

_CRITICAL = 0.01
"""A model is at its threshold if, across the critical peak, the linear drift is less than this share of the rest."""


class Peak(NamedTuple):
    """The law of m. `centre` is ``|m*|``, and x has the density ``exp(−|x/width|^power)``."""

    centre: float
    width: Real
    power: int

    def moment(self, order: int) -> Real:
        """``⟨|x|^order⟩``"""
        return self.width**order * math.gamma((order + 1) / self.power) / math.gamma(1 / self.power)


def magnetisation(model: Model | Sizes, N: Number | None) -> float | Expr:
    r"""The stationary mean of ``|m|`` as N → ∞, where m = 2c − 1.

    .. math:: \langle|m|\rangle = |2c^* - 1|

    At a continuous threshold m has the law ``exp(−a m⁴)`` with a ∝ N, and the mean falls as ``N^(−1/4)``.

    Parameters
    ----------
    model : Model or sizes
        It needs a constant field, and at most one end that absorbs.
    N : int, symbol or None
        The number of agents, at which the sizes are cut. With a symbol they are not, and the result is a formula.
        None gives its limit.

    Returns
    -------
    float or SymPy expression

    Notes
    -----
    Of several stable points, ``c*`` is the one that the `action` makes the hardest to leave. In the disordered phase
    the result is the limit 0, which the true value approaches as ``1/√N``. It needs a finite ⟨n⟩. Near a threshold,
    where N is too small for either law, it warns.

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.asymptotic import magnetisation
    >>> round(magnetisation(Model(Uniform(3), q=0.2), 10**6) ** 2, 12)
    0.5
    """
    peak = _peak(_constants("magnetisation", model, N), needs_moment=1)
    return _presented(peak.centre or (peak.moment(1) if peak.power > 2 else 0), N)


def susceptibility(model: Model | Sizes, N: Number | None) -> float | Expr:
    r"""``χ = N (⟨m²⟩ − ⟨|m|⟩²)`` in the stationary state, as N → ∞.

    .. math:: \chi = -\frac{2 s(c^*)}{v'(c^*)}

    In the disordered phase ``|m|`` folds the Gaussian, which leaves the share 1 − 2/π of that. At a continuous
    threshold χ grows as √N.

    Parameters
    ----------
    model, N
        As for `magnetisation`.

    Returns
    -------
    float or SymPy expression

    Notes
    -----
    It needs a finite ⟨n²⟩. Near a threshold it needs ``N (q − q_c)² ≫ 1``, and warns otherwise.

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.asymptotic import susceptibility
    >>> round(susceptibility(Model(Uniform(3), q=0.2), 10**6), 6)
    1.75
    """
    constants = _constants("susceptibility", model, N)
    peak = _peak(constants, needs_moment=2)
    return _presented(constants.N * (peak.moment(2) - (0 if peak.centre else peak.moment(1) ** 2)), N)


def binder_cumulant(model: Model | Sizes, N: Number | None) -> float | Expr:
    r"""``U = 1 − ⟨m⁴⟩/(3⟨m²⟩²)`` in the stationary state, as N → ∞.

    It is 2/3 in an ordered state and 0 in the disordered one. At a continuous threshold the law ``exp(−a m⁴)`` gives

    .. math:: U = 1 - \frac{\Gamma(5/4)\,\Gamma(1/4)}{3\,\Gamma(3/4)^2} = 0.27052

    Parameters
    ----------
    model, N
        As for `magnetisation`.

    Returns
    -------
    float or SymPy expression

    Notes
    -----
    The disordered value needs a finite ⟨n³⟩, or single large groups dominate ⟨m⁴⟩. The critical one needs a cubic
    drift, which a power law has above α = 7/2. At a tricritical point the law is ``exp(−a m⁶)``, and U = 1/3.

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.asymptotic import binder_cumulant
    >>> [round(binder_cumulant(Model(Uniform(3)).at_kappa(kappa), 10**6), 5) for kappa in (0.5, 1, 1.5)]
    [0.66667, 0.27052, 0.0]
    """
    constants = _constants("binder_cumulant", model, N)
    peak = _peak(constants, needs_moment=1)
    if peak.centre:
        return _presented(Rational(2, 3), N)
    if peak.width == 0:
        raise ModelError(f"{constants.land.model} ends at m = 0 for good, so its Binder cumulant is 0/0")
    if peak.power == 2:
        constants.land.require_moment(3, "Binder's cumulant of the disordered state")
        return _presented(0, N)
    shape = peak._replace(width=1)
    return _presented(1 - shape.moment(4) / (3 * shape.moment(2) ** 2), N)


def _constants(name: str, model: Model | Sizes, N: Number | None) -> Constants:
    return ask_law(name, model, symbols.N if population(N) is None else N)[1]


def _presented(value: Real, N: Number | None) -> Real:
    if population(N) is None:
        return float(sympy.limit(value, symbols.N, sympy.oo))
    return sympy.S(value) if isinstance(N, Expr) and N.free_symbols else float(value)


def _peak(constants: Constants, needs_moment: int) -> Peak:
    land = constants.land
    if settled_consensus(land) is not None:
        return Peak(1, 0, 2)
    land.require_drift()
    land.require_moment(needs_moment, "a narrow stationary peak")
    centre = _deepest(land)
    if abs(centre - 0.5) < 0.1 and (critical := _critical_peak(constants)):
        return critical
    width = (4 * max(land.flow.s(centre), 0) / (land.rate(centre) * constants.N)) ** Rational(1, 2)
    if land.N is not None and land.has_moment(2) and not _is_narrow(land, centre, float(width) / math.sqrt(8)):
        warn(
            f"N = {land.N} is too small for the limit of {land.model}, whose peak at c = {centre:.6g} is not narrow, "
            "as near a threshold; use theory.fokker_planck or theory.exact"
        )
    return Peak(abs(2 * centre - 1), width, 2)


def _deepest(land: Landscape) -> float:
    """The attractor that takes all the weight as N grows. A mirror image has the same ``|m|``, and does not compete."""
    rivals = [point for point in land.attractors if point >= 0.5 or not land.is_symmetric]
    if len(rivals) == 1:
        return rivals[0]
    depth = dict(zip(land.attractors, depths(land, rough_momentum), strict=True))
    first, second, *_ = sorted(rivals, key=depth.__getitem__)
    if (depth[second] - depth[first]) * min(land.N or math.inf, 1e9) < 3:
        raise land.no_law(f"its states c = {first:.6g} and c = {second:.6g} are about equally deep at this N")
    return first


def _is_narrow(land: Landscape, centre: float, deviation: float) -> bool:
    """Whether the drift is nearly linear across the peak, and ``|m|`` folds it at its middle or not at all."""
    flanks = np.clip(centre + deviation * np.array([-1, 1]), *land.span)
    linear = land.flow.slope(centre) * (flanks - centre)
    is_linear = np.all(np.abs(land.flow.v(flanks) - linear) <= np.abs(linear) / 2 + land.rounding)
    return bool(is_linear and deviation < 0.2 and not 0 < abs(centre - 0.5) < 2 * deviation)


def _critical_peak(constants: Constants) -> Peak | None:
    """The law about c = ½, if the drift's slope there is too small to matter."""
    land, flow = constants.land, constants.land.flow
    slope, noise, N = abs(flow.slope(0.5)), flow.s(0.5), land.N or math.inf
    if abs(flow.v(0.5)) > land.rounding or slope > land.rounding + _CRITICAL * math.sqrt(noise * flow.mean_size / N):
        return None
    drift = _results.drift(land.model, land.N)
    for order in range(2, 8):
        land.require_moment(1 + Rational(order, 2), "the law at the threshold")  # v′ gains √n with each derivative
        if abs(term := float(drift.diff(c, order).subs(c, Rational(1, 2)))) > 1e6 * land.rounding:
            power = order + 1
            if term > 0 or power % 2:
                return None
            stiffness = -2 * term / (math.factorial(power) * noise * 2**power)  # a/N
            is_critical = slope <= land.rounding or slope / noise * N * (stiffness * N) ** (-2 / power) < 10 * _CRITICAL
            return Peak(0, (stiffness * constants.N) ** Rational(-1, power), power) if is_critical else None
    return None
