"""The generating function G(z) = Σ S_i z^i of the probability S_i that a run outlasts i updates.

With P the updates that do not end a run, and s = 1/z − 1, it is (1 + s) · start · (s + 1 − P)^−1 · 1. So s acts as one
more rate at which a run ends. States are eliminated as in `ReducedChain`, each pivot being the sum of the ways to
leave, and so a tiny s is not lost beside 1.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from theory._base.jit import kernel

from ._band import Band
from ._wide import Floats

Complexes = NDArray[np.complex128]


@dataclass(frozen=True)
class GeneratingFunction:
    """G of the chain in `band`, whose states have the probabilities `start`."""

    band: Band
    start: Floats

    def __call__(self, log_z: Complexes | Floats) -> Complexes:
        """G(e^log_z). It is nan at a real z beyond the radius of convergence."""
        rates = np.expm1(-np.asarray(log_z, np.complex128))
        per_point = self.band.size * (self.band.down + 2) * (self.band.up + 2)
        together = min(max(2**29 // per_point, 1), 128)  # so few that Ctrl-C is noticed
        parts = [_mean_life(self.band, self.start, rates[j : j + together]) for j in range(0, len(rates), together)]
        (real, imag), least_pivots = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        return np.where((rates.imag == 0) & (least_pivots <= 0), np.nan, (1 + rates) * (real + 1j * imag))

    def decay(self, updates: int) -> tuple[float, float]:
        """The γ and ln C of the bound S_i ≤ C e^(−γi), for i from `updates` on, that is tightest there.

        As S never rises, S_i (1 + x + ... + x^i) ≤ G(x) for every real x = e^γ at which G converges.
        """
        best, log_constant = 0.0, 0.0
        for spacing in (20.0, 0.625):  # of γ·updates, which thus stays within the range of exp
            rates = best + spacing * np.arange(1, 33) / updates
            log_constants = np.log(self(rates).real * np.expm1(-rates) / np.expm1(-rates * (updates + 1)))
            bounds = np.nan_to_num(log_constants - rates * updates, nan=math.inf, posinf=math.inf, neginf=-math.inf)
            if bounds.min() < log_constant - best * updates:
                best, log_constant = rates[bounds.argmin()], log_constants[bounds.argmin()]
        return best, log_constant


@kernel
def _mean_life(band: Band, start: Floats, rates: Complexes) -> tuple[Floats, Floats]:
    """The cell of start · (s + 1 − P)^−1 · 1 for each s in `rates`, and the least real part of any pivot.

    A cell of `x` holds the real and the imaginary parts of one number for every s, so that the loops over s are vector
    instructions. Only the rows that the present state can touch are kept, in a ring: each has a cell for every jump,
    one for the chance that the run ends, and one for the life that it has collected.
    """
    entries, exits, size, down, up, stride = band
    END, LIFE, width = down + up + 1, down + up + 2, down + up + 3
    ARRIVING = (down + 1) * width
    RATE, PIVOT, TOTAL = ARRIVING + up + 1, ARRIVING + up + 2, ARRIVING + up + 3
    x, least_pivots = np.zeros((TOTAL + 1, 2, len(rates))), np.ones(len(rates))
    for s, rate in enumerate(rates):
        x[RATE, 0, s], x[RATE, 1, s] = rate.real, rate.imag
    for k in range(-down, size):
        new = k + down
        if new < size:
            row = new % (down + 1) * width
            for jump in range(END):
                _set(x, row + jump, entries[new * stride + new + jump] if 0 <= k + jump < size else 0.0)
            _set(x, row + LIFE, 1.0)
            _set(x, row + END, exits[new])
            _add(x, row + END, RATE)
        if k < 0:
            continue
        own, here = k % (down + 1) * width, ARRIVING + k % (up + 1)
        _set(x, PIVOT, 0.0)
        for ahead in range(down + 1, LIFE):
            _add(x, PIVOT, own + ahead)
        _invert(x, PIVOT, least_pivots)
        for ahead in range(down + 1, width):
            _multiply(x, own + ahead, PIVOT)
        _shift(x, here, start[k])
        for step in range(1, up + 1):
            _add_product(x, ARRIVING + (k + step) % (up + 1), here, own + down + step)
        _add_product(x, TOTAL, here, own + LIFE)
        _set(x, here, 0.0)
        for back in range(1, min(down, size - 1 - k) + 1):
            later = (k + back) % (down + 1) * width
            entering = later + down - back
            for step in range(1, up + 1):
                if step != back:  # no pivot needs the chance of staying
                    _add_product(x, entering + step, entering, own + down + step)
            _add_product(x, later + END, entering, own + END)
            _add_product(x, later + LIFE, entering, own + LIFE)
    return x[TOTAL], least_pivots


@kernel
def _set(x: Floats, cell: int, value: float) -> None:
    for s in range(x.shape[2]):
        x[cell, 0, s], x[cell, 1, s] = value, 0.0


@kernel
def _shift(x: Floats, cell: int, value: float) -> None:
    for s in range(x.shape[2]):
        x[cell, 0, s] += value


@kernel
def _add(x: Floats, cell: int, a: int) -> None:
    for s in range(x.shape[2]):
        x[cell, 0, s] += x[a, 0, s]
        x[cell, 1, s] += x[a, 1, s]


@kernel
def _invert(x: Floats, cell: int, least: Floats) -> None:
    for s in range(x.shape[2]):
        real, imag = x[cell, 0, s], x[cell, 1, s]
        least[s], scale = min(least[s], real), 1 / (real * real + imag * imag)
        x[cell, 0, s], x[cell, 1, s] = real * scale, -imag * scale


@kernel
def _multiply(x: Floats, cell: int, a: int) -> None:
    for s in range(x.shape[2]):
        product = complex(x[cell, 0, s], x[cell, 1, s]) * complex(x[a, 0, s], x[a, 1, s])
        x[cell, 0, s], x[cell, 1, s] = product.real, product.imag


@kernel
def _add_product(x: Floats, cell: int, a: int, b: int) -> None:
    for s in range(x.shape[2]):
        product = complex(x[a, 0, s], x[a, 1, s]) * complex(x[b, 0, s], x[b, 1, s])
        x[cell, 0, s] += product.real
        x[cell, 1, s] += product.imag
