"""`derive`: the steps of any closed form."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy
from sympy import Expr

from theory import symbols
from theory._algebra.group import K, S
from theory._algebra.means import HALF
from theory._algebra.names import Name
from theory._base.errors import ModelError
from theory._base.numbers import Number
from theory._parts.sizes import Sizes
from theory._question.model import Model, as_model, population
from theory.rules import Majority
from theory.symbols import c, n

from . import exit_curve, jumps, laws, stability
from .argument import Argument
from .derivations import Derivation, Step
from .derivations.group import group_steps
from .derivations.notation import ForSize


@dataclass(frozen=True)
class Asked:
    """The arguments of `derive`."""

    model: Model
    N: Expr | None
    balanced: bool
    truncate: bool

    @property
    def with_factor(self) -> tuple[Model, Expr, bool]:
        """For a quantity with a factor N."""
        return self.model, symbols.N if self.N is None else self.N, self.truncate and self.N is not None


class Quantity(NamedTuple):
    title: str
    argue: Callable[[Asked], Argument]


class OfOneGroup(NamedTuple):
    """A number of strict majority in one group: a `factor` times a derivative of a moment at a point."""

    title: str
    name: str
    closed_form: Callable[[Expr], Expr]
    moment: tuple[str, Expr, int]
    factor: Expr = sympy.S.One


_OF_ONE_GROUP = {
    "S": OfOneGroup("The leverage of a group", "S_n", lambda size: S(size).doit(), ("drift", HALF, 1), 2 ** (n - 2)),
    "K": OfOneGroup("The noise of a group", "K_n", lambda size: K(size).doit(), ("square", HALF, 0)),
    "M": OfOneGroup("The gain of a group", "M_n(c)", jumps.M, ("gain", c, 0)),
}
OF_A_MODEL = {
    "R": Quantity("The rate of upward flips", lambda asked: jumps.for_first_moment("gain", asked.model, asked.N)),
    "L": Quantity("The rate of downward flips", lambda asked: jumps.for_first_moment("loss", asked.model, asked.N)),
    "mean_size": Quantity("The mean size", lambda asked: jumps.for_mean_size(asked.model, asked.N)),
    "mean_leverage": Quantity("The mean leverage", lambda asked: jumps.for_mean_leverage(asked.model, asked.N)),
    "drift": Quantity("The drift", lambda asked: jumps.for_first_moment("drift", asked.model, asked.N)),
    "second_moment": Quantity("The mean square jump", lambda asked: jumps.for_second_moment(asked.model, asked.N)),
    "diffusion": Quantity("The diffusion", lambda asked: jumps.for_diffusion(*asked.with_factor)),
    "relaxation_rate": Quantity(
        "The relaxation rate", lambda asked: stability.for_relaxation_rate(asked.model, asked.N)
    ),
    "critical_q": Quantity("The threshold", lambda asked: stability.for_critical_q(asked.model, asked.N)),
    "stationary_q": Quantity("The stationary states", lambda asked: stability.for_stationary_q(asked.model, asked.N)),
    "consensus_prefactor": Quantity(
        "The time to consensus", lambda asked: laws.for_consensus_prefactor(asked.model, asked.N, asked.balanced)
    ),
    "disordering_prefactor": Quantity(
        "The time to disorder", lambda asked: laws.for_disordering_prefactor(asked.model, asked.N)
    ),
    "exit_steepness": Quantity(
        "The steepness of the exit curve", lambda asked: exit_curve.for_exit_steepness(*asked.with_factor)
    ),
    "exit_law": Quantity("The exit probability", lambda asked: exit_curve.for_exit_law(*asked.with_factor)),
}
QUANTITIES = (*_OF_ONE_GROUP, *OF_A_MODEL)


def derive(
    quantity: str, model: Model | Sizes, N: Number | None = None, *, balanced: bool = True, truncate: bool = True
) -> Derivation:
    """The steps from the update rule to a closed form.

    Parameters
    ----------
    quantity : str
        The name of a closed form's function, such as ``"critical_q"``. ``"R"`` and ``"L"`` are the flip rates.
    model : Model or sizes
    N : int or symbol, optional
        The number of agents, at which the sizes are cut. If it is missing, a quantity with a factor N takes the
        symbol N, and its sums are not cut.
    balanced, truncate : bool
        As for `consensus_prefactor` and for `diffusion`.

    Returns
    -------
    Derivation
        Its last step ends in what the function of that name returns, and it lists the conditions of its steps.

    Examples
    --------
    >>> from theory import Uniform, derive
    >>> derivation = derive("critical_q", Uniform(5))
    >>> derivation.title, derivation.result, derivation.verify().passed
    ('The threshold', 7/15, True)
    """
    if not isinstance(quantity, str) or quantity not in QUANTITIES:
        raise ModelError(f"the quantity {quantity!r} is unknown; give one of {', '.join(QUANTITIES)}")
    model, N = as_model(model), population(N)
    if number := _OF_ONE_GROUP.get(quantity):
        return Derivation(quantity, model, N, _in_one_group(number, model), number.title)
    title, argue = OF_A_MODEL[quantity]
    argument = argue(Asked(model, N, balanced, truncate))
    argued = replace(model, q=argument.stated[Name("q")], p=argument.stated[Name("p")])
    argued = model if quantity == "mean_size" else argued
    return Derivation(quantity, argued, argument.N, argument.steps(), title, tuple(argument.conditions))


def _in_one_group(number: OfOneGroup, model: Model) -> tuple[Step, ...]:
    if model.rule != Majority() or model.zealots:
        raise ModelError(f"S, K and M belong to strict majority alone, not to {model}; derive the drift instead")
    table = model.sizes._weights().table
    size = table[0][0] if len(table) == 1 else n
    steps = group_steps(model.rule, *number.moment)
    source = number.factor.subs(n, size) * (steps[-1].left if size == n else ForSize(steps[-1].left, size))
    reason = "Written out" + ("" if size == n else f" for $n = {sympy.latex(size)}$") + ", that is"
    return (
        *steps,
        Step(
            Name(number.name.replace("_n", "_n" if size == n else f"_{{{sympy.latex(size)}}}", 1)),
            source,
            number.closed_form(size),
            reason,
        ),
    )
