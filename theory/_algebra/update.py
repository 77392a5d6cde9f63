"""One update in a large population: its moments as formulas in the means, and the conditions on them.

    a, b     the fractions of zealots at +1 and at −1
    f₋, f₊   the free shares of the two views, (1 − c − b)/(1 − c) and (c − a)/c

The rule asks U members to flip up and D to flip down, and each of them is free with the chance f₋ or f₊.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Protocol

import sympy
from sympy import And, Eq, Expr, Ge, Ne, false, nan, true
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from theory._base.errors import ModelError
from theory._parts.field import Branches, Field
from theory._parts.sizes import Sizes
from theory._parts.zealots import Zealots
from theory.rules import Rule
from theory.symbols import c, n

from .conditions import Condition, by_cases, cases_of, compared_with_zero, shortest, tidied, where
from .logic import simplest
from .means import HALF, LEVERAGE, NOISE, SIZE, mean_of, means_in, means_of, size_moment
from .names import Name

ROUNDING = 1e-14
"""A drift or slope below this share of ⟨n⟩ counts as zero, where floats are involved."""

Q, P = Name("q"), Name("p")
"""They stand in formulas for a q or p that is no plain fraction, since that may be long."""

_s = sympy.Symbol("s", real=True)


def free_shares(zealots: Zealots) -> tuple[Expr, Expr]:
    """f₋ and f₊"""
    return (1 - c - zealots.minus) / (1 - c), (c - zealots.plus) / c


def thinning(kind: str, zealots: Zealots) -> dict[str, Expr]:
    """One of the rule's moments among zealots, as the factor of each moment without them."""
    return thinning_by(kind, *free_shares(zealots)) if zealots else {kind: sympy.S.One}


def thinning_by(kind: str, up: Expr, down: Expr) -> dict[str, Expr]:
    """The same for the free shares f₋ and f₊."""
    pairs = {"up_pairs": up**2, "down_pairs": down**2, "crossed": -2 * up * down}
    return {
        "drift": {"drift": down, "up": sympy.factor(up - down)},  # f₋U − f₊D, with D = U − ΔM
        "square": {"up": up, "down": down, **pairs},
        "gain": {"up": up},
        "loss": {"down": down},
    }[kind]


@lru_cache(maxsize=256)
def field_jump(kind: str, p: Expr, zealots: Zealots) -> Expr:
    """A moment of the field's jump in a group of n, as a derivative of its generating function.

    The field flips every free member who holds the other view, and their number is binomial.
    """
    rises, falls = 1 - c - zealots.minus, c - zealots.plus
    up = 0 if kind == "loss" else (1 - rises + rises * sympy.exp(_s)) ** n
    down = 0 if kind == "gain" else (1 - falls + falls * sympy.exp(_s if kind == "loss" else -_s)) ** n
    generating = Field(sympy.S.One, p).mean(Branches(rule=nan, minus=down, plus=up))
    return sympy.Subs(sympy.Derivative(generating, (_s, 2 if kind == "square" else 1)), _s, 0)


@lru_cache(maxsize=256)
def field_factors(kind: str, p: Expr, zealots: Zealots) -> dict[int, Expr]:
    """The factor of each power of n in `field_jump`."""
    derivative = field_jump(kind, p, zealots).expr
    taken = derivative.doit(deep=False, simplify=False)  # `doit` on the whole would simplify, slowly
    polynomial = sympy.Poly(taken.xreplace({_s: 0}), n)
    return {power: shortest(factor) for (power,), factor in polynomial.terms() if factor != 0}


def _derivative(factor: Expr, point: Expr, order: int) -> Expr:
    return factor if point == c and not order else shortest(factor.diff(c, order).subs(c, point))


@lru_cache(maxsize=1024)
def _by_rule(kind: str, point: Expr, order: int, zealots: Zealots) -> Expr:
    terms = (  # Leibniz's rule for the derivative of a product
        sympy.binomial(order, k) * _derivative(factor, point, order - k) * mean_of(part, point, k)
        for part, factor in thinning(kind, zealots).items()
        for k in range(order + 1)
    )
    return sympy.Add(*terms)


@lru_cache(maxsize=1024)
def _by_field(kind: str, point: Expr, order: int, p: Expr, zealots: Zealots) -> Expr:
    factors = field_factors(kind, p, zealots)
    return sympy.Add(*(_derivative(factor, point, order) * size_moment(power) for power, factor in factors.items()))


class Parts(Protocol):
    """What a `Model` consists of."""

    @property
    def sizes(self) -> Sizes: ...
    @property
    def rule(self) -> Rule: ...
    @property
    def zealots(self) -> Zealots: ...
    @property
    def _field(self) -> Field: ...


