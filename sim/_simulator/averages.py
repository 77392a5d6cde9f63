"""The order parameter and its fluctuations in the stationary state."""

import warnings
from dataclasses import dataclass

from theory import Model, ModelError
from theory._question import Number, Sizes, exact, integer, public, refuse_symbols, show

from .driver import CarryOn
from .estimate import Shown, provenance, with_error
from .jobs import Job, ZealotNodes, checked_seed, job
from .pool import ProgressBar, checked_workers
from .stationary import SETTLED, SPANS, Measurement, last_round

PRECISION, LEAST_RUNS = 0.01, 32


@public("sim")
@dataclass(frozen=True, repr=False, eq=False)
class Average(Shown):
    """A stationary average, as `magnetisation`, `susceptibility` and `binder_cumulant` return it. Times are in sweeps.

    Examples
    --------
    >>> from sim import magnetisation
    >>> from theory import Model, Uniform
    >>> average = magnetisation(Model(Uniform(3), q=0.1), 1000, seed=1)
    >>> average.starts_agree, list(average.starts)
    (True, ['ordered', 'disordered'])
    """

    observable: str
    """The name of that function."""
    mean: float
    """The estimate. If the starts disagree, it lies midway between them."""
    stderr: float
    """Its standard error. If the starts disagree, it is at least half of their gap."""
    starts: dict[str, Measurement]
    """The ``mean`` and ``stderr`` of the runs from each start: "ordered", "disordered", maybe "ordered at -1"."""
    starts_agree: bool
    """False if the runs remember their start, as with hysteresis."""
    autocorrelation_time: float
    """The integrated autocorrelation time of ``|m|``: within about 15%, or an upper bound if it is very short."""
    burn_in: float
    """The time that each run made before it was measured, for four times as long."""
    runs: int
    """The independent runs behind the estimate."""
    sweeps: float
    """The work: all the time that was simulated, that of the shorter trials included."""
    max_time: float
    """The limit of that work."""
    is_precise: bool
    """False if the work ended before the standard error was as small as asked."""
    seed: int
    """The seed that replays it."""

    @property
    def _is_long(self) -> bool:
        return self.burn_in >= SETTLED * self.autocorrelation_time * (1 - 1e-9)

    @property
    def _caveat(self) -> str:
        length = f"{SPANS * self.burn_in:.3g} sweeps"
        each = ", ".join(f"{with_error(*value)} if {name}" for name, value in self.starts.items())
        if not self._is_long:
            return (
                f"the limit of work, max_time = {self.max_time:g}, allowed runs of only {length}, too short for |m| to "
                f"lose its memory, so the value may be biased and its error too small. By start it is {each}"
            )
        if not self.starts_agree:
            return f"after {length} the runs still remember their start, as with hysteresis. By start it is {each}"
        return ""

    def _summary(self) -> str:
        note = "" if self.is_precise or self._caveat else f", at the limit of work, max_time = {self.max_time:g}"
        return f"{with_error(self.mean, self.stderr)} {provenance(self.runs, self.seed)}{note}"


