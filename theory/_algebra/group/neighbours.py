"""The binomial law at one size and cut, from that at a neighbouring one.

With B(n, k) the chance that l = k, and T(n, k) the chance that l ≥ k:

    B(n + 1, k) / B(n, k) = (1 − c)(n + 1) / (n + 1 − k)        T(n + 1, k) = T(n, k) + c B(n, k − 1)
    B(n, k + 1) / B(n, k) = c (n − k) / ((1 − c)(k + 1))        T(n, k + 1) = T(n, k) − B(n, k)
"""

from dataclasses import dataclass
from typing import NamedTuple

import sympy
from sympy import Expr

from theory.symbols import c, l, n

from .binomial import B, at_least
from .certificate import Certificate, equation


class Place(NamedTuple):
    """A size and a cut. Two places are neighbours if both differ by whole numbers."""

    size: Expr
    cut: Expr

    def chance_of(self, other: "Place", point: Expr) -> Expr:
        """B there over B here. The cut must lie within the group here, and may lie anywhere there."""
        members, ups = (int(sympy.expand(there - here)) for there, here in zip(other, self, strict=True))
        downs = members - ups
        factorials = _ratio(self.size, members) * _ratio(other.cut, -ups) * _ratio(other.size - other.cut, -downs)
        return factorials * point**ups * (1 - point) ** downs

    def tail_of(self, other: "Place", point: Expr) -> Expr:
        """T there less T here, over B here."""
        members, ups = (int(sympy.expand(there - here)) for there, here in zip(other, self, strict=True))
        joined = (self.chance_of(Place(self.size + i, self.cut - 1), point) for i in _between(members))
        passed = (self.chance_of(Place(other.size, self.cut + i), point) for i in _between(ups))
        return sympy.sign(members) * point * sympy.Add(*joined) - sympy.sign(ups) * sympy.Add(*passed)


def _between(steps: int) -> range:
    return range(min(steps, 0), max(steps, 0))


def _ratio(start: Expr, steps: int) -> Expr:
    """(start + steps)! / start!"""
    product = sympy.Mul(*(sympy.expand(start + i + 1) for i in _between(steps)))
    return product if steps >= 0 else 1 / product


@dataclass(frozen=True)
class Recurrence(Certificate):
    """The two identities that move a tail to the next size, and differentiate it. Each telescopes over l ≥ k."""

    def holds(self) -> bool:
        def chance(size: Expr, count: Expr) -> Expr:
            return Place(n, l).chance_of(Place(size, count), c)

        next_size = chance(n + 1, l) - 1 - c * (chance(n, l - 1) - 1)
        slope = l / c - (n - l) / (1 - c) - n * (chance(n - 1, l - 1) - chance(n - 1, l))
        return sympy.cancel(next_size) == sympy.cancel(slope) == 0

    @property
    def words(self) -> str:
        return (
            r"Sum $B_{n+1,l} - B_{n,l} = c\,(B_{n,l-1} - B_{n,l})$ and $B'_{n,l} = n\,(B_{n-1,l-1} - B_{n-1,l})$ "
            r"over $l \ge k$. Divided by $B_{n,l}$, both are identities of rational functions. So"
        )

    @property
    def equations(self) -> tuple[sympy.Eq, ...]:
        k = sympy.Symbol("k", integer=True)
        tail = at_least(n, k, c)
        return (
            equation(at_least(n, k + 1, c), tail - B(n, k, c)),
            equation(at_least(n + 1, k, c), tail + c * B(n, k - 1, c)),
            equation(sympy.Derivative(tail, c), tail.diff(c)),
        )
