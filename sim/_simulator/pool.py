"""Share runs among threads, show their progress, and stop them on Ctrl-C."""

import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

Block = Callable[[int, int, Callable[[int], bool]], NDArray[np.float64]]
"""`block(first, count, carry_on)` gives the outcomes of these runs. It reports how many it has finished to
`carry_on` many times a second, and gives up when that returns False."""

PATIENCE = 2.0
"""The seconds after which progress is shown unasked."""


def cores() -> int:
    """The processors that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def gather(block: Block, runs: int, workers: int, progress: bool | None, label: str) -> NDArray[np.float64]:
    """The outcomes of the runs 0, ..., runs − 1, in order."""
    pieces = min(runs, 16 * workers) if workers > 1 else 1
    edges = [runs * piece // pieces for piece in range(pieces + 1)]
    finished, stop, bar = [0] * pieces, Event(), _Bar(runs, progress, label)

    def work(piece: int) -> NDArray[np.float64]:
        def carry_on(count: int) -> bool:
            finished[piece] = int(count)
            if pieces == 1:
                bar.show(finished[0])
            return not stop.is_set()

        return block(edges[piece], edges[piece + 1] - edges[piece], carry_on)

    pool = ThreadPoolExecutor(workers, "hypermajority")
    try:
        if pieces == 1:
            return work(0)
        futures = [pool.submit(work, piece) for piece in range(pieces)]
        while True:
            done, waiting = wait(futures, 0.1, FIRST_EXCEPTION)
            bar.show(sum(finished))
            outcomes = [future.result() for future in futures if future in done]
            if not waiting:
                return np.concatenate(outcomes)
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
        bar.close()


class _Bar:
    """A progress bar that appears at once if asked for, and otherwise when someone has been watching for a while."""

    def __init__(self, runs: int, progress: bool | None, label: str) -> None:
        in_jupyter = "IPython" in sys.modules and sys.modules["IPython"].get_ipython() is not None
        is_watched = in_jupyter or (sys.stderr is not None and sys.stderr.isatty())
        self._due = time.monotonic() + (0 if progress else PATIENCE if progress is None and is_watched else np.inf)
        self._options = {"total": runs, "desc": label, "unit": "run", "leave": bool(progress), "miniters": 0}
        self._bar: Any = None

    def show(self, finished: int) -> None:
        if self._bar is None and time.monotonic() >= self._due:
            from tqdm.auto import tqdm

            self._bar = tqdm(initial=finished, **self._options)  # type: ignore[call-overload]
        if self._bar is not None:
            self._bar.update(finished - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
