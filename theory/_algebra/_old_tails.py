"""The slow sums of a power law, by expansions of their tails.

With j = ⌊(n−1)/2⌋, the slope of the majority vote at c = ½ is b_j = (2j+1) C(2j, j) / 4^j. It grows as √n.
A head of each sum is added term by term, and the rest costs the same for any cutoff, infinite ones included.
Each expansion is asymptotic. It stops at a term below the tolerance, and raises if it finds none.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import count

from theory._base.precision import Context, Real


@lru_cache(maxsize=64)
def power_sum(ctx: Context, s: Real, first: Real, last: Real) -> Real:
    """Σ n^(−s) over n = first, first + 1, ..., last. With last = ∞ this is Hurwitz's ζ(s, first)."""
    total, n = ctx.zero, first
    head, is_steep = min(last, int(ctx.prec / 4 + abs(s))), s > 8
    while n <= head:
        total += (term := _power(ctx, n, s))
        if is_steep and term * n < ctx.eps * total:  # the rest is below ∫ t^(−s) dt from n
            return total
        n += 1
    if n - 1 >= last:
        return total
    ends = _power(ctx, n, s), ctx.zero if last == ctx.inf else _power(ctx, last, s)
    return total + _euler_maclaurin(ctx, s, ctx.mpf(n), ctx.mpf(last), ends, ctx.eps * (total + ends[0]))


def _power(ctx: Context, n: Real, s: Real) -> Real:
    return _powers(ctx, s)(n) if type(n) is int and n < 10**4 else ctx.mpf(n) ** -s


