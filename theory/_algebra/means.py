"""Means over the sizes, by name, and the way from a formula in those names to its value.

A mean is a total Σ ω(n) f_n over the norm Σ ω(n). Under a heavy tail some totals diverge as the cutoff tends to
infinity. A formula then has a limit, which the fastest of them decide: q_c = A₁/(A₁ + ⟨n⟩) tends to 1.
"""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import sympy
from sympy import Dummy, Expr, Ne, Rational, oo, true
from sympy.logic.boolalg import Boolean

from theory._parts.sizes import Sizes
from theory.rules import Rule
from theory.symbols import c

from .conditions import Case, by_cases, cases_of, compared_with_zero
from .group.moments import NAMES
from .names import Name
from .sums import Growth, Term, chord, converges, moment, power, total

HALF = Rational(1, 2)


class Averaged(NamedTuple):
    """What is averaged: a derivative in c of one of the rule's moments, at a point; or n^order, of the kind "size"."""

    kind: str
    point: Expr
    order: int


TERMS: dict[Name, Averaged] = {}
"""What each name from `mean_of` stands for."""

_HEADS = {kind: plain for kind, (plain, _) in NAMES.items()} | {"up": "U_rule", "down": "D_rule", "chord": "chord"}
_OWN_NAMES = {
    Averaged("size", HALF, 0): "Z",
    Averaged("size", HALF, 1): "<n>",
    Averaged("size", HALF, 2): "<n^2>",
    Averaged("drift", HALF, 1): "A_1",
    Averaged("square", HALF, 0): "K",
}


@cache
def mean_of(kind: str, point: Expr = c, order: int = 0) -> Name:
    """The name of a mean. The kind "chord" is the drift over c − ½."""
    term, head, primes = Averaged(kind, point, order), _HEADS.get(kind, kind), "'" * order
    name = Name(_OWN_NAMES.get(term, f"{head}{primes}({point})"))
    TERMS[name] = term
    return name


def size_moment(power: int) -> Name:
    """The name of ⟨n^power⟩."""
    return mean_of("size", HALF, power)


NORM, SIZE = size_moment(0), size_moment(1)
LEVERAGE, NOISE = mean_of("drift", HALF, 1), mean_of("square", HALF)


def means_in(formula: sympy.Basic) -> list[Name]:
    return sorted(formula.free_symbols & TERMS.keys(), key=lambda name: name.name)


class Means:
    """The means of one rule over one law of sizes, cut at N."""

    def __init__(self, sizes: Sizes, rule: Rule, N: Expr | None) -> None:
        self.rule, self.weights = rule, sizes._weights(N)
        self.total, self.converges, self.growth = cache(self._total), cache(self._converges), cache(self._growth)

    def _summand(self, name: Name) -> Term:
        """For the chord it is the drift, which is then divided."""
        kind, _, order = TERMS[name]
        if kind == "size":
            return power(order)
        return moment(self.rule, kind.replace("chord", "drift")).derivative(order)

    def _total(self, name: Name) -> Expr:
        summed = chord if TERMS[name].kind == "chord" else total
        return summed(self.weights, self._summand(name), TERMS[name].point)

    def _converges(self, name: Name) -> Boolean:
        """Where the total behind this mean is finite."""
        kind, point, _ = TERMS[name]
        return converges(self.weights, self._summand(name).derivative(int(kind == "chord" and point == HALF)), point)

    def _growth(self, name: Name) -> Growth:
        """The leading term of what is averaged, for a large group."""
        (kind, point, _), summand = TERMS[name], self._summand(name)
        if kind != "chord" or point == HALF:
            return summand.derivative(int(kind == "chord")).growth(point)
        coefficient, exponent = summand.growth(point)
        return Growth(sympy.piecewise_fold(coefficient / (point - HALF)), exponent)

    def in_full(self, formula: Expr, *, normalised: bool = True) -> Expr:
        """The value of a formula in means. For its sign alone, the totals need not be `normalised`."""
        names = means_in(formula)
        if normalised and names and self.total(NORM) != 1:
            formula, names = _in_totals(formula), [*names, NORM]
        cases: list[Case] = []
        for divergent, case in self._regimes(names):
            value = self._limit(formula, divergent)
            cases[len(cases) - (bool(cases) and cases[-1][0] == value) :] = [(value, case)]
        return by_cases(cases)

    def _regimes(self, names: list[Name]) -> Iterator[tuple[list[Name], Boolean]]:
        """The totals that diverge, and where no other does. As the tail gets heavier, they join one by one."""
        doubtful = [name for name in names if self.converges(name) is not true]
        doubtful.sort(key=lambda name: -self.growth(name).power)
        for count, name in enumerate(doubtful):
            is_next = count == 0 or self.growth(name).power < self.growth(doubtful[count - 1]).power
            if is_next and (case := self.converges(name)) is not sympy.false:
                yield doubtful[:count], case
        yield doubtful, true

    def _limit(self, formula: Expr, divergent: list[Name]) -> Expr:
        if len(divergent) == 1 and self.growth(divergent[0]).has_gap:
            return self._limit(formula, [])  # the sum keeps its name, and is infinite only at some c
        growths = {name: self.growth(name) for name in divergent}
        powers = sorted({growth.power for growth in growths.values()})
        limit = _dominant(formula, tuple((name, powers.index(growths[name].power)) for name in divergent))
        values = {name: growths[name].coefficient if name in growths else self.total(name) for name in means_in(limit)}
        # Where a parameter of the rule takes a leading term away, another one rules, which we do not know.
        leading = [compared_with_zero(factor, Ne) for factor, _ in growths.values() if not factor.has(c)]
        return by_cases([(by_cases(cases_of(limit.xreplace(values))), sympy.And(*leading))])


means_of = lru_cache(maxsize=32)(Means)
"""The results of one model share their means."""


@lru_cache(maxsize=256)
def _in_totals(formula: Expr) -> Expr:
    """With each name for its total, and the norm cancelled where it can be."""
    terms = sympy.Add.make_args(formula.xreplace({name: name / NORM for name in means_in(formula)}))
    return sympy.Add(*map(sympy.factor_terms, terms))


@lru_cache(maxsize=256)
def _dominant(formula: Expr, ranks: tuple[tuple[Name, int], ...]) -> Expr:
    """The limit of a rational formula as these totals diverge, each of which then stands for its leading coefficient.

    A total outgrows the square of any of a lower rank, as ⟨n²⟩ does ⟨n⟩².
    """
    if not ranks:
        return formula
    huge = Dummy("huge")
    scaled = formula.xreplace({name: name * huge ** (3**rank) for name, rank in ranks})
    top, bottom = (sympy.Poly(part, huge, domain="EX") for part in sympy.together(scaled).as_numer_denom())
    ratio = sympy.factor(top.LC() / bottom.LC())
    if top.degree() > bottom.degree():
        return oo * sympy.sign(ratio.xreplace({NORM: 1}))
    return ratio if top.degree() == bottom.degree() else sympy.S.Zero
