"""The law of k after some updates: by one update after another, or by powers of the matrix. Neither subtracts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from sympy import S

from theory._base.jit import kernel
from theory._parts.field import Branches, Field
from theory._question.request import Request

from ._band import Region, transitions
from ._cost import Work
from ._jumps import JumpLaw
from ._passage import random_start
from ._terms import Integers
from ._wide import Floats

NEGLIGIBLE = 1e-290
"""Probabilities below this are dropped, which spares most counts of a large population."""

_ONE_BRANCH = [Branches(*(S.One if i == j else S.Zero for i in range(3))) for j in range(3)]
_LONGEST_STRETCH = 2**16


class Diagonals(NamedTuple):
    """One update. Row r of `chances` is the probability of a step by `steps[r]` from each state, under `laws[r]`.

    A constant field has one law. One that varies has a law for each branch, since an update is linear in their chances.
    """

    steps: Integers
    laws: Integers
    chances: Floats


def start_on(region: Region, request: Request) -> Floats:
    """The probability of each state at t = 0. It sums to less than 1 if a run may start outside the region."""
    starts = request.starts
    if starts.fractions is None:
        counts, logs = np.asarray(starts.counts), np.zeros(1)
    else:
        counts, logs = random_start(request.states, starts.fractions[0], depth=-np.log(NEGLIGIBLE))
    inside = region.holds(counts)
    return np.bincount(region.states(counts[inside]), np.exp(logs[inside]), len(region)).astype(float)


def evolved(request: Request, work: Work, region: Region, updates: Integers) -> Iterator[Floats]:
    """The probability of each state after each of these increasing numbers of updates. Use one before the next."""
    field, N, last = request.model._field, request.N, int(updates[-1])
    cost = work.evolution(last, len(updates))
    work.require(cost)
    if field.varies:
        for first in range(0, last, _LONGEST_STRETCH):  # a field that leaves [0, 1] is refused before the long work
            _weights(field, N, first, min(first + _LONGEST_STRETCH, last))
    laws = [JumpLaw(request.model, N, work.cut, each) for each in (_ONE_BRANCH if field.varies else [field.chances])]
    start = start_on(region, request)
    if cost == work.stepping(last):
        return _stepped(_diagonals(laws, region), field, N, start, updates)
    return iter(_by_squares(_matrix(laws[0], region), start, updates))


def _diagonals(laws: list[JumpLaw], region: Region) -> Diagonals:
    steps, owners, rows = [], [], []
    for owner, law in enumerate(laws):
        band = transitions(law, region, np.float64)
        chances = band.diagonals()
        chances /= chances.sum(axis=0) + band.exits  # or rounding and the cut would add up over the updates
        for r in np.flatnonzero(chances.any(axis=1)):
            steps.append(r - band.down)
            owners.append(owner)
            rows.append(chances[r])
    return Diagonals(np.array(steps, np.int64), np.array(owners, np.int64), np.reshape(rows, (-1, len(region))))


def _weights(field: Field, N: int, first: int, stop: int) -> Floats:
    """The chance of each law, in each of the updates first..stop − 1."""
    if not field.varies:
        return np.ones((stop - first, 1))
    return np.column_stack(field.chances_at(np.arange(first, stop) / N))


def _stepped(update: Diagonals, field: Field, N: int, start: Floats, updates: Integers) -> Iterator[Floats]:
    law, spare, done = start, np.zeros_like(start), 0
    stretch = min(max(2**27 // (update.chances.size + 1), 1), _LONGEST_STRETCH)  # so short that Ctrl-C is noticed
    for stop in updates.tolist():
        for first in range(done, stop, stretch):
            law, spare = _step(update, _weights(field, N, first, min(first + stretch, stop)), law, spare)
        done = stop
        yield law


@kernel
def _step(update: Diagonals, weights: Floats, law: Floats, spare: Floats) -> tuple[Floats, Floats]:
    """One update for each row of `weights`. It returns the new law, and a spare array that is all zero again."""
    steps, laws, chances = update
    size, down, up = len(law), 0, 0
    for step in steps:
        down, up = max(down, -step), max(up, step)
    low, high = 0, size
    for i in range(len(weights)):
        while low < high and law[low] < NEGLIGIBLE:
            law[low], low = 0, low + 1
        while low < high and law[high - 1] < NEGLIGIBLE:
            law[high - 1], high = 0, high - 1
        if low == high:
            break
        for r, step in enumerate(steps):
            first, stop, weight = max(low, -step), min(high, size - step), weights[i, laws[r]]
            if weight != 0 and first < stop:
                source, target, row = law[first:stop], spare[first + step : stop + step], chances[r, first:stop]
                for j in range(len(source)):
                    target[j] += weight * row[j] * source[j]
        law[low:high] = 0
        law, spare, low, high = spare, law, max(low - down, 0), min(high + up, size)
    return law, spare


def _matrix(law: JumpLaw, region: Region) -> Floats:
    """The full matrix of one update, with a last state for the runs that have ended."""
    band, size = transitions(law, region, np.float64), len(region)
    matrix = np.zeros((size + 1, size + 1))
    for k in range(size):
        low, high, row = max(k - band.down, 0), min(k + band.up + 1, size), k * band.stride + band.down
        matrix[k, low:high] = band.entries[row + low : row + high]
    matrix[:, -1] = [*band.exits, 1]
    return matrix


def _by_squares(power: Floats, start: Floats, updates: Integers) -> Floats:
    """Each binary digit of a number of updates stands for the square of the power before it."""
    laws = np.tile(np.append(start, 0), (len(updates), 1))
    for digit in range(int(updates[-1]).bit_length()):
        power = power @ power if digit else power
        power[power < NEGLIGIBLE] = 0
        power /= power.sum(axis=1, keepdims=True)  # or each square would double the rounding of the row sums
        takes = (updates >> digit) & 1 == 1
        laws[takes] = laws[takes] @ power
    return laws[:, :-1]
