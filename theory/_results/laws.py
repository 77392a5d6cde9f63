"""The large-N laws of the times: the prefactors of ln N."""

from dataclasses import replace

import sympy
from sympy import Eq, Expr, Integral, S, false, true
from sympy.logic.boolalg import Boolean

from theory import symbols
from theory._algebra.conditions import Piecewise, apart, each_case
from theory._algebra.means import HALF, LEVERAGE, mean_of
from theory._algebra.names import Name
from theory._algebra.update import Q
from theory._base.errors import ModelError
from theory._base.numbers import Number, show
from theory._parts.sizes import Sizes
from theory._parts.zealots import Zealots
from theory._question.ends import consensus_ends
from theory._question.model import Model, as_model, require_constant_field

from .argument import OF_GROUP, Argument
from .derivations.notation import At, Mean
from .jumps import drift_in_group
from .stability import for_critical_q, rate, unbiased
from .traps import Traps

_u = sympy.Symbol("u", positive=True)


def no_logarithm(model: Model, why: str) -> ModelError:
    """The refusal where the paper's laws do not apply."""
    return ModelError(
        f"the large-N laws do not hold for {model}: {why}, so noise sets the time scale; "
        "use theory.fokker_planck, theory.exact or sim"
    )


def _flight(argument: Argument, name: str, rate: Expr, scale: Expr, reason: str) -> Name:
    """The time, over ln N, that an exponential needs between N^(−scale) and 1."""
    time = Integral(1 / (rate * _u), (_u, symbols.N**-scale, 1)) / sympy.log(symbols.N)
    return argument.step(name, time, scale / rate, reason)


def _caveat(argument: Argument) -> str:
    """For a step that takes the noise to be 1/√N."""
    if argument.model.sizes._weights().converges(2) is not false:
        return ""
    return r" Here $\langle n^2\rangle$ diverges, so large groups can make more noise, and this term is an upper bound."


def _require_no_trap(argument: Argument, traps: Traps, words: str, where: Boolean = true) -> None:
    argument.require(
        ~where | traps.are_absent(),
        words,
        lambda: str(no_logarithm(argument.model, f"the state c = {traps.states()[0]:.6g} is metastable")),
    )


def require_two_attracting_ends(argument: Argument, where: Boolean = true) -> None:
    """Without field and zealots, the flow must carry every start to a consensus."""
    bare = replace(argument.model, q=0, zealots=Zealots()) if where is not true else argument.model
    _require_no_trap(argument, Traps(bare, argument.N, (0, 1)), "no state between the two ends is stable", where)


def _require_pull(argument: Argument, holds: Boolean, end: int) -> None:
    argument.require(
        holds,
        f"the drift pulls toward $c = {end}$ at a finite rate",
        lambda: str(no_logarithm(argument.model, f"the drift does not pull toward c = {end} at a finite rate")),
    )


def require_push(argument: Argument, where: Boolean = true) -> None:
    argument.require(
        ~where | (LEVERAGE > 0),
        r"the drift pushes away from $c = 1/2$ at a finite rate, $\mathcal{A}_1 > 0$",
        lambda: str(no_logarithm(argument.model, "the drift does not push away from c = 1/2 at a finite rate")),
    )


_DECAY = r"Near the absorbing state $c = {}$, the minority's fraction $u$ decays at the rate $\mu$."
_LAST_LEG = "The decay ends at one agent, $u = 1/N$."


def _toward_one_end(argument: Argument, end: int, where: Boolean) -> Name:
    """B where only this end absorbs."""
    pull, by_rule = -argument.moment("drift", S(end), 1), -argument.rule_moment("drift", S(end), 1)
    always = argument.holds(by_rule > 0) is true  # the field pulls as well
    _require_pull(argument, true if always else ~where | (pull > 0), end)
    mu = argument.step("mu", Mean(-At(drift_in_group(argument), end, 1)), pull, _DECAY.format(end))
    return _flight(argument, "B" if where is true else "B_biased", mu, S.One, _LAST_LEG)


def _toward_both_ends(argument: Argument, balanced: bool, where: Boolean) -> Name:
    """B without field and zealots."""
    pulls = {end: -mean_of("drift", S(end), 1) for end in (0, 1)}
    are_alike = argument.means.total(-pulls[0]) == argument.means.total(-pulls[1])
    rates = []
    for end in (1,) if are_alike else (0, 1):
        _require_pull(argument, ~where | (pulls[end] > 0), end)
        rates.append(argument.step(f"mu_{end}", Mean(-At(OF_GROUP["drift"], end, 1)), pulls[end], _DECAY.format(end)))
    escapes = argument.holds(Eq(mean_of("drift", HALF), 0)) if balanced else false
    argument.require(
        ~where | escapes | (true if are_alike else Eq(*pulls.values())),
        "the start is a fixed point, or both ends attract at the same rate",
        lambda: (
            f"in {argument.model} the two ends attract at different rates, so B depends on the start; "
            "use theory.asymptotic.consensus_time, which takes c0"
        ),
    )
    require_two_attracting_ends(argument, where)
    name = "B" if where is true else "B_unbiased"
    mean_rate = len(rates) / sympy.Add(*(1 / mu for mu in rates))  # each end is reached half of the time
    approach = _flight(argument, name if escapes is false else "B_approach", mean_rate, S.One, _LAST_LEG)
    if escapes is false:
        return approach
    require_push(argument, where & escapes)
    reason = r"From a balanced start, a deviation $u$ of the size $1/\sqrt{N}$ first grows at the rate $\mathcal{A}_1$."
    escape = _flight(argument, "B_escape", LEVERAGE, HALF, reason + _caveat(argument))
    both = Piecewise((approach + escape, escapes), (approach, True))
    reason = "The two times add, and the flight between them takes a time of order one."
    return argument.step(name, both, both.xreplace({approach: 1 / mean_rate, escape: HALF / LEVERAGE}), reason)


