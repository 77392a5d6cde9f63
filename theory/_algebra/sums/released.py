"""The classes that the first release's pickles name. Each builds what means the same today."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import Expr, oo

from theory import symbols
from theory._algebra.group import Pairs, b
from theory._parts.sizes import SMALLEST, Weights
from theory._parts.sizes.formula import SIZE
from theory.rules import Majority

from .named import chord, total
from .summands import moment, power


def _built_by(build: Callable[..., object]) -> type:
    """Pickle calls `__new__` of a class with the arguments that the old object had."""
    return type("Released", (), {"__new__": lambda cls, *arguments: build(*arguments)})


def _of_majority(kind: str, ties: str = "keep") -> Callable[[Weights, Expr, Expr], Expr]:
    return lambda weights, c, order: total(weights, moment(Majority(ties), kind).derivative(int(order)), c)


def _chord(weights: Weights, c: Expr, order: Expr) -> Expr:
    return chord(weights, moment(Majority(), "drift"), symbols.c).diff(symbols.c, order).subs(symbols.c, c)


Endless = _built_by(lambda: oo)
Table = _built_by(lambda *pairs: Weights.of_table(pairs))
Power = _built_by(lambda s, cutoff, logs: Weights(SIZE**-s * sympy.log(SIZE) ** logs, SMALLEST, cutoff))
Ratio = _built_by(lambda x, cutoff, k: Weights(SIZE**k * x ** (SIZE - SMALLEST), SMALLEST, cutoff))

Moment = _built_by(moment)
RuleSum = _built_by(lambda weights, c, order, summand: total(weights, summand.derivative(int(order)), c))
Count = _built_by(lambda weights, c, order: total(weights, power(0)))
Drift = _built_by(_of_majority("drift"))
Square = _built_by(_of_majority("square"))
Gain = _built_by(_of_majority("gain"))
Tie = _built_by(lambda *arguments: _of_majority("gain", "plus")(*arguments) - _of_majority("gain")(*arguments))
Chord = _built_by(_chord)
Slope = _built_by(lambda n: b(Pairs(n)))
