"""Groups drawn afresh, tuned: only the count k is kept. `..windows` builds the tables, and says why they are exact."""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from . import entry, inner, part
from .draws import Floats, Integers, Words, draw, draw_from_urn, fine_uniform, hypergeometric, uniform
from .loop import ASKED_L, ASKED_MINUS, ASKED_N, ASKED_PLUS, Limits, Stretch, Views, loop_of
from .rule import UNKNOWN, RuleTables, group_after

LIKELY = 1023
"""A table of this many outcomes, and one that stands for all the others, stays in the processor's cache."""

LONGEST_WALK = 2**14


class Untabulated(NamedTuple):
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


class Windows(NamedTuple):
    """Alias tables for each window of 2^shift counts, and each law of an update.

    A constant field has one law. One that varies has three: the rule, all to −1, and all to +1. In a table for m
    updates, an outcome i < m means i common updates and then an exception. The other outcomes are the jumps from
    −m·reach to m·reach.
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
    """Two tables: for an unsure member who is minus, and for one who is plus."""
    rates: Floats
    """The chances of these two kinds of exception."""
    is_sparse: NDArray[np.bool_]
    """Whether every common update is idle."""
    untabulated: Untabulated


@part
def start(windows: Windows, limits: Limits, views: Views, rng: Words) -> tuple[int, int]:
    if limits.k0 >= 0:
        return limits.k0, 0
    free = limits.N - limits.plus_zealots - limits.minus_zealots
    return limits.plus_zealots + draw_from_urn(rng, free, limits.c0, 1 - limits.c0, 0.0), 5 * int(math.sqrt(free))


@part
def advance(
    windows: Windows, rule: RuleTables, field: Stretch, limits: Limits,
    place: Integers, views: Views, rng: Words, k: int, clock: int, room: int,
) -> tuple[int, int, int]:  # fmt: skip
    """Under a constant field: common updates in strides, and then at most one exception."""
    window = k >> windows.shift
    if windows.is_sparse[uint64(window)]:
        rate, _ = _exception_rates(windows, window, 0, k)
        idle = math.log(fine_uniform(rng)) / math.log1p(-min(rate, 1.0)) if rate > 0 else math.inf
        updates, work = int(min(idle, 2.0**62)), 50
        if updates >= room:  # the wait has no memory, so it may be cut short
            return k, room, work
    else:
        k, updates, is_due = _common_updates(windows, limits, rng, k, room)
        work = 50 + updates
        if not is_due:
            return k, updates, work
    jump, cost = _exception(windows, window, 0, rule, field.q[0], field.p[0], limits, place, rng, k)
    return k + jump, updates + 1, work + cost


@part
def advance_in_field(
    windows: Windows, rule: RuleTables, field: Stretch, limits: Limits,
    place: Integers, views: Views, rng: Words, k: int, clock: int, room: int,
) -> tuple[int, int, int]:  # fmt: skip
    """Under a field that varies: each update draws its own law, up to the first exception or the window's edge."""
    window = k >> windows.shift
    first, span = _stretch(windows, window, limits.low, limits.high)
    steps, at, still = windows.steps[window], k - first, 1 + windows.reach
    for done in range(min(room, LONGEST_WALK)):
        u, now = uniform(rng), uint64(clock - field.first + done)
        law = int(u < field.q[now]) + int(u < field.q[now] * field.p[now])
        outcome = draw(steps[uint64(law)], rng)
        if outcome == 0:
            q, p = 1.0 * (law > 0), 1.0 * (law > 1)
            jump, cost = _exception(windows, window, law, rule, q, p, limits, place, rng, first + at)
            return first + at + jump, done + 1, 50 + 3 * done + cost
        at += outcome - still
        if uint64(at) > uint64(span):
            break
    return first + at, done + 1, 50 + 3 * done


@inner
def _stretch(windows: Windows, window: int, low: int, high: int) -> tuple[int, int]:
    """The first count of the window that lies in low..high, and the number of further ones."""
    first = max(low, window << windows.shift)
    return first, min(high, ((window + 1) << windows.shift) - 1) - first


@inner
def _common_updates(windows: Windows, limits: Limits, rng: Words, k: int, room: int) -> tuple[int, int, bool]:
    """Update until k leaves its window or stops, an exception is due, or for a while.

    Returns the new k, the number of updates, and whether an exception is due.
    """
    window, margin = k >> windows.shift, (windows.stride - 1) * windows.reach
    is_far = limits.low + margin <= k <= limits.high - margin and room >= windows.stride  # from a stop and a mark
    table, stride = (windows.strides, windows.stride) if is_far else (windows.steps, 1)
    first, span = _stretch(windows, window, limits.low + margin * is_far, limits.high - margin * is_far)
    most = LONGEST_WALK if room >= LONGEST_WALK * stride else room // stride
    at, draws, outcome = _walk(table[window, 0], rng, k - first, span, most, stride, stride * (1 + windows.reach))
    k, updates = first + at, draws * stride
    if outcome >= stride:
        return k, updates, False
    done = 0  # the common updates before the exception
    while done < outcome:
        step = draw(windows.steps[window, 0], rng)
        if step > 0:
            k += step - 1 - windows.reach
            done += 1
    return k, updates + done, True


