"""Turn a closed form into a function that stays accurate at any group size."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy
from sympy import Expr, Rational

from theory import symbols
from theory._base.errors import ModelError
from theory._base.numbers import exact
from theory._parts.sizes import FloorPower

from . import floats
from .base import SizeSum
from .coefficients import K, S, b
from .polynomials import minus, stable_terms

Function = Callable[..., Any]

_PLAIN = {"minus": np.subtract}


def lambdify(args: sympy.Symbol | Iterable[sympy.Symbol], expr: Any, backend: str = "numpy") -> Function:
    """`expr` as a function of `args`, for c in [0, 1].

    "numpy" broadcasts over arrays. "numba" does too, and can be called from your own compiled code. Both are good
    to a relative 1e-11 away from a zero. "mpmath" gives an `mpf` that is right to the caller's `mp.dps`.

    >>> from theory import Uniform, drift
    >>> from theory.symbols import c
    >>> round(lambdify(c, drift(Uniform(1001)))(0.51), 9)
    226.85753927
    """
    arguments = (args,) if isinstance(args, str) or not isinstance(args, Iterable) else tuple(args)
    if not all(isinstance(argument, sympy.Symbol) for argument in arguments) or len(set(arguments)) < len(arguments):
        raise ModelError(f"the arguments {args!r} are not distinct SymPy symbols; take them from theory.symbols")
    expr = expr if isinstance(expr, Expr) else exact(expr, "the expression")
    if missing := sorted(map(str, expr.free_symbols - set(arguments))):
        raise ModelError(
            f"the expression has the free symbol {', '.join(missing)}; add it to the arguments, or give it a value "
            "(a symbol of your own differs from the one of the same name in theory.symbols)"
        )
    if backend not in _BACKENDS:
        raise ModelError(f'backend = {backend!r} is unknown; give "numpy", "mpmath" or "numba"')
    return _BACKENDS[backend](arguments, expr)


def _for_mpmath(arguments: tuple[Expr, ...], expr: Expr) -> Function:
    expr = _through_b(expr)

    def function(*values: Any) -> mpmath.mpf:
        known = {symbol: _rational(value, symbol) for symbol, value in zip(arguments, values, strict=True)}
        value = expr.xreplace(known).evalf(mpmath.mp.dps + 3, maxn=mpmath.mp.dps + 400)
        return mpmath.nan if value in (sympy.nan, sympy.zoo) else +mpmath.mpmathify(value._to_mpmath(mpmath.mp.prec))

    return function


def _rational(value: Any, symbol: Expr) -> Expr:
    if hasattr(value, "_mpf_"):
        return Rational(*mpmath.libmp.to_rational(value._mpf_))
    return exact(value, str(symbol))


@lru_cache(maxsize=256)
def _for_numpy(arguments: tuple[Expr, ...], expr: Expr) -> Function:
    plain, calls = _prepared(expr)
    names = {call.name: floats.as_function(call.table) if call.table else _slow(call) for call in calls}
    inner = sympy.lambdify(arguments, plain, [names | _PLAIN, "scipy", "numpy"], cse=True)

    def function(*values: Any) -> Any:
        arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values))
        with np.errstate(all="ignore" if plain.has(sympy.Piecewise) else None):  # NumPy computes every branch
            result = inner(*arrays) + np.zeros(np.broadcast_shapes(*(array.shape for array in arrays)))
        return result if result.ndim else float(result)

    return function


def _for_numba(arguments: tuple[Expr, ...], expr: Expr) -> Function:
    import numba

    plain, calls = _prepared(expr)
    compiled = numba.njit(error_model="numpy")
    at_point, logarithms = compiled(floats.at_point), compiled(floats.logarithms)

    def native(call: _Call) -> Function:
        if table := call.table:
            return compiled(lambda c: at_point(table, c, *logarithms(c, table.is_bernstein)))
        slow = _slow(call)

        def through_python(*values: float) -> float:
            with numba.objmode(result="float64"):
                result = float(slow(*values))
            return result

        return compiled(through_python)

    names = {call.name: native(call) for call in calls} | {"inf": math.inf, "nan": math.nan, "math": math}
    names["minus"] = compiled(lambda left, right: left - right)
    scalar = compiled(sympy.lambdify(arguments, plain, [names, "math"]))
    if not arguments:
        return scalar
    listed = ", ".join(f"a{index}" for index in range(len(arguments)))
    dummies = sympy.symbols(listed, seq=True)

    def calling(callee: Function) -> Function:
        return sympy.lambdify(dummies, sympy.Function("callee")(*dummies), [{"callee": callee}])

    return compiled(calling(numba.vectorize([f"f8({', '.join(['f8'] * len(arguments))})"])(calling(scalar))))


_BACKENDS: dict[str, Callable[[tuple[Expr, ...], Expr], Function]] = {
    "numpy": _for_numpy,
    "mpmath": _for_mpmath,
    "numba": _for_numba,
}


class _Call(NamedTuple):
    """A named function inside an expression."""

    name: str
    node: Expr
    parameters: tuple[Expr, ...]
    """The symbols that the node depends on, apart from its c."""
    table: floats.Expansion | None


def _prepared(expr: Expr) -> tuple[Expr, list[_Call]]:
    """The expression with floats for its constants, and a call in place of each named function."""
    calls: dict[Expr, _Call] = {}

    def rewrite(part: Any) -> Any:
        if isinstance(part, Expr) and part.is_number:
            return part if not part.is_finite or (part.is_Integer and abs(part) < 2**31) else part.evalf(17)
        if isinstance(part, SizeSum | b | FloorPower):
            point = [rewrite(part.c)] if isinstance(part, SizeSum) else []
            node = part.but(c=_POINT) if point and part.c.free_symbols else part
            call = calls.setdefault(node, _call(f"sum_{len(calls)}", node))
            return sympy.Function(call.name, real=True)(*call.parameters, *point[: node.has(_POINT)])
        if part.is_Pow and part.exp.is_Rational:
            return rewrite(part.base) ** part.exp
        if part.is_Add and (tail := _as_erfc(part)) is not None:
            return rewrite(tail)
        if part.is_Add and part.has(symbols.c) and not part.has(minus):
            polynomial, others = stable_terms(part)
            return sympy.Add(*map(rewrite, (polynomial, *others)))
        return part.func(*map(rewrite, part.args)) if part.args else part

    return rewrite(_through_b(expr)), list(calls.values())


def _as_erfc(total: Expr) -> Expr | None:
    """a ± a erf(z) as a erfc(∓z), which keeps the digits of a tail."""
    constant, rest = total.as_coeff_Add()
    factor, function = rest.as_coeff_Mul()
    if not (isinstance(function, sympy.erf) and abs(factor) == abs(constant)):
        return None
    return constant * sympy.Function("erfc")(-factor / constant * function.args[0])


def _through_b(expr: Expr) -> Expr:
    """S_n and K_n in terms of b_j, so that 2^(2−n) meets the 2^(n−2) of S_n before either overflows."""
    if not expr.has(S, K):
        return expr
    opened = expr.replace(lambda part: isinstance(part, S | K), lambda part: part._closed_form(part.args[0]))
    return opened.replace(lambda part: part.is_Mul, lambda part: sympy.powsimp(part, combine="exp"))


_POINT = sympy.Dummy("c", real=True)


def _call(name: str, node: Expr) -> _Call:
    parameters = tuple(sorted(node.free_symbols - {_POINT}, key=str))
    is_fast = not parameters and isinstance(node, SizeSum) and floats.has_expansion(node)
    return _Call(name, node, parameters, floats.expansion(node) if is_fast else None)


def _slow(call: _Call) -> Function:
    """Give the parameters their exact values, and then evaluate. Outside its domain, a sum is nan."""

    @lru_cache(maxsize=1024)
    def specialised(*values: float) -> Function:
        node = call.node.xreplace({s: exact(value, str(s)) for s, value in zip(call.parameters, values, strict=True)})
        if not node.has(_POINT):
            return lambda *point: float(node)
        if isinstance(node, SizeSum) and not floats.has_expansion(node):
            return lambda c: float(node.xreplace({_POINT: Rational(c)}))
        return _for_numpy((_POINT,), node)

    def function(*values: float) -> float:
        count = len(call.parameters)
        try:
            return specialised(*map(float, values[:count]))(*map(float, values[count:]))
        except ModelError:
            return math.nan

    return np.vectorize(function, otypes=[float])
