"""b_j, the one number that is not elementary in a vote at c = ½."""

import math

import mpmath
import numpy as np
import sympy
from sympy import Expr, Rational
from sympy.printing.printer import Printer

from theory._base.precision import GUARD, context, real

from .parity import PARITY, Pairs

EXACT_UP_TO = 5000
"""Above this size a number keeps its name, since its digits would fill pages. `doit` gives them."""

_REST = sympy.Symbol("stirling_rest", real=True)


class b(sympy.Function):
    """b_j = (2j + 1) C(2j, j) / 4^j, the slope at c = ½ of the chance that a vote of 2j + 1 goes to +1."""

    nargs = 1
    is_positive = True

    @classmethod
    def eval(cls, j: Expr) -> Expr | None:
        if j.is_infinite:
            return sympy.oo
        return _exactly(int(j)) if j.is_Integer and 0 <= 2 * j < EXACT_UP_TO else None

    def doit(self, **hints: object) -> Expr:
        j = self.args[0].doit()
        return _exactly(int(j)) if j.is_Integer else (2 * j + 1) * sympy.binomial(2 * j, j) / 4**j

    def _eval_expand_func(self, **hints: object) -> Expr:
        return self.doit()

    def _eval_rewrite_as_binomial(self, j: Expr, **hints: object) -> Expr:
        return self.doit()

    def _eval_rewrite_as_gamma(self, j: Expr, **hints: object) -> Expr:
        return 2 * sympy.gamma(j + Rational(3, 2)) / (sympy.sqrt(sympy.pi) * sympy.gamma(j + 1))

    def _eval_rewrite_as_tractable(self, j: Expr, limitvar: Expr | None = None, **hints: object) -> Expr:
        """Stirling's series, for a limit. One that depends on the rest of the series keeps it."""
        if limitvar is None or not j.has(limitvar) or sympy.limit(j, limitvar, sympy.oo) != sympy.oo:
            return self._eval_rewrite_as_gamma(j)
        return _stirling(j, 4) + _REST / j ** Rational(7, 2)

    def fdiff(self, argindex: int = 1) -> Expr:
        (j,) = self.args
        return self * (sympy.digamma(j + Rational(3, 2)) - sympy.digamma(j + 1))

    def _eval_is_meromorphic(self, x: Expr, a: Expr) -> bool | None:
        return None if self.has(x) else True

    def _eval_nseries(self, x: Expr, n: int, logx: Expr | None, cdir: int = 0) -> Expr:
        j = self.args[0].replace(Pairs, lambda size: Pairs.given(size, PARITY) if size.has(x) else Pairs(size))
        growth = -j.as_leading_term(x).as_coeff_exponent(x)[1]
        if growth <= 0:
            return super()._eval_nseries(x, n, logx, cdir) if self.has(x) else self
        terms = max(1, math.ceil(n / growth + Rational(1, 2)))
        return _stirling(j, terms)._eval_nseries(x, n, logx, cdir) + sympy.Order(x**n, x)

    def _eval_as_leading_term(self, x: Expr, logx: Expr | None, cdir: int) -> Expr:
        j = self.args[0].as_leading_term(x)
        return _stirling(j, 1) if j.as_coeff_exponent(x)[1] < 0 else self.subs(x, 0)

    def _eval_evalf(self, prec: int) -> Expr | None:
        if not (self.is_number and self.args[0].is_finite):
            return None
        ctx = context(prec + 2 * GUARD + 2 * int(abs(self.args[0]) + 1).bit_length())
        return sympy.Float._new(_value(ctx, real(ctx, self.args[0]))._mpf_, prec)

    @staticmethod
    def _imp_(j: np.ndarray) -> np.ndarray:
        from scipy.special import poch

        if isinstance(j, mpmath.mpf):
            return _value(mpmath.mp, j)
        return 2 / math.sqrt(math.pi) * poch(np.real(j) + 1.0, 0.5)

    def _sympystr(self, printer: Printer) -> str:
        index = printer._print(self.args[0])
        return "b_j" if index == "j" else f"b({index})"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = f"b_{{{printer._print(self.args[0])}}}"
        return text if exp is None else f"{text}^{{{exp}}}"


def _exactly(j: int) -> Rational:
    return Rational((2 * j + 1) * math.comb(2 * j, j), 4**j)


def _value(ctx: mpmath.MPContext, j: mpmath.mpf) -> mpmath.mpf:
    return 2 * ctx.exp(ctx.loggamma(j + 1.5) - ctx.loggamma(j + 1)) / ctx.sqrt(ctx.pi)


def _stirling(j: Expr, terms: int) -> Expr:
    """The first terms for large j. In Stirling's series, ln Γ(j + a) has (−1)^(k+1) B_{k+1}(a) / (k (k + 1) j^k)."""
    logarithm = [
        (-1) ** (k + 1) * (sympy.bernoulli(k + 1, Rational(3, 2)) - sympy.bernoulli(k + 1, 1)) / (k * (k + 1))
        for k in range(1, terms)
    ]
    series = [sympy.S.One]
    for k in range(1, terms):  # the exponential of a series
        series.append(sympy.Add(*(m * logarithm[m - 1] * series[k - m] for m in range(1, k + 1))) / k)
    return 2 / sympy.sqrt(sympy.pi) * sympy.Add(*(a * j ** (Rational(1, 2) - k) for k, a in enumerate(series)))
