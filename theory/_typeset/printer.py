"""An expression on one line, in the paper's notation."""

import re
from functools import lru_cache
from types import SimpleNamespace
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Rational
from sympy.printing.latex import LatexPrinter

from theory._algebra.clauses import branches, in_cases
from theory._algebra.group import B, BetaI
from theory._algebra.means import SIZE
from theory._algebra.names import Name
from theory._algebra.sums import SizeSum
from theory.symbols import N, c, p, q, x

from .numbers import Decimal, Typeset, shortened, whole
from .text import GREEK, escaped, with_ell

HALF = sympy.S.Half
_FRACTIONS = c, p, q, x
"""They are below 1, so one writes 1 − c, and never c − 1."""

_INNERMOST = re.compile(r"\\left\(((?:(?!\\left\(|\\right\)).)*?)\s*\\right\)", re.DOTALL)
_TALL = re.compile(r"\\(d?frac|sum|int|binom|begin|left|LEFT|lim)")


class Quotient(NamedTuple):
    """A product, as its sign and the factors above and below the line, in the order in which they are written."""

    is_negative: bool
    above: list[Expr]
    below: list[Expr]

    @classmethod
    def of(cls, product: Expr) -> "Quotient":
        number = sympy.S.One
        above: list[Expr] = []
        below: list[Expr] = []
        for factor in _oriented(_factors(product)):
            if factor.is_Rational:
                number *= factor
            elif factor.is_Number and factor.is_extended_negative:
                number, above = -number, [-factor, *above]
            elif factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
                below.append(factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False))
            else:
                above.append(factor)
        top, bottom = ([sympy.Integer(part)] * (part != 1) for part in (abs(number.p), number.q))
        rank = _rank if product.is_commutative else lambda factor: 0
        return cls(number.p < 0, top + sorted(above, key=rank), bottom + sorted(below, key=rank))


def _factors(product: Expr) -> list[Expr]:
    return [inner for part in product.as_ordered_factors() for inner in _factors(part)] if product.is_Mul else [product]


def _oriented(factors: list[Expr]) -> list[Expr]:
    """The same product with 3(1 − c) for −(3c − 3), −Σ l for Σ −l, and √(2/π) for √2/√π."""
    if len(factors) == 1 and factors[0].is_Add:
        return factors
    found = [part for factor in factors for part in _with_number_outside(factor)]
    roots = [part for part in found if part.is_Pow and part.base.is_Atom and part.is_number and abs(part.exp) == HALF]
    if len(roots) > 1:
        exponent = max(root.exp for root in roots)
        radicand = sympy.Mul(*(root ** (1 / exponent) for root in roots))
        found = [*(part for part in found if part not in roots), sympy.Pow(radicand, exponent, evaluate=False)]
    return _with_power_absorbing(found)


def _with_power_absorbing(factors: list[Expr]) -> list[Expr]:
    """2^(2−n) for 4·2^(−n)"""
    number = sympy.Mul(*(part for part in factors if part.is_Rational))
    power = next((part for part in factors if part.is_Pow and part.base.is_Integer and part.free_symbols), None)
    if power is None or power.base < 2 or not (shift := sympy.multiplicity(power.base, number.p or 1)):
        return factors
    others = (part for part in factors if part is not power and not part.is_Rational)
    return [number / power.base**shift, sympy.Pow(power.base, power.exp + shift, evaluate=False), *others]


def _with_number_outside(factor: Expr) -> list[Expr]:
    if isinstance(factor, sympy.Sum) and Quotient.of(factor.function).is_negative:
        return [sympy.S.NegativeOne, sympy.Sum(-factor.function, *factor.limits)]
    base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
    if not (base.is_Add and exponent.is_Integer and abs(exponent) < 4 and base.is_commutative):
        return [factor]
    number, rest = base.primitive()
    number, rest = (number, rest) if number.is_Integer else (sympy.S.One, base)
    is_below_zero = rest.is_number and not rest.has(SizeSum) and rest.evalf(5).is_negative
    if is_below_zero or rest + 1 in _FRACTIONS or all(term.as_coeff_Mul()[0].is_negative for term in rest.args):
        number, rest = -number, -rest
    return [factor] if number == 1 else [number**exponent, rest**exponent]


def _rank(factor: Expr) -> int:
    """Numbers, letters, brackets, roots, named quantities and functions; last, what reaches to its right."""
    base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
    if isinstance(base, SizeSum | sympy.Sum | sympy.Integral | sympy.log):
        return 7
    if isinstance(base, Decimal) or base.is_Number or base.is_NumberSymbol:
        return int(not factor.is_Atom)
    if base.is_Symbol:
        return 5 + ("(" in base.name) if isinstance(base, Name | Typeset) and len(base.name) > 1 else 2
    return 5 if not base.is_Add else 3 if exponent.is_Integer and sympy.count_ops(base) < 10 else 4


