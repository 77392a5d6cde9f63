"""One observable of one model at one level, and the piece of it that a worker computes."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from threading import Event
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sympy import Expr

from sim._simulator import PRECISION, Job, average, job
from sim._studies import levels
from theory import Empirical, Hypergraph, Model, ModelError
from theory._question import Sizes, observable, refusing_memory_error

from .code import CODE

SLICE = 3.0
"""After this many seconds a worker hands back the runs that it has, so a kill loses little."""

_ARGUMENTS = ("N", "c0", "k0", "times", "until", "order", "degree", "quenched", "max_time", "precision")

_COLUMNS = {"std": "std", "stderr": "stderr", "runs": "runs", "max_time": "max_time", "reason": "_caveat"}
"""The table's columns, and the attributes of an answer that fill them."""


@dataclass(frozen=True)
class Point:
    """The arguments of one call. Those that the observable or the level does not take are None."""

    observable: str
    level: str
    model: Model
    N: int | None
    c0: Expr | None = None
    k0: int | None = None
    times: tuple[float, ...] | None = None
    until: str | None = None
    order: int | None = None
    degree: Expr | Mapping[int, Expr] | None = None
    quenched: bool = False
    max_time: float | None = None
    precision: float | None = None

    @property
    def is_random(self) -> bool:
        return self.level == levels.SIM

    @property
    def has_runs(self) -> bool:
        """Whether its value is a mean over independent runs, which can then be shared out in blocks."""
        return self.is_random and observable(self.observable).start is not None

    @property
    def arguments(self) -> dict[str, Any]:
        given = {name: value for name in _ARGUMENTS if (value := getattr(self, name)) is not None}
        return {name: value for name, value in given.items() if levels.takes(self.level, self.observable, name)}

    @property
    def hypergraph(self) -> Hypergraph | None:
        return self.model.sizes if isinstance(self.model.sizes, Hypergraph) else None

    def with_sizes(self, sizes: Sizes) -> Self:
        return replace(self, model=replace(self.model, sizes=sizes))

    def without_groups(self) -> Self:
        return self if self.hypergraph is None else self.with_sizes(Empirical(self.hypergraph.weights))


class Block(NamedTuple):
    """The outcomes of the runs first, first + 1, ... A point without runs has one outcome, which is its value."""

    first: int
    outcomes: NDArray[np.float64]
    """For an observable over time, it has a column for each time."""
    columns: Mapping[str, ArrayLike]
    """What else the table shows: `max_time` for runs, and otherwise whatever the answer knows, such as `stderr`."""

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
        function = levels.function(point.level, point.observable)
        with refusing_memory_error(f"the level {point.level} at N = {point.N}", "lower N, or give it more memory"):
            if not point.is_random:
                return _whole(function(point.model, **point.arguments))
            if observable(point.observable).is_limit:
                return f"one N has no {point.observable}; call sim.{point.observable} with a list of them"
            arguments = point.arguments
            precision = arguments.pop("precision", PRECISION)
            task, stop = job(point.observable, point.model, **arguments), stop or Event()
            return _runs(task, seed, runs, stop) if point.has_runs else _average(task, seed, precision, stop)
    except ModelError as error:
        return str(error)


def _whole(answer: object) -> Block:
    known = () if levels.is_bare(answer) else _COLUMNS.items()
    columns = {column: getattr(answer, name) for column, name in known if hasattr(answer, name)}
    return Block(0, levels.value_of(answer)[None], columns)


def _average(task: Job, seed: int, precision: float, stop: Event) -> Block:
    result = average(task, seed, precision=precision, carry_on=lambda _: not stop.is_set())
    return Block(0, np.empty(0), {}) if result is None else _whole(result)


def _runs(task: Job, seed: int, runs: range, stop: Event) -> Block:
    max_time, due, before = task.max_time, time.monotonic() + SLICE, 0

    def carry_on(finished: int) -> bool:
        nonlocal before
        is_between_runs, before = finished > before, finished  # a long run is never thrown away
        return not (stop.is_set() or (is_between_runs and time.monotonic() > due))

    return Block(runs.start, task.outcomes(seed, runs.start, len(runs), carry_on), {"max_time": max_time})
