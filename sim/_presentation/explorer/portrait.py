"""The numbers behind the explorer's plots.

The drift is v(c) = ⟨n⟩ [(1 − q) u(c) + q (c_p − c)], where u is the rule's drift over ⟨n⟩. The field alone would lead
to c_p, which is p if there are no zealots. v is linear in q and in c_p, so one curve u(c) gives the fixed points of
every (q, p) without a search for roots.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import odeint
from scipy.signal import find_peaks

from theory import Model, ModelError
from theory._for_studies import FixedPoint, flow
from theory._question import MAX_RULE_GROUP

Floats = NDArray[np.float64]

MAX_TABULATED = 100
"""A `Rule(function)` is read size by size, and more than the sizes up to this take seconds."""

NOISE = 1e-9
"""A value of u or u′ below this cannot be seen in a plot."""

_NEAR = np.geomspace(1e-5, 0.03, 40)


class Wedge(NamedTuple):
    """At each q, an unstable point separates two stable ones for p between `low` and `high`."""

    q: Floats
    low: Floats
    high: Floats


class Portrait:
    """The deterministic flow of a model among N agents, and of the same sizes and rule at any other q and p."""

    def __init__(self, model: Model, N: int | None) -> None:
        _require_short_tables(model, N)
        self.model, self.N, self.q, self.p = model, N, float(model.q), float(model.p)
        self.flow = flow(model, N)
        self.fixed_points: list[FixedPoint] = self.flow.fixed_points if self.flow.has_drift else []
        self.least, self.most = float(model.zealots[0]), 1 - float(model.zealots[1])
        self.c_p = self.least + self.p * (self.most - self.least)
        marks = [*(point.c for point in self.fixed_points), self.c_p]
        close = [centre + side * _NEAR for centre in {self.least, 0.5, self.most, self.c_p} for side in (-1, 1)]
        self.c = np.unique(np.concatenate([np.linspace(0, 1, 801), marks, *close]).clip(self.least, self.most))
        half = flow(replace(model, q=0.5), N)  # at q = 0 a model whose rule never acts would be refused
        self.u = 2 * half.v(self.c) / half.mean_size - (self.c_p - self.c)
        self.slope = 2 * half.slope(self.c) / half.mean_size + 1

    def drift(self) -> Floats:
        """v at each c."""
        return self.flow.mean_size * ((1 - self.q) * self.u + self.q * (self.c_p - self.c))

    def branches(self) -> list[tuple[Floats, Floats, bool]]:
        """The fixed points at this p, as curves (q, c, stable). On them q = u / (u + c − c_p)."""
        with np.errstate(all="ignore"):
            q = self.u / (self.u + self.c - self.c_p)
        q[(q < -0.2) | (q > 1.2)] = np.nan  # the margin lets a curve reach the frame
        is_stable = (1 - q) * self.slope < q
        curves = [(np.where(_widened(is_stable == kind), q, np.nan), self.c, kind) for kind in (False, True)]
        if abs(self.u[self.c == self.c_p][0]) < NOISE:  # then c = c_p is a fixed point at every q
            fold, level = _fold(self.slope[self.c == self.c_p].clip(0))[0], np.full(2, self.c_p)
            curves += [(np.array([0, fold]), level, False), (np.array([fold, 1]), level, True)]
        return curves

    def spinodal(self) -> tuple[Floats, Floats]:
        """The curve (q, p) on which two fixed points merge: v = v′ = 0 gives c_p = c − u/u′."""
        slope = np.where(self.slope > NOISE, self.slope, np.nan)
        return _fold(slope), self._bias(self.c - self.u / slope)

    def wedges(self) -> list[Wedge]:
        """One wedge of the (q, p) plane for each hill of u′. Where two overlap, three states are stable."""
        valleys, _ = find_peaks(-self.slope, prominence=NOISE)
        hills = [slice(left, right + 1) for left, right in zip([0, *valleys], [*valleys, len(self.c)], strict=True)]
        return [self._wedge(hill) for hill in hills if self.slope[hill].max() > NOISE]

    def _wedge(self, hill: slice) -> Wedge:
        """c is a fixed point at c_p = c − (1 − q) u / q, and an unstable one for q below its fold."""
        folds = _fold(self.slope[hill].clip(0))
        q = folds.max() * np.linspace(1e-4, 1, 300)[:, None]
        p = np.where(q <= folds, self._bias(self.c[hill] - (1 - q) * self.u[hill] / q), np.nan)
        return Wedge(q[:, 0], np.nanmin(p, axis=1), np.nanmax(p, axis=1))

    def _bias(self, c_p: Floats) -> Floats:
        return (c_p - self.least) / (self.most - self.least)

    def times(self) -> Floats:
        """Long enough for the slowest fixed point to act, unless it is nearly marginal."""
        rates = [abs(self.flow.slope(point.c)) for point in self.fixed_points]
        return np.linspace(0, 8 / max(min(rates, default=0), self.flow.mean_size / 8), 201)

    def paths(self, chances: Floats, times: Floats) -> Floats:
        """The flow c(t), in a column for each chance that a free agent starts at +1."""
        drift = self.drift()
        starts = self.least + chances * (self.most - self.least)
        return odeint(lambda c, _: np.interp(c, self.c, drift), starts, times, rtol=1e-5, atol=1e-7)


def _fold(slope: Floats) -> Floats:
    """The q at which v′ = 0."""
    return slope / (1 + slope)


def _widened(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """One more point on each side, so that the stable and the unstable part of a curve meet."""
    return np.convolve(mask, [1, 1, 1], "same") > 0


def _require_short_tables(model: Model, N: int | None) -> None:
    rows = sum(model.sizes._support(N, MAX_RULE_GROUP))
    if model.rule._cases is None and rows > sum(range(MAX_TABULATED + 1)):
        raise ModelError(
            f"{model.rule} is worked out size by size, and {model.sizes} has too many sizes for a slider; "
            f"set n_max to {MAX_TABULATED} or less"
        )
