"""The classes that the first release's pickles name. Each builds what means the same today."""

from __future__ import annotations

import sympy
from sympy import Expr, oo

from theory._algebra.group import Pairs, b
from theory._parts.sizes import SMALLEST, Weights
from theory._parts.sizes.formula import SIZE
from theory.rules import Majority, Rule

from .named import total
from .summands import moment, power


def _built_by(build: object) -> type:
    """Pickle calls `__new__` of a class with the arguments that the old object had."""
    return type("Released", (), {"__new__": lambda cls, *arguments: build(*arguments)})  # type: ignore[operator]


def _rule_sum(weights: Weights, c: Expr, order: Expr, stated: tuple[Rule, str]) -> Expr:
    return total(weights, moment(*stated).derivative(int(order)), c)


def _tie(weights: Weights, c: Expr, order: Expr) -> Expr:
    with_ties, without = (_rule_sum(weights, c, order, (Majority(ties), "gain")) for ties in ("plus", "keep"))
    return with_ties - without


Endless = _built_by(lambda: oo)
Table = _built_by(lambda *pairs: Weights.of_table(pairs))
Power = _built_by(lambda s, cutoff, logs: Weights(SIZE**-s * sympy.log(SIZE) ** logs, SMALLEST, cutoff))
Ratio = _built_by(lambda x, cutoff, k: Weights(SIZE**k * x ** (SIZE - SMALLEST), SMALLEST, cutoff))

Moment = _built_by(lambda rule, kind: (rule, kind))
RuleSum = _built_by(_rule_sum)
Count = _built_by(lambda weights, c, order: total(weights, power(0)))
Drift = _built_by(lambda *arguments: _rule_sum(*arguments, (Majority(), "drift")))
Square = _built_by(lambda *arguments: _rule_sum(*arguments, (Majority(), "square")))
Gain = _built_by(lambda *arguments: _rule_sum(*arguments, (Majority(), "gain")))
Tie = _built_by(_tie)
Chord = _built_by(
    lambda weights, c, order: total(weights, moment(Majority(), "drift").over_delta().derivative(int(order)), c)
)
Slope = _built_by(lambda n: b(Pairs(n)))