def average(
    task: Job, seed: int, *, precision: float = PRECISION, runs: int = LEAST_RUNS, workers: int = 1,
    carry_on: CarryOn = lambda _: True,
) -> Average | None:  # fmt: skip
    """The job's average, with no warning. `carry_on` is told the sweeps so far; if it stops the runs, there is none."""
    if (final := last_round(task, seed, (runs + 1) // 2, precision, workers, carry_on)) is None:
        return None
    N = task.request.N
    starts = {name: final.measure(moments) for name, moments in final.moments.items()}
    mean, stderr = final.answer
    if not final.starts_agree:
        least, most = min(starts.values()).mean, max(starts.values()).mean
        mean, stderr = (least + most) / 2, max((most - least) / 2, *(each.stderr for each in starts.values()))
    return Average(
        task.request.observable.name, mean, stderr, starts, final.starts_agree, autocorrelation_time=final.tau / N,
        burn_in=final.plan.span / N, runs=len(final.pooled), sweeps=final.sweeps, max_time=task.max_time,
        is_precise=final.reaches(precision), seed=seed,
    )  # fmt: skip


def magnetisation(
    model: Model | Sizes, N: Number, *, precision: Number = PRECISION, runs: Number = LEAST_RUNS,
    seed: int | None = None, workers: Number | None = None, max_time: Number | None = None,
    quenched: bool = False, zealot_nodes: ZealotNodes | None = None, progress: bool | None = None,
) -> Average:  # fmt: skip
    """The order parameter ``⟨|m|⟩`` in the stationary state, with m = 2k/N − 1.

    Parameters
    ----------
    model : Model
        Its field must be constant, and no consensus may absorb.
    precision : float
        The runs go on until the standard error is about this share of the value, or until `max_time` is used up.
    runs : int
        The least number of independent runs, from 16 up. More are made if the precision needs them.
    max_time : float, optional
        The limit of work, in sweeps of all runs together. The default is what takes one processor some 20 seconds,
        by a count that is the same on every machine, and at least 10,000. The result records it.
    N, seed, workers, quenched, zealot_nodes, progress
        As for `consensus_time`.

    Returns
    -------
    Average

    Warns
    -----
    RuntimeWarning
        If runs from an ordered and from a disordered start disagree, as with hysteresis; the result then has each.
        Also if the limit of work leaves the runs too short to trust.

    Notes
    -----
    It finds its own burn-in and autocorrelation time. The standard error comes from the scatter of independent runs.
    Where each quenched run draws its own zealots, the moments of m are averaged over their places too.

    Examples
    --------
    >>> from sim import magnetisation
    >>> from theory import Model, Uniform
    >>> round(magnetisation(Model(Uniform(3), q=0.1), 1000, seed=1).mean, 2)
    0.88
    """
    task = job("magnetisation", model, N, max_time=max_time, quenched=quenched, zealot_nodes=zealot_nodes)
    return _watched(task, precision, runs, seed, workers, progress)


def susceptibility(
    model: Model | Sizes, N: Number, *, precision: Number = PRECISION, runs: Number = LEAST_RUNS,
    seed: int | None = None, workers: Number | None = None, max_time: Number | None = None,
    quenched: bool = False, zealot_nodes: ZealotNodes | None = None, progress: bool | None = None,
) -> Average:  # fmt: skip
    """``χ = N (⟨m²⟩ − ⟨|m|⟩²)`` in the stationary state, with m = 2k/N − 1.

    Parameters
    ----------
    model, N, precision, runs, seed, workers, max_time, quenched, zealot_nodes, progress
        As for `magnetisation`, whose warnings and notes also apply.

    Returns
    -------
    Average

    Examples
    --------
    >>> from sim import susceptibility
    >>> from theory import Model, Uniform
    >>> round(susceptibility(Model(Uniform(1), q=1), 4, seed=1).mean, 1)
    0.4
    """
    task = job("susceptibility", model, N, max_time=max_time, quenched=quenched, zealot_nodes=zealot_nodes)
    return _watched(task, precision, runs, seed, workers, progress)


def binder_cumulant(
    model: Model | Sizes, N: Number, *, precision: Number = PRECISION, runs: Number = LEAST_RUNS,
    seed: int | None = None, workers: Number | None = None, max_time: Number | None = None,
    quenched: bool = False, zealot_nodes: ZealotNodes | None = None, progress: bool | None = None,
) -> Average:  # fmt: skip
    """U = 1 − ⟨m⁴⟩/(3⟨m²⟩²) in the stationary state, with m = 2k/N − 1.

    Parameters
    ----------
    precision : float
        U tends to 0 in the disordered phase, so the standard error aimed at is this share of ``max(|U|, 1/4)``.
    model, N, runs, seed, workers, max_time, quenched, zealot_nodes, progress
        As for `magnetisation`, whose warnings and notes also apply.

    Returns
    -------
    Average

    Examples
    --------
    >>> from sim import binder_cumulant
    >>> from theory import Model, Uniform
    >>> round(binder_cumulant(Model(Uniform(3), q=0.1), 1000, seed=1).mean, 2)
    0.67
    """
    task = job("binder_cumulant", model, N, max_time=max_time, quenched=quenched, zealot_nodes=zealot_nodes)
    return _watched(task, precision, runs, seed, workers, progress)


def checked_precision(precision: Number) -> float:
    value = exact(precision, "precision")
    refuse_symbols(value.free_symbols, "precision")
    if not 1e-9 <= value < 1:
        raise ModelError(f"precision = {show(value)} is outside [1e-9, 1); give a share such as 0.01")
    return float(value)


def _watched(
    task: Job, precision: Number, runs: Number, seed: int | None, workers: Number | None, progress: bool | None
) -> Average:
    share, least, threads = checked_precision(precision), integer(runs, "runs", 16, 10**6), checked_workers(workers)
    with ProgressBar(None, progress, task.request.observable.label, " sweeps") as bar:
        result = average(task, checked_seed(seed), precision=share, runs=least, workers=threads, carry_on=bar.show)
    assert result is not None
    if result._caveat:
        warnings.warn(
            f"{result._caveat}. They are in .starts, and a larger max_time may help.", RuntimeWarning, stacklevel=3
        )
    return result
