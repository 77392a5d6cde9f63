"""The annealed dynamics, which needs only the count k.

The counts are cut into windows of 2^shift. While k stays in the window that starts at `base`, `base` agents are
surely plus, `unsure` = 2^shift − 1 may be either, and the rest are surely minus. A group with no unsure member
has the same law of jumps for every k in the window, so a table gives its jump. The few groups with an unsure
member, and those too large for the table, are drawn by hand at the true k. The two parts add up to the exact law.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from . import entry, inner
from .draws import Floats, Integers, Words, count_plus, fine_uniform, hypergeometric, locate, seed_run, uniform, word
from .update import ASKED_L, ASKED_N, CLOCK, COUNT, RUN, WORK, Course, Update, group_after

BITS = 10
CELLS = 2**BITS
"""The first BITS bits of a random number pick a cell of [0, 1). Most cells lie within one jump's interval."""

SPLIT = -128
"""Stands for the jump of a cell that needs more bits, or a group drawn by hand."""

BUSY = 0.05
"""A window where a smaller share of the updates does anything skips the idle ones, by their geometric law."""


class Windows(NamedTuple):
    """The law of one update in each window: a group drawn by hand, or the jumps −reach, ..., reach."""

    shift: int
    reach: int
    cumulative: Floats
    """2·reach + 2 entries a window."""
    cells: NDArray[np.int8]
    """CELLS entries a window."""
    patience: Floats
    """−1/ln(chance of an idle update) where those are skipped, and otherwise zero."""


class ByHand(NamedTuple):
    """The groups that the windows leave out, rarest first so that small probabilities keep their digits."""

    cumulative: Floats
    guide: Integers
    """The entry at the start of each cell."""
    size: Integers
    unsure: Integers
    """The number of unsure members. Zero stands for a large group, with any members."""


@entry
def fill_windows(windows: Windows, update: Update, N: int, sizes: Floats, by_hand: float, weights: Floats) -> None:
    """Fill the tables from P(n) = `sizes[n]` and the chance of a group by hand. `weights` is scratch space."""
    unsure, reach = (1 << windows.shift) - 1, windows.reach
    for window in range(len(windows.patience)):
        plus = min(window << windows.shift, N - unsure)
        minus = N - unsure - plus
        law = windows.cumulative[window * (2 * reach + 2) : (window + 1) * (2 * reach + 2)]
        law[0], weights[0] = by_hand, 1.0
        for n in range(1, reach + 1):
            weights[n], each = 0.0, 1 / (N - n + 1)  # weights[l]: n sure members, of whom l are plus
            for l in range(n, 0, -1):
                weights[l] = (weights[l] * (minus - (n - 1 - l)) + weights[l - 1] * (plus - (l - 1))) * each
            weights[0] *= (minus - (n - 1)) * each
            if sizes[n] > 0:
                for l in range(n + 1):
                    _add_jumps(law, reach + 1 - l, update, n, l, sizes[n] * weights[l])
        windows.patience[window] = _accumulate(law, reach + 1)
        index = 0
        for cell in range(CELLS):
            while law[index] <= cell / CELLS:
                index += 1
            is_whole = index > 0 and law[index] >= (cell + 1) / CELLS
            windows.cells[window * CELLS + cell] = index - reach - 1 if is_whole else SPLIT


@inner
def _add_jumps(law: Floats, origin: int, update: Update, n: int, l: int, weight: float) -> None:
    law[origin + n] += weight * update.q * update.p
    law[origin] += weight * update.q * (1 - update.p)
    row = update.sizes[n] + l
    for index in range(update.rows[row], update.rows[row + 1]):
        law[origin + update.after[index]] += weight * (1 - update.q) * update.chance[index]


@inner
def _accumulate(law: Floats, idle: int) -> float:
    """Make the law cumulative, without its idle updates if they are to be skipped. Returns the patience."""
    busy = 0.0
    for index in range(len(law)):
        busy += law[index] if index != idle else 0.0
    if 0 < busy < BUSY:
        law[idle] = 0.0
    for index in range(1, len(law)):
        law[index] += law[index - 1]
    for index in range(len(law)):
        law[index] /= law[-1]
    return 0.0 if busy >= BUSY else -1 / math.log1p(-busy) if busy > 0 else np.inf


