"""The second route of a verification: the rule's own outcomes, and sums taken term by term.

Nothing here uses the series, the tail expansions or the generating functions that gave the closed forms.
"""

import math
from collections.abc import Callable
from functools import cache

import sympy
from sympy import Expr

from theory._algebra.general import head
from theory._algebra.weights import Power, Tail, Weights
from theory._base.errors import ModelError
from theory._base.precision import Context, Real, context, real
from theory._question.model import Model
from theory.rules._rule import of_jump
from theory.symbols import n

from .notation import Even, Jump, Pairs, Slope, Vote

BITS = 400
MOST_OUTCOMES = 50_000
HEAD, TERM_BY_TERM, FITTED = 200, 3000, 24
"""A sum of more than TERM_BY_TERM terms takes HEAD of them one by one, and fits FITTED powers to the rest."""


def jump(model: Model, node: Jump) -> Expr:
    """A `Jump` for a group of known size, outcome by outcome."""
    kind, branch, size, c = node.args
    size = int(size)

    def outcomes(l: int) -> list[tuple[int, Expr]]:
        return list(model.rule(size, l).items()) if branch.name == "rule" else [(size, model.p), (0, 1 - model.p)]

    means = (sympy.Add(*(chance * of_jump(kind.name, after - l) for after, chance in outcomes(l))) for l in range(size + 1))
    return sympy.Add(*(mean * math.comb(size, l) * c**l * (1 - c) ** (size - l) for l, mean in enumerate(means)))


def mean(model: Model, weights: Weights, summand: Expr) -> Expr:
    """Σ P(n) summand, where n is the only symbol. A cutoff at infinity is taken at e^(10^60)."""
    ctx = context(BITS)
    if summand.has(Jump):
        sizes = head(weights, model.rule, 90)
        if len(model.rule(largest := int(sizes[-1][0]), 0)) * sum(size for size, _ in sizes) > MOST_OUTCOMES:
            raise ModelError(
                f"a verification would read every outcome of {model.rule} for groups of up to {largest}, "
                "which takes too long; give the sizes a smaller cutoff n_max"
            )
        values = (summand.subs(n, size).replace(Jump, lambda *args: jump(model, Jump(*args))) for size, _ in sizes)
        total = ctx.fdot(
            (real(ctx, weight), real(ctx, value)) for (_, weight), value in zip(sizes, values, strict=True)
        )
    else:
        total = _sum(ctx, weights, _as_function(ctx, summand))
    return sympy.Float._new((total / _norm(ctx, weights))._mpf_, BITS)


@cache
def _norm(ctx: Context, weights: Weights) -> Real:
    return _sum(ctx, weights, lambda size: ctx.one)


def _as_function(ctx: Context, summand: Expr) -> Callable[[int], Real]:
    def value(part: Expr, size: int) -> Real:
        j = (size - 1) // 2
        if not part.has(n):
            return real(ctx, part)
        if part == n or isinstance(part, Pairs | Even):
            return ctx.mpf(size if part == n else j if isinstance(part, Pairs) else 1 - size % 2)
        if isinstance(part, Slope):
            return (2 * j + 1) * ctx.ldexp(ctx.binomial(2 * j, j), -2 * j)
        if isinstance(part, Vote):
            return _vote(ctx, j, real(ctx, part.args[1]))
        combine = {sympy.Add: ctx.fsum, sympy.Mul: ctx.fprod, sympy.Pow: lambda pair: pair[0] ** pair[1]}[part.func]
        return combine([value(argument, size) for argument in part.args])

    return lambda size: value(summand, size)


def _vote(ctx: Context, j: int, c: Real) -> Real:
    if c > 0.5:
        return 1 - _vote(ctx, j, 1 - c)
    total, term = 0, ctx.binomial(2 * j + 1, j) * c ** (j + 1) * (1 - c) ** j
    for l in range(j + 1, 2 * j + 2):
        if term < 1e-70:
            break
        total, term = total + term, term * (2 * j + 1 - l) * c / ((l + 1) * (1 - c))
    return total


