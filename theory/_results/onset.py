"""How order sets in below the threshold, from the drift near c = ½.

With m = 2c − 1 and ε = q_c − q, a stationary state balances the linear term of the drift, (A₁ + ⟨n⟩) ε m/2, against
the first term that bends it back. That is a derivative of the rule's drift, unless a heavy tail makes it diverge.
"""

from dataclasses import dataclass, replace

import sympy
from sympy import And, Eq, Expr, Or, Rational, S, false, true
from sympy.logic.boolalg import Boolean

from theory import symbols
from theory._algebra.conditions import by_cases, compared_with_zero, tidied
from theory._algebra.logic import simplest
from theory._algebra.means import HALF, LEVERAGE, SIZE, mean_of, means_in
from theory._algebra.threshold import leverage
from theory._base.numbers import Number
from theory._base.public import public
from theory._parts.sizes import Sizes
from theory._question.model import Model

from .argument import Argument
from .stability import for_critical_q
from .traps import Traps

ORDERS = (3, 5, 7)
"""The derivatives that may be the first to bend the drift: an ordinary, a tricritical and a tetracritical point."""


@public("theory")
@dataclass(frozen=True)
class Transition:
    r"""The loss of order at the threshold, as `transition` finds it.

    .. math:: |m| \simeq \text{amplitude} \cdot (q_c - q)^\beta

    Attributes
    ----------
    threshold : Expr
        ``q_c``, as `critical_q` gives it.
    continuous : bool or Boolean
        Whether the order vanishes as q rises to the threshold. With symbols it is the condition for that.
    beta, amplitude : Expr
        The exponent and the amplitude. Both are ``nan`` where the transition is not continuous.
    logarithmic : bool or Boolean
        Whether the power carries a logarithm, as for a power law with α = 7/2. The amplitude is then ``nan``.
    magnetisation : Expr
        The leading term of ``|m|`` in the symbol q, with the logarithm if there is one.

    Examples
    --------
    >>> from theory import Uniform, transition
    >>> transition(Uniform(3)).magnetisation
    3*sqrt(2)*sqrt(1/3 - q)/2
    """

    threshold: Expr
    continuous: bool | Boolean
    beta: Expr
    amplitude: Expr
    logarithmic: bool | Boolean
    magnetisation: Expr

    def __repr__(self) -> str:
        shown = [f"{name}={getattr(self, name)}" for name in ("threshold", "continuous", "beta", "amplitude")]
        return f"Transition({', '.join(shown + [f'logarithmic={self.logarithmic}'] * (self.logarithmic is not False))})"


@dataclass(frozen=True)
class Onset:
    """One way for order to set in: where it applies, and its law."""

    where: Boolean
    beta: Expr
    amplitude: Expr
    has_logarithm: bool = False

    def magnetisation(self, distance: Expr) -> Expr:
        return self.amplitude * (distance / -sympy.log(distance) if self.has_logarithm else distance) ** self.beta


def transition(model: Model | Sizes, N: Number | None = None) -> Transition:
    r"""The order of the transition at ``q_c``, with its exponent and its amplitude.

    With :math:`\mathcal{A}_k` the k-th derivative of the rule's drift at c = ½, an ordinary transition has

    .. math:: \beta = 1/2, \qquad \text{amplitude}^2
              = \frac{24\,(\mathcal{A}_1 + \langle n\rangle)^2}{-\mathcal{A}_3 \langle n\rangle}.

    Parameters
    ----------
    model : Model or sizes
        Its rule and its zealots treat both views alike. Its own q and p play no part.
    N : int or symbol, optional
        The number of agents, at which the sizes are cut. The default is N → ∞.

    Returns
    -------
    Transition

    Notes
    -----
    It needs 0 < ``q_c`` < 1. Where :math:`\mathcal{A}_3` vanishes, β is ¼. For a power law without a cutoff that sum
    diverges if α ≤ 7/2: then β = 1/(2α − 5) for 5/2 < α < 7/2, and at α = 7/2 the square root carries a logarithm.

    Examples
    --------
    >>> from theory import PowerLaw, Uniform, transition
    >>> transition(Uniform(3))
    Transition(threshold=1/3, continuous=True, beta=1/2, amplitude=3*sqrt(2)/2)
    >>> transition(PowerLaw(3)).beta
    1
    """
    argument = for_critical_q(model, N)
    _require_ordered_and_disordered_phase(argument)
    q_c = argument.where_it_holds(argument.result)
    onsets = [*_analytic_onsets(argument), *_heavy_onsets(argument)]
    is_alone = Traps(replace(argument.model, q=q_c, p=HALF), argument.N, (0.5,)).are_absent() if onsets else false
    exists = is_alone & argument.provided
    onsets = [replace(onset, where=simplest(onset.where & exists)) for onset in onsets]
    return Transition(
        threshold=q_c,
        continuous=_plain(simplest(Or(*(onset.where for onset in onsets)))),
        beta=by_cases((onset.beta, onset.where) for onset in onsets),
        amplitude=tidied(by_cases((onset.amplitude, onset.where) for onset in onsets if not onset.has_logarithm)),
        logarithmic=_plain(Or(*(onset.where for onset in onsets if onset.has_logarithm))),
        magnetisation=by_cases((onset.magnetisation(q_c - symbols.q), onset.where) for onset in onsets),
    )


