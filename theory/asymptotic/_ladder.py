"""A quantity and a law at cutoffs M = 2^k, far beyond the range of floats.

The distance from a finite limit soon falls below any precision. So corrections are compared by their slopes
d/d ln N, in which the limit drops out with no subtraction: the slope of a sum is its next term.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import sympy
from sympy import Expr, Float, Integer

from theory._algebra.sums import SizeSum, total
from theory._base.errors import ModelError
from theory._base.precision import Real, context
from theory._parts.sizes import Listed, Weights
from theory._parts.sizes.formula import SIZE
from theory._question.model import Model
from theory.symbols import N

from ._comparison import STEPS, Comparison
from ._growth import cut_sums
from ._quantities import closed_form, has_tails

TOP = 2**20
"""The largest k, where ln M is 7·10⁵. A correction 1/ln M is negligible there, and so is M^(−0.0001)."""

LOW_TOP = 64
"""The largest k for a user's rule, and for whatever is exponential in N."""

DIGITS = 20
WIDE = 50
"""The digits of N itself, which keep x^N apart from x^(N+1)."""

AtRung = Callable[[int], Real]


class Ladder:
    """The rungs double in k, and end in a few that are evenly spaced."""

    def __init__(self, quantity: str, model: Model, law: Expr, balanced: bool) -> None:
        self._quantity, self._model, self._law, self._balanced = quantity, model, law, balanced
        self._eta = getattr(model.sizes, "eta", None) or sympy.S.One
        self._form = closed_form(quantity, model, N, balanced) if has_tails(quantity, model) else None
        largest = model.sizes.largest()
        bits = int(largest).bit_length() if largest.is_Integer else 0
        self._first = max(bits, 2) if isinstance(model.sizes, Listed) else 2
        is_exponential = any(power.exp.has(N) for power in law.atoms(sympy.Pow, sympy.exp))
        self.top = max(LOW_TOP, 2 * bits) if self._form is None or is_exponential else TOP

    def values(self) -> Comparison:
        """The quantity against the law."""
        return self._compare(self.top, self._exact, lambda k: self._number(self._law, k))

    def slopes(self) -> Comparison:
        """Their derivatives in ln N."""
        top = self.top if self._model.sizes._weights().power_tail else LOW_TOP
        return self._compare(top, self._slope(self._form), self._slope(self._law))

    def _compare(self, top: int, value: AtRung, law: AtRung) -> Comparison:
        step = top // (2 * STEPS)
        last = range(top - (STEPS - 1) * step, top + 1, step)
        rungs = [*(k for i in range(last[0].bit_length()) if (k := self._first << i) < last[0]), *last]
        log_N = (k * context(64).ln2 / float(self._eta) for k in rungs)
        return Comparison(tuple(log_N), tuple(map(value, rungs)), tuple(map(law, rungs)))

    def _exact(self, k: int) -> Real:
        if self._form is not None:
            return self._number(self._form, k)
        population = sympy.ceiling(2 ** (k / self._eta))
        return self._number(closed_form(self._quantity, self._model, population, self._balanced), k)

    def _slope(self, expression: Expr) -> AtRung:
        hidden = {node: sympy.Dummy() for node in expression.atoms(SizeSum)}
        plain, sums = expression.xreplace(hidden), {symbol: node for node, symbol in hidden.items()}

        def partial(variable: Expr) -> Expr:
            above, below = sympy.fraction(sympy.together(plain.diff(variable)))
            return (sympy.expand_mul(above) / below).xreplace(sums)  # expanded, so that terms cancel exactly

        explicit, by_sum = N * partial(N), {node: self._eta * partial(hidden[node]) for node in cut_sums(expression)}
        return lambda k: self._number(explicit + sum(rate * _growth(node, k) for node, rate in by_sum.items()), k)

    def _number(self, expression: Expr, k: int) -> Real:
        sums = {node: _cut(node, k).evalf(DIGITS) for node in expression.atoms(SizeSum)}
        population = Float(2, WIDE) ** (k / self._eta)
        value = expression.xreplace(sums).xreplace({N: population}).evalf(DIGITS)
        if not (value.is_Float or value == 0):
            raise ModelError(f"the law is {value} at N = {population.evalf(3)}; give one that is real and finite")
        return context(4 * DIGITS).mpf(Float(value, DIGITS)._mpf_)


@cache
def _cutoff(k: int) -> Integer:
    return Integer(2**k - (k > 4096))  # mpmath strips trailing zero bits in quadratic time


def _cut(node: SizeSum, k: int) -> Expr:
    """The sum at the cutoff 2^k, if its cutoff grows with N."""
    weights = node.weights
    if not weights.largest.has(N):
        return node
    fixed = [part for part in weights.largest.args if weights.largest.func is sympy.Min and not part.has(N)]
    return node.but(replace(weights, largest=min([_cutoff(k), *fixed])))


def _growth(node: SizeSum, k: int) -> Expr:
    """d/d ln M of a sum, from its term at the odd size M + 1."""
    size = Float(2, WIDE) ** k + 1
    term = total(Weights.of_table([(2**k + 1 + 2 * (k > 4096), 1)]), node.summand, node.c).evalf(DIGITS)
    rate = node.weights.required_decay().rate
    per_step = rate / (1 - sympy.exp(-rate)) if rate != 0 else 1  # d x^M/dM over its unit difference
    return (size - 1) * per_step * term * node.weights.formula.xreplace({SIZE: size})