def _sum(ctx: Context, weights: Weights, f: Callable[[int], Real]) -> Real:
    if not isinstance(weights, Tail):
        return ctx.fsum(real(ctx, weight) * f(int(size)) for size, weight in weights.items())
    parameter, last = real(ctx, weights.args[0]), min(weights.last, weights.reach(120))

    def weight(size: Real) -> Real:
        return ctx.mpf(size) ** -parameter if isinstance(weights, Power) else parameter ** (size - 3)

    total = ctx.fsum(weight(size) * f(size) for size in range(3, (last if last <= TERM_BY_TERM else HEAD) + 1))
    for first in (HEAD + 1, HEAD + 2) if last > TERM_BY_TERM else ():
        powers, end = _fitted(ctx, f, first), last if last == math.inf else last - (last - first) % 2
        if isinstance(weights, Power):
            total += ctx.fsum(factor * _every_other(ctx, parameter - power, first, end) for power, factor in powers)
        else:
            total += _smooth_sum(weight, powers, first, end)
    return total


def _fitted(ctx: Context, f: Callable[[int], Real], first: int) -> list[tuple[Real, Real]]:
    """Pairs (power, factor), in steps of ½, that give f at large sizes of the parity of `first`."""
    sizes = [first + 2 * round(HEAD * (1.25**k - 1) / 2) for k in range(FITTED)]
    values = [f(size) for size in sizes]
    if abs(values[-1]) < 1e-60:
        return []
    growth = ctx.nint(2 * ctx.log(abs(values[-1] / values[-2])) / ctx.log(ctx.mpf(sizes[-1]) / sizes[-2])) / 2
    roots, factors = [1 / ctx.sqrt(size) for size in sizes], [v / s**growth for v, s in zip(values, sizes, strict=True)]
    for k in range(1, FITTED):  # Newton's divided differences in 1/√n, and then their expansion in powers
        for i in range(FITTED - 1, k - 1, -1):
            factors[i] = (factors[i] - factors[i - 1]) / (roots[i] - roots[i - k])
    for k in range(FITTED - 2, -1, -1):
        for i in range(k, FITTED - 1):
            factors[i] -= roots[k] * factors[i + 1]
    return [(growth - ctx.mpf(k) / 2, factor) for k, factor in enumerate(factors) if abs(factor) > 1e-50]


@cache
def _every_other(ctx: Context, s: Real, first: int, last: float) -> Real:
    """Σ n^(−s) over n = first, first + 2, ..., last, by mpmath's own zeta function."""
    log_end = ctx.mpf(10) ** 60 if last == math.inf else ctx.log(ctx.mpf(last) / 2 + 1)
    is_far = log_end > 100
    if abs(s - 1) < 1e-80:
        return ((log_end if is_far else ctx.digamma(ctx.exp(log_end))) - ctx.digamma(first / 2)) / 2
    beyond = ctx.exp((1 - s) * log_end) / (s - 1) if is_far else ctx.zeta(s, ctx.mpf(last) / 2 + 1)
    return (ctx.zeta(s, first / 2) - beyond) / 2**s


def _smooth_sum(weight: Callable[[Real], Real], powers: list[tuple[Real, Real]], first: int, last: int) -> Real:
    """By mpmath's own Euler–Maclaurin summation."""
    ctx, steps = context(110), (last - first) // 2

    def term(size: Real) -> Real:
        return weight(size) * sum(factor * size**power for power, factor in powers)

    def at_step(step: Real) -> Real:
        return ctx.mpf(term(context(BITS).mpf(step) * 2 + first))

    edges = [0, *(4**k for k in range(3, 80) if 4**k < steps), steps]
    left, right = (context(BITS).diffs(lambda step: term(2 * step + first), end, 16) for end in (0, steps))
    integral = ctx.quad(at_step, edges, method="gauss-legendre")
    return context(BITS).mpf(ctx.sumem(at_step, [0, steps], integral=integral, adiffs=left, bdiffs=right))
