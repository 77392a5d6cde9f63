"""The exit probability for geometric sizes, and its collapse on the erf law."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import theory
from sim._studies.sweep.grid import Row
from theory import Geometric, asymptotic

from . import style
from .numbers import LAW, Number, measured, number
from .plate import Plate
from .times import population

N = 1000
_SIZES = {f"<n> = {mean}": Geometric(mean=mean) for mean in (4, 8, 20)}


class ExitProbability(Plate):
    def rows(self) -> Iterator[Row]:
        for series, sizes in _SIZES.items():
            for count in range(420, 581, 10):
                yield from measured("main", series, count / N, sizes, N, "exit_probability", self.scale, c0=count / N)

    def lines(self) -> Iterator[Number]:
        counts = np.arange(414, 587, 2)
        for series, sizes in _SIZES.items():
            chances = np.asarray(asymptotic.exit_probability(sizes, N, k0=counts))
            yield from (number("main", series, count / N, y) for count, y in zip(counts, chances, strict=True))

    def numbers(self, swept: list[dict[str, Any]]) -> DataFrame:
        numbers = super().numbers(swept)
        steepness = {series: math.sqrt(theory.exit_steepness(sizes, N)) for series, sizes in _SIZES.items()}
        numbers.insert(5, "z", numbers.series.map(steepness) * (numbers.x - 0.5))
        return numbers

    def draw(self, numbers: DataFrame) -> Figure:
        figure = Figure((style.COLUMN, 3.0), layout="constrained")
        axes = figure.subplots()
        style.legend(axes, style.plot(axes, numbers, "main"), "upper left")
        axes.set(xlabel="$c_0$", ylabel="$E$", xlim=(0.414, 0.586), xticks=[0.42, 0.46, 0.5, 0.54, 0.58])
        axes.text(0.05, 0.68, population(N), fontsize=8, transform=axes.transAxes)
        small = style.inset(axes, (0.655, 0.16, 0.315, 0.33), r"$z = \sqrt{\gamma}\,(c_0 - 1/2)$", "")
        collapsed = numbers.assign(x=numbers.z)
        law = collapsed[collapsed.source == LAW].sort_values("x")
        small.plot(law.x, law.y, color="0.15", linewidth=0.7)
        style.plot(small, collapsed[collapsed.source == "sim"], "main")
        small.set(xlim=(-2.4, 2.4), yticks=[0, 1])
        style.key(figure, numbers, "erf law")
        return figure
