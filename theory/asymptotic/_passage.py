"""The time of a passage as N → ∞.

A passage has up to three parts: an escape from an unstable point, a deterministic flight ∫ dc/v, and an approach to
the goal. Each escape and approach gives a logarithm. Matching them to the flight gives the constant of order 2.

    A   v′ at an unstable point        μ, λ   −v′ at an absorbing end, and at c = ½        γ   Euler's constant
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import integrate, special

from theory._algebra.general import head
from theory._base.errors import ModelError
from theory._base.numbers import show
from theory._question.model import Model
from theory._results import no_logarithm
from theory._results.flow import ROUNDING, Flow
from theory._results.moments import Moments
from theory.rules import Majority

MARGIN = 1.15
NEAR = 5
"""At order 2, a start within this many standard deviations of an unstable point counts as an escape from it."""


class Passage:
    """The way to consensus from any start."""

    def __init__(self, field: Flow, N: int, order: int, ends: tuple[bool, bool]) -> None:
        self.field, self.N, self.order, self.model = field, N, order, field.sums.model
        self.goals = [float(end) for end in (0, 1) if ends[end]]

    def time(self, exact_start: Fraction, spread: float) -> float:
        """From a fraction whose variance is spread/N."""
        if exact_start in self.goals:
            return 0.0
        start = min(float(exact_start), 1 - 2**-53) if exact_start < 1 else 1.0
        for point, stable in self.field.fixed_points:
            if not stable and 0 < point < 1 and self._is_near(point, start, spread):
                return positive(self._from_unstable(point, start, spread), self.model, self.N)
        goal = self._goal(start, self.field.v(start) > 0)
        self._refuse_rare_falls(start, spread, goal)
        if self.order == 1:
            return math.log(self.N) / rate_at(self.field, goal)
        return positive(self._approach(goal, exact_start), self.model, self.N)

    def _is_near(self, point: float, start: float, spread: float) -> bool:
        if abs(start - point) <= 0.51 / self.N + 1e-15:
            return True
        is_linear = abs(self.field.slope(point)) > 100 * ROUNDING * self.field.mean_size
        if self.order == 1 or not is_linear or not _has_moment(self.model, 2):
            return False
        return abs(start - point) < NEAR * self._width(point, spread)

    def _width(self, point: float, spread: float) -> float:
        """The deviation grows as e^(Aτ) times a Gaussian of this width: the start's, and the noise on the way."""
        return math.sqrt((spread + self.field.s(point) / (2 * rate_at(self.field, point))) / self.N)

    def _from_unstable(self, point: float, start: float, spread: float) -> float:
        down, up = self._goal(point, False), self._goal(point, True)
        rate = rate_at(self.field, point)
        if self.order == 1:
            return math.log(self.N) * (1 / rate + 1 / rate_at(self.field, down) + 1 / rate_at(self.field, up)) / 2
        require_moment(self.model, 2)
        width = self._width(point, spread)
        shift = (start - point) / width
        total = -(math.log(width) + _mean_log(shift)) / rate
        for goal, chance in ((down, special.ndtr(-shift)), (up, special.ndtr(shift))):
            middle = (point + goal) / 2
            escape = math.log(abs(middle - point)) / rate + flight(self.field, point, middle)
            total += chance * (escape + self._approach(goal, middle))
        return total

    def _goal(self, start: float, upward: bool) -> float:
        """The next fixed point in this direction, which must absorb."""
        points = self.field.fixed_points
        ahead = [point for point in (points if upward else points[::-1]) if (point.c > start) == upward]
        ahead = [point for point in ahead if point.c != start or point.stable]
        if not ahead or ahead[0].c not in self.goals:
            raise ModelError(
                f"from c = {start:.6g}, {self.model} flows to the metastable state c = {(ahead or points)[0].c:.6g}, "
                "where it waits for a large fluctuation, so T is not B ln N; use theory.exact.consensus_time"
            )
        return ahead[0].c

    def _refuse_rare_falls(self, start: float, spread: float, goal: float) -> None:
        """A run falls into a metastable state with chance e^(−N·fall), and then stays for a time e^(N·barrier).

        Both exponents are taken from the diffusion, so the comparison keeps a margin.
        """
        points = self.field.fixed_points
        behind = [point.c for point in (points[::-1] if goal else points) if (point.c < start) == bool(goal)]
        if len(behind) < 2 or behind[1] in self.goals:
            return
        ridge, trap = behind[:2]
        path, barrier = np.linspace(ridge, start, 400), _action(self.field, np.linspace(ridge, trap, 400))[-1]
        unlucky_start = special.rel_entr(path, start) + special.rel_entr(1 - path, 1 - start)
        action = _action(self.field, path)
        if (np.min(action + unlucky_start) if spread else action[-1]) < MARGIN * barrier:
            raise ModelError(
                f"from c = {start:.6g}, rare runs of {self.model} fall into the metastable state c = {trap:.6g} and "
                "stay so long that they dominate the mean, so T is not B ln N; use theory.exact.consensus_time"
            )

    def _approach(self, goal: float, start: float | Fraction) -> float:
        """The last of N·u minority agents, each with a line that lasts as C e^(−μτ), goes at [ln(N u C) + γ]/μ."""
        require_moment(self.model, 1)
        rate = rate_at(self.field, goal)
        last_agent = (math.log(self.N * abs(int(goal) - start)) + np.euler_gamma) / rate + _branching(self.field, goal)
        return last_agent + flight(self.field, goal, float(start))


