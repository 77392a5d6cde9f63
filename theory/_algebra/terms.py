"""What strict majority contributes in one group of n, when each member is at +1 with probability c.

    j = ⌊(n−1)/2⌋,   e = 1 for even n and 0 for odd n,   δ = c − ½,   w = 4c(1 − c),   a_i = C(2i, i) / 4^i
    I = I_c(j+1, j+1), the chance that the vote goes to +1 when a tie counts half;   I′ = dI/dc = b_j w^j

Each term has two forms. `formula` follows from the truncated binomial moment Σ (l − nc) B_{n,l} = c(1 − c) I′.
The series in w follows from I − ½ = δ Σ_{i ≤ j} a_i w^i. It has no cancellation near c = 0, ½ or 1.
`theory.derive` holds both to the rule itself.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Rational

from .weights import Numbers

n, c, e, I, I_prime = sympy.symbols("n c e I I'", cls=sympy.Dummy)

Coefficient = Callable[[Any, Any, Numbers], Any]
"""The coefficient of w^i in a sum over sizes, from i, a_i and the weights."""


class Term(NamedTuple):
    formula: Expr
    even: Coefficient | None = None
    odd: Coefficient | None = None
    """This series is multiplied by δ."""


def _drift(i: Any, a: Any, weights: Numbers) -> Any:
    return a * weights.tail(1, 2 * i + 1)


def _square(i: Any, a: Any, weights: Numbers) -> Any:
    if i == 1:
        return a * weights.tail(1, 3) / 2
    return a * (weights.tail(2, 2 * i + 1) - weights.at(2 * i) * 2 * i * i * (2 * i - 3)) / (4 * i - 2)


def _flips(i: Any, a: Any, weights: Numbers) -> Any:
    return a * (weights.tail(1, 2 * i + 1) - weights.at(2 * i) * 4 * i * (i - 1)) / (4 * i - 2)


COUNT = Term(sympy.S.One)
DRIFT = Term(n * (I - c), odd=_drift)
CHORD = Term(DRIFT.formula / (c - Rational(1, 2)), even=_drift)
SQUARE = Term(
    n * c * (1 - c) + n**2 * ((1 - c) ** 2 * I + c**2 * (1 - I)) - (2 + e) * n * c * (1 - c) * I_prime, even=_square
)
GAIN = Term(
    n * (1 - c) * I - (1 + e) * c * (1 - c) * I_prime,
    even=lambda *args: _flips(*args) / 2,
    odd=lambda *args: _drift(*args) / 2,
)
TIE = Term(2 * e * c * (1 - c) * I_prime, even=lambda i, a, weights: a * i * weights.at(2 * i))


@cache
def at_half(term: Term, order: int) -> Expr:
    """The derivative of this order at c = ½, a polynomial in n, e and I′ = b_j."""
    if term == CHORD:
        return at_half(DRIFT, order + 1) / (order + 1)
    formula, j = term.formula, (n - 1 - e) / 2
    for _ in range(order):
        log_slope = j * (1 - 2 * c) / (c * (1 - c))
        formula = formula.diff(c) + I_prime * (formula.diff(I) + log_slope * formula.diff(I_prime))
    return sympy.expand(formula.subs({c: Rational(1, 2), I: Rational(1, 2)}))


@cache
def near_end(term: Term, order: int, end: Expr) -> Expr:
    """The derivative at c = 0 or 1 for a group so large that its vote is certain there: a polynomial in n."""
    return sympy.expand(term.formula.subs({I: end, I_prime: 0}).diff(c, order).subs(c, end))


def powers_of_n(polynomial: Expr) -> list[Expr]:
    """The coefficients of 1, n, n², ..."""
    return sympy.Poly(polynomial, n).all_coeffs()[::-1]


@cache
def split_at_half(term: Term, order: int) -> tuple[list[Expr], list[Expr], list[Expr]]:
    """`at_half` as three polynomials in n: the part without b_j, and the factors of b_j for odd and for even n."""
    value = at_half(term, order)
    odd, even = (powers_of_n(value.diff(I_prime).subs(e, parity)) for parity in (0, 1))
    return powers_of_n(value.subs(I_prime, 0)), odd, even


def growth_at_half(term: Term, order: int) -> tuple[Expr, Expr]:
    """The exponent with which `at_half` grows in n, and its sign for large n."""
    plain, odd, even = split_at_half(term, order)
    parts = ((plain, 0), (odd, Rational(1, 2)), (even, Rational(1, 2)))
    return max((len(part) - 1 + root, sympy.sign(part[-1])) for part, root in parts if part[-1])
