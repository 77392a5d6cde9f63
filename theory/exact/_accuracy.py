"""Solve as cheaply as the stated accuracy allows.

A cut of the sizes' tail, and underflow in floats, both misplace a little probability in each update. Every solve
says how much of that its own result can bear. If more was misplaced, it is repeated in wide numbers, or with a
later cut.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from theory._base.errors import ModelError
from theory._question.request import Request

from ._band import Band, Region, transitions
from ._cost import Work
from ._cut import first_cut
from ._jumps import JumpLaw
from ._wide import WIDE, Floats

Logs = Floats
Result = TypeVar("Result")

LOG_TINY, _LOG_HUGE = math.log(np.finfo(float).tiny), math.log(np.finfo(float).max)

_LOG_TOLERANCE = math.log(1e-10)
_LOG_UNDERFLOW = math.log(1e-300)
"""Far more than the underflows of one row, each below 5e-324, can add up to."""


@dataclass(frozen=True)
class Attempt:
    """A request, with its sizes cut at `cut`, in floats or in wide numbers."""

    request: Request
    cut: int
    dtype: type
    bands: int
    vectors: int

    @cached_property
    def law(self) -> JumpLaw:
        model = self.request.model
        self._require((len(self.request.running) + 1) // 2)  # no region is smaller
        return JumpLaw(model, self.request.N, self.cut, model._field.chances)

    @cached_property
    def log_misplaced(self) -> float:
        """ln of a bound on the probability that one update misplaces."""
        underflow = -math.inf if self.dtype == WIDE else _LOG_UNDERFLOW
        return float(np.logaddexp(self.request.model.sizes._log_tail(self.request.N, self.cut), underflow))

    @property
    def is_faithful(self) -> bool:
        """Whether nothing is misplaced, so that a zero is a true zero."""
        return self.log_misplaced == -math.inf

    def bears(self, log_sensitivity: float) -> bool:
        """Whether a result of this sensitivity is accurate enough."""
        return self.log_misplaced <= _log_allowed(log_sensitivity)

    def band(self, region: Region) -> Band:
        self._require(len(region))
        return transitions(self.law, region, self.dtype)

    def _require(self, states: int) -> None:
        work = Work(self.request.model, self.request.N, self.cut, states, self.dtype)
        work.require(work.elimination(self.bands, self.vectors))


def accurately(
    request: Request, solve: Callable[[Attempt], tuple[Result, float]], *, bands: int = 1, vectors: int = 4
) -> Result:
    """The result of the first attempt that is good enough.

    `solve` returns a result, and ln of its sensitivity: a bound on its relative error for each unit of misplaced
    probability. It holds this many bands and vectors at a time.
    """
    sizes, N = request.model.sizes, request.N
    attempt = Attempt(request, first_cut(sizes, N), np.float64, bands, vectors)
    while True:
        with np.errstate(all="ignore"):
            result, log_sensitivity = solve(attempt)
        if attempt.bears(log_sensitivity):
            return result
        log_allowed = _log_allowed(log_sensitivity)
        dtype = WIDE if log_allowed <= _LOG_UNDERFLOW + 1 else np.float64
        if dtype == WIDE != attempt.dtype:  # the floats may have misjudged the sensitivity too
            attempt = replace(attempt, dtype=dtype)
        else:
            attempt = replace(attempt, cut=sizes._cut(N, log_allowed - 2), dtype=dtype)


def _log_allowed(log_sensitivity: float) -> float:
    return -math.inf if math.isnan(log_sensitivity) else _LOG_TOLERANCE - log_sensitivity


def reported(logs: Logs, log: bool, name: str) -> Logs:
    """The values with these logarithms, if floats hold them, or with `log` the logarithms themselves."""
    if log:
        return logs
    if (beyond := logs[np.isfinite(logs) & ((logs < LOG_TINY) | (logs > _LOG_HUGE))]).size:
        raise ModelError(
            f"the {name} is about 10^{beyond[0] / math.log(10):.0f}, beyond the range of floats; "
            "pass log=True for its natural logarithm"
        )
    return np.exp(logs)


def log_sum(logs: Logs) -> float:
    """ln Σ e^logs."""
    top = float(logs.max(initial=-math.inf))
    return top + math.log(np.exp(logs - top).sum()) if math.isfinite(top) else top
