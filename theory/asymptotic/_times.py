"""The mean times as N → ∞: B ln N, and the constant after it."""

from fractions import Fraction

from sympy import Expr, Rational

from theory._base.errors import ModelError
from theory._base.numbers import Number
from theory._large_n.landscape import warn
from theory._large_n.traps import to_disorder
from theory._parts.sizes import Sizes
from theory._question import Numbers, Value
from theory._question.model import Model

from ._choice import NEAR, destination, refuse_slow_runs, route, starts_of
from ._constants import Constants, Real, ask_law
from ._routes import Start
from ._tail import noise_exponent


def consensus_time(
    model: Model | Sizes, N: Number, c0: Numbers = 0.5, *, k0: Numbers | None = None, order: int = 1
) -> Value | Expr:
    r"""The mean time to consensus in sweeps: B ln N, and with ``order=2`` the constant after it.

    .. math:: B = \frac1\mu, \qquad\text{or}\quad B = \frac1\mu + \frac zA \quad\text{from an unstable point}

    Here μ is −v′ at the absorbing end, and A is v′ at the unstable point. The noise there is N^(−z), with z = ½ if ⟨n²⟩
    is finite. A power law with 5/2 < α < 3 has z = (α − 2)/(α − 1), since a few large groups give the first lead.

    Parameters
    ----------
    model : Model or sizes
        It needs a constant field, and an end that absorbs.
    N : int or symbol
        The number of agents. With a symbol the sizes are not cut, and the result is a formula.
    c0 : number or array
        The chance that each free agent starts at +1.
    k0 : int or array
        The number of plus-agents at the start, in place of `c0`.
    order : {1, 2}
        The leading law, or that and its constant.

    Returns
    -------
    float, ndarray or SymPy expression
        One value for each start.

    Notes
    -----
    The constant needs a finite ⟨n⟩, and from an unstable point a finite ⟨n²⟩. A start is refused in the basin of a
    metastable state, so near to one that the rare runs which fall in move the mean, and a few agents from an unstable
    end. A few agents from a stable end, the time is that of their families, and holds no ln N.

    Examples
    --------
    >>> from theory import Uniform
    >>> from theory.asymptotic import consensus_time
    >>> round(consensus_time(Uniform(3), 10**5), 4), round(consensus_time(Uniform(3), 10**5, order=2), 4)
    (7.6753, 7.598)
    >>> from theory.symbols import N
    >>> consensus_time(Uniform(3), N, order=2)
    2*log(N)/3 - 2*log(2)/3 + 2*EulerGamma/3
    """
    request, constants = ask_law("consensus_time", model, N, c0, k0)
    land, order = constants.land, _checked(order)
    if land.N is None and (k0 is not None or request.starts.shape):
        raise ModelError("with a symbol for N the start is one fraction; give a single c0, and no k0")
    times = []
    for start in starts_of(request):
        taken = route(constants, start, order)
        refuse_slow_runs(land, start, order)
        times.append(_presented(taken.leading_time() if order == 1 else taken.time(), constants))
    if not land.has_moment(Rational(999, 1000)) and land.model.sizes.largest(land.N) == land.N:
        warn(
            f"groups of a size near N dominate {land.model}, so B ln N has the right power of N but not the right "
            "factor; use theory.exact or sim for the value"
        )
    return times[0] if land.N is None else request.starts.shaped(times)


def disordering_time(model: Model | Sizes, N: Number, *, order: int = 1) -> float | Expr:
    r"""The mean time in sweeps from order, with every free agent at +1, until 2k ≤ N.

    .. math:: T = \frac{\ln N}{2\lambda}, \qquad \lambda = -v'(\tfrac12)

    With ``order=2``, and δ = c − ½ running from 0 to its first value δ₀, it is

    .. math:: T = \frac{\ln(4\delta_0^2 \lambda N/s(\frac12)) + \gamma}{2\lambda}
              - \int_0^{\delta_0} \Big[\frac1v + \frac1{\lambda\delta}\Big] d\delta

    Parameters
    ----------
    model : Model or sizes
        It needs a constant field, and a flow that leads from the start to c = ½.
    N : int or symbol
        The number of agents. With a symbol the sizes are not cut, and the result is a formula.
    order : {1, 2}
        The leading law, or that and its constant.

    Returns
    -------
    float or SymPy expression

    Notes
    -----
    For a power law with 5/2 < α < 3 the leading time is z ln N/λ, with the z of `consensus_time`. A heavier tail warns,
    unless q = 1 and z is still known.

    The constant needs a finite ⟨n²⟩. Where a bias carries the flow through ½, the time is ``∫ dc/|v|`` at both orders.
    A metastable state on the way is refused, as below the threshold or the spinodal.

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> from theory.asymptotic import disordering_time
    >>> model = Model(Uniform(3)).at_kappa(1.2)
    >>> round(disordering_time(model, 10**5), 4), round(disordering_time(model, 10**5, order=2), 4)
    (19.1882, 14.9985)
    """
    _, given = ask_law("disordering_time", model, N)
    land, order, top = given.land, _checked(order), given.land.span[1]
    if top <= 0.5:
        return _presented(0, given)
    land.require_drift()
    destination(to_disorder(land), top, False, Start(Fraction(top), Fraction(0), True))
    if all(point.c != 0.5 for point in land.flow.fixed_points):
        _require_sharp_crossing(given)
        return _presented(given.crossing(top, 0.5), given)
    rate = given.rate(0.5)
    if order == 1:
        time = _presented(given.log_of_noise(0.5) / rate, given)
        if noise_exponent(land, 0.5) is None:
            warn(
                f"large groups set the noise about c = 1/2 in {land.model}, which ln N/(2λ) takes to be 1/√N, so it "
                "may be far too long; use theory.exact or sim for the value"
            )
        return time
    land.require_moment(2, "order 2")
    signal_to_noise = given.N * (2 * given.number(top) - 1) ** 2 * rate / given.noise(0.5)
    return _presented((given.log(signal_to_noise) + given.euler) / (2 * rate) + given.flight(0.5, top), given)


def _require_sharp_crossing(constants: Constants) -> None:
    """The noise about an attractor just below ½ would reach ½ before the flow does."""
    land = constants.land
    land.require_moment(1, "the time of the flow")
    flow = land.flow
    if land.N is not None and land.N * flow.v(0.5) ** 2 < NEAR * flow.s(0.5) * -flow.slope(0.5):
        raise land.no_law(f"at N = {land.N} its bias is too weak to carry it through c = 1/2")


def _presented(time: Real, constants: Constants) -> Real:
    """A float, or a tidy formula. Raises where the constant outweighs the logarithm."""
    land = constants.land
    if land.N is not None and not time >= 0:
        raise ModelError(
            f"order 2 gives the time {time:.3g} for {land.model}: N = {land.N} is too small for a large-N law this "
            "near to a threshold or an end; use theory.fokker_planck or theory.exact"
        )
    return constants.tidy(time)


def _checked(order: int) -> int:
    if isinstance(order, bool) or order not in (1, 2):
        raise ModelError(f"order = {order!r} is unknown; give 1 for the leading law, or 2 for the constant after it")
    return int(order)
