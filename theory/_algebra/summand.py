"""What one group of n contributes to a sum over sizes, when each member is at +1 with probability c."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import sympy
from sympy import Expr, Poly, Rational, S, Symbol

from theory._base.errors import ModelError
from theory.symbols import c, n

from .reduction import Form, Growth, reduced

HALF = S.Half

PieceKind = Literal["one", "at_least", "exactly"]


class Piece(NamedTuple):
    """`factor` times 1, P(l ≥ cut) or P(l = cut), where l is binomial with n and c.

    The factor is rational in n and polynomial in c. The cut is linear in n, with a slope from 0 to 1.
    """

    factor: Expr
    kind: PieceKind = "one"
    cut: Expr = S.Zero

    def of_size(self, size: int) -> Poly:
        k = int(S(self.cut).xreplace({n: size}))
        if self.kind == "one" or (self.kind == "at_least" and k <= 0):
            rising = [1]
        elif not 0 <= k <= size:
            rising = [0]
        else:  # by inclusion and exclusion
            shift = int(self.kind == "at_least")
            counts = (math.comb(size, i) * math.comb(i - shift, k - shift) for i in range(k, size + 1))
            rising = [0] * k + [(-1) ** step * count for step, count in enumerate(counts)]
        return Poly(S(self.factor).xreplace({n: S(size)}), c) * Poly(rising[::-1], c)

    def mirrored(self) -> list[Piece]:
        """The same at 1 − c."""
        factor = S(self.factor).xreplace({c: 1 - c})
        if self.kind == "at_least":
            return [Piece(factor), Piece(-factor, "at_least", n - self.cut + 1)]
        return [Piece(factor, self.kind, n - self.cut)]


@dataclass(frozen=True)
class Summand:
    """f_n(c). It is `small[n − 1]` as far as that goes, and then the sum of the pieces `classes[n % period]`.

    That is then divided by c − ½ if it `is_chord`, and differentiated `order` times in c.
    """

    name: str
    latex: str
    small: tuple[Expr, ...]
    classes: tuple[tuple[Piece, ...], ...]
    is_chord: bool = False
    order: int = 0

    @property
    def plain(self) -> Summand:
        """f_n itself, neither divided nor differentiated."""
        return replace(self, is_chord=False, order=0)

    def derivative(self, order: int = 1) -> Summand:
        return replace(self, order=self.order + order)

    @lru_cache(maxsize=128)  # noqa: B019
    def over_delta(self) -> Summand | None:
        """f_n(c) / (c − ½), if f_n(½) is zero for every n."""
        served = (size for size in range(1, self.form.head + 1) if S.NaN not in self.small[size - 1 : size])
        vanishes = self.dies_at(HALF) and all(sympy.expand(self.of_size(size, HALF)) == 0 for size in served)
        return replace(self, is_chord=True) if vanishes and self == self.plain else None

    def regular_at(self, point: Expr) -> tuple[Expr, Summand]:
        """A factor and a summand with the same value at the point. At ½ a chord is a derivative."""
        if self.is_chord and point == HALF:
            return S.One / (self.order + 1), self.plain.derivative(self.order + 1)
        return S.One, self

    def at(self, point: Expr) -> Summand:
        """It is as simple as it gets. Only a summand that keeps its cuts simplifies at a point."""
        return self

    @cached_property
    def free_symbols(self) -> frozenset[Symbol]:
        factors = (piece.factor for pieces in self.classes for piece in pieces)
        return frozenset(sympy.Tuple(*self.small, *factors).free_symbols - {n, c})

    def subs(self, values: Mapping[Symbol, Expr]) -> Summand:
        known = {symbol: values[symbol] for symbol in self.free_symbols & values.keys()}
        return self._mapped(lambda part: part.xreplace(known)) if known else self

    def diff(self, symbol: Symbol) -> Summand:
        """The derivative in one of the rule's symbols."""
        derivative = self._mapped(lambda part: part.diff(symbol))
        return replace(derivative, name=f"d_{symbol}_{self.name}", latex=rf"\partial_{{{symbol}}} {self.latex}")

    def plus(self, pieces: Iterable[Piece]) -> Summand:
        """With more pieces on every class. The small sizes stay as they are."""
        more = tuple(piece for piece in pieces if piece.factor != 0)
        return replace(self, classes=tuple(each + more for each in self.classes))

    def _mapped(self, change: Callable[[Expr], Expr]) -> Summand:
        classes = (tuple(piece._replace(factor=change(S(piece.factor))) for piece in each) for each in self.classes)
        return replace(self, small=tuple(change(S(part)) for part in self.small), classes=tuple(classes))

    @property
    def form(self) -> Form:
        """The summand beyond its first few sizes, with one binomial tail and one binomial term for each slope."""
        return _form(self)

    @property
    def slopes(self) -> set[Rational]:
        return {edge.slope for edge in self.form.edges}

    def limits(self, point: Expr) -> list[tuple[Expr, Expr]]:
        """For each class, rational functions A and B of n with f_n ≃ A + B/√n."""
        return self.form.limits(point)

    def growth(self, point: Expr = c) -> Growth:
        """The leading term for large n."""
        factor, regular = self.regular_at(point)
        coefficient, power = regular.form.growth(point)
        return Growth(factor * coefficient, power)

    def dies_at(self, point: Expr) -> bool:
        """Whether the summand is zero at the point for all sizes beyond `form.head`."""
        form = self.form.at(point)
        if point == HALF and any(edge.slope != HALF for edge in form.edges):
            return _is_mirrored(self.plain, sign=(-1) ** (self.order + self.is_chord + 1))
        return not (any(form.plain) or form.edges)

    @lru_cache(maxsize=4096)  # noqa: B019
    def polynomial(self, size: int) -> Poly:
        """The summand for one size."""
        if self.order:
            return self.derivative(-1).polynomial(size).diff(c)
        if self.is_chord:
            return self.plain.polynomial(size).quo(Poly(c - HALF, c))
        if size <= len(self.small) and self.small[size - 1] is S.NaN:
            raise ModelError(f"the rule cannot serve a group of {size}; give sizes that start above that")
        if size <= len(self.small):
            return Poly(self.small[size - 1], c)
        return sum((piece.of_size(size) for piece in self.classes[size % len(self.classes)]), Poly(0, c))

    def of_size(self, size: int, point: Expr) -> Expr:
        """The exact value for one size."""
        factor, regular = self.regular_at(point)
        if point.is_Rational and size > self.form.head and not (form := regular.form.at(point)).has_tails:
            return factor * form.value(size, point)
        polynomial = self.polynomial(size)
        return polynomial.eval(point) if point.is_Rational else polynomial.as_expr(point)

    @cached_property
    def _hash(self) -> int:
        return hash(self.__reduce__()[1])

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[type[Summand], tuple[object, ...]]:
        return Summand, (self.name, self.latex, self.small, self.classes, self.is_chord, self.order)


@lru_cache(maxsize=512)
def _form(summand: Summand) -> Form:
    if summand.order:
        return summand.derivative(-1).form.derivative()
    return summand.plain.form.over_delta() if summand.is_chord else reduced(summand.classes, len(summand.small))


@lru_cache(maxsize=128)
def _is_mirrored(summand: Summand, sign: int) -> bool:
    """Whether f_n(1 − c) = sign · f_n(c) beyond the small sizes."""

    def difference(pieces: tuple[Piece, ...]) -> tuple[Piece, ...]:
        images = (image for piece in pieces for image in piece.mirrored())
        return (*images, *(piece._replace(factor=-sign * piece.factor) for piece in pieces))

    form = reduced(tuple(map(difference, summand.classes)), 0)
    return not (any(form.plain) or form.edges)