def _stands_beside(factor: Expr) -> bool:
    """A chance of the binomial law, or a sum of such, follows the fraction that multiplies it."""
    return isinstance(factor, B | BetaI) or (isinstance(factor, SizeSum) and not factor.c.is_number)


def _is_difference(factor: Expr) -> bool:
    is_mixed = factor.is_Add and any(term.as_coeff_Mul()[0].is_negative for term in factor.args)
    return is_mixed and not factor.is_number and 1 - factor not in _FRACTIONS


def ordered_terms(total: Expr) -> list[Expr]:
    """1 + x + x² but n + 1; the rule before the field, a limit before its correction, and a positive term first."""
    terms = total.as_ordered_terms()
    if total.as_coeff_Add()[0].is_positive and not any(symbol.is_integer for symbol in total.free_symbols):
        terms.sort(key=lambda term: (not term.is_Number, sum(map(_degree, _factors(term)))))
    terms.sort(key=lambda term: (term.has(N), term.has(SIZE)))
    first = next((term for term in terms if not Quotient.of(term).is_negative), terms[0])
    terms.remove(first)
    return [first, *terms]


def _degree(factor: Expr) -> int:
    return int(factor.exp) if factor.is_Pow and factor.exp.is_Integer else int(not factor.is_Number)


class _Printer(LatexPrinter):
    def __init__(self, slash: bool) -> None:
        super().__init__({"ln_notation": True, "fold_frac_powers": True})
        self._slash, self._is_nested = slash, False

    def _print(self, part: Basic, **options: str) -> str:
        if isinstance(part, SizeSum):  # its cutoff may have thousands of digits
            return part._latex(SimpleNamespace(_print=lambda inner: inline(shortened(inner))), **options)
        if isinstance(part, B | BetaI) and not self._slash:
            return _Printer(slash=True)._print(part, **options)
        if isinstance(part, sympy.Sum) and Quotient.of(part).is_negative and not options:
            return self._print_Mul(part)
        if isinstance(part, sympy.Piecewise) and not options:
            return in_cases(branches(part), self._print)
        return r"\text{undefined}" if part is sympy.nan else super()._print(part, **options)

    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        return super()._print_Symbol(sympy.Symbol(name), style) if (name := _safe(symbol.name)) else _text(symbol.name)

    _print_Dummy = _print_Symbol

    def _hprint_Function(self, name: str) -> str:
        return super()._hprint_Function(safe) if (safe := _safe(name)) else _text(name)

    def _print_Rational(self, number: Rational) -> str:
        return "-" * (number.p < 0) + whole(abs(number.p)) if number.q == 1 else self._print_Mul(number)

    def _print_Add(self, total: Expr, order: None = None) -> str:
        text = ""
        for term in ordered_terms(total):
            is_negative, above, below = Quotient.of(term)
            text += (" - " if is_negative else " + ") if text else "-" * is_negative
            is_short = term.is_Rational and term.q < 10 and len(total.args) == 2 and not total.atoms(sympy.Pow)
            text += self.unsigned(above, below, is_short, is_alone=False)
        return text

    def _print_Mul(self, product: Expr) -> str:
        is_negative, above, below = Quotient.of(product)
        for row in (above, below):  # a difference takes up the sign
            if is_negative and (turned := next(filter(_is_difference, row), None)) is not None:
                row[row.index(turned)], is_negative = -turned, False
        return "-" * is_negative + self.unsigned(above, below, is_alone=not is_negative)

    def unsigned(self, above: list[Expr], below: list[Expr], slash: bool = False, is_alone: bool = True) -> str:
        if not below:
            return self._row(above, is_alone)
        if not (slash or self._slash or (self._is_nested and all(factor.is_Number for factor in below))):
            if above and _stands_beside(above[-1]):
                return f"{self._fraction(above[:-1], below)} {self._print(above[-1])}"
            return self._fraction(above, below)
        bottom = self._row(below, False)
        return f"{self._row(above, False)}/" + (bottom if len(below) == 1 else rf"\left({bottom}\right)")

    def _fraction(self, above: list[Expr], below: list[Expr]) -> str:
        """One inside another keeps its size."""
        was_nested, self._is_nested = self._is_nested, True
        top, bottom = (self._row(row, True) for row in (above, below))
        self._is_nested = was_nested
        return rf"\{'d' * was_nested}frac{{{top}}}{{{bottom}}}"

    def _row(self, factors: list[Expr], is_alone: bool) -> str:
        """Factors side by side. A sum over sizes reaches as far to the right as it can."""
        row = ""
        for number, factor in enumerate(factors, 1):
            text = self._print(factor)
            is_open = text.startswith((r"\sum", r"\int", r"\lim")) and number < len(factors)
            is_sum = isinstance(factor, sympy.Add | sympy.Piecewise) and not (is_alone and len(factors) == 1)
            text = rf"\left({text}\right)" if is_open or is_sum else text
            row += (r" \cdot " if re.match(r"\{?\d", text) else " ") * bool(row) + text
        return row or "1"

    def _print_Pow(self, power: sympy.Pow) -> str:
        base, exponent = power.args
        if exponent.is_Number and exponent < 0:
            return self._print_Mul(power)
        if exponent == HALF:
            return rf"\sqrt{{{inline(base) if base.is_number else self._print(base)}}}"
        if base.is_Function and not isinstance(base, sympy.Piecewise | sympy.exp | sympy.factorial):
            return self._print(base, exp=inline(exponent))
        text = self._print(base)
        is_letter = base.is_Atom and not re.search(r"(?<!_)(?<!_\{)-|[\^/'. ]|\\frac", text)
        return (text if is_letter else rf"\left({text}\right)") + f"^{{{inline(exponent)}}}"

    def _print_log(self, expression: Expr, exp: str | None = None) -> str:
        if len(expression.args) > 1 or not expression.args[0].is_Symbol:
            return super()._print_log(expression, exp)
        return rf"\ln{'' if exp is None else f'^{{{exp}}}'} {self._print(expression.args[0])}"

    def _print_ExpBase(self, expression: Expr, exp: str | None = None) -> str:
        return self._do_exponent(f"e^{{{inline(expression.args[0])}}}", exp)

    def _print_floor(self, expression: Expr, exp: str | None = None) -> str:
        return self._do_exponent(rf"\lfloor {inline(sympy.together(expression.args[0]))} \rfloor", exp)

    def _print_Subs(self, expression: sympy.Subs) -> str:
        where = ",".join(f"{inline(old)}={inline(new)}" for old, new in zip(*expression.args[1:], strict=True))
        return rf"\left. {self._print(expression.expr)} \right|_{{{where}}}"

    def _print_Limit(self, limit: sympy.Limit) -> str:
        term, symbol, point, _ = limit.args
        return rf"\lim_{{{inline(symbol)} \to {inline(point)}}} {self._row([term], False)}"

    def _print_Integral(self, integral: sympy.Integral) -> str:
        return super()._print_Integral(integral).replace(r"\limits", "")


