"""Seat nodes of given degrees in groups of given sizes, at random, with no node twice in a group.

A membership is a pair (node, group). The draw matches them at random, as the configuration model does. Trades then
remove the repeated pairs. Once none is left, a trade is a symmetric move, so further ones lead to the uniform law.
"""

import numpy as np

from .groups import Integers

MAX_REPAIRS = 30
"""After this many rounds of trades the degrees count as tight, and the draw starts from a constructed seating."""


def can_be_seated(degrees: Integers, sizes: Integers) -> bool:
    """Gale and Ryser's test: any k nodes need at most the Σ min(n, k) seats that the groups can give them."""
    needed = np.cumsum(np.sort(degrees)[::-1])
    groups_above = len(sizes) - np.cumsum(np.bincount(sizes, minlength=len(degrees)))
    return bool(np.all(needed <= np.cumsum(groups_above[: len(degrees)])))


def seat(rng: np.random.Generator, degrees: Integers, sizes: Integers) -> tuple[Integers, Integers]:
    """The node and the group of each membership."""
    nodes = rng.permutation(np.repeat(np.arange(len(degrees)), degrees))
    groups = np.repeat(np.arange(len(sizes)), sizes)
    repairs = 0
    while np.any(np.diff(np.sort(groups * len(degrees) + nodes)) == 0):
        repairs += 1
        nodes, groups = _round(rng, nodes, groups) if repairs <= MAX_REPAIRS else _constructed(degrees, sizes)
    for _ in range(3 * repairs):  # the harder the repair, the longer its traces last
        nodes, groups = _round(rng, nodes, groups)
    return nodes, groups


def _round(rng: np.random.Generator, nodes: Integers, groups: Integers) -> tuple[Integers, Integers]:
    """Nodes trade groups, which renews the large groups fast. Then groups trade nodes, which moves the hubs."""
    nodes, groups = _trade(rng, nodes, groups)
    groups, nodes = _trade(rng, groups, nodes)
    return nodes, groups


def _trade(rng: np.random.Generator, holders: Integers, items: Integers) -> tuple[Integers, Integers]:
    """The holders pair off, pool their items and deal them again. An item pooled twice goes once to each."""
    holdings = np.bincount(holders)
    shuffled = rng.permutation(len(holdings))
    pair_of = np.argsort(shuffled) // 2
    kinds = items.max() + 1
    pooled = np.sort(pair_of[holders] * kinds + items)
    pairs, items = np.divmod(pooled, kinds)
    is_copy = np.diff(pooled, prepend=-1) == 0
    has_copy = np.append(is_copy[1:], False)
    place = np.where(is_copy, 0.75, np.where(has_copy, 0, rng.uniform(0.25, 0.5, len(items))))
    return np.repeat(shuffled, holdings[shuffled]), items[np.argsort(pairs + place)]


def _constructed(degrees: Integers, sizes: Integers) -> tuple[Integers, Integers]:
    """Each node in turn joins the groups with the most free seats, which succeeds whenever any seating does."""
    order = np.argsort(sizes, kind="stable")
    free, joined = sizes[order], []
    for degree in degrees.tolist():
        first_tied, after_tied = np.searchsorted(free, free[-degree] + np.arange(2))
        from_tied = degree - (len(free) - after_tied)
        chosen = np.r_[first_tied : first_tied + from_tied, after_tied : len(free)]  # so `free` stays sorted
        free[chosen] -= 1
        joined.append(order[chosen])
    return np.repeat(np.arange(len(degrees)), degrees), np.concatenate(joined)
