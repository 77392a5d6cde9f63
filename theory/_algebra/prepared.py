"""Rewrite a closed form so that floats evaluate it well."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import NamedTuple

import sympy
from sympy import Basic, Expr
from sympy.logic.boolalg import Boolean

from theory import symbols

from .group import K, S
from .polynomials import minus, stable_terms
from .sums import SizeSum, power
from .sums.floats import MOST_CANCELLED, Floats
from .sums.kernel import Kernel

_VARIABLES = {symbols.c, symbols.q, symbols.p, symbols.t, symbols.n, symbols.N, symbols.kappa}
"""Any other symbol is a parameter of the sizes or of the rule."""


class Prepared(NamedTuple):
    plain: Expr
    """With floats for its constants, and a call by name in place of each function of ours."""
    sums: dict[str, Kernel]
    calls: dict[str, Callable[..., Floats]]
    watched: list[Boolean]
    """Where any of these holds, a closed series has cancelled, or a sum has left the range of floats."""


def prepared(expr: Expr) -> Prepared:
    sums: dict[Kernel, str] = {}
    calls: dict[str, Callable[..., Floats]] = {}
    watched: list[Boolean] = []

    def rewrite(part: Basic) -> Basic:
        if isinstance(part, Expr) and part.is_number:
            return _as_float(part)
        if isinstance(part, SizeSum):
            name = sums.setdefault(part.args[0], f"sum_{len(sums)}")
            call = sympy.Function(name, real=True)(*map(rewrite, part.args[1:]))
            watched.extend(_is_out_of_range(part, call))
            return call
        if part.is_Function and (function := _implementation(part)):
            calls[name := f"call_{part.func.__name__}"] = function
            return sympy.Function(name, real=True)(*map(rewrite, part.args))
        if part.is_Pow and part.exp.is_Rational:
            return rewrite(part.base) ** part.exp
        if part.is_Add and (tail := _as_erfc(part)) is not None:
            return rewrite(tail)
        if part.is_Add and _is_closed_series(part):
            watched.append(_has_cancelled(terms := [rewrite(term) for term in part.args]))
            return sympy.Add(*terms)
        if part.is_Add and part.has(symbols.c) and not part.has(minus):
            polynomial, others = stable_terms(part)
            return sympy.Add(*map(rewrite, (polynomial, *others)))
        return part.func(*map(rewrite, part.args)) if part.args else part

    plain = rewrite(expr)
    return Prepared(plain, {name: kernel for kernel, name in sums.items()}, calls, list(dict.fromkeys(watched)))


def with_open_names(expr: Expr) -> Expr:
    """S_n and K_n in terms of b_j, so that 2^(2−n) meets the 2^(n−2) of S_n before either overflows."""
    if not expr.has(S, K):
        return expr
    opened = expr.replace(lambda part: isinstance(part, S | K), lambda part: part.opened)
    return opened.replace(lambda part: part.is_Mul, lambda part: sympy.powsimp(part, combine="exp"))


def _as_float(number: Expr) -> Expr:
    is_kept = number.is_Atom and (not number.is_finite or (number.is_Integer and abs(number) < 2**31))
    return number if is_kept else number.evalf(17)


def _implementation(call: Expr) -> Callable[..., Floats] | None:
    """Of a function that the printers of NumPy or numba lack."""
    if isinstance(call, sympy.besseli):
        from scipy.special import iv

        return iv
    return getattr(call.func, "_imp_", None)


def _is_closed_series(total: Expr) -> bool:
    """Whether it is like e^μ − 1 − μ: a sum in the parameters alone that is not rational in them."""
    if total.free_symbols & _VARIABLES or total.has(SizeSum, sympy.Piecewise):
        return False
    return not total.is_rational_function(*total.free_symbols)


def _has_cancelled(terms: list[Expr]) -> Boolean:
    scale = sympy.Add(*(sympy.Abs(term, evaluate=False) for term in terms))
    is_small = sympy.Lt(sympy.Abs(sympy.Add(*terms), evaluate=False), MOST_CANCELLED * scale, evaluate=False)
    return sympy.Or(is_small, sympy.Gt(scale, sys.float_info.max**0.4, evaluate=False), evaluate=False)


def _is_out_of_range(node: SizeSum, call: Expr) -> list[Boolean]:
    """Where a parameter takes the mass of the weights beyond floats. That of a power may also just diverge."""
    if node.summand != power(0) or not (decay := node.weights.decay):
        return []
    return [sympy.Lt(call, 1e-200, evaluate=False), *[sympy.Gt(call, 1e200, evaluate=False)] * bool(decay.fast)]


def _as_erfc(total: Expr) -> Expr | None:
    """a ± a erf(z) as a erfc(∓z), which keeps the digits of a tail."""
    constant, rest = total.as_coeff_Add()
    factor, function = rest.as_coeff_Mul()
    if not (isinstance(function, sympy.erf) and abs(factor) == abs(constant)):
        return None
    return constant * sympy.Function("erfc")(-factor / constant * function.args[0])
