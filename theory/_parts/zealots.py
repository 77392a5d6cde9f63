"""Zealots: agents who count in every group that draws them, and never change their view.

The members whom an update asks to change are drawn at random from those who hold that view, and the zealots among them
stay. So each jump is thinned by a hypergeometric law, and the count k is still a Markov chain.
"""

import reprlib
from typing import NamedTuple, Self

import sympy
from sympy import Expr

from theory._base.errors import ModelError
from theory._base.numbers import Number, exact, nearest, show
from theory.symbols import t


class ZealotCounts(NamedTuple):
    """The numbers of zealots at +1 and at −1."""

    plus: int
    minus: int


class Zealots(NamedTuple):
    """The fractions of all agents that are fixed at +1 and at −1. It is true if there are any."""

    plus: Expr = sympy.S.Zero
    minus: Expr = sympy.S.Zero

    @classmethod
    def checked(cls, pair: tuple[Number, Number]) -> Self:
        """The zealots that a user's pair stands for."""
        try:
            plus, minus = () if isinstance(pair, str | bytes | set | dict) else pair
        except (TypeError, ValueError):
            raise ModelError(
                f"zealots = {reprlib.repr(pair)} is no pair; give the fractions fixed at +1 and at -1, as in (0.1, 0)"
            ) from None
        zealots = cls(exact(plus, "the fraction of plus-zealots"), exact(minus, "the fraction of minus-zealots"))
        if any(fraction.is_negative for fraction in zealots):
            raise ModelError(f"zealots = {zealots} has a fraction below 0; give 0 or more")
        if t in zealots.free_symbols:
            raise ModelError(f"zealots = {zealots} vary in time, which only q and p may; give constant fractions")
        if any((taken - 1).is_nonnegative for taken in (*zealots, zealots.plus + zealots.minus)):
            raise ModelError(f"zealots = {zealots} leave no free agent; give fractions that sum to less than 1")
        return zealots

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return self.plus.free_symbols | self.minus.free_symbols

    def among(self, N: int) -> ZealotCounts:
        """round(z·N) of each view."""
        counts = ZealotCounts(nearest(self.plus * N), nearest(self.minus * N))
        if sum(counts) >= N:
            raise ModelError(f"zealots = {self} leave no free agent among N = {N}; raise N, or lower the fractions")
        return counts

    def __bool__(self) -> bool:
        return self != (0, 0)

    def __repr__(self) -> str:
        return f"({show(self.plus)}, {show(self.minus)})"
