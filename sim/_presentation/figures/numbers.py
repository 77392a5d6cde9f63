"""The numbers in a figure. Each is one row of its CSV file, and the figure is drawn from those rows alone."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from sim._studies.sweep.grid import Row, grid
from sim._studies.sweep.point import Point
from theory import Geometric, Model, ModelError, PowerLaw, Uniform
from theory._for_studies import affordable
from theory._question import Sizes

KAPPA = 1.2

LAW, NEXT, EXACT, SIM = SOURCES = "law", "next order", "exact", "sim"

Number = dict[str, Any]


class Scale(NamedTuple):
    N: int
    """The largest N, and the N of the figures that fix it."""
    runs: int
    exact_seconds: float
    """The exact level is added where a solve takes no longer."""


QUICK, PAPER = Scale(10**4, 2000, 0.15), Scale(10**5, 10**5, 5.0)


class Family(NamedTuple):
    name: str
    symbol: str
    """Its parameter, in plain text."""

    def sizes(self, value: float) -> Sizes:
        return Geometric(mean=value) if self is GEOMETRIC else Uniform(value) if self is UNIFORM else PowerLaw(value)


FAMILIES = UNIFORM, GEOMETRIC, POWER_LAW = (
    Family("uniform", "n"),
    Family("geometric", "<n>"),
    Family("power law", "alpha"),
)


def number(panel: str, series: str, x: Any, y: Any) -> Number:
    """A point on a line of the paper's laws."""
    return {"panel": panel, "series": series, "source": LAW, "x": float(x), "y": float(y)}


def measured(
    panel: str, series: str, x: float, model: Model | Sizes, N: int, observable: str, scale: Scale, **start: Any
) -> Iterator[Row]:
    """The rows of a sweep for one spot in a figure: the simulation, the exact level, and the next order of a time."""
    levels = ["asymptotic"] * observable.endswith("time") + ["exact", "sim"]
    for columns, point in grid(model, N, observable, levels, order=2, **start):
        if isinstance(point, Point) and point.level == "exact" and not affordable(point.model, N, scale.exact_seconds):
            continue
        source = NEXT if columns["level"] == "asymptotic" else columns["level"]
        yield Row(columns | {"panel": panel, "series": series, "source": source, "x": float(x)}, point)


def curve(panel: str, series: str, values: Any, place: Any) -> Iterator[Number]:
    """A line through `place(value)`, a pair (x, y). It stops where the law does not apply."""
    for value in values:
        with suppress(ModelError):
            yield number(panel, series, *place(value))
