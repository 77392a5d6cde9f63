"""Where the blocks run: on local threads, on a user's executor, or on Dask."""

import reprlib
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from sim._simulator.observables import MAX_WORKERS
from sim._simulator.pool import cores
from theory import ModelError
from theory._question import integer


class Workers(NamedTuple):
    executor: Executor
    threads: int
    """How many blocks run at once, as far as can be told."""
    is_own: bool = False
    """Whether these are the sweep's own threads, which it can stop in the middle of a block."""


@contextmanager
def engaged(executor: Any, workers: Any) -> Iterator[Workers]:
    """The workers for a sweep. What is opened here is closed here, and the user's own executor stays open."""
    if executor is not None and workers is not None:
        raise ModelError(f"workers = {workers!r} counts local threads, but an executor is given too; give one of them")
    with ExitStack() as stack:
        if executor is None:
            threads = cores() if workers is None else integer(workers, "workers", 1, MAX_WORKERS)
            pool = ThreadPoolExecutor(threads, "hypermajority")
            stack.callback(pool.shutdown, wait=False)
            yield Workers(pool, threads, is_own=True)
        elif isinstance(executor, Executor):
            yield Workers(executor, getattr(executor, "_max_workers", cores()))
        else:
            client = executor if hasattr(executor, "get_executor") else stack.enter_context(_connect(executor))
            yield Workers(client.get_executor(pure=False), max(sum(client.nthreads().values()), 1))


def _connect(scheduler: Any) -> Any:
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
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ModelError(f"no Dask scheduler answers at {address} ({error}); start one, or mend the address") from None
