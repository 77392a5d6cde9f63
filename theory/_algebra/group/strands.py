"""The normal form of a summand. On each residue class of n it is

    plain + Σ (tail · T + peak · B),

with one term for each slope k/n of its cuts, and factors that are rational in n and c. T and B are the chances of l ≥ k
and of l = k at one place for each slope, to which the neighbouring cuts are moved.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Expr, Rational

from theory._algebra.summand import Piece, PieceKind, Summand
from theory.symbols import c, n

from .binomial import B, at_least
from .neighbours import Place

HALF = Rational(1, 2)


class Edge(NamedTuple):
    slope: Rational
    place: Place
    tail: Expr
    peak: Expr


class Strand(NamedTuple):
    plain: Expr
    edges: tuple[Edge, ...] = ()


class NormalForm(NamedTuple):
    """A derivative at a point. It is `small[n − 1]` as far as that goes, and then `strands[n % period]`."""

    point: Expr
    small: tuple[Expr, ...]
    strands: tuple[Strand, ...]

    @property
    def edges(self) -> dict[Rational, list[Edge | None]]:
        """For each slope, its edge on each class."""
        by_slope = [{edge.slope: edge for edge in strand.edges} for strand in self.strands]
        return {slope: [edges.get(slope) for edges in by_slope] for slope in sorted(set().union(*by_slope))}

    def at(self, size: int) -> Expr:
        if size <= len(self.small):
            return self.small[size - 1]
        plain, edges = self.strands[size % len(self.strands)]
        terms = (e.tail * at_least(*e.place, self.point) + e.peak * B(*e.place, self.point) for e in edges)
        return sympy.Add(plain, *terms).xreplace({n: sympy.Integer(size)}).doit()


@lru_cache(maxsize=512)
def normal_form(summand: Summand, point: Expr, order: int) -> NormalForm:
    """The derivative of this order in c, at the symbol c or at 0, ½ or 1."""
    count = len(summand.small)
    if point in (0, 1):
        count = max(count, *(_outvoted_up_to(pieces, point, order) for pieces in summand.classes))
        strands = tuple(Strand(_at_end(pieces, point, order)) for pieces in summand.classes)
    else:
        classes = enumerate(_derivative(pieces, order, point) for pieces in summand.classes)
        strands = tuple(_strand(pieces, residue, point) for residue, pieces in classes)
    small = (_polynomial(summand, size).diff((c, order)).xreplace({c: point}) for size in range(1, count + 1))
    return NormalForm(point, tuple(small), strands)


def _polynomial(summand: Summand, size: int) -> Expr:
    if size <= len(summand.small):
        return summand.small[size - 1]
    shapes = {"one": lambda *place: 1, "at_least": at_least, "exactly": B}
    pieces = summand.classes[size % len(summand.classes)]
    total = sympy.Add(*(piece.factor * shapes[piece.kind](n, piece.cut, c) for piece in pieces))
    return total.xreplace({n: sympy.Integer(size)}).doit()


def _derivative(pieces: Sequence[Piece], order: int, point: Expr) -> list[Piece]:
    """T′ = k B/c, and B′ = [k/c − (n − k)/(1 − c)] B."""
    factors: dict[tuple[PieceKind, Expr], Expr] = {}
    for factor, kind, k in pieces:
        factors[kind, k] = factors.get((kind, k), 0) + sympy.S(factor)
    for _ in range(order):
        before, factors = factors, {key: factor.diff(c) for key, factor in factors.items()}
        for (kind, k), factor in before.items():
            if kind != "one":
                rate = k / c - (n - k) / (1 - c) * int(kind == "exactly")
                factors["exactly", k] = sympy.factor(factors.get(("exactly", k), 0) + factor * rate)
    return [Piece(factor.xreplace({c: point}), *key) for key, factor in factors.items()]


def _strand(pieces: Sequence[Piece], residue: int, point: Expr) -> Strand:
    pieces = list(_mirrored(pieces)) if point == HALF else pieces
    plain = sympy.Add(*(piece.factor for piece in pieces if piece.kind == "one"))
    edges: list[Edge] = []
    for slope in sorted({piece.cut.diff(n) for piece in pieces if piece.kind != "one"}):
        alike = tuple(piece for piece in pieces if piece.kind != "one" and piece.cut.diff(n) == slope)
        constant, edge = _edge(alike, slope, residue % slope.q, point)
        plain, edges = plain + constant, edges + [edge] * (edge.tail != 0 or edge.peak != 0)
    return Strand(sympy.factor(plain), tuple(edges))


def _mirrored(pieces: Sequence[Piece]) -> Iterator[Piece]:
    """At c = ½, l is as likely as n − l. So the cuts of the upper half move to the lower one."""
    for piece in pieces:
        if piece.kind == "one" or piece.cut.diff(n) <= HALF:
            yield piece
        elif piece.kind == "exactly":
            yield piece._replace(cut=n - piece.cut)
        else:
            yield from (Piece(piece.factor), Piece(-piece.factor, "at_least", n - piece.cut + 1))


def _place(slope: Rational, residue: int) -> Place:
    """An end, or the vote among 2j + 1, or else the first l above slope·n."""
    if slope in (0, 1):
        return Place(n, slope * n)
    if slope == HALF:
        return Place(n - 1 + residue, (n + residue) / 2)
    return Place(n, slope * (n - residue) + math.floor(slope * residue) + 1)


@lru_cache(maxsize=1024)
def _edge(pieces: tuple[Piece, ...], slope: Rational, residue: int, point: Expr) -> tuple[Expr, Edge]:
    """The pieces of one slope, at its place. Where T is known, it leaves a constant."""
    place, moves = _place(slope, residue), {"at_least": Place.tail_of, "exactly": Place.chance_of}
    tail = sympy.Add(*(piece.factor for piece in pieces if piece.kind == "at_least"))
    peak = sympy.Add(*(piece.factor * moves[piece.kind](place, Place(n, piece.cut), point) for piece in pieces))
    if slope in (0, 1) or slope == point == HALF:
        return tail * (1 - slope), Edge(slope, place, sympy.S.Zero, sympy.factor(peak + tail * int(slope == 1)))
    return sympy.S.Zero, Edge(slope, place, sympy.factor(tail), sympy.factor(peak))


def _at_end(pieces: Sequence[Piece], end: Expr, order: int) -> Expr:
    """Near an end, a large group is sure to be on the near side of every cut that moves away with n."""
    near = tuple(piece for piece in pieces if piece.kind != "one" and piece.cut.diff(n) == end)
    far = [piece for piece in pieces if piece not in near]
    sure = (piece.factor * (1 if piece.kind == "one" else end) for piece in far if piece.kind != "exactly")
    constant, edge = _edge(near, end, 0, c)
    total = sympy.Add(*sure, constant, edge.peak * (c if end else 1 - c) ** n)
    return sympy.factor(total.diff((c, order)).xreplace({c: end}))


def _outvoted_up_to(pieces: Sequence[Piece], end: Expr, order: int) -> int:
    """The largest size at which a cut that moves with n lies within order + 1 of this end."""
    distances = (n - piece.cut if end else piece.cut for piece in pieces if piece.kind != "one")
    return max((int((order + 1 - d.subs(n, 0)) / d.diff(n)) for d in distances if d.has(n)), default=0)
