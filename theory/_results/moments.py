"""The jump moments of one update, in the binomial closure. Everything else in the theory is built on them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr, oo

from theory._algebra.base import HALF, WRITTEN_OUT, SizeSum
from theory._algebra.general import Moment, RuleSum
from theory._algebra.majority import Chord, Count, Drift, Gain, Square, Tie
from theory._algebra.weights import Power, Table, Weights, weights_of
from theory._base.errors import MAX_N_CLOSED_FORM
from theory._base.numbers import whole
from theory._parts.sizes import Sizes
from theory._question.model import Model, as_model, refuse_standstill
from theory.rules import Majority

ROUNDING = 1e-14
"""A drift or slope below this share of ⟨n⟩ counts as zero."""


def population(N: Any) -> Expr | None:
    """N as a closed form takes it: a whole number, a symbol, or None for N → ∞."""
    return None if N is None or (isinstance(N, float | Expr) and oo == N) else whole(N, "N", 1, MAX_N_CLOSED_FORM)


def field_moment(kind: str, c: Expr, p: Expr, size: Callable[[int], Expr]) -> Expr:
    """The field moves a group of n with l plus-agents by n − l, or by −l. `size(k)` stands for n^k."""
    if kind == "square":
        return size(1) * c * (1 - c) + size(2) * (p * (1 - c) ** 2 + (1 - p) * c**2)
    return size(1) * {"drift": p - c, "gain": p * (1 - c), "loss": (1 - p) * c}[kind]


def tie_share(kind: str, ties: str) -> Expr:
    """The multiple of `Tie` (for the square, of n·`Tie`) that this way to break ties adds to a moment."""
    outcomes = Majority(ties)(2, 1)
    up, down = (outcomes.get(after, sympy.S.Zero) for after in (2, 0))
    return {"drift": up - down, "square": (up + down) / 2, "gain": up, "loss": down}[kind]


class Moments:
    """Sums over the sizes of a model among N agents. They are not normalised: divide by `norm` for a mean."""

    def __init__(self, model: Model | Sizes, N: Any = None) -> None:
        self.model, self.N = as_model(model), population(N)
        self.weights: Weights = weights_of(self.model.sizes, self.N)
        if self.weights.largest.is_Integer and not self.weights.free_symbols:
            refuse_standstill(self.model, self.N)

    @property
    def norm(self) -> Expr:
        return sympy.S.One if isinstance(self.weights, Table) else self.size(0)

    def size(self, power: int = 1) -> Expr:
        """Σ ω(n) n^power"""
        return Count.of(self.weights.times_n(power))

    def converges(self, growth: Any) -> Any:
        """The condition under which a term that grows as n^growth has a finite sum."""
        if isinstance(self.weights, Power) and self.weights.largest == oo:
            return self.weights.args[0] > growth + 1
        return sympy.true

    def rule(self, kind: str, c: Expr, order: int = 0) -> Expr:
        """The rule's "drift", "square", "gain" or "loss", or its derivative in c."""
        rule, weights = self.model.rule, self.weights
        if not isinstance(rule, Majority):
            return RuleSum(weights, c, order, Moment(rule, kind))
        if kind == "loss":
            kept = (-1) ** order * Gain(weights, 1 - c, order)
        else:
            kept = {"drift": Drift, "square": Square, "gain": Gain}[kind](weights, c, order)
        share = tie_share(kind, rule.ties)
        return kept + share * Tie(weights.times_n(int(kind == "square")), c, order) if share else kept

    def vanishes(self, total: Expr) -> bool:
        """Whether a sum is zero. A rule written in floats is symmetric only up to their rounding."""
        if total == 0 or isinstance(self.model.rule, Majority):
            return total == 0
        if total.is_number:
            return bool(abs(total.evalf(3)) < ROUNDING * self.size())
        return sympy.simplify(total) == 0

    @property
    def is_balanced(self) -> bool:
        """Whether the rule has a fixed point at c = ½."""
        return self.vanishes(self.rule("drift", HALF))

    def chord(self, c: Expr) -> Expr | None:
        """The rule's drift over c − ½, if that can be written without the division."""
        rule = self.model.rule
        if isinstance(rule, Majority) and tie_share("drift", rule.ties) == 0:
            return Chord(self.weights, c, 0)
        drift = self.rule("drift", c)
        if drift.has(SizeSum) or self.rule("drift", HALF) != 0:
            return None
        return sympy.factor(sympy.quo(drift, c - HALF, c)) if self.weights.largest <= WRITTEN_OUT else None

    def field(self, kind: str, c: Expr) -> Expr:
        return field_moment(kind, c, self.model.p, self.size)

    def total(self, kind: str, c: Expr) -> Expr:
        """The rule with probability 1 − q, and the field with probability q."""
        q = self.model.q
        return (0 if q == 1 else (1 - q) * self.rule(kind, c)) + (0 if q == 0 else q * self.field(kind, c))

    def mean(self, kind: str, c: Expr) -> Expr:
        return self.total(kind, c) / self.norm

    def restoring(self, c: Expr) -> Expr:
        """−d/dc of the total drift: the rate at which a fixed point at c is approached, times `norm`."""
        q = self.model.q
        return (0 if q == 0 else q * self.size()) - (0 if q == 1 else (1 - q) * self.rule("drift", c, 1))
