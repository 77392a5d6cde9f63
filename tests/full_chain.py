"""The chain on all 2^N configurations of a small hypergraph, straight from the definitions. Bit i is node i's view."""

from itertools import combinations, product

import numpy as np


def branch_matrices(groups, N, rule, fixed=0):
    """`matrix[old, new]` under the rule, under the field to −1, and under the field to +1. `fixed` marks zealots."""
    matrices = np.zeros((3, 2**N, 2**N))
    for group in groups:
        mask = sum(1 << node for node in group)
        for views in product((0, 1), repeat=len(group)):
            before = sum(view << node for view, node in zip(views, group, strict=True))
            olds = np.flatnonzero(np.arange(2**N) & mask == before)
            for branch, law in enumerate([_by_rule(group, views, before, rule), [(0, 1)], [(mask, 1)]]):
                for after, chance in law:
                    matrices[branch, olds, olds ^ ((before ^ after) & ~fixed)] += chance / len(groups)
    return matrices


def _by_rule(group, views, before, rule):
    n, l = len(group), sum(views)
    is_afresh = type(rule).__name__ == "Contrarians" and 2 * l != n
    for after, chance in rule(n, l).items():
        if is_afresh:
            ways = [sum(1 << node for node in chosen) for chosen in combinations(group, after)]
        else:
            others = [node for node, view in zip(group, views, strict=True) if view != (after > l)]
            ways = [before ^ sum(1 << node for node in chosen) for chosen in combinations(others, abs(after - l))]
        yield from ((way, float(chance) / len(ways)) for way in ways)


def step(law, matrices, q, p):
    return np.array([1 - q, q * (1 - p), q * p]) @ (law @ matrices)


def counts(N):
    """The k of each configuration."""
    return np.array([state.bit_count() for state in range(2**N)])


def start(N, c0, plus=0, minus=0):
    """Each free node is at +1 with the chance c0. `plus` and `minus` mark the zealots."""
    states, free = np.arange(2**N), N - (plus | minus).bit_count()
    up = counts(N) - plus.bit_count()
    is_possible = (states & plus == plus) & (states & minus == 0)
    return is_possible * c0 ** np.abs(up) * (1 - c0) ** np.abs(free - up)
