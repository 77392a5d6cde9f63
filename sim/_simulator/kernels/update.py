"""What one group becomes, and what the annealed and the quenched kernels share."""

from typing import NamedTuple

import numpy as np

from . import inner
from .draws import Floats, Integers, Words, fine_uniform, locate, uniform

RUN, COUNT, CLOCK, QUIET, ASKED_N, ASKED_L = PLACE = range(6)
"""A kernel pauses often, and keeps its place in an array: the run, its k (−1 before it starts), its updates,
those since k last seemed to change, and the group, if any, for which it waits to be told the rule's outcome."""

WORK = 2**24
"""A kernel pauses after about this many nanoseconds of work."""


class Update(NamedTuple):
    """The field and the rule. The outcomes of (n, l) are the entries from `rows[sizes[n] + l]` to the next row."""

    q: float
    p: float
    sizes: Integers
    """−1, or too short, for a size that is not tabulated."""
    rows: Integers
    after: Integers
    chance: Floats
    cumulative: Floats
    is_majority: bool
    """Strict majority needs no table for its large groups."""
    tie: float
    """The chance that its ties go to plus; negative if they stay."""

    def jumps(self, n: int) -> tuple[Integers, Integers, Floats]:
        """The l, the jump and the chance of each entry for groups of n. Not for use in a kernel."""
        rows = self.rows[self.sizes[n] :][: n + 2]
        before = np.repeat(np.arange(n + 1), np.diff(rows))
        return before, self.after[rows[0] : rows[-1]] - before, self.chance[rows[0] : rows[-1]]


class Course(NamedTuple):
    """Where a run starts and stops."""

    N: int
    k0: int
    """Negative if each agent starts at +1 with probability c0."""
    c0: float
    low: int
    high: int
    """The run goes on while low ≤ k ≤ high,"""
    limit: int
    """for at most this many updates."""


@inner
def group_after(update: Update, rng: Words, n: int, l: int) -> int:
    """The number of plus-agents that a group of n with l has after its update; −1 if the table for n is missing."""
    if update.q > 0 and fine_uniform(rng) < update.q:
        return 0 if uniform(rng) >= update.p else n
    if update.is_majority:
        if 2 * l != n:
            return n if 2 * l > n else 0
        return l if update.tie < 0 else n if uniform(rng) < update.tie else 0
    if n >= len(update.sizes) or update.sizes[n] < 0:
        return -1
    row = update.sizes[n] + l
    first, last = update.rows[row], update.rows[row + 1] - 1
    return update.after[first if first == last else locate(update.cumulative, first, last, uniform(rng))]
