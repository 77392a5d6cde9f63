"""The backward equations v E′ + ½ D E″ = 0 and v T′ + ½ D T″ = −1, on a graded mesh.

Their quadratures hold e^Ψ with Ψ = ∫ 2v/D of order N, so they are never formed. On each cell v and D are held
constant, and the quadrature is done exactly (Scharfetter and Gummel's scheme). The cells are joined in logarithms,
without a subtraction, and two meshes are extrapolated to a relative error below 1e-6.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from theory._base.errors import ModelError
from theory._large_n.jumps import Floats
from theory._large_n.landscape import Landscape

_STEP = 0.01
"""A cell's width, as a share of its distance from the nearest fixed point or end."""


class Cells:
    """The diffusion, seen at the nodes of a mesh: up_i (T_i − T_(i+1)) + down_i (T_i − T_(i−1)) = source_i."""

    def __init__(self, land: Landscape, N: int, mesh: Floats) -> None:
        widths, middles = np.diff(mesh), (mesh[:-1] + mesh[1:]) / 2
        v, s = land.flow.v(middles), land.flow.s(middles)
        if not np.all(s > 0) or np.any(s - v**2 < -1e-9 * s):
            raise ModelError(f"{land.model} has no noise at some c, so it is no diffusion; use theory.exact")
        D = np.maximum(s - v**2, 1e-14 * s) / N
        peclet = 2 * v * widths / D
        size = np.abs(peclet)
        downhill = -np.log(widths * special.exprel(-size))
        with np.errstate(all="ignore"):
            lean = np.where(size < 1e-3, 0.5 - size / 12, 1 / size - 1 / np.expm1(size))  # the downstream node's share
        to_left = np.where(peclet > 0, 1 - lean, lean)
        to_right = np.where(peclet > 0, lean, 1 - lean)
        self.mesh, self._peclet = mesh, peclet
        self.up = [*(downhill + np.minimum(peclet, 0)).tolist(), -math.inf]
        self.down = [-math.inf, *(downhill - np.maximum(peclet, 0)).tolist()]
        self.source = np.log(np.append(2 * widths / D * to_left, 0) + np.append(0, 2 * widths / D * to_right)).tolist()

    def log_times(self, absorbs_left: bool, absorbs_right: bool) -> Floats:
        onward, stay = self._eliminated(absorbs_left)
        logs = [-math.inf if absorbs_right else stay[-1]]
        for chance, time in zip(onward[-2::-1], stay[-2::-1], strict=True):
            logs.append(_log_add(time, chance + logs[-1]))
        return np.array(logs[::-1])

    def log_exits(self) -> Floats:
        return np.append(np.cumsum(self._eliminated(True)[0][-2::-1])[::-1], 0)

    def stationary(self) -> Floats:
        """The weight of each node between two reflecting ends: e^Ψ times its share of ∫ dc/D."""
        steps = self._peclet.astype(np.longdouble)  # Ψ is of order N, and its differences count
        logs = np.append(0, np.cumsum(steps)) + self.source
        weights = np.exp(logs - logs.max()).astype(np.float64)
        return weights / weights.sum()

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


def solved_at(
    points: Floats, land: Landscape, N: int, span: tuple[float, float], solve: Callable[[Cells], Floats]
) -> Floats:
    """The logarithm of the solution at these points, which become nodes."""
    points = np.clip(points, *span)
    return extrapolated(lambda cells: solve(cells)[np.searchsorted(cells.mesh, points)], land, N, span, points)


def extrapolated(
    measure: Callable[[Cells], Floats], land: Landscape, N: int, span: tuple[float, float], points: Floats
) -> Floats:
    """What `measure` tends to as the cells shrink. Its error goes as the square of their width."""
    coarse = _mesh(land, N, span, points)
    fine = np.insert(coarse, np.arange(1, len(coarse)), (coarse[:-1] + coarse[1:]) / 2)
    rough, better = measure(Cells(land, N, coarse)), measure(Cells(land, N, fine))
    finite = np.isfinite(better)
    better[finite] += (better[finite] - rough[finite]) / 3
    return better


def _mesh(land: Landscape, N: int, span: tuple[float, float], points: Floats) -> Floats:
    """The points themselves, and nodes that crowd toward the ends and wherever the drift is slow."""
    slow = [*land.flow.turning_points, *land.attractors, *land.ridges] if land.flow.has_drift else []
    nodes = [np.linspace(*span, 401)]
    for centre in {0.5, *land.span, *slow}:
        core = max(0.1 / N, 0.1 * math.sqrt(centre * (1 - centre) / N), 1e-12)
        offsets = core * np.sinh(np.arange(0, math.asinh(0.25 / core), _STEP))
        nodes += [centre - offsets, centre + offsets]
    needed, extra = np.unique([*span, *points]), np.unique(np.round(np.concatenate(nodes), 14))
    extra = extra[(extra > span[0]) & (extra < span[1])]
    above = np.searchsorted(needed, extra)
    return np.union1d(needed, extra[np.minimum(needed[above] - extra, extra - needed[above - 1]) > 4e-15])
