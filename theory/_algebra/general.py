"""The general route: the jump moments of any rule, summed over sizes.

In a group of n, a moment is a polynomial Σ_l d_l C(n, l) c^l (1 − c)^(n−l), and the rule gives each d_l.
"""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy
from sympy import Expr

from theory._base.errors import MAX_RULE_GROUP, ModelError
from theory._base.precision import GUARD, Context, Real, real
from theory.rules import Rule

from .base import HALF, WRITTEN_OUT, SizeSum, primes
from .weights import Table, Tail, Weights

SYMBOLIC_UP_TO = 200
"""The largest group for a rule with free symbols."""

PROPERTY_BITS = 60
"""A property of the rule, such as its symmetry, is read from all sizes but a tail of relative weight 2^(−60)."""

_NAMES = {
    "drift": ("DeltaM", r"\Delta M"),
    "square": ("S_rule", r"\mathcal{S}^{\mathrm{R}}"),
    "gain": ("R_rule", "R"),
    "loss": ("L_rule", "L"),
}


class Moment(sympy.Atom):
    """One of a rule's four moments: "drift", "square", "gain" or "loss"."""

    rule: Rule
    kind: str

    def __new__(cls, rule: Rule, kind: str) -> Any:
        moment = super().__new__(cls)
        moment.rule, moment.kind = rule, kind
        return moment

    def __getnewargs__(self) -> tuple[Rule, str]:
        return self.rule, self.kind

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.kind, hash(self.rule)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.kind} of {self.rule}"

    @lru_cache(maxsize=16384)  # noqa: B019
    def controls(self, n: int, order: int = 0) -> tuple[Expr, ...]:
        """The d_l of the derivative of this order, a polynomial of degree n − order."""
        if order == 0:
            return tuple(self.rule._mean(n, l, self.kind) for l in range(n + 1))
        return tuple((n - order + 1) * (up - down) for down, up in pairwise(self.controls(n, order - 1)))

    def of_size(self, n: int, c: Expr, order: int) -> Expr:
        return bernstein(self.controls(n, order), c)


def bernstein(controls: Any, c: Expr) -> Expr:
    """Σ_l d_l C(n, l) c^l (1 − c)^(n−l)"""
    n = len(controls) - 1
    if c in (0, 1) and controls:
        return controls[-c]
    if c == HALF:
        return sympy.Add(*(d * math.comb(n, l) for l, d in enumerate(controls) if d != 0)) * HALF**n
    return sympy.Add(*(d * math.comb(n, l) * c**l * (1 - c) ** (n - l) for l, d in enumerate(controls) if d != 0))


def head(weights: Weights, rule: Rule, bits: int, order: int = 0) -> list[tuple[Expr, Expr]]:
    """The sizes that matter at this precision. A moment is at most n², and each derivative gains at most 2n."""
    last = weights.largest
    if isinstance(weights, Tail) and not weights.free_symbols:
        last = sympy.S(min(weights.last, weights.reach(bits + order, 2 + order)))
    if not (last.is_Integer and last <= MAX_RULE_GROUP):
        raise ModelError(
            f"the sum over sizes has no closed form for {rule}, and it would need groups up to {last}; "
            f"give the sizes as numbers, with a cutoff n_max of at most {MAX_RULE_GROUP}"
        )
    return weights.items(int(last))


class RuleSum(SizeSum):
    """A `Moment`, the fourth argument, summed over sizes."""

    _bits_step = 24

    @classmethod
    def eval(cls, weights: Weights, c: Expr, order: Expr, moment: Moment) -> Expr | None:
        sizes = head(weights, moment.rule, PROPERTY_BITS, int(order))
        whole = sizes[-1][0] == weights.largest
        if weights.free_symbols or _has_symbols(moment, sizes) or (whole and weights.largest <= WRITTEN_OUT):
            if not whole or weights.largest > SYMBOLIC_UP_TO:
                raise ModelError(
                    f"with free symbols, the sum over sizes for {moment.rule} is written out; "
                    f"give the sizes a cutoff n_max of at most {SYMBOLIC_UP_TO}, or the symbols their values"
                )
            return _written_out(weights, c, int(order), moment)
        if not any(any(moment.controls(int(size), int(order))) for size, _ in sizes):
            return sympy.S.Zero
        if c in (0, HALF, 1):
            values = (moment.of_size(int(size), c, int(order)) for size, _ in sizes)
            if isinstance(weights, Table):
                return _written_out(weights, c, int(order), moment)
            return None if any(values) else sympy.S.Zero
        return None

    @property
    def moment(self) -> Moment:
        return self.args[3]

    def _parts(self, ctx: Context) -> list[Real]:
        if not 0 <= self.c <= 1:
            raise ModelError(f"c = {self.c} is outside [0, 1]; give a fraction of the agents")
        c, rest, parts = real(ctx, self.c), real(ctx, 1 - self.c), []
        for size, weight in head(self.weights, self.moment.rule, ctx.prec - 2 * GUARD, self.order):
            if self.c in (0, HALF, 1):
                parts.append(real(ctx, weight) * real(ctx, self.moment.of_size(int(size), self.c, self.order)))
                continue
            controls = self.moment.controls(int(size), self.order)
            chance = real(ctx, weight) * rest ** (len(controls) - 1)
            for l, d in enumerate(controls):
                parts.append(chance * real(ctx, d))
                chance *= c * (len(controls) - 1 - l) / (rest * (l + 1))
        return parts

    def _written_out(self) -> Expr:
        return _written_out(self.weights, self.c, self.order, self.moment)

    def _summand(self, size: str, point: str, latex: bool) -> str:
        name, marks = _NAMES[self.moment.kind][latex], primes(self.order, latex)
        return rf"{{{name}_{{{size}}}}}{marks}\!\left({point}\right)" if latex else f"{name}{marks}({size}, {point})"


def _has_symbols(moment: Moment, sizes: list[tuple[Expr, Expr]]) -> bool:
    return any(not d.is_number for size, _ in sizes for d in moment.controls(int(size)))


def _written_out(weights: Weights, c: Expr, order: int, moment: Moment) -> Expr:
    parts = [(weight, moment.of_size(int(size), c, order)) for size, weight in weights.items()]
    if not c.is_Symbol or weights.largest > WRITTEN_OUT:
        return sympy.Add(*(weight * part for weight, part in parts))
    if isinstance(weights, Table):
        return sympy.factor(sympy.Add(*(weight * part for weight, part in parts)))
    return sympy.Add(*(weight * sympy.factor(part) for weight, part in parts))
