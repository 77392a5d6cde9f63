"""The means, from the named sums of strict majority and of tabulated rules."""

from typing import NamedTuple

import sympy
from sympy import Expr, oo

from theory.rules import Majority
from theory.symbols import c

from . import terms
from .base import HALF
from .general import Moment, RuleSum
from .majority import Chord, Count, Drift, Gain, Square, Tie
from .weights import Power, Table, weights_of

__all__ = ["Growth", "converges", "growth", "summand_of", "total", "weights_of"]


class Growth(NamedTuple):
    coefficient: Expr
    power: Expr


def summand_of(rule, term):
    return rule, term.kind, term.order


def total(weights, summand, point):
    rule, kind, order = summand
    if kind == "size":
        return sympy.S.One if order == 0 and isinstance(weights, Table) else Count.of(weights.times_n(order))
    kind = {"up": "gain", "down": "loss"}.get(kind, kind) if isinstance(rule, Majority) else kind
    if kind == "chord":
        if isinstance(rule, Majority) and rule.ties in ("keep", "coin"):
            return Chord(weights, point, order)
        return sympy.cancel(total(weights, (rule, "drift", 0), c) / (c - HALF)).subs(c, point)
    if not isinstance(rule, Majority) or kind not in ("drift", "square", "gain", "loss"):
        return RuleSum(weights, point, order, Moment(rule, kind))
    if kind == "loss":
        kept = (-1) ** order * Gain(weights, 1 - point, order)
    else:
        kept = {"drift": Drift, "square": Square, "gain": Gain}[kind](weights, point, order)
    up, down = (rule(2, 1).get(after, sympy.S.Zero) for after in (2, 0))
    share = {"drift": up - down, "square": (up + down) / 2, "gain": up, "loss": down}[kind]
    return kept + share * Tie(weights.times_n(int(kind == "square")), point, order) if share else kept


def growth(summand, point):
    _, kind, order = summand
    if kind == "size":
        return Growth(sympy.S.One, sympy.S(order))
    if kind == "drift" and point == HALF:
        if order % 2 == 0:
            return Growth(sympy.S.One, -oo)
        power, sign = terms.growth_at_half(terms.DRIFT, order)
        return Growth(sign * sympy.sqrt(2 / sympy.pi) * 4 ** (order // 2), power)
    if kind in ("drift", "chord") and point == c:
        certain = sympy.Piecewise((1 - c, c > HALF), (-c, True))
        return Growth(certain / (c - HALF if kind == "chord" else 1), sympy.S.One)
    return Growth(-sympy.S.One if kind == "drift" else sympy.S.One, sympy.S(2 if kind == "square" else 1))


def converges(weights, summand, point):
    if isinstance(weights, Power) and weights.largest == oo:
        return weights.args[0] > growth(summand, point).power + 1
    return sympy.true
