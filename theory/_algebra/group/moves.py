"""The recurrences as one sum needs them: each of its tails and chances, from the neighbour that its result keeps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from sympy import Expr

from theory.symbols import c, n

from .binomial import B, BetaI, at_least
from .certificate import Certificate, equation
from .identity import is_zero
from .neighbours import Place
from .parity import Even, InClass, Pairs

LONGEST_PERIOD = 4
"""With more classes of n, the general recurrences must do."""


@dataclass(frozen=True)
class Moves(Certificate):
    """For the sizes of one residue class, pairs of equal formulas."""

    size: Expr
    pairs: tuple[tuple[Expr, Expr], ...]

    def holds(self) -> bool:
        return all(is_zero(given - moved) for given, moved in self.pairs)

    @property
    def words(self) -> str:
        return f"For $n = {sympy.latex(self.size)}$ the parts need"

    @property
    def equations(self) -> tuple[sympy.Eq, ...]:
        return tuple(equation(*pair) for pair in self.pairs)


def moves(parts: Expr, result: Expr) -> tuple[Moves, ...]:
    """One for each class of n on which something has to move."""
    both = sympy.Tuple(parts, result)
    slopes = [part.args[0].diff(n) for part in both.atoms(sympy.floor)]
    period = math.lcm(1 + both.has(Pairs, Even), *(k.q for k in slopes), *(k.args[1] for k in both.atoms(InClass)))
    index = sympy.Symbol("j" if period == 2 else "m", integer=True, positive=True)
    sizes = [2 * index + 1, 2 * index + 2] if period == 2 else [period * index + rest for rest in range(period)]
    found = (Moves(size, tuple(_pairs(both, size))) for size in (sizes if period > 1 else [n]))
    return tuple(each for each in found if each.pairs) if period <= LONGEST_PERIOD else ()


def _pairs(both: sympy.Tuple, size: Expr) -> Iterator[tuple[Expr, Expr]]:
    rounded = both.atoms(Pairs, Even, InClass, sympy.floor)
    exact = {part: part.func(*(sympy.expand(a.xreplace({n: size})) for a in part.args)) for part in rounded}
    given, kept = (
        [*sympy.ordered(side.atoms(BetaI)), *sympy.ordered(side.atoms(B))] for side in both.xreplace(exact | {n: size})
    )
    for part in given:
        there = _place(part)
        here = next((place for place in map(_place, kept + given) if _are_neighbours(place, there)), there)
        if here == there or not here.cut.free_symbols or (here.size - here.cut).is_number:
            continue
        if isinstance(part, B):
            yield part, sympy.factor(here.chance_of(there, c)) * B(*here, c)
        else:
            yield part, at_least(*here, c) + sympy.factor(here.tail_of(there, c)) * B(*here, c)


def _place(part: B | BetaI) -> Place:
    first, second, _ = part.args
    return Place(first, second) if isinstance(part, B) else Place(first + second - 1, first)


def _are_neighbours(one: Place, other: Place) -> bool:
    return all(sympy.expand(a - b).is_Integer and abs(sympy.expand(a - b)) < 5 for a, b in zip(one, other, strict=True))
