"""A summand that keeps some cuts as they are, since one form for each slope would be too long.

The floor of l > 0.51 n needs a hundred residue classes of n, and moving l ≥ 30 to l ≥ 0 gives polynomials of degree 30.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import sympy
from sympy import Expr, Poly, Rational, S, Symbol

from theory._algebra.reduction import Growth, growth_of
from theory._algebra.summand import HALF, Piece, Summand
from theory.rules._conditions import Cut
from theory.symbols import c, l, n

from .telescoping import telescope
from .tidy import factored

LONGEST_PERIOD = 6
"""Up to so many residue classes of n, the floors are taken away on each."""

FARTHEST = 5
"""A cut up to so many members beside its slope is moved there."""


class Above(NamedTuple):
    """Σ change(l) B(l) over the l from a cut upward."""

    cut: Cut
    change: Expr

    @property
    def slope(self) -> Rational:
        return Rational(self.cut.b, self.cut.a)

    @property
    def inside(self) -> int:
        """The size from which the least l is one of 1, ..., n."""
        a, b, d = self.cut
        return max(1, -d // b + 1 if b else 1, math.ceil(d / (a - b)) if b < a else 1)

    @property
    def offset(self) -> float:
        """How many members the cut lies beside its slope."""
        return abs(self.cut.d - 0.5) / self.cut.a

    def limit(self, point: Expr) -> Expr:
        """That of the chance of l above the cut, for large groups."""
        if point in (0, 1) or self.slope in (0, 1):
            return point if point in (0, 1) else 1 - self.slope
        return (1 + sympy.sign(point - self.slope)) / 2

    @lru_cache(maxsize=256)  # noqa: B019
    def factors(self, order: int = 0) -> tuple[Expr, Expr]:
        """U and V in U·P(at least l) + V·P(exactly l), at the least l, for the derivative of this order in c."""
        change = self.change
        for _ in range(order):
            change = sympy.cancel(change.diff(c) + change * (l - n * c) / (c * (1 - c)))
        certificate = telescope(change)
        return certificate.a, certificate.boundary(l)

    def pieces(self, least: Expr) -> list[Piece]:
        """The sum, given the least l above the cut as a formula in n."""
        tail, peak = self.factors()
        if least == 0:
            return [Piece(tail)]
        pieces = Piece(tail, "at_least", least), Piece(peak.xreplace({l: least}), "exactly", least)
        return [piece for piece in pieces if piece.factor != 0]

    def mirrored(self) -> Above:
        """What this sum lacks of the one over all l, with the views exchanged."""
        a, b, d = self.cut
        return Above(Cut(a, a - b, 1 - d), -self.change.xreplace({l: n - l}))

    def at_zero(self, size: Expr, order: int) -> Expr:
        """The coefficient of c^order. The size may be n if the cut does not move with it."""
        counts = range(max(0, self.cut.least(size)), order + 1)
        terms = ((-1) ** (order - k) * math.comb(order, k) * self.change.xreplace({n: size, l: S(k)}) for k in counts)
        return sympy.ff(size, order) / math.factorial(order) * sympy.Add(*terms)

    def height(self, order: int, residue: int) -> Expr:
        """At c = slope, the sum is U/2 + height/√n on this class, by Edgeworth's series."""
        (tail, peak), theta = self.factors(order), self.slope
        offset = self.cut.least(residue) - theta * residue
        excess = HALF - offset - (1 - 2 * theta) / 6
        height = (tail * excess + peak).xreplace({l: theta * n + offset, c: theta})
        return height / sympy.sqrt(2 * sympy.pi * theta * (1 - theta))


