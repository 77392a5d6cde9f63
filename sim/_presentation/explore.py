"""The explorer of `theory`, joined to the simulator."""

from __future__ import annotations

import math
import time
from typing import TYPE_CHECKING

import numpy as np

from sim._simulator import RUNS, checked_seed, job, jumps
from sim._simulator.courses import time_course
from theory import Model, ModelError, Uniform
from theory._question import Sizes, as_model

if TYPE_CHECKING:
    from .explorer import Explorer, Measurement, Portrait

SECONDS = 4.0
"""The wait after which no more runs are made."""

POINTS, DRAWS = 20, 100_000
"""The drift is measured in this many steps of c, from this many updates at each."""

PATHS = 3
"""The runs that are drawn from each start."""


def explore(model: Model | Sizes | None = None) -> Explorer:
    """A widget for JupyterLab, with controls for the sizes, the rule, the zealots, q, p and N.

    It shows the drift, the fixed points, the phase diagram and the closed forms, and simulates on request.

    Parameters
    ----------
    model : Model or sizes, optional
        The first setting, in numbers and with a constant field. The default is groups of three with q = 0.2.

    Returns
    -------
    widget
        Its attributes ``model`` and ``N`` are the present setting.

    Examples
    --------
    >>> from sim import explore
    >>> from theory import Model, Uniform
    >>> explore(Model(Uniform(5), q=0.1)).model
    Model(Uniform(5), q=0.1)
    """
    from .explorer import Explorer

    return Explorer(Model(Uniform(3), q=0.2) if model is None else as_model(model), measure)


def measure(observable: str, portrait: Portrait, N: int, seed: int | None = None) -> Measurement:
    """The drift, some paths, and a time from as many runs as fit into `SECONDS`."""
    from .explorer import STARTS, Measurement

    model, seed = portrait.model, checked_seed(seed)
    zealots = model.zealots.among(N)
    free = N - sum(zealots)
    counts = sorted({zealots.plus + free * step // POINTS for step in range(POINTS + 1)})
    courses = [
        time_course(model, N, portrait.times(), c0, runs=PATHS, seed=seed + index, progress=False)
        for index, c0 in enumerate(STARTS)
    ]
    samples = [jumps(model, N, k, draws=DRAWS, seed=seed + index) for index, k in enumerate(counts, 1)]
    return Measurement(
        [k / N for k in counts],
        [sample.mean() for sample in samples],
        [sample.std(ddof=1) / math.sqrt(DRAWS) for sample in samples],
        _timed(observable, model, N, seed),
        np.vstack([course.samples for course in courses]).T,
    )


def _timed(observable: str, model: Model, N: int, seed: int) -> str:
    try:
        task = job(observable, model, N)
    except ModelError as error:  # the paths are worth showing without a time
        return f"{error}."
    deadline = time.monotonic() + SECONDS
    outcomes = task.outcomes(seed, 0, RUNS, lambda _: time.monotonic() < deadline)
    if not len(outcomes):
        return f"no run ended within {SECONDS:g} s. Lower N, or call sim.{observable}."
    estimate = task.estimate(outcomes, seed)
    if estimate.censored == estimate.runs:
        return f"none of {estimate.runs} runs ended within {estimate.max_time:g} sweeps."
    cut_short = f"The wait of {SECONDS:g} s cut a run short, which favours short times" * (estimate.runs < RUNS)
    return ". ".join(filter(None, [estimate._summary(), estimate._caveat, cut_short]))
