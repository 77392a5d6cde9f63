"""Whether the ratio of two sequences tends to 1."""

import math
from dataclasses import dataclass
from itertools import pairwise

from theory._base.precision import Real

STEPS = 7
"""The last values of N are this many, evenly spaced in ln N."""


@dataclass(frozen=True)
class Comparison:
    """Exact values against a law, at increasing N."""

    log_N: tuple[Real, ...]
    values: tuple[Real, ...]
    laws: tuple[Real, ...]
    resolution: float = 1e-9
    """A ratio that moves by less than this share has settled."""

    @property
    def ratios(self) -> list[Real]:
        return [value / law if law else math.inf for value, law in zip(self.values, self.laws, strict=True)]

    def exponents(self, of_law: bool = False) -> list[float]:
        """d ln|f| / d ln N between neighbouring N."""
        steps = pairwise(zip(self.log_N, self.laws if of_law else self.values, strict=True))
        return [float(t.context.log(abs(g / f)) / (u - t)) if f and g else math.nan for (t, f), (u, g) in steps]

    def limit(self) -> tuple[float, float]:
        """The limit of the ratio, and its error. Both are nan if the ratio does not settle.

        Powers of N are geometric sequences on an even ladder in ln N, and Aitken's Δ² removes one at each pass.
        """
        row, best = self.ratios[-STEPS:], (math.nan, math.nan)
        if math.inf in row or len(row) < STEPS:
            return best
        while len(row) > 1:
            steps = [abs(after - before) for before, after in pairwise(row)]
            if steps[-1] <= self.resolution * abs(row[-1]):
                return float(row[-1]), float(steps[-1])
            if len(row) < 3 or not steps[-1] < (1 - 1e-9) * steps[-2]:
                return best
            row = [_aitken(*three) for three in zip(row, row[1:], row[2:], strict=False)]
            if len(row) > 1 and not (error := float(STEPS * abs(row[-1] - row[-2]))) >= best[1]:
                best = float(row[-1]), error
        return best

    def agrees(self, tolerance: float) -> bool | None:
        """Whether the ratio tends to 1. None if it still moves too much to tell."""
        limit, error = self.limit()
        if error <= tolerance:
            return abs(limit - 1) <= tolerance
        before, last = self.ratios[-2:]
        return None if abs(limit - 1) <= tolerance + error and abs(last - 1) < abs(before - 1) else False


def _aitken(a: Real, b: Real, c: Real) -> Real:
    bend = c - 2 * b + a
    return c - (c - b) ** 2 / bend if bend else c
