"""Answers that vary in time. Each draws itself in Jupyter, and gives a pandas table."""

from __future__ import annotations

import io
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory._base.public import public

from .starts import Value

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Floats = NDArray[np.float64]

TIME = "$t$ (sweeps)"


def at_times(times: Floats, values: ArrayLike) -> Value:
    """One value for each time, in the shape of the times: a float for a single one."""
    array = np.asarray(values, np.float64).reshape(times.shape)
    return array if array.ndim else float(array)


class Curve:
    """Columns of numbers against time. A subclass states its `_columns`, and how to `_draw` them."""

    def _columns(self) -> dict[str, ArrayLike]:
        raise NotImplementedError

    def _draw(self, ax: Axes, table: DataFrame, **style: Any) -> None:
        """`table` is ordered by time."""
        raise NotImplementedError

    def _drawn_table(self) -> DataFrame:
        return self.to_frame().sort_values("time", kind="stable")

    def to_frame(self) -> DataFrame:
        """The numbers as a pandas table, with the times in the order that they were asked."""
        import pandas

        return pandas.DataFrame({name: np.ravel(column) for name, column in self._columns().items()})

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw on `ax`, or on pyplot's current axes. `style`, such as `label=` or `color=`, goes to the line."""
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.gca()
        self._draw(ax, self._drawn_table(), **style)
        return ax

    def _repr_png_(self) -> bytes | None:
        from matplotlib.figure import Figure

        if np.size(self._columns()["time"]) < 2:
            return None
        figure, picture = Figure(figsize=(5, 3.2), layout="constrained"), io.BytesIO()
        self.plot(figure.subplots())
        figure.savefig(picture, format="png", dpi=100)
        return picture.getvalue()


@public("theory")
@dataclass(frozen=True, eq=False)
class TimeCourse(Curve):
    """The fraction c of plus-agents in the course of time, as a level's `time_course` returns it.

    Attributes
    ----------
    times : float or ndarray
        In sweeps, as they were asked.
    mean, std : float or ndarray
        The mean of c at each time, and its standard deviation between runs.

    Examples
    --------
    >>> import numpy as np
    >>> from theory import TimeCourse
    >>> TimeCourse(np.array([0.0, 1.0]), np.array([0.6, 0.8]), np.array([0.0, 0.1])).to_frame()
       time  mean  std
    0   0.0   0.6  0.0
    1   1.0   0.8  0.1
    """

    times: Value
    mean: Value
    std: Value

    def _columns(self) -> dict[str, ArrayLike]:
        return {"time": self.times, "mean": self.mean, "std": self.std}

    def _draw(self, ax: Axes, table: DataFrame, **style: Any) -> None:
        time, mean, std = table["time"], table["mean"], table["std"]
        (line,) = ax.plot(time, mean, **style)
        ax.fill_between(time, mean - std, mean + std, color=line.get_color(), alpha=0.2, linewidth=0)
        ax.set(xlabel=TIME, ylabel="$c$, mean ± standard deviation")


class _ArrayInTime(Curve, np.ndarray):
    """An array that knows its times. Whatever is computed from it, or cut out of it, is a plain array."""

    times: Floats | None = None

    def __new__(cls, times: ArrayLike, values: ArrayLike) -> Self:
        array = np.asarray(values, np.float64).view(cls)
        array.times = np.asarray(times, np.float64)
        return array

    def __array_wrap__(self, array: np.ndarray, context: object = None, return_scalar: bool = False, /) -> Any:
        return np.asarray(array)[()]

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[index]

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return (np.asarray, (np.asarray(self),)) if self.times is None else (type(self), (self.times, np.asarray(self)))

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def _repr_png_(self) -> bytes | None:
        return None if self.times is None else super()._repr_png_()

    def _known_times(self) -> Floats:
        if self.times is None:
            raise ValueError("this array is a copy or a view, and has no times; use the one that the level returned")
        return self.times


@public("theory")
class Survival(_ArrayInTime):
    """The array of P(T > t) that a level's `survival` returns for an array of times.

    Parameters
    ----------
    times : array_like
        In sweeps. They are kept as the attribute `times`.
    values : array_like
        P(T > t) at each.

    Examples
    --------
    >>> from theory import Survival
    >>> Survival([0, 1], [1, 0.25]).to_frame()
       time  survival
    0   0.0      1.00
    1   1.0      0.25
    """

    def _columns(self) -> dict[str, ArrayLike]:
        return {"time": self._known_times(), "survival": np.asarray(self)}

    def _draw(self, ax: Axes, table: DataFrame, **style: Any) -> None:
        ax.plot(table["time"], table["survival"], **style)
        ax.set(xlabel=TIME, ylabel="$P(T > t)$")


def survival_curve(times: Floats, values: ArrayLike) -> Value:
    """A `Survival`, or a float for a single time."""
    shaped = at_times(times, values)
    return Survival(times, shaped) if times.ndim else shaped


@public("theory")
class Distribution(_ArrayInTime):
    """The array of probabilities that `exact.distribution` returns. Its last axis is the count k = 0, ..., N.

    Parameters
    ----------
    times : float or array_like
        In sweeps. They are kept as the attribute `times`.
    values : array_like
        The probabilities, with the shape of the times and then N + 1.

    Examples
    --------
    >>> from theory import Distribution
    >>> Distribution(2, [0.25, 0.75]).to_frame()
       time  k  probability
    0   2.0  0         0.25
    1   2.0  1         0.75
    """

    _MOST_LINES, _MOST_BINS = 8, 400

    def _columns(self) -> dict[str, ArrayLike]:
        time, k = np.broadcast_arrays(self._known_times()[..., None], np.arange(self.shape[-1]))
        return {"time": time, "k": k, "probability": np.asarray(self)}

    def _drawn_table(self) -> DataFrame:
        """A row for each distinct time, and a column for each k."""
        import pandas

        times, firsts = np.unique(self._known_times(), return_index=True)
        return pandas.DataFrame(np.asarray(self).reshape(-1, self.shape[-1])[firsts], index=times)

    def _draw(self, ax: Axes, table: DataFrame, **style: Any) -> None:
        c = np.linspace(0, 1, table.shape[1])
        if len(table) <= self._MOST_LINES:
            for time, law in zip(table.index, table.to_numpy(), strict=True):
                ax.plot(c, law, **dict(style, label=style.get("label", f"$t = {time:g}$")))
            ax.set(xlabel="$c = k/N$", ylabel="probability")
            ax.legend(frameon=False)
            return
        firsts = np.arange(0, len(c), len(c) // self._MOST_BINS + 1)  # a picture holds no more, and misses no peak
        peaks = np.maximum.reduceat(table.to_numpy(), firsts, axis=1).T
        centres = np.add.reduceat(c, firsts) / np.diff(firsts, append=len(c))
        mesh = ax.pcolormesh(table.index, centres, peaks / peaks.max(axis=0), rasterized=True, **style)
        ax.figure.colorbar(mesh, ax=ax, label="probability / its peak at that time")
        ax.set(xlabel=TIME, ylabel="$c = k/N$", ylim=(-0.02, 1.02))  # or the frame would hide a consensus
