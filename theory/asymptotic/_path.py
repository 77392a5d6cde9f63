"""The mean path of c and the linear noise about it, under a field that may vary in time.

    dc/dτ = v        dV/dτ = 2 v′ V + s − v²        V = N Var(c)

The term −v² is there because a sweep has exactly N updates.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy
from scipy import integrate
from sympy.core.relational import Relational

from theory._base.errors import ModelError
from theory._large_n.jumps import Floats
from theory._large_n.landscape import Landscape, landscape
from theory._question import Request
from theory.symbols import t

from ._choice import starts_of

_SAMPLES = 2**18
"""A varying field is looked at so many times, for the solver to be stopped at each of its turns."""

_DOUBT = 0.15
"""Linear noise is given up where its estimated relative error, or its share of the largest variance, exceeds this."""


class Moments(NamedTuple):
    """v at some points, and v′ and s at the first of them."""

    v: Floats
    slope: float
    s: float


class Path(NamedTuple):
    """The path at each of `times`, which increase, and hold the request's times and the solver's own steps."""

    times: Floats
    mean: Floats
    variance: Floats
    log_distance: Floats
    """ln of the mean's distance from the fixed point that it was asked to watch. It goes on where floats end."""
    is_linear: np.ndarray
    """Whether linear noise has held up to this time."""


class DrivenFlow:
    """The moments are linear in q and qp, so three constant fields span every other."""

    def __init__(self, request: Request) -> None:
        self.request, self.field = request, request.model._field
        corners = [(0.5, 0), (1, 0), (1, 1)] if self.field.varies else [(self.field.q, self.field.p.subs(t, 0))]
        self.lands: list[Landscape] = [landscape(replace(request.model, q=q, p=p), request.N) for q, p in corners]
        self.land = self.lands[0]
        self.land.require_moment(1, "a deterministic flow")

    def moments(self, time: float, c: Floats) -> Moments:
        weights = self._weights(np.array([time]))[:, 0]
        flows = [(weight, land.flow) for weight, land in zip(weights, self.lands, strict=True) if weight]
        return Moments(
            v=np.sum([weight * flow.v(c) for weight, flow in flows], axis=0),
            slope=sum(weight * flow.slope(c[0]) for weight, flow in flows),
            s=sum(weight * flow.s(c[0]) for weight, flow in flows),
        )

    def is_fixed(self, point: float) -> bool:
        """Whether the drift vanishes at this point at all times."""
        drifts = np.array([land.flow.v(point) for land in self.lands])
        return bool(np.all(np.abs(drifts @ self._weights(self._samples)) <= self.land.rounding))

    def path(self, watch: float | None = None) -> Path:
        """From the request's start to its last time. `watch` is a point that is fixed at all times."""
        (start,) = starts_of(self.request)
        distance = 0.0 if watch is None else math.log(abs(start.fraction - Fraction(watch)))
        times, states = [np.zeros(1)], [np.array([[start.c], [float(start.spread)], [0.0], [distance]])]
        asked = np.unique(self.request.times)
        for begin, end in pairwise(self._turns()):
            solved = integrate.solve_ivp(
                self._change, (begin, end), states[-1][:, -1], "LSODA", dense_output=True,
                args=(begin, end, watch), rtol=1e-10, atol=[1e-12, 1e-10, 1e-4, 1e-6],
            )  # fmt: skip
            if not solved.success:
                raise ModelError(f"the flow of {self.request.model} is lost at t = {solved.t[-1]:g}; use sim")
            times.append(np.union1d(solved.t[1:], asked[(asked > begin) & (asked <= end)]))
            states.append(solved.sol(times[-1]))
        mean, V, error, log_distance = np.concatenate(states, axis=1)
        mean, variance = np.clip(mean, *self.land.span), np.maximum(V, 0) / self.request.N
        widest = (mean - self.land.span[0]) * (self.land.span[1] - mean)
        is_doubtful = (error > _DOUBT) | (variance > _DOUBT * widest + 1e-9)
        return Path(np.concatenate(times), mean, variance, log_distance, ~np.logical_or.accumulate(is_doubtful))

    def _change(self, time: float, state: Floats, begin: float, end: float, watch: float | None) -> list[float]:
        low, high = self.land.span
        c, V, error = min(max(state[0], low), high), min(max(state[1], 0), self.request.N), state[2]
        reach = min(math.sqrt(V / self.request.N), c - low, high - c)
        margin = 1e-12 * (end - begin) + 4 * math.ulp(end)  # at a turn itself the field may belong to either side
        v, slope, s = self.moments(min(max(time, begin + margin), end - margin), c + reach * np.array([0, -1, 1]))
        bend = 0.0
        if reach > 1e-6:  # the error of the slope that V sees, and that of the mean beside its distance from an end
            bias = (v[1] - 2 * v[0] + v[2]) / reach**2 * V / (2 * self.request.N)
            bend = abs((v[2] - v[1]) / (2 * reach) - slope) + abs(bias) / min(c - low, high - c)
        closing = 0 if watch is None else slope if abs(c - watch) < 1e-7 else v[0] / (c - watch)
        return [v[0], 2 * slope * V + s - v[0] ** 2, bend + 2 * min(slope, 0) * error, closing]

    def _weights(self, times: Floats) -> Floats:
        """Of the constant fields, with one column for each time."""
        if len(self.lands) == 1:
            return np.ones((1, len(times)))
        rule, minus, plus = self.field.chances_at(times)
        return np.array([2 * rule, minus - rule, plus])

    @cached_property
    def _samples(self) -> Floats:
        """Times that show all that the field does before the last time asked."""
        if len(self.lands) == 1:
            return np.zeros(1)
        edges = np.array(self._edges)
        return np.union1d(np.linspace(0, edges[-1], _SAMPLES, endpoint=False), (edges[:-1] + edges[1:]) / 2)

    @cached_property
    def _edges(self) -> list[float]:
        last, switches = float(self.request.times.max()), (*_switches(self.field.q), *_switches(self.field.p))
        return sorted({0.0, last, *(time for time in switches if 0 < time < last)})

    def _turns(self) -> Floats:
        """Times between which the field is monotonic, so that no pulse can hide between two steps of the solver."""
        steps = np.diff(self._weights(self._samples), axis=1)
        trend = np.sign(steps) * (np.abs(steps) > 1e-13)
        turns = np.union1d(self._edges, self._samples[1:-1][np.any(trend[:, 1:] != trend[:, :-1], axis=0)])
        return turns[np.append(np.diff(turns) > 1e-13 * turns[1:], True)]


def _switches(formula: sympy.Expr) -> list[float]:
    """The times at which a linear condition switches. A pulse between two of them may be of any shortness."""
    switches = [part.lhs - part.rhs for part in formula.atoms(Relational)]
    switches += [part.args[0] for part in formula.atoms(sympy.Heaviside, sympy.sign, sympy.Abs)]
    lines = [switch for switch in switches if switch.is_polynomial(t) and sympy.degree(switch, t) == 1]
    return [float(-line.subs(t, 0) / line.diff(t)) for line in lines]