def _action(field: Flow, path: Any) -> Any:
    """∫ 2v/s dc along a path that starts at an unstable point."""
    middles = (path[:-1] + path[1:]) / 2
    return np.cumsum(np.append(0, 2 * field.v(middles) / field.s(middles) * np.diff(path)))


def flight(field: Flow, point: float, other: float) -> float:
    """∫ [1/|v| − 1/|v′ (c − point)|] dc between a fixed point and another c: the time of flight less its logarithm."""
    if abs(other - point) < 1e-8:  # it is of that order, and floats next to 1 cannot resolve it
        return 0.0
    rate = rate_at(field, point)
    return _graded(lambda c: 1 / np.abs(field.v(c)) - 1 / (rate * np.abs(c - point)), point, other, field)


def _graded(integrand: Callable[[Any], Any], point: float, other: float, field: Flow) -> float:
    """Gauss panels that shrink toward both ends and any bottleneck, yet keep clear of the cancellation at `point`."""
    length, largest = abs(other - point), float(min(field.sums.weights.largest, 1e9))
    nearest = max(min(1e-3, 0.1 * rate_at(field, point) / (field.mean_size * largest)), 1e-7)
    edges = [0.0, *np.geomspace(nearest, 1, 40)]
    for slow in (1.0, *((turn - point) / (other - point) for turn in field.turning_points)):
        edges += [edge for step in np.geomspace(1e-12, 1, 40) for edge in (slow - step, slow + step) if edge > nearest]
    panels = np.unique(np.clip(edges, 0, 1))
    nodes, weights = np.polynomial.legendre.leggauss(8)
    widths = np.diff(panels)[:, None] / 2
    values = integrand(_off(point, point + (other - point) * (panels[:-1, None] + widths * (nodes + 1)), other))
    return length * float(np.sum(widths * weights * values))


def _off(point: float, nodes: Any, other: float) -> Any:
    return np.where(nodes == point, np.nextafter(point, other), nodes)


def _branching(field: Flow, end: float) -> float:
    """ln C / μ, where a lone minority agent has descendants at time τ with chance Q ≃ C e^(−μτ).

    An agent becomes m agents at rate r_m, so dQ/dτ = −φ(Q) with φ = Σ r_m [Q − 1 + (1 − Q)^m].
    Under strict majority m is always 0, and C = 1.
    """
    sums, rate = field.sums, rate_at(field, end)
    rule, share = sums.model.rule, float((1 - sums.model.q) / sums.norm)
    births: dict[int, float] = {}
    for size, weight in sums.weights.items(2) if isinstance(rule, Majority) else head(sums.weights, rule, 53):
        n = int(size)
        for after, chance in rule(n, n - 1 if end else 1).items():
            m = n - after if end else after
            births[m] = births.get(m, 0.0) + share * n * float(weight * chance)

    def integrand(Q: float) -> float:
        excess = sum(r * (m * Q + math.expm1(m * math.log1p(-Q))) for m, r in births.items() if m > 1)
        return -excess / (rate * Q * (rate * Q + excess))  # 1/φ − 1/(μQ)

    return integrate.quad(integrand, 0, 1, epsabs=1e-11)[0]


def _mean_log(shift: float) -> float:
    """The mean of ln|shift + Z| for a standard normal Z, from the Poisson mixture behind a noncentral χ²."""
    k, mean = np.arange(100), shift**2 / 2
    poisson = np.exp(special.xlogy(k, mean) - mean - special.gammaln(k + 1))
    return float(math.log(2) + poisson @ special.digamma(k + 0.5)) / 2


def positive(time: float, model: Model, N: int) -> float:
    """Raise where the constant outweighs the logarithm."""
    if time <= 0 and N > 1:
        raise ModelError(
            f"order 2 gives the time {time:.3g} for {model}: N = {N} is too small for a large-N law this near to a "
            "threshold or an end; use theory.fokker_planck or theory.exact"
        )
    return time


def rate_at(field: Flow, point: float) -> float:
    if (rate := abs(field.slope(point))) <= 100 * ROUNDING * field.mean_size:
        raise no_logarithm(field.sums.model, f"the slope of the drift vanishes at its fixed point c = {point:.6g}")
    return rate


def _has_moment(model: Model, power: int) -> bool:
    return bool(Moments(Model(model.sizes, q=1)).converges(power))


def require_moment(model: Model, power: int) -> None:
    if not _has_moment(model, power):
        name = "the mean size ⟨n⟩ = <n>" if power == 1 else "the second moment ⟨n²⟩ = <n^2>"
        raise ModelError(
            f"order 2 needs {name}, which diverges for {model.sizes} as N → ∞; "
            f"give alpha above {show(power + 1)} or a cutoff n_max, or use theory.exact"
        )
