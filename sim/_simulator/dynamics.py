"""Turn a model into the tables that the kernels read, and drive a kernel from one pause to the next."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from theory import Geometric, Hypergraph, Model, rules
from theory._question import MAX_RULE_GROUP

from .kernels import annealed, quenched
from .kernels.draws import Floats, Integers, Words
from .kernels.update import ASKED_L, ASKED_N, COUNT, PLACE, RUN, Course, Update
from .windows import build

SMALL = 127
"""The largest group in the windows' tables."""

ENTRIES = 10**5
"""Once a rule's tables hold this many outcomes, an annealed run asks the rule itself about larger groups."""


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
        resume = self._kernel(place, course, key, first, ends, clocks, np.empty(4, np.uint64))
        while carry_on(place[RUN]) and place[RUN] < count:
            resume()
        return ends[: place[RUN]], clocks[: place[RUN]]

    @abstractmethod
    def _kernel(self, place: Integers, *arguments: Any) -> Callable[[], None]:
        """A function that runs the kernel until its next pause."""

    def time_scale(self, N: int) -> float:
        """Roughly the sweeps in which c changes by one, through the drift or the noise of the groups."""
        update, sizes = self.update, self.sizes
        speeds = sizes / 4 if update.is_majority else np.full(len(sizes), 1 / N)  # for the sizes with no table
        for n in np.flatnonzero(update.sizes >= 0).tolist():
            before, jump, chance = update.jumps(n)
            drift, noise = np.abs(np.bincount(before, chance * jump)).sum(), np.sum(chance * jump**2)
            speeds[np.searchsorted(sizes, n)] = (drift + noise / N) / (n + 1)
        return 1 / max(float(np.sum(self.chances * (update.q * sizes / 2 + (1 - update.q) * speeds))), 1e-300)


class Annealed(Dynamics):
    """Each update draws a fresh group."""

    def __init__(self, model: Model, N: int) -> None:
        self.rule = model.rule
        self.sizes, self.chances = _size_law(model, N)
        is_tabulated = _worth_tabulating(model, N, self.sizes, self.chances)
        self.update = _update(model, self.sizes[is_tabulated])
        is_small = is_tabulated & (self.sizes <= SMALL)
        small = np.bincount(self.sizes[is_small], self.chances[is_small], 1).astype(np.float64)
        self.windows, self.by_hand = build(self.update, N, small, self.sizes[~is_small], self.chances[~is_small])

    def _kernel(self, place: Integers, *arguments: Any) -> Callable[[], None]:
        def resume() -> None:
            u = annealed.run(self.windows, self.by_hand, self.update, place, *arguments)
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
        largest = 2 if isinstance(model.rule, rules.Majority) else N  # pairs may be idle, which the time scale needs
        self.update = _update(model, self.sizes[self.sizes <= largest])
        offsets, members = model.sizes._offsets.copy(), model.sizes._members.astype(np.uint32)
        self.groups = quenched.Groups(offsets, members, isinstance(model.rule, rules.Contrarians))

    def _kernel(self, place: Integers, *arguments: Any) -> Callable[[], None]:
        states, picks = np.empty(self.N, np.uint8), np.empty((quenched.BATCH, 3), np.int64)
        return lambda: quenched.run(self.groups, self.update, place, *arguments, states, picks)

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


def _worth_tabulating(model: Model, N: int, sizes: Integers, chances: Floats) -> NDArray[np.bool_]:
    """Whether a size comes up more often in a typical call than its table has rows."""
    largest, updates = (SMALL, 10**3 * N) if isinstance(model.rule, rules.Majority) else (MAX_RULE_GROUP, 10**4 * N)
    is_worth, entries = (updates * chances >= sizes) & (sizes <= largest), 0
    for index in np.flatnonzero(is_worth):
        if entries < ENTRIES:
            entries += len(model.rule._table(int(sizes[index])).after)
        else:
            is_worth[index] = False
    return is_worth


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
