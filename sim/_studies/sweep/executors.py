"""Where the blocks run: on local threads, on a user's executor, or on Dask."""

from __future__ import annotations

import logging
import reprlib
import time
import traceback
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from threading import Event
from typing import TYPE_CHECKING, Any

from sim._simulator import MAX_WORKERS, cores
from theory import Hypergraph, ModelError
from theory._question import Number, integer, memory_limit

from .point import Block, Point, compute

if TYPE_CHECKING:
    import distributed

QUEUED, QUEUED_WITH_GROUPS = 256, 16
"""Other executors get at least this many blocks at a time, since they may grow, or hide their size.
Fewer wait if each carries a whole hypergraph."""

PATIENCE = 2.0
"""A scheduler is asked for its workers after this many seconds without a result."""

Result = Future[Block | str]


class WorkersLostError(ModelError):
    """No more work can be handed out."""


class WorkerKilledError(Exception):
    """Workers died while they held this block, which need not be its fault."""


class Workers:
    """A `concurrent.futures` executor."""

    def __init__(self, executor: Executor, threads: int) -> None:
        self.executor = executor
        self.threads = threads
        """How many blocks run at once, as far as can be told."""

    def capacity(self, has_groups: bool) -> int:
        """How many blocks are handed out at a time."""
        return max(2 * self.threads, QUEUED_WITH_GROUPS if has_groups else QUEUED)

    def takes(self, point: Point) -> bool:
        """If not, the caller computes the point itself."""
        return True

    def submit(self, point: Point, seed: int, runs: range, code: str) -> Result:
        return self.executor.submit(compute, point, seed, runs, code)

    def result(self, future: Result) -> Block | str:
        return future.result()

    def watch(self, is_idle: bool) -> None:
        """Called several times a second, with whether no result has come since the last call."""

    def halt(self) -> None:
        """Have the blocks under way hand back what they have, if that can be done."""


class LocalThreads(Workers):
    def __init__(self, threads: int) -> None:
        super().__init__(ThreadPoolExecutor(threads, "hypermajority"), threads)
        self._stop = Event()

    def capacity(self, has_groups: bool) -> int:
        return 2 * self.threads

    def takes(self, point: Point) -> bool:
        return point.is_random  # a solve cannot be stopped in another thread, and may need all the memory

    def submit(self, point: Point, seed: int, runs: range, code: str) -> Result:
        return self.executor.submit(compute, point, seed, runs, code, self._stop)

    def halt(self) -> None:
        self._stop.set()
        self._stop = Event()


class Dask(Workers):
    def __init__(self, client: distributed.Client, executor: Executor | None = None) -> None:
        self._client = client
        self._address = getattr(client.scheduler, "address", "of this client")
        self._hypergraphs: dict[int, tuple[Hypergraph, distributed.Future]] = {}
        self._last_news, self._is_waiting = time.monotonic(), False
        super().__init__(executor or client.get_executor(pure=False), max(self._count_threads(), 1))

    def capacity(self, has_groups: bool) -> int:
        return super().capacity(has_groups=False)

    def submit(self, point: Point, seed: int, runs: range, code: str) -> Result:
        with self._connection():
            groups: Any = None if point.hypergraph is None else self._sent_once(point.hypergraph)
            return self.executor.submit(_compute_on_dask, point.without_groups(), groups, seed, runs, code)

    def result(self, future: Result) -> Block | str:
        from distributed import KilledWorker

        try:
            with self._connection():
                return future.result()
        except KilledWorker:
            raise WorkerKilledError from None
        except (AttributeError, TypeError, ValueError) as error:
            if traceback.extract_tb(error.__traceback__)[-1].name == "_cascade_future":
                raise WorkerKilledError from None  # Dask's executor trips if a worker dies just as its result arrives
            raise

    def watch(self, is_idle: bool) -> None:
        if is_idle and time.monotonic() < self._last_news + PATIENCE:
            return
        if is_idle:
            self._count_threads()
        self._last_news = time.monotonic()

    def _count_threads(self) -> int:
        """It warns as a wait for workers begins."""
        with self._connection():
            try:
                threads, why = sum(self._client.nthreads(callback_timeout=5 * PATIENCE).values()), "has no workers"
            except TimeoutError:
                threads, why = 0, "does not answer"
        if not threads and not self._is_waiting:
            message = f"the Dask scheduler {self._address} {why}, so the sweep waits; Ctrl-C ends the wait"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        self._is_waiting = not threads
        return threads

    def _sent_once(self, hypergraph: Hypergraph) -> distributed.Future:
        """As a task's result, and not scattered: then the scheduler can restore it after any worker's death."""
        if id(hypergraph) not in self._hypergraphs:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._hypergraphs[id(hypergraph)] = hypergraph, self._client.submit(_kept, hypergraph, pure=False)
        return self._hypergraphs[id(hypergraph)][1]

    @contextmanager
    def _connection(self) -> Iterator[None]:
        lost = WorkersLostError(f"the connection to the Dask scheduler {self._address} is lost, or its work cancelled")
        if self._client.status != "running":
            raise lost
        try:
            yield
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise lost from None
            raise


def _kept(hypergraph: Hypergraph) -> Hypergraph:
    return hypergraph


def _compute_on_dask(point: Point, groups: Hypergraph | None, seed: int, runs: range, code: str) -> Block | str:
    """Under the worker's own limit, a level refuses what would get the worker killed."""
    from distributed import get_worker

    with memory_limit(get_worker().memory_manager.memory_limit):
        return compute(point if groups is None else point.with_sizes(groups), seed, runs, code)


@contextmanager
def engaged(executor: Any, workers: Number | None) -> Iterator[Workers]:
    """The workers for a sweep. What is opened here is closed here, and the user's own executor stays open."""
    if executor is not None and workers is not None:
        raise ModelError(f"workers = {workers!r} counts local threads, but an executor is given too; give one of them")
    with ExitStack() as stack:
        if executor is None:
            team = LocalThreads(cores() if workers is None else integer(workers, "workers", 1, MAX_WORKERS))
            stack.callback(team.executor.shutdown, wait=False)
            yield team
        elif not isinstance(executor, Executor):
            yield Dask(executor if hasattr(executor, "get_executor") else stack.enter_context(_connect(executor)))
        elif hasattr(executor, "_client") and hasattr(executor._client, "get_executor"):
            yield Dask(executor._client, executor)
        else:
            yield Workers(executor, getattr(executor, "_max_workers", cores()))


@contextmanager
def _connect(scheduler: object) -> Iterator[distributed.Client]:
    address = getattr(scheduler, "scheduler_address", scheduler)
    if not (isinstance(address, str) and address.rpartition(":")[0]):
        raise ModelError(
            f"executor = {reprlib.repr(scheduler)} is unknown; give a concurrent.futures executor, "
            "a Dask client or cluster, or a scheduler's address such as tcp://127.0.0.1:8786"
        )
    try:
        from distributed import Client
    except ImportError:
        raise ModelError(f"the scheduler {address} needs Dask; run pip install 'hypermajority[dask]'") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ModelError(f"no Dask scheduler answers at {address} ({error}); start one, or mend the address") from None
    try:
        yield client
    finally:
        log = logging.getLogger("distributed.client")  # it prints a traceback if closed while it tries to reconnect
        was_disabled, log.disabled = log.disabled, True
        client.close()
        log.disabled = was_disabled
