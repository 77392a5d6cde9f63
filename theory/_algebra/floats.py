"""A named sum in double precision, for fixed parameters and any c: a table, and one short loop over it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

from theory._base.errors import ModelError
from theory._base.precision import context

from . import series
from .base import HALF, SizeSum
from .general import RuleSum, head
from .majority import MajoritySum
from .weights import Power, Weights

Floats = NDArray[np.float64]

BITS = 55
STEEPEST = 300
REACH = 10**35
"""No float is nearer to ½ than 5e-17, so w^i has died out by this i."""


class Expansion(NamedTuple):
    """The function Σ_k g_k δ^(d_k) exp(h_k + u_k U + v_k V), with δ = c − ½.

    For strict majority U = ln 4c(1 − c) and V = 0. For a rule's Bernstein polynomial U = ln c and V = ln(1 − c).
    """

    g: Floats
    d: Floats
    h: Floats
    u: Floats
    v: Floats
    is_bernstein: bool
    at_half: float


def logarithms(c: float, is_bernstein: bool) -> tuple[float, float]:
    """U and V, or nan outside [0, 1]. In place of −∞ stands a number whose exponential is zero."""
    if not 0 <= c <= 1:
        return np.nan, np.nan
    if is_bernstein:
        return math.log(c) if c > 0 else -1e4, math.log1p(-c) if c < 1 else -1e4
    if abs(c - 0.5) < 0.35:
        return math.log1p(-((2 * c - 1) ** 2)), 0.0
    return math.log(4 * c * (1 - c)) if 0 < c < 1 else -1e4, 0.0


def at_point(table: Expansion, c: float, U: float, V: float) -> float:
    """The value at one c. This and `logarithms` keep to the Python that numba compiles."""
    if c == 0.5:
        return table.at_half
    return np.sum(table.g * (c - 0.5) ** table.d * np.exp(table.h + table.u * U + table.v * V))


def as_function(table: Expansion) -> Callable[[Any], Any]:
    """`at_point` for arrays, a block of points at a time."""
    powers = np.unique(table.d)
    by_power, exponents = table.g[:, None] * (table.d[:, None] == powers), np.array([table.h, table.u, table.v])

    def block(c: Floats) -> Floats:
        logs = np.array([(1.0, *logarithms(point, table.is_bernstein)) for point in c.tolist()]).reshape(-1, 3)
        sums = np.exp(logs @ exponents) @ by_power
        return np.where(c == 0.5, table.at_half, np.sum(sums * (c[:, None] - 0.5) ** powers, axis=1))

    def function(c: Any) -> Any:
        flat = np.asarray(c, dtype=float).ravel()
        blocks = np.array_split(flat, len(flat) * len(table.g) // 2**15 + 1)
        return np.concatenate([block(part) for part in blocks]).reshape(np.shape(c))

    return function


def has_expansion(node: SizeSum) -> bool:
    """False where floats would cancel, as the even and odd series of M_n do, or the weights hold ln n."""
    if isinstance(node.weights, Power) and node.weights.args[2] != 0:
        return False
    return not isinstance(node, MajoritySum) or bool(node.term.even) != bool(node.term.odd)


def require_range(weights: Weights) -> None:
    """Raise if the weights are too small for floats."""
    if isinstance(weights, Power) and (weights.args[0] - STEEPEST).is_positive:
        raise ModelError(
            f"n^(-alpha) is beyond the range of floats for alpha above {STEEPEST}; "
            "use Uniform(3), which such a law equals to 37 digits"
        )


@lru_cache(maxsize=128)
def expansion(node: SizeSum) -> Expansion:
    """The table of a sum whose weights are numbers."""
    require_range(node.weights)
    at_half = float(node.but(c=HALF))
    if isinstance(node, RuleSum):
        return _bernstein(node, at_half)
    assert isinstance(node, MajoritySum)
    node.but(c=sympy.Rational(1, 997)).evalf(2)  # raises if the sum diverges
    rows = [
        (float(factor * g * series.falling(i, k)), power, float(i - k))
        for coefficient, k, power, factor in series.chain_rule(node.term, node.order)
        for i, g in series.table(context(BITS + 41), coefficient, node.weights, REACH, BITS)
        if i >= k and g
    ]
    g, d, u = np.array(rows, dtype=float).reshape(-1, 3).T.copy()
    return Expansion(g, d, np.zeros_like(g), u, np.zeros_like(g), False, at_half)


def _bernstein(node: RuleSum, at_half: float) -> Expansion:
    """All sizes as one polynomial. Raising the degree by one averages neighbouring d_l."""
    total = np.zeros(1)
    for size, weight in head(node.weights, node.moment.rule, BITS, node.order):
        controls = np.array([float(d) for d in node.moment.controls(int(size), node.order)])
        while len(total) < len(controls):
            share = np.arange(len(total) + 1) / len(total)
            total = share * np.append(0, total) + (1 - share) * np.append(total, 0)
        total = total + float(weight) * controls if len(controls) else total
    n = len(total) - 1
    l = np.arange(n + 1.0)
    log_binomials = np.array([math.log(math.comb(n, k)) for k in range(n + 1)])
    return Expansion(total, np.zeros(n + 1), log_binomials, l, n - l, True, at_half)
