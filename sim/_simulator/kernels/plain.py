"""The paper's protocol, with one state for each agent. The tuned kernels draw from the same law, only sooner.

N   agents            k   those at +1            q   the chance that the field acts, and not the rule
n   a group's size    l   its members at +1      p   the chance that the field points to +1
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import inner, part
from .draws import Floats, Integers, Words, below, locate, signed, uniform
from .loop import SPARE, Limits, Stretch, Views, field_at, loop_of
from .rule import RuleTables, group_after

Members = NDArray[np.uint32]

PLUS, ZEALOT = 1, 2
"""The bits of an agent's byte."""


class Population(NamedTuple):
    """The agents, and where their groups come from."""

    sizes: Integers
    cumulative: Floats
    """The chance of each size, or a smaller one."""
    offsets: Integers
    members: Members
    """On a fixed hypergraph, group g is `members[offsets[g]:offsets[g + 1]]`. Empty if groups are drawn afresh."""
    zealots: Views
    """Each agent's byte if the zealots are named, and 0 for the free ones. Empty if zealots are drawn for each run."""


@part
def advance(
    population: Population, rule: RuleTables, field: Stretch, limits: Limits,
    place: Integers, views: Views, rng: Words, k: int, clock: int, room: int,
) -> tuple[int, int, int]:  # fmt: skip
    """One update: draw a group, and let the field or the rule say how many of its members end at +1."""
    n = _draw_group(population, limits.N, place[SPARE:], rng)
    group = place[SPARE : SPARE + n]
    l = count_plus(group, views)
    q, p = field_at(field, clock)
    after = group_after(rule, q, p, rng, n, l)
    return k + turn_members(group, views, rule, rng, l, after), 1, 30 * n


@inner
def _draw_group(population: Population, N: int, group: Integers, rng: Words) -> int:
    """Fill `group` with one of the hypergraph's groups, or else with n distinct agents, n from P(n). Returns n."""
    if len(population.members):
        chosen = below(rng, len(population.offsets) - 1)
        first, n = population.offsets[chosen], population.offsets[chosen + 1] - population.offsets[chosen]
        for i in range(n):
            group[i] = population.members[first + i]
        return n
    n = population.sizes[locate(population.cumulative, 0, len(population.sizes) - 1, uniform(rng))]
    drawn = 0
    while drawn < n:
        group[drawn], is_new = below(rng, N), True
        for i in range(drawn):
            is_new &= group[i] != group[drawn]
        drawn += is_new
    return n


@inner
def count_plus(group: Members | Integers, views: Views) -> int:
    l = 0
    for i in range(len(group)):
        l += views[group[i]] & PLUS
    return signed(l)


@inner
def turn_members(group: Members | Integers, views: Views, rule: RuleTables, rng: Words, l: int, after: int) -> int:
    """Ask members to change so that `after` of them would be at +1, and return the jump of k.

    As few as possible are asked, at random among those who hold the other view. Under a rule that redraws, an untied
    group is first cleared, and then any member may be asked.
    """
    n, jump = len(group), 0
    is_cleared = after == 0 or after == n or (rule.redraws and 2 * l != n)
    if is_cleared:
        for i in range(n):
            jump += adopt(views, group[i], int(after == n))
        l = n * (after == n)
    view, wanted = int(after > l), abs(after - l)
    candidates = n - l if view else l
    for i in range(n):
        if wanted > 0 and (is_cleared or views[group[i]] & PLUS != view):
            if below(rng, candidates) < wanted:
                jump += adopt(views, group[i], view)
                wanted -= 1
            candidates -= 1
    return jump


@inner
def adopt(views: Views, agent: int, view: int) -> int:
    """The agent takes this view, unless it is a zealot. Returns the jump of k."""
    old = signed(views[agent])
    new = old if old & ZEALOT else view
    views[agent] = new
    return new - old


@part
def start(population: Population, limits: Limits, views: Views, rng: Words) -> tuple[int, int]:
    """Place the zealots, and give each free agent its first view. Returns k and the work."""
    N, plus, minus = limits.N, limits.plus_zealots, limits.minus_zealots
    for agent in range(N):
        views[agent] = population.zealots[agent] if len(population.zealots) else 0
    if plus + minus > 0 and not len(population.zealots):
        _draw_zealots(views, plus, minus, rng)
    k, waiting = plus, N - plus - minus
    for agent in range(N):
        if not views[agent] & ZEALOT:
            u = uniform(rng)
            views[agent] = view = u < limits.c0 if limits.k0 < 0 else u * waiting < limits.k0 - k
            k, waiting = k + view, waiting - 1
    return k, 4 * N


@inner
def _draw_zealots(views: Views, plus: int, minus: int, rng: Words) -> None:
    for agent in range(len(views)):
        lot = below(rng, len(views) - agent)
        if lot < plus:
            views[agent], plus = ZEALOT | PLUS, plus - 1
        elif lot < plus + minus:
            views[agent], minus = ZEALOT, minus - 1


run = loop_of(start, advance)
