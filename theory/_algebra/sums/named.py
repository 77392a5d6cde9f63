"""Σ ω(n) f_n(c) as a SymPy function: it substitutes, differentiates, expands, evaluates and prints."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache

import sympy
from mpmath.libmp import prec_to_dps
from numpy.typing import ArrayLike
from sympy import Expr, S, Symbol, oo
from sympy.printing.printer import Printer

from theory._algebra.group import Derived
from theory._algebra.polynomials import tidy
from theory._algebra.summand import Summand
from theory._base.errors import ModelError
from theory._base.numbers import exact
from theory._parts.sizes import Weights
from theory._parts.sizes.formula import SIZE
from theory.symbols import c, n

from . import elementary, limits, printing
from .evaluation import Term, divergence, value
from .kernel import Kernel, from_code
from .summands import power
from .tabulated import Tabulated

EXPANDED = 400
"""`doit`, `expand` and `simplify` write out sums over sizes up to this one."""


@lru_cache(maxsize=4096)
def total(weights: Weights, summand: Term, point: Expr = S.Half) -> Expr:
    """Σ ω(n) f_n at c = point: elementary where that is short, ±oo where it surely diverges, and else a `SizeSum`."""
    point = S(point)
    factor, regular = summand.regular_at(point)
    if regular is not summand:
        return factor * total(weights, regular, point)
    if weights.formula is None and weights.free_symbols and (len(weights.table) > 1 or weights.table[0][1] != 1):
        return sympy.Add(*(w * total(Weights.of_table([(size, 1)]), summand, point) for size, w in weights.table))
    if isinstance(summand, Tabulated):
        known = elementary.of_tabulated(weights, summand, point)
    else:
        known = _unnamed(weights, summand, point)
    return SizeSum.named(weights, summand, point) if known is None else known


def chord(weights: Weights, summand: Term, point: Expr) -> Expr:
    """The total over c − ½, where the total vanishes at ½. It has a value there as well."""
    if (divided := summand.over_delta()) is not None:
        return total(weights, divided, point)
    slope = total(weights, summand.derivative())
    if point == S.Half:
        return slope
    if not (whole := total(weights, summand, c)).has(SizeSum) and whole.is_polynomial(c):
        return tidy(sympy.Poly(whole, c).quo(sympy.Poly(c - S.Half, c)), point)
    return sympy.Piecewise((slope, sympy.Eq(point, S.Half)), (total(weights, summand, point) / (point - S.Half), True))


def _unnamed(weights: Weights, summand: Derived, point: Expr) -> Expr | None:
    summand = summand.at(point)
    if weights.formula is None and not weights.largest.is_number:
        is_simple = point in (0, S.Half, 1) or not summand.slopes
        return elementary.of_one_size(summand, weights.largest, point) if is_simple else None
    if elementary.is_short(weights, summand, point):
        return elementary.written_out(weights, summand, point)
    if (infinite := divergence(weights, summand, point)) is not None:
        return infinite
    if summand != power(0) and (powers := elementary.as_powers(weights, summand, point)):
        sums = (a * total(weights.times(SIZE**k), power(0)) for k, a in enumerate(powers[0]) if a != 0)
        return sympy.Add(powers[1], *sums)
    return elementary.closed_series(weights, summand, point) if point == S.Half else None


class SizeSum(sympy.Function):
    """A sum over sizes that keeps its name. Its arguments are its `Kernel`, c, and the kernel's symbols."""

    is_commutative = True
    is_extended_real = True

    def __new__(cls, kernel: Kernel, point: Expr, *values: Expr, **options: object) -> Expr:
        """With new values it is summed again. A float stands for the number that was meant, and gives a float."""
        given = sympy.Tuple(point, *values)
        floats = given.atoms(sympy.Float)
        point, *values = given.xreplace({each: exact(each, "a value") for each in floats})
        if given.has(S.NaN, S.ComplexInfinity):
            return S.NaN
        weights, summand = kernel.at(tuple(values))
        if S(weights.formula or 0).has(oo, -oo, S.NaN, S.ComplexInfinity):
            return S.NaN
        result = total(weights, summand, point)
        return result.evalf(prec_to_dps(min(f._prec for f in floats)) + 2) if floats and result.is_number else result

    @classmethod
    def named(cls, weights: Weights, summand: Term, point: Expr) -> SizeSum:
        kernel = Kernel(weights, summand)
        return Expr.__new__(cls, kernel, point, *kernel.symbols)

    @property
    def weights(self) -> Weights:
        return self.args[0].weights

    @property
    def summand(self) -> Term:
        return self.args[0].summand

    @property
    def c(self) -> Expr:
        return self.args[1]

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def but(self, weights: Weights | None = None, summand: Term | None = None, c: Expr | None = None) -> Expr:
        """The same sum with some parts changed."""
        return total(weights or self.weights, summand or self.summand, self.c if c is None else c)

    def _eval_evalf(self, prec: int) -> Expr | None:
        if not self.is_number:
            return None
        return value(self.weights, self.summand, self.c, self._rounded(prec))._eval_evalf(prec)

    def _rounded(self, bits: int) -> int:
        """SymPy asks for many similar precisions, which then share one value."""
        step = 24 if isinstance(self.summand, Tabulated) else 88
        return -(-bits // step) * step

    def _sign(self) -> Expr | None:
        """From the summand where that shows it, and else from the value of a number."""
        weights, summand = self.weights, self.summand
        if self.c == S.Half and S(weights.formula or 0).is_positive and isinstance(summand, Summand):
            sign = sympy.sign(summand.growth(self.c).coefficient)
            first = sign * summand.of_size(weights.first, self.c)
            if first.is_positive and (sign * elementary.of_one_size(summand, n, self.c)).is_nonnegative:
                return sign
        with suppress(ModelError):
            if self.is_number:
                return sympy.sign(value(weights, summand, self.c, self._rounded(1), spare=200)) or None
        return None

    def _eval_is_extended_positive(self) -> bool | None:
        return None if (sign := self._sign()) is None else sign.is_extended_positive

    def _eval_is_extended_negative(self) -> bool | None:
        return None if (sign := self._sign()) is None else sign.is_extended_negative

    def _eval_is_finite(self) -> bool | None:
        return True if self.is_number or self.summand == power(0) else None

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        weights, summand = self.weights, self.summand
        if symbol in weights.largest.free_symbols:
            raise ModelError(f"{self} has no derivative in {symbol}, which counts whole sizes; take a difference")
        parts = [self.c.diff(symbol) * self.but(summand=summand.derivative())] if self.c.has(symbol) else []
        if isinstance(summand, Derived) and symbol in summand.free_symbols:
            parts.append(self.but(summand=summand.diff(symbol)))
        if symbol in weights.free_symbols:
            parts += [rate * self.but(each) for rate, each in weights.derivative(symbol)]
        return sympy.Add(*parts)

    def _eval_nseries(self, x: Symbol, n: int, logx: Expr | None, cdir: int = 0) -> Expr:
        return limits.series(self, x, n, logx, cdir) if self.has(x) else self

    def _eval_as_leading_term(self, x: Symbol, logx: Expr | None, cdir: int) -> Expr:
        return limits.leading_term(self, x, logx, cdir) if self.has(x) else self

    def _eval_rewrite_as_tractable(self, *args: Expr, limitvar: Symbol | None = None, **hints: object) -> Expr:
        return limits.for_large(self, limitvar) if limitvar is not None and self.has(limitvar) else self

    def _eval_is_meromorphic(self, x: Symbol, a: Expr) -> bool | None:
        limits.require_known(self, x, a)
        return None if self.has(x) else True

    def _eval_rewrite_as_zeta(self, *args: Expr, **hints: object) -> Expr:
        is_zeta = self.summand == power(0) and self.weights.exponent is not None and self.weights.largest == oo
        return sympy.zeta(self.weights.exponent, self.weights.first) if is_zeta else self

    def doit(self, **hints: object) -> Expr:
        """The sum written out, the derived formula for one size, or the generating function, if there is any."""
        weights, summand = self.weights, self.summand
        if weights.largest.is_Integer and weights.largest <= EXPANDED:
            return elementary.written_out(weights, summand, self.c)
        if isinstance(summand, Tabulated):
            return self
        if weights.formula is None and len(weights.table) == 1:
            return weights.table[0][1] * elementary.of_one_size(summand, weights.largest, self.c)
        closed = elementary.closed_series(weights, summand, self.c)
        return self if closed is None else closed

    def _eval_expand_basic(self, **hints: object) -> Expr:
        is_short = self.weights.largest.is_Integer and self.weights.largest <= EXPANDED
        return self.doit() if self.weights.formula is None and is_short else self

    def _eval_expand_func(self, **hints: object) -> Expr:
        return self.doit()

    def _eval_simplify(self, **options: object) -> Expr:
        return self._eval_expand_basic()

    @staticmethod
    def _imp_(code: str, point: ArrayLike, *values: ArrayLike) -> ArrayLike:
        """For SymPy's own `lambdify`, and so for `nsolve` and `plot`."""
        return from_code(code)(point, *values)

    def _pythoncode(self, printer: Printer) -> str:
        return f"SizeSum({', '.join(map(printer._print, self.args))})"

    _mpmathcode = _numpycode = _lambdacode = _pythoncode

    def _sympystr(self, printer: Printer) -> str:
        return printing.text(self.weights, self.summand, self.c, printer._print)

    def _pretty(self, printer: Printer) -> object:
        return printer._print(Symbol(str(self)))

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = printing.latex(self.weights, self.summand, self.c, printer._print)
        return text if exp is None else rf"\left[{text}\right]^{{{exp}}}"
