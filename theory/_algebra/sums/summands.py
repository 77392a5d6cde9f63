"""The two kinds of thing that are summed: a power of the size, and a moment of a rule."""

from functools import cache

from theory._algebra import group
from theory._algebra.summand import Piece, Summand
from theory.rules import Rule
from theory.symbols import n

from .tabulated import Tabulated


@cache
def power(k: int) -> Summand:
    """n^k"""
    return Summand("", "", (), ((Piece(n**k),),))


def moment(rule: Rule, kind: str) -> group.Derived | Tabulated:
    """A moment of the jump in one group, such as "drift" or "square"."""
    return group.summand(rule, kind) or Tabulated(rule, kind)