class Update:
    """The moments of a model's update with the sizes cut at N, and the conditions that have been put on them.

    A `field` takes the place of the model's own.
    """

    def __init__(self, model: Parts, N: Expr | None, field: Field | None = None) -> None:
        self.model, self.N, self.means = model, N, means_of(model.sizes, model.rule, N)
        field = field or model._field
        self.stated = {Q: field.q, P: field.p}
        self.field = Field(*(value if value.is_Rational else name for name, value in self.stated.items()))
        self.conditions: list[Condition] = []
        if (proviso := model.sizes._proviso) is not true:
            self.conditions.append(Condition(proviso, "the weight of the sizes is not negative and has a finite mass"))

    def rule_moment(self, kind: str, point: Expr = c, order: int = 0) -> Expr:
        """The rule's "drift", "square", "gain" or "loss", or a derivative of it, as a formula in the means."""
        return _by_rule(kind, point, order, self.model.zealots)

    def field_moment(self, kind: str, point: Expr = c, order: int = 0) -> Expr:
        """The same for the field."""
        return _by_field(kind, point, order, self.field.p, self.model.zealots)

    def mixed(self, by_rule: Expr, by_field: Expr) -> Expr:
        """The mean of two values, of which the second has both branches of the field in it."""
        acts = self.field.chances.rule
        return acts * by_rule + (1 - acts) * by_field

    def moment(self, kind: str, point: Expr = c, order: int = 0) -> Expr:
        """The same for a whole update."""
        return self.mixed(self.rule_moment(kind, point, order), self.field_moment(kind, point, order))

    def in_full(self, formula: Expr, *, normalised: bool = True) -> Expr:
        """The value of a formula in the means. Its cases may be relations between them."""
        if isinstance(formula, sympy.Piecewise):
            decided = ((value, self.holds(case)) for value, case in formula.args)
            return by_cases((self.in_full(v, normalised=normalised), case) for v, case in decided if case is not false)
        value = self.means.in_full(formula, normalised=normalised)
        if formula.has(Q) and any(self.means.converges(name) is not true for name in means_in(formula)):
            value = self._with_sure_branches(formula, value, normalised)
        return value.xreplace(self.stated)

    def _with_sure_branches(self, formula: Expr, value: Expr, normalised: bool) -> Expr:
        """At q = 0 or 1 one branch never acts, and it adds nothing even if its mean diverges."""
        finite = simplest(And(*map(self.means.converges, means_in(formula))))
        mixed = value.replace(sympy.sign, lambda factor: sympy.sign(_inside_unit_interval(factor)))
        sure = [(self.means.in_full(formula.xreplace({Q: end}), normalised=normalised), end) for end in (0, 1)]
        ends = [(other, self.holds(Eq(Q, end))) for other, end in sure if not _agree(other, mixed, end, finite)]
        return tidied(by_cases([(value, finite), *ends, (mixed, true)]))

    def holds(self, relation: Boolean) -> Boolean:
        """Where a relation between means holds, in the model's own symbols. Numbers decide it."""
        return simplest(relation.xreplace({part: self._decided(part) for part in relation.atoms(Relational)}))

    def _decided(self, relation: Relational) -> Boolean:
        if isinstance(relation, Ne):
            return ~self._decided(relation.negated)
        relation = relation.reversed if relation.rel_op in ("<", "<=") else relation
        factors = sympy.Mul.make_args(sympy.factor_terms(relation.lhs - relation.rhs))
        signs = {factor: self._known_sign(factor, relation.func) for factor in factors}
        value = self.in_full(sympy.Mul(*(signs[factor] for factor in factors)), normalised=False)
        if isinstance(relation, Eq) and value.is_number and self._is_rounding(value, relation):
            return true
        return where(value, lambda part: compared_with_zero(part, relation.func))

    def _known_sign(self, factor: Expr, relation: type[Relational]) -> Expr:
        """A factor, or its sign if every size agrees on that.

        Under strict majority a group of three or more has the drift n (I − c), where I − ½ is (c − ½) times a
        series in c(1 − c) with positive coefficients. A smaller group adds nothing, unless its ties favour a side.
        """
        ties, weights = self.model.rule._ties, self.means.weights
        if factor == SIZE or ties is None:
            return sympy.S.One if factor == SIZE else factor
        signs = {LEVERAGE: 1, NOISE: 1, mean_of("drift", HALF, 3): -1}
        if ties.minus == ties.plus:
            signs |= {mean_of("drift", sympy.S(end), 1): -1 for end in (0, 1)} | {mean_of("drift", HALF): 0}
            signs |= {mean_of("chord"): 1} if relation is Ge else {}
        if factor not in signs or any(weight.free_symbols for _, weight in weights.table):
            return factor
        has_large_groups = true if weights.first >= 3 else weights.largest >= 3
        return by_cases(
            [(sympy.S(signs[factor]), has_large_groups), (factor if factor == NOISE else sympy.S.Zero, true)]
        )

    def _is_rounding(self, value: Expr, relation: Relational) -> bool:
        """A function that returns floats is symmetric only up to their rounding."""
        if self.model.rule._cases is not None or not means_in(relation) or not value.is_finite:
            return False
        size = self.means.total(SIZE)
        return size.is_number and bool(abs(value.evalf(3)) < ROUNDING * size)

    def require(self, relation: Boolean, words: str, refusal: Callable[[], str]) -> None:
        """Go on where the relation holds, and raise if that is nowhere."""
        if (holds := self.holds(relation)) is false:
            raise ModelError(refusal())
        self.conditions.append(Condition(holds, words))

    def vanishes(self, formula: Expr) -> Boolean:
        """For which sizes a formula is zero. A continuous parameter is not tuned to make it so."""
        holds = self.holds(Eq(formula, 0))
        return holds if all(symbol.is_integer for symbol in holds.free_symbols) else false

    @property
    def provided(self) -> Boolean:
        """All the conditions so far."""
        return simplest(And(*(condition.holds for condition in self.conditions)))

    def where_it_holds(self, value: Expr) -> Expr:
        """The value under the conditions so far, and nan outside them."""
        return tidied(by_cases([(value, self.provided)]))


def _inside_unit_interval(product: Expr) -> Expr:
    """Something of the same sign for 0 < q < 1."""
    signs = {Q: 1, 1 - Q: 1, Q - 1: -1}
    return sympy.Mul(*(signs.get(factor, factor) for factor in sympy.Mul.make_args(product)))


def _agree(sure: Expr, mixed: Expr, end: int, finite: Boolean) -> bool:
    """Whether the general value serves at q = `end` too, where some mean diverges."""
    one, other = ([case for case in cases_of(value) if case[1] != finite] for value in (sure, mixed.xreplace({Q: end})))
    return one == other
