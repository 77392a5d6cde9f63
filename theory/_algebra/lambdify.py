"""Turn a closed form into a function that stays accurate at any group size."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy import Expr, Symbol

from theory._base.errors import ModelError
from theory._base.numbers import Number, as_given, exact

from .prepared import Prepared, prepared, with_open_names
from .sums import floats
from .sums.kernel import Kernel

Function = Callable[..., Any]
Arguments = tuple[Symbol, ...]


def lambdify(args: Symbol | Iterable[Symbol], expr: Number, backend: str = "numpy") -> Function:
    """A closed form as a numerical function, for c in [0, 1].

    Parameters
    ----------
    args : Symbol or iterable of Symbol
        The function's arguments, in order. They must include every free symbol of `expr`.
    expr : Expr
        Any result of the theory, or an expression made of such.
    backend : {"numpy", "numba", "mpmath"}
        "numpy" broadcasts over arrays. "numba" does too, and can be called from your own compiled code.
        "mpmath" gives an ``mpf`` that is right to the caller's ``mp.dps``.

    Returns
    -------
    callable
        It gives nan where the formula does not hold.

    Notes
    -----
    Floats are good to a relative 1e-11 away from a zero, for groups of any size. Where they would cancel or overflow,
    the point is computed with more digits, which is slower. ``sympy.lambdify`` takes the same expressions, without
    those safeguards for the elementary parts.

    Examples
    --------
    >>> from theory import Uniform, drift, lambdify
    >>> from theory.symbols import c
    >>> round(lambdify(c, drift(Uniform(1001)))(0.51), 9)
    226.85753927
    """
    arguments = (args,) if isinstance(args, str) or not isinstance(args, Iterable) else tuple(args)
    if not all(isinstance(argument, Symbol) for argument in arguments) or len(set(arguments)) < len(arguments):
        raise ModelError(f"the arguments {args!r} are not distinct SymPy symbols; take them from theory.symbols")
    formula = expr if isinstance(expr, Expr) else exact(expr, "the expression")
    if missing := sorted(map(str, formula.free_symbols - set(arguments))):
        raise ModelError(
            f"the expression has the free symbol {', '.join(missing)}; add it to the arguments, or give it a value "
            "(a symbol of your own differs from the one of the same name in theory.symbols)"
        )
    if backend not in _BACKENDS:
        raise ModelError(f'backend = {backend!r} is unknown; give "numpy", "mpmath" or "numba"')
    return _BACKENDS[backend](arguments, with_open_names(formula))


def _evaluated(arguments: Arguments, expr: Expr, values: Iterable[object], digits: int) -> Expr:
    known = {symbol: as_given(value, str(symbol)) for symbol, value in zip(arguments, values, strict=True)}
    number = expr.subs(known) if expr.has(sympy.Piecewise) else expr.xreplace(known)  # `subs` skips unused cases
    return number.evalf(digits, maxn=digits + 400)


def _for_mpmath(arguments: Arguments, expr: Expr) -> Function:
    def function(*values: object) -> mpmath.mpf:
        value = _evaluated(arguments, expr, values, mpmath.mp.dps + 3)
        return mpmath.nan if value in (sympy.nan, sympy.zoo) else +mpmath.mpmathify(value._to_mpmath(mpmath.mp.prec))

    return function


def _precisely(arguments: Arguments, expr: Expr) -> Callable[..., float]:
    """The slow route, for one point at which floats are not good enough."""

    def function(*values: float) -> float:
        with suppress(ModelError, TypeError):
            return float(_evaluated(arguments, expr, map(float, values), 17))
        return math.nan

    return function


@lru_cache(maxsize=256)
def _for_numpy(arguments: Arguments, expr: Expr) -> Function:
    plain, sums, calls, watched = prepared(expr)
    names = [sums | calls | {"minus": np.subtract}, "scipy", "numpy"]
    inner, precisely = sympy.lambdify(arguments, [plain, *watched], names, cse=True), _precisely(arguments, expr)

    def function(*values: object) -> floats.Floats | float:
        arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values))
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        with np.errstate(all="ignore" if watched or plain.has(sympy.Piecewise) else None):  # it computes every case
            result, *alarms = inner(*arrays)
        result = np.array(result + np.zeros(shape))
        for index in map(tuple, np.argwhere(sum(alarms, np.zeros(shape))) if alarms else ()):
            result[index] = precisely(*(array[index] for array in arrays))
        return result if result.ndim else float(result)

    return function


def _for_numba(arguments: Arguments, expr: Expr) -> Function:
    import numba

    scalar = _compiled(arguments, prepared(expr), _precisely(arguments, expr))
    if not arguments:
        return scalar
    signature = f"f8({', '.join(['f8'] * len(arguments))})"
    return numba.njit(_calling(numba.vectorize([signature])(_calling(scalar, len(arguments))), len(arguments)))


def _calling(callee: Function, count: int) -> Function:
    """A function with so many named arguments, which numba needs."""
    dummies = sympy.symbols(f"a:{count}")
    return sympy.lambdify(dummies, sympy.Function("callee")(*dummies), [{"callee": callee}])


def _compiled(arguments: Arguments, parts: Prepared, precisely: Callable[..., float]) -> Function:
    import numba

    compiled = numba.njit(error_model="numpy")
    names: dict[str, object] = {name: _native(kernel) for name, kernel in parts.sums.items()}
    names |= {name: _through_python(call) for name, call in parts.calls.items()}
    names |= {"inf": math.inf, "nan": math.nan, "math": math, "minus": compiled(lambda left, right: left - right)}
    plain = parts.plain
    if parts.watched:
        names["precisely"] = _through_python(precisely)
        plain = sympy.Piecewise((sympy.Function("precisely")(*arguments), sympy.Or(*parts.watched)), (plain, True))
    return compiled(sympy.lambdify(arguments, plain, [names, "math"]))


@lru_cache(maxsize=64)
def _native(kernel: Kernel) -> Function:
    """The loop over a sum's table, compiled. A sum with parameters has no one table."""
    import numba

    slow = _through_python(kernel)
    if kernel.symbols or (table := floats.expansion(kernel.weights, kernel.summand)) is None:
        return slow
    at_point, log_ratio = _once(floats.at_point), _once(floats.log_ratio)
    special = kernel(np.array([0, 0.5, 1]))

    @numba.njit
    def function(c: float) -> float:
        if not 0 < c < 1 or c == 0.5:
            return special[int(2 * c)] if 0 <= c <= 1 else math.nan
        logarithms = np.ones(len(table.exponents))
        for index in range(len(table.slopes)):
            logarithms[1 + index] = log_ratio(c, table.slopes[index, 0], table.slopes[index, 1])
        value = at_point(table, c, logarithms)
        return value if math.isfinite(value) else slow(c)

    return function


@cache
def _once(function: Function) -> Function:
    import numba

    return numba.njit(error_model="numpy")(function)


def _through_python(call: Function) -> Function:
    import numba

    @numba.njit
    def function(*values: float) -> float:
        with numba.objmode(result="float64"):
            result = float(call(*values))
        return result

    return function


_BACKENDS: dict[str, Callable[[Arguments, Expr], Function]] = {
    "numpy": _for_numpy,
    "mpmath": _for_mpmath,
    "numba": _for_numba,
}
