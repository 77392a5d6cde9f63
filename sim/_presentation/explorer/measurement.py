"""What the explorer asks of a simulator, and the theory that it shows beside the answer."""

import html
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy

from theory import Model, ModelError, asymptotic, exact
from theory._for_studies import affordable
from theory._question import absorbing_ends

from .portrait import Floats, Portrait
from .sheet import table

EXACT_SECONDS = 0.5
"""The master equation is solved if it costs no more than this with every size kept."""

STARTS = np.linspace(0.1, 0.9, 5)
"""The paths start with each free agent at +1 by these chances."""

_TITLES = {
    "consensus_time": "Consensus time from a random, balanced start",
    "disordering_time": "Disordering time, from all agents at +1 to half of them",
}


class Measurement(NamedTuple):
    c: Sequence[float]
    drift: Sequence[float]
    """The mean jump of k in one update from each c, which estimates v(c)."""
    stderr: Sequence[float]
    time: str
    """The measured time in words, with whatever limits it."""
    paths: Floats
    """c(t) at the portrait's times, in a column for each run."""


Simulate = Callable[[str, Portrait, int], Measurement]
"""`simulate(observable, portrait, N)`, where the observable is "consensus_time" or "disordering_time"."""


def observable_of(model: Model, N: int) -> str:
    """The consensus time where a consensus absorbs, and otherwise the disordering time."""
    return "consensus_time" if any(absorbing_ends(model, N)) else "disordering_time"


def comparison(observable: str, model: Model, N: int, measurement: Measurement) -> str:
    """The measured time beside each level of theory that answers quickly, as HTML."""
    rows = {"simulation": measurement.time}
    with suppress(ModelError):
        if affordable(model, N, EXACT_SECONDS, cut=int(model.sizes.largest(N))):
            rows["master equation"] = _sweeps(getattr(exact, observable)(model, N, log=True))
    for order, name in enumerate(("large N: B ln N", "with the next order"), 1):
        with suppress(ModelError):
            rows[name] = f"{getattr(asymptotic, observable)(model, N, order=order):.5g} sweeps"
    return table(_TITLES[observable], {name: html.escape(text) for name, text in rows.items()})


def _sweeps(log_time: float) -> str:
    if log_time == math.inf:
        return "infinite: a run may never end"
    return f"{sympy.exp(sympy.Float(log_time)):.5g} sweeps"
