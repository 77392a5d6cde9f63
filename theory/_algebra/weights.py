"""The weights ω(n) of a sum over sizes, as SymPy objects, so that `subs` reaches their parameters."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Integer, oo

from theory._base.errors import ModelError
from theory._base.precision import Context, Real, context, real
from theory._base.tails import power_sum
from theory._parts.sizes import SMALLEST, Geometric, Listed, PowerLaw, Sizes


class Numbers(NamedTuple):
    """Weights as functions of a size, which may be real inside a stretch where they are smooth."""

    at: Callable[[Real], Real]
    tail: Callable[[int, Real], Real]
    """tail(k, n) is Σ m^k ω(m) over m ≥ n."""


class Weights(sympy.Basic):
    """ω(n), not necessarily normalised."""

    def __new__(cls, *args: Any) -> Any:
        return super().__new__(cls, *(sympy.sympify(arg, strict=True) for arg in args))

    @property
    def largest(self) -> Expr:
        raise NotImplementedError

    def items(self, up_to: int | None = None) -> list[tuple[Expr, Expr]]:
        """Each size with its weight."""
        raise NotImplementedError

    def times_n(self, power: int = 1) -> Weights:
        raise NotImplementedError

    def derivative(self, symbol: Expr) -> list[tuple[Expr, Weights]]:
        """∂ω/∂symbol as a combination of weights."""
        return []

    def numbers(self, ctx: Context) -> Numbers:
        raise NotImplementedError

    def stretches(self, bits: int) -> list[tuple[int, Any]]:
        """The ranges of i in which ω(2i) and the tail from 2i + 1 are smooth, as far as they matter."""
        raise NotImplementedError


class Table(Weights):
    """Pairs (size, weight)."""

    @property
    def largest(self) -> Expr:
        sizes = [size for size, _ in self.args]
        return max(sizes) if all(size.is_number for size in sizes) else sympy.Max(*sizes)

    def items(self, up_to: int | None = None) -> list[tuple[Expr, Expr]]:
        return [(size, weight) for size, weight in self.args if up_to is None or size <= up_to]

    def times_n(self, power: int = 1) -> Table:
        return Table(*((size, weight * size**power) for size, weight in self.args))

    def numbers(self, ctx: Context) -> Numbers:
        weights = {int(size): real(ctx, weight) for size, weight in self.args}
        sizes = sorted(weights)

        @cache
        def tails(k: int) -> list[Real]:
            return list(accumulate((size**k * weights[size] for size in reversed(sizes)), initial=0))[::-1]

        return Numbers(lambda n: weights.get(n, 0), lambda k, n: tails(k)[bisect_left(sizes, n)])

    def stretches(self, bits: int) -> list[tuple[int, Any]]:
        steps = sorted({int(size) // 2 for size, _ in self.args} - {0})
        gaps = [(before + 1, step - 1) for before, step in zip([0, *steps], steps, strict=False)]
        return gaps + [(step, step) for step in steps]


class Endless(sympy.Atom):
    """Stands for an infinite cutoff, so that a finite sum does not look to SymPy as if it held an infinity."""


class Tail(Weights):
    """A formula for n = 3, ..., cutoff. The arguments are its parameter, the cutoff, and a power."""

    def __new__(cls, parameter: Any, cutoff: Any, power: Any) -> Any:
        return super().__new__(cls, parameter, Endless() if cutoff == oo else cutoff, power)

    def at(self, n: Expr) -> Expr:
        raise NotImplementedError

    @property
    def largest(self) -> Expr:
        cutoff = self.args[1]
        return oo if isinstance(cutoff, Endless) else sympy.floor(cutoff) if cutoff.is_Float else cutoff

    @property
    def last(self) -> Any:
        """The cutoff as a Python number."""
        return math.inf if self.largest == oo else int(self.largest)

    def items(self, up_to: int | None = None) -> list[tuple[Expr, Expr]]:
        last: Any = up_to if up_to and not self.largest.is_number else min(self.last, up_to or math.inf)
        return [(Integer(n), self.at(Integer(n))) for n in range(SMALLEST, last + 1)]

    def stretches(self, bits: int) -> list[tuple[int, Any]]:
        last = min(self.last, self.reach(bits))
        return [(1, last if last == math.inf else last // 2)]

    def reach(self, bits: int, power: int = 4) -> Any:
        """A size beyond which Σ n^power ω(n) is below 2^(−bits) ω(3); infinite if there is none."""
        raise NotImplementedError


class Power(Tail):
    """ω(n) = n^(−s) (ln n)^logs, from the arguments (s, cutoff, logs)."""

    def at(self, n: Expr) -> Expr:
        return n ** -self.args[0] * sympy.log(n) ** self.args[2]

    def times_n(self, power: int = 1) -> Power:
        return Power(self.args[0] - power, *self.args[1:])

    def derivative(self, symbol: Expr) -> list[tuple[Expr, Weights]]:
        s, cutoff, logs = self.args
        return [(-s.diff(symbol), Power(s, cutoff, logs + 1))]

    def numbers(self, ctx: Context) -> Numbers:
        s, last = real(ctx, self.args[0]), self.last

        @cache
        def head(k: int) -> list[Real]:
            end = min(last, 8 * ctx.prec)
            terms = (ctx.mpf(n) ** (k - s) for n in range(end, 0, -1))
            return list(accumulate(terms, initial=power_sum(ctx, s - k, end + 1, last)))[::-1]

        def tail(k: int, n: Real) -> Real:
            return head(k)[n - 1] if type(n) is int and n <= len(head(k)) else power_sum(ctx, s - k, n, last)

        return Numbers(lambda n: ctx.mpf(n) ** -s if n >= SMALLEST else 0, tail)

    def reach(self, bits: int, power: int = 4) -> Any:
        s = float(self.args[0])
        digits = (bits * math.log10(2) + s * math.log10(SMALLEST)) / (s - power - 1) if s > power + 2 else math.inf
        return math.ceil(10**digits) + 8 if digits < 300 else math.inf


class Ratio(Tail):
    """ω(n) = n^power x^(n−3), from the arguments (x, cutoff, power)."""

    def at(self, n: Expr) -> Expr:
        return n ** self.args[2] * self.args[0] ** (n - SMALLEST)

    def times_n(self, power: int = 1) -> Ratio:
        return Ratio(self.args[0], self.args[1], self.args[2] + power)

    def derivative(self, symbol: Expr) -> list[tuple[Expr, Weights]]:
        rate = self.args[0].diff(symbol) / self.args[0]
        return [(rate, self.times_n()), (-SMALLEST * rate, self)]

    def numbers(self, ctx: Context) -> Numbers:
        power, last = int(self.args[2]), self.last
        wide = context(ctx.prec + (power + 4) * int(1 - math.log2(self._gap())))  # tails cancel as x → 1
        x = real(wide, self.args[0])

        @lru_cache(maxsize=4)
        def endless(k: int, n: Real) -> Real:
            sums: list[Real] = []  # Σ (n + t)^m x^t over t ≥ 0, for m = 0, ..., k
            for m in range(k + 1):
                sums.append((n**m + x * sum(math.comb(m, r) * sums[r] for r in range(m))) / (1 - x))
            return x ** (n - SMALLEST) * sums[k]

        def tail(k: int, n: Real) -> Real:
            beyond = endless(power + k, last + 1) if last < self.reach(2 * ctx.prec) else 0
            return ctx.mpf(endless(power + k, wide.mpf(n)) - beyond)

        return Numbers(lambda n: ctx.mpf(n**power * x ** (n - SMALLEST)) if n >= SMALLEST else 0, tail)

    def reach(self, bits: int, power: int = 4) -> Any:
        gap, n = self._gap(), 8.0
        decay = -math.log1p(-gap) if gap < 1 else 36.0
        for _ in range(8):
            n = 8 + (bits * math.log(2) + (power + int(self.args[2])) * math.log(n) + math.log(2 / gap)) / decay
        return math.ceil(n)

    @lru_cache(maxsize=64)  # noqa: B019
    def _gap(self) -> float:
        if not 0 < (gap := float(1 - self.args[0])) <= 1:
            raise ModelError(f"x = {self.args[0]} is outside (0, 1); give a value strictly between them")
        return gap


def weights_of(sizes: Sizes, N: Expr | None) -> Weights:
    """The weights of a law of sizes among N agents."""
    largest = sizes.largest(N)
    if isinstance(sizes, Listed):
        return Table(*sizes.probabilities.items())
    if not isinstance(sizes, Geometric | PowerLaw) or sizes.n_min != SMALLEST:
        raise ModelError(f"the closed forms do not cover {sizes} yet")
    if isinstance(sizes, Geometric):
        return Ratio(sizes.x, largest, 0)
    assert isinstance(sizes, PowerLaw)
    return Power(sizes.alpha, largest, 0)
