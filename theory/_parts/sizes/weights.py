"""A law of sizes as the sums take it: weights ω(n) on a range, which need not be normalised."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property, lru_cache

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr, Integer, S, Symbol, oo
from sympy.logic.boolalg import Boolean

from theory._base.errors import MAX_N_CLOSED_FORM, ModelError
from theory._base.mesh import Mesh, Stretch
from theory._base.precision import Context, Real, context, real
from theory._base.tails import power_sum

from .decay import Decay, decay_of
from .formula import SIZE, Floats, OfSize, cancels, eventual, log_values, value_at

MAX_TERMS = 10**6
"""The most sizes that are added one by one, where the weight is not smooth enough for anything better."""

_GRID = np.unique(np.floor(2 ** np.arange(0, 41, 1 / 8))) - 1
"""The distances from the smallest size at which a weight is surveyed."""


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
        if weights.free_symbols or weights.is_plain or not 100 < abs(peak := weights._survey[1].max()) < 1e15:
            return weights
        return Weights(formula * sympy.exp(-round(peak)), first, largest)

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
        return self._listed[size] if self.formula is None else self.formula.xreplace({SIZE: Integer(size)})

    def items(self, up_to: int | None = None) -> list[tuple[Expr, Expr]]:
        """Each size with its exact weight."""
        if up_to is None and self.formula is None:
            return list(self.table)
        return [(Integer(size), self.at(size)) for size in self.sizes(int(self.last) if up_to is None else up_to)]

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
                f"it cannot be decided whether the sums over the weight {self._shown} converge; "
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

    @lru_cache(maxsize=32)  # noqa: B019
    def function(self, ctx: Context) -> OfSize:
        """ω as a function of a size, which may be real where the weight is smooth. It is zero outside the range."""
        if self.formula is None:
            known = {size: real(ctx, weight) for size, weight in self._listed.items()}
            return lambda n: known.get(n, 0)
        formula, first, last, decay = self.formula, self.first, self.last, self.decay
        is_power = decay is not None and not decay.fast and decay.logs == 0
        far = ctx.ldexp(1, 4 * ctx.prec) if is_power and cancels(formula) else ctx.inf

        @lru_cache(maxsize=2**16, typed=True)
        def weight(n: Real) -> Real:
            if isinstance(n, int) and not first <= n <= last:
                return ctx.zero
            if n > far:  # the formula would need ever more digits, and is a power by now
                return weight(far) * (n / far) ** real(ctx, decay.power)
            return value_at(ctx, formula, n)

        return weight

    @lru_cache(maxsize=256)  # noqa: B019
    def reach(self, bits: int, growth: float = 4) -> int | float:
        """A size beyond which Σ n^growth ω(n) is below 2^(−bits) of the largest weight. It is at most `last`."""
        if self.decay is None:
            return self.last
        sizes, logs = self._survey
        margins = logs + (growth + 1) * np.log(sizes) + bits * math.log(2) - logs.max()
        matters = np.flatnonzero((margins > 0) | np.append(np.diff(logs) > 0, False))[-1]
        if matters + 1 < len(sizes):
            return min(self.last, max(int(sizes[matters + 1]), eventual(self.formula)[1]) + 8)
        ctx, size = context(64), int(sizes[-1])
        while self.decay.fast and size < min(self.last, MAX_N_CLOSED_FORM):
            size *= 4
            margin = ctx.log(abs(value_at(ctx, self.formula, size))) + (growth + 1) * ctx.log(size) - logs.max()
            if margin < -bits * math.log(2):
                return min(self.last, size)
        return self.last

    @lru_cache(maxsize=256)  # noqa: B019
    def stretch(self, ctx: Context, growth: float, period: int = 1) -> Stretch:
        """The j for which ω is smooth on all of the sizes period·j + r, as far as Σ n^growth ω(n) needs them."""
        first = -(-max(self.first, eventual(self.formula)[1]) // period)
        decay, end = self.decay, self.reach(ctx.prec, growth)
        scale = first if decay and not decay.fast else math.inf
        if end == self.last < math.inf:
            return Stretch(first, (int(end) + 1) // period - 1, scale)
        if end < math.inf:
            return Stretch(first, ctx.mpf(end // period))
        decay = self.required_decay()
        if decay.fast or not (margin := -decay.power - S(growth) - 1).is_positive:
            raise ModelError(f"the sum over the weight {self._shown} converges too slowly; give a cutoff n_max")
        span = (ctx.prec + 10 * (1 + abs(real(ctx, decay.logs)))) / real(ctx, margin)
        return Stretch(first, ctx.exp(span + 40), scale)

    @lru_cache(maxsize=256)  # noqa: B019
    def mesh(self, ctx: Context, growth: float, period: int = 1) -> Mesh:
        """The coarsest mesh whose sum of n^growth ω(n) agrees with that of the next one."""
        bits = ctx.prec * 5 // 6  # Gregory's weights cancel by a bit for each order
        if self.formula is None or self.is_plain:
            return Mesh(ctx, bits)
        stretch, weight = self.stretch(ctx, growth, period), self.function(ctx)
        total = cache(lambda mesh: mesh.sum(lambda j: abs(weight(period * j)) * ctx.mpf(j) ** growth, stretch))
        mesh = Mesh(ctx, bits, 1 if self.decay else MAX_TERMS)
        while True:
            start, stop = mesh.smooth_part(stretch)
            if (start - stretch.first) * period > MAX_TERMS:
                raise ModelError(
                    f"the weight {self._shown} is not smooth, and more than {MAX_TERMS} sizes would have to be added "
                    "one by one; give a smaller cutoff n_max"
                )
            finer = mesh._replace(fineness=2 * mesh.fineness)
            if start == stop or abs(total(mesh) - total(finer)) <= ctx.ldexp(total(finer), 2 - bits):
                return mesh
            mesh = finer

    def log_probabilities(self, sizes: NDArray[np.int64]) -> Floats:
        """ln P(n) of a formula."""
        logs = log_values(self.formula, sizes.astype(float))
        if np.isnan(logs).any():
            raise self.negative_at(sizes[np.isnan(logs)][0])
        return logs - float(self._log_mass)

    @property
    def log_first(self) -> float:
        """ln P(n) at the smallest size."""
        return float(context(96).log(self.function(context(96))(self.first)) - self._log_mass)

    def log_tail(self, cut: int) -> float:
        """ln of a bound on P(n > cut). Where the weight falls, no size between two surveyed ones outweighs the left."""
        sizes, bounds = self._tail_bounds
        return float(bounds[np.searchsorted(sizes, cut + 1, "right") - 1]) if cut >= self.first else 0.0

    def negative_at(self, size: int) -> ModelError:
        return ModelError(
            f"the weight {self._shown} is negative at n = {size}; give a weight of 0 or more, or another range"
        )

    @cached_property
    def _listed(self) -> dict[int, Expr]:
        """A table may list a size twice, once a symbol has its value."""
        weights: dict[int, Expr] = {}
        for size, weight in self.table:
            weights[size.p] = weights[size.p] + weight if size.p in weights else weight
        return weights

    @cached_property
    def _log_mass(self) -> Real:
        ctx = context(96)
        if self.converges(0) == sympy.false:
            raise ModelError(f"the weight {self._shown} has an infinite mass; give a cutoff n_max, or a finite N")
        if self.exponent is not None:
            return ctx.log(power_sum(ctx, real(ctx, self.exponent), self.first, self.last))
        stretch, weight = self.stretch(ctx, 0), self.function(ctx)
        head = ctx.fsum(map(weight, range(self.first, stretch.first)))
        if not (mass := head + self.mesh(ctx, 0).sum(weight, stretch)) > 0:
            raise ModelError(f"the weight {self._shown} has no mass on n = {self.first}..{self.last}; widen the range")
        return ctx.log(mass)

    @cached_property
    def _survey(self) -> tuple[Floats, Floats]:
        """Sizes that lie ever further apart, and ln |ω| there."""
        sizes = self.first + _GRID[: np.searchsorted(_GRID, min(self.last - self.first, 2**62), "right")]
        if self.decay is None:
            sizes = sizes[:32]
        logs = log_values(self.formula, sizes)
        logs[np.isnan(logs)] = log_values(-self.formula, sizes[np.isnan(logs)])
        return sizes, np.maximum(logs, -1e300)

    @cached_property
    def _tail_bounds(self) -> tuple[Floats, Floats]:
        sizes, logs = self._survey
        if self.decay is None or self.decay.converges(1e-3) != sympy.true:
            return sizes, np.zeros(len(sizes))
        widths = np.diff(sizes, append=sizes[-1] * 2**10)  # the last stands for all that is left
        bounds = np.logaddexp.accumulate((logs + np.log(widths))[::-1])[::-1] - float(self._log_mass)
        rising = np.flatnonzero((np.diff(logs) > 0) | (sizes[1:] <= eventual(self.formula)[1]))
        bounds[: rising.max(initial=-2) + 2] = 0
        return sizes, np.minimum(bounds, 0)

    @property
    def _shown(self) -> Expr:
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
