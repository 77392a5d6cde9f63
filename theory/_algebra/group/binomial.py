"""The binomial law of l in a group of n, and its tail, as SymPy functions.

    B(n, k, c) = C(n, k) c^k (1 − c)^(n−k)              the chance that l = k
    BetaI(k, n − k + 1, c) = I_c(k, n − k + 1)          the chance that l ≥ k, a regularised incomplete beta function

Both hold for every integer k: B is 0 outside 0..n, and the tail is 1 for k ≤ 0 and 0 for k > n.
"""

import math

import mpmath
import numpy as np
import sympy
from sympy import Expr
from sympy.printing.printer import Printer

from theory._base.errors import MAX_GROUP, ModelError
from theory._base.precision import GUARD, context, real

WRITTEN_OUT = 64
"""For a larger group the functions keep their names, until `doit`."""

_REST = sympy.Symbol("tail_rest", real=True)
"""Off the cut, Hoeffding's bound leaves a rest that dies exponentially. A limit that depends on its factor keeps it."""


class _OfGroup(sympy.Function):
    """A function of two integers and of c."""

    nargs = 3
    is_real = True

    @classmethod
    def _written_out(cls, first: int, second: int, c: Expr) -> Expr:
        raise NotImplementedError

    @classmethod
    def _value(cls, ctx: mpmath.MPContext, first: mpmath.mpf, second: mpmath.mpf, c: mpmath.mpf) -> mpmath.mpf:
        raise NotImplementedError

    @classmethod
    def _in_floats(cls, first: np.ndarray, second: np.ndarray, c: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    @classmethod
    def eval(cls, first: Expr, second: Expr, c: Expr) -> Expr | None:
        is_short = first.is_Integer and second.is_Integer and (first + second <= WRITTEN_OUT or c in (0, 1))
        return cls._written_out(int(first), int(second), c) if is_short else None

    def doit(self, **hints: object) -> Expr:
        first, second, c = (argument.doit(**hints) for argument in self.args)
        is_whole = first.is_Integer and second.is_Integer
        return self._written_out(int(first), int(second), c) if is_whole else self.func(first, second, c)

    def _eval_evalf(self, prec: int) -> Expr | None:
        if not self.is_number:
            return None
        first, second, c = self.args
        if not (0 <= c <= 1 and first + second <= 100 * MAX_GROUP):
            raise ModelError(f"{self} is evaluated for c in [0, 1], and groups of at most {100 * MAX_GROUP}")
        rounding = c.q.bit_length() if c.is_Rational else 64  # so that 1 − c keeps its digits
        ctx = context(prec + 8 * GUARD + rounding)
        return sympy.Float._new(ctx.mpf(self._value(ctx, *(real(ctx, part) for part in self.args)))._mpf_, prec)

    @classmethod
    def _imp_(cls, *arguments: np.ndarray) -> np.ndarray:
        if any(isinstance(argument, mpmath.mpf) for argument in arguments):
            ctx = context(mpmath.mp.prec + 8 * GUARD)
            return mpmath.mpf(cls._value(ctx, *map(ctx.mpf, arguments)))
        return cls._in_floats(*map(np.real, arguments))[()]

    def _eval_is_meromorphic(self, x: Expr, a: Expr) -> bool | None:
        return None if self.has(x) else True

    def _eval_nseries(self, x: Expr, n: int, logx: Expr | None, cdir: int = 0) -> Expr:
        if not self.has(x):
            return self
        centre = self.args[2].subs(x, 0)
        if self.args[0].has(x) or self.args[1].has(x) or centre in (0, 1) or not centre.is_finite:
            raise sympy.PoleError(f"{self} has a power series only in c, inside (0, 1); give n a value first")
        terms = (self.diff(x, k).subs(x, 0) * x**k / math.factorial(k) for k in range(math.ceil(n)))
        return sympy.Add(*terms, sympy.Order(x**n, x))

    def _eval_as_leading_term(self, x: Expr, logx: Expr | None, cdir: int) -> Expr:
        return self._eval_nseries(x, 1, logx).removeO()


class B(_OfGroup):
    """B(n, k, c): the chance that k of n members are at +1."""

    @classmethod
    def _written_out(cls, n: int, k: int, c: Expr) -> Expr:
        if c in (0, 1) or not 0 <= k <= n:
            return sympy.S(int(k == n * c and 0 <= k <= n))
        return math.comb(n, k) * c**k * (1 - c) ** (n - k)

    @classmethod
    def _value(cls, ctx: mpmath.MPContext, n: mpmath.mpf, k: mpmath.mpf, c: mpmath.mpf) -> mpmath.mpf:
        return ctx.binomial(n, k) * c**k * (1 - c) ** (n - k) if 0 <= k <= n else ctx.zero

    @classmethod
    def _in_floats(cls, n: np.ndarray, k: np.ndarray, c: np.ndarray) -> np.ndarray:
        from scipy.stats import binom

        return np.where((k < 0) | (k > n), 0.0, binom.pmf(k, n, c))

    def fdiff(self, argindex: int = 3) -> Expr:
        n, k, c = self.args
        if argindex != 3:
            raise sympy.core.function.ArgumentIndexError(self, argindex)
        return n * (B(n - 1, k - 1, c) - B(n - 1, k, c))

    def _eval_rewrite_as_tractable(self, n: Expr, k: Expr, c: Expr, limitvar: Expr = _REST, **hints: object) -> Expr:
        return _REST * sympy.exp(-(_excess(self, n, k, limitvar) ** 2) * n)

    def _eval_rewrite_as_binomial(self, n: Expr, k: Expr, c: Expr, **hints: object) -> Expr:
        return sympy.binomial(n, k) * c**k * (1 - c) ** (n - k)

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        n, k, c = map(printer._print, self.args)
        text = f"B_{{{n},{k}}}({c})"
        return text if exp is None else f"{text}^{{{exp}}}"


class BetaI(_OfGroup):
    """BetaI(k, m, c) = I_c(k, m): the chance that at least k of k + m − 1 members are at +1."""

    @classmethod
    def eval(cls, k: Expr, m: Expr, c: Expr) -> Expr | None:
        if k.is_positive and m.is_positive and (c in (0, 1) or (k == m and 2 * c == 1)):
            return c
        return super().eval(k, m, c)

    @classmethod
    def _written_out(cls, k: int, m: int, c: Expr) -> Expr:
        if k <= 0 or m <= 0:
            return sympy.S(int(k <= 0))
        return sympy.Add(*(B._written_out(k + m - 1, count, c) for count in range(k, k + m)))

    @classmethod
    def _value(cls, ctx: mpmath.MPContext, k: mpmath.mpf, m: mpmath.mpf, c: mpmath.mpf) -> mpmath.mpf:
        """The terms are added from the cut outward, on the side where they fall."""
        if k <= 0 or m <= 0 or c in (0, 1):
            return ctx.mpf(k <= 0 or (m > 0 and c == 1))
        if c * (k + m) > k + 1 / 2:
            return 1 - cls._value(ctx, m, k, 1 - c)
        total, term, i = ctx.zero, c**k * (1 - c) ** m / (k * ctx.beta(k, m)), 0
        while term > ctx.eps * total:
            total, term, i = total + term, term * c * (k + m + i) / (k + 1 + i), i + 1
        return total

    @classmethod
    def _in_floats(cls, k: np.ndarray, m: np.ndarray, c: np.ndarray) -> np.ndarray:
        from scipy.special import betainc

        return np.where(k <= 0, 1.0, np.where(m <= 0, 0.0, betainc(np.maximum(k, 1e-9), np.maximum(m, 1e-9), c)))

    def fdiff(self, argindex: int = 3) -> Expr:
        k, m, c = self.args
        if argindex != 3:
            raise sympy.core.function.ArgumentIndexError(self, argindex)
        return (k + m - 1) * B(k + m - 2, k - 1, c)

    def _eval_rewrite_as_tractable(self, k: Expr, m: Expr, c: Expr, limitvar: Expr = _REST, **hints: object) -> Expr:
        excess = _excess(self, k + m, k, limitvar)
        return sympy.Heaviside(excess) + _REST * sympy.exp(-(excess**2) * (k + m))

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        k, m, c = map(printer._print, self.args)
        text = f"I_{{{c}}}({k}, {m})"
        return text if exp is None else f"{text}^{{{exp}}}"


def _excess(function: _OfGroup, size: Expr, cut: Expr, limitvar: Expr) -> Expr:
    """How far c lies above the cut of a large group."""
    excess = function.args[2] - sympy.limit(cut / size, limitvar, sympy.oo)
    if not size.has(limitvar) or excess.has(limitvar) or not excess.is_nonzero:
        raise NotImplementedError(f"{function} has a known limit only for large groups, at a number c off its cut")
    return excess


def at_least(n: Expr, k: Expr, c: Expr) -> Expr:
    """The chance that at least k of n members are at +1."""
    return BetaI(k, n - k + 1, c)
