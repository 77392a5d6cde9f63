"""Linear conditions on a group of n with l plus-agents, and the cuts that they make in 0 ≤ l ≤ n."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import sympy
from sympy import Expr
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from theory._base.errors import ModelError
from theory._base.numbers import exact
from theory.symbols import l, n

MAX_COMPARISONS = 16
MAX_COEFFICIENT = 1000

Test = Callable[[int, int | Fraction], bool]
"""A condition as a function of (n, l)."""


class Cut(NamedTuple):
    """The condition `a l ≥ b n + d`, where a ≥ 0 and b are coprime. With a = 0 it asks about the size alone."""

    a: int
    b: int
    d: int

    @property
    def slope(self) -> Fraction:
        return Fraction(self.b, self.a)

    def line(self, size: int) -> Fraction:
        return Fraction(self.b * size + self.d, self.a)

    def least(self, size: Expr) -> Expr:
        """The least l that meets the condition."""
        return sympy.floor((self.b * size + self.d - 1) / sympy.Integer(self.a)) + 1

    def holds(self, size: int, count: int | Fraction) -> bool:
        return self.a * count >= self.b * size + self.d

    def opposite(self) -> "Cut":
        """The cut that holds for just those integers for which this one does not."""
        return Cut(-self.a, -self.b, 1 - self.d)


WHOLE_GROUP, BEYOND = Cut(1, 0, 0), Cut(1, 1, 1)
"""l ≥ 0 and l > n."""


def coefficients(linear: Expr) -> list[sympy.Rational] | None:
    """The factors of l, n and 1, if the expression is linear and they are fractions."""
    if any(power.has(l, n) and power.exp not in (-1, 2) for power in linear.atoms(sympy.Pow)):
        return None  # a high power would take long to multiply out
    terms = sympy.expand(linear).as_coefficients_dict()
    is_linear = set(terms) <= {l, n, 1} and all(factor.is_Rational for factor in terms.values())
    return [terms.get(key, sympy.S.Zero) for key in (l, n, sympy.S.One)] if is_linear else None


def as_test(condition: Boolean, cuts: set[Cut]) -> Test:
    """The condition in plain integers. Its cuts are added to `cuts`."""
    if condition in (sympy.true, sympy.false):
        return lambda size, count: bool(condition)
    if isinstance(condition, Relational):
        return _comparison(condition, cuts)
    if not isinstance(condition, sympy.And | sympy.Or | sympy.Not):
        raise ModelError(f"{condition} is no comparison; compare l and n, and join comparisons by &, | and ~")
    tests = [as_test(part, cuts) for part in condition.args]
    join = {sympy.And: all, sympy.Or: any, sympy.Not: lambda truths: not any(truths)}[type(condition)]
    return lambda size, count: join(test(size, count) for test in tests)


def _comparison(relation: Relational, cuts: set[Cut]) -> Test:
    excess = exact(relation.lhs - relation.rhs, "the condition")
    factors = coefficients(excess) or coefficients(excess * n)  # the second serves l/n > 2/3
    if factors is None:
        raise ModelError(
            f"{relation} is not linear in l and n; compare sums such as 3*l and 2*n + 1, with whole numbers or "
            "fractions as factors, or write the rule as Rule(function)"
        )
    signs = {">=": [1], "<": [1], "<=": [-1], ">": [-1]}.get(relation.rel_op, [1, -1])
    tests = [_not_negative([sign * factor for factor in factors], cuts) for sign in signs]
    wanted = relation.rel_op in ("==", ">=", "<=")
    if len(tests) == 1:
        return lambda size, count: tests[0](size, count) == wanted
    return lambda size, count: (tests[0](size, count) and tests[1](size, count)) == wanted


def _not_negative(factors: list[sympy.Rational], cuts: set[Cut]) -> Test:
    of_l, of_n, constant = factors
    if of_l == of_n == 0:
        return lambda size, count: bool(constant >= 0)
    unit = sympy.Rational(math.gcd(of_l.p, of_n.p), math.lcm(of_l.q, of_n.q))
    cut = Cut(int(of_l / unit), int(-of_n / unit), int(sympy.ceiling(-constant / unit)))
    if max(map(abs, cut)) > MAX_COEFFICIENT:
        raise ModelError(
            f"it is too long: in whole numbers it reads {cut.a * l} >= {cut.b * n + cut.d}; "
            f"keep those numbers at most {MAX_COEFFICIENT}, or write the rule as Rule(function)"
        )
    if cut.a >= 0:
        cuts.add(cut)
        return cut.holds
    cuts.add(opposite := cut.opposite())
    return lambda size, count: not opposite.holds(size, count)


def in_order(cuts: Iterable[Cut]) -> tuple[list[Cut], int]:
    """The cuts that lie within a large group, from l ≥ 0 upward, and the least size from which that order holds."""
    every = {*cuts, WHOLE_GROUP, BEYOND}
    lines = sorted((cut for cut in every if cut.a), key=lambda cut: (cut.slope, cut.line(0)))
    crossings = [
        math.ceil((low.line(0) - high.line(0)) / (high.slope - low.slope))
        for low, high in combinations(lines, 2)
        if low.slope != high.slope
    ]
    of_size = [cut.d if cut.b < 0 else 1 - cut.d for cut in every if not cut.a]
    return lines[lines.index(WHOLE_GROUP) : lines.index(BEYOND)], max(1, *crossings, *of_size)
