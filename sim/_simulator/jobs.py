"""A request, with the simulator's own options checked too: all that a thread or another machine needs to make runs."""

import math
import numbers
import reprlib
import secrets
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from sympy import Rational

from theory import Hypergraph, Model, ModelError
from theory._question import (
    MAX_UPDATES,
    Number,
    Numbers,
    Request,
    Sizes,
    absorbing_ends,
    as_model,
    ask,
    exact,
    integer,
    refuse_symbols,
    require_lasting_motion,
    show,
)

from .driver import CarryOn, Runs, drive, key_of, stretches
from .dynamics import Dynamics, annealed_dynamics, plain_dynamics, quenched_dynamics
from .estimate import CENSORED, FROZEN, Estimate
from .kernels.draws import Floats, Integers
from .kernels.loop import FOREVER, Limits, Views
from .kernels.plain import PLUS, ZEALOT

MAX_N, MAX_RUNS = 10**9, 10**8

WORK = 2e10
"""By default a stationary average takes at most about this many nanoseconds of one processor."""

LOOKS = 2**13
"""A field that varies is first looked at this many times."""

ZealotNodes = tuple[Collection[Hashable], Collection[Hashable]]
"""The labels of the nodes that are fixed at +1, and at −1."""

NO_MARKS, NO_ZEALOTS = np.empty(0, np.int64), np.empty(0, np.uint8)


@dataclass(frozen=True, eq=False)
class Job:
    """Run i depends only on the job, the seed and i, so blocks of runs may go anywhere."""

    request: Request
    hypergraph: Hypergraph | None
    """The fixed groups of a quenched run."""
    zealots: Views
    """A byte for each node if the zealots are named, and otherwise empty."""
    asked_time: float | None
    is_plain: bool = False
    """Whether the plain kernel makes the runs, and not a tuned one."""

    @cached_property
    def dynamics(self) -> Dynamics:
        model, N = self.request.model, self.request.N
        if self.is_plain:
            return plain_dynamics(model, N, self.hypergraph, self.zealots)
        if self.hypergraph is not None:
            return quenched_dynamics(model, self.hypergraph, self.zealots)
        return annealed_dynamics(model, N)

    @cached_property
    def max_time(self) -> float:
        """The sweeps after which a run ends. For a stationary average, those of all its runs together."""
        if self.request.observable.over_time:
            return float(self.request.times.max())
        return float(min(self.asked_time or self._default_time(), MAX_UPDATES / self.request.N))

    def _default_time(self) -> float:
        N, scale = self.request.N, self.dynamics.time_scale
        if self.request.observable.start is None:
            return float(f"{max(WORK / (N * self.dynamics.nanoseconds + 100), 10**4):.0e}")
        # Long enough for a critical point, which takes about √N, and for a slow rule; less for large groups.
        return math.ceil(max(100 * scale, max(1000, 20 * math.sqrt(N)) * min(10 * scale, 1)))

    def limits(self, k0: int | None, c0: float, updates: int) -> Limits:
        """Runs from this start, to the request's stop. They also stop at a consensus that they can never leave."""
        request = self.request
        low, high = request.running.start, request.running.stop - 1
        if request.running == request.states:
            ends = absorbing_ends(request.model, request.N)
            low, high = low + ends.minus, high - ends.plus
        return Limits(request.N, *request.zealots, -1 if k0 is None else k0, c0, low, high, updates)

    @cached_property
    def _limits(self) -> Limits:
        request, starts = self.request, self.request.starts
        updates = request.updates.max() if request.observable.over_time else self.max_time * request.N * (1 + 2**-51)
        k0 = None if starts.counts is None else int(starts.counts[0])
        c0 = 0.0 if starts.fractions is None else float(starts.fractions[0])
        return self.limits(k0, c0, min(int(updates), MAX_UPDATES))

    def outcomes(self, seed: int, first: int, count: int, carry_on: CarryOn = lambda _: True) -> Floats:
        """What the runs first, first + 1, ... give, or those that finish while `carry_on`. Its mean is the observable.

        There is a row for each run. For an observable over time, there is a column for each time.
        """
        request = self.request
        if request.observable.until:
            has_stopped = self.times(seed, first, count, carry_on)[:, None] <= request.updates / request.N
            return np.where(has_stopped, 0.0, 1.0)
        if request.observable.over_time:
            marks, columns = np.unique(request.updates, return_inverse=True)
            return self._collect(lambda runs: runs.paths[:, columns] / request.N, marks, seed, first, count, carry_on)
        if request.observable.is_time:
            return self.times(seed, first, count, carry_on)
        return self._collect(
            lambda runs: self._fates(runs, runs.ends == request.N), NO_MARKS, seed, first, count, carry_on
        )

    def times(self, seed: int, first: int, count: int, carry_on: CarryOn) -> Floats:
        """The sweeps after which those runs stop."""
        N = self.request.N
        return self._collect(lambda runs: self._fates(runs, runs.clocks / N), NO_MARKS, seed, first, count, carry_on)

    def _collect(
        self, read: Callable[[Runs], Floats], marks: Integers, seed: int, first: int, count: int, carry_on: CarryOn
    ) -> Floats:
        batches = drive(self.dynamics, self._limits, marks, key_of(seed), range(first, first + count), carry_on)
        none = Runs(NO_MARKS, NO_MARKS, np.empty((0, len(marks)), np.int64))
        return np.concatenate([read(runs) for runs in batches] or [read(none)])

    def _fates(self, runs: Runs, values: np.ndarray) -> Floats:
        """The values of the runs that stopped in time, and the marks of those that did not."""
        limits, outcomes = self._limits, values.astype(np.float64)
        is_running = (limits.low <= runs.ends) & (runs.ends <= limits.high)
        outcomes[is_running | (runs.clocks > limits.updates)] = CENSORED
        outcomes[runs.clocks >= FOREVER] = FROZEN
        return outcomes

    def estimate(self, outcomes: Floats, seed: int) -> Estimate:
        """The estimate of a first passage, from the outcomes of the runs 0, 1, ... It does not warn."""
        samples = outcomes.view()
        samples.flags.writeable = False
        return Estimate(self.request.observable.name, samples, seed, self.max_time)

    def __getstate__(self) -> dict[str, object]:
        return {
            name: getattr(self, name) for name in self.__dataclass_fields__
        }  # the tables are quicker built than sent


