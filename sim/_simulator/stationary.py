"""Averages over the stationary state, from runs that find their own length.

    m   2k/N − 1        τ   the integrated autocorrelation time of |m|

A *round* makes fresh runs from each start. A run has five equal spans: the first is its burn-in, and the other four
are measured. The scatter of their means within a run gives τ. Rounds grow until one is *settled*: a span is many τ
long, and the starts agree. Unless that one is ample in length and precision, the answer comes from a later round, at
least twice as long, whose size was fixed before it ran. Its standard error is the jackknife over its runs, which are
independent, so it needs no τ.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from theory._question import MAX_UPDATES, rule_sizes

from .driver import CarryOn, drive, key_of
from .jobs import Job
from .kernels.draws import Floats, Integers, Words
from .kernels.loop import Limits
from .pool import gather

SPANS = 5

SETTLED = 8
"""A span of this many τ is long enough."""

SIGMAS = 4.5
"""Starts disagree if they differ by this many standard errors."""

APART = 16
"""Runs keep apart if the variance of their means is this many times what the scatter within each would give."""

RARE = 3
"""The largest sizes count as unseen if fewer groups of them are expected. In a heavy tail they rule the moments."""

FEW_NANOSECONDS = 10**7
"""A round that is over this soon is not worth threads."""

ABSOLUTE, SQUARE, FOURTH, SIGNED, VARIANCE = range(5)
"""What is kept of each span: the means of |m|, m², m⁴ and m, and the variance of |m|."""


class Statistic(NamedTuple):
    """A function of the moments, which lie along the last axis, and of N."""

    of: Callable[[Floats, int], Floats]
    least_scale: float = 0.0
    """A precision is relative to the value, or to this if it is larger."""


ORDER, SIGNED_ORDER = Statistic(lambda m, N: m[..., ABSOLUTE]), Statistic(lambda m, N: m[..., SIGNED])

STATISTICS = {
    "magnetisation": ORDER,
    "susceptibility": Statistic(lambda m, N: N * (m[..., SQUARE] - m[..., ABSOLUTE] ** 2)),
    "binder_cumulant": Statistic(lambda m, N: 1 - m[..., FOURTH] / (3 * m[..., SQUARE] ** 2), least_scale=0.25),
}


class Measurement(NamedTuple):
    """A mean and its standard error."""

    mean: float
    stderr: float

    def differs_from(self, other: "Measurement") -> bool:
        return abs(self.mean - other.mean) > SIGMAS * math.hypot(self.stderr, other.stderr) + 1e-12


class Plan(NamedTuple):
    """The runs from each start, the samples in a span, and the updates between two samples."""

    runs: int
    samples: int
    spacing: int

    @property
    def span(self) -> int:
        return self.samples * self.spacing

    @property
    def updates(self) -> int:
        """Those of all the runs from one start."""
        return self.runs * SPANS * self.span


@dataclass(frozen=True)
class Round:
    """What the runs of one plan gave."""

    task: Job
    plan: Plan
    moments: dict[str, Floats]
    """For each start: `[run, measured span, moment]`."""
    sweeps: float
    """The work of this round, and of those before it."""

    @property
    def statistic(self) -> Statistic:
        return STATISTICS[self.task.request.observable.name]

    @cached_property
    def pooled(self) -> Floats:
        return np.concatenate(list(self.moments.values()))

    def measure(self, moments: Floats, statistic: Statistic | None = None) -> Measurement:
        """The observable over these runs, with the jackknife's standard error."""
        of, N = (statistic or self.statistic).of, self.task.request.N
        runs, means = len(moments), moments.mean(axis=1)
        with np.errstate(invalid="ignore"):  # the cumulant is 0/0 if m never leaves 0
            without_each = of((means.sum(axis=0) - means) / (runs - 1), N)
            return Measurement(float(of(means.mean(axis=0), N)), float(math.sqrt(runs - 1) * without_each.std()))

    @cached_property
    def answer(self) -> Measurement:
        """The observable over all runs. Its error includes what groups too large to have come up could add."""
        mean, stderr = self.measure(self.pooled)
        (sizes, chances), N = self.task.dynamics.law, self.task.request.N
        updates = len(self.pooled) * (SPANS - 1) * self.plan.span
        is_rare = np.cumsum(chances[::-1])[::-1] * updates < RARE
        moments = self.pooled.mean(axis=(0, 1))[:SIGNED]
        powers, m, kicks = np.array([1, 2, 4]), moments[ABSOLUTE], sizes[is_rare, None] / N
        changes = ((m + kicks) ** powers + np.abs(m - kicks) ** powers) / 2 - m**powers  # each lasts about τ/2
        kicked = moments + self.tau / 2 * chances[is_rare] @ changes
        with np.errstate(invalid="ignore"):
            return Measurement(mean, math.hypot(stderr, self.statistic.of(kicked, N) - mean))

    @cached_property
    def tau(self) -> float:
        """In updates. It is about half a span if the spans are too short to tell, or if most runs never moved."""
        between = self.pooled[..., ABSOLUTE].var(axis=1, ddof=1)
        whole = between + self.pooled[..., VARIANCE].mean(axis=1)
        return self.plan.span / 2 * (float(between.mean() / whole.mean()) if np.median(whole) > 0 else 1.0)

    @property
    def is_long(self) -> bool:
        return self.plan.span >= SETTLED * self.tau

    @cached_property
    def starts_agree(self) -> bool:
        """On |m|; and on m too, unless the two views are alike, and it does not matter which one leads."""
        if lean(self.task) and self._has_trapped_runs:
            return False
        return not any(
            self.measure(one, statistic).differs_from(self.measure(other, statistic))
            for statistic in ((ORDER, SIGNED_ORDER) if lean(self.task) else (ORDER,))
            for one, other in combinations(self.moments.values(), 2)
        )

    @property
    def _has_trapped_runs(self) -> bool:
        """Whether some runs keep an m of their own. A few of them shift a start's mean by less than its error."""
        task, m = self.task, self.pooled[..., SIGNED]
        if task.hypergraph is not None and any(task.request.zealots) and not len(task.zealots):
            return False  # each run has its own places for the zealots, and so its own m
        between, within = m.mean(axis=1).var(ddof=1), m.var(axis=1, ddof=1).mean() / (SPANS - 1)
        return bool(between > APART * within + 1e-12)

    def shortfall(self, precision: float) -> float:
        """The factor by which the work must grow to reach this precision."""
        mean, stderr = self.answer
        wanted = precision * max(abs(mean), self.statistic.least_scale)
        return (stderr / wanted) ** 2 if wanted > 0 else 0.0

    def reaches(self, precision: float) -> bool:
        """Within a fifth or so, since to insist would favour the rounds whose error happens to look small."""
        return self.shortfall(precision) < 1.5


