"""An expression on one line, in the paper's notation."""

import re
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import sympy
from sympy import Basic, Expr, Rational
from sympy.printing.latex import LatexPrinter

from theory._algebra.sums import SizeSum
from theory.symbols import N, alpha

from .numbers import shortened, whole
from .text import GREEK, escaped


class _Printer(LatexPrinter):
    def __init__(self, **settings: Any) -> None:
        super().__init__({"ln_notation": True, "fold_frac_powers": True} | settings)

    def _print(self, part: Any, **options: Any) -> str:
        if isinstance(part, SizeSum):  # its cutoff may have thousands of digits
            return part._latex(SimpleNamespace(_print=lambda inner: self._print(shortened(inner))), **options)
        return r"\text{undefined}" if part is sympy.nan else super()._print(part, **options)

    def _as_ordered_terms(self, total: Expr, order: Any = None) -> list[Expr]:
        return ordered_terms(total)

    def _print_Symbol(self, symbol: Any, style: str = "plain") -> str:
        return super()._print_Symbol(sympy.Symbol(name), style) if (name := _safe(symbol.name)) else _text(symbol.name)

    _print_Dummy = _print_Symbol

    def _hprint_Function(self, name: str) -> str:
        return super()._hprint_Function(safe) if (safe := _safe(name)) else _text(name)

    def _print_Rational(self, number: Rational) -> str:
        if number.q == 1:
            return "-" * (number.p < 0) + whole(abs(number.p))
        above, below = whole(abs(number.p)), whole(number.q)
        fraction = f"{above}/{below}" if self._settings["fold_short_frac"] else rf"\frac{{{above}}}{{{below}}}"
        return "- " * (number.p < 0) + fraction

    def _print_log(self, expression: Expr, exp: str | None = None) -> str:
        if len(expression.args) > 1 or not expression.args[0].is_Symbol:
            return super()._print_log(expression, exp)
        return rf"\ln{'' if exp is None else f'^{{{exp}}}'} {self._print(expression.args[0])}"

    def _print_Pow(self, power: Any) -> str:
        base, exponent = power.args
        if base.is_Symbol and (exponent.is_Add or (exponent.is_Rational and exponent > 0 and exponent.q > 2)):
            return f"{self.parenthesize_super(self._print(base))}^{{{inline(exponent)}}}"
        return super()._print_Pow(power)

    def _print_Piecewise(self, piecewise: Any) -> str:
        return cases(
            [rf"\displaystyle {self._print(value)}, & {condition(case)}" for value, case in branches(piecewise)]
        )

    def _needs_mul_brackets(self, factor: Expr, first: bool = False, last: bool = False) -> bool:
        """A sum reaches as far to the right as it can."""
        is_open = not last and factor.is_Function and self._print(factor).startswith(r"\sum")
        return is_open or super()._needs_mul_brackets(factor, first, last)


@lru_cache(maxsize=4096, typed=True)
def typeset(expression: Any) -> str:
    r"""For a display.

    >>> from theory.symbols import N, alpha
    >>> print(typeset(N ** (Rational(5, 2) - alpha) / sympy.log(N)))
    \frac{N^{5/2 - \alpha}}{\ln N}
    """
    return _Printer().doprint(expression)


def inline(expression: Any) -> str:
    """For an exponent, a condition or a sentence: short fractions take a slash."""
    return _Printer(fold_short_frac=True).doprint(expression).replace(" / ", "/")


def ordered_terms(total: Expr) -> list[Expr]:
    """A limit before its correction in N, and of two terms the positive one first."""
    terms = total.as_ordered_terms()
    if len(terms) == 2:
        terms.sort(key=lambda term: bool(term.as_coeff_Mul()[0].is_negative))
    return sorted(terms, key=lambda term: term.has(N))


def branches(piecewise: sympy.Piecewise) -> list[tuple[Expr, Basic]]:
    """The cases, with none inside another. Those in α come as its ranges."""
    flat = []
    for value, case in piecewise.args:
        inner = (
            value.args if isinstance(value, sympy.Piecewise) and value.args[-1][1] == sympy.true else [(value, True)]
        )
        flat += [
            (part, sympy.And(case, its).replace(sympy.ITE, lambda *x: sympy.ITE(*x).to_nnf())) for part, its in inner
        ]
    if any(isinstance(value, sympy.Piecewise) for value, _ in flat) and len(flat) > len(piecewise.args):
        return branches(sympy.Piecewise(*flat))
    tests = [case for _, case in flat if case != sympy.true]
    if not all(case.is_Relational and case.lhs == alpha and case.rhs.is_Rational for case in tests):
        return flat
    left, ranges = sympy.Interval.open(0, sympy.oo), []
    for value, case in flat:
        ranges.append((value, span := left & _as_set(case)))
        left -= span
    return ranges if all(span.is_Interval or span.is_FiniteSet for _, span in ranges) else flat


@lru_cache(maxsize=256)
def _as_set(case: Basic) -> sympy.Set:
    return case.as_set()  # it is slow, and the same few conditions recur


def condition(case: Basic) -> str:
    """A relation, or a range of α."""
    if isinstance(case, sympy.Set):
        return span_text(case, latex=True)
    return r"\text{otherwise}" if case == sympy.true else inline(case)


def span_text(span: sympy.Set, latex: bool) -> str:
    name, at_most, at_least = (r"\alpha", r"\le", r"\geq") if latex else "α≤≥"
    if span.is_FiniteSet:
        return f"{name} = {span.inf}"
    if span.sup == sympy.oo:
        return f"{name} {'>' if span.left_open else at_least} {span.inf}"
    return f"{span.inf} {'<' if span.left_open else at_most} {name} {'<' if span.right_open else at_most} {span.sup}"


def cases(rows: list[str]) -> str:
    return "\\begin{cases}\n" + " \\\\[8pt]\n".join(rows) + "\n\\end{cases}"


def _safe(name: str) -> str | None:
    """The name as SymPy should read it, if it is letters, digits and subscripts."""
    name = re.sub(rf"\\({'|'.join(GREEK.values())})(?![a-zA-Z])", r"\1", name)
    name = "".join(GREEK.get(letter, letter) for letter in re.sub(r"_\{([a-zA-Z\d]+)\}", r"_\1", name))
    return name if re.fullmatch(r"[a-zA-Z][a-zA-Z\d]*(_[a-zA-Z\d]+)*", name, re.ASCII) else None


def _text(name: str) -> str:
    return rf"\text{{{escaped(name)}}}"
