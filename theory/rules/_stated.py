"""Check one case as a user typed it."""

import reprlib
from collections.abc import Mapping

import sympy
from sympy import Basic, Expr
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from theory._base.errors import ModelError
from theory._base.numbers import exact, show
from theory.symbols import c, l, n, t

from ._conditions import MAX_COMPARISONS, as_test, coefficients
from ._outcomes import Choice

MAX_DEGREE = 12
"""Of a probability, in l or in n."""


def condition_of(given: object) -> Boolean:
    """A linear condition."""
    if given is False:
        raise ModelError("its condition is False, as Python's == makes it; write an equation as sympy.Eq(2*l, n)")
    if given is True:
        return sympy.true
    if not isinstance(given, Boolean):
        raise ModelError("it is no condition; compare the symbols l and n of theory.symbols, as in 2*l > n")
    if (length := sum(isinstance(part, Relational) for part in sympy.preorder_traversal(given))) > MAX_COMPARISONS:
        raise ModelError(
            f"it is too long, with {length} comparisons; give at most {MAX_COMPARISONS}, "
            "or write the rule as Rule(function)"
        )
    condition = _in_our_symbols(given)
    as_test(condition, set())
    return condition


def choice_of(given: object) -> Choice:
    """Linear outcomes, with polynomial probabilities that sum to one."""
    if not isinstance(given, Mapping):
        raise ModelError(f"it leads to {reprlib.repr(given)}; give a dict {{l_after: probability}}")
    pairs = [(_outcome(after), _probability(chance)) for after, chance in given.items()]
    total = sympy.Add(*(chance for _, chance in pairs))
    if total != 1 and (total := sympy.simplify(total)) != 1:
        if not (total.is_number and abs(total - 1) <= 1e-12):
            raise ModelError(
                f"the probabilities sum to {show(total)}; make them sum to 1 (of two equal keys, a dict keeps one)"
            )
        pairs = [(after, chance / total) for after, chance in pairs]
    return Choice(tuple((after, chance) for after, chance in pairs if chance != 0))


def _outcome(given: object) -> Expr:
    after = _in_our_symbols(exact(given, "the outcome"))
    if coefficients(after) is None:
        raise ModelError(f"the outcome {after} is not linear in l and n; give one such as 0, n, l + 1 or n - l")
    return after


def _probability(given: object) -> Expr:
    chance = _in_our_symbols(exact(given, "the probability"))
    if chance.is_negative:
        raise ModelError(f"the probability {show(chance)} is negative; give 0 or more")
    if chance.has(c, t):
        raise ModelError(f"the probability {chance} holds c or t; a rule sees only its group, l and n")
    chance = chance.replace(sympy.binomial, lambda *args: sympy.expand_func(sympy.binomial(*args)))
    if not (chance.is_polynomial(l) and chance.is_rational_function(n)):
        raise ModelError(
            f"the probability {chance} is not a polynomial in l and a fraction in n; write the rule as Rule(function)"
        )
    if _degree(chance) > MAX_DEGREE:
        raise ModelError(f"the probability {chance} is too long; keep its degree in l and n at most {MAX_DEGREE}")
    return chance


def _degree(formula: Expr) -> int:
    """A bound on the degree in l and in n, found without multiplying out."""

    def bound(part: Expr, symbol: Expr) -> int:
        if part == symbol or not part.has(symbol):
            return int(part == symbol)
        if part.is_Pow:
            return bound(part.base, symbol) * abs(int(part.exp))
        return (max if part.is_Add else sum)(bound(argument, symbol) for argument in part.args)

    return max(bound(formula, l), bound(formula, n) // 2)


def _in_our_symbols(formula: Basic) -> Basic:
    """A user's own Symbol("l") or Symbol("n") means ours."""
    return formula.xreplace({own: ours for own in formula.free_symbols for ours in (l, n) if str(own) == str(ours)})
