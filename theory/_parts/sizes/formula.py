"""A formula in the size n as a function: to any precision at one size, or as logarithms of floats at many."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable
from functools import lru_cache, reduce

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr
from sympy.core.relational import Relational
from sympy.printing.printer import Printer

from theory._base.errors import ModelError
from theory._base.precision import Context, Real, context, real

SIZE = sympy.Dummy("n", integer=True, positive=True, dummy_index=1)
"""The size that is summed over. No `subs` of a user's reaches it, and it is the same in every process."""

Floats = NDArray[np.float64]
OfSize = Callable[[Real], Real]

_IN_MPMATH = {sympy.exp: "exp", sympy.log: "log", sympy.factorial: "factorial", sympy.binomial: "binomial"}
_IN_NUMPY = ("exp", "log", "sqrt", "sin", "cos", "floor")
_GAMMAS = (sympy.gamma, sympy.factorial, sympy.binomial, sympy.beta, sympy.RisingFactorial, sympy.FallingFactorial)


class Tabulated(sympy.Function):
    """Entry n − 1 of a list of numbers, and zero beyond it. The arguments are n and the list."""

    is_nonnegative = True

    @classmethod
    def eval(cls, n: Expr, entries: sympy.Tuple) -> Expr | None:
        if not n.is_Integer:
            return None
        return entries[n - 1] if n <= len(entries) else sympy.S.Zero

    def _sympystr(self, printer: Printer) -> str:
        """A checksum tells one table from another, as in the rows of a sweep."""
        size, entries = self.args
        return f"pmf_{zlib.crc32(np.array(entries, '<f8').tobytes()):08x}({printer._print(size)})"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return rf"\operatorname{{pmf}}({printer._print(self.args[0])})" + (f"^{{{exp}}}" if exp else "")


@lru_cache(maxsize=512)
def eventual(formula: Expr) -> tuple[Expr, int]:
    """The case of a formula that holds for large n, and a size from which it does."""
    if not formula.has(sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs, sympy.Heaviside):
        return formula, 1
    cases = formula.rewrite(sympy.Piecewise)
    sides = [relation.lhs - relation.rhs for relation in cases.atoms(Relational)]
    if not all(side.is_polynomial(SIZE) and side.free_symbols == {SIZE} for side in sides):
        return formula, 1
    start = 1 + int(max((abs(root) for side in sides for root in sympy.Poly(side, SIZE).nroots()), default=0) + 1)
    decided = {each: each.xreplace({SIZE: sympy.Integer(start)}) for each in cases.atoms(Relational)}
    return cases.xreplace(decided), start


@lru_cache(maxsize=512)
def compiled(ctx: Context, part: Expr) -> OfSize:
    """The formula as a function of n, which may be any real number where the formula is smooth."""
    if part == SIZE:
        return ctx.mpf
    if not part.has(SIZE):
        constant = real(ctx, part)
        return lambda n: constant
    if part.is_Pow and part.exp.has(SIZE) and not part.base.has(SIZE) and part.base.is_positive:
        rate, exponent = real(ctx, sympy.log(part.base)), compiled(ctx, part.exp)  # a ratio next to 1 keeps its digits
        return lambda n: ctx.exp(rate * exponent(n))
    if part.is_Add or part.is_Mul:
        combine, parts = ctx.fsum if part.is_Add else math.prod, [compiled(ctx, each) for each in part.args]
        return lambda n: combine([each(n) for each in parts])
    if part.is_Pow and part.base.func is sympy.gamma and part.exp.is_negative:
        return _call(ctx, lambda z, power: ctx.rgamma(z) ** power, part.base.args[0], -part.exp)
    if part.is_Pow:
        return _call(ctx, pow, *part.args)
    if part.func in _IN_MPMATH or part.func is sympy.gamma:
        return _call(ctx, getattr(ctx, _IN_MPMATH.get(part.func, "gamma")), *part.args)
    if part.func is Tabulated:
        return lambda n: real(ctx, Tabulated(int(n), part.args[1]))
    tail, start = eventual(part)

    def by_sympy(n: Real) -> Real:
        if tail != part and n >= start:
            return compiled(ctx, tail)(n)
        return real(ctx, part.xreplace({SIZE: sympy.Integer(n) if isinstance(n, int) else _float(ctx, n)}))

    return by_sympy


