"""What the field or the rule makes of one group."""

from typing import NamedTuple

import numpy as np

from . import inner
from .draws import Floats, Integers, Words, fine_uniform, locate, uniform

UNKNOWN = -1
"""The outcome for a size that has no table."""


class RuleTables(NamedTuple):
    """A rule in arrays. The outcomes of (n, l) are the entries from `rows[first_rows[n] + l]` to the next row."""

    first_rows: Integers
    """−1, or too short, for a size that is not tabulated."""
    rows: Integers
    after: Integers
    chance: Floats
    cumulative: Floats
    is_majority: bool
    """Strict majority needs no table."""
    tie_minus: float
    tie_plus: float
    """The chances that it sends a tied group to either side."""
    redraws: bool
    """Whether each member of an untied group takes its view afresh."""

    def jumps(self, n: int) -> tuple[Integers, Integers, Floats]:
        """The l, the jump and the chance of each entry for groups of n. Not for use in a kernel."""
        rows = self.rows[self.first_rows[n] :][: n + 2]
        before = np.repeat(np.arange(n + 1), np.diff(rows))
        return before, self.after[rows[0] : rows[-1]] - before, self.chance[rows[0] : rows[-1]]


@inner
def group_after(rule: RuleTables, q: float, p: float, rng: Words, n: int, l: int) -> int:
    """The number of members at +1 that the field or the rule asks of a group of n with l."""
    if q > 0 and fine_uniform(rng) < q:
        return n * (uniform(rng) < p)
    if rule.is_majority:
        return n * (2 * l > n) if 2 * l != n else _tie_after(rule, rng, n)
    if n >= len(rule.first_rows) or rule.first_rows[n] < 0:
        return UNKNOWN
    row = rule.first_rows[n] + l
    first, last = rule.rows[row], rule.rows[row + 1] - 1
    return rule.after[first if first == last else locate(rule.cumulative, first, last, uniform(rng))]


@inner
def _tie_after(rule: RuleTables, rng: Words, n: int) -> int:
    broken = rule.tie_plus + rule.tie_minus
    u = uniform(rng) if broken > 0 else 1.0
    return n if u < rule.tie_plus else 0 if u < broken else n // 2
