"""Cases as a person states them: each with its own range or words, and none for where there is no value."""

import re
from collections.abc import Callable, Iterator

import sympy
from sympy import And, Eq, Expr, Mod, Or, false, nan, oo, true
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean, to_dnf, to_nnf

from .group.parity import Even, InClass
from .logic import simplest

Show = Callable[[Expr], str]
Branch = tuple[Expr, Boolean]
"""A value, and where it is taken. The last may have `true`, for wherever no other applies."""

PERIODS = sympy.Symbol("m", integer=True, nonnegative=True)
"""The m of n = 3m + 1."""

_SIGNS = {"==": "=", "!=": r"\neq", "<": "<", "<=": r"\le", ">": ">", ">=": r"\geq"}


def branches(formula: Expr) -> list[Branch]:
    """The cases of a formula, with none inside another, no two at once, and one for each residue of a size."""
    flat = list(_flat(formula, true))
    found = [branch for value, case in flat if not value.has(nan) for branch in _by_residue(value, case)]
    is_complete = len(found) == len(flat) > 1
    if is_complete and (found[-1][1].has(Or, sympy.Ne) or len(found[-1][1].free_symbols) > 1):
        found[-1] = found[-1][0], true
    return found


def _flat(formula: Expr, where: Boolean) -> Iterator[Branch]:
    inner = next((part for part in _open_parts(formula) if isinstance(part, sympy.Piecewise)), None)
    if inner is None:
        yield formula, where
        return
    for value, case in (*inner.args, (nan, true)):
        if (here := simplest(to_nnf(where & case, simplify=False))) is not false and _alternatives(here):
            yield from _flat(nan if value is nan else formula.xreplace({inner: value}), here)
        where &= ~case


def _open_parts(formula: Expr) -> Iterator[Expr]:
    """Those that no sum or integral binds."""
    yield formula
    if isinstance(formula, sympy.Add | sympy.Mul | sympy.Pow | sympy.erfc):
        for argument in formula.args:
            yield from _open_parts(argument)


def _by_residue(value: Expr, case: Boolean) -> Iterator[Branch]:
    sides = (value, *(side for relation in case.atoms(Relational) for side in relation.args))
    marks = {
        part: (*part.args, 2, 0)[:3] for side in sides for part in _open_parts(side) if isinstance(part, Even | InClass)
    }
    classes = {Mod(*mark[:2]) for mark in marks.values()} | set(filter(_is_residue, case.atoms(Mod)))
    if len(classes) != 1:
        yield value, case
        return
    (residue,) = classes
    size, period = residue.args
    for rest in (1, 0) if period == 2 else range(period):
        known = {residue: sympy.S(rest)} | {part: sympy.S(int(mark[2] == rest)) for part, mark in marks.items()}
        if period > 2 and size.is_Symbol:
            floors = sympy.Tuple(value, case).atoms(sympy.floor)
            known |= {part: part.subs(size, period * PERIODS + rest) for part in floors}
        if (others := case.xreplace(known)) is not false:
            yield value.xreplace(known), Eq(residue, rest) & others


def _is_residue(part: Expr) -> bool:
    return isinstance(part, Mod) and bool(part.args[0].is_integer) and part.args[1].is_Integer


def is_bound(relation: Boolean) -> bool:
    """Whether it compares a symbol with a number."""
    return relation.is_Relational and relation.lhs.is_Symbol and bool(relation.rhs.is_number)


def _alternatives(case: Boolean) -> list[list[Boolean]]:
    """The ways in which a condition can hold, each as a list of relations."""
    stated = case.xreplace({part: part.reversed for part in case.atoms(Relational) if is_bound(part.reversed)})
    ways = (list(sympy.ordered(And.make_args(way))) for way in sympy.ordered(Or.make_args(to_dnf(stated))))
    return [way for way in ways if all(_range(symbol, way) for symbol in _bounded(way))]


def _bounded(way: list[Boolean]) -> list[Expr]:
    return list(dict.fromkeys(part.lhs for part in way if is_bound(part)))