@dataclass(frozen=True)
class Rounded:
    """f_n(c) is `coarse`, and beyond the small sizes of that also the `fine` sums. It answers what a `Summand` does."""

    coarse: Summand
    fine: tuple[Above, ...]

    is_chord = False

    @property
    def name(self) -> str:
        return self.coarse.name

    @property
    def latex(self) -> str:
        return self.coarse.latex

    @property
    def small(self) -> tuple[Expr, ...]:
        return self.coarse.small

    @property
    def order(self) -> int:
        return self.coarse.order

    @property
    def plain(self) -> Rounded:
        return replace(self, coarse=self.coarse.plain)

    @property
    def slopes(self) -> set[Rational]:
        return self.coarse.slopes | {part.slope for part in self.fine}

    def derivative(self, order: int = 1) -> Rounded:
        return replace(self, coarse=self.coarse.derivative(order))

    def over_delta(self) -> None:
        return None

    def regular_at(self, point: Expr) -> tuple[Expr, Rounded]:
        return S.One, self

    @cached_property
    def free_symbols(self) -> frozenset[Symbol]:
        return self.coarse.free_symbols.union(*(part.change.free_symbols - {n, l} for part in self.fine))

    def subs(self, values: Mapping[Symbol, Expr]) -> Rounded:
        known = {symbol: values[symbol] for symbol in self.free_symbols & values.keys()}
        return self._mapped(self.coarse.subs(known), lambda change: change.xreplace(known)) if known else self

    def diff(self, symbol: Symbol) -> Rounded:
        return self._mapped(self.coarse.diff(symbol), lambda change: change.diff(symbol))

    def _mapped(self, coarse: Summand, function: Callable[[Expr], Expr]) -> Rounded:
        return Rounded(coarse, tuple(Above(cut, function(change)) for cut, change in self.fine))

    @lru_cache(maxsize=256)  # noqa: B019
    def at(self, point: Expr) -> Derived:
        """A simpler summand, which has the same value at this point only."""
        if point in (0, 1):
            return self._at_end(point)
        if point == HALF:  # l is as likely as n − l, so the upper cuts move to the lower half
            upper = [part for part in self.fine if (part.slope, part.cut.d) > (HALF, 0)]
            images = (Above(cut, (-1) ** self.order * change) for cut, change in map(Above.mirrored, upper))
            return _joined(self._with_whole(upper), [*(part for part in self.fine if part not in upper), *images])
        return _joined(self.coarse, self.fine)

    def _at_end(self, end: Expr) -> Summand:
        """A derivative feels only the cuts that lie within its order of this end. Most move away as n grows."""
        near = [part.mirrored() if end else part for part in self.fine]
        certain, power = self.certain(end), (1 - c if end else c) ** self.order
        last = max([0, *((a * self.order - d) // b for (a, b, d), _ in near if b)])
        felt = (
            certain.plain.polynomial(size).as_expr() + power * sum(part.at_zero(S(size), self.order) for part in near)
            for size in range(len(self.small) + 1, last + 1)
        )
        staying = [Piece(power * part.at_zero(n, self.order)) for part in near if not part.slope]
        return replace(certain.plus(staying), small=(*self.small, *felt))

    @lru_cache(maxsize=256)  # noqa: B019
    def certain(self, point: Expr) -> Summand:
        """With each fine tail at its limit for large groups, at a number c, and without the fine chances."""
        shares = (Above(part.cut, part.change * part.limit(point)) for part in self.fine)
        return self._with_whole(shares)

    def _with_whole(self, parts: Iterable[Above]) -> Summand:
        """The coarse summand, with these sums taken over all l."""
        mean = telescope(sympy.Add(*(part.change for part in parts))).a
        return self.coarse.plus([Piece(mean)])

    def limits(self, point: Expr) -> list[tuple[Expr, Expr]]:
        """For each class, rational functions A and B of n with f_n ≃ A + B/√n, at a point inside (0, 1)."""
        coarse, met = self.coarse.limits(point), [part for part in self.fine if part.slope == point]
        tails = sum(part.factors(self.order)[0] * part.limit(point) for part in self.fine)
        limits = []
        for residue in range(math.lcm(len(coarse), *(part.cut.a for part in met))):
            A, B = coarse[residue % len(coarse)]
            limits.append((A + tails, B + sum(part.height(self.order, residue) for part in met)))
        return limits

    @lru_cache(maxsize=1024)  # noqa: B019
    def growth(self, point: Expr = c) -> Growth:
        simpler = self.at(point)
        return growth_of(self.limits(point), point) if simpler == self else simpler.growth(point)

    def polynomial(self, size: int) -> Poly:
        pieces = (piece for part in self.fine for piece in part.pieces(part.cut.least(n)))
        return self.coarse.plus(pieces).polynomial(size)

    def of_size(self, size: int, point: Expr) -> Expr:
        polynomial = self.polynomial(size)
        return polynomial.eval(point) if point.is_Rational else polynomial.as_expr(point)


Derived = Summand | Rounded
"""A summand that has a formula in n."""


def _joined(coarse: Summand, parts: Iterable[Above]) -> Derived:
    """With one sum for each cut, and none that is zero."""
    changes: dict[Cut, Expr] = {}
    for cut, change in parts:
        changes[cut] = factored(changes.get(cut, 0) + change)
    fine = tuple(Above(cut, change) for cut, change in changes.items() if change != 0)
    return Rounded(coarse, fine) if fine else coarse
