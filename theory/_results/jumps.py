"""The means over sizes, and the moments of one update."""

from sympy import Expr, S, latex, nan, oo

from theory import symbols
from theory._algebra.conditions import each_case, is_finite, where
from theory._algebra.means import HALF, LEVERAGE, SIZE, mean_of
from theory._algebra.names import Name
from theory._algebra.threshold import leverage
from theory._algebra.update import free_shares
from theory._base.errors import ModelError
from theory._base.numbers import Number, exact
from theory._parts.field import Field
from theory._parts.sizes import Sizes, Uniform
from theory._question.model import Model, as_model, population
from theory.symbols import c

from .argument import HEADS, OF_GROUP, WORDS, Argument
from .derivations.notation import At, Mean

NO_FIELD = Field(S.Zero, HALF)


def _thinning(argument: Argument) -> str:
    up, down = (latex(share) for share in free_shares(argument.model.zealots))
    return (
        f"A member at $-1$ is no zealot with the chance ${up}$, and one at $+1$ with the chance ${down}$. "
        "Only they flip when the rule asks them to."
    )


def rule_drift_in_group(argument: Argument) -> Expr:
    """The rule's mean jump in a group of n, under a name."""
    if not (zealots := argument.model.zealots):
        return OF_GROUP["drift"]
    up, down = free_shares(zealots)
    flips = up * OF_GROUP["up"] - down * OF_GROUP["down"]
    reason = f"{_thinning(argument)} Without zealots, the flips up and down differ by the mean jump."
    return argument.step("u_n(c)", flips, argument.rule_in_group("drift"), reason)


def drift_in_group(argument: Argument) -> Expr:
    """The mean jump of an update in a group of n, under a name."""
    if argument.field.q == 0:
        return rule_drift_in_group(argument)
    by_rule = rule_drift_in_group(argument) if argument.field.q != 1 else S.Zero
    name, formula = argument.field_in_group("drift")
    reason = "The rule acts with the chance $1 - q$, and the field with the chance $q$."
    return argument.step("v_n(c)", argument.mixed(by_rule, name), argument.mixed(by_rule, formula), reason)


def moment(argument: Argument, kind: str) -> Name:
    """A moment of one update, averaged over the sizes."""
    reason = f"The mean over the sizes is {WORDS[kind]} of an update."
    if kind == "drift":
        return argument.step("v(c)", Mean(drift_in_group(argument)), argument.moment(kind), reason)
    by_field = argument.field_in_group(kind)[0] if argument.field.q != 0 else S.Zero
    if argument.field.q != 0:
        reason = f"The rule acts with the chance $1 - q$, and the field with the chance $q$. {reason}"
    if argument.model.zealots:
        reason = f"{_thinning(argument)} {reason}"
    source = Mean(argument.mixed(argument.rule_in_group(kind), by_field))
    return argument.step(f"{HEADS[kind]}(c)", source, argument.moment(kind), reason)


def slope_at_half(argument: Argument) -> Name:
    """A₁, or among zealots the slope that takes its place."""
    if not argument.model.zealots:
        return LEVERAGE
    source = Mean(At(rule_drift_in_group(argument), HALF, 1))
    return argument.step("A_z", source, leverage(argument), "Its slope at $c = 1/2$ is the leverage among zealots.")


def for_mean_size(model: Model | Sizes, N: Number | None) -> Argument:
    return Argument(model, N, NO_FIELD).conclude(SIZE)


def for_mean_leverage(model: Model | Sizes, N: Number | None) -> Argument:
    argument = Argument(model, N)
    return argument.conclude(slope_at_half(argument))


