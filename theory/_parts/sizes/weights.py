"""A law of sizes as the sums take it: weights ω(n) on a range, which need not be normalised."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache

import sympy
from sympy import Expr, Integer, S, Symbol, oo
from sympy.logic.boolalg import Boolean

from theory._base.errors import ModelError

from .decay import Decay, decay_of
from .formula import SIZE, eventual
from .numbers import Numbers


@dataclass(frozen=True, eq=False)
class Weights:
    """ω(n) for n = first, ..., largest: a formula in `SIZE`, or else a table of pairs (size, weight)."""

    formula: Expr | None
    first: int
    largest: Expr
    table: tuple[tuple[Expr, Expr], ...] = ()

    @staticmethod
    def of_table(pairs: Iterable[tuple[int | Expr, int | Expr]]) -> Weights:
        table = tuple((S(size), S(weight)) for size, weight in pairs)
        whole = sorted(size.p for size, _ in table if size.is_Integer)
        others = [size for size, _ in table if not size.is_Integer]
        return Weights(None, 1 if others else whole[0], sympy.Max(*whole[-1:], *others), table)

    @staticmethod
    @lru_cache(maxsize=1024)
    def of_formula(formula: Expr, first: int, largest: Expr) -> Weights:
        """A weight that peaks beyond the range of floats, as μⁿ/n! does for a large μ, is scaled into it."""
        weights = Weights(formula, first, largest)
        if weights.free_symbols:
            return weights
        if weights.exponent is not None:
            peak = -float(weights.exponent) * math.log(first)
        else:
            peak = 0 if weights.is_plain and first < 100 else weights.numbers.log_peak
        return Weights(formula * sympy.exp(-round(peak)), first, largest) if 200 < abs(peak) < 1e15 else weights

    @property
    def of_size(self) -> Expr:
        """The formula, where it is known that there is one."""
        assert self.formula is not None, "a table has no formula"
        return self.formula

    @cached_property
    def free_symbols(self) -> frozenset[Symbol]:
        parts = [self.largest, *([part for pair in self.table for part in pair] or [self.formula])]
        return frozenset().union(*(part.free_symbols for part in parts if not part.is_Atom or part.is_Symbol)) - {SIZE}

    @cached_property
    def last(self) -> int | float:
        """The largest size as a Python number."""
        return math.inf if self.largest == oo else int(self.largest)

    def sizes(self, up_to: int) -> Sequence[int]:
        """Those up to a limit. A cutoff that holds symbols is taken to lie beyond it."""
        if self.formula is None:
            return sorted({size.p for size, _ in self.table if size.p <= up_to})
        return range(self.first, int(min(self.last, up_to) if self.largest.is_number else up_to) + 1)

    def at(self, size: int) -> Expr:
        """The exact weight of one of its sizes."""
        return self.listed[size] if self.formula is None else self.formula.xreplace({SIZE: Integer(size)})

    def items(self, up_to: int | None = None) -> list[tuple[Expr, Expr]]:
        """Each size with its exact weight."""
        if up_to is None and self.formula is None:
            return list(self.table)
        return [(Integer(size), self.at(size)) for size in self.sizes(int(self.last) if up_to is None else up_to)]

    def up_to(self, last: int) -> Weights:
        """Without the larger sizes. A table gets a last entry without weight, which keeps the gap before it."""
        if self.last <= last:
            return self
        if self.formula is None:
            return Weights.of_table([*self.items(last), (last, 0)])
        return replace(self, largest=Integer(last))

    def beyond(self, size: int) -> Weights | None:
        """Only the larger sizes, if there are any."""
        if not self.first <= size < self.last:
            return self if size < self.first else None
        if self.formula is None:
            return Weights.of_table(pair for pair in self.table if pair[0] > size)
        return replace(self, first=size + 1)

    def times(self, factor: Expr) -> Weights:
        """The weights times a formula in `SIZE`."""
        if self.formula is None:
            return Weights.of_table((size, weight * factor.xreplace({SIZE: size})) for size, weight in self.table)
        product = self.formula * factor
        return replace(self, formula=sympy.powsimp(product, combine="exp") if product.is_Mul else product)

    def subs(self, values: Mapping[Symbol, Expr]) -> Weights:
        if not self.free_symbols & values.keys():
            return self
        if self.formula is None:
            return Weights.of_table(sympy.Tuple(*self.table).xreplace(values))
        largest, formula = self.largest.xreplace(values), self.formula.xreplace(values)
        if any(part.base == 0 and part.exp.has(SIZE) for part in formula.atoms(sympy.Pow)):
            return Weights.of_table([(self.first, formula.xreplace({SIZE: Integer(self.first)}))])
        if largest.is_number and not (largest - self.first).is_extended_nonnegative:
            raise ModelError(f"the sizes are cut at {largest}, below their smallest, {self.first}; raise the cutoff")
        return Weights(formula, self.first, sympy.floor(largest) if largest.is_number else largest)

    def derivative(self, symbol: Symbol) -> list[tuple[Expr, Weights]]:
        """∂ω/∂symbol as a combination of weights."""
        rate = sympy.Add(*(factor.diff(symbol) / factor for factor in sympy.Mul.make_args(self.formula)))
        terms = (term.as_independent(SIZE, as_Add=False) for term in sympy.Add.make_args(sympy.expand_mul(rate)))
        return [(constant, self.times(factor)) for constant, factor in terms]

    @cached_property
    def decay(self) -> Decay | None:
        """How the formula falls, were it not cut. None for a table, and where that cannot be told."""
        return None if self.formula is None else decay_of(eventual(self.formula)[0])

    @property
    def power_tail(self) -> tuple[Expr, Expr] | None:
        """(C, α) if ω(n) ≃ C n^(−α) with no cutoff."""
        if self.largest != oo or (decay := self.required_decay()).fast or decay.logs != 0:
            return None
        return decay.constant, -decay.power

    @cached_property
    def exponent(self) -> Expr | None:
        """s if the formula is just n^(−s)."""
        base, exponent = S(self.formula or 0).as_base_exp()
        return -exponent if base == SIZE and not exponent.has(SIZE) else None

    @property
    def exists(self) -> Boolean:
        """The condition under which a light tail has a finite mass. That of a power depends on the cutoff."""
        return self.decay.converges() if self.largest == oo and self.decay and self.decay.fast else sympy.true

    def required_decay(self) -> Decay:
        if self.decay is None:
            raise ModelError(
                f"it cannot be decided whether the sums over the weight {self.shown} converge; "
                "give the sizes a cutoff n_max, or give a finite N"
            )
        return self.decay

    @lru_cache(maxsize=256)  # noqa: B019
    def converges(self, growth: Expr | int) -> Boolean:
        """The condition under which Σ n^growth ω(n) is finite, given that the weights are a law at all."""
        if self.largest != oo or growth == -oo:
            return sympy.true
        condition = self.required_decay().converges(growth)
        return sympy.true if condition == self.exists != sympy.false else condition

    @cached_property
    def is_plain(self) -> bool:
        """Whether the formula is a low power of n times xⁿ, which has no narrow peak and is smooth from the start."""
        factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(self.formula) if factor.has(SIZE))
        return all(
            (base == SIZE and not power.has(SIZE) and power < 9 and (power > -9 or self.first < 9))
            or (not base.has(SIZE) and base.is_positive and not power.diff(SIZE).has(SIZE))
            for base, power in factors
        )

    @cached_property
    def numbers(self) -> Numbers:
        """The weights in numbers, once they hold no symbols."""
        return _numbers(self)

    def negative_at(self, size: int) -> ModelError:
        return ModelError(
            f"the weight {self.shown} is negative at n = {size}; give a weight of 0 or more, or another range"
        )

    @cached_property
    def listed(self) -> dict[int, Expr]:
        """A table may list a size twice, once a symbol has its value."""
        weights: dict[int, Expr] = {}
        for size, weight in self.table:
            weights[size.p] = weights[size.p] + weight if size.p in weights else weight
        return weights

    @property
    def shown(self) -> Expr:
        return S(self.formula).xreplace({SIZE: Symbol("n")})

    @cached_property
    def _hash(self) -> int:
        return hash(self.__reduce__()[1])

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Weights) and self.__reduce__() == other.__reduce__())

    def __reduce__(self) -> tuple[type[Weights], tuple[object, ...]]:
        return Weights, tuple(getattr(self, field.name) for field in fields(self))


@lru_cache(maxsize=256)
def _numbers(weights: Weights) -> Numbers:
    """Equal weights share what has been computed for them."""
    return Numbers(weights)
