"""Sums over the untruncated geometric law, from generating functions. The symbols are those of `terms`.

With y = x² and r = √(1 − wy), the binomial series gives Σ_j I′ y^j = r^(−3). Integrating it in c gives
Σ_j (I − ½) y^j = δ / ((1 − y) r). Odd and even sizes carry x and x², and a factor n is the operator x d/dx.
"""

from functools import cache
from typing import Any

import sympy
from sympy import Expr, Rational

from . import terms
from .terms import I, I_prime, Term

_FIELD, _x, _delta = sympy.field("x, delta", sympy.QQ)
x, delta = _FIELD.symbols


def closed_form(term: Term, ratio: Expr, power: int, c: Expr, order: int) -> Expr:
    """The derivative in c of Σ n^power ratio^(n−3) · term, over n ≥ 3."""
    if c == Rational(1, 2):
        return _without_cancellation(terms.at_half(term, order) * terms.n**power).xreplace({x: ratio})
    U, V, r_squared = _summed(term.formula * terms.n**power, False)
    value = _factored(U) + _factored(V) * sympy.sqrt(_factored(r_squared))
    return value.diff(terms.c, order).xreplace({x: ratio, terms.c: c})


@cache
def _summed(formula: Expr, at_half: bool) -> tuple[Any, Any, Any]:
    """Rational functions U, V and r² such that the sum is U + V r."""
    r_squared = 1 - _x**2 * (1 if at_half else 1 - 4 * _delta**2)
    one = 1 / (1 - _x**2)
    from_j_1 = {  # Σ over j ≥ 1 of y^j times 1, I and I′
        sympy.S.One: (one - 1, _FIELD.zero),
        I: ((one - 1) / 2 - _delta, _delta * one / r_squared),
        I_prime: (-_FIELD.one, 1 / r_squared**2),
    }
    U = V = _FIELD.zero
    for parity in (0, 1):
        in_delta = formula.subs({terms.e: parity, terms.c: delta + Rational(1, 2)})
        for (power, *factors), coefficient in sympy.Poly(in_delta, terms.n, I, I_prime).terms():
            u, v = (part * _x ** (1 + parity) for part in from_j_1[I ** factors[0] * I_prime ** factors[1]])
            for _ in range(power):
                u, v = _x * u.diff(_x), _x * (v.diff(_x) + v * r_squared.diff(_x) / (2 * r_squared))
            U, V = U + u * _FIELD(coefficient) / _x**3, V + v * _FIELD(coefficient) / _x**3
    return U, V, r_squared


@cache
def _without_cancellation(formula: Expr) -> Expr:
    """The sum at c = ½ as (U² − V² r²) / (U − V r), since U and V r are large and opposite as x → 0."""
    U, V, r_squared = _summed(formula, True)
    if not (U and V):
        return _factored(U) + _factored(V) * sympy.sqrt(1 - x**2)
    top, bottom = _FIELD((-V / U).numer), _FIELD((-V / U).denom)
    sign = sympy.sign(bottom.as_expr().subs(x, Rational(1, 2)))
    conjugate = _factored(sign * bottom) + _factored(sign * top) * sympy.sqrt(1 - x**2)
    return _factored(sign * U * (bottom**2 - top**2 * r_squared) / bottom) / conjugate


def _factored(fraction: Any) -> Expr:
    """A product of factors that are positive for small x and δ, in powers of 2δ = 2c − 1."""
    number, factors = sympy.S.One, []
    for polynomial, side in ((fraction.numer, 1), (fraction.denom, -1)):
        content, irreducibles = polynomial.factor_list()
        number *= sympy.QQ.to_sympy(content) ** side
        for irreducible, power in irreducibles:
            factor = irreducible.as_expr()
            sign = sympy.sign(factor.subs({x: Rational(1, 97), delta: Rational(1, 89)}))
            by_power = sympy.Poly(sign * factor, delta).terms()
            scale, factor = sympy.Add(*(a / 2**k * (2 * terms.c - 1) ** k for (k,), a in by_power)).primitive()
            number *= (sign * scale) ** (power * side)
            factors.append(factor ** (power * side))
    return sympy.Mul(number, *factors)
