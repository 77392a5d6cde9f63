"""One observable of one model at one level, and the piece of it that a worker computes."""

import math
import time
from dataclasses import dataclass
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import theory
from sim._simulator.observables import job
from theory import Model, ModelError

from .code import CODE

LEVELS = ("asymptotic", "fokker_planck", "exact", "sim")

SLICE = 3.0
"""After this many seconds a worker hands back the runs that it has, so a kill loses little."""


@dataclass(frozen=True)
class Point:
    """The arguments of one call. Those that the observable or the level does not take keep their defaults."""

    observable: str
    level: str
    model: Model
    N: int
    c0: Any = None
    k0: int | None = None
    order: int | None = None
    quenched: bool = False
    max_time: float | None = None

    @property
    def is_random(self) -> bool:
        return self.level == "sim"


class Block(NamedTuple):
    """The outcomes of the runs first, first + 1, ... A level of theory has one run, whose outcome is its value."""

    first: int
    outcomes: NDArray[np.float64]
    max_time: float = math.nan

    @property
    def end(self) -> int:
        return self.first + len(self.outcomes)


def compute(point: Point, seed: int, runs: range, code: str, stop: Event | None = None) -> Block | str:
    """These runs, or as many as fit into a `SLICE` or come before `stop`; or else why the point is refused."""
    if code != CODE[point.is_random]:
        raise ModelError(
            f"a worker runs the code {CODE[point.is_random]} and the sweep runs {code}, so their numbers may differ; "
            "install the same hypermajority on both, and restart them"
        )
    try:
        return _simulate(point, seed, runs, stop or Event()) if point.is_random else _solve(point)
    except ModelError as error:
        return str(error)


def _solve(point: Point) -> Block:
    options = {name: value for name in ("c0", "k0", "order") if (value := getattr(point, name)) is not None}
    function = getattr(getattr(theory, point.level), point.observable)
    return Block(0, np.array([function(point.model, point.N, **options)], np.float64))


def _simulate(point: Point, seed: int, runs: range, stop: Event) -> Block:
    task = job(
        point.observable, point.model, point.N,
        c0=point.c0, k0=point.k0, max_time=point.max_time, quenched=point.quenched,
    )  # fmt: skip
    max_time, due, before = task.max_time, time.monotonic() + SLICE, 0

    def carry_on(finished: int) -> bool:
        nonlocal before
        is_between_runs, before = finished > before, finished  # a long run is never thrown away
        return not (stop.is_set() or (is_between_runs and time.monotonic() > due))

    return Block(runs.start, task._block(seed, runs.start, len(runs), carry_on), max_time)