def for_first_moment(kind: str, model: Model | Sizes, N: Number | None) -> Argument:
    argument = Argument(model, N)
    if kind != "drift" and argument.model.zealots and argument.model.rule._redraws:
        raise ModelError(
            f"in {argument.model} one update flips members both ways, so among zealots its net gain and loss have no "
            "closed form; use theory.drift and theory.second_moment"
        )
    value = argument.value(name := moment(argument, kind))
    argument.require(
        where(value, lambda part: S(is_finite(part))),
        f"the sum for {WORDS[kind]} converges",
        lambda: f"the {kind} of {argument.model} is infinite, since ⟨n⟩ diverges; give a finite N, or alpha > 2",
    )
    return argument.conclude(name, each_case(value, lambda part: part if is_finite(part) else nan))


def for_second_moment(model: Model | Sizes, N: Number | None) -> Argument:
    argument = Argument(model, N)
    return _positive(argument, moment(argument, "square"))


def for_diffusion(model: Model | Sizes, N: Number | None, truncate: bool) -> Argument:
    N, argument = among(model, N, truncate)
    square, mean = moment(argument, "square"), moment(argument, "drift")
    reason = "A sweep has $N$ updates. Each moves $c$ by its jump over $N$, and adds the variance of that."
    variance = (square - mean**2) / N
    return _positive(argument, argument.step("D(c)", variance, argument.in_means(variance), reason))


def _positive(argument: Argument, name: Name) -> Argument:
    """A mean square that diverges is +∞."""
    return argument.conclude(name, each_case(argument.value(name), lambda part: part if is_finite(part) else oo))


def among(model: Model | Sizes, N: Number | None, truncate: bool) -> tuple[Expr, Argument]:
    """N as a factor, and an argument whose sums are cut at it or not."""
    if (N := population(N)) is None:
        raise ModelError("this result is proportional to N or to 1/N, so it needs one; give a number, or the symbol N")
    as_model(model).sizes.largest(N)  # raises if a group does not fit
    return N, Argument(model, N if truncate else None)


def mean_size(model: Model | Sizes, N: Number | None = None) -> Expr:
    r"""The mean size of a group.

    .. math:: \langle n\rangle = \sum_n P(n)\, n

    Parameters
    ----------
    model : Model or sizes
        Only its sizes matter.
    N : int or symbol, optional
        The number of agents, at which the sizes are cut. The default is N → ∞.

    Returns
    -------
    Expr
        In the parameters of the sizes.

    Notes
    -----
    It is ``oo`` where the sum diverges, as for a power law with α ≤ 2 and no cutoff.

    Examples
    --------
    >>> from theory import Geometric, mean_size
    >>> from theory.symbols import x
    >>> mean_size(Geometric(x))
    (3 - 2*x)/(1 - x)
    """
    return for_mean_size(model, N).result


def mean_leverage(model: Model | Sizes, N: Number | None = None) -> Expr:
    r"""The slope of the rule's drift at c = ½.

    .. math:: \mathcal{A}_1 = \sum_n P(n)\, \Delta M_n'(1/2)

    Parameters
    ----------
    model : Model or sizes
        Its q and p play no part. Its zealots lower the slope.
    N : int or symbol, optional
        The number of agents, at which the sizes are cut. The default is N → ∞.

    Returns
    -------
    Expr
        For strict majority it is the mean of ``2**(2 - n) * S(n)``.

    Notes
    -----
    It is infinite where the sum diverges, as for strict majority under a power law with α ≤ 5/2 and no cutoff.

    Examples
    --------
    >>> from theory import Uniform, mean_leverage
    >>> mean_leverage(Uniform(3))
    3/2
    """
    return for_mean_leverage(model, N).result


def M(n: Number, c: Number = c) -> Expr:
    r"""The mean number of agents that a strict majority of +1 wins over in a group of n.

    .. math:: M_n(c) = \sum_{\ell > n/2} (n - \ell) \binom{n}{\ell} c^\ell (1 - c)^{n - \ell}

    Parameters
    ----------
    n : int or symbol
        The size of the group.
    c : number or symbol
        The chance that a member is at +1.

    Returns
    -------
    Expr
        A polynomial in c for a small n, and else a named sum.

    Notes
    -----
    It holds for 0 ≤ c ≤ 1.

    Examples
    --------
    >>> from theory import M
    >>> M(3).factor()
    -3*c**2*(c - 1)
    """
    return Argument(Model(Uniform(n), q=1), None).in_full(mean_of("gain")).subs(symbols.c, exact(c, "c"))


