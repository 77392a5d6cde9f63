r"""Equations that fit a narrow column.

A long sum breaks between its terms and a long product between its factors. A fraction that is too wide becomes a
product with [...]^{-1}, and brackets may open in one line and close in another. So no part needs a name of its own.
"""

import math
import re
from collections.abc import Sequence
from functools import reduce

import sympy
from sympy import Basic, Expr, true

from theory._algebra.clauses import Branch, braced, in_words

from .forms import shortest
from .numbers import Typeset, decimals
from .printer import Quotient, inline, ordered_terms, typeset, unsigned
from .width import width

COLUMN = 240
"""In points. A column of revtex4-2 has 246, and the text of `article` has 345."""

INDENT = r"\quad "
GAP, TIMES, BRACKET = "\0\1\2"
"""Where a line may end: before a sign, between two factors, and at a bracket if nothing else helps."""

SIGN = 14
"""The width of a sign with its spaces."""

Side = list[Branch]
"""One side of an equation: its cases, or a single value that always applies."""

_HOLE = Typeset(r"\square")


def rows(sides: Sequence[Side], relation: str, room: float) -> list[str]:
    """The rows of a = b = c, each with an & where they align."""
    first, *others = (_lines(side, room - 20 - SIGN) for side in sides)
    if len(first) == 1 and all(len(lines) == 1 for lines in others):
        line = f" {relation} ".join(lines[0] for lines in (first, *others))
        if width(line) <= room - 5 and line.count(r"\begin") < 2:
            return [f"&{line}"]
    can_lead = bool(others) and len(first) == 1 and r"\begin" not in first[0]
    if not can_lead or width(first[0]) > room / 2.5:
        return _after("", sides, relation, room)
    beside = _after(first[0], sides[1:], relation, room)
    return beside if width(first[0]) < 30 else min(beside, _after("", sides, relation, room), key=_height)


def _height(lines: list[str]) -> int:
    return sum(1 + line.count(r"\\") for line in lines)


def _after(left: str, sides: Sequence[Side], relation: str, room: float) -> list[str]:
    """Rows to the right of a first side, or of nothing."""
    room -= max(width(left), 20)
    found: list[str] = []
    for side in sides:
        head, *rest = _lines(side, room - SIGN)
        is_plain = not rest and r"\begin" not in head + "".join(found[-1:]) and f"&{INDENT}" not in "".join(found[-1:])
        if found and is_plain and width(f"{found[-1].partition('&')[2]} = {head}") <= room - 15:
            found[-1] += f" {relation} {head}"
        else:
            start = f"&{relation} " if found else f"{left} &{relation} " if left else "&"
            found += [start + head, *(f"&{INDENT}{line}" for line in rest)]
    return found


def _lines(side: Side, room: float) -> list[str]:
    if len(side) > 1:
        return [cases([(broken(value, room - 2 * SIGN), _words(case, room - 40)) for value, case in side], room)]
    value, case = side[0] if side else (sympy.nan, true)
    lines = filled(broken(value, room), room)
    return lines if case is true else _with_words(lines, _words(case, room - SIGN), room)


def _words(case: Basic, room: float) -> str:
    def show(part: Expr) -> str:
        if part.is_number and (part.is_Float or width(inline(part)) > 50) and part.evalf(5).is_real:
            return decimals(part, 6)
        return text if width(text := inline(part)) < room / 2 else broken(shortest(part), room - 3 * SIGN)

    return GAP.join(in_words(case, show))


def _with_words(lines: list[str], words: str, room: float) -> list[str]:
    clauses = filled(words, room - 10)
    if len(clauses) == 1 and width(f"{lines[-1]} {INDENT}{clauses[0]}") <= room - 10:
        return [*lines[:-1], f"{lines[-1]} {INDENT}{clauses[0]}"]
    return lines + clauses


def cases(pairs: Sequence[tuple[str, str]], room: float) -> str:
    """Values and their words behind a brace: in two columns if they fit, and else each value above its words."""
    room -= SIGN
    beside = room - SIGN - max(width(words.replace(GAP, " ")) for _, words in pairs)
    for limit in (math.inf, beside):
        columns = [(filled(value, limit), words.replace(GAP, " ")) for value, words in pairs]
        text = braced([rf"\displaystyle {reduce(_above, lines)} & {words}" for lines, words in columns])
        if width(text) <= room + SIGN and all(len(lines) <= 3 for lines, _ in columns):
            return text
    stacked = (_with_words(filled(value, room - 10), words, room - 10) for value, words in pairs)
    return braced([r"\displaystyle " + reduce(_above, lines) for lines in stacked])


