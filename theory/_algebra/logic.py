"""The shortest way to say a condition, from its truth table.

Bounds on one symbol are tried at and between their numbers, so α > 5/2 is known to imply α > 2. Any other relation is
taken to be true or false independently of the rest.
"""

from functools import lru_cache
from itertools import pairwise, product

import sympy
from sympy import S, Symbol, false, true
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean, SOPform

MOST_RELATIONS = 9
"""A condition of more is left as it is."""


@lru_cache(maxsize=1024)
def simplest(condition: Boolean, given: Boolean = true) -> Boolean:
    """A short condition that agrees with this one wherever `given` holds."""
    relations = {relation: _stated(relation) for relation in sympy.Tuple(condition, given).atoms(Relational)}
    variables = {stated: sympy.Dummy() for stated in sympy.ordered(set(relations.values()))}
    if not 0 < len(variables) <= MOST_RELATIONS:
        return condition
    letters = {old: variables[new] if old == new else ~variables[new] for old, new in relations.items()}
    formula, context = condition.xreplace(letters), given.xreplace(letters)
    rows = {row: dict(zip(variables.values(), map(S, row), strict=True)) for row in _possible_rows(list(variables))}
    verdicts = {row: formula.xreplace(values) for row, values in rows.items() if context.xreplace(values) is true}
    holds = [list(map(int, row)) for row, verdict in verdicts.items() if verdict is true]
    if len(holds) in (0, len(verdicts)):
        return true if holds else false
    free = [list(map(int, row)) for row in product((False, True), repeat=len(variables)) if row not in verdicts]
    shortest = SOPform(list(variables.values()), holds, free).xreplace({new: old for old, new in variables.items()})
    return min(condition, shortest, key=lambda form: form.count(Relational))


def _stated(relation: Relational) -> Relational:
    """One of a relation and its negation, always the same."""
    return relation if relation.rel_op in ("==", ">", ">=") else relation.negated


def _possible_rows(relations: list[Relational]) -> set[tuple[bool, ...]]:
    """The combinations of truth values that can occur."""
    groups: dict[sympy.Basic, list[Relational]] = {}
    for relation in relations:
        is_bound = relation.lhs.is_Symbol and relation.rhs.is_Number
        groups.setdefault(relation.lhs if is_bound else relation, []).append(relation)
    choices = [
        _truths(key, group) if isinstance(key, Symbol) else [{key: False}, {key: True}] for key, group in groups.items()
    ]
    merged = ({relation: truth for part in choice for relation, truth in part.items()} for choice in product(*choices))
    return {tuple(truths[relation] for relation in relations) for truths in merged}


def _truths(symbol: Symbol, bounds: list[Relational]) -> list[dict[Relational, bool]]:
    """What the bounds say at each of their numbers, between them, and beyond them."""
    marks = sorted({S.Zero, *(bound.rhs for bound in bounds)})
    points = {marks[0] - 1, *marks, *((low + high) / 2 for low, high in pairwise(marks)), marks[-1] + 1}
    if symbol.is_integer:
        points = {nearest(point) for point in points for nearest in (sympy.floor, sympy.ceiling)}
    if symbol.is_nonnegative:
        points = {point for point in points if point > 0 or (point == 0 and not symbol.is_positive)}
    return [{bound: bool(bound.func(point, bound.rhs)) for bound in bounds} for point in points]
