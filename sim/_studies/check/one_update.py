"""The drift and the second moment, against simulated single updates.

If k is itself binomial, a group of distinct agents is exactly binomial. So the closed forms hold at any N for jumps
from a binomial k, and need no allowance for the hypergeometric law. The number of zealots does not scatter, so with
them the same sizes are simulated in a population so large that the difference is lost.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import theory
from sim._simulator import MAX_N, jumps
from theory import Model, ModelError
from theory.symbols import c

from .bench import Bench
from .rows import FAIL, INCONCLUSIVE, NAN, OUT_OF_RANGE, PASS, SIGMAS, Row, judged
from .update import ExactFlow, Floats, size_table, with_sizes_of

BATCHES = 400
"""Each batch has its own k, and the standard error comes from the scatter of their means."""

DRAWS_PER_RUN, MOST_DRAWS = 400, 10**7

STEPS = 0.07, 0.3
"""The slope is measured this share of q_c below and above it: the first share at which its sign is resolved."""

_RARE = "The allowance is what a few of the largest groups would add, since a sample may miss them."


def moments(bench: Bench) -> Iterator[Row]:
    points = bench.large.flow.inside([0.3, 0.6]).round(6).tolist()
    bench = bench.large if bench.model.zealots else bench
    model, N = bench.held, bench.N
    for point in points:
        means, draws = _batch_means(bench, model, N, point)
        for power, (name, form) in enumerate((("drift", theory.drift), ("second moment", theory.second_moment)), 1):
            measured, stderr = _mean(means[power - 1])
            rare = _rare_size(model, N, draws) ** power * SIGMAS / draws
            allowance, note = (rare, _RARE) if rare > stderr / 10 else (0.0, "")
            scale = math.sqrt(means[1].mean()) / 4 * (power == 1)
            try:
                value = theory.lambdify(c, bench.now(form(bench.model, N)))(point)
                yield judged(f"{name} at c = {point}", value, measured, stderr, allowance, note, scale)
            except ModelError as error:
                yield Row(f"{name} at c = {point}", NAN, measured, stderr, OUT_OF_RANGE, note=str(error))


def slopes(bench: Bench) -> Iterator[Row]:
    """The sign of the drift's slope at c = ½, under the unbiased field on either side of the exact threshold."""
    bench = bench.large
    if (q_c := bench.flow.threshold) is None:
        return
    for side in (-1, 1):
        for step in STEPS:
            flow = bench.flow.at(float(f"{min(q_c * (1 + side * step), (1 + q_c) / 2):.4g}"), 0.5)
            if (row := _slope(bench, flow, "below" if side < 0 else "above")).verdict != INCONCLUSIVE:
                break
        yield row


def _slope(bench: Bench, flow: ExactFlow, side: str) -> Row:
    model, h = replace(bench.held, q=flow.model.q, p=0.5), 0.1 / math.sqrt(flow.typical_size) * np.ptp(flow.grid)
    ends = [_mean(_batch_means(bench, model, bench.N, 0.5 + shift)[0][0]) for shift in (-h, h)]
    (left, left_error), (right, right_error) = ends
    measured, stderr = (right - left) / (2 * h), math.hypot(left_error, right_error) / (2 * h)
    name = f"drift's slope {side} q_c (q = {float(model.q):.4g})"
    try:
        v = theory.lambdify(c, theory.drift(model, bench.N))
        chord, claimed = (v(0.5 + h) - v(0.5 - h)) / (2 * h), float(theory.critical_q(model, bench.N) - model.q)
    except ModelError as error:
        return Row(name, NAN, measured, stderr, OUT_OF_RANGE, note=str(error))
    has_the_slopes_sign = np.diff(flow.drift([0.5 - h, 0.5 + h]))[0] * flow.slope(0.5) > 0
    is_resolved = has_the_slopes_sign and abs(measured) > SIGMAS * stderr
    verdict = INCONCLUSIVE if not is_resolved else PASS if claimed * measured > 0 else FAIL
    note = f"The chord over c = 1/2 ± {h:.2g} at p = 1/2 must be positive below q_c, and negative above."
    note += f" The sizes are cut at {bench.cut}." if bench.cut else ""
    return Row(name, float(chord), float(measured), stderr, verdict, note=note)


def _batch_means(bench: Bench, model: Model, N: int, point: float) -> tuple[Floats, int]:
    """The mean jump and mean square jump of each batch, and the number of jumps in all."""
    draws = max(min(bench.runs * DRAWS_PER_RUN, MOST_DRAWS) // BATCHES, 100)
    if model.zealots:
        model, N, counts = with_sizes_of(model, N), MAX_N, np.full(BATCHES, round(point * MAX_N))
    else:
        counts = np.random.default_rng(bench.next_seed()).binomial(N, point, BATCHES)
    means = []
    for k, batches in zip(*np.unique(counts, return_counts=True), strict=True):
        sample = jumps(model, N, k, draws=draws * batches, seed=bench.next_seed()).reshape(batches, draws) * 1.0
        means.append([sample.mean(axis=1), np.square(sample).mean(axis=1)])
    return np.concatenate(means, axis=1), draws * BATCHES


def _mean(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values)))


def _rare_size(model: Model, N: int, draws: int) -> float:
    """The largest group, or one that this many draws hardly ever exceed."""
    sizes, chances = size_table(model, N)
    at_least = np.cumsum(chances[::-1])[::-1]
    return float(sizes[at_least * draws > 1e-4][-1])
