"""How the figures look. Sizes are in inches, for a journal's column or its full page."""

from collections.abc import Mapping
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from pandas import DataFrame

from .numbers import EXACT, LAW, NEXT, SIM, SOURCES

COLUMN, PAGE = 3.4, 7.0

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#9B4F96")
"""They stay apart for colour-blind readers, and each series has its own marker for print."""
MARKERS = "osD^"

SETTINGS: dict[str, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    **{f"{axis}tick.{key}": value for axis in "xy" for key, value in [("direction", "in"), ("major.width", 0.6)]},
    "xtick.top": True,
    "ytick.right": True,
    "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.labelspacing": 0.25,
    "legend.handletextpad": 0.4,
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
}

_LOOKS: dict[str, dict[str, Any]] = {
    LAW: {"linewidth": 1.1},
    NEXT: {"linewidth": 0.8, "linestyle": (0, (4, 2))},
    EXACT: {"linestyle": "none", "markersize": 6.2, "markerfacecolor": "none", "markeredgewidth": 0.6},
    SIM: {"linestyle": "none", "markersize": 3.3, "markeredgewidth": 0},
}
_BAND: dict[str, Any] = {"alpha": 0.16, "linewidth": 0}
_NAMES = {NEXT: "with the next order", EXACT: "master equation", SIM: "simulation"}


def typeset(text: str) -> str:
    """A series or a parameter as mathematics.

    >>> print(typeset("<n> = 4"))
    $\\langle n\\rangle = 4$
    """
    return "$" + text.replace("<", r"\langle ").replace(">", r"\rangle").replace("alpha", r"\alpha") + "$"


def plot(axes: Axes, numbers: DataFrame, panel: str, *, first: int = 0, band: bool = False) -> dict[str, Line2D]:
    """Draw a panel's rows, with the colours from `first` on. Returns a legend's handle for each series."""
    handles = {}
    for index, (name, series) in enumerate(numbers[numbers.panel == panel].groupby("series", sort=False), first):
        colour, marker = COLOURS[index], MARKERS[index]
        for source in SOURCES:
            rows = series[series.source == source]
            look = _look(source, colour, marker)
            if source == SIM and len(rows):
                axes.errorbar(rows.x, rows.y, rows.stderr, elinewidth=0.7, **look)
                if band:
                    axes.fill_between(rows.x, rows.y - rows["std"], rows.y + rows["std"], color=colour, **_BAND)
            elif len(rows):
                axes.plot(rows.x, rows.y, **look)
        has_points = SIM in set(series.source)
        handles[str(name)] = Line2D([], [], color=colour, lw=1.1, marker=marker if has_points else "", markersize=3)
    return handles


def legend(axes: Axes, handles: Mapping[str, Line2D], place: Any) -> None:
    axes.legend(handles.values(), [typeset(name) if "=" in name else name for name in handles], loc=place)


def key(figure: Figure, numbers: DataFrame, law: str, *, band: bool = False) -> None:
    """Say above the panels what the lines and the points are."""
    present = [source for source in SOURCES if source in set(numbers.source)]
    handles: list[Artist] = [Line2D([], [], label=_NAMES.get(s, law), **_look(s, "0.15", "o")) for s in present]
    handles += [Patch(color="0.15", label="± one standard deviation", **_BAND)] * band
    figure.legend(handles=handles, loc="outside upper center", ncols=len(handles))


def inset(axes: Axes, bounds: tuple[float, float, float, float], x: str, y: str) -> Axes:
    small = axes.inset_axes(bounds)
    small.tick_params(labelsize=7, length=2, pad=2)
    small.set_xlabel(x, fontsize=8, labelpad=1)
    small.set_ylabel(y, fontsize=8, labelpad=2)
    return small


def _look(source: str, colour: str, marker: str) -> dict[str, Any]:
    look = {"color": colour, **_LOOKS[source]}
    if source in (EXACT, SIM):
        look |= {"marker": marker, "markersize": look["markersize"] * {"s": 0.9, "D": 0.82, "^": 1.15}.get(marker, 1)}
    return look
