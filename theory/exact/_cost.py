"""What a solve will cost, from a count of its operations, and the refusal of one that is out of reach."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from theory._base.errors import MAX_RULE_GROUP, ModelError
from theory._base.memory import refusing_memory_error, require_memory
from theory._parts.sizes import Sizes
from theory._question.model import Model
from theory._question.request import numeric
from theory._question.starts import Numbers, checked_times

from ._band import band_length
from ._cut import cut_for_updates, first_cut
from ._elimination import BLOCKED_FROM
from ._jumps import majority_reach, uses_tables
from ._wide import WIDE

MAX_SECONDS = 1800
"""A solve whose operations would take longer than this on a nominal core is refused."""

_REMEDY = (
    "lower N, the largest group (n_max) or the latest time, "
    "or use theory.fokker_planck or theory.asymptotic if the groups are small beside N, and sim if they are not"
)

within_memory = refusing_memory_error("the exact level", _REMEDY)
"""A decorator for the public functions, in case an allocation fails that the estimates let through."""

# Seconds for one operation on the nominal core.
_PRODUCT, _FLOAT, _COMPLEX, _WIDE, _LOOP, _ENTRY, _STATE, _OUTCOME = 6e-11, 3e-10, 6e-10, 2e-9, 1e-8, 2e-8, 5e-8, 3e-5


class Cost(NamedTuple):
    seconds: float
    bytes: float


class _Reading(NamedTuple):
    """What the jump law is made from."""

    reach: tuple[int, int]
    terms: int = 0
    seconds: float = 0.0


@dataclass(frozen=True)
class Work:
    """The cost of each method, on a chain of this many states whose sizes are cut at `cut`."""

    model: Model
    N: int
    cut: int
    states: int
    dtype: type = np.float64

    def elimination(self, bands: int = 1, vectors: int = 4) -> Cost:
        """A solve that holds this many bands and vectors at a time."""
        short, long = sorted(self._reach)
        updates = short * (long * (self.states - long / 2) - short**2 / 6)
        in_floats = _FLOAT if short < BLOCKED_FROM else _PRODUCT + _FLOAT * BLOCKED_FROM / short
        return self._with_bands(updates * (_WIDE if self.dtype == WIDE else in_floats), bands, vectors)

    def stepping(self, updates: int) -> Cost:
        """One update after another. A field that varies has a law for each branch, each about half as wide."""
        laws, diagonals = 3 if self.model._field.varies else 1, sum(self._reach) + 1
        seconds = updates * min(laws, 2) * diagonals * (self.states * _FLOAT + _LOOP)
        return self._with_bands(seconds, 1, (laws + 1) * diagonals + 8)

    def squaring(self, updates: int, times: int) -> Cost:
        """Powers of the full matrix, which only a constant field has."""
        products = updates.bit_length() * self.states**2 * (self.states + times)
        seconds = math.inf if self.model._field.varies else products * _PRODUCT + 1e-3
        return self._with_bands(seconds, 1, 5 * self.states + 3 * times)

    def evolution(self, updates: int, times: int) -> Cost:
        """The quicker of the two ways to the law of k at some times."""
        return min(self.stepping(updates), self.squaring(updates, times))

    def transforms(self, points: int) -> Cost:
        """The generating function of the survival at this many points."""
        down, up = self._reach
        return self._with_bands(points * self.states * (down + 2) * (up + 2) * _COMPLEX, 1, down + up + 8)

    def require(self, cost: Cost) -> None:
        """Raise unless the work fits in memory, and in `MAX_SECONDS`."""
        require_memory(cost.bytes, self._description, _REMEDY)
        if cost.seconds > MAX_SECONDS:
            raise ModelError(
                f"{self._description} needs about {cost.seconds / 60:,.0f} minutes and {cost.bytes / 1e9:,.1f} GB "
                f"of memory, above the limit of {MAX_SECONDS // 60} minutes; {_REMEDY}"
            )

    @property
    def exceeds_tables(self) -> bool:
        return uses_tables(self.model, self.model._field.chances) and self.cut > MAX_RULE_GROUP

    @property
    def _description(self) -> str:
        request = f"the exact level for {self.model} at N = {self.N}"
        if self.cut > first_cut(self.model.sizes, self.N):
            return f"{request}, where the value may depend on rare groups of up to {self.cut},"
        return request

    @property
    def _reach(self) -> tuple[int, int]:
        down, up = self._reading.reach
        return min(down, self.states - 1), min(up, self.states - 1)

    def _with_bands(self, seconds: float, bands: int, vectors: int) -> Cost:
        """Add the building of the bands, and the memory of bands and vectors."""
        (down, up), (plus, minus), reading = self._reach, self.model.zealots.among(self.N), self._reading
        entries = band_length(self.states, down, up)
        draws = (down * min(down, plus) + up * min(up, minus)) / 2
        per_state = _STATE + reading.terms * _WIDE + draws * (2 * _WIDE if self.dtype == WIDE else _COMPLEX)
        seconds += bands * (entries * _ENTRY + self.states * per_state) + reading.seconds
        numbers = bands * entries + vectors * self.states
        return Cost(seconds, np.dtype(self.dtype).itemsize * numbers + 100 * reading.terms + 2000 * self.cut)

    @cached_property
    def _reading(self) -> _Reading:
        """A rule that needs tables is judged from a few of its largest groups."""
        model, branches = self.model, self.model._field.chances
        if not uses_tables(model, branches):
            return _Reading(majority_reach(branches, self.cut))
        if self.exceeds_tables:
            raise ModelError(
                f"{self._description} needs the rule for groups of {self.cut}, above the limit of {MAX_RULE_GROUP}; "
                "give the sizes a cutoff with n_max"
            )
        sizes = model.sizes._support(self.N, self.cut)
        n = int(sizes[-1])
        rows = {l: model.rule(n, l) for l in (0, 1, n // 3, n // 2, (n + 1) // 2, n - n // 3, n - 1, n)}
        jump = n if model.q != 0 else max(abs(after - l) for l, row in rows.items() for after in row)
        outcomes = max(map(len, rows.values()))
        terms = int(sum(sizes) + len(sizes)) * outcomes
        seconds = terms * _OUTCOME * (1 + outcomes / 50)  # many outcomes come with long fractions
        if model.zealots and model.rule._redraws:  # gains and losses are counted apart
            terms += sum(math.comb(int(size) + 3, 3) for size in sizes)
        return _Reading((jump, jump), terms, seconds)


def affordable(
    model: Model | Sizes, N: int, seconds: float = 5.0, *, cut: int | None = None, times: Numbers | None = None
) -> bool:
    """Whether a mean time or an exit probability of ordinary magnitude takes at most about this long, and 2 GB.

    A later `cut` of the sizes stands for a more extreme value, and `times` for the law of k at those times.
    No clock is read, so the answer is the same everywhere.
    """
    model, N = numeric(model, N)
    moments = None if times is None else checked_times(times)
    updates = 0 if moments is None else int(moments.max() * N)
    cut = cut or (first_cut(model.sizes, N) if moments is None else cut_for_updates(model.sizes, N, updates))
    work = Work(model, N, cut, N + 1)
    if work.exceeds_tables:
        return False
    cost = work.elimination() if moments is None else work.evolution(updates, moments.size)
    return cost.seconds <= seconds and cost.bytes <= 2e9
