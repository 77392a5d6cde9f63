"""How a ratio of sums over sizes behaves as their cutoff M grows.

A summand g n^k at c = ½ gives, with the weight n^(−s) and e = k + 1 − s,

    Σ ≃ g M^e / e  for e > 0,        Σ ≃ g ln M  for e = 0,        Σ ≃ Σ_∞ + g M^e / e  for e < 0,

and with the weight xⁿ it gives Σ ≃ Σ_∞ − g M^k x^(M+1) / (1 − x). Each part that depends on M becomes a variable.
A quantity is a ratio of polynomials in them, so its limit cancels exactly, and the largest monomials give the law.
"""

from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Dummy, Expr, oo

from theory._algebra.sums import SizeSum
from theory._base.errors import ModelError
from theory.symbols import N

Sample = dict[Expr, Expr]
"""A value for a symbolic α, which decides the order of the terms."""


class Monomial(NamedTuple):
    """coefficient · x^(decay·M) · M^power · (ln M)^logs"""

    coefficient: Expr
    decay: int = 0
    power: Expr = sympy.S.Zero
    logs: int = 0

    def times(self, other: "Monomial", exponent: int) -> "Monomial":
        orders = (mine + exponent * its for mine, its in zip(self[1:], other[1:], strict=True))
        return Monomial(self.coefficient * other.coefficient**exponent, *orders)


def cut_sums(expression: Expr) -> list[SizeSum]:
    """The sums whose cutoff grows with N."""
    return sorted((node for node in expression.atoms(SizeSum) if node.has(N)), key=str)


def has_known_tail(node: SizeSum) -> bool:
    """Whether its terms end as a power of n, or as a power times xⁿ."""
    if (decay := node.weights.decay) is None or decay.logs != 0:
        return False
    coefficient, power = node.summand.growth(node.c)
    return [scale for scale, _ in decay.fast] in ([], [(1, 0)]) and power != -oo and coefficient != 0


def summand(node: SizeSum) -> Monomial:
    """g n^k for large n, with the power of the weight. Where odd and even sizes differ, g is their mean."""
    (coefficient, power), decay = node.summand.growth(node.c), node.weights.required_decay()
    return Monomial(coefficient * decay.constant, power=power + decay.power)


def excess(node: SizeSum) -> Expr:
    """e: the sum of a power law diverges as M^e, or converges at that rate."""
    return summand(node).power + 1


class Expansion:
    """An expression for large M. A symbolic α keeps its name, and `sample` gives the value that orders the terms."""

    def __init__(self, expression: Expr, sample: Sample) -> None:
        self.sample = sample
        self.ties: set[Expr] = set()
        """Differences of powers. Where one vanishes, another term may take the lead."""
        self._variables: dict[Dummy, Monomial] = {}
        self._constants: dict[Expr, Dummy] = {}
        parts = {node: self._split(node) for node in cut_sums(expression)}
        whole = {node: self._hidden(node) for node in sorted(expression.atoms(SizeSum) - parts.keys(), key=str)}
        self._expression = expression.xreplace(parts | whole)

    def law(self) -> tuple[Expr, Monomial]:
        """A finite limit and its first correction, or else 0 and the leading term."""
        first = self._leading(self._expression)
        if self._rank(first) != (0, 0, 0):
            return sympy.S.Zero, self._revealed(first)
        return self._revealed(first).coefficient, self._revealed(self._leading(self._expression - first.coefficient))

    def _split(self, node: SizeSum) -> Expr:
        term, variable = summand(node), Dummy()
        if (ratio := sympy.exp(-node.weights.required_decay().rate)) != 1:
            tail = -term.coefficient * ratio / (1 - ratio)
            self._variables[variable] = Monomial(self._hidden(tail), 1, term.power)
        elif (sign := sympy.sign((e := excess(node)).xreplace(self.sample))) == 0:
            self._variables[variable] = Monomial(self._hidden(term.coefficient), logs=1)
            return variable
        else:
            self._variables[variable] = Monomial(sign * self._hidden(term.coefficient) / self._hidden(sign * e), 0, e)
            if sign > 0:
                return variable
        return self._hidden(node.but(replace(node.weights, largest=oo))) + variable

    def _hidden(self, constant: Expr) -> Expr:
        """A symbol in its place, so that the algebra leaves it whole."""
        return constant if constant.is_Rational else self._constants.setdefault(constant, Dummy())

    def _revealed(self, term: Monomial) -> Monomial:
        constants = {symbol: constant for constant, symbol in self._constants.items()}
        return term._replace(coefficient=sympy.factor(term.coefficient).xreplace(constants))

    def _rank(self, term: Monomial) -> tuple[int, Expr, int]:
        return -term.decay, term.power.xreplace(self.sample), term.logs

    def _leading(self, expression: Expr) -> Monomial:
        above, below = (self._largest(part) for part in sympy.fraction(sympy.together(expression)))
        return above.times(below, -1)

    def _largest(self, polynomial: Expr) -> Monomial:
        monomials = []
        for exponents, coefficient in sympy.Poly(polynomial, *self._variables).terms():
            monomials.append(Monomial(coefficient))
            for variable, exponent in zip(self._variables.values(), exponents, strict=True):
                monomials[-1] = monomials[-1].times(variable, exponent)
        top = max(monomials, key=self._rank)
        self.ties |= {top.power - term.power for term in monomials}
        total = sympy.cancel(sum(term.coefficient for term in monomials if self._rank(term) == self._rank(top)))
        if total == 0:
            raise ModelError("the leading terms of the sums cancel in this model; change q, or give a cutoff n_max")
        return top._replace(coefficient=total)
