"""Long sums in closed form: those of a geometric law, and those of a power law by expansions of their tails.

With n = mj + r, a binomial term at the peak of its law is h_j = C(mj, aj) θ^(aj) (1 − θ)^((m−a)j), where θ = a/m.
A head of each sum is added term by term, and the rest costs the same for any cutoff, infinite ones included.
Each expansion is asymptotic. It stops at a term below the tolerance, and raises if it finds none.
"""

import math
import operator
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from itertools import count
from typing import NamedTuple

import sympy
from sympy import Expr, Rational

from .precision import GUARD, Context, Real, context, real


class Peak(NamedTuple):
    """h_j times a rational function of j, whose coefficients start with the highest. For a = 0, h_j is 1."""

    m: int
    a: int
    above: tuple[Real, ...]
    below: tuple[Real, ...]

    @property
    def power(self) -> float:
        """It grows as j^power."""
        return len(self.above) - len(self.below) - (0.5 if self.a else 0)


def power_sum(ctx: Context, s: Real, first: Real, last: Real) -> Real:
    """Σ n^(−s) over n = first, first + 1, ..., last. With last = ∞ this is Hurwitz's ζ(s, first)."""
    terms, n = [], first
    head, is_steep = min(last, int(ctx.prec / 4 + abs(s))), s > 8
    power = _powers(ctx, s) if type(first) is int else lambda n: n**-s
    while n <= head:
        terms.append(power(n))
        if is_steep and terms[-1] * n < ctx.eps * terms[0]:  # the rest is below ∫ t^(−s) dt from n
            return ctx.fsum(terms)
        n += 1
    return ctx.fsum(terms) + (_euler_maclaurin(ctx, s, n, last) if n - 1 < last else 0)


