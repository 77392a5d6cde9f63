"""The quenched dynamics: one state for each agent, on a fixed list of groups."""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from . import entry, inner
from .draws import Integers, Words, below, seed_run, signed, uniform
from .update import CLOCK, COUNT, QUIET, RUN, WORK, Course, Update, group_after

States = NDArray[np.uint8]
Agents = NDArray[np.uint32]

BATCH = 64
"""This many groups are picked at once, so that the waits for their members to come from memory overlap."""


class Groups(NamedTuple):
    """Group g holds the agents `members[offsets[g]:offsets[g + 1]]`."""

    offsets: Integers
    members: Agents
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
def _count(group: Agents, states: States) -> int:
    l = 0
    for index in range(len(group)):
        l += states[group[index]]
    return signed(l)


@inner
def _convert(group: Agents, states: States, rng: Words, view: int, wanted: int, among: int) -> None:
    """Give `view` to `wanted` members, chosen at random from the `among` who lack it."""
    for index in range(len(group)):
        if wanted > 0 and states[group[index]] != view:
            if below(rng, among) < wanted:
                states[group[index]], wanted = view, wanted - 1
            among -= 1


@inner
def _step(group: Agents, afresh: bool, update: Update, states: States, rng: Words) -> int:
    """Update one group, and return the jump of k."""
    n, l = len(group), _count(group, states)
    after = group_after(update, rng, n, l)
    jump = after - l
    if uint64(after - 1) >= uint64(n - 1) or (afresh and 2 * l != n):  # one comparison for after in (0, n)
        for index in range(n):
            states[group[index]] = after == n
        l = n * (after == n)
    if after != l:
        _convert(group, states, rng, int(after > l), abs(after - l), n - l if after > l else l)
    return jump


@inner
def _batch(
    groups: Groups, update: Update, course: Course, states: States, picks: Integers, rng: Words, k: int
) -> tuple[int, int, int]:
    """BATCH updates, unless the run ends sooner. Returns the new k, the updates, and the members that they read."""
    for index in range(BATCH):
        group = uint64(below(rng, len(groups.offsets) - 1))
        picks[index, 0], picks[index, 1] = groups.offsets[group], groups.offsets[group + uint64(1)]
    for index in range(BATCH):  # only to fetch them
        picks[index, 2] = groups.members[uint64(picks[index, 0])] + groups.members[uint64(picks[index, 1] - 1)]
    updates, members = 0, 0
    while updates < BATCH and course.low <= k <= course.high:
        first, last = picks[updates, 0], picks[updates, 1]
        k += _step(groups.members[first:last], groups.afresh, update, states, rng)
        updates, members = updates + 1, members + last - first
    return k, updates, members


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
        members = groups.members[groups.offsets[group] : groups.offsets[group + 1]]
        if _can_move(update, len(members), _count(members, states)):
            return False
    return True


@entry
def run(
    groups: Groups, update: Update, place: Integers, course: Course, key: Words, first: int,
    ends: Integers, clocks: Integers, rng: Words, states: States, picks: Integers,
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
            after, updates, members = _batch(groups, update, course, states, picks, rng, k)
            k, clock, quiet, work = after, clock + updates, (quiet + updates) * (after == k), work + 10 * members
        else:
            ends[place[RUN]], clocks[place[RUN]] = k, 0 if is_frozen else clock
            place[RUN], k = place[RUN] + 1, -1
    place[COUNT], place[CLOCK], place[QUIET] = k, clock, quiet
