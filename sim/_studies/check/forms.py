"""Every closed form that follows from one update, against the exact level. Nothing here is random."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import minimize_scalar
from sympy import Expr, Rational

import theory
from theory import Model, ModelError, Uniform, symbols

from .bench import Bench
from .rows import Claim, Formula
from .update import EDGE, ExactFlow, size_table

DIGITS, ROOT_DIGITS = 1e-5, 1e-3
"""The relative allowance, for finite differences; and for where a root or a maximum lies, which may be degenerate."""

_NOTE = "Against the exact law of one update among 10^12 agents{}. The allowance is for its finite differences."


def claims(bench: Bench) -> Iterator[Claim]:
    large, small = bench.large, bench.small
    for N in _populations(large):
        found = (*_moments(large, N), *_stability(large.held, N, large.flow))
        yield from _described(found, large.cut, ", N = oo" * (N is None))
    yield from _described(_roots(small.held, small.N, small.flow), small.cut)
    yield from _described(_one_size(large), None)


def _populations(bench: Bench) -> list[int | None]:
    """The sum to infinity is another formula than the one cut at N. It can be held to a table if the tail is light."""
    last, largest = size_table(bench.model, bench.N)[0][-1], bench.model.sizes.largest
    return [bench.N, None] if last < largest(bench.N) < largest() else [bench.N]


def _described(found: Iterable[Claim], cut: int | None, suffix: str = "") -> Iterator[Claim]:
    note = _NOTE.format(f", with the sizes cut at {cut}" if cut else "")
    return (replace(claim, quantity=claim.quantity + suffix, note=note) for claim in found)


def _claim(name: str, formula: Formula, truth: float, scale: float = 0, digits: float = DIGITS) -> Claim:
    return Claim(name, formula, float(truth), digits * max(abs(truth), scale), scale=scale)


def _at(form: Expr, c: float) -> Expr:
    return form.subs(symbols.c, Rational(str(c)))


def _moments(bench: Bench, N: int | None) -> Iterator[Claim]:
    model, flow = bench.model, bench.flow
    c = round(float(flow.inside(0.3)), 6)

    def value(form: Expr) -> Expr:
        return _at(bench.now(form), c)

    drift, square = float(flow.drift(c)), float(flow.mean(np.square, c))
    gain = float(flow.mean(partial(np.maximum, 0), c))
    claim = partial(_claim, scale=math.sqrt(square) / 100)
    yield claim("mean_size", lambda: theory.mean_size(bench.held, N), flow.mean_size)
    yield claim(f"drift({c})", lambda: value(theory.drift(model, N)), drift)
    yield claim(f"flip_rates({c}), gain", lambda: value(theory.flip_rates(model, N)[0]), gain)
    yield claim(f"flip_rates({c}), loss", lambda: value(theory.flip_rates(model, N)[1]), gain - drift)
    yield claim(f"second_moment({c})", lambda: value(theory.second_moment(model, N)), square)
    if N is not None:
        yield _claim(f"diffusion({c})", lambda: value(theory.diffusion(model, N)), (square - drift**2) / N, square / N)


def _stability(model: Model, N: int | None, flow: ExactFlow) -> Iterator[Claim]:
    scale, unbiased = flow.mean_size / 100, replace(model, p=0.5)
    if not model.zealots:  # at q = ½ the slope is the mean of the rule's and the field's
        leverage = 2 * flow.at(0.5, 0.5).slope(0.5) - flow.at(1, 0.5).slope(0.5)
        yield _claim("mean_leverage", lambda: theory.mean_leverage(model, N), leverage, scale)
    if flow.is_balanced:
        rate = -flow.at(model.q, 0.5).slope(0.5)
        yield _claim("relaxation_rate", lambda: theory.relaxation_rate(unbiased, N), rate, scale)
    if flow.threshold is not None:
        yield _claim("critical_q", lambda: theory.critical_q(model, N), flow.threshold, 0.01)
        in_q = replace(unbiased, q=symbols.q)
        yield _claim("threshold in q", lambda: theory.threshold(in_q, symbols.q, N), flow.threshold, 0.01)
    elif abs(flow.neutral_q - 0.5) > 0.5 + EDGE:
        yield _claim("critical_q is refused, as there is none", partial(_refuses_threshold, model, N), 1)
    points = flow.inside([0.7, 0.3, 0.9]).round(6)
    branch = dict(zip(points.tolist(), flow.branch(points, model.p), strict=True))
    if c := next((c for c, q in branch.items() if 0.001 < q < 1), None):
        yield _claim(f"stationary_q({c})", lambda: _at(theory.stationary_q(model, N), c), branch[c])


def _refuses_threshold(model: Model, N: int | None) -> bool:
    try:
        theory.critical_q(model, N)
    except ModelError:
        return True
    return False


def _roots(model: Model, N: int, flow: ExactFlow) -> Iterator[Claim]:
    """They are searched for, which is too slow with very large groups."""
    if flow.model.sizes.largest() > 2000:
        return
    if model.q == 0 and flow.threshold is not None:  # at the very ends, little can be wrong with the ordered states
        model = replace(model, q=float(f"{flow.threshold / 2:.2g}"), p=0.5)
    for c, is_stable in flow.at(model.q, model.p).fixed_points[-2:]:
        name = f"fixed_points at q = {float(model.q):.4g}, {'stable' if is_stable else 'unstable'}"
        yield _claim(name, partial(_nearest_fixed_point, model, N, c, is_stable), c, 1, ROOT_DIGITS)
    yield from _spinodal(replace(model, q=1, p=0.75 if 2 * model.p == 1 else model.p), N, flow)
    if flow.threshold is not None:
        yield from _transition(replace(model, p=0.5), N, flow, flow.threshold)


def _nearest_fixed_point(model: Model, N: int, c: float, is_stable: bool) -> float:
    alike = [point.c for point in theory.fixed_points(model, N) if point.stable == is_stable]
    return min(alike, key=lambda other: abs(other - c), default=math.nan)


def _spinodal(model: Model, N: int, flow: ExactFlow) -> Iterator[Claim]:
    """The highest maximum of q(c)."""
    c, q = flow.grid, flow.branch(flow.grid, model.p)
    is_peak = (q[1:-1] > q[:-2]) & (q[1:-1] > q[2:]) & (q[1:-1] > 0.001) & (q[1:-1] < 1)
    peaks = [
        minimize_scalar(lambda c: -flow.branch(c, model.p), bounds=(c[i], c[i + 2]), options={"xatol": 1e-6})
        for i in np.flatnonzero(is_peak)
    ]
    if peaks and -(highest := min(peaks, key=lambda peak: peak.fun)).fun < 1:
        name = f"spinodal at p = {float(model.p):.4g}"
        yield _claim(f"{name}, q", lambda: theory.spinodal(model, N).q, -highest.fun, 0.01)
        yield _claim(f"{name}, c", lambda: theory.spinodal(model, N).c, highest.x, 0.1, ROOT_DIGITS)


def _transition(model: Model, N: int, flow: ExactFlow, q_c: float) -> Iterator[Claim]:
    """If q(c) = q_c − (m/amplitude)^(1/β), its falls from m to 2m and from 2m to 4m give both constants."""
    yield _claim("transition, threshold", lambda: theory.transition(model, N).threshold, q_c, 0.01)
    m = 0.004 / math.sqrt(flow.typical_size)
    first, second, third = -np.diff(flow.branch((1 + m * np.array([1, 2, 4, 8])) / 2, 0.5))
    is_continuous = min(first, second) > 0 and np.all(flow.branch(flow.grid, 0.5) < q_c)
    if is_continuous and abs(third * first / second**2 - 1) < ROOT_DIGITS:  # it is a power by now
        beta = 1 / math.log2(second / first)
        yield _claim("transition, beta", lambda: theory.transition(model, N).beta, beta, 0, ROOT_DIGITS)
        power = round(1 / beta)
        amplitude = m * ((2**power - 1) / first) ** (1 / power)
        yield _claim("transition, amplitude", lambda: theory.transition(model, N).amplitude, amplitude, 0, ROOT_DIGITS)


def _one_size(bench: Bench) -> Iterator[Claim]:
    """The coefficients of strict majority, at the model's commonest size."""
    sizes, chances = size_table(bench.model, bench.N)
    n = min(max(int(sizes[chances.argmax()]), 3), 200)
    flow = ExactFlow(Model(Uniform(n)))
    yield _claim(f"S({n})", lambda: theory.S(n), 2.0 ** (n - 2) * flow.slope(0.5))
    yield _claim(f"K({n})", lambda: theory.K(n), float(flow.mean(np.square, 0.5)))
    yield _claim(f"M({n}, 0.6)", lambda: theory.M(n, 0.6), float(flow.mean(partial(np.maximum, 0), 0.6)))
