"""The moments of the jump of one update, from a single count."""

import math

import numpy as np
from numpy.typing import NDArray

from .._jit import kernel
from .._model import Model
from .._numbers import integer
from .._protocol import numeric
from .._sizes import Sizes
from ..rules import Majority
from ._cost import require_reach
from ._cut import cut_for
from ._jumps import Jumps, tie_chances, uses_tables


def jump_moments(model: Model | Sizes, N: int, k: int) -> tuple[float, float, float]:
    """⟨d⟩, ⟨d²⟩ and ⟨d⁴⟩ for the change d of the count k in one update, with hypergeometric groups.

    Groups too rare to add 1e-16 to any of them are left out.
    """
    model, N = numeric(model, N)
    k = integer(k, "k", 0, N)
    cut = cut_for(model.sizes, N, math.log(1e-16) - 4 * math.log(N))
    if uses_tables(model):
        require_reach(model, N, cut, 1, np.float64, 1, 0)
        (block,) = Jumps(model, N, cut).blocks(range(k, k + 1), np.float64)
        moments = np.array([block.jumps.astype(float) ** power @ block.chances[:, 0] for power in (1, 2, 4)])
    else:
        sizes, log_chances = model.sizes._log_table(N, cut)
        ties = tie_chances(model.rule) if isinstance(model.rule, Majority) else (0.0, 0.0)
        q, p, moments = float(model.q), float(model.p), np.zeros(3)
        for part in np.array_split(np.arange(len(sizes)), len(sizes) // 4096 + 1):  # so that Ctrl-C is noticed
            moments += np.exp(log_chances[part]) @ _majority_moments(sizes[part], N, k, q, p, ties)
    return float(moments[0]), float(moments[1]), float(moments[2])


@kernel
def _majority_moments(
    sizes: NDArray[np.int64], N: int, k: int, q: float, p: float, ties: tuple[float, float]
) -> NDArray[np.float64]:
    """The three moments for each size, summed outwards from the most likely group until the weights vanish."""
    moments = np.empty((len(sizes), 3))
    for i, n in enumerate(sizes):
        mode = min(max(int((n + 1.0) * (k + 1.0) / (N + 2.0)), n - (N - k)), n, k)
        total = first = second = fourth = 0.0
        for step in (1, -1):
            l, weight = mode, 1.0
            while weight > 1e-30:
                if step == 1 or l != mode:
                    down = weight * (q * (1 - p) + (1 - q) * (ties[0] if 2 * l == n else 2 * l < n)) * l
                    up = weight * (q * p + (1 - q) * (ties[1] if 2 * l == n else 2 * l > n)) * (n - l)
                    total += weight
                    first += up - down
                    second += up * (n - l) + down * l
                    fourth += up * float(n - l) ** 3 + down * float(l) ** 3
                if step == 1:
                    weight *= float(k - l) * (n - l) / ((l + 1.0) * (N - k - n + l + 1))
                else:
                    weight *= float(N - k - n + l) * l / ((k - l + 1.0) * (n - l + 1))
                l += step
        moments[i, 0], moments[i, 1], moments[i, 2] = first / total, second / total, fourth / total
    return moments