def last_round(task: Job, seed: int, runs: int, precision: float, workers: int, carry_on: CarryOn) -> Round | None:
    """The round that gives the answer, or None if it is stopped.

    `runs` is the least number from each start. `carry_on` is told the sweeps so far.
    """
    N, starts = task.request.N, _starts(task)
    budget = task.max_time * N / len(starts)  # in updates for each start
    plan = _plan(runs, min(2 * task.dynamics.time_scale * N, budget / (64 * SPANS * runs)), math.inf)
    plans, was_settled = [plan], False
    while latest := _run_round(task, starts, plans, seed, workers, carry_on):
        is_settled = latest.is_long and latest.starts_agree
        is_ample = latest.plan.span >= 2 * SETTLED * latest.tau and latest.shortfall(precision) < 1 / 4
        if is_settled and (is_ample or (was_settled and latest.reaches(precision))):
            break
        may_stay_apart = latest.is_long and not latest.starts_agree and not was_settled  # then more work may be in vain
        room = budget / (8 if may_stay_apart else 1) - sum(each.updates for each in plans)
        if room < 1.5 * latest.plan.updates:
            break
        plans, was_settled = [*plans, _next_plan(latest, precision, room)], is_settled
    return latest


def _next_plan(latest: Round, precision: float, room: float) -> Plan:
    runs, span = latest.plan.runs, latest.plan.span
    if not (latest.is_long and latest.starts_agree):
        longer = growth = 4 if latest.is_long else min(max(2, 2.5 * SETTLED * latest.tau / span), 4)
    else:  # more runs serve the error bar, and longer ones the burn-in
        growth = max(1.5 * latest.shortfall(precision), 2)
        growth = growth if growth < 200 else math.sqrt(growth)  # a large step is first measured better
        longer = max(math.sqrt(growth), 2)
    growth = min(growth, room / latest.plan.updates)
    longer = min(longer, growth)
    return _plan(int(runs * growth / longer), span * longer, latest.tau)


