"""Runs that are looked at in the course of time: the path of c, and the share of runs that have not yet stopped."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from theory import Model, TimeCourse
from theory._question import TIME, Curve, Number, Numbers, Sizes, Value, at_times, integer, public, require_memory

from .estimate import provenance, with_error
from .jobs import MAX_RUNS, ZealotNodes, checked_seed, job
from .kernels.draws import Floats
from .passages import RUNS, sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


@public("sim")
@dataclass(frozen=True, eq=False, repr=False)
class Paths(TimeCourse):
    """The fraction c of plus-agents along independent runs, as `time_course` returns it. It draws itself in Jupyter.

    Attributes
    ----------
    times : float or ndarray
        In sweeps, as they were asked.
    mean, std, stderr : float or ndarray
        At each time: the mean of c, its standard deviation between runs, and the standard error of the mean.
    samples : ndarray
        Each run's path. The first axis counts the runs, and the rest has the shape of the times.
    runs, seed : int
        The number of runs, and the seed that replays them.

    Examples
    --------
    >>> from sim import time_course
    >>> from theory import Uniform
    >>> time_course(Uniform(3), 3, [0, 1], k0=2, runs=5, seed=1).to_frame()
       time      mean  std  stderr
    0   0.0  0.666667  0.0     0.0
    1   1.0  1.000000  0.0     0.0
    """

    samples: Floats
    seed: int

    _MOST_DRAWN = 10

    @property
    def runs(self) -> int:
        return len(self.samples)

    @property
    def stderr(self) -> Value:
        return self.std / self.runs**0.5

    def _columns(self) -> dict[str, ArrayLike]:
        return super()._columns() | {"stderr": self.stderr}

    def _draw(self, ax: Axes, table: DataFrame, **style: Any) -> None:
        super()._draw(ax, table, **style)
        paths = self.samples.reshape(self.runs, -1)[: self._MOST_DRAWN, table.index]
        ax.plot(table["time"], paths.T, color=ax.lines[-1].get_color(), linewidth=0.5, alpha=0.4)

    def __repr__(self) -> str:
        return _summary(self, "time course", "c")


@public("sim")
@dataclass(frozen=True, eq=False, repr=False)
class SurvivalCurve(Curve):
    """The share of runs that have not stopped by each time, as `survival` returns it. It draws itself in Jupyter.

    Attributes
    ----------
    times : float or ndarray
        In sweeps, as they were asked.
    mean : float or ndarray
        The estimate of P(T > t) at each.
    samples : ndarray
        Each run's time T. It is ``inf`` if the run had not stopped by the last of the times, or never will.
    seed : int
        The seed that replays the runs.

    Examples
    --------
    >>> from sim import survival
    >>> from theory import Uniform
    >>> survival(Uniform(3), 3, [0, 1], k0=2, runs=5, seed=1).to_frame()
       time  survival  stderr
    0   0.0       1.0     0.0
    1   1.0       0.0     0.0
    """

    times: Value
    mean: Value
    samples: Floats
    seed: int

    @property
    def runs(self) -> int:
        """The number of runs."""
        return len(self.samples)

    @cached_property
    def stderr(self) -> Value:
        """The standard error of `mean`. It is 0 where all runs agree, which only bounds the error by about 3/runs."""
        variance = self.mean * (1 - self.mean) / (self.runs - 1 or np.nan)
        return at_times(np.asarray(self.times), np.sqrt(variance))

    def _columns(self) -> dict[str, ArrayLike]:
        return {"time": self.times, "survival": self.mean, "stderr": self.stderr}

    def _draw(self, ax: Axes, table: DataFrame, **style: Any) -> None:
        time, share, error = table["time"], table["survival"], table["stderr"]
        (line,) = ax.plot(time, share, **style)
        ax.fill_between(time, share - error, share + error, color=line.get_color(), alpha=0.2, linewidth=0)
        ax.set(xlabel=TIME, ylabel="$P(T > t)$")

    def __repr__(self) -> str:
        return _summary(self, "survival", "P(T > t)")


def _summary(curve: Paths | SurvivalCurve, label: str, quantity: str) -> str:
    times, last = np.ravel(curve.times), np.argmax(curve.times)
    value = with_error(np.ravel(curve.mean)[last], np.ravel(curve.stderr)[last])
    among = f", the last of {len(times)} times" * (len(times) > 1)
    return f"{label}: {quantity} = {value} at t = {times[last]:g}{among} {provenance(curve.runs, curve.seed)}"


def time_course(
    model: Model | Sizes, N: Number, times: Numbers, c0: Number = 0.5, *, k0: Number | None = None,
    runs: Number = RUNS, seed: int | None = None, workers: Number | None = None,
    quenched: bool = False, zealot_nodes: ZealotNodes | None = None, progress: bool | None = None,
) -> Paths:  # fmt: skip
    """The fraction c = k/N of plus-agents after round(t·N) updates, along independent runs.

    Parameters
    ----------
    model : Model or sizes
        Its q and p may vary in time. Update i = 0, 1, ... takes them at t = i/N.
    times : float or array_like
        In sweeps, in any order. One time gives floats, and an array gives arrays.
    N, c0, k0, runs, seed, workers, quenched, zealot_nodes, progress
        As for `consensus_time`.

    Returns
    -------
    Paths

    Notes
    -----
    The same seed gives other paths for other `times`. The samples take 8 bytes for each run and time, and a recording
    that would not fit in memory is refused at once.

    Examples
    --------
    >>> from sim import time_course
    >>> from theory import Uniform
    >>> time_course(Uniform(3), 10_000, [0, 1, 2], 0.6, runs=200, seed=1).mean.round(1)
    array([0.6, 0.8, 1. ])
    """
    task = job("time_course", model, N, c0=c0, k0=k0, times=times, quenched=quenched, zealot_nodes=zealot_nodes)
    asked, count, seed = task.request.times, integer(runs, "runs", 1, MAX_RUNS), checked_seed(seed)
    recording = f"a recording of {count:,} runs at {asked.size:,} times"
    require_memory(3 * 8 * count * asked.size, recording, "ask for fewer runs or fewer times")  # and two temporaries
    paths = sample(task, task.outcomes, count, seed, workers, progress)
    shifted = paths - paths[0]  # so that equal samples have exactly no spread
    mean, std = paths[0] + shifted.mean(axis=0), shifted.std(axis=0, ddof=1) if count > 1 else paths[0] * np.nan
    samples = paths.reshape(count, *asked.shape)
    return Paths(at_times(asked, asked), at_times(asked, mean), at_times(asked, std), samples, seed)


def survival(
    model: Model | Sizes, N: Number, times: Numbers, c0: Number = 0.5, *, k0: Number | None = None,
    until: str = "consensus", runs: Number = RUNS, seed: int | None = None, workers: Number | None = None,
    quenched: bool = False, zealot_nodes: ZealotNodes | None = None, progress: bool | None = None,
) -> SurvivalCurve:  # fmt: skip
    """P(T > t): the chance that a run has not stopped after round(t·N) updates.

    Parameters
    ----------
    model : Model or sizes
        Its q and p may vary in time.
    times : float or array_like
        In sweeps, in any order. One time gives floats, and an array gives arrays.
    until : {"consensus", "disorder"}
        T is the time of `consensus_time`, or that of `disordering_time`, which has its own start.
    N, c0, k0, runs, seed, workers, quenched, zealot_nodes, progress
        As for `consensus_time`.

    Returns
    -------
    SurvivalCurve

    Notes
    -----
    No run is censored, since none is needed beyond the last time. A quenched run that freezes survives for ever.

    Examples
    --------
    >>> from sim import survival
    >>> from theory import Uniform
    >>> survival(Uniform(3), 1000, [1, 4.35, 20], runs=4000, seed=1).mean.round(1)
    array([1. , 0.5, 0. ])
    """
    task = job(
        "survival", model, N, c0=c0, k0=k0, times=times, until=until, quenched=quenched, zealot_nodes=zealot_nodes
    )
    request, seed = task.request, checked_seed(seed)
    stops = np.nan_to_num(sample(task, task.times, runs, seed, workers, progress), nan=np.inf, posinf=np.inf)
    stopped = np.searchsorted(np.sort(stops), request.updates / request.N, "right")
    surviving = at_times(request.times, (len(stops) - stopped) / len(stops))
    stops.flags.writeable = False
    return SurvivalCurve(at_times(request.times, request.times), surviving, stops, seed)
