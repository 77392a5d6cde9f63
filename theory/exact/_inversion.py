"""The survival S_i, the probability that a run outlasts i updates, from its generating function G(z) = Σ S_i z^i.

One value of G costs one elimination of the band. On the circle of the M points z_j = r e^(2πij/M),

    S_i = Σ_j G(z_j) z_j^(−i) / M − (S_(i+M) r^M + S_(i+2M) r^(2M) + ...).

Where S is smooth, only the points next to the real axis count, and a smooth filter drops the others. Every value comes
with an estimate of its error, and one that does not converge is left to stepping.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ._band import Band
from ._cost import MAX_SECONDS, Work
from ._generating import GeneratingFunction
from ._terms import Integers
from ._wide import Floats

FEWEST_POINTS = 256

_PERIOD = 4
"""M over the latest time of a circle."""

_DAMPING = 30
"""The aliases S_(i+M) r^M are e^−30 of the bound on S_i. The price is that rounding grows by e^(30/4)."""

_NOT_WORTH_IT = 0.05
"""Seconds of evolution that are not worth saving."""

_TOLERANCE, _UNDERFLOW = 1e-9, 1e-250


class Estimates(NamedTuple):
    values: Floats
    errors: Floats


def inverted(band: Band, start: Floats, updates: Integers, work: Work) -> Estimates:
    """S at these increasing numbers of updates. It is nan where stepping is quicker, or where nothing else is safe."""
    found = Estimates(np.full(len(updates), np.nan), np.full(len(updates), np.nan))
    is_smooth = updates >= _dephasing_time(band)
    while len(pending := np.flatnonzero(np.isnan(found.values) & is_smooth)):
        most = affordable_points(work, int(updates[pending[-1]]), len(pending))
        estimates = _on_one_circle(GeneratingFunction(band, start), updates[pending], most)
        if np.isnan(estimates.values[-1]):  # stepping to the latest time passes the others
            break
        found.values[pending], found.errors[pending] = estimates
        _fill_plateau(found, start.sum())
    return found


def _fill_plateau(found: Estimates, at_start: float) -> None:
    """S never rises. So if it has not yet fallen at some time, it has not at any earlier one."""
    falls = np.abs(at_start - found.values) + found.errors
    if len(flat := np.flatnonzero(falls <= _TOLERANCE / 10 * at_start)):
        earlier = np.flatnonzero(np.isnan(found.values[: flat[0]]))
        found.values[earlier], found.errors[earlier] = at_start, falls[flat[0]]


def affordable_points(work: Work, updates: int, times: int) -> float:
    """How many values of G cost half as much as the evolution to this time."""
    building = work.transforms(0).seconds
    seconds = min(work.evolution(updates, times).seconds, MAX_SECONDS) - building - _NOT_WORTH_IT
    return seconds / 2 / (work.transforms(1).seconds - building)


def _dephasing_time(band: Band) -> float:
    """The number of updates after which S has no trace of a period, as a chain of steps ±1 has for ever.

    A period lives at points far from the real axis, which the filter drops unseen. It is at most the width of the
    band, and an update blurs it if it may be idle, or may jump by either of two neighbouring amounts.
    """
    chances = band.diagonals()
    blur = np.minimum(chances[band.down], 0.5)
    for shorter, longer in pairwise(chances):
        blur = np.maximum(blur, np.minimum(shorter, longer))
    return 10 * max(band.down + band.up, 2) ** 2 / blur.min() if blur.min() > 1e-100 else math.inf


@np.errstate(all="ignore")
def _on_one_circle(G: GeneratingFunction, updates: Integers, most_points: float) -> Estimates:
    """S from the circle that suits the last of these times; nan where it has not converged, or another suits better.

    The radius follows the decay of S, so that a far tail keeps its relative accuracy.
    """
    latest, unknown = int(updates[-1]), np.full(len(updates), np.nan)
    if most_points < FEWEST_POINTS:
        return Estimates(unknown, unknown)
    rate, log_constant = G.decay(latest)
    bounds = np.exp(log_constant - rate * updates)
    if np.any(vanished := bounds * latest / np.maximum(updates, 1) < _UNDERFLOW):  # C is that much larger before
        return Estimates(np.where(vanished, 0, unknown), np.where(vanished, 0, unknown))
    M = _PERIOD * float(latest)
    log_radius, phases = rate - _DAMPING / M, np.exp(-2j * np.pi * (updates / M))
    scales = 2 * np.exp(log_constant - log_radius * updates) / M
    terms, points = np.empty(0, np.complex128), FEWEST_POINTS
    while points <= most_points:
        more = G(log_radius + 2j * np.pi * np.arange(len(terms), points) / M) / math.exp(log_constant)
        terms = np.append(terms, more)
        fine, coarse = _filter(points, points), _filter(points, points / 1.5)
        values = scales * (np.polyval((terms * fine)[::-1], phases).real - terms[0].real / 2)
        # The modulus of a sum over one half of the circle is an envelope, which does not vanish by chance.
        truncation = scales * np.abs(np.polyval((terms * (fine - coarse))[::-1], phases))
        rounding = scales * np.linalg.norm(terms) * 1e-15 * math.sqrt(G.band.size + points)
        floor = rounding + bounds * math.exp(-_DAMPING)
        has_converged = truncation <= np.maximum(floor, _TOLERANCE / 10 * values)
        errors = truncation + floor
        if has_converged[-1] and errors[-1] <= _TOLERANCE:
            is_good = has_converged & (errors <= np.maximum(_TOLERANCE * values, min(10 * errors[-1], _TOLERANCE)))
            return Estimates(np.where(is_good, values, np.nan), np.where(is_good, errors, np.nan))
        points = points * 3 // 2
    return Estimates(unknown, unknown)


def _filter(points: int, width: float) -> Floats:
    """It falls from 1 to 0 over `width` points. In time it is a Gaussian window, so distant edges of S do no harm."""
    return np.array([math.erfc(11 * (j / width - 0.5)) / 2 for j in range(points)])
