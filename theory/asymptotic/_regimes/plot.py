"""The picture of a regime check."""

import base64
import io
import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from .comparison import Comparison

_LABELS = {
    "value": ("quantity / law", "local exponent"),
    "correction": ("correction / law's", "its local exponent"),
}


def plot(parts: dict[str, Comparison], title: str) -> Figure:
    """A row for each comparison: its ratio, and its local exponent. N runs on a doubly logarithmic axis."""
    figure = Figure(figsize=(8, 0.4 + 2.4 * len(parts)), layout="constrained")
    figure.suptitle(title)
    for (name, part), (left, right) in zip(parts.items(), figure.subplots(len(parts), 2, squeeze=False), strict=True):
        digits = np.array(part.log_N, float) / math.log(10)
        ratios = np.array([float(ratio) if abs(ratio) < 1e3 else math.nan for ratio in part.ratios])
        left.axhline(1, color="C1", linestyle="--")
        left.plot(digits, ratios, "o-", markersize=3)
        middles = (digits[:-1] + digits[1:]) / 2
        right.plot(middles, part.exponents(), "o-", markersize=3, label="exact")
        right.plot(middles, part.exponents(of_law=True), "--", label="law")
        if abs(part.exponents()[-1]) > 1e3:
            right.set_yscale("symlog")
        right.legend(frameon=False)
        for axes, label in zip((left, right), _LABELS[name], strict=True):
            axes.set(xscale="log", xlabel="$N$", ylabel=label, xlim=(0.8, max(1.3 * digits[-1], 11)))
            axes.xaxis.set_major_formatter(FuncFormatter(_power_of_ten))
            axes.xaxis.set_minor_formatter(NullFormatter())
    return figure


def _power_of_ten(digits: float, position: int) -> str:
    return f"$10^{{{digits:g}}}$" if digits < 1e4 else f"$10^{{10^{{{math.log10(digits):g}}}}}$"


def image(figure: Figure) -> str:
    """The figure as an HTML element."""
    figure.savefig(file := io.BytesIO(), format="png", dpi=100)
    return (
        f'<img alt="ratio and local exponent" src="data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}">'
    )
