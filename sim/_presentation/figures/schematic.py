"""One update of a group of three. The numbers are the group's count of plus-agents after each branch."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, Polygon
from pandas import DataFrame

from theory import rules

from . import style
from .numbers import Number, number
from .plate import Plate

SIZE, PLUS = 3, 2
_RED, _BLUE, _GREY = "#D1392F", "#2166AC", "0.3"
_CORNERS = 0.36 * np.array([(-0.866, -0.5), (0, 1), (0.866, -0.5)])
_BRANCHES = {"field to +1": "field, $qp$", "majority": "majority, $1 - q$", "field to -1": "field, $q(1 - p)$"}


class Schematic(Plate):
    def lines(self) -> Iterator[Number]:
        (winner,) = rules.Majority()(SIZE, PLUS)
        return (number("main", branch, PLUS, after) for branch, after in zip(_BRANCHES, (SIZE, winner, 0), strict=True))

    def draw(self, numbers: DataFrame) -> Figure:
        figure = Figure((style.COLUMN, 1.95))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(-1.65, 6.55), ylim=(-2.35, 2.35), aspect="equal")
        axes.set_axis_off()
        for place, angle in enumerate(np.linspace(0, 2 * np.pi, 13)[:-1] + 0.2):
            radius = 1.2 + 0.09 * (-1) ** place
            _agent(axes, radius * np.cos(angle), radius * np.sin(angle), place % 5 in (0, 2, 3))
        _group(axes, 0, 0, int(numbers.x[0]), "0.45")
        axes.text(0, 1.85, r"draw $n$ from $P(n)$,", ha="center", va="bottom", fontsize=8)
        axes.text(0, 1.85, r"then $n$ of the $N$ agents", ha="center", va="top", fontsize=8)
        for height, branch, after in zip((1.5, 0, -1.5), numbers.series, numbers.y, strict=True):
            axes.plot([1.6, 2.0, 2.0], [0, 0, height], color=_GREY, linewidth=0.8)
            arrow = {"arrowstyle": "-|>", "mutation_scale": 8, "shrinkA": 0, "color": _GREY, "linewidth": 0.8}
            axes.add_patch(FancyArrowPatch((2.0, height), (5.0, height), **arrow))  # type: ignore[arg-type]
            axes.text(3.45, height + 0.1, _BRANCHES[branch], ha="center", va="bottom")
            _group(axes, 5.75, height, int(after))
        return figure


def _group(axes: Axes, x: float, y: float, plus: int, colour: str | None = None) -> None:
    corners = _CORNERS + np.array([x, y])
    axes.add_patch(Polygon(corners, color="0.86", linewidth=19, joinstyle="round"))
    for member, corner in enumerate(corners):
        _agent(axes, corner[0], corner[1], member < plus, colour)


def _agent(axes: Axes, x: float, y: float, is_plus: bool, colour: str | None = None) -> None:
    axes.add_patch(Circle((x, y), 0.2, facecolor=colour or (_RED if is_plus else _BLUE), edgecolor="none"))
    for dx, dy in [(0.09, 0), (0, 0.09)][: 1 + is_plus]:
        axes.plot([x - dx, x + dx], [y - dy, y + dy], color="white", linewidth=0.9)
