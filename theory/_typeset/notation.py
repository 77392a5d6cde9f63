"""What one document has defined so far. Each piece of notation is defined once, where it first appears."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import sympy
from sympy import And, Basic, Expr, S, false, true
from sympy.core.relational import Relational

from theory._algebra.clauses import PERIODS, branches, is_bound
from theory._algebra.conditions import Condition
from theory._algebra.group import B, BetaI, Derived, Even, K, Pairs, b
from theory._algebra.group import S as Leverage
from theory._algebra.logic import simplest
from theory._algebra.means import NORM
from theory._algebra.names import Name
from theory._algebra.sums import SizeSum, power
from theory._algebra.sums.elementary import of_one_size
from theory._algebra.sums.printing import as_formula, is_zeta, own_letter
from theory._parts.sizes.formula import SIZE
from theory.symbols import N, c, n

from .forms import in_pairs, length, shortest
from .layout import Side
from .numbers import Typeset, digits_of, shortened
from .printer import inline
from .width import width

WORTH_IT = 0.9
"""Another form replaces the given one if it is shorter by this factor."""

LONG_RELATION = 75
"""In points. A longer condition is left to its words, if it has any."""

_GLOSSARY = {
    B: r"$B_{n,\ell}(c) = \binom{n}{\ell} c^\ell (1-c)^{n-\ell}$",
    Pairs: r"$j = \lfloor (n-1)/2 \rfloor$, so that an odd $n$ is $2j + 1$ and an even one is $2j + 2$",
    b: r"$b_j = (2j+1) \binom{2j}{j}/4^j$",
    BetaI: r"$I_c(k, n-k+1)$ is the chance that $\ell \geq k$, a regularised incomplete beta function",
    Even: "$e_n$ is $1$ for even $n$ and $0$ for odd $n$",
    PERIODS: "$m$ is a whole number",
    sympy.besseli: "$I_0$ and $I_1$ are the modified Bessel functions",
    sympy.zeta: r"$\zeta(s,k) = \sum_{n \geq k} n^{-s}$ is Hurwitz's zeta function",
}


def as_side(formula: Basic, conditions: Sequence[Condition] = (), shorten: bool = True) -> Side:
    """A formula as its cases, each in its shortest form, and without the long conditions that these put in words."""
    if not isinstance(formula, Expr) or formula.is_Matrix:
        return [(formula, true)]
    found = branches(in_pairs(formula) if shorten else formula, lambda cases: _without_long(cases, conditions))
    return [(shortened(_tidied(value) if shorten else value), case) for value, case in found]


def _tidied(formula: Expr) -> Expr:
    """A formula in named quantities keeps its build, which tells where it came from."""
    if not any(len(name.name) > 1 for name in formula.atoms(Name)):
        return short if length(short := shortest(formula)) < WORTH_IT * length(formula) else formula
    if not (formula.is_Add or formula.is_Mul or formula.is_Pow):
        return formula
    return formula if (parts := tuple(map(_tidied, formula.args))) == formula.args else formula.func(*parts)


def _without_long(found: Side, conditions: Sequence[Condition]) -> Side:
    def is_long(relation: Relational) -> bool:
        return not is_bound(relation) and width(inline(relation)) > LONG_RELATION

    said = [part.free_symbols for each in conditions for part in each.holds.atoms(Relational) if is_long(part)]
    relations = sympy.Tuple(*(case for _, case in found)).atoms(Relational)
    dropped = {part: true for part in relations if is_long(part) and part.free_symbols in said}
    short = [(value, case.xreplace(dropped)) for value, case in found]
    return short if dropped and all(_exclude(one[1], other[1]) for one, other in combinations(short, 2)) else found


def _exclude(one: Basic, other: Basic) -> bool:
    return simplest(And(one, other)) is false or not branches(sympy.Piecewise((S.One, And(one, other))))


def _letter_of(total: SizeSum, weight: Expr | None) -> str | None:
    """A and K for the sums of a_n and K_n, as in the paper's A(α). Z, Z1 and Z2 for those of 1, n and n²."""
    if letter := own_letter(total.summand, total.c):
        return letter.upper()
    if total.summand != power(0) or is_zeta(total.weights, total.summand):
        return None
    if total.weights.exponent is not None or weight is None:
        return "Z"
    return {S.One: "Z", SIZE: "Z1", SIZE**2: "Z2"}.get(sympy.powsimp(total.weights.formula / weight))