@lru_cache(maxsize=8)
def _powers(ctx: Context, s: Real) -> Callable[[int], Real]:
    """n^(−s) for whole n. It is multiplicative, so among small n only the primes need an exponential."""

    @cache
    def power(n: int) -> Real:
        factor = next((prime for prime in (2, 3, 5, 7) if prime < n < 10**4 and n % prime == 0), None)
        return power(factor) * power(n // factor) if factor else ctx.exp(-s * _log(ctx, n))

    return power


@lru_cache(maxsize=4096)
def _log(ctx: Context, n: int) -> Real:
    return ctx.log(n)


@lru_cache(maxsize=64)
def _euler_maclaurin(ctx: Context, s: Real, first: Real, last: Real) -> Real:
    """Σ n^(−s) from a large first n to the last.

    The derivatives keep their sign, so the remainder is below the first term that is left out.
    """
    a, z = ctx.mpf(first), ctx.mpf(last)
    ends = a**-s, ctx.zero if z == ctx.inf else z**-s
    parts, smallest = [ends[0] * a * _integral(ctx, s, a, z), (ends[0] + ends[1]) / 2], ctx.mag(ends[0]) - ctx.prec
    for sign, n, f in ((1, a, ends[0]), (-1, z, ends[1])):
        if not f:
            continue
        term, step, rising = sign * s * f / (12 * n), 1 / (n * n), s + 1
        for k in count(2, 2):
            if not term or ctx.mag(term) < smallest:
                break
            _require_progress(k, ctx)
            parts.append(term)
            term *= rising * (rising + 1) * step * _bernoulli_ratio(ctx, k)
            rising += 2
    return ctx.fsum(parts)


def geometric_sum(ctx: Context, rate: Expr, k: int, step: int, start: Real, stop: Real | None = None) -> Real:
    """Σ n^k e^(−rate·n) over n = start, start + step, ... below stop. Its two ends cancel as the rate tends to 0."""
    wide = context(ctx.prec + (k + 1) * max(0, -ctx.mag(real(ctx, rate))) + GUARD)
    kappa = real(wide, rate)
    gap = -wide.expm1(-step * kappa)

    def endless(n: Real) -> Real:
        sums: list[Real] = []  # Σ (n + step·t)^i e^(−rate·step·t) over t ≥ 0, for i = 0, ..., k
        for i in range(k + 1):
            lower = sum(math.comb(i, h) * step ** (i - h) * sums[h] for h in range(i))
            sums.append((n**i + (1 - gap) * lower) / gap)
        return wide.exp(-kappa * n) * sums[k]

    return ctx.mpf(endless(wide.mpf(start)) - (0 if stop is None else endless(wide.mpf(stop))))


def peak_sum(ctx: Context, s: Real, classes: dict[int, Peak], first: int, last: Real) -> Real:
    """Σ n^(−s) classes[r](j) over the sizes n = mj + r from first to last."""
    m, power = next(iter(classes.values())).m, _powers(ctx, s)
    start = max(
        ctx.prec // 4 + int(abs(s)) // 8 * 4 + 1, -(-first // m), *(8 * _radius(peak) for peak in classes.values())
    )
    stop = last if last == ctx.inf else max(start, (last + 1) // m)
    singles = [*range(first, min(last + 1, m * start)), *(() if last == ctx.inf else range(m * stop, last + 1))]
    values = {r: _values(ctx, peak) for r, peak in classes.items()}
    total = ctx.fdot((values[n % m](n // m), power(n)) for n in singles if n % m in values)
    if start == stop:
        return total
    return total + _expanded_tail(ctx, s, classes, start, ctx.mpf(stop - 1))


def _expanded_tail(ctx: Context, s: Real, classes: dict[int, Peak], first: int, last: Real) -> Real:
    """The periods j = first, ..., last, as a series in first/j to which Euler and Maclaurin's formula is applied.

    The series is kept in fixed point, which is much the faster.
    """
    bits, peaks = ctx.prec + GUARD, classes.values()
    top, m = max(peak.power for peak in peaks), next(iter(peaks)).m
    unit = max(abs(_series(ctx, peak)(0)) * ctx.mpf(first) ** peak.power for peak in peaks)
    series = [(int(top - peak.power), _times_power(ctx, peak, r, s, first, unit)) for r, peak in classes.items()]
    exponent, ratio = ctx.to_fixed(s - top, bits), first / ctx.mpf(last)
    far = ratio ** (s - top) if ratio else 0
    near, others, small, derivatives = 0, [], 0, list[int]()
    for k in count():
        _require_progress(k, ctx)
        factor = sum(next(coefficients) for delay, coefficients in series if delay <= k)
        slopes = sum(map(operator.mul, derivatives[::-2], _bernoulli_terms(bits, k // 64))) >> bits
        near += factor // 2 + slopes
        if ratio or k == 0:
            others.append(factor * first * _integral(ctx, s - top + k, first, last) + far * (factor // 2 - slopes))
            far *= ratio
        else:
            near += (factor * first << bits) // (exponent - (1 << bits))
        small = small + 1 if abs(factor) + abs(slopes) < 1 << GUARD and exponent > 2 << bits else 0
        if small == 3:
            break
        derivatives = [each * exponent // first >> bits for each in (*derivatives, factor)]
        exponent += 1 << bits
    return ctx.ldexp(ctx.fsum([near, *others]), -bits) * unit * ctx.mpf(m * first) ** -s


def _integral(ctx: Context, s: Real, a: Real, z: Real) -> Real:
    """∫ t^(−s) dt from 1 to z/a"""
    if z == ctx.inf:
        return 1 / (s - 1)
    span = ctx.log1p((z - a) / a)
    return span if s == 1 else ctx.expm1((1 - s) * span) / (1 - s)


def _times_power(ctx: Context, peak: Peak, r: int, s: Real, first: int, unit: Real) -> Iterator[int]:
    """The series in first/j of the peak times (1 + r/mj)^(−s), in fixed point."""
    bits, coefficient = ctx.prec + GUARD, _scaled_series(ctx, peak, first, unit)
    known: list[int] = []
    binomials, exponent = [1 << bits], ctx.to_fixed(s, bits)
    for k in count():
        known.insert(0, coefficient(k))
        yield sum(map(operator.mul, known, binomials)) >> bits
        binomials.append(binomials[-1] * (exponent + (k << bits)) * -r // (peak.m * first * (k + 1)) >> bits)


@lru_cache(maxsize=256)
def _scaled_series(ctx: Context, peak: Peak, first: int, unit: Real) -> Callable[[int], int]:
    coefficient = _series(ctx, peak)
    return cache(lambda k: ctx.to_fixed(coefficient(k) * ctx.mpf(first) ** (peak.power - k) / unit, ctx.prec + GUARD))


@lru_cache(maxsize=256)
def _series(ctx: Context, peak: Peak) -> Callable[[int], Real]:
    """The coefficients of the peak in j^(power − k), by long division."""
    m, a, above, below = peak

    @cache
    def height(k: int) -> Real:
        if not (k and a):
            return ctx.zero if k else _amplitude(ctx, m, a)
        return ctx.fdot((i * _stirling(ctx, m, a, i), height(k - i)) for i in range(1, k + 1, 2)) / k

    @cache
    def coefficient(k: int) -> Real:
        product = ctx.fdot((factor, height(k - i)) for i, factor in enumerate(above[: k + 1]))
        earlier = ctx.fdot((factor, coefficient(k - i)) for i, factor in enumerate(below[1 : k + 1], 1))
        return (product - earlier) / below[0]

    return coefficient


@lru_cache(maxsize=256)
def _values(ctx: Context, peak: Peak) -> Callable[[int], Real]:
    m, a, above, below = peak
    return cache(lambda j: peak_height(ctx, j, m, a) * ctx.polyval(above, j) / ctx.polyval(below, j))


def _radius(peak: Peak) -> int:
    """Fujiwara's bound on the poles of the rational function."""
    ratios = (abs(factor / peak.below[0]) ** (1 / k) for k, factor in enumerate(peak.below[1:], 1))
    return int(2 * max(ratios, default=0)) + 1


def log_ratio(ctx: Context, slope: Rational, point: Expr) -> Real:
    """The rate at which a binomial term falls with n: θ ln(c/θ) + (1 − θ) ln((1 − c)/(1 − θ))."""
    sides = ((slope, point), (1 - slope, 1 - point))
    logarithms = (share * sympy.log(chance / share, evaluate=False) for share, chance in sides if share)
    total = sympy.Add(*logarithms)  # next to θ the two cancel, which `evalf` minds
    return ctx.zero if slope == point else ctx.mpf(total.evalf(ctx.dps + 3, maxn=10**4)._mpf_)


@lru_cache(maxsize=2**14)
def peak_height(ctx: Context, j: Real, m: int, a: int) -> Real:
    """h_j, for any real j ≥ 0."""
    if a in (0, m):
        return ctx.one
    if 4 * j < ctx.prec:
        return ctx.binomial(m * j, a * j) * (ctx.mpf(a**a * (m - a) ** (m - a)) / m**m) ** j
    logarithm, power, step = ctx.zero, 1 / ctx.mpf(j), ctx.mpf(j) ** -2
    for i in count(1, 2):
        logarithm += (term := _stirling(ctx, m, a, i) * power)
        if abs(term) < ctx.eps:
            break
        power *= step
    return _amplitude(ctx, m, a) * ctx.exp(logarithm) / ctx.sqrt(j)


@lru_cache(maxsize=256)
def _amplitude(ctx: Context, m: int, a: int) -> Real:
    """The limit of h_j √j."""
    return ctx.sqrt(m / (2 * ctx.pi * a * (m - a))) if a else ctx.one


@lru_cache(maxsize=4096)
def _stirling(ctx: Context, m: int, a: int, i: int) -> Real:
    """The coefficient of j^(−i) in ln h_j, for odd i."""
    return ctx.bernoulli(i + 1) / (i * (i + 1)) * (ctx.mpf(m) ** -i - ctx.mpf(a) ** -i - ctx.mpf(m - a) ** -i)


@lru_cache(maxsize=4096)
def _bernoulli_ratio(ctx: Context, k: int) -> Real:
    """The step from B_k / k! to B_(k+2) / (k+2)!."""
    return ctx.bernoulli(k + 2) / (ctx.bernoulli(k) * (k + 1) * (k + 2))


@lru_cache(maxsize=256)
def _bernoulli_terms(bits: int, block: int) -> list[int]:
    """B_k / k! for k = 2, 4, ..., in fixed point. There are 32 more for each block."""
    ctx = context(bits)
    return [ctx.to_fixed(ctx.bernoulli(k) / ctx.factorial(k), bits) for k in range(2, 64 * block + 67, 2)]


def _require_progress(terms: int, ctx: Context) -> None:
    if terms > 2 * ctx.prec:
        raise ArithmeticError(f"the tail of a sum did not reach {ctx.prec} bits in {terms} terms")
