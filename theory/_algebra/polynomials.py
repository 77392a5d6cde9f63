"""Write a polynomial in c so that floats evaluate it without cancellation."""

import math
from itertools import accumulate

import sympy
from sympy import Expr, Rational

from theory.symbols import c

MAX_DEGREE = 1000
"""Beyond it, a binomial coefficient is no float."""

minus = sympy.Function("minus", real=True)
"""A difference that SymPy cannot multiply out."""


def stable_terms(total: sympy.Add) -> tuple[Expr, list[Expr]]:
    """The terms that are a polynomial in c, in a stable form, and the other terms.

    Roots at 0, ½ and 1 become factors. The rest goes in products c^l (1 − c)^(n−l), since plain powers cancel.
    """
    polynomial, others = sympy.sift(total.args, _is_polynomial, binary=True)
    exact = sympy.Add(*map(_rational, polynomial))
    if len(polynomial) < 2 or not exact.has(c):
        return sympy.S.Zero, list(total.args)
    coefficients = sympy.Poly(exact, c).all_coeffs()
    roots: list[Expr] = []
    if len(coefficients) > MAX_DEGREE:
        return sympy.S.Zero, list(total.args)
    for root in (Rational(0), Rational(1, 2), Rational(1)):
        while len(coefficients) > 1:
            *quotient, rest = accumulate(coefficients, lambda high, low, root=root: high * root + low)  # type: ignore[misc]
            if abs(rest) * 10**40 > sum(abs(a) * root**k for k, a in enumerate(reversed(coefficients))):
                break
            coefficients, roots = quotient, [*roots, minus(c, root)]
    degree, rising = len(coefficients) - 1, coefficients[::-1]
    controls = [
        sum(a * Rational(math.comb(l, k), math.comb(degree, k)) for k, a in enumerate(rising[: l + 1]))
        for l in range(degree + 1)
    ]
    products = (d * math.comb(degree, l) * c**l * minus(1, c) ** (degree - l) for l, d in enumerate(controls))
    return sympy.Mul(*roots, sympy.Add(*products)), others


def _is_polynomial(term: Expr) -> bool:
    if term.is_number:
        return bool(term.is_finite)
    if term.is_Pow:
        return bool(term.exp.is_Integer and term.exp > 0 and _is_polynomial(term.base))
    return term == c or ((term.is_Add or term.is_Mul) and all(map(_is_polynomial, term.args)))


def _rational(part: Expr) -> Expr:
    if part.is_number:
        return part if part.is_Rational else Rational(part.evalf(50))
    return part.func(*map(_rational, part.args)) if part.args else part
