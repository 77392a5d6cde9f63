"""A model as each kernel reads it: its sizes, its rule and its field in arrays."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from theory import Hypergraph, Model, rules
from theory._question import MAX_RULE_GROUP

from . import windows
from .kernels import annealed, plain, quenched
from .kernels.draws import Floats, Integers
from .kernels.loop import Loop, Views
from .kernels.rule import RuleTables

SMALL = 127
"""The largest group in the windows' tables."""

ENTRIES = 10**5
"""Once a rule's tables hold this many outcomes, an annealed run asks the rule itself about larger groups."""

BRANCHES = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0)]
"""The q and p under which an update surely follows the rule, goes to −1, and goes to +1."""


class SizeTable(NamedTuple):
    """Every size whose P(n) a float can hold, and that P(n)."""

    sizes: Integers
    chances: Floats


@dataclass(frozen=True)
class Dynamics:
    """A model at one N, ready to run. It never changes, so threads may share it."""

    model: Model
    N: int
    law: SizeTable
    rule: RuleTables
    loop: Loop
    tables: tuple
    """What that kernel reads."""
    nanoseconds: float
    """Roughly what an update takes. It is no timing, and so is the same on any machine."""
    views: int = 0
    """The bytes that each run needs for its agents,"""
    spare: int = 0
    """and the integers that the kernel needs to work in."""
    longest_wait: float = 0.0
    """The sweeps between two updates of the node with the fewest groups."""

    @cached_property
    def time_scale(self) -> float:
        """Roughly the sweeps in which c changes by one, through the drift or the noise of the groups."""
        (sizes, chances), (q, _) = self.law, constant_field(self.model)
        speeds = sizes / 4 if self.rule.is_majority else np.full(len(sizes), 1 / self.N)  # for the sizes with no table
        for n in np.flatnonzero(self.rule.first_rows >= 0).tolist():
            before, jump, chance = self.rule.jumps(n)
            drift, noise = np.abs(np.bincount(before, chance * jump)).sum(), np.sum(chance * jump**2)
            speeds[np.searchsorted(sizes, n)] = (drift + noise / self.N) / (n + 1)
        speed = float(np.sum(chances * (q * sizes / 2 + (1 - q) * speeds)))
        return max(1 / max(speed, 1e-300), self.longest_wait)


def plain_dynamics(model: Model, N: int, hypergraph: Hypergraph | None, zealots: Views) -> Dynamics:
    """The paper's protocol, on fixed groups or on fresh ones. `zealots` is as in `plain.Population`."""
    law = _size_table(model, N)
    rule = _rule_tables(model.rule, law.sizes[:0] if model.rule._ties else law.sizes)
    offsets, members = _groups(hypergraph)
    population = plain.Population(law.sizes, np.cumsum(law.chances), offsets, members, zealots)
    cost = 20 * float(law.sizes @ law.chances)
    return Dynamics(model, N, law, rule, plain.run, population, cost, views=N, spare=int(law.sizes[-1]))


def quenched_dynamics(model: Model, hypergraph: Hypergraph, zealots: Views) -> Dynamics:
    """Each update picks one of the hypergraph's own groups."""
    N, law = hypergraph.N, _size_table(model, hypergraph.N)
    largest = 2 if model.rule._ties else N  # pairs may be idle, which the time scale must know
    rule = _rule_tables(model.rule, law.sizes[law.sizes <= largest])
    offsets, members = _groups(hypergraph)
    edges = quenched.Hyperedges(offsets, members, zealots, int(law.sizes[0]) if len(law.sizes) == 1 else 0)
    cost, wait = 4 + 2 * float(law.sizes @ law.chances), len(offsets) / (N * np.bincount(members).min())
    return Dynamics(model, N, law, rule, quenched.run, edges, cost, views=N, spare=quenched.AHEAD, longest_wait=wait)


@lru_cache(maxsize=4)
def annealed_dynamics(model: Model, N: int) -> Dynamics:
    """Each update draws a fresh group. The tables are kept, since a curve asks for one model at many starts."""
    law, zealots = _size_table(model, N), model.zealots.among(N)
    is_tabulated = _worth_tabulating(model.rule, N, law)
    rule = _rule_tables(model.rule, law.sizes[is_tabulated])
    moves_both_ways = rule.redraws and any(zealots)  # then zealots thin a jump in a way that the windows cannot hold
    is_small = is_tabulated & (law.sizes <= SMALL) & (not moves_both_ways)
    small = np.bincount(law.sizes[is_small], law.chances[is_small], 1).astype(np.float64)
    large, chances = law.sizes[~is_small], law.chances[~is_small]

    loop, fields = (annealed.run_in_field, BRANCHES) if model._field.varies else (annealed.run, [constant_field(model)])
    layout = windows.choose_layout(rule, fields, N, small)
    tables = windows.build(layout, rule, fields, N, zealots, small, large, chances)
    cost = layout.nanoseconds + float(chances @ (2 * windows.EXCEPTION + 4 * np.sqrt(large)))
    return Dynamics(model, N, law, rule, loop, tables, cost)


@lru_cache(maxsize=16)
def constant_field(model: Model) -> tuple[float, float]:
    """q and p. Where the field never acts, p does not matter, and may even vary."""
    field = model._field
    return (float(field.q), float(field.p)) if field.q != 0 else (0.0, 0.5)


def _size_table(model: Model, N: int) -> SizeTable:
    sizes, logarithms = model.sizes._log_table(N)
    chances = np.exp(logarithms)
    return SizeTable(sizes[chances > 0], chances[chances > 0])


def _groups(hypergraph: Hypergraph | None) -> tuple[Integers, plain.Members]:
    if hypergraph is None:
        return np.zeros(1, np.int64), np.empty(0, np.uint32)
    return hypergraph._offsets.copy(), hypergraph._members.astype(np.uint32)


def _worth_tabulating(rule: rules.Rule, N: int, law: SizeTable) -> NDArray[np.bool_]:
    """Whether a size comes up more often in a typical call than its table has rows."""
    largest, updates = (SMALL, 10**3 * N) if rule._ties else (MAX_RULE_GROUP, 10**4 * N)
    is_worth, entries = (updates * law.chances >= law.sizes) & (law.sizes <= largest), 0
    for index in np.flatnonzero(is_worth):
        if entries < ENTRIES:
            entries += len(rule._table(int(law.sizes[index])).after)
        else:
            is_worth[index] = False
    return is_worth


def _rule_tables(rule: rules.Rule, sizes: Integers) -> RuleTables:
    first_rows = np.full(sizes.max(initial=0) + 1, -1)
    first_rows[sizes] = np.cumsum(sizes + 1) - (sizes + 1)
    tables = [rule._table(n) for n in sizes.tolist()]
    row = np.concatenate([np.empty(0, int), *(first_rows[n] + t.before for n, t in zip(sizes, tables, strict=True))])
    after = np.concatenate([np.empty(0, int), *(table.after for table in tables)])
    chance = np.concatenate([np.empty(0), *(table.probability for table in tables)])
    rows = np.searchsorted(row, np.arange(np.sum(sizes + 1) + 1))
    cumulative, lengths = chance.copy(), np.diff(rows)
    for column in range(1, lengths.max(initial=0)):
        entries = rows[:-1][lengths > column] + column
        cumulative[entries] += cumulative[entries - 1]
    minus, plus = map(float, rule._ties or (0, 0))
    return RuleTables(first_rows, rows, after, chance, cumulative, bool(rule._ties), minus, plus, rule._redraws)
