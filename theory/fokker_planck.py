"""The paper's quadratures: the backward equations v E′ + ½ D E″ = 0 and v T′ + ½ D T″ = −1, with D = (s − v²)/N.

    consensus time      T = 0 one agent from each absorbing end, at c = 1/N and 1 − 1/N; T′ = 0 at any other end
    disordering time    T = 0 at c = ½, and T′ = 0 at the start c = 1
    exit probability    E(0) = 0 and E(1) = 1

The integrands hold e^Ψ with Ψ = ∫ 2v/D of order N, so they are never formed. On each cell of a graded mesh, v and D
are held constant and the quadrature is done exactly (Scharfetter and Gummel's scheme). The cells are joined in
logarithms, without a subtraction, and two meshes are extrapolated to a relative error below 1e-6.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from ._base.errors import ModelError
from ._parts.sizes import Sizes
from ._question.model import Model
from ._question.protocol import (
    Value,
    consensus_ends,
    exit_starts,
    numeric,
    require_disordering,
    require_exit,
    time_starts,
)
from ._results.flow import Flow, flow

__all__ = ["consensus_time", "disordering_time", "exit_probability"]

_Floats = NDArray[np.float64]

_STEP = 0.01
"""A cell's width, as a share of its distance from the nearest fixed point or end."""


def consensus_time(model: Model | Sizes, N: int, c0: Any = 0.5, *, k0: Any = None, log: bool = False) -> Value:
    """The mean time to consensus in sweeps, or with `log=True` its natural logarithm.

    With `c0`, it is averaged over the binomial law of the start.

    >>> from theory import Uniform
    >>> round(consensus_time(Uniform(3), 10**9), 3)
    13.425
    """
    model, N = numeric(model, N)
    ends, starts = consensus_ends(model, N), time_starts(N, c0, k0)
    if starts.counts is not None:
        laws = [(np.array([k], float), np.zeros(1)) for k in starts.counts]
    else:
        assert starts.fractions is not None
        laws = [_binomial(N, fraction) for fraction in starts.fractions]
    counts = np.unique(np.concatenate([np.zeros(1), *(law[0] for law in laws)]))
    span = ends[0] / N, 1 - ends[1] / N
    if span[0] >= span[1]:
        raise ModelError(f"N = {N} leaves no room between the boundaries 1/N and 1 − 1/N; use theory.exact")
    logs = _extrapolated(flow(model, N), N, span, counts / N, lambda cells: cells.log_times(*ends))
    means = [np.logaddexp.reduce(logs[np.searchsorted(counts, k)] + log_weights) for k, log_weights in laws]
    return starts.shaped(means if log else _times(np.array(means), model))


def disordering_time(model: Model | Sizes, N: int, *, log: bool = False) -> float:
    """The mean time from c = 1 to c = ½ in sweeps, or with `log=True` its natural logarithm.

    >>> from theory import Uniform
    >>> round(disordering_time(Model(Uniform(3)).at_kappa(1.2), 10**5), 2)
    15.0
    """
    model, N = numeric(model, N)
    require_disordering(model, N)
    logs = _extrapolated(flow(model, N), N, (0.5, 1.0), np.ones(1), lambda cells: cells.log_times(True, False))
    return float((logs if log else _times(logs, model))[0])


def exit_probability(model: Model | Sizes, N: int, c0: Any = None, *, k0: Any = None, log: bool = False) -> Value:
    """The chance to end at c = 1. It rounds to 0 below the range of floats, where `log=True` gives its logarithm.

    Only the centre of the curve is close to the truth: a diffusion misjudges the exponent of a rare event.

    >>> from theory import Uniform
    >>> round(exit_probability(Uniform(3), 1000, 0.51), 4)
    0.7366
    """
    model, N = numeric(model, N)
    require_exit(model, N)
    starts = exit_starts(N, c0, k0)
    assert starts.counts is not None
    field = flow(model, N)
    points = np.append(starts.counts / N, _flanks(field, N))
    logs = np.minimum(_extrapolated(field, N, (0.0, 1.0), points, _Cells.log_exits)[: len(starts.counts)], 0)
    return starts.shaped(logs if log else np.exp(logs))


