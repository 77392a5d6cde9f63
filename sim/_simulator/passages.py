"""First passages: runs that go on until they stop."""

import warnings
from collections.abc import Callable
from functools import partial

from theory import Model
from theory._question import Number, Sizes, integer

from .driver import CarryOn
from .estimate import Estimate
from .jobs import MAX_RUNS, Job, ZealotNodes, checked_seed, job
from .kernels.draws import Floats
from .pool import ProgressBar, checked_workers, gather

RUNS = 1000

FEW_AGENTS = 10**5
"""With no more agents than this in all its runs, a call is usually over before threads would pay."""


def consensus_time(
    model: Model | Sizes, N: Number, c0: Number = 0.5, *, k0: Number | None = None, runs: Number = RUNS,
    seed: int | None = None, workers: Number | None = None, max_time: Number | None = None,
    quenched: bool = False, zealot_nodes: ZealotNodes | None = None, progress: bool | None = None,
) -> Estimate:  # fmt: skip
    """The time, in sweeps of N updates, until an absorbing consensus.

    Parameters
    ----------
    model : Model or sizes
        Its field must be constant, and some consensus must absorb.
    N : int
        The number of agents, up to 10^9.
    c0 : float
        The chance that a free agent starts at +1.
    k0 : int, optional
        In place of `c0`: the number of agents that start at +1, any zealots included.
    runs : int
        The number of independent runs.
    seed : int, optional
        Any integer from 0. It alone decides the samples. Without one, the result records the seed that replays it.
    workers : int, optional
        The number of threads, by default one for each processor. It does not change the samples.
    max_time : float, optional
        A run that reaches this many sweeps is censored, with a warning. The default is the larger of 1000 and 20 √N,
        less for very large groups, and more for a slow rule: with no drift it grows as N. The result records it.
    quenched : bool
        Draw the groups from the model's `Hypergraph`, where otherwise only its sizes count. N must be its own.
    zealot_nodes : pair of lists, optional
        For a quenched run: the labels of the nodes that are fixed at +1, and at −1. The model then needs no
        ``zealots``. Without it, each run draws the model's zealots afresh.
    progress : bool, optional
        Show or hide a bar. By default it appears after two seconds, in a terminal or in Jupyter.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> from sim import consensus_time
    >>> from theory import Uniform
    >>> consensus_time(Uniform(3), 3, k0=1, runs=10, seed=1)
    consensus time: 0.333333 ± 0 sweeps (10 runs, seed 1)
    """
    task = job(
        "consensus_time", model, N, c0=c0, k0=k0, max_time=max_time, quenched=quenched, zealot_nodes=zealot_nodes
    )
    return _estimate(task, runs, seed, workers, progress)


def disordering_time(
    model: Model | Sizes, N: Number, *, runs: Number = RUNS,
    seed: int | None = None, workers: Number | None = None, max_time: Number | None = None,
    quenched: bool = False, zealot_nodes: ZealotNodes | None = None, progress: bool | None = None,
) -> Estimate:  # fmt: skip
    """The time, in sweeps, from every free agent at +1 until 2k ≤ N.

    Parameters
    ----------
    model : Model or sizes
        Its field must be constant, and k = N must not absorb.
    N, runs, seed, workers, max_time, quenched, zealot_nodes, progress
        As for `consensus_time`.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> from sim import disordering_time
    >>> from theory import Model, Uniform
    >>> round(disordering_time(Model(Uniform(3), q=0.4), 100_000, runs=2000, seed=1).mean)
    15
    """
    task = job("disordering_time", model, N, max_time=max_time, quenched=quenched, zealot_nodes=zealot_nodes)
    return _estimate(task, runs, seed, workers, progress)


def exit_probability(
    model: Model | Sizes, N: Number, c0: Number | None = None, *, k0: Number | None = None, runs: Number = RUNS,
    seed: int | None = None, workers: Number | None = None, max_time: Number | None = None,
    quenched: bool = False, progress: bool | None = None,
) -> Estimate:  # fmt: skip
    """The probability of ending at k = N, and not at k = 0.

    Parameters
    ----------
    model : Model or sizes
        Both ends must absorb, so it has no field and no zealots.
    c0, k0 : float or int
        Give one. Exactly round(c0·N), or `k0`, agents start at +1.
    N, runs, seed, workers, max_time, quenched, progress
        As for `consensus_time`.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> from sim import exit_probability
    >>> from theory import Uniform
    >>> round(exit_probability(Uniform(3), 100, 0.5, runs=10_000, seed=1).mean, 1)
    0.5
    """
    task = job("exit_probability", model, N, c0=c0, k0=k0, max_time=max_time, quenched=quenched)
    return _estimate(task, runs, seed, workers, progress)


def sample(
    task: Job, read: Callable[[int, int, int, CarryOn], Floats],
    runs: Number, seed: int, workers: Number | None, progress: bool | None,
) -> Floats:  # fmt: skip
    """What `read`, a method of the job, gives for each run. It checks the user's options."""
    count, request = integer(runs, "runs", 1, MAX_RUNS), task.request
    threads = checked_workers(1 if workers is None and count * request.N <= FEW_AGENTS else workers)
    read(seed, 0, 0, lambda _: True)  # build the tables once, before the threads want them
    with ProgressBar(count, progress, request.observable.label) as bar:
        turns = 1 if request.model._field.varies else 16  # each piece evaluates the field for itself
        samples = gather(partial(read, seed), count, threads, bar.show, turns=turns)
    samples.flags.writeable = False
    return samples


def _estimate(task: Job, runs: Number, seed: int | None, workers: Number | None, progress: bool | None) -> Estimate:
    seed = checked_seed(seed)
    estimate = task.estimate(sample(task, task.outcomes, runs, seed, workers, progress), seed)
    if estimate._caveat:
        remedy = "Raise max_time, unless the start is metastable or tied for ever." * (estimate.censored > 0)
        warnings.warn(f"{estimate._caveat}. {remedy}".strip(), RuntimeWarning, stacklevel=3)
    return estimate
