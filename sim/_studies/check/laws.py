"""The laws for large N, against the limit of the exact level. Nothing here is random.

A closed form at N is the law for the sizes cut at N, in a population that grows on. So the sizes are cut early, where
the exact level reaches 10^5 agents in a moment, and even a heavy tail gets a sharp test. What the exact values may
still change is read from their own last steps, so no allowance and no range knows the formula.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special
from sympy import Expr, Rational

import theory
from sim._studies import levels
from theory import Model, ModelError, symbols
from theory._for_studies import affordable
from theory._question import absorbing_ends

from .bench import Bench
from .questions import off_centre
from .rows import Claim, Formula
from .update import AGENTS, EDGE, ExactFlow, Floats

SECONDS = 0.5
"""The nominal cost of the largest solve."""

FLOOR = 1e-3
"""The share of a limit that is always allowed."""

_SPAN = 8
"""The exit curve is read at c = ½ + 1/_SPAN for N = the cut, and at the same distance in units of 1/√N beyond."""

_NOTE = (
    "Against the limit of the exact level as N grows, at a fixed law of sizes. "
    "The allowance is what its values may still change, judged from their last steps."
)


class Ladder:
    """A model with its sizes cut, at populations that grow fourfold as far as the exact level is cheap."""

    def __init__(self, model: Model, flow: ExactFlow, cut: int, label: str) -> None:
        self.model, self.flow, self.cut, self.label = model, flow.at(model.q, model.p), cut, label
        every = (cut * 4**step for step in range(2 + cut % 2, 8))  # so that the start of an exit is whole
        self.populations = [N for N in every if affordable(self.flow.model, N, SECONDS)][-4:]

    def values(self, observable: str, start: Callable[[int], dict[str, float]]) -> Floats:
        """The exact level's. They are nan if it cannot answer, or if they grow as only an escape does."""
        values = np.full(4, np.nan)
        with suppress(ModelError):
            for step, N in enumerate(self.populations if len(self.populations) == 4 else ()):
                values[step] = levels.function("exact", observable)(self.flow.model, N, **start(N))
                if not values[step] < 1e6:
                    return np.full(4, np.nan)
        return values

    def claim(self, name: str, formula: Formula, values: Floats, scale: float = 0) -> Claim:
        """What falls as 1/√N or faster has less to go than its last step. The step before guards against a turn."""
        before, last = np.abs(np.diff(values))[-2:]
        steps_left = 1.5 if last <= 0.6 * before else 10
        allowance = steps_left * max(last, before / 2) + FLOOR * abs(values[-1])
        return Claim(name + self.label, formula, float(values[-1]), float(allowance), _NOTE, scale)


def claims(bench: Bench) -> Iterator[Claim]:
    """The model's own laws; and those that its sizes and rule have under another field."""
    small = bench.small
    model, flow, cut = small.held, small.flow, small.N
    label = f", n <= {small.cut}" if small.cut else ""
    ends = absorbing_ends(flow.model, AGENTS)
    own = Ladder(model, flow, cut, label + f", field of t = {bench.time}" * bench.model._field.varies)
    yield from _consensus(own) if any(ends) else _stationary(own)
    if all(ends):
        yield from _exit(own)
    elif pure := _without_field(own, label):
        yield from (*_consensus(pure), *_exit(pure))
    if flow.is_balanced:
        q_c = flow.threshold or 0
        if not any(ends) and model._field.is_unbiased and model.q > q_c + EDGE:
            yield from _disordering(own)
        noisy = replace(model, q=round((1 + q_c) / 2, 2), p=0.5)
        if noisy != model:
            yield from _disordering(Ladder(noisy, flow, cut, f"{label}, q = {float(noisy.q)}"))


def _without_field(ladder: Ladder, label: str) -> Ladder | None:
    """The rule alone, if both ends then absorb."""
    with suppress(ModelError):
        model, table = (replace(each, q=0, zealots=Model.zealots) for each in (ladder.model, ladder.flow.model))
        if all(absorbing_ends(model, ladder.cut)):
            return Ladder(model, ExactFlow(table), ladder.cut, f"{label}, rule alone")
    return None


