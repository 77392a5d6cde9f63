"""The drift and the second moment, from single updates.

If k is itself binomial, a group of distinct agents is exactly binomial. So the closed forms hold at any N for jumps
from a binomial k, and need no allowance for the hypergeometric law.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import theory
from sim._simulator.observables import jumps
from theory import Model, ModelError
from theory._for_studies import Ratio, weights_of
from theory.symbols import c

from .bench import Bench
from .report import FAIL, INCONCLUSIVE, PASS, SIGMAS, Row, judged

BATCHES = 400
"""Each batch has its own k, and the standard error comes from the scatter of their means."""

DRAWS_PER_RUN, MOST_DRAWS = 400, 10**7

STEPS = 0.07, 0.3
"""The slope is measured this share of q_c below and above it: the first share at which its sign is resolved."""

_RARE = "The allowance is what a few of the largest groups would add, since a sample may miss them."


def moments(bench: Bench) -> Iterator[Row]:
    model, N = bench.model, bench.N
    forms = {"drift": theory.drift(model, N), "second moment": theory.second_moment(model, N)}
    for point in (0.3, 0.6):
        means, draws = _batch_means(bench, model, point)
        for power, (name, form) in enumerate(forms.items(), 1):
            measured, stderr = _mean(means[power - 1])
            rare = _rare_size(model, N, draws) ** power * SIGMAS / draws
            allowance, note = (rare, _RARE) if rare > stderr / 10 else (0.0, "")
            value, scale = theory.lambdify(c, form)(point), math.sqrt(means[1].mean()) / 4 * (power == 1)
            yield judged(f"{name} at c = {point}", value, measured, stderr, allowance, note, scale)


def slopes(bench: Bench) -> Iterator[Row]:
    """The sign of the drift's slope at c = ½, for the unbiased field on either side of q_c."""
    try:
        q_c = float(theory.critical_q(bench.model, bench.N))
    except ModelError:
        return
    for sign in (1, -1) if q_c > 0 else ():
        for step in STEPS:
            row = _slope(bench, min(q_c * (1 - sign * step), (1 + q_c) / 2), sign)
            if row.verdict != INCONCLUSIVE:
                break
        yield row


def _slope(bench: Bench, q: float, sign: int) -> Row:
    model, h = replace(bench.model, q=q, p=0.5), 0.1 / math.sqrt(bench.typical_size(2))
    v = theory.lambdify(c, theory.drift(model, bench.N))
    (right, right_error), (left, left_error) = (_mean(_batch_means(bench, model, 0.5 + d)[0][0]) for d in (h, -h))
    chord, measured = (v(0.5 + h) - v(0.5 - h)) / (2 * h), (right - left) / (2 * h)
    stderr = math.hypot(right_error, left_error) / (2 * h)
    is_resolved = abs(measured) > SIGMAS * stderr and chord * float(theory.relaxation_rate(model, bench.N)) < 0
    verdict = INCONCLUSIVE if not is_resolved else PASS if sign * measured > 0 else FAIL
    name = f"drift's slope {'below' if sign > 0 else 'above'} q_c (q = {q:.4g})"
    note = f"The chord over c = 1/2 ± {h:.2g} at p = 1/2 must be positive below q_c, and negative above."
    return Row(name, chord, measured, stderr, verdict, note=note)


def _batch_means(bench: Bench, model: Model, point: float) -> tuple[np.ndarray, int]:
    """The mean jump and mean square jump of each batch, and the number of jumps in all."""
    draws = max(min(bench.runs * DRAWS_PER_RUN, MOST_DRAWS) // BATCHES, 100)
    counts = np.random.default_rng(bench.next_seed()).binomial(bench.N, point, BATCHES)
    means = []
    for k, batches in zip(*np.unique(counts, return_counts=True), strict=True):
        sample = jumps(model, bench.N, k, draws=draws * batches, seed=bench.next_seed()).reshape(batches, draws) * 1.0
        means.append([sample.mean(axis=1), np.square(sample).mean(axis=1)])
    return np.concatenate(means, axis=1), draws * BATCHES


def _mean(values: np.ndarray) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values)))


def _rare_size(model: Model, N: int, draws: int) -> float:
    """The largest group, or one that this many draws hardly ever exceed."""
    weights = weights_of(model.sizes, N)
    reach = weights.reach(draws.bit_length() + 14, 0) if isinstance(weights, Ratio) else N
    return float(min(weights.largest, reach))