def _plan(runs: int, span: float, tau: float) -> Plan:
    """About one sample in τ. The spacing is odd, since some chains alternate between even and odd counts."""
    span = min(span, MAX_UPDATES / (2 * SPANS))
    samples = min(max(span / tau, 32), 2**18)
    spacing = max(int(span / samples) - 1, 0) | 1
    return Plan(runs, max(int(span / spacing), 2), spacing)


def _run_round(
    task: Job, starts: dict[str, Limits], plans: list[Plan], seed: int, workers: int, carry_on: CarryOn
) -> Round | None:
    """The round of the last of these plans."""
    *earlier, plan = plans
    threads = workers if plan.updates * task.dynamics.nanoseconds > FEW_NANOSECONDS else 1
    updates, moments = len(starts) * sum(each.updates for each in earlier), {}

    def report(finished: int) -> bool:
        return carry_on((updates + finished * SPANS * plan.span) // task.request.N)

    for index, (name, start) in enumerate(starts.items()):
        block = partial(_measure_runs, task, start, plan, key_of(seed, len(earlier), index))
        moments[name] = gather(block, plan.runs, threads, report, turns=4)
        if len(moments[name]) < plan.runs:
            return None
        updates += plan.updates
    return Round(task, plan, moments, updates / task.request.N)


def _measure_runs(task: Job, start: Limits, plan: Plan, key: Words, first: int, runs: int, carry_on: CarryOn) -> Floats:
    marks = plan.span + plan.spacing * np.arange(1, (SPANS - 1) * plan.samples + 1)
    limits = start._replace(updates=int(marks[-1]))
    batches = drive(task.dynamics, limits, marks, key, range(first, first + runs), carry_on)
    return np.concatenate([_moments(batch.paths, plan.samples, limits.N) for batch in batches])


def _moments(paths: Integers, samples: int, N: int) -> Floats:
    margin = (2.0 * paths - N).reshape(len(paths), SPANS - 1, samples)  # whole numbers, so a still run has no variance
    size, square = np.abs(margin), margin**2
    means = [each.mean(axis=-1) for each in (size, square, square**2, margin)]
    return np.stack([*means, size.var(axis=-1)], axis=-1) / float(N) ** np.array([1, 2, 4, 1, 2])


def _starts(task: Job) -> dict[str, Limits]:
    """Order and disorder. Order at −1 is a third start, wherever it may be the one that lasts."""
    states = task.request.states
    starts = {"ordered": task.limits(states[-1], 0.0, 0), "disordered": task.limits(None, 0.5, 0)}
    return starts if lean(task) >= 0 else starts | {"ordered at -1": task.limits(states[0], 0.0, 0)}


def lean(task: Job) -> int:
    """0 if nothing tells the views apart, 1 if all that does favours +1, and −1 if anything may favour −1."""
    model, zealots = task.request.model, task.request.zealots
    _, minus, plus = model._field.chances
    biases = [float(plus - minus), zealots.plus - zealots.minus]
    is_placed = len(task.zealots) > 0 and zealots.minus > 0
    if min(biases) < 0 or is_placed or not model.rule._is_symmetric(rule_sizes(model, task.request.N)[:64]):
        return -1
    return int(max(biases) > 0)
