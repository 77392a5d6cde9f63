"""Turn what a user typed into the exact number that was meant, and check its range."""

import math
import numbers
import reprlib
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy import Expr, Rational

from .errors import ModelError

Number = float | Fraction | Decimal | np.number | Expr
"""What a user may give for a number. An `Expr` may hold symbols."""


def exact(value: object, name: str) -> Expr:
    """The real number or symbolic expression that `value` stands for. Text is never parsed.

    >>> exact(2.6, "alpha"), exact(1 / 3, "q"), exact(1e5, "N")
    (13/5, 1/3, 100000)
    """
    if isinstance(value, Expr):
        return _exact_expression(value, name)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise ModelError(f"{name} = {reprlib.repr(value)} is a {type(value).__name__}; give a number or a SymPy symbol")
    if isinstance(value, numbers.Rational):
        return Rational(int(value.numerator), int(value.denominator))
    if not math.isfinite(value):
        raise ModelError(f"{name} = {value} is not finite; give a finite number")
    return _meant(value) if isinstance(value, float | np.floating) else Rational(Fraction(str(value)))


def as_given(value: object, name: str) -> Expr:
    """An argument of a numerical function. A number of mpmath's stands for just itself, and may be infinite."""
    if getattr(value, "imag", 0) != 0:
        raise ModelError(f"{name} = {value} is not real; give a real number")
    value = getattr(value, "real", value)
    if value == math.inf:
        return sympy.oo
    if isinstance(value, mpmath.mpf) and mpmath.isfinite(value):
        return Rational(*mpmath.libmp.to_rational(value._mpf_))
    return exact(value, name)


def _exact_expression(value: Expr, name: str) -> Expr:
    if value.is_Rational:
        return value
    where_defined = value.replace(sympy.Piecewise, _defined_cases) if value.has(sympy.Piecewise) else value
    if where_defined.has(sympy.nan, sympy.zoo) or value.is_finite is False or value.is_real is False:
        raise ModelError(f"{name} = {value} is not a finite real number; give one")
    floats = value.atoms(sympy.Float)
    return value.xreplace({f: _meant(float(f)) if f._prec <= 53 else Rational(str(f)) for f in floats})


def _defined_cases(*cases: tuple[Expr, sympy.Basic]) -> Expr:
    """A formula may be nan outside the conditions under which it holds."""
    return sympy.Piecewise(*(case for case in cases if case[0] is not sympy.nan), (0, True))


@lru_cache(maxsize=4096, typed=True)
def _meant(value: Any) -> Rational:
    """A simple fraction within four ulps of the float, or else its shortest decimal."""
    eps = float(np.finfo(type(value)).eps)
    binary = Fraction(*value.as_integer_ratio())
    simple = binary.limit_denominator(int(eps ** (-1 / 3)))
    is_simple = abs(simple.numerator) * simple.denominator < eps ** (-2 / 3)
    return Rational(simple if is_simple and abs(simple - binary) <= 4 * eps * abs(binary) else Fraction(str(value)))


def show(value: object) -> str:
    """A number as a user would type it: 13/5 is 2.6, 1/3 stays 1/3, and 10^100 is 1e+100."""
    value = sympy.Integer(value) if isinstance(value, int) else value
    if not (isinstance(value, Expr) and value.is_number and value.is_finite):
        return str(value)
    if value.is_Rational and abs(value.p) < 10**15 and value.q < 10**15:
        if value.q > 1 and 10**15 % value.q == 0:
            return repr(float(value))
        if value.q < 1000:
            return str(value)
    mantissa, e, exponent = str(sympy.N(value, 12)).partition("e")
    return mantissa.rstrip("0").rstrip(".") + e + exponent


def probability(value: object, name: str) -> Expr:
    """An exact number in [0, 1], or an expression that may be one."""
    result = exact(value, name)
    if result.is_Rational and 0 <= result.p <= result.q:
        return result
    if result.is_negative or (result - 1).is_positive:
        raise ModelError(f"{name} = {show(result)} is outside [0, 1]; give a value from 0 to 1")
    return result


def whole(value: object, name: str, least: int, most: int) -> Expr:
    """An integer from `least` to `most`, or an expression that may be one."""
    result = exact(value, name)
    if result.is_Integer and least <= result.p <= most:
        return result
    if result.is_integer is False or (result.is_number and not result.is_Integer):
        raise ModelError(f"{name} = {show(result)} is not a whole number; give an integer of at least {least}")
    if (result - least).is_negative:
        raise ModelError(f"{name} = {show(result)} is below {least}; give an integer of at least {least}")
    if (result - most).is_positive:
        raise ModelError(f"{name} = {show(result)} is above the limit of {show(most)}; give a smaller value")
    return result


def integer(value: object, name: str, least: int, most: int) -> int:
    """A Python integer from `least` to `most`."""
    result = whole(value, name, least, most)
    refuse_symbols(result.free_symbols, name)
    return int(result)


def nearest(value: Expr) -> int:
    """The nearest integer, with halves going to the even one."""
    return round(Fraction(value.p, value.q) if value.is_Rational else float(value))


def logarithm(value: Expr) -> float:
    """ln(value), also where the value itself is beyond floats or next to 1."""
    if 1e-300 < (rounded := float(value)) < 0.5:
        return math.log(rounded)
    return math.log1p(float(value - 1)) if rounded >= 0.5 else float(sympy.log(value.evalf(20)))


def refuse_symbols(symbols: Iterable[sympy.Basic], where: str) -> None:
    """Raise, naming them, if any symbols are still free where numbers are needed."""
    if names := sorted(map(str, symbols)):
        remedy = "give it a value" + ", or use theory.symbols.t for the time in q and p" * ("t" in names)
        raise ModelError(f"a number is needed, but {where} has the free symbol {', '.join(names)}; {remedy}")
