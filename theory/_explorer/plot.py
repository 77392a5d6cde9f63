"""The explorer's picture: the drift, the fixed points against q, and the phase diagram."""

import io
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .measurement import Measurement
from .portrait import Portrait

THEORY, HERE, MEASURED, GUIDE = "#0072B2", "#D55E00", "#009E73", "0.6"
SHADE = 0.18

ZOOMS = (0.004, 0.02, 0.1)
"""The shorter ranges of q, for a rule whose order yields to a weak field."""

_DOT = {"marker": "o", "markersize": 7.5, "markeredgewidth": 1.5, "color": HERE, "linestyle": "none"}


def figure(portrait: Portrait, measurement: Measurement | None = None) -> Figure:
    """The margins are fixed: a layout engine would double the time, and make the frames jump with a slider."""
    whole = Figure(figsize=(10.4, 3.7), facecolor="white")
    margins = {"left": 0.07, "right": 0.98, "bottom": 0.225, "top": 0.915, "wspace": 0.29}
    drift, branches, phases = whole.subplots(1, 3, gridspec_kw=margins)
    top, q_max = np.nanmax([0, *portrait.spinodal()[0]]), 1.0
    if top:
        q_max = next((zoom for zoom in ZOOMS if max(1.1 * top, portrait.q) <= zoom), q_max)
    _frame(drift, "Drift", "fraction $c$ at +1", "$v(c)$ per sweep", 1)
    _frame(branches, f"Fixed points at $p$ = {portrait.p:.4g}", "field $q$", "$c^*$", q_max)
    _frame(phases, "Phase diagram", "field $q$", "bias $p$", q_max)
    _drift(drift, portrait, measurement)
    _branches(branches, portrait)
    _phases(phases, portrait)
    key = {
        "stable": Line2D([], [], **_DOT),
        "unstable": Line2D([], [], markerfacecolor="white", **_DOT),
        "stable branch": Line2D([], [], color=THEORY),
        "unstable branch": Line2D([], [], color=THEORY, linestyle="--"),
        "several stable states": Patch(color=THEORY, alpha=SHADE, linewidth=0),
    }
    if measurement:
        key["simulation"] = Line2D([], [], color=MEASURED, marker="s", markersize=4, linestyle="none")
    whole.legend(key.values(), key, loc="lower center", ncols=len(key), frameon=False, borderaxespad=0.1)
    return whole


def png(whole: Figure) -> bytes:
    """At twice the size at which it is shown, for sharp screens."""
    whole.savefig(file := io.BytesIO(), format="png", dpi=170, pil_kwargs={"compress_level": 2})
    return file.getvalue()


def _drift(axes: Axes, portrait: Portrait, measurement: Measurement | None) -> None:
    axes.axhline(0, color=GUIDE, linewidth=0.8)
    axes.plot(portrait.c, portrait.drift(), color=THEORY)
    axes.locator_params("y", nbins=6)
    points = [point.c for point in portrait.fixed_points]
    for left, right in pairwise([0, *points, 1] if points else []):
        if right - left > 0.1:
            arrow = ">" if portrait.flow.v(middle := (left + right) / 2) > 0 else "<"
            axes.plot(middle, 0, arrow, color="0.4", markersize=5)
    for point in portrait.fixed_points:
        _dot(axes, point.c, 0, point.stable)
    if measurement:
        axes.errorbar(measurement.c, measurement.drift, measurement.stderr, fmt="s", markersize=3.5, color=MEASURED)


def _branches(axes: Axes, portrait: Portrait) -> None:
    _quarters(axes.yaxis, 1)
    axes.set_ylim(-0.03, 1.03)
    axes.axvline(portrait.q, color=GUIDE, linewidth=0.8)
    for q, c, stable in portrait.branches():
        axes.plot(q, c, color=THEORY, linestyle="-" if stable else "--")
    for point in portrait.fixed_points:
        _dot(axes, portrait.q, point.c, point.stable)


def _phases(axes: Axes, portrait: Portrait) -> None:
    _quarters(axes.yaxis, 1)
    axes.set_ylim(0, 1)
    axes.axhline(portrait.p, color=GUIDE, linewidth=0.8)
    for wedge in portrait.wedges():
        axes.fill_between(wedge.q, wedge.low, wedge.high, color=THEORY, alpha=SHADE, linewidth=0)
    axes.plot(*portrait.spinodal(), color=THEORY, linewidth=1.2)
    axes.plot(portrait.q, portrait.p, "*", color="black", markersize=11, clip_on=False, zorder=3)


def _dot(axes: Axes, x: float, y: float, stable: bool) -> None:
    axes.plot(x, y, markerfacecolor=HERE if stable else "white", clip_on=False, zorder=3, **_DOT)


def _frame(axes: Axes, title: str, x: str, y: str, x_max: float) -> None:
    axes.set_title(title, loc="left", y=1.01, fontsize=11)
    _quarters(axes.xaxis, x_max)
    axes.set(xlabel=x, ylabel=y, xlim=(0, x_max))
    axes.tick_params(direction="in", top=True, right=True)


def _quarters(axis: Axis, end: float) -> None:
    ticks = np.linspace(0, end, 5)
    axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
