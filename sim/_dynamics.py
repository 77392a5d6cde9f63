"""Turn a model into the tables that the kernels read, and drive a kernel from one pause to the next."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from theory import Geometric, Hypergraph, Model, rules
from theory._errors import MAX_RULE_GROUP

from ._kernels import annealed, quenched
from ._kernels.draws import Floats, Integers, Words
from ._kernels.update import ASKED_L, ASKED_N, COUNT, PLACE, RUN, Course, Update

REACH = 100
"""The largest group in the windows' tables."""

ROWS = 10**5
"""The most pairs (n, l) at which a rule is read before an annealed simulation."""


class Dynamics(ABC):
    """A model at one N, ready to run. It never changes, so threads may share it."""

    update: Update
    sizes: Integers
    chances: Floats
    """P(n) at `sizes`."""

    def run(
        self, course: Course, key: Words, first: int, count: int, carry_on: Callable[[int], bool]
    ) -> tuple[Integers, Integers]:
        """The last k and the number of updates of each run, or of those that finished while `carry_on(finished)`."""
        ends, clocks = np.empty((2, count), np.int64)
        place = np.zeros(len(PLACE), np.int64)
        place[COUNT] = -1
        resume = self._kernel(place, course, key, first, ends, clocks, place, np.empty(4, np.uint64))
        while carry_on(place[RUN]) and place[RUN] < count:
            resume()
        return ends[: place[RUN]], clocks[: place[RUN]]

    @abstractmethod
    def _kernel(self, place: Integers, *arguments: Any) -> Callable[[], None]:
        """A function that runs the kernel until its next pause."""

    def time_scale(self, N: int) -> float:
        """Roughly the sweeps in which c changes by one, through the drift or the noise of the groups."""
        update, speeds = self.update, np.ones(len(self.sizes))
        for index in np.flatnonzero(np.isin(self.sizes, np.flatnonzero(update.sizes >= 0))):
            n = self.sizes[index]
            rows = update.rows[update.sizes[n] :][: n + 2]
            before, chance = np.repeat(np.arange(n + 1), np.diff(rows)), update.chance[rows[0] : rows[-1]]
            jump = update.after[rows[0] : rows[-1]] - before
            speeds[index] = (np.abs(np.bincount(before, chance * jump)).sum() + chance @ jump**2 / N) / (n + 1)
        return 1 / max(update.q + (1 - update.q) * float(np.sum(self.chances * speeds)), 1e-300)


class Annealed(Dynamics):
    """Each update draws a fresh group."""

    def __init__(self, model: Model, N: int) -> None:
        self.rule = model.rule
        self.sizes, self.chances = _size_law(model, N)
        is_tabulated = _worth_tabulating(model, N, self.sizes, self.chances)
        self.update = _update(model, self.sizes[is_tabulated])
        is_small = is_tabulated & (self.sizes <= REACH)
        small = np.bincount(self.sizes[is_small], self.chances[is_small], 1).astype(np.float64)
        shift = _shift(N, small)
        self.by_hand, chance = _by_hand(N, 2**shift - 1, small, self.sizes[~is_small], self.chances[~is_small])
        count, reach = (N >> shift) + 1, len(small) - 1
        cells = np.empty(count * annealed.CELLS, np.int8)
        self.windows = annealed.Windows(shift, reach, np.zeros(count * (2 * reach + 2)), cells, np.empty(count))
        annealed.fill_windows(self.windows, self.update, N, small, chance, np.empty(reach + 1))

    def _kernel(self, place: Integers, *arguments: Any) -> Callable[[], None]:
        def resume() -> None:
            u = annealed.run(self.windows, self.by_hand, self.update, *arguments)
            if place[ASKED_N]:
                place[COUNT] += _pick(self.rule, int(place[ASKED_N]), int(place[ASKED_L]), u) - place[ASKED_L]
                place[ASKED_N] = 0

        return resume


class Quenched(Dynamics):
    """Each update picks one of the hypergraph's own groups."""

    def __init__(self, model: Model, N: int) -> None:
        assert isinstance(model.sizes, Hypergraph)
        self.N = N
        self.sizes, self.chances = _size_law(model, N)
        self.update = _update(model, self.sizes[self.sizes <= (2 if isinstance(model.rule, rules.Majority) else N)])
        offsets, members = model.sizes._offsets.astype(np.uint32), model.sizes._members.astype(np.uint32)
        self.groups = quenched.Groups(offsets, members, isinstance(model.rule, rules.Contrarians))

    def _kernel(self, place: Integers, *arguments: Any) -> Callable[[], None]:
        states = np.empty(self.N, np.uint8)
        return lambda: quenched.run(self.groups, self.update, *arguments, states)

    def time_scale(self, N: int) -> float:
        """At least the sweeps between two updates of the agent with the fewest groups."""
        return max(super().time_scale(N), len(self.groups.offsets) / (N * np.bincount(self.groups.members).min()))


