"""The stability of the balanced state, and the branch of stationary states."""

import sympy
from sympy import Eq, Expr, false, true

from theory import symbols
from theory._algebra import threshold
from theory._algebra.conditions import Piecewise, each_case, is_finite
from theory._algebra.logic import simplest
from theory._algebra.means import HALF, SIZE, mean_of, means_in
from theory._algebra.names import Name
from theory._algebra.threshold import require_balance
from theory._algebra.update import Q
from theory._base.errors import ModelError
from theory._base.numbers import Number, show
from theory._parts.field import Field
from theory._parts.sizes import Sizes
from theory._question.model import Model, as_model, require_constant_bias, require_constant_field
from theory.symbols import c

from .argument import Argument
from .derivations.notation import At, Mean, Root
from .jumps import drift_in_group, moment, slope_at_half

OPEN_FIELD = Field(symbols.q, HALF)
"""An unbiased field of any strength."""


def unbiased(model: Model | Sizes, N: Number | None, what: str) -> Argument:
    """An argument about a model that has a fixed point at c = ½."""
    require_constant_field(model := as_model(model), what)
    if not model._field.is_unbiased:
        raise ModelError(
            f"the {what} needs p = 1/2, but p = {show(model.p)} moves the fixed point off c = 1/2; "
            "set p = 1/2, or use theory.fixed_points and theory.exact.relaxation_rate"
        )
    argument = Argument(model, N)
    require_balance(argument, what)
    return argument


def rate(argument: Argument) -> Name:
    """λ = −v′(½). At q = κ q_c it is (κ − 1) A₁, which is exactly zero at κ = 1."""
    kappa = _kappa(argument)
    slope = slope_at_half(argument) if argument.field.q != 1 else sympy.S.Zero
    general = -argument.mixed(slope, argument.field_moment("drift", HALF, 1))
    source = Mean(-At(drift_in_group(argument), HALF, 1))
    reason = r"Near the balanced state the drift is $-\lambda\,(c - 1/2)$."
    if kappa is None:
        return argument.step("lambda", source, general, reason)
    argument.step("lambda(q)", source, general, reason)
    argument.state_q(
        kappa * slope / (slope + SIZE), rf"The field acts at $\kappa = {sympy.latex(kappa)}$ times the root."
    )
    finite = simplest(sympy.And(*map(argument.means.converges, means_in(argument.in_means(general)))))
    return argument.step("lambda", general, Piecewise(((kappa - 1) * slope, finite), (general, True)), "With that $q$,")


def _kappa(argument: Argument) -> Expr | None:
    """q / q_c, if that is the simpler of the two."""
    if (q := argument.stated[Q]).is_Atom:
        return None
    try:
        q_c = for_critical_q(argument.model, argument.N).result
    except ModelError:
        return None
    if q_c == 0:
        return None
    if isinstance(q_c, sympy.Piecewise):  # inverted, its cases would not cancel
        kappa = q.xreplace({q_c: sympy.S.One})
        return kappa if sympy.Mul(kappa, q_c) == q else None
    kappa = sympy.factor_terms(q / q_c) if q_c.is_number else sympy.powsimp(q / q_c)  # a number spreads over a surd
    return kappa if sympy.count_ops(kappa) < sympy.count_ops(q) else None


def for_relaxation_rate(model: Model | Sizes, N: Number | None) -> Argument:
    argument = unbiased(model, N, "relaxation rate λ")
    return argument.conclude(rate(argument))


def for_critical_q(model: Model | Sizes, N: Number | None) -> Argument:
    argument = Argument(model, N, OPEN_FIELD)
    value = argument.in_full(threshold.critical_q(argument))
    root, slope = Root(rate(argument), Q), slope_at_half(argument)
    reason = r"The balanced state changes its stability where $\lambda$ vanishes."
    return argument.conclude(argument.step("q_c", root, slope / (slope + SIZE), reason), value)


