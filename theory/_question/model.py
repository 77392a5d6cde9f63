"""The one object that states a model, for every level of theory and for the simulator."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, Rational

from theory import symbols
from theory._algebra.threshold import critical_q
from theory._algebra.update import Update
from theory._base.errors import MAX_N_CLOSED_FORM, MAX_RULE_GROUP, ModelError
from theory._base.numbers import Number, exact, probability, show, whole
from theory._base.public import public
from theory._parts.field import Field
from theory._parts.sizes import Listed, Sizes
from theory._parts.zealots import Zealots
from theory.rules import Majority, Rule


@public("theory")
@dataclass(frozen=True, repr=False)
class Model:
    r"""A population whose groups follow a rule with the chance 1 − q, and a field with the chance q.

    An update draws a size n from ``sizes``, and then n distinct agents. If ``l`` of them are at +1, it leaves

    .. math:: l' = \begin{cases} \text{rule}(n, l) & \text{with the chance } 1 - q, \\
              n & \text{with } q\,p, \\ 0 & \text{with } q\,(1 - p). \end{cases}

    Parameters
    ----------
    sizes : sizes
        The law of the group size, such as ``Uniform(3)`` or ``PowerLaw(2.8)``.
    q, p : number or expression
        The chance that the field acts, and the chance that it then points to +1. They may hold symbols, and the
        time ``theory.symbols.t``.
    rule : Rule
        What a group does on its own. The default is strict majority, which leaves a tie as it is.
    zealots : (number, number)
        The fractions of all agents that are fixed at +1 and at −1. They may hold symbols.

    Notes
    -----
    A float stands for the number that was meant, so ``q=0.2`` is 1/5. Wherever a model is asked for, bare sizes stand
    for strict majority with no field.

    Examples
    --------
    >>> from theory import Model, Uniform
    >>> Model(Uniform(3), q=0.2, zealots=(0.1, 0))
    Model(Uniform(3), q=0.2, zealots=(0.1, 0))
    """

    sizes: Sizes
    q: Number = 0
    p: Number = Rational(1, 2)  # noqa: RUF009
    rule: Rule = Majority()  # noqa: RUF009
    zealots: Zealots = Zealots()  # noqa: RUF009

    def __post_init__(self) -> None:
        if not isinstance(self.sizes, Sizes):
            raise ModelError(
                f"{reprlib.repr(self.sizes)} is no distribution of sizes; "
                "give Uniform(n), Geometric(mean=...), Poisson(mu), PowerLaw(alpha), SizeLaw(weight) "
                "or Empirical({...})"
            )
        if not isinstance(self.rule, Rule):
            raise ModelError(f"the rule {reprlib.repr(self.rule)} is no Rule; write rules.Rule(function)")
        for name in ("q", "p"):
            if callable(value := getattr(self, name)) and not isinstance(value, Expr):
                raise ModelError(f"{name} is a function; give a number, or a SymPy expression in theory.symbols.t")
        object.__setattr__(self, "q", probability(self.q, "q"))
        object.__setattr__(self, "p", probability(self.p, "p"))
        object.__setattr__(self, "zealots", Zealots.checked(self.zealots))
        if symbols.c in self.sizes.free_symbols | self.rule._symbols(()) | self.zealots.free_symbols:
            raise ModelError(
                f"{self} has theory.symbols.c as a parameter, but the results use it for the fraction of plus-agents; "
                "give the parameter another symbol"
            )
        if self.q == 0 and isinstance(self.sizes, Listed) and not self.sizes.free_symbols:
            refuse_standstill(self, None)

    @property
    def _field(self) -> Field:
        return Field(self.q, self.p)

    def at_kappa(self, kappa: Number, N: Number | None = None) -> Model:
        r"""The same model at a multiple of its threshold.

        .. math:: q = \kappa\, q_c

        Parameters
        ----------
        kappa : number or expression
            The ratio ``q / q_c``.
        N : int or symbol, optional
            The number of agents, at which the sizes are cut for ``q_c``. The default is N → ∞.

        Returns
        -------
        Model

        Raises
        ------
        ModelError
            If the model has no threshold, or if q would leave [0, 1].

        Examples
        --------
        >>> from theory import Model, Uniform
        >>> Model(Uniform(3)).at_kappa(1.2).q
        2/5
        """
        if (kappa := exact(kappa, "kappa")).is_negative:
            raise ModelError(f"kappa = {show(kappa)} is negative; give 0 or more")
        update = Update(self, population(N), Field(symbols.q, Rational(1, 2)))
        q_c = update.where_it_holds(update.in_full(critical_q(update)))
        if (kappa * q_c - 1).is_positive:
            raise ModelError(
                f"kappa * q_c = {show(kappa)} * {q_c.evalf(6)} = {(kappa * q_c).evalf(6)} is above 1, "
                f"and q is a probability; give kappa at most {(1 / q_c).evalf(6)}, or set q itself"
            )
        return replace(self, q=sympy.Mul(kappa, q_c))  # κ stays outside any cases, where λ looks for it

    def subs(self, values: Mapping[sympy.Symbol, Number]) -> Model:
        """The same model, with these values for its symbols.

        Parameters
        ----------
        values : mapping
            From symbols to numbers or expressions. A value for ``t`` holds the field at that time.

        Returns
        -------
        Model

        Examples
        --------
        >>> from theory import Model, Uniform
        >>> from theory.symbols import n, q
        >>> Model(Uniform(n), q=q).subs({n: 5, q: 0.1})
        Model(Uniform(5), q=0.1)
        """
        for symbol in values:
            if not isinstance(symbol, sympy.Symbol):
                raise ModelError(f"{symbol!r} is no SymPy symbol; use the symbol that the model was stated with")
        known = {symbol: exact(value, str(symbol)) for symbol, value in values.items()}
        sizes = self.sizes._subs(known) if self.sizes.free_symbols else self.sizes
        zealots = Zealots(*(fraction.subs(known) for fraction in self.zealots))
        return Model(sizes, self.q.subs(known), self.p.subs(known), self.rule._subs(known), zealots)

    def __repr__(self) -> str:
        defaults = {"q": 0, "p": Rational(1, 2), "rule": Majority(), "zealots": Zealots()}
        stated = [f"{key}={show(getattr(self, key))}" for key in defaults if getattr(self, key) != defaults[key]]
        return f"Model({', '.join([repr(self.sizes), *stated])})"

    def _repr_latex_(self) -> str:
        name = "".join(letter if letter.isalnum() or letter in " ()=.,/'-" else " " for letter in str(self.rule))
        field = [f"{key} = {sympy.latex(_short(value))}" for key, value in (("q", self.q), ("p", self.p))]
        field += [rf"\text{{zealots }} {sympy.latex(sympy.Tuple(*self.zealots))}"] * bool(self.zealots)
        return "$" + r";\quad ".join([sympy.latex(self.sizes), *field, rf"\text{{{name}}}"]) + "$"


def _short(value: Expr) -> Expr:
    return value.evalf(6) if value.is_number and sympy.count_ops(value) > 1 else value


def as_model(model: Model | Sizes) -> Model:
    """Bare sizes stand for pure majority rule."""
    return model if isinstance(model, Model) else Model(model)


def population(N: Number | None) -> Expr | None:
    """N as a closed form takes it: a whole number, a symbol, or None for N → ∞."""
    is_endless = N is None or (isinstance(N, float | Expr) and sympy.oo == N)
    return None if is_endless else whole(N, "N", 1, MAX_N_CLOSED_FORM)


def require_constant_field(model: Model, what: str) -> None:
    """Raise if q or p varies in time."""
    if model._field.varies:
        raise ModelError(
            f"the {what} needs a constant field, and that of {model} varies in time; ask for exact.time_course, "
            "exact.survival or their twins in sim, or hold the field at one time with model.subs({t: 0})"
        )


def require_constant_bias(model: Model, what: str) -> None:
    """Raise if p varies in time, for a result in which the model's own q plays no part."""
    if replace(model, q=1)._field.varies:
        require_constant_field(model if model._field.varies else replace(model, q=1), what)


def rule_sizes(model: Model, N: int | Expr | None) -> Sequence[int]:
    """The sizes at which a rule is read to learn its properties: all that may occur, up to the limit of its tables."""
    if not model.sizes.largest(N).is_number:
        return range(model.sizes._weights(N).first, MAX_RULE_GROUP + 1)
    return model.sizes._support(N, MAX_RULE_GROUP)


def refuse_standstill(model: Model, N: int | None) -> None:
    """Raise if no update ever changes the number of plus-agents."""
    if model.q != 0 or model.sizes.largest(N) > MAX_RULE_GROUP:
        return
    if not any(list(model.rule(n, l)) != [l] for n in rule_sizes(model, N) for l in range(n + 1)):
        raise ModelError(
            f"nothing can move in {model}: the rule changes no group of these sizes, and q = 0; "
            "add larger groups, a field (q > 0), or a rule that breaks ties"
        )
