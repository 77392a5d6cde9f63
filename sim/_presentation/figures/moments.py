"""The threshold and the consensus time against the moments of P(n), as N → ∞."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter
from pandas import DataFrame
from scipy.special import zeta

import theory
from sim._studies.sweep.grid import Row
from theory import PowerLaw

from . import style
from .numbers import FAMILIES, POWER_LAW, Number, curve
from .plate import Plate
from .times import BALANCED, population

_MEAN, _BREADTH = r"$\langle n\rangle$", r"$\langle n^2\rangle/\langle n\rangle^2$"


def _above(alpha: float, nearest: float, count: int = 40) -> list[float]:
    """Exponents that crowd toward a singular one."""
    return (alpha + np.geomspace(nearest, 30, count)).round(4).tolist()


def _mean(alpha: float) -> float:
    return float(theory.mean_size(PowerLaw(alpha)))


def _breadth(alpha: float) -> float:
    """⟨n²⟩/⟨n⟩², which is finite for α > 3."""
    return float(zeta(alpha - 2, 3) / zeta(alpha, 3)) / _mean(alpha) ** 2


def _threshold(alpha: float) -> float:
    return float(theory.critical_q(PowerLaw(alpha)))


def _power_law(
    panel: str, alphas: list[float], x: Callable[[float], float], y: Callable[[float], float]
) -> Iterator[Number]:
    return curve(panel, POWER_LAW.name, alphas, lambda alpha: (x(alpha), y(alpha)))


class PhaseDiagram(Plate):
    def lines(self) -> Iterator[Number]:
        parameters = [range(3, 31), np.geomspace(3, 30, 40).round(3).tolist(), [2.03, 2.5, *_above(2.5, 0.01)]]
        for family, values in zip(FAMILIES, parameters, strict=True):
            every = map(family.sizes, values)
            yield from curve("a", family.name, every, lambda sizes: (theory.mean_size(sizes), theory.critical_q(sizes)))
        yield from _power_law("b", [1.5, 2.5, *_above(2.5, 0.01, 60)], float, _threshold)
        yield from _power_law("b inset", _above(3, 0.1), _breadth, _threshold)

    def draw(self, numbers: DataFrame) -> Figure:
        figure = Figure((style.PAGE, 2.7), layout="constrained")
        left, right = figure.subplots(1, 2, sharey=True)
        style.legend(left, style.plot(left, numbers, "a"), (0.66, 0.27))
        left.lines[0].set(marker="o", markersize=2.5, linewidth=0.6)  # n is an integer
        left.set(xscale="log", xlim=(2.9, 30), ylim=(0.2, 1.04), xlabel=_MEAN, ylabel="$q_c$", title="(a)")
        left.set_xticks([3, 5, 10, 20, 30])
        left.xaxis.set(major_formatter=FormatStrFormatter("%g"), minor_formatter=NullFormatter())
        left.text(3.15, 0.92, "disordered", style="italic")
        left.text(5.5, 0.27, "ordered", style="italic")

        style.plot(right, numbers, "b", first=2)
        rows = numbers[numbers.panel == "b"]
        right.fill_between(rows.x, rows.y, color=style.COLOURS[2], alpha=0.1, lw=0)
        right.axvline(2.5, color="0.3", linewidth=0.7, linestyle=(0, (4, 2)))
        right.set(xlim=(1.5, 8), xlabel=r"$\alpha$", title="(b) power law")
        right.text(2.58, 0.23, r"$\alpha = 5/2$", fontsize=8)
        right.text(3.6, 0.27, "ordered", style="italic")
        right.text(6.4, 0.44, "disordered", style="italic")
        small = style.inset(right, (0.5, 0.52, 0.46, 0.43), _BREADTH, "$q_c$")
        style.plot(small, numbers, "b inset", first=2)
        small.text(0.94, 0.12, r"$\alpha > 3$", ha="right", fontsize=8, transform=small.transAxes)
        return figure


class TimeByMoments(Plate):
    """The law takes B at N → ∞, and the points stand at the moments of that limit."""

    def rows(self) -> Iterator[Row]:
        for alpha in (2.25, 2.375, 2.5, 2.75, 3, 3.25, 3.5, 4, 5, 7):
            for panel, moment in [("main", _mean), ("inset", _breadth)][: 1 + (alpha > 3)]:
                rows = BALANCED.rows(panel, POWER_LAW.name, moment(alpha), PowerLaw(alpha), self.scale.N, self.scale)
                yield from (row for row in rows if row.columns["level"] != "asymptotic")

    def lines(self) -> Iterator[Number]:
        def law(alpha: float) -> float:
            return float(theory.consensus_prefactor(PowerLaw(alpha))) * math.log(self.scale.N)

        yield from _power_law("main", [*np.linspace(2.19, 2.5, 16).round(4), *_above(2.5, 0.01)], _mean, law)
        yield from _power_law("inset", _above(3, 0.15), _breadth, law)

    def draw(self, numbers: DataFrame) -> Figure:
        figure = Figure((style.COLUMN, 2.9), layout="constrained")
        axes = figure.subplots()
        style.plot(axes, numbers, "main", first=2)
        axes.set(xlabel=_MEAN, ylabel=BALANCED.label, xlim=(2.3, 16), ylim=(0, None))
        axes.text(0.04, 0.05, f"power law, {population(self.scale.N)}", fontsize=8, transform=axes.transAxes)
        small = style.inset(axes, (0.46, 0.5, 0.5, 0.45), _BREADTH, r"$T_\mathrm{cons}$")
        style.plot(small, numbers, "inset", first=2)
        small.text(0.94, 0.8, r"$\alpha > 3$", ha="right", fontsize=8, transform=small.transAxes)
        style.key(figure, numbers, r"$\mathcal{B}(\alpha)\,\ln N$")
        return figure