def for_stationary_q(model: Model | Sizes, N: Number | None) -> Argument:
    model = as_model(model)
    require_constant_bias(model, "stationary branch")
    argument = Argument(model, N, Field(symbols.q, model.p))
    by_rule, by_field = argument.rule_moment("drift"), argument.field_moment("drift")
    root, reason = Root(moment(argument, "drift"), Q), "A state $c$ is stationary where the drift vanishes."
    push = 2 * model.p - 1 if model.p in (0, 1) else by_field  # it has the sign of the field's drift
    branch, opposes = by_rule / (by_rule - by_field), by_rule * push <= 0
    if (is_fair := argument.vanishes(argument.rule_moment("drift", HALF))) is not false and _has_chord(argument):
        chord = _chord(argument)
        is_symmetric = is_fair & Eq(argument.field.p, HALF)
        branch = Piecewise((chord / (chord + SIZE), is_symmetric), (branch, True))
        opposes = chord * sympy.factor((c - HALF) * push) <= 0 if is_fair is true else opposes
        opposes = chord >= 0 if is_symmetric is true else opposes
        reason += " At $p = 1/2$ the factor $c - 1/2$ cancels." * (is_symmetric is not false)
    argument.require(
        opposes,
        "the rule and the field push $c$ in opposite directions",
        lambda: (
            f"{model} has no stationary branch: its rule and the field push every c the same way, so no q "
            "balances them; use theory.fixed_points"
        ),
    )
    name = argument.step("q(c)", root, branch, reason)
    return argument.conclude(name, each_case(argument.value(name), lambda part: part if is_finite(part) else sympy.nan))


def _has_chord(argument: Argument) -> bool:
    zealots = argument.model.zealots
    return zealots.plus == zealots.minus


def _chord(argument: Argument) -> Expr:
    """The rule's drift over c − ½, without that division, so that the balanced state is not 0/0."""
    drift = argument.rule_moment("drift").xreplace({mean_of("drift"): (c - HALF) * mean_of("chord")})
    return sympy.Add(*(sympy.factor(term / (c - HALF)) for term in sympy.Add.make_args(drift)))


def critical_q(model: Model | Sizes, N: Number | None = None) -> Expr:
    r"""The threshold above which c = ½ is stable under the unbiased field p = ½.

    .. math:: q_c = \frac{\mathcal{A}_1}{\mathcal{A}_1 + \langle n\rangle}

    Parameters
    ----------
    model : Model or sizes
        Its own q and p play no part.
    N : int or symbol, optional
        The number of agents, at which the sizes are cut. The default is N → ∞.

    Returns
    -------
    Expr
        With symbols, it is ``nan`` where there is no threshold.

    Notes
    -----
    It needs a rule and zealots that favour neither view, and a `mean_leverage` that is not negative. Where that
    diverges, the threshold is 1. Ordered states may outlast it; `transition` tells.

    Examples
    --------
    >>> from theory import Uniform, critical_q
    >>> critical_q(Uniform(3))
    1/3
    """
    return for_critical_q(model, N).result


def stationary_q(model: Model | Sizes, N: Number | None = None) -> Expr:
    r"""The q at which c is a fixed point, at the model's p.

    .. math:: q(c) = \frac{\Delta M(c)}{\Delta M(c) + \langle n\rangle (c - p)}

    Parameters
    ----------
    model : Model or sizes
        Its own q plays no part, and its p is constant.
    N : int or symbol, optional
        The number of agents, at which the sizes are cut. The default is N → ∞.

    Returns
    -------
    Expr
        In the symbol c. At p = ½ its value at c = ½ is `critical_q`.

    Notes
    -----
    It is ``nan`` at any c that the rule and the field push the same way, since no q in [0, 1] balances them there.

    Examples
    --------
    >>> from theory import Uniform, stationary_q
    >>> stationary_q(Uniform(3)).factor()
    2*c*(c - 1)/(2*c**2 - 2*c - 1)
    """
    return for_stationary_q(model, N).result


def relaxation_rate(model: Model | Sizes, N: Number | None = None) -> Expr:
    r"""The rate per sweep at which a small deviation from c = ½ decays.

    .. math:: \lambda = -v'(1/2) = q \langle n\rangle - (1 - q)\, \mathcal{A}_1

    Parameters
    ----------
    model : Model or sizes
        Its field is constant.
    N : int or symbol, optional
        The number of agents, at which the sizes are cut. The default is N → ∞.

    Returns
    -------
    Expr
        It is negative below the threshold, and infinite where a mean diverges.

    Notes
    -----
    It needs a fixed point at c = ½: a rule, a field and zealots that favour neither view.

    Examples
    --------
    >>> from theory import Model, Uniform, relaxation_rate
    >>> relaxation_rate(Model(Uniform(3), q=0.5))
    3/4
    """
    return for_relaxation_rate(model, N).result
