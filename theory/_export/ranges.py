"""A condition on the fraction c, as the stretches of (0, 1) in which it holds."""

from itertools import groupby, pairwise

import sympy
from sympy import And, Expr, Or, S, true
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from theory._algebra.conditions import Condition
from theory.symbols import c

HIGHEST_DEGREE = 30


def in_unit_interval(formula: Expr, conditions: list[Condition]) -> tuple[Expr, list[Condition]]:
    """The formula and its conditions, with each inequality that is a polynomial in c alone solved."""
    relations = sympy.Tuple(formula, *(condition.holds for condition in conditions)).atoms(Relational)
    solved = {relation: _stretches(relation) for relation in relations if _is_solvable(relation)}
    return formula.xreplace(solved), [each._replace(holds=each.holds.xreplace(solved)) for each in conditions]


def _is_solvable(relation: Relational) -> bool:
    polynomial = (relation.lhs - relation.rhs).as_poly(c) if relation.free_symbols == {c} else None
    if polynomial is None or not all(number.is_Rational for number in polynomial.coeffs()):
        return False
    return relation.rel_op in ("<=", ">=") and polynomial.degree() <= HIGHEST_DEGREE


def _stretches(relation: Relational) -> Boolean:
    """A single point at which the two sides only touch is left out."""
    roots = [root for root in dict.fromkeys(sympy.real_roots(relation.lhs - relation.rhs)) if 0 < root < 1]
    marks = [S.Zero, *(root.evalf(30) if root.has(sympy.CRootOf) else root for root in roots), S.One]
    found = []
    for holds, run in groupby(pairwise(marks), key=lambda ends: relation.subs(c, (sympy.Add(*ends) / 2).evalf(30))):
        ends = [end for stretch in run for end in stretch]
        found += [And(c >= ends[0] if ends[0] != 0 else true, c <= ends[-1] if ends[-1] != 1 else true)] * bool(holds)
    return Or(*found)
