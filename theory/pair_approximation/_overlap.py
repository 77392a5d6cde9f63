"""How far a hypergraph is from the random one that the closure describes."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from theory._base.errors import ModelError
from theory._base.public import public
from theory._parts.groups import Integers
from theory._parts.hypergraph import Hypergraph

_MOST_PAIRS = 10**7
"""With more pairs of members than this, only the pairs of some nodes are counted."""


@public("theory.pair_approximation")
@dataclass(frozen=True)
class Overlap:
    """The mean number of further groups that two members of a group share.

    Attributes
    ----------
    observed : float
        In the hypergraph.
    random : float
        After its memberships are shuffled, which keeps each degree and each size.

    Examples
    --------
    >>> from theory.pair_approximation import Overlap
    >>> Overlap(observed=1.3, random=0.04).is_high
    True
    """

    observed: float
    random: float

    @property
    def is_high(self) -> bool:
        """Whether it is more than twice that of the shuffled hypergraph, and by more than 0.1."""
        return self.observed > 2 * self.random + 0.1

    def __str__(self) -> str:
        return (
            f"two members of a group share {self.observed:.3g} further groups on average, "
            f"against {self.random:.3g} in a random hypergraph of the same degrees and sizes"
        )


def overlap(hypergraph: Hypergraph) -> Overlap:
    """How much the groups of a hypergraph overlap, beside a random one of the same degrees and sizes.

    Parameters
    ----------
    hypergraph : Hypergraph

    Returns
    -------
    Overlap
        The closure assumes that two nodes meet in one group at most, which is an overlap of 0.

    Notes
    -----
    The count is exact up to 10⁷ pairs of members. Beyond that it takes the pairs of a fixed random sample of the nodes.

    Examples
    --------
    >>> from theory import Hypergraph, pair_approximation
    >>> pair_approximation.overlap(Hypergraph([(1, 2, 3), (1, 2, 4)])).observed  # two of the six pairs meet again
    0.333...
    """
    if not isinstance(hypergraph, Hypergraph):
        raise ModelError(f"{hypergraph} lists no groups, so it has no overlap; give a Hypergraph")
    generator = np.random.default_rng(0)
    pairs = np.square(np.diff(hypergraph._offsets), dtype=float).sum()
    nodes = generator.permutation(hypergraph.N)[: int(np.ceil(hypergraph.N * _MOST_PAIRS / pairs))]
    shuffled = generator.permutation(hypergraph._members)
    return Overlap(*(_further_groups(members, hypergraph, nodes) for members in (hypergraph._members, shuffled)))


def _further_groups(members: Integers, hypergraph: Hypergraph, nodes: Integers) -> float:
    incidence = csr_array((np.ones(len(members)), members.copy(), hypergraph._offsets.copy()))
    incidence.sum_duplicates()  # a shuffle can put a node twice into a group
    incidence.data[:] = 1
    meetings = (incidence[:, nodes].T @ incidence).tocoo()
    shared = meetings.data[nodes[meetings.row] != meetings.col]
    return float(shared @ (shared - 1) / shared.sum()) if len(shared) else 0.0
