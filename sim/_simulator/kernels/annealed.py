"""The annealed dynamics, on the count k alone. `..windows` builds its tables, and says why they are exact."""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from . import entry, inner
from .draws import Floats, Integers, Words, count_plus, draw, fine_uniform, hypergeometric, seed_run, uniform
from .update import ASKED_L, ASKED_N, CLOCK, COUNT, RUN, WORK, Course, Update, group_after

LIKELY = 1023
"""A table of this many outcomes, and one that stands for all the others, stays in the processor's cache."""


class Windows(NamedTuple):
    """Alias tables for each window of 2^shift counts.

    In a table for m updates, an outcome i < m means i common updates and then an exception. The other outcomes
    are the jumps from −m·reach to m·reach.
    """

    shift: int
    unsure: int
    bases: Integers
    """While k is in or near a window, this many agents are surely plus, and `unsure` more may be."""
    longest: int
    """The longest jump of an exception from the tables,"""
    reach: int
    """and of a common update."""
    stride: int
    strides: Words
    """The tables for `stride` updates."""
    steps: Words
    """The tables for one update."""
    exceptions: Words
    """Two tables a window: for an unsure member who is minus, and for one who is plus."""
    rates: Floats
    """The chances of these two kinds of exception."""
    is_sparse: NDArray[np.bool_]
    """Whether every common update is idle."""


class ByHand(NamedTuple):
    """The groups that the windows leave out, likeliest first."""

    rate: float
    """The chance that a group is one of them."""
    likely: Words
    """The table for the first LIKELY kinds of group,"""
    unlikely: Words
    """and for the others."""
    size: Integers
    unsure: Integers
    """The number of unsure members. Zero stands for a large group, with any members."""


@inner
def _walk(table: Words, rng: Words, at: int, span: int, stride: int, still: int) -> tuple[int, int, int]:
    """The inner loop: add strides to `at` while it is within 0..span. Returns it, the strides and the last outcome."""
    for done in range(2**14):
        outcome = draw(table, rng)
        if outcome < stride:
            return at, done, outcome
        at += outcome - still
        if uint64(at) > uint64(span):
            break
    return at, done + 1, outcome


@inner
def _common_updates(windows: Windows, rng: Words, k: int, low: int, high: int) -> tuple[int, int, bool]:
    """Update until k leaves its window or low..high, an exception is due, or for a while.

    Returns the new k, the number of updates, and whether an exception is due.
    """
    window, margin = k >> windows.shift, (windows.stride - 1) * windows.reach
    is_far = low + margin <= k <= high - margin  # then no stride can pass a stop on its way
    table, stride = (windows.strides, windows.stride) if is_far else (windows.steps, 1)
    first = max(low + margin * is_far, window << windows.shift)
    last = min(high - margin * is_far, ((window + 1) << windows.shift) - 1)
    at, draws, outcome = _walk(table[window], rng, k - first, last - first, stride, stride * (1 + windows.reach))
    k, updates = first + at, draws * stride
    if outcome >= stride:
        return k, updates, False
    done = 0  # the common updates before the exception
    while done < outcome:
        step = draw(windows.steps[window], rng)
        if step > 0:
            k += step - 1 - windows.reach
            done += 1
    return k, updates + done, True


@inner
def _by_hand(by_hand: ByHand, rng: Words, N: int, k: int, base: int, unsure: int) -> tuple[int, int]:
    """The size of a group that the tables leave out, and its plus-agents."""
    index = draw(by_hand.likely, rng)
    if index == LIKELY:
        index += draw(by_hand.unlikely, rng)
    n, members = by_hand.size[index], by_hand.unsure[index]
    if members == 0:
        base, unsure = k, 0
    return n, hypergeometric(rng, n - members, base, N - unsure) + hypergeometric(rng, members, k - base, unsure)


@inner
def _advance(
    windows: Windows, by_hand: ByHand, update: Update, course: Course, place: Integers, rng: Words, k: int
) -> tuple[int, int, int]:
    """Update up to and including the next exception, at most. Returns the new k, the updates and the work."""
    window, updates = uint64(k >> windows.shift), 0
    if not windows.is_sparse[window]:
        k, updates, is_due = _common_updates(windows, rng, k, course.low, course.high)
        if not is_due:
            return k, updates, 20 + updates
    base, work = windows.bases[window], 50 + updates
    share = (k - base) / max(windows.unsure, 1)
    plus = share * windows.rates[window, 1]
    rate = by_hand.rate + plus + (1 - share) * windows.rates[window, 0]
    if windows.is_sparse[window]:
        if rate == 0:  # idle for ever
            return k, course.limit + 2, work
        updates = int(min(math.log(fine_uniform(rng)) / math.log1p(-min(rate, 1.0)), 2.0**62))
    kind = fine_uniform(rng) * rate
    if kind >= by_hand.rate:
        outcome = draw(windows.exceptions[window, int(kind < by_hand.rate + plus)], rng)
        return k + outcome - windows.longest, updates + 1, work
    n, l = _by_hand(by_hand, rng, course.N, k, base, windows.unsure)
    after = group_after(update, rng, n, l)
    if after < 0:
        place[ASKED_N], place[ASKED_L], after = n, l, l
    return k + after - l, updates + 1, work + min(4 * n, 10**4)


@entry
def run(
    windows: Windows, by_hand: ByHand, update: Update, place: Integers,
    course: Course, key: Words, first: int, ends: Integers, clocks: Integers, rng: Words,
) -> float:  # fmt: skip
    """Go on from `place` with the runs first, first + 1, ... until a pause.

    If it pauses to ask for the rule's outcome, it returns the random number that picks one.
    """
    k, clock, work = place[COUNT], place[CLOCK], 0
    while place[RUN] < len(ends) and work < WORK and not place[ASKED_N]:
        if k < 0:
            seed_run(rng, key, first + place[RUN])
            k = course.k0 if course.k0 >= 0 else count_plus(rng, course.N, course.c0, 1 - course.c0, 0.0)
            clock, work = 0, work + 100 + 5 * int(math.sqrt(course.N)) * (course.k0 < 0)
        if course.low <= k <= course.high and clock <= course.limit:
            k, updates, cost = _advance(windows, by_hand, update, course, place, rng, k)
            clock, work = clock + updates, work + cost
        else:
            ends[place[RUN]], clocks[place[RUN]] = k, clock
            place[RUN], k = place[RUN] + 1, -1
    place[COUNT], place[CLOCK] = k, clock
    return uniform(rng) if place[ASKED_N] else 0.0
