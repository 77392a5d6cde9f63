"""The loop over runs and times, which every kernel shares: start, advance, record, stop, and pause now and then."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import entry, inner
from .draws import Floats, Integers, Words, seed_run
from .rule import RuleTables

Views = NDArray[np.uint8]

WORK = 2**24
"""A kernel pauses after about this many nanoseconds of work, so that Python can see to progress and Ctrl-C."""

FOREVER = 2**62
"""The updates that a kernel reports when it finds that nothing can move any more."""

RUN, QUIET, ASKED_N, ASKED_L, ASKED_PLUS, ASKED_MINUS, SPARE = range(7)
"""A kernel keeps its place in an array: the run, and its updates since k last seemed to change; then the size, the l
and the zealots of the group, if any, about which it waits to ask the rule. From SPARE on it has room to work in."""

COUNT, CLOCK, RECORDED = range(3)
"""The state of a run: its k, which is −1 before it starts, its updates, and the marks that it has passed."""


class Limits(NamedTuple):
    """Where a run starts and stops."""

    N: int
    plus_zealots: int
    minus_zealots: int
    k0: int
    """Negative if each free agent starts at +1 with the chance c0."""
    c0: float
    low: int
    high: int
    """The run goes on while low ≤ k ≤ high,"""
    updates: int
    """until it has made at least this many updates."""


class Stretch(NamedTuple):
    """The field over the updates first ≤ i < end: a q and a p for each, or a single pair for all."""

    first: int
    end: int
    q: Floats
    p: Floats


class Batch(NamedTuple):
    """The runs first, first + 1, ... of one key. The last four arrays have a row for each."""

    key: Words
    first: int
    place: Integers
    marks: Integers
    """The numbers of updates, in increasing order, after which k is recorded."""
    paths: Integers
    """Those records. A run that has stopped keeps its last k."""
    states: Integers
    rngs: Words
    views: Views


@inner
def field_at(field: Stretch, clock: int) -> tuple[float, float]:
    """The q and p of the update that follows `clock` others."""
    entry = np.uint64(min(clock - field.first, len(field.q) - 1))
    return field.q[entry], field.p[entry]


Loop = Callable[[tuple, RuleTables, Stretch, Limits, Batch], None]


def loop_of(start: Callable[..., tuple[int, int]], advance: Callable[..., tuple[int, int, int]]) -> Loop:
    """The compiled loop of one kernel. It goes on from `batch.place` to the end of the field's stretch, or a pause.

    `start` returns the first k and its work. `advance` makes at most `room` updates, and none past a stop. It returns
    the new k, the updates and the work. Both first get the kernel's own `tables`.
    """

    def run(tables: tuple, rule: RuleTables, field: Stretch, limits: Limits, batch: Batch) -> None:
        place, marks, work = batch.place, batch.marks, 0
        while place[RUN] < len(batch.states) and work < WORK and not place[ASKED_N]:
            row = place[RUN]
            state, rng, views = batch.states[row], batch.rngs[row], batch.views[row]
            k, clock, mark = state[COUNT], state[CLOCK], state[RECORDED]
            if k < 0:
                seed_run(rng, batch.key, batch.first + row)
                k, cost = start(tables, limits, views, rng)
                work += 100 + cost
            while work < WORK and not place[ASKED_N]:
                is_running = limits.low <= k <= limits.high
                while mark < len(marks) and (marks[mark] <= clock or not is_running):
                    batch.paths[row, mark] = k
                    mark, work = mark + 1, work + 10
                if not is_running or clock >= min(limits.updates, field.end):
                    place[RUN], place[QUIET] = row + 1, 0
                    break
                until = min(marks[mark], field.end) if mark < len(marks) else field.end
                k, updates, cost = advance(tables, rule, field, limits, place, views, rng, k, clock, until - clock)
                clock, work = clock + updates, work + cost
            state[COUNT], state[CLOCK], state[RECORDED] = k, clock, mark

    run.__qualname__ = f"{advance.__module__.rpartition('.')[2]}_{advance.__name__}"  # a cache file for each kernel
    return entry(run)
