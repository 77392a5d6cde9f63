"""The two kinds of thing that are summed: a power of the size, and a moment of a rule."""

from functools import cache

from sympy import oo

from theory._algebra import group
from theory._algebra.summand import Piece, Summand
from theory._base.errors import MAX_RULE_GROUP
from theory._parts.sizes import Weights
from theory.rules import Rule
from theory.symbols import n

from .tabulated import Tabulated

QUICK_PERIOD = 12
"""A summand with more residue classes of n is slower than the rule's tables, wherever those can serve."""


@cache
def power(k: int) -> Summand:
    """n^k"""
    return Summand("", "", (), ((Piece(n**k),),))


def moment(rule: Rule, kind: str, weights: Weights | None = None) -> Summand | Tabulated:
    """A moment of the jump in one group, such as "drift" or "square", in the form that suits these weights."""
    summand = group.summand(rule, kind)
    if summand is None or (len(summand.classes) > QUICK_PERIOD and weights and _has_few_sizes(weights)):
        return Tabulated(rule, kind)
    return summand


def _has_few_sizes(weights: Weights) -> bool:
    if weights.largest == oo:
        return bool(weights.decay and weights.decay.fast)
    return bool(weights.largest.is_number and weights.largest <= MAX_RULE_GROUP)
