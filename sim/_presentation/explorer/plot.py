"""The explorer's pictures: the drift, the fixed points against q, and the phase diagram; and the paths."""

import io
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import AutoLocator, LinearLocator

from .measurement import STARTS, Measurement
from .portrait import Portrait

THEORY, HERE, MEASURED, GUIDE = "#0072B2", "#D55E00", "#009E73", "0.6"
SHADE = 0.18

ZOOMS = (0.004, 0.02, 0.1)
"""The shorter ranges of q, for a rule whose order yields to a weak field."""

_DOT: dict[str, Any] = {"marker": "o", "markersize": 7.5, "markeredgewidth": 1.5, "color": HERE, "linestyle": "none"}
_SQUARE: dict[str, Any] = {"marker": "s", "markersize": 3.5, "color": MEASURED, "linestyle": "none"}
_KEY = {
    "stable": Line2D([], [], **_DOT),
    "unstable": Line2D([], [], markerfacecolor="white", **_DOT),
    "simulated": Line2D([], [], **_SQUARE),
    "stable branch": Line2D([], [], color=THEORY),
    "unstable branch": Line2D([], [], color=THEORY, linestyle="--"),
    "several stable states": Patch(color=THEORY, alpha=SHADE, linewidth=0),
}


class Picture:
    """Three panels. Their frames and text cost more than their curves, so they are drawn once and kept as pixels."""

    def __init__(self) -> None:
        self._figure = Figure(figsize=(10.4, 3.7), dpi=170, facecolor="white")
        self._canvas = FigureCanvasAgg(self._figure)
        margins = {"left": 0.085, "right": 0.98, "bottom": 0.235, "top": 0.915, "wspace": 0.31}
        self.panels = drift, branches, phases = self._figure.subplots(1, 3, gridspec_kw=margins)
        _frame(drift, "Drift", "fraction $c$ at +1", "$v(c)$ per sweep")
        _frame(branches, "Fixed points at this $p$", "field $q$", "$c^*$", (-0.03, 1.03))
        _frame(phases, "Phase diagram", "field $q$", "bias $p$", (0, 1))
        drift.yaxis.set_animated(True)
        drift.locator_params("y", nbins=6)
        self._figure.legend(_KEY.values(), _KEY, loc="lower center", ncols=len(_KEY), frameon=False, borderaxespad=0.1)
        self._backgrounds: dict[float, Any] = {}

    def png(self, portrait: Portrait, measurement: Measurement | None = None) -> bytes:
        drift, branches, phases = self.panels
        self._wipe(_last_q(portrait))
        _drift(drift, portrait, measurement)
        _branches(branches, portrait)
        _phases(phases, portrait)
        for artist in sorted([drift.yaxis, *self._curves()], key=Artist.get_zorder):
            self._figure.draw_artist(artist)
        imsave(file := io.BytesIO(), self._canvas.buffer_rgba(), format="png", pil_kwargs={"compress_level": 1})
        return file.getvalue()

    def _curves(self) -> list[Artist]:
        return [artist for axes in self.panels for artist in (*axes.collections, *axes.lines)]

    def _wipe(self, last_q: float) -> None:
        for artist in self._curves():
            artist.remove()
        for axes, end in zip(self.panels, (1, last_q, last_q), strict=True):
            axes.containers.clear()
            axes.relim()
            axes.set_xlim(0, end)
        if last_q not in self._backgrounds:
            self._canvas.draw()
            self._backgrounds[last_q] = self._canvas.copy_from_bbox(self._figure.bbox)
        self._canvas.restore_region(self._backgrounds[last_q])


def paths_png(portrait: Portrait, measurement: Measurement) -> bytes:
    """Simulated paths of c, over the flow from the same starts."""
    figure, times = Figure(figsize=(10.4, 2.6), dpi=170, facecolor="white"), portrait.times()
    axes = figure.subplots(gridspec_kw={"left": 0.085, "right": 0.87, "bottom": 0.19, "top": 0.88})
    _frame(axes, "Paths", "time $t$ in sweeps", "$c$", (-0.03, 1.03))
    flow = axes.plot(times, portrait.paths(STARTS, times), color=THEORY, linewidth=2)
    runs = axes.plot(times, measurement.paths, color=MEASURED, linewidth=0.6)
    axes.set_xlim(0, times[-1])
    axes.xaxis.set(major_locator=AutoLocator())
    axes.legend([flow[0], runs[0]], ["flow", "simulated"], loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.savefig(file := io.BytesIO(), format="png")
    return file.getvalue()


def _last_q(portrait: Portrait) -> float:
    cusp = np.nanmax([0, *portrait.spinodal()[0]])
    return next((zoom for zoom in ZOOMS if cusp and max(1.1 * cusp, portrait.q) <= zoom), 1)


def _drift(axes: Axes, portrait: Portrait, measurement: Measurement | None) -> None:
    axes.axhline(0, color=GUIDE, linewidth=0.8)
    axes.plot(portrait.c, portrait.drift(), color=THEORY)
    points = [point.c for point in portrait.fixed_points]
    for left, right in pairwise([portrait.least, *points, portrait.most] if points else []):
        if right - left > 0.1:
            arrow = ">" if portrait.flow.v(middle := (left + right) / 2) > 0 else "<"
            axes.plot(middle, 0, arrow, color="0.4", markersize=5)
    for point in portrait.fixed_points:
        _dot(axes, point.c, 0, point.stable)
    if measurement:
        axes.errorbar(measurement.c, measurement.drift, measurement.stderr, **_SQUARE)
    axes.autoscale_view()


def _branches(axes: Axes, portrait: Portrait) -> None:
    axes.axvline(portrait.q, color=GUIDE, linewidth=0.8)
    for q, c, stable in portrait.branches():
        axes.plot(q, c, color=THEORY, linestyle="-" if stable else "--")
    for point in portrait.fixed_points:
        _dot(axes, portrait.q, point.c, point.stable)


def _phases(axes: Axes, portrait: Portrait) -> None:
    axes.axhline(portrait.p, color=GUIDE, linewidth=0.8)
    for wedge in portrait.wedges():
        axes.fill_between(wedge.q, wedge.low, wedge.high, color=THEORY, alpha=SHADE, linewidth=0)
    axes.plot(*portrait.spinodal(), color=THEORY, linewidth=1.2)
    axes.plot(portrait.q, portrait.p, "*", color="black", markersize=11, clip_on=False, zorder=3)


def _dot(axes: Axes, x: float, y: float, stable: bool) -> None:
    axes.plot(x, y, markerfacecolor=HERE if stable else "white", clip_on=False, zorder=3, **_DOT)


def _frame(axes: Axes, title: str, x: str, y: str, y_range: tuple[float, float] | None = None) -> None:
    axes.set_title(title, loc="left", y=1.01, fontsize=11)
    axes.set(xlabel=x, ylabel=y)
    axes.tick_params(direction="in", top=True, right=True, pad=6)
    axes.xaxis.set(major_locator=LinearLocator(5), major_formatter="{x:g}")
    if y_range:
        axes.set(ylim=y_range, yticks=np.linspace(0, 1, 5))
        axes.yaxis.set_major_formatter("{x:g}")