def _call(ctx: Context, function: Callable[..., Real], *arguments: Expr) -> OfSize:
    inner = [compiled(ctx, argument) for argument in arguments]
    return lambda n: function(*[each(n) for each in inner])


def _float(ctx: Context, value: Real) -> Expr:
    return sympy.Float._new(ctx.mpf(value)._mpf_, ctx.prec)


@lru_cache(maxsize=256)
def cancels(formula: Expr) -> bool:
    """Whether the formula may lose digits as n grows, as a ratio of gamma functions or 1/n − 1/(n + 1) does."""
    sums = (part for part in formula.atoms(sympy.Add) if part.has(SIZE) and not part.is_polynomial(SIZE))
    return formula.has(*_GAMMAS) or any(not term.is_nonnegative for part in sums for term in part.args)


def value_at(ctx: Context, formula: Expr, n: Real) -> Real:
    """The formula at one size, to the precision of the context."""
    wide = context(ctx.prec + 128 * (1 + int(ctx.mag(n)) // 32)) if cancels(formula) else ctx
    try:
        value = ctx.mpf(compiled(wide, formula)(n))
    except (ArithmeticError, AttributeError, TypeError, ValueError):
        value = ctx.nan
    if not ctx.isfinite(value):
        shown = formula.xreplace({SIZE: sympy.Symbol("n")})
        raise ModelError(
            f"the weight {shown} is infinite, or no real number, at n = {ctx.nstr(n)}; "
            "give a range n_min..n_max on which it is finite"
        )
    return value


def log_values(formula: Expr, sizes: Floats) -> Floats:
    """ln of the formula, which is −inf for zero and nan for a negative value. It neither overflows nor cancels."""
    with np.errstate(all="ignore"):
        logs = _logarithm(formula)(sizes) + np.zeros(len(sizes))
    ctx = context(64)
    for index in np.flatnonzero(~np.isfinite(logs)):
        value = value_at(ctx, formula, int(sizes[index]))
        logs[index] = ctx.log(value) if value >= 0 else np.nan
    return logs


@lru_cache(maxsize=256)
def _logarithm(part: Expr) -> Callable[[Floats], Floats | float]:
    """ln of a positive formula in floats, or nan where floats cannot be trusted with it."""
    if not part.has(SIZE):
        constant = float(sympy.log(part)) if part.is_positive else math.nan
        return lambda n: constant
    if part.is_Mul or (part.is_Add and not part.is_polynomial(SIZE)):
        combine, parts = np.add if part.is_Mul else np.logaddexp, [_logarithm(each) for each in part.args]
        return lambda n: reduce(combine, (each(n) for each in parts))
    if part.is_Pow or part.func is sympy.exp:
        base, exponent = part.as_base_exp()
        logarithm, power = _logarithm(base), _in_floats(exponent)
        return lambda n: power(n) * logarithm(n)
    if part.func is sympy.gamma:
        from scipy.special import gammaln

        argument = _in_floats(part.args[0])
        return lambda n: np.where(argument(n) > 0, gammaln(argument(n)), np.nan)
    if isinstance(part, _GAMMAS) and (gammas := part.rewrite(sympy.gamma, piecewise=False)) != part:
        return _logarithm(gammas)
    tail, start = eventual(part)
    if tail != part:
        return lambda n: np.where(n >= start, _logarithm(tail)(n), np.nan)
    plain = _in_floats(part)
    return lambda n: np.log(plain(n))


def _in_floats(part: Expr) -> Callable[[Floats], Floats | float]:
    if any(call.func.__name__ not in _IN_NUMPY for call in part.atoms(sympy.Function)):
        return lambda n: math.nan
    return sympy.lambdify(SIZE, part.evalf(17), [{name: getattr(np, name) for name in _IN_NUMPY}])
