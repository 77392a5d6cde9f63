"""The quenched dynamics: one state for each agent, on a fixed list of groups."""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from . import entry, inner
from .draws import Integers, Words, below, seed_run, uniform
from .update import CLOCK, COUNT, QUIET, RUN, WORK, Course, Update, group_after

States = NDArray[np.uint8]


class Groups(NamedTuple):
    """Group g holds the agents `members[offsets[g]:offsets[g + 1]]`."""

    offsets: NDArray[np.uint32]
    members: NDArray[np.uint32]
    afresh: bool
    """Whether each member of an untied group takes its view afresh. Otherwise as few as possible change."""


@inner
def _start(states: States, course: Course, rng: Words) -> int:
    """Give each agent its first view, and return k."""
    k = 0
    for agent in range(course.N):
        states[agent] = uniform(rng) < (course.c0 if course.k0 < 0 else (course.k0 - k) / (course.N - agent))
        k += states[agent]
    return k


@inner
def _count(groups: Groups, states: States, group: int) -> tuple[int, int]:
    """The size of a group, and its plus-agents."""
    first, last, l = groups.offsets[uint64(group)], groups.offsets[uint64(group + 1)], 0
    for index in range(first, last):
        l += states[groups.members[uint64(index)]]
    return np.int64(last) - np.int64(first), l


@inner
def _convert(groups: Groups, states: States, rng: Words, group: int, view: int, wanted: int, among: int) -> None:
    """Give `view` to `wanted` members, chosen at random from the `among` who lack it."""
    for index in range(groups.offsets[group], groups.offsets[group + 1]):
        agent = groups.members[index]
        if wanted > 0 and states[agent] != view:
            if below(rng, among) < wanted:
                states[agent], wanted = view, wanted - 1
            among -= 1


@inner
def _step(groups: Groups, update: Update, states: States, rng: Words) -> tuple[int, int]:
    """Update one group. Returns the jump of k, and the size of the group."""
    group = below(rng, len(groups.offsets) - 1)
    n, l = _count(groups, states, group)
    after = group_after(update, rng, n, l)
    jump, is_divided = after - l, (after > 0) & (after < n)
    if not is_divided or (groups.afresh and 2 * l != n):
        view = after == n
        for index in range(groups.offsets[uint64(group)], groups.offsets[uint64(group + 1)]):
            states[groups.members[uint64(index)]] = view
        l = n * view
    if after != l:
        _convert(groups, states, rng, group, int(after > l), abs(after - l), n - l if after > l else l)
    return jump, n


@inner
def _can_move(update: Update, n: int, l: int) -> bool:
    """Whether some update changes a group of n with l."""
    if update.q > 0 and ((update.p > 0 and l < n) or (update.p < 1 and l > 0)):
        return True
    if update.is_majority:
        return update.q < 1 and 0 < l < n and (2 * l != n or update.tie >= 0)
    row = update.sizes[n] + l
    return update.q < 1 and (update.after[update.rows[row]] != l or update.rows[row + 1] - update.rows[row] > 1)


@inner
def _is_frozen(groups: Groups, update: Update, states: States) -> bool:
    for group in range(len(groups.offsets) - 1):
        n, l = _count(groups, states, group)
        if _can_move(update, n, l):
            return False
    return True


@entry
def run(
    groups: Groups, update: Update, course: Course, key: Words, first: int,
    ends: Integers, clocks: Integers, place: Integers, rng: Words, states: States,
) -> None:  # fmt: skip
    """Go on from `place` with the runs first, first + 1, ... until a pause. A frozen run ends where it stands."""
    k, clock, quiet, work = place[COUNT], place[CLOCK], place[QUIET], 0
    while place[RUN] < len(ends) and work < WORK:
        if k < 0:
            seed_run(rng, key, first + place[RUN])
            k, clock, quiet, work = _start(states, course, rng), 0, 0, work + 100 + 2 * course.N
        is_frozen = False
        if quiet >= len(groups.offsets):  # so rarely that looking at every group costs less than the updates did
            is_frozen, quiet = _is_frozen(groups, update, states), 0
        if course.low <= k <= course.high and clock <= course.limit and not is_frozen:
            jump, n = _step(groups, update, states, rng)
            k, clock, quiet, work = k + jump, clock + 1, (quiet + 1) * (jump == 0), work + 10 + 2 * n
        else:
            ends[place[RUN]], clocks[place[RUN]] = k, 0 if is_frozen else clock
            place[RUN], k = place[RUN] + 1, -1
    place[COUNT], place[CLOCK], place[QUIET] = k, clock, quiet