class _Cells:
    """The diffusion, seen at the nodes of a mesh: up_i (T_i − T_(i+1)) + down_i (T_i − T_(i−1)) = source_i."""

    def __init__(self, field: Flow, N: int, mesh: _Floats) -> None:
        widths, middles = np.diff(mesh), (mesh[:-1] + mesh[1:]) / 2
        v, s = field.v(middles), field.s(middles)
        if not np.all(s > 0) or np.any(s - v**2 < -1e-9 * s):
            raise ModelError(f"{field.sums.model} has no noise at some c, so it is no diffusion; use theory.exact")
        D = np.maximum(s - v**2, 1e-14 * s) / N
        peclet = 2 * v * widths / D
        size = np.abs(peclet)
        downhill = -np.log(widths * special.exprel(-size))
        with np.errstate(all="ignore"):
            lean = np.where(size < 1e-3, 0.5 - size / 12, 1 / size - 1 / np.expm1(size))
        to_left = np.where(peclet > 0, 1 - lean, lean)
        to_right = np.where(peclet > 0, lean, 1 - lean)
        self.up = [*(downhill + np.minimum(peclet, 0)).tolist(), -math.inf]
        self.down = [-math.inf, *(downhill - np.maximum(peclet, 0)).tolist()]
        self.source = np.log(np.append(2 * widths / D * to_left, 0) + np.append(0, 2 * widths / D * to_right)).tolist()

    def log_times(self, absorbs_left: bool, absorbs_right: bool) -> _Floats:
        onward, stay = self._eliminated(absorbs_left)
        logs = [-math.inf if absorbs_right else stay[-1]]
        for chance, time in zip(onward[-2::-1], stay[-2::-1], strict=True):
            logs.append(_log_add(time, chance + logs[-1]))
        return np.array(logs[::-1])

    def log_exits(self) -> _Floats:
        return np.append(np.cumsum(self._eliminated(True)[0][-2::-1])[::-1], 0)

    def _eliminated(self, absorbs_left: bool) -> tuple[list[float], list[float]]:
        """From each node, the chance to reach the next before absorption, and the mean time until either."""
        onward, stay = [], []
        lost, waited = 0.0, -math.inf
        for i, (up, down, source) in enumerate(zip(self.up, self.down, self.source, strict=True)):
            if i == 0 and absorbs_left:
                chance = -math.inf
            else:
                leak = down + lost
                chance, lost = -_log_add(0.0, leak - up), -_log_add(0.0, up - leak)
                waited = _log_add(source, down + waited) - _log_add(up, leak)
            onward.append(chance)
            stay.append(waited)
        return onward, stay


def _log_add(a: float, b: float) -> float:
    high, low = (a, b) if a > b else (b, a)
    return high if low == -math.inf or high == math.inf else high + math.log1p(math.exp(low - high))


def _extrapolated(
    field: Flow, N: int, span: tuple[float, float], points: _Floats, solve: Callable[[_Cells], _Floats]
) -> _Floats:
    """The logarithm of the solution at these points. Its error goes as the square of the cells' width."""
    points = np.clip(points, *span)
    coarse = _mesh(field, N, span, points)
    fine = np.insert(coarse, np.arange(1, len(coarse)), (coarse[:-1] + coarse[1:]) / 2)
    index = np.searchsorted(coarse, points)
    rough, better = solve(_Cells(field, N, coarse))[index], solve(_Cells(field, N, fine))[2 * index]
    finite = np.isfinite(better)
    better[finite] += (better[finite] - rough[finite]) / 3
    return better


def _mesh(field: Flow, N: int, span: tuple[float, float], points: _Floats) -> _Floats:
    """The points themselves, and nodes that crowd toward the ends and wherever the drift is slow."""
    slow = [*field.turning_points, *(point.c for point in field.fixed_points)] if field.has_drift else []
    nodes = [np.linspace(*span, 401)]
    for centre in {0.0, 0.5, 1.0, *slow}:
        core = max(0.1 / N, 0.1 * math.sqrt(centre * (1 - centre) / N), 1e-12)
        offsets = core * np.sinh(np.arange(0, math.asinh(0.25 / core), _STEP))
        nodes += [centre - offsets, centre + offsets]
    needed, extra = np.unique([*span, *points]), np.unique(np.round(np.concatenate(nodes), 14))
    extra = extra[(extra > span[0]) & (extra < span[1])]
    above = np.searchsorted(needed, extra)
    return np.union1d(needed, extra[np.minimum(needed[above] - extra, extra - needed[above - 1]) > 4e-15])


def _flanks(field: Flow, N: int) -> _Floats:
    """Even steps of Ψ down the flanks of each unstable point, as far as e^(−Ψ) is a float."""
    ridges = (
        [point.c for point in field.fixed_points if not point.stable and 0 < point.c < 1] if field.has_drift else []
    )
    steps = np.sqrt(np.arange(2, 800, 0.2))
    widths = [math.sqrt(field.s(ridge) / (N * max(field.slope(ridge), 1e-9))) for ridge in ridges]
    return np.round(
        [ridge + side * width * steps for ridge, width in zip(ridges, widths, strict=True) for side in (-1, 1)], 14
    ).ravel()


def _binomial(N: int, fraction: float) -> tuple[_Floats, _Floats]:
    """Counts, and the logarithms of weights that sum a smooth function of k over Binomial(N, fraction)."""
    if fraction in (0, 1):
        return np.array([fraction * N]), np.zeros(1)
    stride = max(1, int(math.sqrt(N * fraction * (1 - fraction)) / 8))
    core = round(N * fraction) + stride * np.arange(-400.0, 401)
    flanks = np.round(np.linspace(0, N, min(N, 10_000) + 1))  # they count where a rare start is metastable
    counts = np.union1d(core[(core >= 0) & (core <= N)], flanks[(flanks < core[0]) | (flanks > core[-1])])
    with np.errstate(divide="ignore"):
        logs = np.log(stats.binom.pmf(counts, N, fraction))  # more accurate than logpmf, where it does not underflow
    logs = np.where(logs > -600, logs, stats.binom.logpmf(counts, N, fraction)) + np.log(np.gradient(counts))
    return counts, logs - np.logaddexp.reduce(logs)


def _times(logs: _Floats, model: Model) -> _Floats:
    if np.any(logs > math.log(np.finfo(float).max)):
        raise ModelError(f"the time for {model} is e^{logs.max():.6g}, beyond the range of floats; pass log=True")
    return np.exp(logs)
