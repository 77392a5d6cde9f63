"""The one driver. It takes runs from their start to a stop, and records k at the marks that they pass.

A first passage has no marks. A time course has its times for marks. A stationary average has marks at even steps.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from theory import Model
from theory._question import MAX_UPDATES, Field

from .dynamics import Dynamics, constant_field
from .kernels import annealed
from .kernels.draws import Integers, Words
from .kernels.loop import ASKED_N, CLOCK, COUNT, RUN, SPARE, Batch, Limits, Stretch

CarryOn = Callable[[int], bool]
"""It is told many times a second how many runs have finished, and says whether to go on."""

BATCH_BYTES = 2**25

STRETCH = 2**15
"""A field that varies is evaluated for this many updates at a time, and a whole batch of runs then passes them."""


class Runs(NamedTuple):
    """Finished runs: the last k of each, its updates, and its k at each mark."""

    ends: Integers
    clocks: Integers
    paths: Integers


def key_of(seed: int, *branch: int) -> Words:
    """The key of a family of runs. Each `branch` of a seed has a family of its own."""
    return np.random.SeedSequence(seed, spawn_key=branch).generate_state(3, np.uint64).astype(np.uint64)


def drive(
    dynamics: Dynamics, limits: Limits, marks: Integers, key: Words, runs: range, carry_on: CarryOn
) -> Iterator[Runs]:
    """These runs, in batches and in order, for as long as `carry_on`. Run i depends only on the key and on i."""
    most = 2**8 if dynamics.model._field.varies else 2**14  # a batch in a field ends all at once, so progress is coarse
    size = min(max(BATCH_BYTES // (dynamics.views + 8 * len(marks) + 1), 1), most)
    for done in range(0, len(runs), size):
        batch = _fresh_batch(dynamics, marks, key, runs[done : done + size])
        finished = _run_batch(dynamics, limits, batch, carry_on, done)
        yield Runs(batch.states[:finished, COUNT], batch.states[:finished, CLOCK], batch.paths[:finished])
        if finished < len(batch.states):
            return


def _fresh_batch(dynamics: Dynamics, marks: Integers, key: Words, runs: range) -> Batch:
    count = len(runs)
    place, states = np.zeros(SPARE + dynamics.spare, np.int64), np.zeros((count, 3), np.int64)
    states[:, COUNT] = -1
    paths, views = np.empty((count, len(marks)), np.int64), np.empty((count, dynamics.views), np.uint8)
    return Batch(key, runs.start, place, marks, paths, states, np.empty((count, 4), np.uint64), views)


def _run_batch(dynamics: Dynamics, limits: Limits, batch: Batch, carry_on: CarryOn, done: int) -> int:
    """Take the batch through each stretch of the field, after `done` other runs. Returns how many of its own ended."""
    place, k, count = batch.place, batch.states[:, COUNT], len(batch.states)
    for field in stretches(dynamics.model, dynamics.N, limits.updates):
        place[RUN] = 0
        while place[RUN] < count:
            finished = int(place[RUN]) if field.end >= limits.updates else 0
            if not carry_on(done + finished):
                return finished
            dynamics.loop(dynamics.tables, dynamics.rule, field, limits, batch)
            if place[ASKED_N]:
                _ask_rule(dynamics, batch)
        if not np.any((limits.low <= k) & (k <= limits.high)):
            break
    carry_on(done + count)
    return count


def stretches(model: Model, N: int, updates: int) -> Iterator[Stretch]:
    """The field over this many updates. A constant one is a single stretch, which ends later."""
    field = model._field
    if field.varies:
        for first in range(0, max(updates, 1), STRETCH):
            yield _stretch(field, N, first, min(first + STRETCH, updates))
    else:
        q, p = constant_field(model)
        yield Stretch(0, MAX_UPDATES + 1, np.array([q]), np.array([p]))


@lru_cache(maxsize=BATCH_BYTES // (16 * STRETCH))
def _stretch(field: Field, N: int, first: int, end: int) -> Stretch:
    """The latest are kept for the next batch, thread or call, since a sine takes longer than an update does."""
    _, minus, plus = field.chances_at(np.arange(first, end) / N)
    q = minus + plus
    return Stretch(first, end, q, plus / np.maximum(q, np.finfo(float).tiny))


def _ask_rule(dynamics: Dynamics, batch: Batch) -> None:
    """Finish an annealed update whose group has no table, with an outcome from the rule itself."""
    row, (n, l, *zealots) = batch.place[RUN], batch.place[ASKED_N:SPARE].tolist()
    rng, outcomes = batch.rngs[row], dynamics.model.rule(n, l)
    cumulative = np.cumsum([float(chance) for chance in outcomes.values()])
    after = list(outcomes)[np.searchsorted(cumulative[:-1], annealed.quantile(rng), "right")]
    batch.states[row, COUNT] += annealed.jump(dynamics.rule.redraws, rng, n, l, zealots[0], zealots[1], after)
    batch.place[ASKED_N] = 0
