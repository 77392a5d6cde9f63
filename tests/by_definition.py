"""The paper's definitions as plain sums in exact fractions. They share no code with `theory`."""

from fractions import Fraction
from math import comb

import mpmath
import sympy


def S(n):
    return sum((n - l) * (2 * l - n) * comb(n, l) for l in range(n // 2 + 1, n + 1))


def K(n):
    return Fraction(sum(min(l, n - l) ** 2 * comb(n, l) for l in range(n + 1) if 2 * l != n), 2**n)


def leverage(n):
    return Fraction(4 * S(n), 2**n)


def majority(n, l, ties="keep"):
    if 2 * l != n:
        return {n * (2 * l > n): 1}
    return {"keep": {l: 1}, "plus": {n: 1}, "minus": {0: 1}, "coin": {0: Fraction(1, 2), n: Fraction(1, 2)}}[ties]


def moment(weights, c, measure, q=0, p=Fraction(1, 2), ties="keep"):
    """The mean of measure(jump) over the size, the binomial group, and the rule or the field."""
    total = 0
    for n, weight in weights.items():
        for l in range(n + 1):
            rule = sum(chance * measure(after - l) for after, chance in majority(n, l, ties).items())
            field = p * measure(n - l) + (1 - p) * measure(-l)
            total += weight * comb(n, l) * c**l * (1 - c) ** (n - l) * ((1 - q) * rule + q * field)
    return total / sum(weights.values())


def mean(weights, f):
    return sum(weight * f(n) for n, weight in weights.items()) / sum(weights.values())


def agree(value, expected, digits=30):
    """Whether a SymPy number is right to this many digits."""
    if isinstance(expected, Fraction | int):
        expected = sympy.Rational(expected)
    elif hasattr(expected, "_mpf_"):
        expected = sympy.Rational(*mpmath.libmp.to_rational(expected._mpf_))
    found = sympy.N(value, digits + 10)
    return bool(abs(found - sympy.N(expected, digits + 10)) <= abs(expected) / sympy.Integer(10) ** digits)
