"""Share runs among threads, show their progress, and stop them on Ctrl-C."""

import math
import os
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from threading import Event
from typing import TYPE_CHECKING, Self

import numpy as np

from theory._question import Number, integer

from .driver import CarryOn
from .kernels.draws import Floats

if TYPE_CHECKING:
    from tqdm import tqdm

Block = Callable[[int, int, CarryOn], Floats]
"""`block(first, count, carry_on)` gives a row for each of these runs, or for those that finish while `carry_on`."""

MAX_WORKERS = 1024

PATIENCE = 2.0
"""The seconds after which progress is shown unasked."""


def cores() -> int:
    """The processors that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_workers(workers: Number | None) -> int:
    return min(cores(), MAX_WORKERS) if workers is None else integer(workers, "workers", 1, MAX_WORKERS)


def gather(block: Block, runs: int, workers: int, carry_on: CarryOn, *, turns: int = 16) -> Floats:
    """The rows of the runs 0, ..., runs − 1 in order, or of fewer if it is stopped. Each thread has `turns` pieces."""
    if workers == 1 or runs == 1:
        return block(0, runs, carry_on)
    pieces = min(runs, turns * workers)
    edges = [runs * piece // pieces for piece in range(pieces + 1)]
    finished, stop = [0] * pieces, Event()

    def work(piece: int) -> Floats:
        def report(count: int) -> bool:
            finished[piece] = count
            return not stop.is_set()

        return block(edges[piece], edges[piece + 1] - edges[piece], report)

    pool = ThreadPoolExecutor(workers, "hypermajority")
    try:
        futures = [pool.submit(work, piece) for piece in range(pieces)]
        while True:
            done, waiting = wait(futures, 0.1, FIRST_EXCEPTION)
            rows = [future.result() for future in futures if future in done]
            is_wanted = carry_on(sum(finished))
            if not waiting:
                return np.concatenate(rows)
            if not is_wanted:
                return np.empty(0)
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


class ProgressBar:
    """It appears at once if asked for, and otherwise when someone has been watching for a while."""

    def __init__(self, total: int | None, progress: bool | None, label: str, unit: str = "run") -> None:
        in_jupyter = "IPython" in sys.modules and sys.modules["IPython"].get_ipython() is not None
        is_watched = in_jupyter or (sys.stderr is not None and sys.stderr.isatty())
        self._due = time.monotonic() + (0 if progress else PATIENCE if progress is None and is_watched else math.inf)
        self._options = {"total": total, "desc": label, "unit": unit, "leave": bool(progress), "miniters": 0}
        self._bar: tqdm | None = None

    def show(self, finished: int) -> bool:
        """It can serve as a `carry_on` that never stops the runs."""
        if self._bar is None and time.monotonic() >= self._due:
            with warnings.catch_warnings(action="ignore"):  # in Jupyter it remarks on how it chooses its bar
                from tqdm.auto import tqdm

            self._bar = tqdm(initial=finished, **self._options)  # type: ignore[call-overload]
        if self._bar is not None:
            self._bar.update(finished - self._bar.n)
        return True

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
