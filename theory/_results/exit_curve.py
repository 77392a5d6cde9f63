"""The large-N law of the exit probability, and its steepness."""

import sympy
from sympy import Expr, Integral, S, false

from theory._algebra.conditions import Condition, each_case
from theory._algebra.means import HALF, LEVERAGE, NOISE, mean_of
from theory._algebra.names import Name
from theory._algebra.threshold import require_balance
from theory._base.numbers import Number
from theory._parts.sizes import Sizes
from theory._question.ends import absorbing_ends, require_exit
from theory._question.model import Model, require_constant_field
from theory.symbols import c

from .argument import Argument
from .jumps import among
from .laws import require_push, require_two_attracting_ends

_u = sympy.Symbol("u", positive=True)


def _require_absorbing_ends(argument: Argument) -> None:
    """A rule may upset a consensus only in the smallest groups, and a symbolic size need not be one of them."""
    model, N = argument.model, None if argument.model.zealots else argument.N
    if all(absorbing_ends(model, N)):
        return
    is_open = model.q == 0 and not model.zealots and not argument.means.weights.largest.is_number
    is_kept = argument.vanishes(mean_of("drift", S.Zero) - mean_of("drift", S.One)) if is_open else false
    if is_kept is false:
        require_exit(model, N)
    argument.conditions.append(Condition(is_kept, "the rule keeps unanimous groups"))


def _steepness(model: Model | Sizes, N: Number | None, truncate: bool) -> tuple[Argument, Name]:
    N, argument = among(model, N, truncate)
    require_constant_field(argument.model, "exit law")
    _require_absorbing_ends(argument)
    require_balance(argument, "steepness about c = 1/2")
    require_two_attracting_ends(argument)
    require_push(argument)
    exponent = Integral(2 * LEVERAGE * _u / (NOISE / N), (_u, 0, c - HALF)) / (c - HALF) ** 2
    reason = (
        r"At $c = 1/2 + u$ the drift is $v = \mathcal{A}_1 u$, and the diffusion is $D = \mathcal{K}/N$. The exit "
        r"probability obeys $v E' + D E''/2 = 0$, so $E'$ is proportional to $\exp(-\int 2v/D) = \exp(-\gamma u^2)$."
    )
    return argument, argument.step("gamma", exponent, N * LEVERAGE / NOISE, reason)


def for_exit_steepness(model: Model | Sizes, N: Number | None, truncate: bool) -> Argument:
    argument, gamma = _steepness(model, N, truncate)
    return argument.conclude(gamma)


def for_exit_law(model: Model | Sizes, N: Number | None, truncate: bool) -> Argument:
    argument, gamma = _steepness(model, N, truncate)
    argument.require(
        argument.means.converges(NOISE),
        "the jumps have a finite variance",
        lambda: (
            f"the jumps of {argument.model} have no finite variance, so its exit curve is no erf; cut the sizes "
            'at N, or use theory.asymptotic.exit_probability(..., law="limit")'
        ),
    )
    share = HALF + Integral(sympy.exp(-(_u**2)), (_u, 0, sympy.sqrt(gamma) * (c - HALF))) / sympy.sqrt(sympy.pi)
    reason = "That Gaussian is far narrower than $[0, 1]$, so its whole integral normalises it."
    name = argument.step("E(c)", share, (1 + sympy.erf(sympy.sqrt(gamma) * (c - HALF))) / 2, reason)
    return argument.conclude(name, each_case(argument.value(gamma), lambda g: erfc(sympy.sqrt(g) * (HALF - c)) / 2))


class erfc(sympy.erfc):
    """SymPy writes erfc(−z) as 2 − erfc(z), in which a far tail cancels. This one does so only for a number."""

    @classmethod
    def eval(cls, argument: Expr) -> Expr | None:
        return sympy.erfc(argument) if argument.is_number else None

    def inverse(self, argindex: int = 1) -> sympy.Lambda:
        """For `solve`. SymPy has no digits for its own inverse, erfcinv."""
        return sympy.Lambda(_u, sympy.erfinv(1 - _u))


def exit_steepness(model: Model | Sizes, N: Number, *, truncate: bool = True) -> Expr:
    r"""The steepness γ of the exit curve at c = ½.

    .. math:: \gamma = \mathcal{A}_1 / D(1/2)

    Parameters
    ----------
    model : Model or sizes
        It has no field and no zealots, and its rule favours neither view.
    N : int or symbol
        The number of agents.
    truncate : bool
        Whether the sizes are cut at N. If not, N is only a factor.

    Returns
    -------
    Expr
        With symbols, it is ``nan`` where the law does not hold.

    Notes
    -----
    Both ends must absorb, c = ½ must repel, and no other state may be stable. Where the variance of a jump diverges,
    γ/N tends to 0.

    Examples
    --------
    >>> from theory import Uniform, exit_steepness
    >>> exit_steepness(Uniform(3), 1000)
    2000
    """
    return for_exit_steepness(model, N, truncate).result


def exit_law(model: Model | Sizes, N: Number, *, truncate: bool = True) -> Expr:
    r"""The chance that a run from the fraction c ends at +1, for small jumps.

    .. math:: E(c) = \tfrac12 \operatorname{erfc}\left[\sqrt{\gamma}\, (1/2 - c)\right]

    Parameters
    ----------
    model : Model or sizes
        As for `exit_steepness`.
    N : int or symbol
        The number of agents.
    truncate : bool
        Whether the sizes are cut at N. If not, N is only a factor.

    Returns
    -------
    Expr
        In the symbol c. It keeps its digits far into the lower tail.

    Notes
    -----
    It holds where `exit_steepness` does, if a jump has a finite variance. It is the limit of the curve for starts
    within a few 1/√N of ½.

    Examples
    --------
    >>> from theory import Uniform, exit_law
    >>> exit_law(Uniform(3), 50)
    erfc(5 - 10*c)/2
    """
    return for_exit_law(model, N, truncate).result
