"""What a group becomes in one case of a rule: one of a few outcomes, or a fresh draw of every member."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import comb

import sympy
from sympy import Expr

from theory.symbols import l, n

from ._rule import KINDS, Outcomes

Rises = Callable[[Expr], bool]
"""Whether an outcome is at least l, within the stretch of l in question."""


@dataclass(frozen=True)
class Choice:
    """Pairs (l_after, probability), as formulas in l and n."""

    pairs: tuple[tuple[Expr, Expr], ...]

    @classmethod
    def of(cls, outcomes: Mapping[Expr | int, Expr | int]) -> "Choice":
        return cls(tuple((sympy.S(after), sympy.S(chance)) for after, chance in outcomes.items()))

    @property
    def afters(self) -> list[Expr]:
        return [after for after, _ in self.pairs]

    @property
    def chances(self) -> list[Expr]:
        return [chance for _, chance in self.pairs]

    def at(self, size: int, count: int) -> Outcomes:
        """Outcomes that coincide add up."""
        outcomes: dict[int, Expr] = {}
        for after, chance in self._functions:
            key, value = after(size, count), chance(size, count)
            key = key.p if key.is_Integer else key
            outcomes[key] = outcomes[key] + value if key in outcomes else value
        return outcomes

    def moment(self, kind: str, rises: Rises) -> Expr | None:
        """The moment of the jump, a polynomial in l."""
        turns = ((after - l, 0) if rises(after) else (0, l - after) for after in self.afters)
        return sympy.Add(*(chance * KINDS[kind](*turn) for chance, turn in zip(self.chances, turns, strict=True)))

    @cached_property
    def _functions(self) -> list[tuple[Callable[[int, int], Expr], ...]]:
        return [tuple(map(_as_function, pair)) for pair in self.pairs]

    def __str__(self) -> str:
        return "{" + ", ".join(f"{after}: {chance}" for after, chance in self.pairs) + "}"

    def latex(self) -> str:
        if len(self.pairs) == 1:
            return sympy.latex(self.afters[0])
        return r",\ ".join(rf"{sympy.latex(a)} \text{{ with chance }} {sympy.latex(w)}" for a, w in self.pairs)


@dataclass(frozen=True)
class Redraw:
    """Each member is set afresh, and to +1 with this chance. So l_after is binomial."""

    chance: Expr
    afters = ()

    @property
    def chances(self) -> list[Expr]:
        return [self.chance]

    def at(self, size: int, count: int) -> Outcomes:
        return _binomial_law(size, self.chance)

    def moment(self, kind: str, rises: Rises) -> Expr | None:
        """The net gain and loss are no polynomials in l."""
        drift = n * self.chance - l
        up, down = (n - l) * self.chance, l * (1 - self.chance)
        return {
            "drift": drift,
            "square": drift**2 + n * self.chance * (1 - self.chance),
            "up": up,
            "down": down,
            "up_pairs": up * (n - l - 1) * self.chance,
            "down_pairs": down * (l - 1) * (1 - self.chance),
            "crossed": up * down,
        }.get(kind)

    def __str__(self) -> str:
        return f"Binomial(n, {self.chance})"

    def latex(self) -> str:
        return rf"\mathrm{{Binomial}}(n, {sympy.latex(self.chance)})"


STAY = Choice.of({l: 1})


@lru_cache(maxsize=16)
def _binomial_law(size: int, chance: Expr) -> Outcomes:
    return {m: comb(size, m) * chance**m * (1 - chance) ** (size - m) for m in range(size + 1)}


def _as_function(formula: Expr) -> Callable[[int, int], Expr]:
    """A ratio of polynomials as a function of (n, l). It works in Python's integers, since tables are long."""
    if not formula.has(l, n):
        return lambda size, count: formula
    top, bottom = (
        [(*powers, int(factor) if factor.is_Integer else factor) for powers, factor in sympy.Poly(part, n, l).terms()]
        for part in sympy.together(formula).as_numer_denom()
    )

    def function(size: int, count: int) -> Expr:
        above = sum(factor * size**i * count**k for i, k, factor in top)
        below = sum(factor * size**i * count**k for i, k, factor in bottom)
        return sympy.Rational(above, below) if type(above) is type(below) is int else sympy.S(above) / below

    return function
