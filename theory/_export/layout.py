"""Equations that fit a narrow column.

A long sum breaks between its terms, and a long product between its factors. Anything else that is too wide gives its
widest part a name, X₁, X₂, ..., which is defined below it in the same way.
"""

import re
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr, Piecewise

from .numbers import Typeset, shortened
from .printer import branches, cases, condition, ordered_terms, typeset
from .width import width

COLUMN = 240
"""In points. A column of revtex4-2 has 246, and the text of `article` has 345."""

INDENT = r"\quad "


class Layout:
    """The equations of one document. They share their labels' prefix, and their names for wide parts."""

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._names: dict[Expr, Typeset] = {}
        self._used: list[Expr] = []
        """The named parts of the present equation. Each equation defines its own, so it can be pasted alone."""
        self._letter = "X"

    def equation(self, sides: Sequence[Any], key: str = "", relation: str = "=", end: str = ".") -> str:
        """A numbered display of a = b = c."""
        rows, label = (
            self._rows(sides, relation),
            rf"\label{{{':'.join(filter(None, (self._prefix, key.replace('_', '-'))))}}}",
        )
        _punctuate(rows, end)
        if len(rows) == 1:
            return f"\\begin{{equation}}\n{rows[0].replace('&', '', 1)}\n{label}\n\\end{{equation}}"
        return "\\begin{align}\n" + " \\nonumber \\\\\n".join(rows) + f"\n{label}\n\\end{{align}}"

    def formula(self, sides: Sequence[Any]) -> str:
        """The same, for use in math mode."""
        rows = self._rows(sides, "=")
        if len(rows) == 1:
            return rows[0].replace("&", "", 1)
        return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"

    def _rows(self, sides: Sequence[Any], relation: str) -> list[str]:
        sides, self._used = list(dict.fromkeys(map(shortened, sides))), []
        if any(symbol.name.startswith("X") for side in sides for symbol in side.atoms(sympy.Symbol)):
            self._letter = r"\widetilde{X}"
        texts = list(map(typeset, sides))
        if width(line := f" {relation} ".join(texts)) <= COLUMN - 5:
            return [f"&{line}"]
        has_left = len(sides) > 1 and width(texts[0]) < COLUMN / 4
        room = COLUMN - max(width(texts[0]) * has_left, 20)
        rows = self._chain(sides[has_left:], relation, room, texts[0] * has_left)
        for part in self._used:  # it grows as the definitions name further parts
            _punctuate(rows, ",")
            rows += self._chain([part], "=", room, self._names[part].name)
        return rows

    def _chain(self, sides: Sequence[Any], relation: str, room: float, left: str) -> list[str]:
        rows: list[str] = []
        for side in sides:
            first, *rest = self._lines(side, room - 14)
            if rows and not rest and r"\begin" not in rows[-1] and width(f"{rows[-1]} = {first}") <= room - 15:
                rows[-1] += f" {relation} {first}"
            else:
                start = f"&{relation} " if rows else f"{left} &{relation} " if left else "&"
                rows += [start + first, *(f"&{INDENT}{line}" for line in rest)]
        return rows

    def _lines(self, expression: Any, room: float) -> list[str]:
        if width(text := typeset(expression)) <= room:
            return [text]
        if isinstance(expression, Piecewise):
            return [cases([self._case(value, case, room - 14) for value, case in branches(expression)])]
        lines = [""]
        for number, term in enumerate(ordered_terms(expression) if expression.is_Add else [expression]):
            is_negative = isinstance(term, Expr) and bool(term.as_coeff_Mul()[0].is_negative)
            sign = "- " * is_negative or "+ " * bool(number)
            first, *rest = self._pieces(_negated(term) if is_negative else term, room - 14 * bool(sign))
            for piece in sign + first, *rest:
                if lines[-1] and width(lines[-1] + piece) > room:
                    lines.append("{}" * (not piece[0].isdigit()))
                lines[-1] += " " * bool(lines[-1]) + piece
        return lines

    def _case(self, value: Expr, case: sympy.Basic, room: float) -> str:
        lines = self._lines(value, room - 14)
        _punctuate(lines, ",")
        for clause in self._clauses(case, room - 24):
            if width(lines[-1] + INDENT + clause) > room - 10:
                lines.append("")
            lines[-1] += INDENT + clause
        return rf" \\[4pt] \displaystyle {INDENT}".join([rf"\displaystyle {lines[0]}", *lines[1:]])

    def _clauses(self, case: sympy.Basic, room: float) -> list[str]:
        """A condition, in parts that each fit."""
        while width(text := condition(case)) > room:
            if not (sides := [side for test in case.atoms(sympy.Rel) for side in test.args if side.args]):
                return re.split(r" (?=\\wedge|\\vee)", text.replace(r"\left(", "(").replace(r"\right)", ")"))
            case = case.xreplace({(widest := _widest(sides)): self._name(widest)})
        return [text]

    def _pieces(self, term: Any, room: float) -> list[str]:
        """A term, in parts that each fit."""
        while width(text := _product(term)) > room:
            if term.is_Number:
                return _digits(term, room)
            factors = term.as_ordered_factors() if term.is_Mul else []
            if factors and _is_breakable(factors, room - 14):
                return self._runs(factors, room - 14)
            if not (parts := [part for part in term.args if isinstance(part, Expr) and part.args]):
                break
            widest = _widest(parts)
            widest = inner if widest.is_Pow and (inner := _widest(widest.args)).args else widest
            term = term.xreplace({widest: self._name(widest)})
        return [text]

    def _runs(self, factors: list[Expr], room: float) -> list[str]:
        """A product, with as many factors in a line as fit."""
        runs = [factors[:1]]
        for factor in factors[1:]:
            if width(_product(*runs[-1], factor)) > room:
                runs.append([])
            runs[-1].append(factor)
        first, *rest = (self._pieces(run[0], room) if len(run) == 1 else [_product(*run)] for run in runs)
        return first + [r"\times " * (i == 0) + piece for pieces in rest for i, piece in enumerate(pieces)]

    def _name(self, part: Expr) -> Typeset:
        self._used += [part] * (part not in self._used)
        return self._names.setdefault(part, Typeset(f"{self._letter}_{{{len(self._names) + 1}}}"))