def _plain(condition: Boolean) -> bool | Boolean:
    return bool(condition) if condition in (true, false) else condition


def _require_ordered_and_disordered_phase(argument: Argument) -> None:
    model = argument.model
    argument.require(
        argument.means.converges(LEVERAGE) & argument.means.converges(SIZE),
        "the leverage and the mean size are finite",
        lambda: (
            f"{model} has no transition: its means diverge, so that q_c = {argument.result}; "
            "give a finite N, a cutoff n_max, or a lighter tail (alpha > 5/2)"
        ),
    )
    argument.require(
        leverage(argument) > 0,
        "the threshold is above zero",
        lambda: f"{model} has no transition: q_c = 0, so no q leaves it ordered; use a rule that amplifies a majority",
    )
    argument.require(
        argument.vanishes(mean_of("drift", HALF, 2)),
        "the rule treats both views alike",
        lambda: (
            f"{model} has no transition between two equal states, since its rule favours one side off c = 1/2; "
            "use theory.fixed_points and theory.spinodal"
        ),
    )


def _totals(argument: Argument, formula: Expr) -> Expr:
    """A formula of degree zero in the means, where they are all finite."""
    return formula.xreplace({name: argument.means.total(name) for name in means_in(formula)})


def _derivative(argument: Argument, order: int) -> Expr:
    """An odd derivative of the rule's drift at ½. The even ones, which zealots bring in, vanish."""
    evens = {mean_of("drift", HALF, k): 0 for k in range(0, order, 2)}
    return argument.rule_moment("drift", HALF, order).xreplace(evens)


def _analytic_onsets(argument: Argument) -> list[Onset]:
    """(A₁ + ⟨n⟩) ε δ + (1 − q_c) A_k δ^k / k! = 0, with δ = m/2 and 1 − q_c = ⟨n⟩/(A₁ + ⟨n⟩)."""
    onsets, is_open = [], argument.provided
    for order in ORDERS:
        bend, beta = _derivative(argument, order), Rational(1, order - 1)
        is_open &= And(*map(argument.means.converges, means_in(bend)))
        if is_open is false or (order > 5 and is_open is not true):
            break
        power = sympy.factorial(order) * (leverage(argument) + SIZE) ** 2 / (-bend * SIZE)
        if (bends_back := is_open & argument.holds(bend < 0)) is not false:
            onsets.append(Onset(bends_back, beta, 2 * _totals(argument, power) ** beta))
        is_open = simplest(is_open & ~bends_back & argument.holds(Eq(bend, 0)))
    return onsets


def _heavy_onsets(argument: Argument) -> list[Onset]:
    """A large group's drift has a step of the height h n^g at ½, smoothed to the normal law Φ(m√n).

    Summed over the tail C n^(−α), its part beyond the linear one is −2hCJ m^(2α − 2g − 2), where J is the Mellin
    transform of Φ. The cubic term takes over as that exponent reaches 3, at which the two meet in a logarithm.
    """
    means, cubic = argument.means, mean_of("drift", HALF, 3)
    if means.converges(cubic) is true:
        return []
    first, third, tail = means.growth(LEVERAGE), means.growth(cubic), means.weights.power_tail
    is_step = third.power == first.power + 1 and sympy.simplify(third.coefficient + 4 * first.coefficient) == 0
    if not (is_step and tail):
        argument.require(
            means.converges(cubic),
            "the third derivative of the drift is finite",
            lambda: (
                f"the third derivative of the drift of {argument.model} diverges, and not as a power does under a "
                "step in the rule; give a finite N, or a cutoff n_max"
            ),
        )
        return []
    constant, exponent = tail
    alpha = exponent + Rational(3, 2) - first.power  # the α at which strict majority would behave so
    slope = first.coefficient * (1 - sum(argument.model.zealots)) * constant
    spread = _totals(argument, (leverage(argument) + SIZE) ** 2 / SIZE)
    height, beta = slope * sympy.sqrt(sympy.pi / 2), 1 / (2 * alpha - 5)
    orders, edge = compared_with_zero(slope, sympy.Gt), alpha - Rational(7, 2)
    return [
        Onset(orders & compared_with_zero(edge, Eq), HALF, sympy.sqrt(6 * spread / slope), has_logarithm=True),
        *(
            [Onset(orders & below, beta, (spread / (4 * height * _mellin(4 - 2 * alpha))) ** beta)]
            if (below := compared_with_zero(edge, sympy.Lt)) is not false
            else []
        ),
    ]


def _mellin(s: Expr) -> Expr:
    """∫ y^(s−1) [1 − Φ(y)] dy over y > 0, continued to −3 < s < −1, where the linear part of Φ is taken off."""
    return S(2) ** (s / 2 - 1) * sympy.gamma((s + 1) / 2) / (s * sympy.sqrt(sympy.pi))