def _range(symbol: Expr, way: list[Boolean]) -> list[Relational]:
    """The bounds on a symbol that no other implies, the lower one first. It is empty if they contradict each other."""
    bounds = [part for part in way if is_bound(part) and part.lhs == symbol]
    lower = sorted((part for part in bounds if part.rel_op in (">", ">=")), key=lambda b: (b.rhs, b.rel_op == ">"))
    upper = sorted((part for part in bounds if part.rel_op in ("<", "<=")), key=lambda b: (b.rhs, b.rel_op != "<"))
    low, high = lower[-1].rhs if lower else -oo, upper[0].rhs if upper else oo
    if points := [part.rhs for part in bounds if part.rel_op == "=="] or [low] * (low == high):
        return [Eq(symbol, points[0])] * all(part.func(points[0], part.rhs) for part in bounds)
    if low > high:
        return []
    gaps = [part for part in bounds if part.rel_op == "!=" and low <= part.rhs <= high]
    ends = [part.strict if sympy.Ne(*part.args) in gaps else part for part in (*lower[-1:], *upper[:1])]
    return ends + [part for part in gaps if part.rhs not in (low, high)]


def in_words(case: Boolean, show: Show, lead: str = "for") -> list[str]:
    r"""The clauses of a condition, for math mode.

    >>> from theory.symbols import alpha, q
    >>> print(*in_words((alpha > 2) & (alpha <= 3) & Eq(q, 1), sympy.latex))
    \text{for } q = 1 \text{ and } 2 < \alpha \le 3
    """
    if case is true:
        return [r"\text{otherwise}"]
    clauses: list[str] = []
    for way in _alternatives(case):
        for number, clause in enumerate(_of_way(way, show)):
            word = " and" if number else ", or" if clauses and len(way) > 1 else " or" if clauses else lead
            clauses.append(rf"\text{{{word} }} {clause}")
    return clauses


def _of_way(way: list[Boolean], show: Show) -> Iterator[str]:
    others = [part for part in way if not is_bound(part)]
    yield from (_relation(part, show) for part in others if _is_class(part))
    for symbol in _bounded(way):
        bounds = _range(symbol, way)
        if len(bounds) > 1 and "!=" not in (bounds[0].rel_op, bounds[1].rel_op):
            lower, upper, *bounds = bounds
            yield f"{show(lower.rhs)} {_SIGNS[lower.reversed.rel_op]} {_relation(upper, show)}"
        yield from (_relation(part, show) for part in bounds)
    yield from (_relation(part, show) for part in others if not _is_class(part))


def _is_class(relation: Boolean) -> bool:
    return isinstance(relation, Eq) and _is_residue(relation.lhs)


def _relation(relation: Boolean, show: Show) -> str:
    if _is_class(relation):
        (size, period), rest = relation.lhs.args, relation.rhs
        parity = rf"\text{{{'odd' if rest else 'even'} }} {show(size)}"
        return parity if period == 2 else f"{show(size)} = {show(period * PERIODS + rest)}"
    if not relation.is_Relational:
        return show(relation)
    left, right = (
        re.sub(r"^(-? ?)\\frac\{(\d+)\}\{(\d+)\}$", r"\1\2/\3", show(side))  # 5/2 takes a slash
        for side in relation.args
    )
    return f"{left} {_SIGNS[relation.rel_op]} {right}"


def in_cases(found: list[Branch], show: Show, lead: str = "for") -> str:
    """LaTeX, with one line for each case."""
    rows = [(show(value), " ".join(in_words(case, show, lead))) for value, case in found]
    if len(rows) < 2:
        return rf"{rows[0][0]} \quad {rows[0][1]}" if rows else r"\text{undefined}"
    return braced([rf"\displaystyle {value} & {words}" for value, words in rows])


def braced(rows: list[str]) -> str:
    gap = r" \\[8pt]" if any(r"\frac" in row or r"\sum" in row for row in rows) else r" \\"
    return "\\begin{cases}\n" + f"{gap}\n".join(rows) + "\n\\end{cases}"