def for_consensus_prefactor(model: Model | Sizes, N: Number | None, balanced: bool) -> Argument:
    require_constant_field(model := as_model(model), "consensus prefactor")
    argument = Argument(model, N)
    ends = consensus_ends(model, None if model.zealots else argument.N)  # here zealots are fractions, and not counts
    if all(ends):
        return argument.conclude(_toward_both_ends(argument, balanced, true))
    end = int(ends.plus)
    is_bare = Eq(argument.field.q, 0) & Eq(sum(model.zealots), 0)
    both = argument.holds(is_bare & Eq(mean_of("drift", S(1 - end)), 0))  # the symbols may yet shut the other end
    name = _toward_one_end(argument, end, ~both)
    if both is not false:
        cases = Piecewise((_toward_both_ends(argument, balanced, both), both), (name, True))
        name = argument.step(
            "B", cases, argument.in_means(cases), "Where nothing leads away from it, the other end absorbs too."
        )
    return argument.conclude(name)


def for_disordering_prefactor(model: Model | Sizes, N: Number | None) -> Argument:
    argument = unbiased(model, N, "disordering prefactor")
    model, decay = argument.model, argument.in_means(name := rate(argument))
    argument.require(
        sympy.Or(*(case & (formula > 0) for formula, case in apart(decay))),
        r"$q$ is above the threshold, so that $\lambda > 0$",
        lambda: (
            f"{model} has no disordering prefactor: q = {show(model.q)} is not above "
            f"q_c = {show(for_critical_q(model, N).result)}; raise q, for example with model.at_kappa(1.2)"
        ),
    )
    if not (model.q.is_number or model.q.is_Symbol):
        argument.require(Q <= 1, r"$q \le 1$", lambda: f"q = {model.q} is above 1; give a probability")
    _require_no_trap(
        argument, Traps(model, argument.N, (0.5,)), "$q$ is above the spinodal, so that no ordered state is left"
    )
    reason = (
        r"The distance $u$ from $1/2$ decays at the rate $\lambda$, until it meets the fluctuations of $1/\sqrt{N}$."
    )
    name = _flight(argument, "B", name, HALF, reason + _caveat(argument))
    return argument.conclude(name, argument.in_full(each_case(decay, lambda formula: HALF / formula)))


def consensus_prefactor(model: Model | Sizes, N: Number | None = None, *, balanced: bool = True) -> Expr:
    r"""B in the time to consensus, T ≃ B ln N.

    .. math:: \mathcal{B} = \frac{1}{\mu} + \frac{1}{2 \mathcal{A}_1}, \qquad \mu = -v'(1)

    Parameters
    ----------
    model : Model or sizes
        Its field is constant, and at least one consensus absorbs.
    N : int or symbol, optional
        The number of agents, at which the sizes are cut. The default is N → ∞.
    balanced : bool
        Whether the start is c = ½. The second term is the escape from there, if that is a fixed point.

    Returns
    -------
    Expr
        With symbols, it is ``nan`` where the law does not hold.

    Notes
    -----
    Each absorbing end must attract at a finite rate. For strict majority μ is ⟨n⟩, less the groups of one and two. If
    both ends absorb, no state between them may be stable. If only one does, under p = 0 or 1 or with zealots of one
    view, B = 1/μ holds from any start outside the basin of a metastable state.

    This is the paper's B, whose second term takes the noise to be 1/√N. For a power law with 5/2 < α < 3 the true term
    is smaller, (α − 2)/((α − 1) A₁), and `theory.asymptotic.consensus_time` has that one.

    Examples
    --------
    >>> from theory import Uniform, consensus_prefactor
    >>> consensus_prefactor(Uniform(3)), consensus_prefactor(Uniform(3), balanced=False)
    (2/3, 1/3)
    """
    return for_consensus_prefactor(model, N, balanced).result


def disordering_prefactor(model: Model | Sizes, N: Number | None = None) -> Expr:
    r"""B in the time from consensus to c = ½, T ≃ B ln N.

    .. math:: \mathcal{B} = \frac{1}{2 \lambda}, \qquad \lambda(\kappa q_c) = (\kappa - 1)\, \mathcal{A}_1

    Parameters
    ----------
    model : Model or sizes
        Its field is constant and unbiased.
    N : int or symbol, optional
        The number of agents, at which the sizes are cut. The default is N → ∞.

    Returns
    -------
    Expr
        With symbols, it is ``nan`` where the law does not hold.

    Notes
    -----
    It needs q above `critical_q`, and above the `spinodal` too if the transition is not continuous.

    This is the paper's B, which takes the noise to be 1/√N. For a power law with 5/2 < α < 3 the true one is smaller,
    (α − 2)/((α − 1) λ), and `theory.asymptotic.disordering_time` has that one.

    Examples
    --------
    >>> from theory import Model, Uniform, disordering_prefactor, symbols
    >>> disordering_prefactor(Model(Uniform(3), q=symbols.q))
    Piecewise((1/(3*(3*q - 1)), q > 1/3), (nan, True))
    """
    return for_disordering_prefactor(model, N).result
