"""From a rule to what one group contributes: Σ_l moment(l) B(l), for every n."""

import math
from functools import lru_cache

import sympy
from sympy import Expr

from theory._algebra.summand import Summand
from theory._base.errors import ModelError
from theory.rules import Rule
from theory.rules._conditions import Cut
from theory.symbols import c, l, n

from .binomial import B
from .parity import Pairs
from .rounded import FARTHEST, LONGEST_PERIOD, Above, Derived, Rounded
from .tidy import factored

NAMES = {
    "drift": ("DeltaM", r"\Delta M"),
    "square": ("S_rule", r"\mathcal{S}^{\mathrm{R}}"),
    "gain": ("R_rule", r"R^{\mathrm{R}}"),
    "loss": ("L_rule", r"L^{\mathrm{R}}"),
    "up": ("U", r"U^{\mathrm{R}}"),
    "down": ("D", r"D^{\mathrm{R}}"),
    "up_pairs": ("UU", "U^{(2)}"),
    "down_pairs": ("DD", "D^{(2)}"),
    "crossed": ("UD", "W"),
}
"""Of each moment, in plain text and in LaTeX."""


@lru_cache(maxsize=256)
def summand(rule: Rule, kind: str) -> Derived | None:
    """A moment of the rule for every n, or None if the rule has only tables."""
    pieces = rule._pieces(kind)
    if pieces is None:
        return None
    below = (0, *pieces.polynomials[:-1])
    steps = zip(pieces.cuts, pieces.polynomials, below, strict=True)
    parts = [Above(cut, above - before) for cut, above, before in steps]
    is_long = math.lcm(*(cut.a for cut in pieces.cuts)) > LONGEST_PERIOD
    fine, coarse = sympy.sift(parts, lambda part: (is_long and part.cut.a > 2) or part.offset > FARTHEST, binary=True)
    classes = tuple(
        tuple(piece for part in coarse for piece in part.pieces(_on_class(part, residue)))
        for residue in range(math.lcm(*(part.cut.a for part in coarse)))
    )
    first = max([pieces.first, *(part.inside for part in fine)])
    small = tuple(_where_possible(rule, kind, size) for size in range(1, first))
    by_classes = Summand(*NAMES[kind], small, classes)
    return Rounded(by_classes, tuple(fine)) if fine else by_classes


def _on_class(part: Above, residue: int) -> Expr:
    """On a residue class of n, the least l above a cut is linear in n."""
    return part.cut.least(residue) + part.slope * (n - residue)


def sums_by_cases(rule: Rule, kind: str) -> tuple[int, list[sympy.Sum]]:
    """The least size from which the moment is the total of these sums, one for each stretch between two cuts."""
    first, cuts, polynomials = rule._pieces(kind)  # type: ignore[misc]
    starts = [*map(_least, cuts), n + 1]
    stretches = zip(polynomials, starts, starts[1:], strict=False)
    return first, [
        sympy.Sum(factored(P) * B(n, l, c), (l, low, end - 1)) for P, low, end in stretches if factored(P) != 0
    ]


def _least(cut: Cut) -> Expr:
    """In the middle it is counted from j + 1, the least l ≥ n/2, or from n − j, the least l > n/2."""
    if (cut.a, cut.b) != (2, 1):
        return cut.least(n)
    return (n - Pairs(n) if cut.d % 2 else Pairs(n) + 1) + cut.d // 2


def by_outcomes(rule: Rule, kind: str, size: int) -> Expr:
    """The moment of one size, from the rule's own outcomes."""
    chances = (B._written_out(size, count, c) for count in range(size + 1))
    return sympy.Add(*(rule._mean(size, count, kind) * chance for count, chance in enumerate(chances)))


def _where_possible(rule: Rule, kind: str, size: int) -> Expr:
    """A rule may be meant for larger groups only. A size that it cannot serve has the moment nan."""
    try:
        return by_outcomes(rule, kind, size)
    except ModelError:
        return sympy.nan


def stated_summand(rule: Rule, kind: str) -> Derived:
    """The summand of a rule that is known to have one."""
    found = summand(rule, kind)
    assert found is not None, f"{rule} has only tables"
    return found
