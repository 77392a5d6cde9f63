"""The last agents of a minority. Each founds a family, and the families grow and die out independently.

An agent becomes m agents at the rate r_m. So the chance Q that its family is alive at the time τ obeys
dQ/dτ = −φ(Q), with φ = Σ r_m [Q − 1 + (1 − Q)^m] = μQ + births(Q), and it ends as C e^(−μτ).
Under strict majority m is always 0, and C = 1.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import integrate

from theory._large_n.jumps import Floats
from theory._large_n.landscape import Landscape


class Families:
    """Those next to one absorbing end."""

    def __init__(self, land: Landscape, end: float) -> None:
        self.land, self.end = land, end
        self._births = {m: rate for m, rate in land.offspring(end).items() if m > 1}

    @property
    def can_grow(self) -> bool:
        return bool(self._births)

    @cached_property
    def rate(self) -> float:
        """μ where the end attracts, and the rate of growth where it repels."""
        return self.land.rate(self.end)

    def relative_variance(self) -> float:
        """Where the end repels, that of the size of one family after a long time."""
        spread = sum(rate * (m - 1) ** 2 for m, rate in self.land.offspring(self.end).items())
        deaths_by_field = float(self.land.model.q) * self.land.flow.mean_size
        return (spread + deaths_by_field) / self.rate

    def delay(self) -> float:
        """ln C / μ = ∫ [1/φ − 1/(μQ)] dQ. It is negative: of equally many agents, families leave fewer lines."""
        return self._over_Q(lambda Q: -self._excess(Q) / (self.rate * Q)) if self.can_grow else 0

    def lifetime(self, any_alive: Callable[[float], float]) -> float:
        """The mean time until all are gone, if `any_alive(Q)` is the chance that some family is left."""
        return self._over_Q(any_alive)

    def alive(self, times: Floats) -> Floats:
        """Q at these times."""

        def decay(time: float, log_Q: Floats) -> list[float]:
            Q = math.exp(min(max(log_Q[0], -700), -1e-15))
            return [-self.rate - self._excess(Q) / Q]

        path = integrate.solve_ivp(decay, (0, times.max() + 1), [0], dense_output=True, rtol=1e-10, atol=1e-12)
        return np.exp(path.sol(times)[0])

    def _excess(self, Q: float) -> float:
        return sum(rate * (m * Q + math.expm1(m * math.log1p(-Q))) for m, rate in self._births.items())

    def _over_Q(self, function: Callable[[float], float]) -> float:
        """∫ function dτ over the whole life of a family."""
        return integrate.quad(lambda Q: function(Q) / (self.rate * Q + self._excess(Q)), 0, 1, epsabs=1e-12)[0]
