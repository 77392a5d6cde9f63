"""The plain kernel on a fixed hypergraph, tuned: it would wait for memory, so it picks many groups ahead."""

from typing import NamedTuple

from numpy import uint64

from . import inner, outlying, part
from .draws import Integers, Words, below, fine_uniform, signed, uniform_if
from .loop import FOREVER, QUIET, SPARE, Limits, Stretch, Views, field_at, loop_of
from .plain import PLUS, ZEALOT, Members, adopt, count_plus, start, turn_members
from .prefetch import prefetch
from .rule import RuleTables, group_after

AHEAD = 64
"""This many groups are picked at once, so that the waits for their members overlap."""


class Hyperedges(NamedTuple):
    """The hypergraph of a `Population`."""

    offsets: Integers
    members: Members
    zealots: Views
    size: int
    """The size of every group, which spares a look at the offsets; 0 if they differ."""


@part
def advance(
    edges: Hyperedges, rule: RuleTables, field: Stretch, limits: Limits,
    place: Integers, views: Views, rng: Words, k: int, clock: int, room: int,
) -> tuple[int, int, int]:  # fmt: skip
    if place[QUIET] >= len(edges.offsets):  # so rarely that looking at every group costs less than the updates did
        place[QUIET] = 0
        is_constant = field.end > limits.updates
        if is_constant and _is_frozen(edges, rule, field.q[0], field.p[0], views):
            return k, FOREVER, 0
    picks = place[SPARE : SPARE + min(room, AHEAD)]
    _pick(edges, picks, rng)
    if edges.size == 3 and rule.is_majority:
        after, updates, members = _update_triples(edges.members, field, limits, picks, views, rng, k, clock)
    else:
        after, updates, members = _update(edges, rule, field, limits, picks, views, rng, k, clock)
    place[QUIET] = (place[QUIET] + updates) * (after == k)
    return after, updates, 5 * members


@inner
def _pick(edges: Hyperedges, picks: Integers, rng: Words) -> None:
    """Draw groups, and send for their members."""
    for i in range(len(picks)):
        picks[i] = group = below(rng, len(edges.offsets) - 1)
        if edges.size:
            prefetch(edges.members, group * edges.size)
            prefetch(edges.members, (group + 1) * edges.size - 1)
        else:
            prefetch(edges.offsets, group)
    for i in range(0 if edges.size else len(picks)):
        prefetch(edges.members, edges.offsets[uint64(picks[i])])
        prefetch(edges.members, edges.offsets[uint64(picks[i] + 1)] - 1)


@inner
def _update(
    edges: Hyperedges, rule: RuleTables, field: Stretch, limits: Limits,
    picks: Integers, views: Views, rng: Words, k: int, clock: int,
) -> tuple[int, int, int]:  # fmt: skip
    """Update the picked groups in turn, up to a stop. Returns the new k, the updates, and the members read."""
    updates, members = 0, 0
    while updates < len(picks) and limits.low <= k <= limits.high:
        chosen = uint64(picks[uint64(updates)])
        first = chosen * uint64(edges.size) if edges.size else uint64(edges.offsets[chosen])
        end = first + uint64(edges.size) if edges.size else uint64(edges.offsets[chosen + uint64(1)])
        n, l, member = signed(end - first), 0, first
        while member < end:
            l, member = l + (views[edges.members[member]] & PLUS), member + uint64(1)
        q, p = field_at(field, clock + updates)
        if rule.is_majority and 2 * l != n:
            after = n * _common_view(q, p, rng, int(2 * l > n))
        else:
            after = group_after(rule, q, p, rng, n, l)
        if uint64(after - 1) >= uint64(n - 1):  # one comparison for after = 0 and after = n
            while member > first:
                member -= uint64(1)
                k += adopt(views, edges.members[member], int(after > 0))
        elif after != l or rule.redraws:
            k += turn_members(edges.members[first:end], views, rule, rng, l, after)
        updates, members = updates + 1, members + n
    return k, updates, members


@inner
def _update_triples(
    members: Members, field: Stretch, limits: Limits, picks: Integers, views: Views, rng: Words, k: int, clock: int
) -> tuple[int, int, int]:
    """The same for the majority of three, which needs no loop over members."""
    updates = 0
    while updates < len(picks) and limits.low <= k <= limits.high:
        first = uint64(3 * picks[uint64(updates)])
        a, b, c = members[first], members[first + uint64(1)], members[first + uint64(2)]
        l = (views[a] & PLUS) + (views[b] & PLUS) + (views[c] & PLUS)
        q, p = field_at(field, clock + updates)
        view = _common_view(q, p, rng, l >> 1)
        k += adopt(views, a, view) + adopt(views, b, view) + adopt(views, c, view)
        updates += 1
    return k, updates, 3 * updates


@inner
def _common_view(q: float, p: float, rng: Words, majority: int) -> int:
    """What `group_after` draws for a group with a majority, but with no branch that the processor could guess wrong."""
    if q == 0:
        return majority
    acts = int(fine_uniform(rng) < q)
    return (acts & int(uniform_if(rng, acts) < p)) | (majority & ~acts)


@outlying
def _is_frozen(edges: Hyperedges, rule: RuleTables, q: float, p: float, views: Views) -> bool:
    """Whether no update can change any group, under a constant field."""
    for g in range(len(edges.offsets) - 1):
        group = edges.members[edges.offsets[g] : edges.offsets[g + 1]]
        n, l = len(group), count_plus(group, views)
        rises, falls = _rule_moves(rule, n, l) if q < 1 else (False, False)
        rises, falls = rises or q * p > 0, falls or q * (1 - p) > 0
        for i in range(n):
            if not views[group[i]] & ZEALOT and (falls if views[group[i]] & PLUS else rises):
                return False
    return True


@inner
def _rule_moves(rule: RuleTables, n: int, l: int) -> tuple[bool, bool]:
    """Whether the rule may turn a member to +1, and whether to −1."""
    if rule.is_majority:
        return (2 * l > n, 2 * l < n) if 2 * l != n else (rule.tie_plus > 0, rule.tie_minus > 0)
    row = rule.first_rows[n] + l
    least, most = rule.after[rule.rows[row]], rule.after[rule.rows[row + 1] - 1]
    if rule.redraws and 2 * l != n:
        return most > 0, least < n
    return most > l, least < l


run = loop_of(start, advance)
