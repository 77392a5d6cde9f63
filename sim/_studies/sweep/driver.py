"""Find what a sweep still lacks, hand it out in blocks, and save each block as it arrives."""

import math
import secrets
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version

from sim._simulator import MAX_RUNS, ProgressBar, checked_seed
from theory import ModelError
from theory._question import Number, integer, require_memory

from .code import CODE
from .executors import Result, WorkerKilledError, Workers, WorkersLostError
from .files import PathLike
from .grid import Columns, Row
from .identity import SEED_BITS, identity, point_seed
from .point import Block, Point, compute
from .store import Document, Store, blocks
from .table import gaps, results

AGENTS = 10**8
"""A block starts with about this many agents in all its runs. One that proves slow is split again."""

KILLED = (
    "this point killed its worker again and again, most likely for lack of memory; "
    "lower N or the largest group, or raise the workers' memory limit"
)


@dataclass(eq=False)
class Entry:
    """A row on its way to the table."""

    point: Point
    columns: Columns
    runs: int
    about: Document = field(default_factory=dict)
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

    def __init__(self, rows: list[Row], runs: Number, seed: int | None, store: PathLike | None) -> None:
        self.runs = integer(runs, "runs", 1, MAX_RUNS)
        self.seed = secrets.randbits(SEED_BITS) if seed is None else integer(checked_seed(seed), "seed", 0, 2**63 - 1)
        self.store = None if store is None else Store(store)
        if self.store is not None:
            adopted = self.store.adopt(self.seed)
            self.seed = adopted if seed is None else self.seed
        self._package = version("hypermajority")
        self._unsaved: deque[tuple[Entry, Block]] = deque()
        self._has_warned = False
        self.rows = [row.columns | {"reason": ""} for row in rows]
        self.unfinished: list[Entry] = []
        for (_, point), columns in zip(rows, self.rows, strict=True):
            if reason := point if isinstance(point, str) else self._lack_of_room(point):
                columns["reason"] = reason
            elif isinstance(point, Point) and (entry := self._entry(point, columns)).missing:
                self.unfinished.append(entry)

    def _lack_of_room(self, point: Point) -> str:
        """The caller gathers a point's runs, twice over, wherever they were made."""
        outcomes = (self.runs if point.has_runs else 1) * len(point.times or [0])
        try:
            require_memory(16 * outcomes, f"a record of {outcomes:,} outcomes", "ask for fewer runs or times")
        except ModelError as error:
            return str(error)
        return ""

    def _entry(self, point: Point, columns: Columns) -> Entry:
        if point.is_random:
            columns |= {"seed": self.seed, "point_seed": point_seed(point, self.seed)}
        entry, found = Entry(point, columns, self.runs if point.has_runs else 1), []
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
            for runs in _split(gap, max(AGENTS // ((entry.point.N or 1) + 100 * len(entry.point.times or ())), 8))
        )
        self._finished, self._bar = 0, ProgressBar(sum(len(runs) for _, runs in tasks), progress, label)
        try:
            for entry, runs in [task for task in tasks if not workers.takes(task[0].point)]:
                self._receive(entry, runs, compute(*entry.request(runs)))
            _distribute(deque(task for task in tasks if workers.takes(task[0].point)), workers, self._receive)
        except WorkersLostError as error:
            raise ModelError(f"{error}. {self._how_to_resume()}") from None
        except BrokenExecutor as error:
            error.add_note(self._how_to_resume())
            raise
        finally:
            self._bar.close()
            self._save()

    def _how_to_resume(self) -> str:
        self._save()
        done = len(self.rows) - sum(entry.missing > 0 for entry in self.unfinished)
        if self.store is None:
            return f"{done} of {len(self.rows)} points were done, but nothing is saved; a store lets a sweep resume"
        lost = f", but for {len(self._unsaved)} blocks that could not be written" if self._unsaved else ""
        return (
            f"{done} of {len(self.rows)} points are done, and all finished work is saved in {self.store.path}{lost}; "
            "to resume, repeat the same sweep with this store, on any workers"
        )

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


def _distribute(
    tasks: deque[Task], workers: Workers, receive: Callable[[Entry, range, Block | str], list[Task]]
) -> None:
    """Keep the workers busy until no task is left. Whatever ends that, the blocks already done are received."""
    running: dict[Result, Task] = {}
    most = workers.capacity(has_groups=any(entry.point.hypergraph is not None for entry, _ in tasks))
    suspects: deque[Task] = deque()  # their workers died. Each is tried alone at the end, to tell which was the cause
    is_trial = False
    try:
        while tasks or running or suspects:
            if not (tasks or running):
                tasks, suspects, most, is_trial = suspects, deque(), 1, True
            while tasks and len(running) < most:
                entry, runs = task = tasks.popleft()
                if runs.start < entry.refused_at:
                    running[workers.submit(*entry.request(runs))] = task
            done = wait(running, 0.2, FIRST_COMPLETED).done
            for future in done:
                try:
                    tasks.extendleft(reversed(receive(*running[future], workers.result(future))))
                except WorkerKilledError:
                    suspects.extend(receive(*running[future], KILLED) if is_trial else [running[future]])
                del running[future]
            workers.watch(is_idle=not done)
    finally:
        started = [future for future in running if not future.cancel()]
        workers.halt()
        for future in wait(started, 1.0).done:
            if not future.cancelled() and future.exception() is None:
                receive(*running[future], future.result())


def _split(runs: range, size: int) -> list[range]:
    return [runs[first : first + size] for first in range(0, len(runs), size)]