@lru_cache(maxsize=4)
def annealed_dynamics(model: Model, N: int) -> Annealed:
    """The tables are kept, since a curve asks for one model at many starts."""
    return Annealed(model, N)


def _size_law(model: Model, N: int) -> tuple[Integers, Floats]:
    """Every size whose P(n) a float can hold, and that P(n)."""
    last = 3 + int(750 / float(1 - model.sizes.x)) if isinstance(model.sizes, Geometric) else None
    sizes, logarithms = model.sizes._log_table(N, last)
    chances = np.exp(logarithms)
    return sizes[chances > 0], chances[chances > 0]


def _worth_tabulating(model: Model, N: int, sizes: Integers, chances: Floats) -> Any:
    """Whether a size comes up more often in a thousand sweeps than its table has rows."""
    is_worth = (1000 * N * chances >= sizes) & (
        sizes <= (REACH if isinstance(model.rule, rules.Majority) else MAX_RULE_GROUP)
    )
    return is_worth & (np.cumsum(sizes * is_worth) <= ROWS)


def _update(model: Model, sizes: Integers) -> Update:
    """The field, and the rule with its tables for these sizes."""
    starts = np.full(sizes.max(initial=0) + 1, -1)
    starts[sizes] = np.cumsum(sizes + 1) - (sizes + 1)
    tables = [model.rule._table(n) for n in sizes.tolist()]
    row = np.concatenate([np.empty(0, int), *(starts[n] + t.before for n, t in zip(sizes, tables, strict=True))])
    after = np.concatenate([np.empty(0, int), *(table.after for table in tables)])
    chance = np.concatenate([np.empty(0), *(table.probability for table in tables)])
    rows = np.searchsorted(row, np.arange(np.sum(sizes + 1) + 1))
    cumulative, lengths = chance.copy(), np.diff(rows)
    for column in range(1, lengths.max(initial=0)):
        entries = rows[:-1][lengths > column] + column
        cumulative[entries] += cumulative[entries - 1]
    ties = model.rule.ties if isinstance(model.rule, rules.Majority) else None
    tie = {"plus": 1.0, "minus": 0.0, "coin": 0.5}.get(ties or "keep", -1.0)
    return Update(float(model.q), float(model.p), starts, rows, after, chance, cumulative, ties is not None, tie)


def _pick(rule: rules.Rule, n: int, l: int, u: float) -> int:
    """The outcome at the quantile u, from the rule itself."""
    outcomes = rule(n, l)
    for after, chance in outcomes.items():
        if (u := u - float(chance)) < 0:
            return after
    return max(outcomes)


def _shift(N: int, small: Floats) -> int:
    """Wide windows are seldom left, and narrow ones seldom hold a member of the group. Balance the two costs."""
    width = max(math.sqrt(N / 8), N / 2**13)
    return min(max(round(math.log2(width)), 0), N.bit_length() - 1)


def _by_hand(N: int, unsure: int, small: Floats, large: Integers, chances: Floats) -> tuple[annealed.ByHand, float]:
    """The small groups with an unsure member and the large ones, and the chance that a group is one of them."""
    members, weights = np.arange(len(small)), np.zeros((len(small), len(small)))
    weights[0, 0] = 1
    for n in range(1, len(small)):  # weights[n, m]: m of n members are unsure
        weights[n] = weights[n - 1] * (N - unsure - (n - 1 - members)) / (N - n + 1)
        weights[n, 1:] += weights[n - 1, :-1] * (unsure - members[:-1]) / (N - n + 1)
    weights *= small[:, None] * (members > 0)
    sizes, counts = np.nonzero(weights > 0)
    chances = np.concatenate([weights[sizes, counts], chances])
    order = np.argsort(chances, kind="stable")
    cumulative = np.cumsum(chances[order])
    total = float(cumulative[-1]) if len(order) else 0.0
    cumulative /= total or 1
    guide = np.searchsorted(cumulative[:-1], np.arange(annealed.CELLS + 1) / annealed.CELLS, "right")
    sizes, counts = np.concatenate([sizes, large]), np.concatenate([counts, np.zeros_like(large)])
    return annealed.ByHand(cumulative, guide, sizes[order], counts[order]), total
