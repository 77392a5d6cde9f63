"""Sums over the sizes at a cutoff 2^bits, which may have a million bits."""

from dataclasses import replace
from functools import cache

from sympy import Expr, Integer, S, oo

from theory._algebra.sums import Term, total
from theory._parts.sizes import Weights
from theory._parts.sizes.formula import SIZE

DIGITS = 20

_PURE = 128
"""From 2^128 on, a weight that ends as a power is summed as that power."""


def is_summable(weights: Weights) -> bool:
    """Whether the cost of a sum stays bounded as its cutoff grows."""
    decay = weights.decay
    return weights.largest != oo or (decay is not None and (bool(decay.fast) or decay.logs == 0))


def total_up_to(bits: int, weights: Weights, summand: Term, point: Expr = S.Half) -> Expr:
    """Σ ω(n) f_n as a Float. A fixed cutoff of the weights stays."""
    tail = weights.power_tail if weights.decay else None
    if bits <= _PURE or tail is None or weights.formula == SIZE ** -tail[1]:
        last = min(weights.largest, _cutoff(bits))
        return total(replace(weights, largest=last), summand, point).evalf(DIGITS)
    pure = Weights(SIZE ** -tail[1], weights.first, oo)
    constant = (SIZE ** tail[1] * weights.formula).evalf(DIGITS, subs={SIZE: _cutoff(_PURE)})
    rest = total_up_to(bits, pure, summand, point) - total_up_to(_PURE, pure, summand, point)
    return _head(weights, summand, point) + constant * rest


@cache
def _head(weights: Weights, summand: Term, point: Expr) -> Expr:
    return total_up_to(_PURE, weights, summand, point)


@cache
def _cutoff(bits: int) -> Integer:
    return Integer(2**bits - (bits > 4096))  # mpmath strips trailing zero bits in quadratic time
