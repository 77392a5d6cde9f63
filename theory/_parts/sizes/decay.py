"""How a weight falls for large n, read from its formula. That decides which sums over it converge."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Expr, S, oo
from sympy.logic.boolalg import Boolean

from .formula import SIZE, Tabulated

Scale = tuple[Expr, Expr]
"""(β, k) stands for n^β (ln n)^k."""

LINEAR: Scale = (S.One, S.Zero)
_REAL = sympy.Dummy("n", positive=True)
_ROUGH = (sympy.floor, sympy.ceiling, sympy.Mod, sympy.sin, sympy.cos, sympy.tan, sympy.KroneckerDelta, Tabulated)


class Undecided(Exception):
    """The formula does not show how it falls."""


class Decay(NamedTuple):
    """ω(n) ≃ constant · n^power · (ln n)^logs · exp(Σ a n^β (ln n)^k). `fast` holds each ((β, k), a)."""

    constant: Expr = S.One
    power: Expr = S.Zero
    logs: Expr = S.Zero
    fast: tuple[tuple[Scale, Expr], ...] = ()
    """In falling order of their growth, which is above that of ln n."""

    @property
    def rate(self) -> Expr:
        """The limit of −ln ω(n) / n."""
        if not self.fast or self.fast[0][0][0] < 1:
            return S.Zero
        scale, factor = self.fast[0]
        return -factor if scale == LINEAR else -sympy.sign(factor) * oo

    def converges(self, growth: Expr | int = 0) -> Boolean:
        """The condition under which Σ n^growth ω(n) is finite."""
        condition = -self.power > growth + 1
        if self.logs != 0:
            condition |= sympy.Eq(-self.power, growth + 1) & (self.logs < -1)
        for _, factor in reversed(self.fast):
            left, right = (factor.args[0], 1) if factor.func is sympy.log else (factor, 0)
            condition = (left < right) | (sympy.Eq(left, right) & condition)
        return condition

    def __mul__(self, other: Decay) -> Decay:  # type: ignore[override]
        factors: dict[Scale, Expr] = defaultdict(int)
        for scale, factor in self.fast + other.fast:
            factors[scale] += factor
        try:
            fast = sorted(((scale, factor) for scale, factor in factors.items() if factor != 0), reverse=True)
        except TypeError:
            raise Undecided from None
        return Decay(self.constant * other.constant, self.power + other.power, self.logs + other.logs, tuple(fast))

    def __pow__(self, exponent: Expr) -> Decay:
        fast = tuple((scale, factor * exponent) for scale, factor in self.fast)
        return Decay(self.constant**exponent, self.power * exponent, self.logs * exponent, fast)


@lru_cache(maxsize=512)
def decay_of(formula: Expr) -> Decay | None:
    """None for a formula that is not smooth, or whose behaviour cannot be told."""
    if formula.has(*_ROUGH, sympy.Piecewise):
        return None
    try:
        return _decay(formula)
    except Undecided:
        return None


def _decay(part: Expr) -> Decay:
    if not part.has(SIZE):
        return Decay(part)
    if part == SIZE:
        return Decay(power=S.One)
    if part.is_Mul:
        first, rest = part.as_two_terms()
        return _decay(first) * _decay(rest)
    if part.is_Pow or part.func is sympy.exp:
        base, exponent = part.as_base_exp()
        if not exponent.has(SIZE):
            return _decay(base) ** exponent
        if base.is_negative:
            raise Undecided
        return _of_exponential(exponent * sympy.log(base)) or _by_limits(part)
    if part.func is sympy.gamma:
        return _of_gamma(part.args[0])
    if part.func is sympy.log and (inner := _decay(part.args[0])).power.is_nonzero and not inner.fast:
        return Decay(inner.power, logs=S.One)
    if part.is_Add:
        return _dominant([_decay(term) for term in part.args]) or _by_limits(part)
    gammas = part.rewrite(sympy.gamma, piecewise=False)
    return _decay(gammas) if gammas != part else _by_limits(part)


def _of_exponential(exponent: Expr) -> Decay | None:
    """exp of a sum of terms a n^β (ln n)^k."""
    total = Decay()
    for term in sympy.Add.make_args(sympy.expand(exponent, log=False)):
        factor, growing = term.as_independent(SIZE, as_Add=False)
        powers = growing.as_powers_dict()
        scale = S(powers.pop(SIZE, 0)), S(powers.pop(sympy.log(SIZE), 0))
        if set(powers) - {S.One}:
            return None
        if scale == (0, 0):
            total *= Decay(sympy.exp(factor))
        elif scale == (0, 1):
            total *= Decay(power=factor)
        elif scale[0].is_positive or (scale[0] == 0 and (scale[1] - 1).is_positive):
            total *= Decay(fast=((scale, factor),))
        elif not scale[0].is_negative:
            raise Undecided
    return total


def _of_gamma(argument: Expr) -> Decay:
    """Stirling's formula for Γ(an + b)."""
    a, b = argument.diff(SIZE), argument.xreplace({SIZE: 0})
    if a.has(SIZE) or not a.is_positive:
        raise Undecided
    fast = (((S.One, S.One), a), (LINEAR, a * sympy.log(a) - a))
    return Decay(sympy.sqrt(2 * sympy.pi) * a ** (b - S.Half), b - S.Half, fast=fast)


def _dominant(terms: list[Decay]) -> Decay | None:
    """The largest of some terms, or None if the largest cancel."""
    top = terms[0]
    for term in terms[1:]:
        ratio = term * top**S.NegativeOne
        orders = [order for order in (*(factor for _, factor in ratio.fast), ratio.power, ratio.logs) if order != 0]
        if not orders:
            top = top._replace(constant=top.constant + term.constant)
        elif orders[0].is_positive:
            top = term
        elif not orders[0].is_negative:
            raise Undecided
    return None if top.constant == 0 else top


def _by_limits(part: Expr) -> Decay:
    """SymPy's limits, for a formula that falls as a power, or as a power times an exponential."""
    part = part.xreplace({SIZE: _REAL})
    logarithm = sympy.log(part)
    rate = _limit(logarithm / _REAL)
    power = _limit((logarithm - rate * _REAL) / sympy.log(_REAL), may_fall=rate == 0)
    if power == -oo:  # all that matters then is that it falls faster than any power
        return Decay(S.One, fast=(((S.Zero, S(2)), S.NegativeOne),))
    constant = _limit(part * sympy.exp(-rate * _REAL) * _REAL**-power)
    if constant == 0:
        raise Undecided
    return Decay(constant, power) * Decay(fast=((LINEAR, rate),))


def _limit(expression: Expr, may_fall: bool = False) -> Expr:
    try:
        value = sympy.limit(expression, _REAL, oo)
    except (NotImplementedError, ValueError, TypeError, RecursionError, sympy.PoleError):
        raise Undecided from None
    if value.has(sympy.Limit, sympy.AccumBounds, sympy.I) or not (value.is_finite or (may_fall and value == -oo)):
        raise Undecided
    return value
