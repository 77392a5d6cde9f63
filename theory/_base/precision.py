"""Working precision that leaves mpmath's global context, and other threads, alone."""

import threading
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import mpmath
import sympy
from sympy import Expr

from .errors import MAX_DIGITS, ModelError

Context = Any
"""An mpmath context. It makes its own classes of numbers, so neither has a static type."""

Real = Any
"""A number of some `Context`."""

GUARD = 12
MAX_BITS = 4 * MAX_DIGITS
"""Enough for `MAX_DIGITS`, with the guard digits that SymPy adds."""


def context(bits: int) -> Context:
    """This thread's own context of this precision."""
    return _context(bits, threading.get_ident())


@lru_cache(maxsize=64)
def _context(bits: int, thread: int) -> Context:
    ctx = mpmath.MPContext()
    ctx.prec = bits
    return ctx


@lru_cache(maxsize=4096)
def real(ctx: Context, value: Expr) -> Real:
    """A SymPy number, rounded to the context."""
    return ctx.mpf(value.p) / value.q if value.is_Rational else ctx.mpf(value._to_mpmath(ctx.prec))


def add_up(parts: Callable[[Context], Iterable[Real]], bits: int, spare: int | None = None) -> Expr:
    """The sum of the parts to this many bits. Where they cancel, they are computed again with more.

    If they cancel by more than `spare` bits, the sum is taken for zero.
    """
    if bits > MAX_BITS:
        raise ModelError(f"a sum is asked for {bits * 0.301:.0f} digits; ask for at most {MAX_DIGITS}")
    extra = 2 * GUARD
    while True:
        ctx = context(bits + extra)
        terms = list(parts(ctx))
        total, scale = ctx.fsum(terms), ctx.fsum(terms, absolute=True)
        if not scale or abs(total) > ctx.ldexp(scale, GUARD - extra):
            return sympy.Float._new(total._mpf_, bits)
        if spare is not None and extra >= spare:
            return sympy.S.Zero
        if (extra := 4 * extra) > 2 * MAX_BITS:
            raise ModelError(f"a sum cancels to below 1e-{MAX_DIGITS} of its terms; treat it as zero")
