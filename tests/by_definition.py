"""The paper's definitions as plain sums in exact fractions. They share no code with `theory`."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, product
from math import comb, prod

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


def among_zealots(n, c, zealots, outcomes, q=0, p=Fraction(1, 2)):
    """The law of the jump in a group of n, member by member. `outcomes(n, l)` is the rule's {l_after: chance}.

    A member is a plus-zealot, a free plus, a free minus or a minus-zealot. Those asked to flip are drawn evenly.
    """
    shares, law = (zealots[0], c - zealots[0], 1 - c - zealots[1], zealots[1]), Counter()
    for members in product(range(4), repeat=n):
        weight, l = prod(shares[kind] for kind in members), sum(kind < 2 for kind in members)
        branches = [(after, (1 - q) * chance) for after, chance in outcomes(n, l).items()]
        for after, chance in [*branches, (n, q * p), (0, q * (1 - p))]:
            holders = [kind for kind in members if (kind >= 2) == (after > l)]
            draws = list(combinations(holders, abs(after - l)))
            for asked in draws:
                law[asked.count(2) - asked.count(1)] += weight * chance / len(draws)
    return law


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