@lru_cache(maxsize=8)
def _powers(ctx: Context, s: Real) -> Callable[[int], Real]:
    """n^(−s) for small whole n. It is multiplicative, so only the primes need an exponential."""

    @cache
    def power(n: int) -> Real:
        factor = next((prime for prime in (2, 3, 5, 7) if n % prime == 0 and n > prime), None)
        return power(factor) * power(n // factor) if factor else ctx.mpf(n) ** -s

    return power


def _euler_maclaurin(ctx: Context, s: Real, a: Real, z: Real, ends: tuple[Real, Real], tolerance: Real) -> Real:
    """Σ of f(n) ∝ n^(−s) from a to z, given f at both ends.

    The derivatives of f keep their sign, so the remainder is below the first term that is left out.
    """
    if z == ctx.inf:
        integral = 1 / (s - 1)
    else:
        span = ctx.log1p((z - a) / a)
        integral = span if s == 1 else ctx.expm1((1 - s) * span) / (1 - s)
    parts, smallest = [ends[0] * a * integral, (ends[0] + ends[1]) / 2], ctx.mag(tolerance)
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


def slope_sum(ctx: Context, s: Real, odd: Sequence[Real], even: Sequence[Real], last: Real) -> Real:
    """Σ n^(−s) b_j Q(n) over n = 3, ..., last. The polynomial Q has these coefficients for odd and for even n."""
    while not (odd[0] or even[0]):  # with the powers of n in s, they are shared with the plain sums
        s, odd, even = s - 1, odd[1:] or [0], even[1:] or [0]
    first_pair = int(ctx.prec / 2 + abs(s) / 2)
    head, power, last_head = [], _powers(ctx, s), min(last, 2 * first_pair)
    is_steep = s > max(len(odd), len(even)) + 8
    for n in range(3, last_head + 1):
        head.append((_factor(ctx, tuple(odd if n % 2 else even), n), power(n)))
        if is_steep and n % 16 == 0 and n * n * ctx.fdot(head[-2:]) ** 2 < (ctx.eps * ctx.fdot(head)) ** 2:
            return ctx.fdot(head)
    if last > last_head and last != ctx.inf and last % 2:
        head.append((_factor(ctx, tuple(odd), last), _power(ctx, last, s)))
    total, last_pair = ctx.fdot(head), ctx.inf if last == ctx.inf else ctx.mpf(last // 2 - 1)
    if last_pair < first_pair:
        return total
    return total + _paired_tail(ctx, s, odd, even, first_pair, last_pair, ctx.eps * abs(total))


@lru_cache(maxsize=8192)
def _factor(ctx: Context, polynomial: tuple[Real, ...], n: int) -> Real:
    return slope(ctx, ctx.mpf((n - 1) // 2)) * ctx.polyval(polynomial[::-1], ctx.mpf(n))


def _paired_tail(
    ctx: Context, s: Real, odd: Sequence[Real], even: Sequence[Real], first: int, last: Real, tolerance: Real
) -> Real:
    """The sizes 2j + 1 and 2j + 2 for j = first, ..., last, as a series in 1/y with y = 2j + 3/2."""
    y, z = 2 * first + ctx.mpf(1.5), 2 * last + 1.5
    degree = max(len(odd), len(even)) - 1
    exponent = s - degree - 0.5
    ends = y**-exponent, ctx.zero if z == ctx.inf else z**-exponent
    total, small, pair = ctx.zero, 0, []
    ends = ends[0] * ctx.sqrt(2 / ctx.pi), ends[1] * ctx.sqrt(2 / ctx.pi)
    for k, coefficient in enumerate(_pair_series(ctx, s, odd, even, degree)):
        _require_progress(k, ctx)
        pair.append(coefficient)
        factor = ctx.fdot(pair[::-2], _slope_series(ctx))
        scaled = ends[0] * factor, ends[1] * factor
        if factor:
            total += _euler_maclaurin(ctx, exponent + k, y / 2, z / 2, scaled, tolerance / 4)
        small = small + 1 if exponent + k > 2 and abs(scaled[0]) * y < tolerance else 0
        if small == 3:
            break
        ends = ends[0] / y, ends[1] / z
    return total


def _pair_series(ctx: Context, s: Real, odd: Sequence[Real], even: Sequence[Real], degree: int) -> Iterator[Real]:
    """The coefficients of y^(degree − s − k) in n^(−s) Q(n), added over n = y − ½ and n = y + ½."""
    binomials = [ctx.one] * (degree + 1)
    for k in count():
        coefficient = ctx.zero
        for power in range(max(degree - k, 0), degree + 1):
            order = k - degree + power
            below, above = (side[power] if power < len(side) else 0 for side in (odd, even))
            coefficient += binomials[power] * (above - below if order % 2 else above + below)
            binomials[power] *= (power - order - s) / (2 * order + 2)
        yield coefficient


def slope(ctx: Context, j: Real) -> Real:
    """b_j = 2 Γ(j + 3/2) / (√π Γ(j + 1)), for any real j ≥ 0."""
    if 4 * j < ctx.prec:
        return 2 * ctx.gamma(j + 1.5) / (ctx.sqrt(ctx.pi) * ctx.gamma(j + 1))
    y = 2 * j + 1.5
    total, power = ctx.zero, ctx.one
    for coefficient in _slope_series(ctx):
        total += (term := coefficient * power)
        if abs(term) < ctx.eps:
            break
        power /= y * y
    return ctx.sqrt(2 * y / ctx.pi) * total


@lru_cache(maxsize=64)
def _slope_series(ctx: Context) -> list[Real]:
    """b_j / √(2y/π) in powers of y^(−2). Stirling's series gives its logarithm, −Σ E_2m / (m 4^(m+1) y^2m)."""
    series, euler = [ctx.one], []
    while abs(series[-1]) > ctx.eps**1.1 * (ctx.mpf(ctx.prec) / 2) ** (2 * len(series) - 2):
        m = len(series)
        euler.append(-ctx.ldexp(ctx.eulernum(2 * m), -2 * m - 2))
        series.append(ctx.fdot(euler, series[::-1]) / m)
    return series


@lru_cache(maxsize=4096)
def _bernoulli_ratio(ctx: Context, k: int) -> Real:
    """The step from B_k / k! to B_(k+2) / (k+2)!."""
    return ctx.bernoulli(k + 2) / (ctx.bernoulli(k) * (k + 1) * (k + 2))


def _require_progress(terms: int, ctx: Context) -> None:
    if terms > 2 * ctx.prec:
        raise ArithmeticError(f"the tail of a sum did not reach {ctx.prec} bits in {terms} terms")
