"""Evaluate observables over a grid of models and N, anywhere, and resume after any fault."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

from sim._simulator.observables import MAX_RUNS, RUNS
from theory import ModelError

from .driver import Sweep
from .executors import engaged
from .grid import grid
from .store import Store, blocks
from .table import csv_path, gaps, results, table, write_csv

if TYPE_CHECKING:
    import pandas


def sweep(
    models: Any, N: Any = None, observables: Any = "consensus_time", levels: Any = "sim", *,
    q: Any = None, kappa: Any = None, p: Any = None, c0: Any = None, k0: Any = None,
    order: Any = 1, quenched: Any = False, max_time: Any = None, runs: Any = RUNS, seed: Any = None,
    store: Any = None, csv: Any = None, executor: Any = None, workers: Any = None, progress: bool | None = None,
) -> pandas.DataFrame:  # fmt: skip
    """A table with one row for each combination. The arguments from `models` to `quenched` take one value or many.

    - `models` are `Model`s or bare sizes. The keys of a dict label them in the column `model`.
    - `N` may be left out for hypergraphs. `levels` are "asymptotic", "fokker_planck", "exact" and "sim".
    - `q` and `p` replace the models' own. `kappa` sets q = κ q_c, with q_c taken at each N.
    - `c0`, `k0`, `order`, `quenched`, `max_time` and `runs` go to the observables and levels that take them.
    - A point's seed depends only on `seed` and the point. Without a seed, a store's own is used, or a fresh one.
    - `store` is a folder that keeps finished work, so the same call resumes. `csv` is a file for the table.
    - `executor` is a `concurrent.futures` executor, a Dask client or cluster, or a scheduler's address. By default
      the runs are shared among `workers` local threads. The numbers are the same everywhere.

    The column `reason` says why a `value` is missing, or biased by unfinished runs. It is empty otherwise.

    >>> from theory import Uniform
    >>> rows = sweep(Uniform(3), N=[2, 1000], levels=["asymptotic", "exact"])
    >>> rows[["N", "level", "value"]].round(3)
          N       level  value
    0     2  asymptotic    NaN
    1     2       exact    NaN
    2  1000  asymptotic  4.605
    3  1000       exact  4.511
    >>> rows.reason[0]
    'the group size 3 is above N = 2, and a group holds distinct agents; raise N to at least 3'
    """
    rows = grid(
        models, N, observables, levels,
        q=q, kappa=kappa, p=p, c0=c0, k0=k0, order=order, quenched=quenched, max_time=max_time,
    )  # fmt: skip
    target = None if csv is None else csv_path(csv)
    with engaged(executor, workers) as team:
        work = Sweep(rows, runs, seed, store)
        work.run(team, progress)
    frame = table(work.rows)
    if biased := int((frame.censored + frame.frozen > 0).sum()):
        message = f"{biased} of {len(frame)} rows have unfinished runs, so their values are biased; see their reason"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    if target is not None:
        try:
            write_csv(frame, target)
        except OSError as error:  # to raise would lose the table
            warnings.warn(f"the table is returned, but was not written: {error}", RuntimeWarning, stacklevel=2)
    return frame


def read_sweep(store: Any) -> pandas.DataFrame:
    """The table of all that a store holds, whichever version computed it. Nothing is computed or written.

    A simulated point counts its runs up to the first that is missing, so this also shows a sweep in progress. The
    extra columns `package` and `code` tell the version and the fingerprint of the code behind each row.

    >>> import tempfile
    >>> from theory import Uniform
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = sweep(Uniform(3), 100, runs=50, seed=1, store=folder)
    ...     read_sweep(folder)[["sizes", "N", "runs", "seed"]]
            sizes    N  runs  seed
    0  Uniform(3)  100    50     1
    """
    opened, rows = Store(store), []
    points = list(opened.points())
    if opened.header is None and not points:
        raise ModelError(f"{opened.path} holds no sweep; give the folder that sim.sweep had as its store")
    for folder, about in points:
        found = list(blocks(folder))
        if runs := gaps(found, MAX_RUNS + 1)[0].start:
            source = {name: about[name] for name in ("package", "code")}
            rows.append(about["columns"] | results(about["columns"], found, runs) | source)
    order = ["sizes", "rule", "kappa", "p", "N", "q", "observable", "c0", "k0", "level", "order", "quenched"]
    return table(rows, "package", "code").sort_values(order, kind="stable", ignore_index=True)
