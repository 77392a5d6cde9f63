"""Weights in numbers: their values, how far they reach, and how finely a sum over them must be taken."""

from __future__ import annotations

import math
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import S

from theory._base.errors import MAX_N_CLOSED_FORM, ModelError
from theory._base.mesh import Mesh, Stretch
from theory._base.precision import Context, Real, context, real
from theory._base.tails import power_sum

from .formula import Floats, OfSize, cancels, eventual, log_values, value_at

if TYPE_CHECKING:
    from .weights import Weights

MAX_TERMS = 10**6
"""The most sizes that are added one by one, where the weight is not smooth enough for anything better."""

_GRID = np.unique(np.floor(2 ** np.arange(0, 41, 1 / 8))) - 1
"""The distances from the smallest size at which a weight is surveyed."""


class Numbers:
    """Weights that hold no symbols."""

    def __init__(self, weights: Weights) -> None:
        self.weights, self.formula, self.decay = weights, weights.formula, weights.decay
        self.first, self.last = weights.first, weights.last

    @property
    def _name(self) -> str:
        return f"the weight {self.weights.shown}"

    @property
    def log_peak(self) -> float:
        """ln of about the largest weight of a formula."""
        return float(self._survey[1].max())

    @cached_property
    def falls_from(self) -> int:
        """A size beyond the largest weight. If the decay is not known, as in a table, it is the last one."""
        if self.decay is None and self.last < math.inf:
            return int(self.last)
        sizes, logs = self._survey
        return int(np.append(sizes, min(self.last, 2**62))[logs.argmax() + 1])

    @lru_cache(maxsize=32)  # noqa: B019
    def function(self, ctx: Context) -> OfSize:
        """ω as a function of a size, which may be real where the weight is smooth. It is zero outside the range."""
        if self.formula is None:
            known = {size: real(ctx, weight) for size, weight in self.weights.listed.items()}
            return lambda n: known.get(n, 0)
        formula, first, last, decay = self.formula, self.first, self.last, self.decay
        is_power = decay is not None and not decay.fast and decay.logs == 0
        far = ctx.ldexp(1, 4 * ctx.prec) if is_power and cancels(formula) else ctx.inf

        @lru_cache(maxsize=2**16, typed=True)
        def weight(n: Real) -> Real:
            if isinstance(n, int) and not first <= n <= last:
                return ctx.zero
            if decay and n > far:  # the formula would need ever more digits, and is a power by now
                return weight(far) * (n / far) ** real(ctx, decay.power)
            return value_at(ctx, formula, n)

        return weight

    @lru_cache(maxsize=256)  # noqa: B019
    def reach(self, bits: int, growth: float = 4) -> int | float:
        """A size beyond which Σ n^growth ω(n) is below 2^(−bits) of the largest weight. It is at most `last`."""
        if self.decay is None:
            return self.last
        sizes, logs = self._survey
        margins = (logs - logs.max()) + (growth + 1) * np.log(sizes) + bits * math.log(2)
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
        decay = self.weights.required_decay()
        if decay.fast or not (margin := -decay.power - S(growth) - 1).is_positive:
            raise ModelError(f"the sum over {self._name} converges too slowly; give a cutoff n_max")
        span = (ctx.prec + 10 * (1 + abs(real(ctx, decay.logs)))) / real(ctx, margin)
        return Stretch(first, ctx.exp(span + 40), scale)

    @lru_cache(maxsize=256)  # noqa: B019
    def mesh(self, ctx: Context, growth: float, period: int = 1) -> Mesh:
        """The coarsest mesh whose sum of n^growth ω(n) agrees with that of the next one."""
        mesh = Mesh.coarsest(ctx)
        if self.formula is None or self.weights.is_plain:
            return mesh
        stretch, weight = self.stretch(ctx, growth, period), self.function(ctx)
        if stretch.last * period > MAX_TERMS and self._sharpness > MAX_TERMS / 2:
            raise ModelError(
                f"{self._name} has a narrow peak at large sizes, and about {MAX_TERMS} or more of them would have to "
                "be added one by one; take Uniform(n) at the peak, or give a smaller cutoff n_max"
            )
        total = cache(lambda mesh: mesh.sum(lambda j: abs(weight(period * j)) * ctx.mpf(j) ** growth, stretch))
        mesh = mesh if self.decay else mesh._replace(fineness=MAX_TERMS)
        while True:
            start, stop = mesh.smooth_part(stretch)
            if (start - stretch.first) * period > MAX_TERMS:
                raise ModelError(
                    f"{self._name} is not smooth, and more than {MAX_TERMS} sizes would have to be added "
                    "one by one; give a smaller cutoff n_max"
                )
            finer = mesh._replace(fineness=2 * mesh.fineness)
            if start == stop or abs(total(mesh) - total(finer)) <= ctx.ldexp(total(finer), 2 - mesh.bits):
                return mesh
            mesh = finer

    def log_probabilities(self, sizes: NDArray[np.int64]) -> Floats:
        """ln P(n) of a formula."""
        logs = log_values(self.formula, sizes.astype(float))
        if np.isnan(logs).any():
            raise self.weights.negative_at(sizes[np.isnan(logs)][0])
        return logs - float(self._log_mass)

    @property
    def log_first(self) -> float:
        """ln P(n) at the smallest size."""
        return float(context(96).log(self.function(context(96))(self.first)) - self._log_mass)

    def log_tail(self, cut: int) -> float:
        """ln of a bound on P(n > cut). Where the weight falls, no size between two surveyed ones outweighs the left."""
        sizes, bounds = self._tail_bounds
        return float(bounds[np.searchsorted(sizes, cut + 1, "right") - 1]) if cut >= self.first else 0.0

    @cached_property
    def _log_mass(self) -> Real:
        ctx = context(96)
        if self.weights.converges(0) == sympy.false:
            raise ModelError(f"{self._name} has an infinite mass; give a cutoff n_max, or a finite N")
        if self.weights.exponent is not None:
            return ctx.log(power_sum(ctx, real(ctx, self.weights.exponent), self.first, self.last))
        stretch, weight = self.stretch(ctx, 0), self.function(ctx)
        head = ctx.fsum(map(weight, range(self.first, stretch.first)))
        if not (mass := head + self.mesh(ctx, 0).sum(weight, stretch)) > 0:
            raise ModelError(f"{self._name} has no mass on n = {self.first}..{self.last}; widen the range")
        return ctx.log(mass)

    @cached_property
    def _survey(self) -> tuple[Floats, Floats]:
        """Sizes that lie ever further apart, and ln |ω| there."""
        sizes = self.first + _GRID[: np.searchsorted(_GRID, min(self.last - self.first, 2**62), "right")]
        if self.decay is None:
            sizes = sizes[:32]
        logs = log_values(self.formula, sizes)
        logs[np.isnan(logs)] = log_values(-self.weights.of_size, sizes[np.isnan(logs)])
        return sizes, np.maximum(logs, -1e300)

    @property
    def _sharpness(self) -> float:
        """(n/σ)² of a peak of the width σ at n: the curvature of ln ω in ln n."""
        sizes, logs = self._survey
        if self.decay is None or (top := min(int(logs.argmax()), len(sizes) - 2)) < 1:
            return 0
        near = slice(top - 1, top + 2)
        return 2 * abs(np.polynomial.Polynomial.fit(np.log(sizes[near]), logs[near], 2).convert().coef[-1])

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
