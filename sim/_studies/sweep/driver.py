"""Find what a sweep still lacks, hand it out in blocks, and save each block as it arrives."""

import math
import secrets
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from threading import Event
from typing import Any

from sim._simulator.observables import MAX_RUNS, checked_seed
from sim._simulator.pool import _Bar
from theory._question import integer

from .code import CODE
from .executors import Workers
from .grid import Row
from .identity import SEED_BITS, identity, point_seed
from .point import Block, Point, compute
from .store import Store, blocks
from .table import gaps, results

AGENTS = 10**8
"""A block starts with about this many agents in all its runs. One that proves slow is split again."""

QUEUED, QUEUED_QUENCHED = 256, 16
"""Other executors get at least this many blocks at a time, since they may grow, or hide their size.
A quenched block carries its whole hypergraph, so fewer of those wait."""


@dataclass(eq=False)
class Entry:
    """A row on its way to the table."""

    point: Point
    columns: dict[str, Any]
    runs: int
    about: dict[str, Any] = field(default_factory=dict)
    blocks: list[Block] = field(default_factory=list)
    missing: int = 0
    refused_at: float = math.inf
    """The earliest refusal counts, so that the reason does not depend on the order of arrival."""

    def request(self, runs: range) -> tuple[Point, int, range, str]:
        """The arguments of `compute`."""
        return self.point, self.columns.get("point_seed", 0), runs, CODE[self.point.is_random]

    def add(self, found: list[Block], missing: int) -> None:
        """Take these blocks, after which this many runs are missing."""
        self.blocks += found
        self.missing = missing
        if not self.missing:
            self.columns |= results(self.columns, self.blocks, self.runs)
            self.blocks = []


Task = tuple[Entry, range]


class Sweep:
    """Rows, with what the store already holds of them. After `run`, `rows` has the results."""

    def __init__(self, rows: list[Row], runs: Any, seed: Any, store: Any) -> None:
        self.runs = integer(runs, "runs", 1, MAX_RUNS)
        self.seed = secrets.randbits(SEED_BITS) if seed is None else integer(checked_seed(seed), "seed", 0, 2**63 - 1)
        self.store = None if store is None else Store(store)
        if self.store is not None:
            adopted = self.store.adopt(self.seed)
            self.seed = adopted if seed is None else self.seed
        self._package = version("hypermajority")
        self._unsaved: deque[tuple[Entry, Block]] = deque()
        self._has_warned = False
        self.rows = [row.columns | {"reason": row.point if isinstance(row.point, str) else ""} for row in rows]
        pairs = zip(rows, self.rows, strict=True)
        entries = [self._entry(row.point, columns) for row, columns in pairs if isinstance(row.point, Point)]
        self.unfinished = [entry for entry in entries if entry.missing]

    def _entry(self, point: Point, columns: dict[str, Any]) -> Entry:
        if point.is_random:
            columns |= {"seed": self.seed, "point_seed": point_seed(point, self.seed)}
        entry, found = Entry(point, columns, self.runs if point.is_random else 1), []
        if self.store is not None:
            entry.about = {"package": self._package, "code": CODE[point.is_random], "columns": dict(columns)}
            entry.about["identity"] = identity(point, self.seed)
            if found := list(blocks(self.store.folder(entry.about))):
                with suppress(OSError):  # it only mends a damaged description, and the store may be read-only
                    self.store.describe(entry.about)
        entry.add(found, sum(map(len, gaps(found, entry.runs))))
        return entry

    def run(self, workers: Workers, progress: bool | None, label: str = "sweep") -> None:
        self._warn_of_other_code()
        tasks = deque(
            (entry, runs)
            for entry in self.unfinished
            for gap in gaps(entry.blocks, entry.runs)
            for runs in _split(gap, max(AGENTS // entry.point.N, 8))
        )
        self._finished, self._bar = 0, _Bar(sum(len(runs) for _, runs in tasks), progress, label)
        try:
            if workers.is_own:  # a solve cannot be stopped in another thread, and may need all the memory
                for entry, runs in [task for task in tasks if not task[0].point.is_random]:
                    self._receive(entry, runs, compute(*entry.request(runs)))
                tasks = deque(task for task in tasks if task[0].point.is_random)
            _distribute(tasks, workers, self._receive)
        finally:
            self._bar.close()
            self._save()

    def _receive(self, entry: Entry, runs: range, result: Block | str) -> list[Task]:
        """Keep a worker's result, and return the tasks for the runs that it left."""
        if isinstance(result, str):
            if runs.start < entry.refused_at:
                entry.refused_at, entry.columns["reason"] = runs.start, result
            return []
        if count := len(result.outcomes):
            if self.store is not None:
                self._unsaved.append((entry, result))
                self._save()
            entry.add([result], entry.missing - count)
            self._finished += count
            self._bar.show(self._finished)
        return [(entry, rest) for rest in _split(runs[count:], max(count // 2, len(runs) // 32, 1))]

    def _save(self) -> None:
        """Blocks that cannot be written wait in memory for the next try."""
        try:
            while self.store is not None and self._unsaved:
                entry, block = self._unsaved[0]
                self.store.save(entry.about, block)
                self._unsaved.popleft()
        except OSError as error:
            if not self._has_warned:
                self._has_warned = True
                message = f"the store cannot be written ({error}). The sweep goes on in memory, and keeps trying"
                warnings.warn(message, RuntimeWarning, stacklevel=1)

    def _warn_of_other_code(self) -> None:
        if self.store is None:
            return
        folders = [self.store.folder(entry.about) for entry in self.unfinished]
        if count := sum(not folder.exists() and any(folder.parent.glob("*/*.npz")) for folder in folders):
            message = (
                f"{count} of these points were stored by another version of the code, and are computed afresh. "
                "The old results stay in the store, for sim.read_sweep"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=4)


def _distribute(tasks: deque[Task], workers: Workers, receive: Callable[[Entry, range, Any], list[Task]]) -> None:
    """Keep the workers busy until no task is left. Whatever ends that, the blocks already done are received."""
    running: dict[Future[Block | str], Task] = {}
    stop = Event() if workers.is_own else None
    queued = 0 if workers.is_own else QUEUED_QUENCHED if any(entry.point.quenched for entry, _ in tasks) else QUEUED
    most = max(2 * workers.threads, queued)
    try:
        while tasks or running:
            while tasks and len(running) < most:
                entry, runs = task = tasks.popleft()
                if runs.start < entry.refused_at:
                    running[workers.executor.submit(compute, *entry.request(runs), stop)] = task
            for future in wait(running, 0.2, FIRST_COMPLETED).done:
                tasks.extendleft(reversed(receive(*running[future], future.result())))
                del running[future]
    finally:
        started = [future for future in running if not future.cancel()]
        if stop is not None:
            stop.set()
        for future in wait(started, 1.0).done:
            if future.exception() is None:
                receive(*running[future], future.result())


def _split(runs: range, size: int) -> list[range]:
    return [runs[first : first + size] for first in range(0, len(runs), size)]
