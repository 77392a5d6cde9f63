"""A series Σ t_i y^i with t_0 = 1 and t_{i+1}/t_i = Π (i + a) / Π (i + b), its closed form, and the proof of that."""

import math
from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy import Expr, Rational

from .certificate import Certificate, equation
from .identity import is_zero
from .slope import b

y = sympy.Symbol("y", positive=True)
i = sympy.Symbol("i", integer=True, nonnegative=True)

_PLAIN = (sympy.exp, sympy.log, sympy.besseli, sympy.cosh, sympy.sinh, sympy.asin, sympy.atanh)
"""A closed form may hold these. With any other function, the named sum is the better answer."""

Parameters = tuple[Rational, ...]


@dataclass(frozen=True)
class Series(Certificate):
    """The parameters a and b of the term ratio, and the sum as a function of y."""

    above: Parameters
    below: Parameters
    closed: Expr

    @property
    def ratio(self) -> Expr:
        return sympy.Mul(*(i + a for a in self.above)) / sympy.Mul(*(i + a for a in self.below))

    @property
    def term(self) -> Expr:
        """t_i"""
        return sympy.Mul(*map(_rising, self.above)) / sympy.Mul(*map(_rising, self.below))

    def first_terms(self, count: int) -> list[Expr]:
        return [sympy.Mul(*(self.ratio.subs(i, k) for k in range(m))) * y**m for m in range(count)]

    def holds(self) -> bool:
        """The equation leaves free only the powers y^(1−b), so the first terms fix the rest."""
        lowered = applied(sympy.Mul(*(i + a - 1 for a in self.below)), self.closed) - self._constant
        raised = y * applied(sympy.Mul(*(i + a for a in self.above)), self.closed)
        free = max([0, *(1 - a for a in self.below)])
        rest = self.closed - sympy.Add(*self.first_terms(math.floor(free) + 1))
        return is_zero(lowered - raised) and sympy.limit(rest / y**free, y, 0) == 0

    @property
    def _constant(self) -> Expr:
        """What the first term leaves in the equation."""
        return sympy.Mul(*(a - 1 for a in self.below))

    @property
    def words(self) -> str:
        return (
            r"With $\theta = y\,d/dy$, the ratio of the terms is a differential equation for their sum $F$. "
            "The closed form begins as the series does, and it solves"
        )

    @property
    def equations(self) -> tuple[sympy.Eq, ...]:
        theta, F = sympy.symbols("theta F", commutative=False)
        lowered = sympy.Mul(*(theta + a - 1 for a in self.below), F) - self._constant
        return (equation(lowered, y * sympy.Mul(*(theta + a for a in self.above), F)),)


@dataclass(frozen=True)
class Weighted(Certificate):
    """Σ polynomial(i) t_i z^i over i ≥ start, from a closed series."""

    series: Series
    polynomial: Expr
    z: Expr
    start: int
    size: Expr
    """The size of the group that a term belongs to."""

    @property
    def total(self) -> Expr:
        term = sympy.powsimp(sympy.factor(self.polynomial) * self.series.term * sympy.expand_power_base(self.z**i))
        return sympy.Sum(term, (i, self.start, sympy.oo))

    @property
    def closed(self) -> Expr:
        head = (self.polynomial.subs(i, k) * term for k, term in enumerate(self.series.first_terms(self.start)))
        return (applied(self.polynomial, self.series.closed) - sympy.Add(*head)).xreplace({y: self.z})

    def holds(self) -> bool:
        return self.polynomial.is_polynomial(i) and self.series.holds()

    @property
    def words(self) -> str:
        return r"Apply $y\,d/dy$ to a series once for each factor $i$, and take off the terms that are missing:"

    @property
    def equations(self) -> tuple[sympy.Eq, ...]:
        return (equation(self.total, self.closed),)


def _rising(a: Rational) -> Expr:
    """a (a + 1) ... (a + i − 1), in factorials where it can be."""
    if a.is_Integer:
        return sympy.factorial(i + a - 1) / sympy.factorial(a - 1)
    over_factorial = {Rational(1, 2): sympy.binomial(2 * i, i) / 4**i, Rational(3, 2): b(i)}
    return over_factorial[a] * sympy.factorial(i) if a in over_factorial else sympy.gamma(i + a) / sympy.gamma(a)


def applied(polynomial: Expr, function: Expr) -> Expr:
    """A factor i of the terms is the operator y d/dy on their sum."""
    total = sympy.S.Zero
    for coefficient in reversed(sympy.Poly(polynomial, i).all_coeffs()):
        total, function = total + coefficient * function, _theta(function)
    return total


@lru_cache(maxsize=256)
def _theta(function: Expr) -> Expr:
    """Bessel functions are brought down to the orders 0 and 1."""
    return sympy.expand_mul(sympy.expand_func(y * function.diff(y)), deep=False)


@lru_cache(maxsize=64)
def close(above: Parameters, below: Parameters) -> Series | None:
    """The series with its closed form, if that is elementary or Bessel's."""
    if not above and not below:
        return Series((sympy.S.One,), (sympy.S.One,), 1 / (1 - y))
    if len(above) > len(below) or len(below) > 2:
        return None
    closed = sympy.expand_func(sympy.hyperexpand(sympy.hyper((*above, 1), below, y)))
    is_plain = all(isinstance(part, _PLAIN) for part in closed.atoms(sympy.Function)) and not closed.has(sympy.I)
    return Series(above, below, closed) if is_plain else None