def _above(upper: str, lower: str) -> str:
    gap = 8 if r"\frac" in upper.rpartition(r"\\")[2] and r"\frac" in lower else 3
    return rf"{upper} \\[{gap}pt] \displaystyle {INDENT}{lower}"


def filled(text: str, room: float) -> list[str]:
    """Lines, each with as many of the marked pieces as fit."""
    lines = [""]
    for mark, whole in re.findall(f"([{GAP}{TIMES}]?)([^{GAP}{TIMES}]+)", text):
        pieces = whole.split(BRACKET) if width(whole.replace(BRACKET, "")) > room - 10 else [whole]
        for number, piece in enumerate(part.replace(BRACKET, "") for part in pieces if part):
            is_factor = mark == TIMES and not number
            joint = r" \cdot " if is_factor and piece[0].isdigit() else " " * bool(lines[-1])
            if lines[-1] and width(lines[-1] + joint + piece) > room - 10 * (len(lines) > 1):
                lines.append(r"\times " if is_factor else "{}" * piece.startswith(("+", "-")))
                joint = ""
            lines[-1] += joint + piece
    return lines


def broken(part: Basic, room: float) -> str:
    """LaTeX, with marks between pieces that each fit."""
    text = typeset(part)
    return _terms(part, room - 10 - SIGN) if width(text) > room and isinstance(part, Expr) else text


def _terms(total: Expr, room: float) -> str:
    terms = map(Quotient.of, ordered_terms(total) if total.is_Add else [total])
    return GAP.join(("- " if term.is_negative else "+ " * bool(i)) + _term(term, room) for i, term in enumerate(terms))


def _term(quotient: Quotient, room: float) -> str:
    """As much as fits in one fraction, and then the other factors."""
    _, above, below = quotient
    top, bottom = _fitting(above, room), _fitting(below, room)
    top = top[:-1] if width(unsigned(top, bottom)) > room else top  # its last factor may stand beside the fraction
    factors = [unsigned(top, bottom)] * bool(top or bottom)
    factors += [_factor(factor, room) for factor in above[len(top) :]]
    for factor in below[len(bottom) :]:
        base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
        factors.append(_bracketed(base, room, f"^{{{inline(-exponent)}}}"))
    return TIMES.join(factors) or "1"


def _fitting(factors: list[Expr], room: float) -> list[Expr]:
    """The first of them, as far as they fit above a line."""
    counts = range(len(factors), 0, -1)
    return next((factors[:count] for count in counts if width(unsigned(factors[:count], [])) + 5 <= room), [])


def _factor(factor: Expr, room: float) -> str:
    if width(text := unsigned([factor], [])) <= room:
        return text
    if factor.is_Number:
        return _digits(text, room)
    if factor.is_Add:
        return _bracketed(factor, room)
    if factor.is_Pow and width(inline(factor.exp)) < room / 2:
        return _bracketed(factor.base, room, f"^{{{inline(factor.exp)}}}")
    if isinstance(factor, sympy.exp):
        return r"\exp" + _bracketed(factor.args[0], room)
    return _around_widest(factor, room) or text


def _bracketed(part: Expr, room: float, power: str = "") -> str:
    if width(text := rf"\left[{typeset(part)}\right]{power}") <= room:
        return text
    return rf"\Bigl[{BRACKET}{_terms(part, room - 12)}{BRACKET}\Bigr]{power}"


def _around_widest(call: Expr, room: float) -> str | None:
    """A function, sum or derivative around its widest sum or product, if that does not stand between braces."""
    inner = (part for part in sympy.preorder_traversal(call) if part.is_Add or part.is_Mul)
    if (widest := max(inner, key=lambda part: width(typeset(part)), default=None)) is None:
        return None
    text = typeset(call.xreplace({widest: _HOLE}))
    text = re.sub(r"\{?\(\\square\)\}?|\\square", GAP, text.replace(r"\left.", "").replace(r"\right|", r"\Bigr|"))
    before, *after = text.split(GAP)
    if len(after) != 1 or before.count("{") != before.count("}") or before.count(r"\left") != before.count(r"\right"):
        return None
    if widest.is_Mul and before.startswith(r"\sum") and not after[0] and not Quotient.of(widest).is_negative:
        return before + BRACKET + _terms(widest, room)
    return before + BRACKET + _bracketed(widest, room) + BRACKET + after[0]


def _digits(text: str, room: float) -> str:
    """A backslash says that the digits go on in the next line."""
    digits, space, power = text.partition(" ")
    across = int(room // 5) - 1
    runs = [digits[start : start + across] for start in range(0, len(digits), across)]
    return rf"\backslash{GAP}".join(runs) + (GAP + power) * bool(space)
