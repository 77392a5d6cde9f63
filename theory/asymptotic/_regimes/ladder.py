"""A quantity and a law at cutoffs M = 2^k, far beyond the range of floats.

The distance from a finite limit soon falls below any precision. So corrections are compared by their slopes
d/d ln N, in which the limit drops out with no subtraction: the slope of a sum is its next term.
"""

from collections.abc import Callable
from dataclasses import replace

import sympy
from sympy import Expr, Float

from theory._algebra.sums import SizeSum, total
from theory._base.errors import ModelError
from theory._base.precision import Real, context
from theory._parts.sizes import Weights
from theory._parts.sizes.formula import SIZE
from theory.asymptotic._tail import cutoff_exponent
from theory.symbols import N

from .comparison import STEPS, Comparison
from .growth import cut_sums
from .huge import DIGITS, is_summable, total_up_to
from .quantities import Quantity
from .width import RESOLUTION, width_in_units

TOP = 2**20
"""The largest k, where ln M is 7·10⁵. A correction 1/ln M is negligible there, and so is M^(−0.0001)."""

LOW_TOP = 64
"""The largest k for a rule that is a function, and for whatever is exponential in N."""

WIDE = 50
"""The digits of N itself, which keep x^N apart from x^(N+1)."""

AtRung = Callable[[int], Real]


class Ladder:
    """The rungs double in k, and end in a few that are evenly spaced."""

    resolution = Comparison.resolution

    def __init__(self, asked: Quantity, law: Expr) -> None:
        sizes = asked.model.sizes
        self._asked, self._law, self._eta = asked, law, cutoff_exponent(sizes)
        bits = int(sizes.largest()).bit_length() if sizes.largest().is_Integer else 0
        smallest_N = sizes.largest() if sizes._weights().formula is None else sizes._weights().first
        self._first = max(int(smallest_N).bit_length(), 2)
        is_exponential = any(power.exp.has(N) for power in law.atoms(sympy.Pow, sympy.exp))
        is_cheap = asked.has_form and is_summable(sizes._weights())
        self.top = TOP if is_cheap and not is_exponential else max(LOW_TOP, 2 * bits)

    def values(self) -> Comparison:
        """The quantity against the law."""
        return self._compare(self.top, self._exact, lambda k: self._number(self._law, k))

    def slopes(self) -> Comparison:
        """Their derivatives in ln N."""
        top = self.top if self._asked.tail else LOW_TOP
        return self._compare(top, self._slope(self._asked.form), self._slope(self._law))

    def _compare(self, top: int, value: AtRung, law: AtRung) -> Comparison:
        step = top // (2 * STEPS)
        last = range(top - (STEPS - 1) * step, top + 1, step)
        rungs = [*(k for i in range(last[0].bit_length()) if (k := self._first << i) < last[0]), *last]
        log_N = (k * context(64).ln2 / float(self._eta) for k in rungs)
        return Comparison(tuple(log_N), tuple(map(value, rungs)), tuple(map(law, rungs)), self.resolution)

    def _exact(self, k: int) -> Real:
        if self._asked.has_form:
            return self._number(self._asked.form, k)
        return self._number(self._asked.among(sympy.ceiling(2 ** (k / self._eta))), k)

    def _slope(self, expression: Expr) -> AtRung:
        hidden = {node: sympy.Dummy() for node in expression.atoms(SizeSum)}
        plain, sums = expression.xreplace(hidden), {symbol: node for node, symbol in hidden.items()}

        def partial(variable: Expr) -> Expr:
            above, below = sympy.fraction(sympy.together(plain.diff(variable)))
            return (sympy.expand_mul(above) / below).xreplace(sums)  # expanded, so that terms cancel exactly

        explicit, by_sum = N * partial(N), {node: self._eta * partial(hidden[node]) for node in cut_sums(expression)}
        return lambda k: self._number(explicit + sum(rate * _growth(node, k) for node, rate in by_sum.items()), k)

    def _number(self, expression: Expr, k: int) -> Real:
        sums = {node: _cut(node, k) for node in expression.atoms(SizeSum)}
        population = Float(2, WIDE) ** (k / self._eta)
        value = expression.xreplace(sums).xreplace({N: population}).evalf(DIGITS)
        if not (value.is_Float or value == 0):
            raise ModelError(f"the law is {value} at N = {population.evalf(3)}; give one that is real and finite")
        return context(4 * DIGITS).mpf(Float(value, DIGITS)._mpf_)


class WidthLadder(Ladder):
    """For the width under a power tail, which has no closed form. `unit` is a law that comes near to it."""

    resolution = RESOLUTION

    def __init__(self, asked: Quantity, law: Expr, unit: Expr) -> None:
        super().__init__(asked, law)
        self._unit, self._first, self.top = unit, TOP // 16, TOP

    def _exact(self, k: int) -> Real:
        assert self._asked.tail is not None
        unit = self._number(self._unit, k)
        return unit * width_in_units(self._asked.tail, self._asked.model.rule, k, float(unit.context.log(unit)))


def _cut(node: SizeSum, k: int) -> Expr:
    """The sum at the cutoff 2^k, if its cutoff grows with N."""
    weights = node.weights
    if not weights.largest.has(N):
        return node.evalf(DIGITS)
    fixed = [part for part in weights.largest.args if weights.largest.func is sympy.Min and not part.has(N)]
    return total_up_to(k, replace(weights, largest=min(fixed, default=sympy.oo)), node.summand, node.c)


def _growth(node: SizeSum, k: int) -> Expr:
    """d/d ln M of a sum, from its term at the odd size M + 1."""
    assert node.weights.formula is not None
    size = Float(2, WIDE) ** k + 1
    term = total(Weights.of_table([(2**k + 1 + 2 * (k > 4096), 1)]), node.summand, node.c).evalf(DIGITS)
    rate = node.weights.required_decay().rate
    per_step = rate / (1 - sympy.exp(-rate)) if rate != 0 else 1  # d x^M/dM over its unit difference
    return (size - 1) * per_step * term * node.weights.formula.xreplace({SIZE: size})