class Notation:
    """The names and signs that a document has introduced."""

    def __init__(self) -> None:
        self.defined: set[object] = set()
        self._sums: dict[Typeset, SizeSum] = {}
        self._cuts: dict[Expr, Typeset] = {}
        self.assumed: dict[Basic, Basic] = {}
        """The conditions that are stated once for the whole document, each with `true`."""
        self.weight: Expr | None = None
        self.norm: Expr = S.One
        """The sum of that weight over the sizes. If it has several terms, it is called Z."""

    def with_names(self, formula: Basic) -> Basic:
        """With a name for each sum that recurs, and without the conditions that are assumed."""
        formula = formula.xreplace(self.assumed)
        bounds = [part for part in formula.atoms(Relational) if is_bound(part) and part.has(SizeSum)]
        names = {bound: bound.func(bound.lhs, bound.rhs.evalf(30)) for bound in bounds}
        for total in sympy.ordered(formula.atoms(SizeSum)):
            if total.weights.formula is not None and (letter := _letter_of(total, self.weight)):
                weights = total.weights
                given = weights.formula.free_symbols & weights.free_symbols
                arguments = sympy.ordered(given) if weights.exponent is None else [shortened(weights.exponent)]
                at = ",".join(map(inline, arguments))
                index = ",".join([*letter[1:], *"N" * weights.largest.has(N)])
                name = Typeset(letter[0] + f"_{{{index}}}" * bool(index) + f"({at})" * bool(at))
                names |= {total: name} if self._sums.setdefault(name, total) == total else {}
        for chord in formula.atoms(SizeSum):
            if chord.summand.is_chord and not chord.summand.order and not chord.c.is_number:
                names[chord] = chord.but(summand=chord.summand.plain) / (chord.c - S.Half)
        is_long = self.norm.is_Add and len(self.norm.args) > 2 and not self.norm.has(SizeSum)
        for total in formula.atoms(sympy.Add) if is_long else ():
            factor = total.args[0].as_coeff_Mul()[0]
            multiples = (factor / term.as_coeff_Mul()[0] for term in self.norm.args)
            if multiple := next((k for k in multiples if total == k * self.norm), None):
                names[total] = multiple * NORM
        return self.with_cuts(formula.xreplace(names))

    def with_cuts(self, formula: Basic) -> Basic:
        """With k₁, k₂, ... for the least l above each cut away from the middle."""
        names = {}
        for floor in sympy.ordered(formula.atoms(sympy.floor)):
            line = sympy.expand(floor.args[0])
            if line.free_symbols == {n} and line.diff(n).is_Rational and line.diff(n).q > 2:
                name = Typeset(f"k_{{{len(self._cuts) + 1}}}")
                names[floor] = self._cuts.setdefault(sympy.floor(line) + 1, name) - 1
        return formula.xreplace(names)

    def new_equations(self, formulas: Basic) -> Iterator[list[Expr]]:
        """The sides of an equation for each name in these formulas that has none yet."""
        if formulas.has(NORM) and self._is_new(NORM):
            yield [NORM, self.norm, *digits_of(self.norm)]
        for name, total in list(self._sums.items()):
            if formulas.has(name) and self._is_new(name):
                yield [name, total, *digits_of(total)]
        for total in sympy.ordered(formulas.atoms(SizeSum)):
            if isinstance(total.summand, Derived) and total.summand.name and as_formula(total.summand, total.c) is None:
                is_own = own_letter(total.summand, total.c) is not None
                summand, point = (total.summand, total.c) if is_own else (total.summand.plain, c)
                name = Name(f"{own_letter(summand, point)}_n" if is_own else f"{summand.name}_n(c)")
                if self._is_new(name):
                    yield [name, self.with_cuts(of_one_size(summand, n, point))]
        for number in (Leverage, K):
            if formulas.has(number) and self._is_new(Name(f"{number.__name__}_n")):
                yield [number(n), number(n).opened]

    def new_clauses(self, formulas: Basic) -> list[str]:
        """Words for each sign in these formulas that has none yet."""
        sums = formulas.atoms(SizeSum)
        inside = [as_formula(total.summand, total.c) or S.One for total in sums]
        inside += [sympy.zeta(c) for total in sums if is_zeta(total.weights, total.summand)]
        shown = sympy.Tuple(formulas, *inside)
        cuts = {name: f"${inline(name)} = {inline(least)}$" for least, name in self._cuts.items()}
        return [words for sign, words in (cuts | _GLOSSARY).items() if shown.has(sign) and self._is_new(sign)]

    def _is_new(self, sign: object) -> bool:
        is_new = sign not in self.defined
        self.defined.add(sign)
        return is_new
