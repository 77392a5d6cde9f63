"""Write a polynomial in c so that floats evaluate it without cancellation."""

import math
from itertools import accumulate

import sympy
from sympy import Expr, Poly, Rational

from theory.symbols import c

MAX_DEGREE = 1000
"""Beyond it, a binomial coefficient is no float."""

_PRODUCT = sympy.Dummy()

minus = sympy.Function("minus", real=True)
"""A difference that SymPy cannot multiply out."""


def without_roots(polynomial: Poly) -> tuple[list[int], Poly]:
    """(u, v, d), and what is left of the polynomial without c^u (1 − c)^v (c − ½)^d."""
    counts, polynomial = [0, 0, 0], polynomial.to_field()
    for index, root in enumerate((c, 1 - c, c - Rational(1, 2))):
        while polynomial.degree() > 0 and (division := polynomial.div(Poly(root, c)))[1].is_zero:
            polynomial, counts[index] = division[0], counts[index] + 1
    return counts, polynomial


def tidy(polynomial: Poly, point: Expr) -> Expr:
    """A polynomial at a point, with its roots at 0, ½ and 1 as factors. What is left does not cancel on [0, 1].

    If that is symmetric about ½ it goes in powers of c(1 − c), and else, if it is long, in products c^l (1 − c)^(n−l).
    """
    (u, v, d), rest = without_roots(polynomial)
    content, rest = rest.primitive() if not rest.is_zero else (sympy.S.Zero, rest)
    centred = rest.to_field().shift(Rational(1, 2)).all_coeffs()[::-1]
    if not any(centred[1::2]):
        in_product = Poly(centred[::2][::-1], c).to_field().compose(Poly(Rational(1, 4) - c, c))
        body = in_product.as_expr(_PRODUCT).xreplace({_PRODUCT: sympy.Mul(point, 1 - point)})
    elif rest.degree() > 4:
        body = _bernstein(rest, point, 1 - point)
    else:
        body = rest.as_expr(point)
    number, body = sympy.factor_terms(body).as_coeff_Mul() if body.is_Add else (1, body)
    return sympy.Mul(content * number / 2**d, point**u, (1 - point) ** v, (2 * point - 1) ** d, body)


def _bernstein(polynomial: Poly, plus: Expr, minus: Expr) -> Expr:
    """With c = s/(1 + s), the coefficients in s of (1 + s)^n times the polynomial are those of the products."""
    degree = polynomial.degree()
    rising = polynomial.transform(Poly(c, c), Poly(1 + c, c)).all_coeffs()[::-1]
    return sympy.Add(*(a * plus**l * minus ** (degree - l) for l, a in enumerate(rising)))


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
