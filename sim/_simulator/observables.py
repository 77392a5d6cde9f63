"""The three observables, by Monte Carlo."""

import math
import numbers
import reprlib
import secrets
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from threading import Event
from typing import Any

import numpy as np

from theory import Hypergraph, Model, ModelError, exact
from theory._question import Sizes, integer, protocol, refuse_symbols, show

from .dynamics import Dynamics, Quenched, annealed_dynamics
from .estimate import CENSORED, FROZEN, Estimate
from .kernels.draws import Floats, Integers, Words
from .kernels.update import Course
from .pool import cores, gather

OBSERVABLES = ("consensus_time", "disordering_time", "exit_probability")
RUNS = 1000
MAX_N, MAX_RUNS, MAX_WORKERS, MAX_UPDATES = 10**9, 10**8, 1024, 2**61

FEW_AGENTS = 10**5
"""With no more agents than this in all its runs, a call is usually over before threads would pay."""


def consensus_time(
    model: Model | Sizes, N: Any, c0: Any = 0.5, *, k0: Any = None, runs: Any = RUNS, seed: Any = None,
    workers: Any = None, max_time: Any = None, quenched: bool = False, progress: bool | None = None,
) -> Estimate:  # fmt: skip
    """The time, in sweeps of N updates, until an absorbing consensus.

    Each agent starts at +1 with probability `c0`, or else exactly `k0` agents do.

    - `seed`, any integer from 0, decides the samples. Without one, the estimate records the seed that replays it.
    - `workers` is the number of threads, by default one for each processor. It does not change the samples.
    - A run that reaches `max_time` sweeps is censored, with a warning. The default is the larger of 1000 and 20 √N,
      less for very large groups, and more for a slow rule: with no drift it grows as N. The estimate records it.
    - `quenched=True` draws the groups from the model's `Hypergraph`, where otherwise only its sizes count.
    - `progress` shows or hides a bar. By default it appears after two seconds, in a terminal or in Jupyter.

    >>> from theory import Uniform
    >>> estimate = consensus_time(Uniform(3), 3, k0=1, runs=10, seed=1)
    >>> estimate
    consensus time: 0.333333 ± 0 sweeps (10 runs, seed 1)
    """
    task = job("consensus_time", model, N, c0=c0, k0=k0, max_time=max_time, quenched=quenched)
    return _measure(task, runs, seed, workers, progress)


def disordering_time(
    model: Model | Sizes, N: Any, *, runs: Any = RUNS, seed: Any = None,
    workers: Any = None, max_time: Any = None, quenched: bool = False, progress: bool | None = None,
) -> Estimate:  # fmt: skip
    """The time, in sweeps, from k = N until 2k ≤ N. The options are those of `consensus_time`.

    >>> from theory import Uniform
    >>> round(disordering_time(Model(Uniform(3), q=0.4), 100_000, runs=2000, seed=1).mean)
    15
    """
    task = job("disordering_time", model, N, max_time=max_time, quenched=quenched)
    return _measure(task, runs, seed, workers, progress)


def exit_probability(
    model: Model | Sizes, N: Any, c0: Any = None, *, k0: Any = None, runs: Any = RUNS, seed: Any = None,
    workers: Any = None, max_time: Any = None, quenched: bool = False, progress: bool | None = None,
) -> Estimate:  # fmt: skip
    """The probability of ending at k = N, from round(c0·N) or `k0` plus-agents. Options as for `consensus_time`.

    >>> from theory import Uniform
    >>> round(exit_probability(Uniform(3), 100, 0.5, runs=10_000, seed=1).mean, 1)
    0.5
    """
    task = job("exit_probability", model, N, c0=c0, k0=k0, max_time=max_time, quenched=quenched)
    return _measure(task, runs, seed, workers, progress)


@dataclass(frozen=True)
class Job:
    """A checked request. Run i depends only on the job, the seed and i, so blocks of runs may go anywhere."""

    observable: str
    model: Model
    course: Course
    quenched: bool
    asked_time: float | None

    @cached_property
    def _dynamics(self) -> Dynamics:
        return (Quenched if self.quenched else annealed_dynamics)(self.model, self.course.N)

    @cached_property
    def max_time(self) -> float:
        """The time at which a run is censored."""
        return float(min(self.asked_time or self._default_time(), MAX_UPDATES / self.course.N))

    def _default_time(self) -> int:
        """Long enough for a critical point, which takes about √N, and for a slow rule; less for large groups."""
        scale = self._dynamics.time_scale(self.course.N)
        return math.ceil(max(100 * scale, max(1000, 20 * math.sqrt(self.course.N)) * min(10 * scale, 1)))

    def run(self, seed: int, first: int, count: int, stop: Event | None = None) -> Floats:
        """The outcomes of the runs first, ..., first + count − 1. Once `stop` is set, of those finished so far."""
        return self._block(seed, first, count, lambda _: stop is None or not stop.is_set())

    def estimate(self, outcomes: Floats, seed: int) -> Estimate:
        """The estimate from the outcomes of the runs 0, 1, ... It does not warn."""
        samples = np.array(outcomes, np.float64)
        samples.flags.writeable = False
        return Estimate(self.observable, samples, seed, self.max_time)

    def _block(self, seed: int, first: int, count: int, carry_on: Callable[[int], bool]) -> Floats:
        course = self.course._replace(limit=int(self.max_time * self.course.N * (1 + 2**-51)))
        ends, clocks = self._dynamics.run(course, _key(seed), int(first), int(count), carry_on)
        outcomes = 1.0 * (ends == course.N) if self.observable == "exit_probability" else clocks / course.N
        outcomes[(course.low <= ends) & (ends <= course.high)] = FROZEN
        outcomes[clocks > course.limit] = CENSORED
        return outcomes

    def __reduce__(self) -> tuple[Any, ...]:
        return Job, (self.observable, self.model, self.course, self.quenched, self.asked_time)


