"""Cases as a person states them: each with its own range or words, and none for where there is no value."""

import re
from collections.abc import Callable, Iterator

import sympy
from sympy import And, Basic, Eq, Expr, Mod, Or, false, nan, oo, true
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean, to_dnf, to_nnf

from theory.symbols import n

from .group.parity import Even, InClass
from .logic import simplest

Show = Callable[[Expr], str]
Branch = tuple[Expr, Boolean]
"""A value, and where it is taken. The last may have `true`, for wherever no other applies."""

PERIODS = sympy.Symbol("m", integer=True, nonnegative=True)
"""The m of n = 3m + 1."""

_SIGNS = {"==": "=", "!=": r"\neq", "<": "<", "<=": r"\le", ">": ">", ">=": r"\geq"}


LONG = 22
"""A formula of more operations is not repeated for each parity. It keeps e_n."""


def branches(formula: Expr, loosened: Callable[[list[Branch]], list[Branch]] = list) -> list[Branch]:
    """The cases of a formula, with none inside another, no two at once, and one for each residue of a size.

    Their conditions may be `loosened`, where words say the rest.
    """
    flat = _merged(_flat(formula, true))
    defined = [(value, case) for value, case in flat if not value.has(nan)]
    is_complete = len(defined) == len(flat)
    found = [branch for whole in (defined if is_complete else loosened(defined)) for branch in _by_residue(*whole)]
    if is_complete and len(found) == len(flat) > 1 and len(_of_all_ways(found[-1][1])) > 1:
        found[-1] = found[-1][0], true
    return found


def _merged(found: Iterator[Branch]) -> list[Branch]:
    """Each value once."""
    cases: dict[Expr, Boolean] = {}
    for value, case in found:
        cases[value] = to_nnf(simplest(cases[value] | case), simplify=False) if value in cases else case
    return list(cases.items())


def from_size(formula: Basic, smallest: Expr) -> Basic:
    """With the bounds on n decided that lie below the smallest size."""
    bounds = (part for part in formula.atoms(Relational) if is_bound(part) and part.lhs == n)
    return formula.xreplace({part: part.subs(n, smallest) for part in bounds if (part.rhs < smallest) is true})


def _of_all_ways(case: Boolean) -> list[str]:
    return [clause for way in _alternatives(case) for clause in _of_way(way, str)]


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
    is_kept = not case.has(Mod, Even, InClass) and not value.has(InClass) and sympy.count_ops(value) > LONG
    if len(classes) != 1 or is_kept:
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
    stated = _as_one_range(stated)
    ways = (_in_order(way) for way in sympy.ordered(Or.make_args(to_dnf(stated))))
    return [way for way in ways if all(_range(symbol, way) for symbol in _bounded(way))]


def _in_order(way: Boolean) -> list[Boolean]:
    parts = And.make_args(way)
    sizes = And(*(part for part in parts if is_bound(part) and part.lhs == n))
    return list(sympy.ordered(And.make_args(And(_as_one_range(sizes), *set(parts) - set(And.make_args(sizes))))))


def _as_one_range(case: Boolean) -> Boolean:
    """A size that is 1, 2 or 3 is at most 3, and α = 3 joins α > 3."""
    relations = case.atoms(Relational)
    if len(case.free_symbols) != 1 or (case.is_Relational and case.rel_op != "!=") or not all(map(is_bound, relations)):
        return case
    if case.func is Or and len({part.rhs for part in relations}) == 1:
        return case.simplify()
    (size,), last = case.free_symbols, max(relation.rhs for relation in relations)
    if not (size.is_integer and size.is_positive and last.is_Integer and last < 50):
        return case
    inside = [k for k in range(1, last + 2) if case.subs(size, k)]
    if not 0 < len(inside) <= last or inside[-1] - inside[0] >= len(inside):
        return case
    return And(size >= inside[0], size <= inside[-1] if inside[-1] <= last else true)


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
            clauses.append(rf"\text{{{word} }} {clause}".replace(r" } \text{", " "))
    return clauses


def _of_way(way: list[Boolean], show: Show) -> Iterator[str]:
    others = [part for part in way if not is_bound(part)]
    ranges = [_range(symbol, way) for symbol in _bounded(way)]
    for part in filter(_is_class, others):  # "odd n ≥ 3"
        alone = next((each for each in ranges if len(each) == 1 and each[0].lhs == part.lhs.args[0]), None)
        ranges = [each for each in ranges if each is not alone]
        yield _relation(part, show) + (f" {_SIGNS[alone[0].rel_op]} {show(alone[0].rhs)}" if alone else "")
    for bounds in ranges:
        if len(bounds) > 1 and "!=" not in (bounds[0].rel_op, bounds[1].rel_op):
            lower, upper, *bounds = bounds
            yield between(lower, upper, show)
        yield from (_relation(part, show) for part in bounds)
    yield from (_relation(part, show) for part in others if not _is_class(part))


def between(lower: Relational, upper: Relational, show: Show) -> str:
    """Two bounds on the same thing, as in 5/2 < α < 3."""
    return f"{_slashed(show(lower.rhs))} {_SIGNS[lower.reversed.rel_op]} {_relation(upper, show)}"


def _slashed(side: str) -> str:
    return re.sub(r"^(-? ?)\\frac\{(\d+)\}\{(\d+)\}$", r"\1\2/\3", side)


def _is_class(relation: Boolean) -> bool:
    return isinstance(relation, Eq) and _is_residue(relation.lhs)


def _relation(relation: Boolean, show: Show) -> str:
    if _is_class(relation):
        (size, period), rest = relation.lhs.args, relation.rhs
        parity = rf"\text{{{'odd' if rest else 'even'} }} {show(size)}"
        return parity if period == 2 else f"{show(size)} = {show(period * PERIODS + rest)}"
    if not relation.is_Relational:
        return show(relation)
    left, right = (_slashed(show(side)) for side in relation.args)
    return f"{left} {_SIGNS[relation.rel_op]} {right}"


def in_cases(found: list[Branch], show: Show, lead: str = "for") -> str:
    """LaTeX, with one line for each case."""
    rows = [(show(value), " ".join(in_words(case, show, lead))) for value, case in found]
    if len(rows) < 2:
        return rf"{rows[0][0]} \quad {rows[0][1]}" if rows else r"\text{undefined}"
    return braced([rf"\displaystyle {value} & {words}" for value, words in rows])


def braced(rows: list[str]) -> str:
    gap = r" \\[8pt]" if any(tall in row for row in rows for tall in (r"\frac", r"\sum", r"\\")) else r" \\"
    return "\\begin{cases}\n" + f"{gap}\n".join(rows) + "\n\\end{cases}"