def flip_rates(model: Model | Sizes, N: Number | None = None) -> tuple[Expr, Expr]:
    r"""The mean rise and the mean fall of the count k in one update. The drift is their difference.

    .. math:: R(c) = \langle \max(\Delta k, 0) \rangle, \qquad L(c) = \langle \max(-\Delta k, 0) \rangle

    Parameters
    ----------
    model : Model or sizes
        Its q and p may hold the time t.
    N : int or symbol, optional
        The number of agents, at which the sizes are cut. The default is N → ∞.

    Returns
    -------
    (Expr, Expr)
        R and L, in the symbol c.

    Notes
    -----
    They hold where `drift` does. `rules.Contrarians` flips members both ways at once, so there they need sizes that
    are numbers and have a light tail, and no zealots.

    Examples
    --------
    >>> from theory import Uniform, flip_rates
    >>> [rate.factor() for rate in flip_rates(Uniform(3))]
    [-3*c**2*(c - 1), 3*c*(c - 1)**2]
    """
    return for_first_moment("gain", model, N).result, for_first_moment("loss", model, N).result


def drift(model: Model | Sizes, N: Number | None = None) -> Expr:
    r"""The mean change of c in a sweep of N updates.

    .. math:: v(c) = \sum_n P(n)\, [(1 - q)\, \Delta M_n(c) + q\, n\, (p - c)]

    Parameters
    ----------
    model : Model or sizes
        Its q and p may hold the time t.
    N : int or symbol, optional
        The number of agents, at which the sizes are cut. The default is N → ∞.

    Returns
    -------
    Expr
        In the symbol c.

    Notes
    -----
    The members of a group are taken to be independent, which is exact as N → ∞. With zealots ``(a, b)``, only the free
    members flip, and c runs from a to 1 − b. It is refused, or ``nan``, where the sum diverges.

    Examples
    --------
    >>> from theory import Uniform, drift
    >>> drift(Uniform(3))
    3*c*(1 - c)*(2*c - 1)
    """
    return for_first_moment("drift", model, N).result


def second_moment(model: Model | Sizes, N: Number | None = None) -> Expr:
    r"""The mean square of the change of the count k in one update.

    .. math:: s(c) = \langle (\Delta k)^2 \rangle

    Parameters
    ----------
    model : Model or sizes
        Its q and p may hold the time t.
    N : int or symbol, optional
        The number of agents, at which the sizes are cut. The default is N → ∞.

    Returns
    -------
    Expr
        In the symbol c.

    Notes
    -----
    It holds where `drift` does, and is ``oo`` where the sum diverges for 0 < c < 1.

    Examples
    --------
    >>> from theory import Uniform, second_moment
    >>> second_moment(Uniform(3))
    3*c*(1 - c)
    """
    return for_second_moment(model, N).result


def diffusion(model: Model | Sizes, N: Number, *, truncate: bool = True) -> Expr:
    r"""The variance that c gains in a sweep.

    .. math:: D(c) = [s(c) - v(c)^2] / N

    Parameters
    ----------
    model : Model or sizes
        Its q and p may hold the time t.
    N : int or symbol
        The number of agents.
    truncate : bool
        Whether the sizes are cut at N. If not, N is only a factor.

    Returns
    -------
    Expr
        In the symbol c.

    Notes
    -----
    It holds where `second_moment` does.

    Examples
    --------
    >>> from sympy import Rational
    >>> from theory import Uniform, diffusion
    >>> from theory.symbols import c
    >>> diffusion(Uniform(3), 100).subs(c, Rational(1, 2))
    3/400
    """
    return for_diffusion(model, N, truncate).result