def job(
    name: str, model: Model | Sizes, N: Number, *, c0: Numbers | None = None, k0: Numbers | None = None,
    times: Numbers | None = None, until: str | None = None, max_time: Number | None = None,
    quenched: bool = False, zealot_nodes: ZealotNodes | None = None,
) -> Job:  # fmt: skip
    """Check a user's arguments for the observable of this name."""
    model, zealots = as_model(model), NO_ZEALOTS
    if zealot_nodes is not None:
        if not quenched:
            raise ModelError("zealot_nodes names nodes, which only a quenched run tells apart; add quenched=True")
        model, zealots = _named_zealots(model, zealot_nodes)
    request = ask(name, model, N, c0, k0, times=times, until=until, most=MAX_N)
    observable = request.observable
    if observable.start is None:
        require_lasting_motion(request.model, request.N, observable.label)
    elif shape := request.starts.shape:
        raise ModelError(f"the start is an array of shape {shape}, but a simulation takes one; loop over them")
    if observable.over_time:
        _check_field(request)
    hypergraph = _checked_hypergraph(request) if quenched else None
    return Job(request, hypergraph, zealots, None if max_time is None else checked_time(max_time))


def jumps(model: Model | Sizes, N: Number, k: Number, *, draws: Number, seed: int | None) -> Integers:
    """Independent changes of k in the first update, from the annealed kernel."""
    task = job("time_course", model, N, k0=k, times=0)
    k0, count = task._limits.k0, integer(draws, "draws", 1, MAX_RUNS)
    limits = task._limits._replace(low=k0, high=k0, updates=1)
    batches = drive(
        task.dynamics, limits, np.ones(1, np.int64), key_of(checked_seed(seed)), range(count), lambda _: True
    )
    return np.concatenate([runs.paths[:, 0] - k0 for runs in batches])