def _consensus(ladder: Ladder) -> Iterator[Claim]:
    def prefactor(balanced: bool) -> Expr:
        return theory.consensus_prefactor(ladder.model, ladder.cut, balanced=balanced)

    for c0 in (0.5, off_centre(ladder.flow.model, AGENTS)):
        gap = min((abs(c - ladder.flow.inside(c0)) for c, _ in ladder.flow.fixed_points), default=1)
        is_balanced = c0 == 0.5 and gap < 1e-7
        if is_balanced or gap > 0.02:  # a start next to a fixed point would pass for a balanced one until N is huge
            yield from _time(ladder, f"consensus, c0 = {c0}", "consensus_time", partial(prefactor, c0 == 0.5), c0=c0)


def _disordering(ladder: Ladder) -> Iterator[Claim]:
    def prefactor() -> Expr:
        return theory.disordering_prefactor(ladder.model, ladder.cut)

    return _time(ladder, "disordering", "disordering_time", prefactor)


def _time(ladder: Ladder, name: str, observable: str, prefactor: Formula, **start: float) -> Iterator[Claim]:
    times = ladder.values(observable, lambda _: start)
    slope = ladder.claim(f"{name}: prefactor B", prefactor, np.diff(times) / math.log(4))
    yield slope
    if slope.is_settled:
        law = partial(_asymptotic, ladder, observable, order=2, **start)
        left = 4 * slope.allowance  # what is left of T beyond B ln N + C is a few times what is left of its slope
        yield Claim(f"{name}: B ln N + C{ladder.label}", law, times[-1], left, _NOTE)


def _exit(ladder: Ladder) -> Iterator[Claim]:
    if ladder.flow.threshold is None:  # c = ½ is no unstable point
        return
    model, cut = ladder.model, ladder.cut
    c = Rational(1, 2) + Rational(1, _SPAN)

    def start(N: int) -> dict[str, float]:
        return {"k0": N // 2 + math.isqrt(N * cut) // _SPAN}

    chances = ladder.values("exit_probability", start)
    law = ladder.claim("exit probability, erf law", lambda: theory.exit_law(model, cut).subs(symbols.c, c), chances)
    yield law
    steepness = (_SPAN * special.erfinv(2 * chances - 1)) ** 2
    yield ladder.claim(f"exit_steepness at N = {cut}", lambda: theory.exit_steepness(model, cut), steepness)
    if law.is_settled:
        formula = partial(_asymptotic, ladder, "exit_probability", **start(ladder.populations[-1]))
        yield ladder.claim("exit probability, large N", formula, chances)


def _stationary(ladder: Ladder) -> Iterator[Claim]:
    is_told_apart = _is_told_apart(ladder.flow, max(ladder.populations, default=0))
    for observable in levels.shared("asymptotic", "exact"):
        if observable.start is None:
            formula = partial(_asymptotic, ladder, observable.name)
            values = ladder.values(observable.name, lambda _: {}) if is_told_apart else np.full(4, np.nan)
            yield ladder.claim(f"{observable.label}, large N", formula, values, scale=0.25)


def _is_told_apart(flow: ExactFlow, N: int) -> bool:
    """Next to a threshold, or with a state next to c = ½, the values rest at those on it until N is huge."""
    resolution, on_centre = math.sqrt(N / flow.typical_size), 1e-7 * flow.model._field.is_unbiased
    states = [(-flow.slope(c) / flow.mean_size, abs(c - 0.5)) for c, is_stable in flow.fixed_points if is_stable]
    return bool(states) and all(
        rate * resolution > 10 and (offset < on_centre or offset * math.sqrt(rate) * resolution > 3)
        for rate, offset in states
    )


def _asymptotic(ladder: Ladder, observable: str, **options: float) -> float:
    return levels.function("asymptotic", observable)(ladder.flow.model, ladder.populations[-1], **options)