@inner
def _walk(table: Words, rng: Words, at: int, span: int, most: int, stride: int, still: int) -> tuple[int, int, int]:
    """The inner loop: add strides to `at` while it is within 0..span. Returns it, the strides and the last outcome."""
    for done in range(most):
        outcome = draw(table, rng)
        if outcome < stride:
            return at, done, outcome
        at += outcome - still
        if uint64(at) > uint64(span):
            break
    return at, done + 1, outcome


@inner
def _exception_rates(windows: Windows, window: int, law: int, k: int) -> tuple[float, float]:
    """The chance of any exception at this k, and of one from the table for an unsure member who is plus."""
    rates = windows.rates[uint64(window), law]
    share = (k - windows.bases[uint64(window)]) / max(windows.unsure, 1)
    plus = share * rates[1]
    return windows.untabulated.rate + plus + (1 - share) * rates[0], plus


@inner
def _exception(
    windows: Windows, window: int, law: int, rule: RuleTables, q: float, p: float,
    limits: Limits, place: Integers, rng: Words, k: int,
) -> tuple[int, int]:  # fmt: skip
    """The jump of an update that is not common, and its work. If the rule must be asked, the jump is left to come."""
    others = windows.untabulated
    rate, plus = _exception_rates(windows, window, law, k)
    kind = fine_uniform(rng) * rate
    if kind >= others.rate:
        return draw(windows.exceptions[uint64(window), law, int(kind < others.rate + plus)], rng) - windows.longest, 0
    n, l, plus_zealots, minus_zealots = _draw_group(others, limits, rng, k, windows.bases[window], windows.unsure)
    after, work = group_after(rule, q, p, rng, n, l), min(4 * n, 10**4)
    if after == UNKNOWN:
        place[ASKED_N], place[ASKED_L], place[ASKED_PLUS], place[ASKED_MINUS] = n, l, plus_zealots, minus_zealots
        return 0, work
    return _jump(rule.redraws, rng, n, l, plus_zealots, minus_zealots, after), work


@inner
def _draw_group(
    groups: Untabulated, limits: Limits, rng: Words, k: int, base: int, unsure: int
) -> tuple[int, int, int, int]:
    """The size of a group that the tables leave out, its members at +1, and its zealots of each view."""
    index = draw(groups.likely, rng)
    if index == LIKELY:
        index += draw(groups.unlikely, rng)
    n, members = groups.size[index], groups.unsure[index]
    if members == 0:
        base, unsure = k, 0
    sure_plus = hypergeometric(rng, n - members, base, limits.N - unsure)
    l = sure_plus + hypergeometric(rng, members, k - base, unsure)
    plus_zealots = _zealots_among(rng, sure_plus, limits.plus_zealots, base)
    minus_zealots = _zealots_among(rng, n - members - sure_plus, limits.minus_zealots, limits.N - unsure - base)
    return n, l, plus_zealots, minus_zealots


@inner
def _jump(redraws: bool, rng: Words, n: int, l: int, plus_zealots: int, minus_zealots: int, after: int) -> int:
    """The jump of k when a group is asked to go from l to `after`. The zealots among those who are asked stay."""
    if redraws and 2 * l != n and plus_zealots + minus_zealots > 0:
        return after - _zealots_among(rng, after, plus_zealots + minus_zealots, n) - (l - plus_zealots)
    is_up = after > l
    stay = _zealots_among(rng, abs(after - l), minus_zealots if is_up else plus_zealots, n - l if is_up else l)
    return after - l + (-stay if is_up else stay)


@inner
def _zealots_among(rng: Words, chosen: int, zealots: int, pool: int) -> int:
    return hypergeometric(rng, chosen, zealots, pool) if zealots else 0


@entry
def quantile(rng: Words) -> float:
    """The random number that picks an outcome, when Python asks the rule itself."""
    return uniform(rng)


@entry
def jump(redraws: bool, rng: Words, n: int, l: int, plus_zealots: int, minus_zealots: int, after: int) -> int:
    """The jump that then follows."""
    return _jump(redraws, rng, n, l, plus_zealots, minus_zealots, after)


run = loop_of(start, advance)
run_in_field = loop_of(start, advance_in_field)