def job(
    observable: str, model: Model | Sizes, N: Any, *,
    c0: Any = None, k0: Any = None, max_time: Any = None, quenched: bool = False,
) -> Job:  # fmt: skip
    """Check a request for one of the `OBSERVABLES`. A disordering time has its own start, and ignores `c0` and `k0`."""
    model, N = protocol.numeric(model, N, MAX_N)
    if observable == "consensus_time":
        at_zero, at_N = protocol.consensus_ends(model, N)
        start = _start(protocol.time_starts(N, 0.5 if c0 is None else c0, k0))
        course = Course(N, *start, int(at_zero), N - int(at_N), 0)
    elif observable == "disordering_time":
        protocol.require_disordering(model, N)
        course = Course(N, N, 0.0, N // 2 + 1, N, 0)
    elif observable == "exit_probability":
        protocol.require_exit(model, N)
        course = Course(N, *_start(protocol.exit_starts(N, c0, k0)), 1, N - 1, 0)
    else:
        raise ModelError(f"the observable {observable!r} is unknown; give one of {', '.join(OBSERVABLES)}")
    if quenched:
        _check_hypergraph(model, N, needs_connected=observable != "disordering_time" and model.q == 0)
    return Job(observable, model, course, bool(quenched), None if max_time is None else _checked_time(max_time))


def jumps(model: Model | Sizes, N: Any, k: Any, *, draws: Any, seed: Any) -> Integers:
    """Independent changes of k in one update, from the annealed kernel."""
    model, N = protocol.numeric(model, N, MAX_N)
    k, draws = integer(k, "k", 0, N), integer(draws, "draws", 1, MAX_RUNS)
    course = Course(N, k, 0.0, k, k, 0)
    ends, clocks = annealed_dynamics(model, N).run(course, _key(checked_seed(seed)), 0, draws, lambda _: True)
    return np.where(clocks == 1, ends - k, 0)


def checked_seed(seed: Any) -> int:
    """The seed as a Python integer, or a fresh one for None."""
    if seed is None:
        return secrets.randbits(63)
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0:
        raise ModelError(f"seed = {reprlib.repr(seed)} is no integer of 0 or more; give one, or None for a fresh seed")
    return int(seed)


def _measure(task: Job, runs: Any, seed: Any, workers: Any, progress: bool | None) -> Estimate:
    runs, seed = integer(runs, "runs", 1, MAX_RUNS), checked_seed(seed)
    if workers is None:
        workers = cores() if runs * task.course.N > FEW_AGENTS else 1
    workers = integer(workers, "workers", 1, MAX_WORKERS)
    task.run(seed, 0, 0)  # build the tables once, before the threads want them
    outcomes = gather(partial(task._block, seed), runs, workers, progress, task.observable.replace("_", " "))
    estimate = task.estimate(outcomes, seed)
    if estimate._caveat:
        remedy = "Raise max_time, unless the start is metastable or tied for ever." * (estimate.censored > 0)
        warnings.warn(f"{estimate._caveat}. {remedy}".strip(), RuntimeWarning, stacklevel=3)
    return estimate


def _key(seed: int) -> Words:
    return np.random.SeedSequence(seed).generate_state(3, np.uint64).astype(np.uint64)


def _start(starts: protocol.Starts) -> tuple[int, float]:
    """The `k0` and `c0` of a course."""
    if starts.shape:
        raise ModelError(f"the start is an array of shape {starts.shape}, but a simulation takes one; loop over them")
    if starts.fractions is not None:
        return -1, float(starts.fractions[0])
    assert starts.counts is not None
    return int(starts.counts[0]), 0.0


def _checked_time(max_time: Any) -> float:
    time = exact(max_time, "max_time")
    refuse_symbols(time.free_symbols, "max_time")
    if not time > 0:
        raise ModelError(f"max_time = {show(time)} is not positive; give a number of sweeps above 0")
    return float(time)


def _check_hypergraph(model: Model, N: int, *, needs_connected: bool) -> None:
    hypergraph = model.sizes
    if not isinstance(hypergraph, Hypergraph):
        raise ModelError(
            f"quenched=True needs fixed groups, but {hypergraph} gives only their sizes; "
            "state the model with a Hypergraph, from theory.read_hypergraph or theory.random_hypergraph"
        )
    if N != hypergraph.N:
        raise ModelError(
            f"N = {N}, but a quenched run has the {hypergraph.N} nodes of its hypergraph; give hypergraph.N"
        )
    if needs_connected and not hypergraph.is_connected:
        raise ModelError(
            f"{hypergraph} is disconnected, so at q = 0 its parts need never agree; use hypergraph.largest_component()"
        )