@lru_cache(maxsize=4096, typed=True)
def typeset(expression: Basic) -> str:
    r"""For a display.

    >>> from theory.symbols import N, alpha
    >>> print(typeset(N ** (Rational(5, 2) - alpha) / sympy.log(N)))
    \frac{N^{5/2 - \alpha}}{\ln N}
    """
    return _finished(_Printer(slash=False).doprint(expression))


@lru_cache(maxsize=4096, typed=True)
def inline(expression: Basic) -> str:
    """For an exponent, a condition or a sentence: fractions take a slash."""
    return _finished(_Printer(slash=True).doprint(expression))


def unsigned(above: list[Expr], below: list[Expr]) -> str:
    """A term of a sum, or some factors of one."""
    return _finished(_Printer(slash=False).unsigned(above, below, is_alone=False))


def _finished(text: str) -> str:
    """Brackets nest as {[( )]}, and grow only around something tall."""

    def bracketed(found: re.Match[str]) -> str:
        opening, closing = (r"\{", r"\}") if "[" in found[1] else "[]" if "(" in found[1] else "()"
        left, right = (r"\LEFT", r"\RIGHT") if _TALL.search(found[1]) else ("", "")
        return f"{left}{opening}{found[1].strip()}{right}{closing}"

    count = 1
    while count:
        text, count = _INNERMOST.subn(bracketed, text)
    return with_ell(text.replace(r"\LEFT", r"\left").replace(r"\RIGHT", r"\right").replace(r"\!(", "("))


def _safe(name: str) -> str | None:
    """The name as SymPy should read it, if it is letters, digits and subscripts."""
    name = re.sub(rf"\\({'|'.join(GREEK.values())})(?![a-zA-Z])", r"\1", name)
    name = "".join(GREEK.get(letter, letter) for letter in re.sub(r"_\{([a-zA-Z\d]+)\}", r"_\1", name))
    return name if re.fullmatch(r"[a-zA-Z][a-zA-Z\d]*(_[a-zA-Z\d]+)*", name, re.ASCII) else None


def _text(name: str) -> str:
    return rf"\text{{{escaped(name)}}}"
