"""The closure: follow one group from one of its updates to the next, an exponential time τ later.

    u, w    the rates at which each of its groups turns a node to +1, and to −1; one pair for each degree d
    x       u/(u + w), the chance that the node is plus
    y       the chance that a member holds a view at the age τ, given the view in which the last update left it

A group was left united for a view, united against it, or tied. The equations are the same for both views, so they are
written once, for "the view", and every array starts with an axis for plus and minus.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc, betaln, xlogy

from theory._parts.field import Branches

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Closure:
    """The equations for one law of degrees and one law of sizes."""

    degrees: Floats
    nodes: Floats
    """D(d), the share of the nodes that have each degree."""
    sizes: Integers
    seats: Floats
    """The share of the memberships that are in groups of each size, in proportion to n P(n)."""

    @cached_property
    def members(self) -> Floats:
        """The share of a group's members that have each degree."""
        return self.degrees * self.nodes / (self.degrees @ self.nodes)

    @cached_property
    def _ages(self) -> tuple[Floats, Floats]:
        """The nodes and weights of a double-exponential rule for the mean over τ."""
        step = np.clip(0.5 / np.sqrt(self.sizes.max()), 0.04, 0.1)  # a large group flips at a sharp age
        fastest = np.log(self.degrees.max())
        s = np.arange(-fastest - 3.5, 3.7, step)
        squeeze = np.exp(-s - fastest)
        ages = np.exp(s - squeeze)
        weights = ages * (1 + squeeze) * np.exp(-ages)
        return ages, weights / weights.sum()

    def renew(self, rates: Floats, chances: Branches[float]) -> Floats:
        """The rates (u, w) that follow from these."""
        ages, weights = self._ages
        x = rates / rates.sum(axis=0)
        memory = np.exp(-np.outer((self.degrees - 1) * rates.sum(axis=0), ages))
        converted = x[:, :, None] * (1 - memory)  # y of a member who was left against the view
        loyal = converted + memory  # y of one who was left with it
        others = _Others.among(self.sizes, self.members @ loyal, self.members @ converted)

        field = np.array([chances.plus, chances.minus])[:, None, None]
        united, against, tied = _last_outcomes(field + chances.rule * (others.wins @ weights), self.sizes)

        # The chance of each seat: the outcome, and the view in which it left the member whom we follow.
        seats = np.stack([united, tied / 2, tied / 2, against], axis=1) * self.seats
        turning = field[..., None] + chances.rule * others.outvote
        opposed = np.stack([converted[::-1], converted[::-1], loyal[::-1], loyal[::-1]], axis=1) * weights
        turned = np.einsum("vsn,vsna,vsda->vd", seats, turning, opposed, optimize=True)
        return turned / np.einsum("vsn,vsda->vd", seats, opposed, optimize=True)


@dataclass(frozen=True)
class _Others:
    """What the other n − 1 members decide. The axes are the view, the seat, the size and the age.

    The seats: left with the view by a majority, with it by a tie, against it by a tie, against it by a majority.
    """

    outvote: Floats
    """The chance that they alone are a majority for the view."""
    wins: Floats
    """The chance that the view has a majority, the member included."""

    @classmethod
    def among(cls, sizes: Integers, loyal: Floats, converted: Floats) -> "_Others":
        n = sizes[:, None]
        half = n // 2
        ways = -np.log(n) - betaln(half + 1, n - half)  # ln C(n − 1, half)
        y_with, y_against = np.minimum([loyal, converted], 1)[:, :, None, :]

        outvote = np.zeros((2, 4, len(sizes), loyal.shape[1]))
        brink = np.zeros_like(outvote)  # they are a majority with the member, or without
        for seat, y in ((0, y_with), (3, y_against)):
            outvote[:, seat] = bdtrc(half, n - 1, y)
            one_short = np.exp(ways + xlogy(half, y) + xlogy(n - 1 - half, 1 - y))
            brink[:, seat] = outvote[:, seat] + one_short
        for index, pairs in _tied_pairs(sizes, loyal, converted):
            tails = [pairs[len(pairs) // 2 + lead :].sum(axis=0) for lead in (0, 1, 2)]
            for seat, partner in ((1, converted), (2, loyal)):
                outvote[:, seat, index] = partner * tails[1] + (1 - partner) * tails[2]
                brink[:, seat, index] = partner * tails[0] + (1 - partner) * tails[1]
        own = np.stack([y_with, y_with, y_against, y_against], axis=1)
        return cls(outvote, own * brink + (1 - own) * outvote)


def _tied_pairs(sizes: Integers, loyal: Floats, converted: Floats) -> Iterator[tuple[int, Floats]]:
    """For each even size, its index and the law of the view's count in n/2 − 1 pairs that were left one each way."""
    pair = ((1 - loyal) * (1 - converted), loyal + converted - 2 * loyal * converted, loyal * converted)
    law = np.ones((1, *loyal.shape))
    for index in np.flatnonzero(sizes % 2 == 0):
        while len(law) < sizes[index] - 1:
            longer = np.zeros((len(law) + 2, *loyal.shape))
            for count, chance in enumerate(pair):
                longer[count : count + len(law)] += chance * law
            law = longer
        yield int(index), law


def _last_outcomes(wins: Floats, sizes: Integers) -> tuple[Floats, Floats, Floats]:
    """The stationary chances of being left united for the view, against it, and tied.

    `wins` is the chance that the next update unites the group for the view, from each seat.
    """
    kept, from_tie, taken = wins[:, 0], wins[:, 1], wins[:, 3]
    to_tie = np.where(sizes % 2 == 0, np.maximum(1 - kept - taken[::-1], 0), 0)
    from_tie = np.where(sizes % 2 == 0, from_tie, 0.5)
    # Kirchhoff's weights: each sums the spanning trees that lead to its outcome.
    united = taken * from_tie.sum(axis=0) + to_tie[::-1] * from_tie
    tied = (to_tie * taken).sum(axis=0) + to_tie.prod(axis=0)
    total = united.sum(axis=0) + tied
    return united / total, united[::-1] / total, np.stack([tied, tied]) / total