def checked_seed(seed: object) -> int:
    """The seed as a Python integer, or a fresh one for None."""
    if seed is None:
        return secrets.randbits(63)
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0:
        raise ModelError(f"seed = {reprlib.repr(seed)} is no integer of 0 or more; give one, or None for a fresh seed")
    return int(seed)


def checked_time(max_time: Number) -> float:
    time = exact(max_time, "max_time")
    refuse_symbols(time.free_symbols, "max_time")
    if not time > 0:
        raise ModelError(f"max_time = {show(time)} is not positive; give a number of sweeps above 0")
    return float(time)


def _check_field(request: Request) -> None:
    """Refuse at once a field that leaves [0, 1] for long. The driver looks at every update that it comes to."""
    if not request.model._field.varies:
        return
    looks = np.unique(np.linspace(0, request.updates.max() - 1, min(request.updates.max(), LOOKS)).round())
    try:
        request.model._field.chances_at(looks / request.N)
    except ModelError:
        for _ in stretches(request.model, request.N, min(int(request.updates.max()), LOOKS**2)):
            pass  # it raises at the very first such update, unless that is far off
        raise


def _hypergraph_of(model: Model) -> Hypergraph:
    if not isinstance(model.sizes, Hypergraph):
        raise ModelError(
            f"quenched=True needs fixed groups, but {model.sizes} gives only their sizes; "
            "state the model with a Hypergraph, from theory.read_hypergraph or theory.random_hypergraph"
        )
    return model.sizes


def _checked_hypergraph(request: Request) -> Hypergraph:
    hypergraph = _hypergraph_of(request.model)
    if request.N != hypergraph.N:
        raise ModelError(
            f"N = {request.N}, but a quenched run has the {hypergraph.N} nodes of its hypergraph; give hypergraph.N"
        )
    awaits_consensus = request.observable.takes_start and not request.observable.over_time
    if awaits_consensus and request.model._field.q == 0 and not hypergraph.is_connected:
        raise ModelError(
            f"{hypergraph} is disconnected, so at q = 0 its parts need never agree; use hypergraph.largest_component()"
        )
    return hypergraph


def _named_zealots(model: Model, nodes: ZealotNodes) -> tuple[Model, Views]:
    """The model with the fractions of these zealots, and each node's byte."""
    hypergraph = _hypergraph_of(model)
    try:
        plus, minus = ({*side} for side in nodes if not isinstance(side, str | bytes))
    except (TypeError, ValueError):
        raise ModelError(
            f"zealot_nodes = {reprlib.repr(nodes)} is no pair of lists; "
            "give the labels fixed at +1 and those fixed at -1, as in (hubs, [])"
        ) from None
    if strangers := (plus | minus).difference(hypergraph.nodes):
        raise ModelError(f"zealot_nodes names {reprlib.repr(strangers)}, which {hypergraph} lacks; see its .nodes")
    if both := plus & minus:
        raise ModelError(f"zealot_nodes fixes {reprlib.repr(both)} at both views; name each node once")
    named, N = (len(plus), len(minus)), hypergraph.N
    refuse_symbols(model.zealots.free_symbols, str(model))
    if model.zealots and (stated := tuple(model.zealots.among(N))) != named:
        raise ModelError(
            f"zealot_nodes names {named} zealots, but zealots = {model.zealots} makes {stated} among N = {N}; "
            "name as many, or leave zealots out of the model"
        )
    views = np.array(
        [ZEALOT | PLUS if node in plus else ZEALOT * (node in minus) for node in hypergraph.nodes], np.uint8
    )
    return replace(model, zealots=(Rational(named[0], N), Rational(named[1], N))), views  # type: ignore[arg-type]
