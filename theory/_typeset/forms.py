"""The shortest of the equal forms of a formula, by a search.

The formula f is read as a rational function of its symbols and its other parts, with one square root r that is known
to obey r² = R. Each of f, 1 − f, 1/f and 1/(1 − f) is factored, and collected by its parts, with r in the
denominator and without. Every subexpression is searched too. Only exact arithmetic is used, so the value is kept.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache, reduce
from itertools import chain
from operator import add, mul

import sympy
from sympy import Expr, S
from sympy.polys.fields import FracElement
from sympy.polys.rings import PolyElement

from theory._algebra.group import Even, Pairs, b
from theory._algebra.sums import SizeSum
from theory.symbols import alpha, c, kappa, n

LONGEST, MOST_VARIABLES, MOST_TERMS, HIGHEST_POWER = 220, 6, 90, 16
"""Beyond these the search would take seconds, and its result would not be read."""

MIXED = 0.85
"""A form that may mix several symbols anew hides where each came from, so it must be shorter by this factor."""

Ratio = tuple[PolyElement, PolyElement]
_DISGUISES: list[tuple[Callable[[PolyElement, PolyElement], Ratio], Callable[[Expr], Expr]]] = [
    (lambda above, below: (above, below), lambda g: g),
    (lambda above, below: (below, above), lambda g: 1 / g),
    (lambda above, below: (below - above, below), lambda g: 1 - g),
    (lambda above, below: (below, below - above), lambda g: 1 - 1 / g),
]
"""From f to g, and back. None brings in a common factor."""

Factors = dict[PolyElement, int]
"""A product, as the power of each factor. The sign and the primes of its number are factors too."""


class _TooLarge(Exception):
    pass


@lru_cache(maxsize=8192)
def length(formula: Expr) -> float:
    """About the number of signs that a person writes."""
    if formula.is_Rational:
        return (formula.p < 0) / 2 + sum(1 + part.bit_length() // 4 / 2 for part in {abs(formula.p), formula.q} - {1})
    if formula.is_Add:
        return sum(max(length(term), 1) + 1 - term.as_coeff_Mul()[0].is_negative / 2 for term in formula.args) - 0.75
    if formula.is_Mul:
        powers = formula.as_powers_dict()
        twin = (1 - c) ** powers[c] if powers.get(c, 0) == powers.get(1 - c) else None  # c(1 − c) reads as one sign
        return sum(0.5 if factor == twin else length(factor) + factor.is_Add for factor in formula.args)
    if formula.is_Pow:
        return length(formula.base) + (
            0.5 + 2 * _depth(formula.base) ** 3 if formula.exp == -1 else 1 + formula.base.is_Add
        )
    return 1 if formula.is_Atom else 8 if isinstance(formula, SizeSum) else 2 + sum(map(length, formula.args)) / 2


def _depth(total: Expr) -> int:
    """How many fractions stand one inside another."""
    factors = (factor for term in sympy.Add.make_args(total) for factor in sympy.Mul.make_args(term))
    below = (factor.base for factor in factors if factor.is_Pow and factor.exp.is_Number and factor.exp < 0)
    return max((1 + _depth(base) for base in below), default=0)


@lru_cache(maxsize=2048)
def shortest(formula: Expr) -> Expr:
    """An equal formula that is no longer.

    >>> from theory.symbols import x
    >>> shortest((x**3 + x + 2) / (x**3 + x + 3))
    1 - 1/(x**3 + x + 3)
    """
    if not isinstance(formula, sympy.Add | sympy.Mul | sympy.Pow | sympy.erfc) or not formula.is_commutative:
        return formula
    if formula.has(sympy.Float, sympy.oo, -sympy.oo, sympy.zoo) or length(formula) < 4:
        return formula
    parts = tuple(map(shortest, formula.args))
    best = min(formula, formula if parts == formula.args else formula.func(*parts), key=length)
    try:
        found = _Search(formula).best() if length(formula) <= LONGEST else best
    except (_TooLarge, ZeroDivisionError, OverflowError):
        return best
    return found if length(found) < length(best) * (MIXED if len(formula.free_symbols) > 1 else 1) else best


def in_pairs(formula: Expr) -> Expr:
    """With j, b_j and the parity of n again, where `doit` has written them out."""
    j = Pairs(n)
    if not formula.has(j.doit(), (-1) ** n):
        return formula
    named = formula.xreplace({j.doit(): j, (-1) ** n: 2 * Even(n) - 1})
    return sympy.powsimp(named.xreplace({sympy.binomial(2 * j, j): b(j) * 4**j / (2 * j + 1)}))


def _is_root(part: Expr) -> bool:
    return part.is_Pow and part.exp.is_Rational and part.exp.q == 2


def _variables(formula: Expr) -> Iterator[Expr]:
    if formula.is_Add or formula.is_Mul:
        yield from chain.from_iterable(map(_variables, formula.args))
    elif formula.is_Pow and (formula.exp.is_Integer or _is_root(formula)):
        if abs(formula.exp) > HIGHEST_POWER:
            raise _TooLarge
        yield from _variables(formula.base)
        yield from [sympy.Pow(formula.base, S.Half, evaluate=False)] * _is_root(formula)
    elif not formula.is_Rational:
        yield formula


def _times(factors: Iterable[Expr]) -> Expr:
    """SymPy would multiply a number into a sum."""
    flat = [part for factor in factors for part in sympy.Mul.make_args(factor)]
    number = sympy.Mul(*(part for part in flat if part.is_Rational))
    rest = sympy.Mul(*(part for part in flat if not part.is_Rational))
    return sympy.Mul(number, rest, evaluate=False) if rest.is_Add and abs(number) != 1 else number * rest


class _Search:
    def __init__(self, formula: Expr) -> None:
        self.formula, self.variables = formula, list(sympy.ordered(set(_variables(formula))))
        surds = [variable for variable in self.variables if _is_root(variable) and variable.is_number]
        if not 0 < len(self.variables) <= MOST_VARIABLES or len(surds) > 2:
            raise _TooLarge
        # SymPy would work out the sign of each polynomial in a positive symbol, in every form that is tried.
        self.masks = {each: sympy.Dummy() for each in self.variables if each.is_Symbol and each.is_nonnegative}
        self.masked = [
            each.xreplace(self.masks) if each.is_Symbol or (_is_root(each) and not each.has(sympy.Function)) else each
            for each in self.variables
        ]
        self.field = sympy.field([f"v{number}" for number in range(len(self.variables))], sympy.ZZ)[0]
        roots = [number for number, variable in enumerate(self.variables) if _is_root(variable)]
        self.root = roots[0] if len(roots) == 1 else None
        self.square = self.field.one if self.root is None else self._read(self.variables[self.root].base)
        self.points = [[_sample(variable, fraction) for variable in self.variables] for fraction in (0.1, 0.9)]
        self._factors, self._written = cache(self._factors_of), cache(self._written_out)

    def best(self) -> Expr:
        found = min(self._forms(), key=length, default=self.formula)
        return found.xreplace({mask: symbol for symbol, mask in self.masks.items()})

    def _forms(self) -> Iterator[Expr]:
        f = self._read(self.formula)
        if f.numer.is_ground and f.denom.is_ground:
            return
        is_plain = f.denom.is_ground or (self.formula.is_Add and len(self.formula.free_symbols) > 1)
        for to, back in _DISGUISES[: 1 if is_plain else None]:
            disguised = self.field.raw_new(*to(f.numer, f.denom))
            for g in dict.fromkeys([disguised, self._without_root_below(disguised)]):
                below = self._factors(g.denom)
                yield back(self._product(_over(self._factors(g.numer), below)))
                for chosen in self._choices(g.numer, g.denom):
                    terms = [_over(term, below) for term in self._collected(g.numer, chosen)]
                    yield from map(back, self._sums(terms))

    def _read(self, formula: Expr) -> FracElement:
        if formula in self.variables:
            return self.field.gens[self.variables.index(formula)]
        if formula.is_Rational:
            return self.field(formula.p) / formula.q
        if _is_root(formula):
            root = self._read(sympy.Pow(formula.base, S.Half, evaluate=False))
            return self._read(formula.base) ** int(formula.exp - S.Half) * root
        if formula.is_Pow:
            return _small(self._read(formula.base) ** int(formula.exp))
        join = add if formula.is_Add else mul
        return reduce(lambda total, part: _small(join(total, part)), map(self._read, formula.args))

    def _without_root_below(self, g: FracElement) -> FracElement:
        """As U + V r."""
        if self.root is None or not self.square.denom.is_one or g.denom.degree(self.root) <= 0:
            return g
        r, square = self.field.ring.gens[self.root], self.square.numer
        conjugate = g.denom.compose(r, -r)
        above, below = (
            sum(
                rest * square ** (k // 2) * r ** (k % 2)
                for (k,), rest in _by_powers(part * conjugate, (self.root,)).items()
            )
            for part in (g.numer, g.denom)
        )
        return _small(self.field.new(above, below)) if above and below else g

    def _choices(self, above: PolyElement, below: PolyElement) -> list[tuple[int, ...]]:
        """The variables to collect by: all that are no plain symbols, or any one. None may be in the denominator."""
        free = [number for number in range(len(self.variables)) if below.degree(number) <= 0 < above.degree(number)]
        choices = [tuple(number for number in free if self.variables[number].args), *((number,) for number in free)]
        return [
            chosen
            for chosen in dict.fromkeys(choices)
            if 1 < len(_by_powers(above, chosen)) <= min(4, len(above) - below.is_ground)
        ]

    def _collected(self, polynomial: PolyElement, chosen: tuple[int, ...]) -> list[Factors]:
        """Its terms, one for each product of powers of the chosen variables."""
        gens = self.field.ring.gens
        return [
            self._factors(rest) | {gens[number]: k for number, k in zip(chosen, powers, strict=True) if k}
            for powers, rest in _by_powers(polynomial, chosen).items()
        ]

    def _factors_of(self, polynomial: PolyElement) -> Factors:
        """Each is positive where the probabilities are small."""
        content, found = polynomial.factor_list()
        factors = {factor if self._value(factor) >= 0 else -factor: power for factor, power in found}
        signs = sum(power for factor, power in found if factor not in factors) + (content < 0)
        numbers = {abs(int(content)): 1} if abs(content) > 10**9 else sympy.factorint(abs(int(content)))
        return factors | {self.field.ring(number): power for number, power in (numbers | {-1: signs % 2}).items()}

    def _value(self, polynomial: PolyElement, at: int = 0) -> float:
        return sum(int(a) * math.prod(map(pow, self.points[at], powers)) for powers, a in polynomial.terms())

    def _sums(self, terms: list[Factors]) -> Iterator[Expr]:
        """The terms on their own, with what they share taken out, and over one denominator."""
        each = {factor: [term.get(factor, 0) for term in terms] for term in terms for factor in term}
        shared = {f: min(powers, key=abs) for f, powers in each.items() if min(powers) * max(powers) > 0 and f != -1}
        is_negative = sum(math.prod(self._value(f) ** k for f, k in term.items()) for term in terms) < 0
        sign = {self.field.ring(-1): int(is_negative)}
        yield sympy.Add(*map(self._product, terms))
        for outside in (shared | sign, {f: min(powers) for f, powers in each.items() if f != -1} | sign):
            yield _times([self._product(outside), sympy.Add(*(self._product(_over(term, outside)) for term in terms))])

    def _product(self, factors: Factors) -> Expr:
        """The root may take in powers of its radicand, as in (1 − x²)^(−3/2)."""
        r = None if self.root is None else self.field.ring.gens[self.root]
        if self.root is None or factors.get(r) != 1 or not self.square.denom.is_one:
            return self._plain_product(factors)
        radicand, square = self.masked[self.root].base, self._factors(self.square.numer)
        rests = {k: _over(factors, {r: 1} | {f: k * power for f, power in square.items()}) for k in range(-5, 3)}
        k = min(
            rests,
            key=lambda k: (
                sum(len(f) * (1 + (abs(power) > 1) / 2) for f, power in rests[k].items() if not f.is_ground)
                + (k not in (0, -1))
            ),
        )
        return _times([self._plain_product(rests[k]), radicand ** (k + S.Half)])

    def _plain_product(self, factors: Factors) -> Expr:
        """With 2c − 1, and not −(1 − 2c)."""
        minus = self.field.ring(-1)
        turning = [f for f, power in factors.items() if power % 2 and not f.is_ground and self._value(f, 1) < 0]
        if factors.get(minus, 0) % 2 and turning:
            factors = {-f if f == turning[0] else f: power for f, power in factors.items() if f != minus}
        return _times(self._written(factor) ** power for factor, power in factors.items() if power)

    def _written_out(self, factor: PolyElement) -> Expr:
        """A polynomial that does not factor, term by term or collected."""
        plain = sympy.Add(*(int(a) * sympy.Mul(*map(sympy.Pow, self.masked, k)) for k, a in factor.terms()))
        choices = self._choices(factor, factor.ring.one)
        collected = (sympy.Add(*map(self._product, self._collected(factor, by))) for by in choices)
        return min([*self._symmetric(factor), plain, *collected], key=length)

    def _symmetric(self, polynomial: PolyElement) -> Iterator[Expr]:
        """In powers of c(1 − c), if it is the same for both views."""
        gen = self._read(c).numer if c in self.variables else None
        if gen is None or polynomial.degree(gen) < 2 or polynomial.compose(gen, 1 - gen) != polynomial:
            return
        terms = []
        for power in range(polynomial.degree(gen) // 2 + 1):
            polynomial, rest = divmod(polynomial, gen - gen**2)
            terms += [self._product(self._factors(rest) | {gen: power, 1 - gen: power})] if rest else []
        yield sympy.Add(*terms)


def _over(above: Factors, below: Factors) -> Factors:
    powers = {factor: above.get(factor, 0) - below.get(factor, 0) for factor in above | below}
    return {factor: power for factor, power in powers.items() if power}


def _sample(variable: Expr, fraction: float) -> float:
    """Its value if the probabilities are this fraction, and sizes, exponents and functions are large."""
    if _is_root(variable):
        inside = variable.base.xreplace(
            {part: sympy.Float(_sample(part, fraction)) for part in _variables(variable.base)}
        )
        return math.sqrt(abs(inside))
    return 9.87 if variable.is_integer or variable in (alpha, kappa) or not variable.is_Symbol else fraction * 1.0123


def _by_powers(polynomial: PolyElement, chosen: tuple[int, ...]) -> dict[tuple[int, ...], PolyElement]:
    """The coefficient of each product of powers of the chosen variables."""
    found: dict[tuple[int, ...], PolyElement] = {}
    for powers, number in polynomial.terms():
        key = tuple(powers[variable] for variable in chosen)
        rest = tuple(0 if variable in chosen else power for variable, power in enumerate(powers))
        found[key] = found.get(key, polynomial.ring.zero) + polynomial.ring({rest: number})
    return found


def _small(fraction: FracElement) -> FracElement:
    parts = fraction.numer, fraction.denom
    if max(map(len, parts)) > MOST_TERMS or max(max(part.degrees()) for part in parts) > 2 * HIGHEST_POWER:
        raise _TooLarge
    return fraction