def _is_breakable(factors: list[Expr], room: float) -> bool:
    """A fraction looks better with a name for its widest part, unless all its parts are small or one is a number."""
    widest = _widest(factors)
    is_fraction = any(factor.is_Pow and factor.exp.is_negative for factor in factors)
    return widest.is_Number or not widest.args or width(_product(widest)) <= (room / 5 if is_fraction else room)


def _product(*factors: Any) -> str:
    if len(factors) > 1:
        return typeset(sympy.Mul(*factors, evaluate=False))
    return rf"\left({typeset(factors[0])}\right)" if factors[0].is_Add else typeset(factors[0])


def _negated(term: Expr) -> Expr:
    """With no sign multiplied into a bracket."""
    number, rest = term.as_coeff_Mul()
    return rest if number == -1 else sympy.Mul(-number, rest, evaluate=False) if rest.is_Add else -term


def _digits(number: Expr, room: float) -> list[str]:
    """A backslash says that the digits go on in the next line."""
    pieces, across = list[str](), int(room // 5) - 3
    for text in map(typeset, number.as_numer_denom() if number.is_Rational and number.q > 1 else [number]):
        digits, space, power = text.partition(" ")
        *full, last = (digits[start : start + across] for start in range(0, len(digits), across))
        pieces += ["/"] * bool(pieces) + [rf"{chunk}\backslash" for chunk in full] + [last] + [power] * bool(space)
    return pieces


def _widest(parts: Sequence[Expr]) -> Expr:
    return max(parts, key=lambda part: (width(text := typeset(part)), text))


def _punctuate(rows: list[str], mark: str) -> None:
    rows[-1] += mark * (not rows[-1].endswith((r"\end{cases}", r"\ldots")))
