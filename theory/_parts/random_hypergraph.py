"""Random hypergraphs with a given distribution of sizes."""

import reprlib
from typing import Any

import numpy as np

from theory._base.errors import MAX_N, ModelError
from theory._base.numbers import integer, refuse_symbols

from .groups import Integers, from_lengths
from .hypergraph import Hypergraph
from .sizes import Sizes

MAX_MEMBERSHIPS = 10**8
"""The largest sum of the sizes of all groups."""


def random_hypergraph(sizes: Sizes, N: int, groups: int, *, seed: Any = None) -> Hypergraph:
    """Independent groups: each draws its size from `sizes`, and that many distinct nodes uniformly from 0..N−1.

    Groups may repeat. A node that lands in no group is left out, since it could never change its opinion, so the
    result's own `N` can be smaller: by about N exp(−groups ⟨n⟩/N). `seed` is what `numpy.random.default_rng` takes.

    >>> from theory import Uniform
    >>> random_hypergraph(Uniform(3), 20, 500, seed=1)
    <Hypergraph: N = 20, 500 groups of 3>
    """
    if not isinstance(sizes, Sizes):
        raise ModelError(f"{reprlib.repr(sizes)} is no distribution of sizes; give one such as Uniform(3)")
    refuse_symbols(sizes.free_symbols, str(sizes))
    N, groups = integer(N, "N", 1, MAX_N), integer(groups, "the number of groups", 1, MAX_MEMBERSHIPS)
    rng = _generator(seed)
    support, log_probabilities = sizes._log_table(N)
    lengths = rng.choice(support, groups, p=np.exp(log_probabilities))
    if (total := int(lengths.sum())) > MAX_MEMBERSHIPS:
        raise ModelError(f"the groups have {total} members in all, above the limit of {MAX_MEMBERSHIPS}; ask for fewer")
    members, starts = np.empty(total, np.int64), np.cumsum(lengths) - lengths
    for n in np.unique(lengths).tolist():
        rows = starts[lengths == n]
        members[rows[:, None] + np.arange(n)] = _subsets(rng, N, n, len(rows))
    labels, nodes = np.unique(members, return_inverse=True)
    return Hypergraph(from_lengths(labels.tolist(), nodes, lengths))


def _generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ModelError(f"seed = {reprlib.repr(seed)} is no seed; give an integer of at least 0, or None") from None


def _subsets(rng: np.random.Generator, N: int, n: int, count: int) -> Integers:
    """`count` uniform subsets of n out of N. Drawing repeats again favours no node, so it favours no subset."""
    if 4 * n > N:
        return rng.permuted(np.tile(np.arange(N), (count, 1)), axis=1)[:, :n]
    subsets, pending = rng.integers(N, size=(count, n)), np.arange(count)
    while len(pending):
        rows = np.sort(subsets[pending], axis=1)
        repeated = np.diff(rows, axis=1, prepend=-1) == 0
        rows[repeated] = rng.integers(N, size=repeated.sum())
        subsets[pending] = rows
        pending = pending[repeated.any(axis=1)]
    return subsets