@inner
def _jump_by_hand(
    by_hand: ByHand, update: Update, rng: Words, place: Integers, N: int, k: int, shift: int
) -> tuple[int, int]:
    """The jump of a group that the table leaves out, and its size."""
    u = fine_uniform(rng)
    cell = int(u * CELLS)
    index = locate(by_hand.cumulative, by_hand.guide[cell], by_hand.guide[cell + 1], u)
    n, members = by_hand.size[index], by_hand.unsure[index]
    unsure = (1 << shift) - 1 if members else 0
    base = min(k >> shift << shift, N - unsure) if members else k
    l = hypergeometric(rng, n - members, base, N - unsure) + hypergeometric(rng, members, k - base, unsure)
    after = group_after(update, rng, n, l)
    if after < 0:
        place[ASKED_N], place[ASKED_L], after = n, l, l
    return after - l, n


@inner
def _look_up(cells: NDArray[np.int8], origin: int, rng: Words, at: int, span: int, most: int) -> tuple[int, int, int]:
    """The inner loop: add jumps to `at` until it leaves 0..span − 1. Returns it, the updates, and the last cell."""
    updates = 0
    while updates < most:
        bits = word(rng)
        for digit in range(64 // BITS):
            cell = (bits >> uint64(BITS * digit)) & uint64(CELLS - 1)
            at += cells[uint64(origin) + cell]
            if uint64(at) >= uint64(span):
                return at, updates + digit + 1, np.int64(cell)
        updates += 64 // BITS
    return at, updates, -1


@inner
def _advance(
    windows: Windows, by_hand: ByHand, update: Update, rng: Words, place: Integers, N: int, k: int, low: int, high: int
) -> tuple[int, int, int]:
    """Update until k leaves its window or low..high, or for a while. Returns the new k, the updates and the work."""
    window = k >> windows.shift
    low = max(low, window << windows.shift, k + SPLIT // 2)  # so narrow that a jump of SPLIT leaves it too
    high = min(high, ((window + 1) << windows.shift) - 1, k - SPLIT // 2 - 1)
    idle, span = 0, max(high - low + 1, 0)
    if windows.patience[window] > 0:
        idle, span = int(min(-math.log(fine_uniform(rng)) * windows.patience[window], 2.0**62)), 0
    at, updates, cell = _look_up(windows.cells, window * CELLS, rng, k - low, span, 4096)
    k, work = low + at, updates + 20
    if cell >= 0 and windows.cells[window * CELLS + cell] == SPLIT:
        k -= SPLIT
        first = window * (2 * windows.reach + 2)
        index = locate(windows.cumulative, first, first + 2 * windows.reach + 1, (cell + uniform(rng)) / CELLS) - first
        jump, n = (
            (index - windows.reach - 1, 0) if index else _jump_by_hand(by_hand, update, rng, place, N, k, windows.shift)
        )
        k, work = k + jump, work + 40 + n
    return k, idle + updates, work


@entry
def run(
    windows: Windows, by_hand: ByHand, update: Update, course: Course, key: Words, first: int,
    ends: Integers, clocks: Integers, place: Integers, rng: Words,
) -> float:  # fmt: skip
    """Go on from `place` with the runs first, first + 1, ... until a pause.

    If it pauses to ask for the rule's outcome, it returns the random number that picks one.
    """
    k, clock, work = place[COUNT], place[CLOCK], 0
    while place[RUN] < len(ends) and work < WORK and not place[ASKED_N]:
        if k < 0:
            seed_run(rng, key, first + place[RUN])
            k = course.k0 if course.k0 >= 0 else count_plus(rng, course.N, course.c0, 1 - course.c0, 0.0)
            clock, work = 0, work + 100 + int(math.sqrt(course.N))
        if course.low <= k <= course.high and clock <= course.limit:
            k, updates, cost = _advance(windows, by_hand, update, rng, place, course.N, k, course.low, course.high)
            clock, work = clock + updates, work + cost
        else:
            ends[place[RUN]], clocks[place[RUN]] = k, clock
            place[RUN], k = place[RUN] + 1, -1
    place[COUNT], place[CLOCK] = k, clock
    return uniform(rng) if place[ASKED_N] else 0.0
