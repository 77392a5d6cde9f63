"""A model as a large population sees it: a flow along the line of c, its noise, and its two ends.

v(c)  the drift, dc/dτ        s(c)  the mean square jump of k
"""

import math
import sys
import traceback
import warnings
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import takewhile

import numpy as np
from sympy import Expr, Rational

from theory._base.errors import MAX_RULE_GROUP, ModelError
from theory._parts.zealots import Zealots
from theory._question.ends import absorbing_ends
from theory._question.model import Model
from theory._results.flow import flow

MAX_N = 10**18
"""The largest N of a large-N law. A request with a symbol for N is checked there."""

FEW = 10
"""So many agents from a consensus, or fewer, are too few for a flow or a diffusion."""


class Landscape:
    """The flow of a model whose field is constant, among N agents. N=None means N → ∞."""

    def __init__(self, model: Model, N: int | None) -> None:
        self.model, self.N = model, N
        self.flow = flow(model, N)
        self.span = self.flow.span
        """The least and the greatest c that the zealots leave possible."""

    @cached_property
    def absorbing(self) -> list[float]:
        """Those of the ends c = 0 and c = 1 that absorb."""
        return [float(end) for end, absorbs in enumerate(absorbing_ends(self.model, self.N)) if absorbs]

    @cached_property
    def attractors(self) -> list[float]:
        return [point.c for point in self.flow.fixed_points if point.stable] if self.flow.has_drift else []

    @cached_property
    def ridges(self) -> list[float]:
        """The fixed points between the two ends that do not attract from both sides."""
        points = self.flow.fixed_points if self.flow.has_drift else []
        return [point.c for point in points if not point.stable and 0 < point.c < 1]

    @property
    def rounding(self) -> float:
        """A drift or a slope below this counts as zero."""
        return 100 * self.flow.rounding

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether drift and noise treat both views alike."""
        c = np.linspace(self.span[0], 0.5, 23)
        if not math.isclose(sum(self.span), 1):
            return False
        is_odd = np.allclose(self.flow.v(c), -self.flow.v(1 - c), rtol=0, atol=self.rounding)
        return is_odd and np.allclose(self.flow.s(c), self.flow.s(1 - c), rtol=1e-10, atol=self.rounding)

    def rate(self, point: float) -> float:
        """``|v′|`` at a fixed point. Raises if it vanishes."""
        if (rate := abs(self.flow.slope(point))) <= self.rounding:
            raise self.no_law(f"the slope of the drift vanishes at its fixed point c = {point:.6g}")
        return rate

    def repels(self, point: float) -> bool:
        """Whether the flow leaves this fixed point."""
        return self.flow.has_drift and point not in self.attractors

    @lru_cache(maxsize=64)  # noqa: B019
    def offspring(self, end: float) -> dict[int, float]:
        """Next to an absorbing end, the rate r_m at which the rule turns a lone minority agent into m of them."""
        rule, rates = self.model.rule, dict[int, float]()
        if (rule_acts := float(self.model._field.chances.rule)) == 0:
            return rates
        free = self.span[1] - self.span[0]  # the share of the majority that is no zealot
        last = 2 if rule._ties else min(self.model.sizes._cut(self.N, -50), MAX_RULE_GROUP)  # a majority wins beyond 2
        sizes, log_chances = self.model.sizes._log_table(self.N, last)
        for n, chance in zip(sizes.tolist(), np.exp(log_chances), strict=True):
            for after, outcome in rule(n, n - 1 if end else 1).items():
                asked = (n - after if end else after) - 1
                for m, share in _converts(asked, free).items():
                    rates[m] = rates.get(m, 0.0) + rule_acts * n * chance * float(outcome) * share
        return rates

    def loses_last_agent(self, end: float) -> bool:
        """Whether the last minority agent at an absorbing end can be won over."""
        pulls = self.flow.has_drift and self.flow.slope(end) < -self.rounding
        return pulls or self.model.q != 0 or 0 in self.offspring(end)

    def has_moment(self, power: Expr | int) -> bool:
        """Whether ⟨n^power⟩ stays finite as N → ∞."""
        return bool(self.model.sizes._weights().converges(power))

    def require_moment(self, power: Expr | int, what: str) -> None:
        if not self.has_moment(power):
            names = {1: "the mean size ⟨n⟩ = <n>", 2: "the second moment ⟨n²⟩ = <n^2>"}
            raise ModelError(
                f"{what} needs {names.get(power, f'the moment <n^({power})>')}, which diverges for {self.model.sizes} "
                f"as N → ∞; give a tail that falls faster than n^-{float(power) + 1:g} or a cutoff n_max, "
                "or use theory.exact"
            )

    def require_drift(self) -> None:
        if not self.flow.has_drift:
            raise self.no_law("it has no drift, and its time grows as N")

    def no_law(self, why: str) -> ModelError:
        """The refusal where the asymptotic laws do not apply."""
        return ModelError(
            f"the large-N laws do not hold for {self.model}: {why}, so noise sets the scale; "
            "use theory.fokker_planck, theory.exact or sim"
        )


def landscape(model: Model, N: int | None) -> Landscape:
    """With a finite N the zealots are whole agents, as at the other levels."""
    if N is not None and model.zealots:
        model = replace(model, zealots=Zealots(*(Rational(count, N) for count in model.zealots.among(N))))
    return _landscape(model, N)


_landscape = lru_cache(maxsize=32)(Landscape)


def is_few(agents: float | Fraction, N: int) -> bool:
    """Whether a minority of this size is a number of agents, and not a fraction of N."""
    return agents <= FEW and agents**2 <= N


def warn(message: str) -> None:
    """Warn at the user's own line."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe()))
    ours = takewhile(lambda module: module.startswith("theory."), modules)
    warnings.warn(message, RuntimeWarning, stacklevel=1 + len(list(ours)))


def _converts(asked: int, free: float) -> dict[int, float]:
    """The law of the size of a lone agent's family, if it asks so many others to join it. −1 is its own defeat."""
    if asked < 0 or free == 1:
        return {asked + 1: 1.0}
    return {1 + k: math.comb(asked, k) * free**k * (1 - free) ** (asked - k) for k in range(asked + 1)}
