"""The summand of a rule that has no formula in n, read from its table for each size.

In a group of n, a moment is a polynomial Σ_l d_l C(n, l) c^l (1 − c)^(n−l), and the rule gives each d_l.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import sympy
from sympy import Expr, Poly, S, Symbol

from theory import symbols
from theory._algebra.reduction import Growth
from theory._base.errors import MAX_RULE_GROUP, ModelError
from theory._base.precision import Context, Real, real
from theory._parts.sizes import Weights
from theory.rules import Rule

PROPERTY_BITS = 60
"""A property of the rule, such as its symmetry, is read from all sizes but a tail of relative weight 2^(−60)."""

_NAMES = {
    "drift": ("DeltaM", r"\Delta M"),
    "square": ("S_rule", r"\mathcal{S}^{\mathrm{R}}"),
    "gain": ("R_rule", "R"),
    "loss": ("L_rule", "L"),
}


@dataclass(frozen=True)
class Tabulated:
    """The derivative in c of one of a rule's moments. It answers what a `Summand` does, but has no formula."""

    rule: Rule
    kind: str
    order: int = 0

    is_chord = False
    free_symbols = frozenset[Symbol]()
    """A sum over a rule with symbols is always written out."""

    @property
    def name(self) -> str:
        return _NAMES.get(self.kind, (self.kind,))[0]

    @property
    def latex(self) -> str:
        return _NAMES.get(self.kind, ("", rf"\mathrm{{{self.kind.replace('_', ',')}}}"))[1]

    def derivative(self, order: int = 1) -> Tabulated:
        return replace(self, order=self.order + order)

    def over_delta(self) -> None:
        return None

    def regular_at(self, point: Expr) -> tuple[Expr, Tabulated]:
        return S.One, self

    def subs(self, values: Mapping[Symbol, Expr]) -> Tabulated:
        return self

    def growth(self, point: Expr = symbols.c) -> Growth:
        raise ModelError(f"{self.rule} has no formula for large groups; give the sizes a cutoff n_max, or use Cases")

    @lru_cache(maxsize=16384)  # noqa: B019
    def controls(self, size: int) -> tuple[Expr, ...]:
        """The d_l of a polynomial of degree size − order."""
        if self.order == 0:
            return tuple(self.rule._mean(size, l, self.kind) for l in range(size + 1))
        return tuple((size - self.order + 1) * (up - down) for down, up in pairwise(self.derivative(-1).controls(size)))

    def of_size(self, size: int, c: Expr) -> Expr:
        controls = self.controls(size)
        n = len(controls) - 1
        if c in (0, 1) and controls:
            return controls[-c]
        if c == S.Half:
            return sympy.Add(*(d * math.comb(n, l) for l, d in enumerate(controls) if d != 0)) * S.Half**n
        return sympy.Add(*(d * math.comb(n, l) * c**l * (1 - c) ** (n - l) for l, d in enumerate(controls) if d != 0))

    def polynomial(self, size: int) -> Poly:
        return Poly(self.of_size(size, symbols.c), symbols.c)

    def sizes(self, weights: Weights, bits: int = PROPERTY_BITS) -> list[tuple[Expr, Expr]]:
        """The sizes that matter at this precision, with their weights."""
        last = weights.largest if weights.free_symbols else S(weights.numbers.reach(bits + self.order, 2 + self.order))
        if not (last.is_Integer and last <= MAX_RULE_GROUP):
            raise ModelError(
                f"the sum over sizes has no closed form for {self.rule}, and it would need groups up to {last}; "
                f"give the sizes as numbers, with a cutoff n_max of at most {MAX_RULE_GROUP}, or use Cases"
            )
        return weights.items(int(last))

    def parts(self, ctx: Context, weights: Weights, point: Expr) -> Iterator[Real]:
        """Numbers that add up to the sum over sizes."""
        c, rest, weight = real(ctx, point), real(ctx, 1 - point), weights.numbers.function(ctx)
        for size in (size.p for size, _ in self.sizes(weights, ctx.prec - 24)):
            if point in (0, S.Half, 1):
                yield weight(size) * real(ctx, self.of_size(size, point))
                continue
            controls = self.controls(size)
            chance = weight(size) * rest ** (len(controls) - 1)
            for l, d in enumerate(controls):
                yield chance * real(ctx, d)
                chance *= c * (len(controls) - 1 - l) / (rest * (l + 1))
