"""What a measured threshold returns: the crossing, and the curves that cross there."""

from __future__ import annotations

import io
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from theory._question import public

from .estimate import Shown, with_error
from .kernels.draws import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class BinderCurve(NamedTuple):
    """Binder's cumulant at one N and its standard error, by increasing q."""

    q: Floats
    mean: Floats
    stderr: Floats


@public("sim")
@dataclass(frozen=True, repr=False, eq=False)
class Crossing(Shown):
    """The q at which Binder's cumulants of several sizes cross, as `critical_q` returns it. It draws itself in Jupyter.

    Examples
    --------
    >>> import sim, theory
    >>> crossing = sim.critical_q(theory.Uniform(3), [50, 200], precision=0.02, seed=1)
    >>> list(crossing.curves), list(crossing.to_frame())
    ([50, 200], ['N', 'q', 'binder_cumulant', 'stderr'])
    """

    mean: float
    """The q of the crossing."""
    stderr: float
    """Its statistical error. The shift of the crossing at finite sizes is no part of it."""
    cumulant: float
    """The cumulant there."""
    curves: dict[int, BinderCurve]
    """For each N: the arrays ``q``, ``mean`` and ``stderr`` of the cumulant, at every q that the search tried."""
    precision: float
    """The standard error that was asked for."""
    seed: int
    """The seed that replays it."""

    observable = "critical_q"

    @property
    def _caveat(self) -> str:
        return f"the work ran out before the standard error fell to {self.precision:g}" * (self.stderr > self.precision)

    def _summary(self) -> str:
        sizes = ", ".join(map(str, self.curves))
        return f"{with_error(self.mean, self.stderr)}, where U = {self.cumulant:.2f} (N = {sizes}; seed {self.seed})"

    def to_frame(self) -> DataFrame:
        """The curves as a pandas table, with a row for each N and q."""
        import pandas

        rows = [(N, *point) for N, curve in self.curves.items() for point in zip(*curve, strict=True)]
        return pandas.DataFrame(rows, columns=["N", "q", "binder_cumulant", "stderr"])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the curves near their crossing, on `ax` or on pyplot's current axes."""
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.gca()
        for N, (q, mean, stderr) in self.curves.items():
            is_near = abs(q - self.mean) <= 3 * np.median(abs(q - self.mean))  # the search began far away
            ax.errorbar(q[is_near], mean[is_near], stderr[is_near], fmt="o-", ms=3, lw=0.8, label=f"$N = {N}$")
        ax.axvspan(self.mean - self.stderr, self.mean + self.stderr, color="0.5", alpha=0.3, linewidth=0)
        ax.set(xlabel="$q$", ylabel="Binder's cumulant $U$")
        ax.legend(frameon=False)
        return ax

    def _repr_png_(self) -> bytes:
        from matplotlib.figure import Figure

        figure, picture = Figure(figsize=(5, 3.2), layout="constrained"), io.BytesIO()
        self.plot(figure.subplots()).set_title(f"$q_c$ = {with_error(self.mean, self.stderr)}")
        figure.savefig(picture, format="png", dpi=100)
        return picture.getvalue()

    _repr_html_ = None  # type: ignore[assignment]  # Jupyter would prefer it to the picture
