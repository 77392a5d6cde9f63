"""Random hypergraphs with a given law of sizes: independent groups, or nodes of given degrees."""

import reprlib
from collections.abc import Mapping

import numpy as np

from theory._base.errors import MAX_N, ModelError
from theory._base.numbers import integer, refuse_symbols

from .groups import Groups, Integers, from_lengths, from_numbers
from .hypergraph import Hypergraph
from .sizes import Sizes
from .stub_matching import can_be_seated, seat

MAX_MEMBERSHIPS = 10**8
"""The largest sum of the sizes of all groups."""

Seed = int | np.random.SeedSequence | np.random.Generator | None


def random_hypergraph(
    sizes: Sizes,
    N: int,
    groups: int | None = None,
    *,
    degree: int | Mapping[int, int] | None = None,
    seed: Seed = None,
) -> Hypergraph:
    """Random groups on the nodes 0..N−1, with no node twice in a group. Give one of `groups` and `degree`.

    Parameters
    ----------
    sizes : Sizes
        The law of the group sizes, which is cut at N.
    N : int
        The number of nodes.
    groups : int, optional
        The number of groups. Each draws its size, and then that many distinct nodes uniformly.
    degree : int or mapping, optional
        The number of groups that each node is in, exactly; or ``{degree: count}``, whose counts add up to N.
    seed : optional
        What `numpy.random.default_rng` takes.

    Returns
    -------
    Hypergraph
        Two of its groups may have the same members.

    Notes
    -----
    With `groups`, a node that lands in no group is left out, since it could never change its opinion. So the result's
    own `N` can be smaller, by about N exp(−groups ⟨n⟩/N).

    With `degree`, the sizes are independent draws, given that they add up to the sum of the degrees and can seat the
    nodes. The seating is a random matching, repaired and mixed by moves that lead to the uniform law. Degrees that
    cannot be met raise `ModelError` with the reason.

    Examples
    --------
    >>> from theory import Uniform, random_hypergraph
    >>> random_hypergraph(Uniform(3), 20, 500, seed=1)
    <Hypergraph: N = 20, 500 groups of 3>
    >>> set(random_hypergraph(Uniform(3), 20, degree=6, seed=1).degrees.values())
    {6}
    """
    if not isinstance(sizes, Sizes):
        raise ModelError(f"{reprlib.repr(sizes)} is no distribution of sizes; give one such as Uniform(3)")
    if (groups is None) == (degree is None):
        raise ModelError("give exactly one of groups, the number of groups, and degree=, the groups of each node")
    refuse_symbols(sizes.free_symbols, str(sizes))
    N, rng = integer(N, "N", 1, MAX_N), _generator(seed)
    if degree is None:
        return Hypergraph(_independent(rng, sizes, N, integer(groups, "the number of groups", 1, MAX_MEMBERSHIPS)))
    degrees = rng.permutation(_degrees(degree, N))
    lengths = _fitting_sizes(rng, sizes, degrees)
    return Hypergraph(from_numbers(range(N), *seat(rng, degrees, lengths), len(lengths)))


def _independent(rng: np.random.Generator, sizes: Sizes, N: int, count: int) -> Groups:
    support, log_probabilities = sizes._log_table(N)
    lengths = rng.choice(support, count, p=np.exp(log_probabilities))
    _check_memberships(total := int(lengths.sum()))
    members, starts = np.empty(total, np.int64), np.cumsum(lengths) - lengths
    for n in np.unique(lengths).tolist():
        rows = starts[lengths == n]
        members[rows[:, None] + np.arange(n)] = _subsets(rng, N, n, len(rows))
    labels, nodes = np.unique(members, return_inverse=True)
    return from_lengths(labels.tolist(), nodes, lengths)


def _degrees(degree: int | Mapping[int, int], N: int) -> Integers:
    """The degree of each node, in increasing order."""
    given = degree.items() if hasattr(degree, "items") else [(degree, N)]
    counted = [(d, integer(count, f"the number of nodes of degree {d}", 0, MAX_N)) for d, count in given]
    counts = sorted((integer(d, "the degree", 1, MAX_MEMBERSHIPS), count) for d, count in counted if count)
    if (nodes := sum(count for _, count in counts)) != N:
        raise ModelError(f"the degrees are those of {nodes} nodes, but N = {N}; make their counts add up to N")
    _check_memberships(sum(d * count for d, count in counts))
    return np.repeat(*np.transpose(counts))


def _fitting_sizes(rng: np.random.Generator, sizes: Sizes, degrees: Integers) -> Integers:
    """Sizes drawn until they reach the sum of the degrees. All are drawn again unless they meet it and seat the nodes.

    One draw in ⟨n⟩ meets the sum, and a draw has total/⟨n⟩ groups. So the expected work is linear.
    """
    total = int(degrees.sum())
    support, log_probabilities = sizes._log_table(len(degrees))
    _check_degrees(degrees, support, sizes)
    probabilities = np.exp(log_probabilities)
    cumulative, mean = np.cumsum(probabilities)[:-1], probabilities @ support
    batch = int(1.2 * total / mean) + 10
    fault = f"added up to the sum of the degrees, {total}; change N or a degree"
    for _ in range(int(30 * mean) + 10**7 // (batch + 1000)):
        lengths = np.empty(0, np.int64)
        while lengths.sum() < total:
            lengths = np.append(lengths, support[np.searchsorted(cumulative, rng.random(batch), side="right")])
        lengths = lengths[np.cumsum(lengths) <= total]
        if lengths.sum() == total:
            if can_be_seated(degrees, lengths):
                return lengths
            fault = "could seat the nodes without one coming twice in a group; lower the largest degrees or sizes"
    raise ModelError(f"of many lists of sizes drawn from {sizes}, none {fault}")


def _check_degrees(degrees: Integers, support: Integers, sizes: Sizes) -> None:
    total, step = degrees.sum(), np.gcd.reduce(support)
    if total % step:
        raise ModelError(
            f"the degrees add up to {total}, but groups of {sizes} hold a multiple of {step} members; "
            f"change N or a degree so that {step} divides the sum"
        )
    if degrees.max() > (most := total // support[0]):
        raise ModelError(
            f"a node of degree {degrees.max()} needs as many groups, but the degrees add up to {total}, which fills "
            f"at most {most} groups of {sizes}; lower that degree, or add nodes"
        )


def _check_memberships(total: int) -> None:
    if total > MAX_MEMBERSHIPS:
        raise ModelError(f"the groups have {total} members in all, above the limit of {MAX_MEMBERSHIPS}; ask for fewer")


def _generator(seed: Seed) -> np.random.Generator:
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
