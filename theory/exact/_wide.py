"""Wide numbers: the precision of a float, with an exponent that cannot overflow.

A wide number m·2^(512 e), with 2^−256 ≤ |m| < 2^256 or m = 0, is stored as the complex number m + e·i. Kernels that
compute with `plus`, `times` and `over` therefore serve arrays of both kinds: floats give floats, and anything wide
gives a wide result. After editing this file, delete the package's __pycache__: numba does not notice the change.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from numba import types
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

from theory._base.jit import kernel

Floats = NDArray[np.float64]

Numbers = NDArray[Any]
"""An array of floats, or of wide numbers."""

WIDE = np.complex128

_BITS = 512
_BASE, _HIGH, _LOG_BASE = 2.0**_BITS, 2.0 ** (_BITS // 2), _BITS * math.log(2)


@register_jitable
def _balanced(m: float, e: float) -> complex:
    if abs(m) >= _HIGH:
        return complex(m / _BASE, e + 1)
    return complex(m * _BASE, e - 1) if abs(m) < 1 / _HIGH and m != 0 else complex(m, e)


def _widened(a: Any) -> Any:
    """Inside a kernel, `a` as a wide number."""


@overload(_widened)
def _compile_widened(a):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
    def convert(a):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        once = _balanced(float(a), 0.0)
        return _balanced(once.real, once.imag)

    return (lambda a: a) if isinstance(a, types.Complex) else convert


def _operation(on_floats: Callable[[Any, Any], Any]) -> Callable[[Any], Any]:
    """Make a function of two wide numbers take floats too, inside kernels."""

    def register(function: Any) -> Any:
        on_wide = kernel(function)

        def choose(a, b):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
            if isinstance(a, types.Complex) or isinstance(b, types.Complex):
                return lambda a, b: on_wide(_widened(a), _widened(b))
            return lambda a, b: on_floats(a, b)

        overload(function, jit_options={"error_model": "numpy"})(choose)
        return function

    return register


@_operation(operator.add)
def plus(a: complex, b: complex) -> complex:
    """a + b."""
    if a.real == 0 or (b.real != 0 and b.imag > a.imag):
        a, b = b, a
    gap = a.imag - b.imag
    return _balanced(a.real + b.real * (1.0 if gap == 0 else 1 / _BASE if gap == 1 else 0.0), a.imag)


@_operation(operator.mul)
def times(a: complex, b: complex) -> complex:
    """a·b."""
    return _balanced(a.real * b.real, a.imag + b.imag)


@_operation(operator.truediv)
def over(a: complex, b: complex) -> complex:
    """a/b."""
    return _balanced(a.real / b.real, a.imag - b.imag)


def _from_parts(mantissas: Floats, bits: Floats | int) -> Numbers:
    """mantissas·2^bits."""
    mantissas, more = np.frexp(mantissas)
    exponents, rest = np.divmod(bits + more + _BITS // 2 - 1, _BITS)
    return np.ldexp(mantissas, rest.astype(np.int32) - _BITS // 2 + 1) + 1j * exponents


def widen(values: Numbers) -> Numbers:
    """The same values, as wide numbers."""
    return values if values.dtype == WIDE else _from_parts(values, 0)


def narrow(values: Numbers) -> Floats:
    """The nearest floats."""
    if values.dtype != WIDE:
        return values
    with np.errstate(over="ignore", under="ignore"):
        return np.ldexp(values.real, _BITS * np.clip(values.imag, -4, 4).astype(np.int32))


def product(a: Numbers, b: Numbers) -> Numbers:
    """a·b, element by element, as wide numbers."""
    a, b = widen(a), widen(b)
    return _from_parts(a.real * b.real, _BITS * (a.imag + b.imag))


def reciprocal(values: Numbers) -> Numbers:
    """1/values, as wide numbers."""
    values = widen(values)
    return _from_parts(1 / values.real, -_BITS * values.imag)


def log(values: Numbers) -> Floats:
    """ln |values|, in floats."""
    with np.errstate(divide="ignore"):
        logs = np.log(np.abs(values.real))
    return logs + _LOG_BASE * values.imag if values.dtype == WIDE else logs


def exp(logs: Floats | float) -> Numbers:
    """e^logs, as wide numbers."""
    exponents = np.round(np.where(np.isfinite(logs), logs, 0) / _LOG_BASE)
    return _from_parts(np.exp(logs - _LOG_BASE * exponents), _BITS * exponents)


def from_exact(values: list[sympy.Expr]) -> Numbers:
    """Exact numbers of any magnitude, none of them negative, as wide numbers."""
    parts = [sympy.Float(sympy.N(value, 20), precision=53)._mpf_[1:3] for value in values]
    return _from_parts(np.array([float(m) for m, _ in parts]), np.array([bits for _, bits in parts]))


def log_largest(values: Numbers) -> float:
    """ln of the largest value, where none is negative; nan if one is nan."""
    return float(log(values).max() if values.dtype == WIDE else log(values.max()))
