"""Evaluate observables over a grid of models and N, anywhere, and resume after any fault."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Mapping
from concurrent.futures import Executor
from types import ModuleType
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from sim._simulator import MAX_RUNS, RUNS
from theory import Model, ModelError
from theory._question import Number, Numbers, Sizes, refusing_memory_error

from .driver import Sweep
from .executors import engaged
from .files import PathLike, csv_path, write_csv
from .grid import grid
from .store import Store, blocks
from .table import gaps, results, table

if TYPE_CHECKING:
    import distributed
    import pandas

Item = TypeVar("Item")
Axis: TypeAlias = Item | Iterable[Item]
"""One value, or many."""


def sweep(
    models: Axis[Model | Sizes] | Mapping[Hashable, Model | Sizes],
    N: Axis[Number] | None = None,
    observables: Axis[str] = "consensus_time",
    levels: Axis[str | ModuleType] = "sim",
    *,
    q: Axis[Number] | None = None,
    kappa: Axis[Number] | None = None,
    p: Axis[Number] | None = None,
    zealots: Axis[tuple[Number, Number]] | None = None,
    c0: Axis[Number] | None = None,
    k0: Axis[Number] | None = None,
    times: Numbers | None = None,
    until: Axis[str] | None = None,
    order: Axis[int] = 1,
    degree: Axis[Number | Mapping[int, int]] | None = None,
    quenched: Axis[bool] = False,
    max_time: Number | None = None,
    precision: Number | None = None,
    runs: Number = RUNS,
    seed: int | None = None,
    store: PathLike | None = None,
    csv: PathLike | None = None,
    executor: Executor | distributed.Client | str | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> pandas.DataFrame:
    """Evaluate every combination of the arguments from `models` to `quenched`, each of which is one value or many.

    Parameters
    ----------
    models
        Models or bare sizes. The keys of a dict label them in the column ``model``.
    N
        The numbers of agents. A hypergraph brings its own, and the pair approximation needs none.
    observables
        Names such as ``"consensus_time"``, ``"magnetisation"`` or ``"time_course"``.
    levels
        Of ``"asymptotic"``, ``"fokker_planck"``, ``"exact"``, ``"pair_approximation"`` and ``"sim"``.
    q, kappa, p, zealots
        They replace the models' own. `kappa` sets q = κ q_c, with q_c taken at each N. The first three may hold
        the time. `zealots` is a tuple (plus, minus) of fractions, or a list of them.
    c0, k0, times, until, order, degree, quenched, max_time, precision
        They go to the observables and levels that take them, and multiply only those rows.
    runs : int
        For each simulated point. A stationary average runs until it reaches its `precision` instead.
    seed : int, optional
        A point's seed depends only on this and the point. By default it is the store's own, or a fresh one.
    store : path, optional
        A folder that keeps finished work, so that the same call resumes.
    csv : path, optional
        A file for the table.
    executor : optional
        A `concurrent.futures` executor, a Dask client or cluster, or a scheduler's address.
    workers : int, optional
        The local threads that are used without an executor. The numbers are the same everywhere.
    progress : bool, optional
        Show or hide a bar.

    Returns
    -------
    pandas.DataFrame
        One row for each combination, and over time one for each time. The column ``reason`` says why a ``value`` is
        missing or not to be trusted, and is empty otherwise.

    Examples
    --------
    >>> from sim import sweep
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
    import pandas  # noqa: F401  (before the work, which may leave no memory to load it in)

    rows = grid(
        models, N, observables, levels, q=q, kappa=kappa, p=p, zealots=zealots, c0=c0, k0=k0, times=times, until=until,
        order=order, degree=degree, quenched=quenched, max_time=max_time, precision=precision,
    )  # fmt: skip
    target = None if csv is None else csv_path(csv)
    with (
        refusing_memory_error("the sweep", "ask for fewer points or runs at a time"),
        engaged(executor, workers) as team,
    ):
        work = Sweep(rows, runs, seed, store)
        work.run(team, progress)
        frame = table(work.rows)
    _warn_of_doubts(frame)
    if target is not None:
        try:
            write_csv(frame, target)
        except OSError as error:  # to raise would lose the table
            warnings.warn(f"the table is returned, but was not written: {error}", RuntimeWarning, stacklevel=2)
    return frame


def _warn_of_doubts(frame: pandas.DataFrame) -> None:
    is_biased = (frame.censored + frame.frozen > 0).fillna(False)
    is_doubtful = frame.value.notna() & (frame.reason != "") & ~is_biased
    for rows, fault in ((is_biased, "unfinished runs, so their values are biased"), (is_doubtful, "a doubtful value")):
        if rows.any():
            warnings.warn(f"{rows.sum()} of {len(frame)} rows have {fault}; see their reason", RuntimeWarning, 3)


def read_sweep(store: PathLike) -> pandas.DataFrame:
    """The table of all that a store holds, whichever version computed it. Nothing is computed or written.

    Parameters
    ----------
    store : path
        The folder that `sweep` had as its store.

    Returns
    -------
    pandas.DataFrame
        The rows as `sweep` gives them. The extra columns ``package`` and ``code`` tell the version and the fingerprint
        of the code behind each.

    Notes
    -----
    A simulated point counts its runs up to the first that is missing, so this also shows a sweep in progress.

    Examples
    --------
    >>> import tempfile
    >>> from sim import read_sweep, sweep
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
    frame = table(rows, "package", "code")
    order = ["sizes", "rule", "kappa", "p", "N", "q", "field", "zealots_plus", "zealots_minus"]
    order += ["observable", "until", "c0", "k0", "level", "order", "quenched"]
    return frame.sort_values([name for name in order if name in frame], kind="stable", ignore_index=True)
