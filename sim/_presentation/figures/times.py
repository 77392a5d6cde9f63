"""The consensus and disordering times: against N, and against the parameter of each family at a fixed N."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from pandas import DataFrame

import theory
from sim._studies.sweep.grid import Row
from theory import Model
from theory._question import Sizes

from . import style
from .numbers import FAMILIES, KAPPA, UNIFORM, Family, Number, Scale, curve, measured
from .plate import Plate


class Passage(NamedTuple):
    """Consensus at q = 0 from the fraction c0; or, for None, disordering at q = κ q_c."""

    c0: float | None

    def law(self, sizes: Sizes, N: int) -> float:
        """B ln N, with the sums in B cut at N."""
        if self.c0 is None:
            return float(theory.disordering_prefactor(Model(sizes).at_kappa(KAPPA, N), N)) * math.log(N)
        return float(theory.consensus_prefactor(sizes, N, balanced=self.c0 == 0.5)) * math.log(N)

    def rows(self, panel: str, series: str, x: float, sizes: Sizes, N: int, scale: Scale) -> Iterator[Row]:
        if self.c0 is None:
            return measured(panel, series, x, sizes, N, "disordering_time", scale, kappa=KAPPA)
        return measured(panel, series, x, sizes, N, "consensus_time", scale, c0=self.c0)

    @property
    def label(self) -> str:
        return rf"$T_\mathrm{{{'dis' if self.c0 is None else 'cons'}}}$ (sweeps)"

    @property
    def setting(self) -> str:
        return rf"$q = {KAPPA}\,q_c$" if self.c0 is None else f"$c_0 = {self.c0}$"


BALANCED, UNBALANCED, DISORDERING = Passage(0.5), Passage(0.7), Passage(None)
LAW = r"$\mathcal{B}\,\ln N$"


@dataclass
class AgainstN(Plate):
    """A panel for each family, with a series for each of its `values`."""

    passage: Passage
    values: Sequence[Sequence[float]]

    def _series(self) -> Iterator[tuple[str, str, Sizes]]:
        for panel, family, values in zip("abc", FAMILIES, self.values, strict=True):
            yield from ((panel, f"{family.symbol} = {value:g}", family.sizes(value)) for value in values)

    def _populations(self, per_decade: int) -> list[int]:
        count = 1 + math.ceil(per_decade * math.log10(self.scale.N / 100))
        return sorted({2 * round(N / 2) for N in np.geomspace(100, self.scale.N, count)})  # even, so c = ½ is a state

    def rows(self) -> Iterator[Row]:
        for (panel, series, sizes), N in product(self._series(), self._populations(2)):
            yield from self.passage.rows(panel, series, N, sizes, N, self.scale)

    def lines(self) -> Iterator[Number]:
        for panel, series, sizes in self._series():
            yield from curve(panel, series, self._populations(6), lambda N, s=sizes: (N, self.passage.law(s, N)))

    def draw(self, numbers: DataFrame) -> Figure:
        figure = Figure((style.PAGE, 2.7), layout="constrained")
        for axes, panel, family in zip(figure.subplots(1, 3), "abc", FAMILIES, strict=True):
            style.legend(axes, style.plot(axes, numbers, panel), "upper left")
            top = 1.3 * numbers.y[numbers.panel == panel].max()
            axes.set(
                xscale="log",
                xlabel="$N$",
                ylim=(-0.03 * top, top),
                title=f"({panel}) {family.name}, {self.passage.setting}",
            )
            axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5]))
        figure.axes[0].set_ylabel(self.passage.label)
        style.key(figure, numbers, LAW)
        return figure


@dataclass
class AgainstSizes(Plate):
    """A row of panels for each passage, and a column for each family, whose parameter takes its `values`."""

    passages: Sequence[Passage]
    values: Sequence[Sequence[float]]

    def _panels(self) -> Iterator[tuple[str, Passage, Family, Sequence[float]]]:
        cells = product(self.passages, zip(FAMILIES, self.values, strict=True))
        return ((panel, passage, *column) for panel, (passage, column) in zip(ascii_lowercase, cells, strict=False))

    def rows(self) -> Iterator[Row]:
        for panel, passage, family, values in self._panels():
            for value in values:
                yield from passage.rows(panel, family.name, value, family.sizes(value), self.scale.N, self.scale)

    def lines(self) -> Iterator[Number]:
        for panel, passage, family, values in self._panels():

            def place(value: Any, passage: Passage = passage, family: Family = family) -> tuple[float, float]:
                return value, passage.law(family.sizes(value), self.scale.N)

            between = values if family is UNIFORM else np.geomspace(values[0], values[-1], 40).round(3)
            yield from curve(panel, family.name, between, place)

    def draw(self, numbers: DataFrame) -> Figure:
        figure = Figure((style.PAGE, 0.55 + 2.05 * len(self.passages)), layout="constrained")
        every = figure.subplots(len(self.passages), 3, sharey="row", squeeze=False)
        for axes, (panel, passage, family, _) in zip(every.flat, self._panels(), strict=True):
            style.plot(axes, numbers, panel, first=FAMILIES.index(family), band=True)
            axes.set(xlabel=style.typeset(family.symbol), title=f"({panel}) {family.name}, {passage.setting}")
            axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))
        for axes, passage in zip(every[:, 0], self.passages, strict=True):
            axes.set(ylabel=passage.label, ylim=(0, None))
            axes.text(0.93, 0.92, population(self.scale.N), ha="right", va="top", transform=axes.transAxes)
        style.key(figure, numbers, LAW, band=True)
        return figure


def population(N: int) -> str:
    power = len(str(N)) - 1
    return f"$N = 10^{{{power}}}$" if 10**power == N else f"$N = {N}$"
