"""A long table of sizes, cut down to a few of them with weights that sum a smooth function of n alike.

Odd and even sizes are kept apart, since only the even ones can tie.
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

SizeTable = tuple[NDArray[np.int64], NDArray[np.float64]]

_FIRST, _RATIO, _NODES = 400, 1.15, 10
"""From this size on, each block of sizes ends at so many times its first, and keeps so many of each parity."""


def thinned(sizes: NDArray[np.int64], log_chances: NDArray[np.float64]) -> SizeTable:
    """The sizes that are kept, and the logarithms of their weights."""
    if sizes[-1] < 2 * _FIRST:
        return sizes, log_chances
    blocks = int(np.log(sizes[-1] / _FIRST) / np.log(_RATIO))
    edges = [0, *np.searchsorted(sizes, np.geomspace(_FIRST, sizes[-1], blocks + 1)[:-1]), len(sizes)]
    parts = [
        _block(sizes[first + offset : last : 2], log_chances[first + offset : last : 2])
        for first, last in pairwise(edges)
        for offset in (0, 1)
    ]
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _block(sizes: NDArray[np.int64], log_chances: NDArray[np.float64]) -> SizeTable:
    """An interpolatory rule on Chebyshev's nodes, if ln P(n) is nearly a line here. Else the block as it is."""
    if len(sizes) < 2 * _NODES or sizes[0] < _FIRST or np.any(np.diff(sizes) != 2):
        return sizes, log_chances
    x = np.linspace(-1, 1, len(sizes))
    bulge = log_chances - np.interp(x, [-1, 1], log_chances[[0, -1]])
    kept = np.rint((chebyshev.chebpts1(_NODES) + 1) / 2 * (len(sizes) - 1)).astype(int)
    at_kept, at_all = chebyshev.chebvander(x[kept], _NODES - 1), chebyshev.chebvander(x, _NODES - 1)
    weights = np.linalg.solve(at_kept.T, at_all.sum(axis=0))
    is_smooth = np.allclose(at_all @ np.linalg.solve(at_kept, bulge[kept]), bulge, rtol=0, atol=1e-8)
    if not (is_smooth and np.max(np.abs(bulge)) < 0.1 and np.all(weights > 0)):
        return sizes, log_chances
    return sizes[kept], log_chances[kept] + np.log(weights)
