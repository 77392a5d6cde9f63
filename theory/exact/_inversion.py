"""The survival S_i, the probability that a run outlasts i updates, from its generating function G(z) = Σ S_i z^i.

One value of G costs one elimination of the band. On the circle of the M points z_j = r e^(2πij/M),

    S_i = Σ_j G(z_j) z_j^(−i) / M − (S_(i+M) r^M + S_(i+2M) r^(2M) + ...).

Where S is smooth, only the points next to the real axis count, and a smooth filter drops the others. Every value comes
with an estimate of its error, and one that does not converge is left to stepping.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from theory._base.jit import kernel

from ._band import Band
from ._cost import MAX_SECONDS, Work
from ._terms import Integers
from ._wide import Floats

Complexes = NDArray[np.complex128]

FEWEST_POINTS = 256

_PERIOD = 6
"""M over the latest time of a circle."""

_DAMPING = 30
"""The aliases S_(i+M) r^M are e^−30 of the bound on S_i. The price is that rounding grows by e^(30/6)."""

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
    return found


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
    for shorter, longer in zip(chances[:-1], chances[1:], strict=True):
        blur = np.maximum(blur, np.minimum(shorter, longer))
    return 10 * max(band.down + band.up, 2) ** 2 / blur.min() if blur.min() > 1e-100 else math.inf


@dataclass(frozen=True)
class GeneratingFunction:
    """G of the chain in `band`, whose states have the probabilities `start`."""

    band: Band
    start: Floats

    def __call__(self, log_z: Complexes | Floats) -> Complexes:
        """G(e^log_z). It is nan at a real z beyond the radius of convergence."""
        rates = np.expm1(-np.asarray(log_z, np.complex128))
        per_point = self.band.size * (self.band.down + 2) * (self.band.up + 2)
        together = min(max(2**28 // per_point, 1), 64)  # so few that Ctrl-C is noticed
        parts = [_mean_life(self.band, self.start, rates[j : j + together]) for j in range(0, len(rates), together)]
        return (1 + rates) * np.concatenate(parts)

    def decay(self, updates: int) -> tuple[float, float]:
        """The γ and ln C of the bound S_i ≤ C e^(−γi), for i from `updates` on, that is tightest there.

        As S never rises, S_i (1 + x + ... + x^i) ≤ G(x) for every real x = e^γ at which G converges.
        """
        best, log_constant = 0.0, 0.0
        for spacing in (20.0, 0.625):
            rates = best + spacing * np.arange(1, 33) / updates
            log_constants = np.log(self(rates).real * np.expm1(-rates) / np.expm1(-rates * (updates + 1)))
            bounds = np.nan_to_num(log_constants - rates * updates, nan=math.inf, posinf=math.inf, neginf=-math.inf)
            if bounds.min() < log_constant - best * updates:
                best, log_constant = rates[bounds.argmin()], log_constants[bounds.argmin()]
        return best, log_constant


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


@kernel
def _mean_life(band: Band, start: Floats, rates: Complexes) -> Complexes:
    """start · (s + 1 − P)^−1 · 1 for each s in `rates`: the mean life of a run that also dies at the rate s.

    States are eliminated as in `ReducedChain`, each pivot being the sum of the ways to leave, so a tiny s is not lost
    beside 1. Only the rows that the present state can touch are kept. The last index runs over the rates.
    """
    entries, exits, size, down, up, stride = band
    DEATH, LIFE, lanes = down + up + 1, down + up + 2, len(rates)
    rows = np.zeros((down + 1, LIFE + 1, lanes), np.complex128)
    arriving = np.zeros((up + 1, lanes), np.complex128)
    total, pivots, lowest = np.zeros(lanes, np.complex128), np.empty(lanes, np.complex128), np.ones(lanes)
    for k in range(-down, size):
        new = k + down
        if new < size:
            slot = new % (down + 1)
            for column in range(DEATH):
                chance = entries[new * stride + new + column] if 0 <= k + column < size else 0.0
                for s in range(lanes):
                    rows[slot, column, s] = chance
            for s in range(lanes):
                rows[slot, DEATH, s], rows[slot, LIFE, s] = exits[new] + rates[s], 1
        if k < 0:
            continue
        own, here = k % (down + 1), k % (up + 1)
        for s in range(lanes):
            pivots[s] = rows[own, DEATH, s]
        for column in range(down + 1, DEATH):
            for s in range(lanes):
                pivots[s] += rows[own, column, s]
        for s in range(lanes):
            real, imag = pivots[s].real, pivots[s].imag
            lowest[s], square = min(lowest[s], real), 1 / (real * real + imag * imag)
            pivots[s] = complex(real * square, -imag * square)
        for column in range(down + 1, LIFE + 1):
            for s in range(lanes):
                rows[own, column, s] *= pivots[s]
        for step in range(1, up + 1):
            there = (k + step) % (up + 1)
            for s in range(lanes):
                arriving[there, s] += (arriving[here, s] + start[k]) * rows[own, down + step, s]
        for s in range(lanes):
            total[s] += (arriving[here, s] + start[k]) * rows[own, LIFE, s]
            arriving[here, s] = 0
        for back in range(1, min(down, size - 1 - k) + 1):
            later = (k + back) % (down + 1)
            for column in range(down + 1, LIFE + 1):
                target = column - back if column < DEATH else column
                for s in range(lanes):
                    rows[later, target, s] += rows[later, down - back, s] * rows[own, column, s]
    return np.where((rates.imag == 0) & (lowest <= 0), np.nan, total)
