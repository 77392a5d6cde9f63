"""A request: a question that has been checked once, and that every level then takes as it is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from theory._base.errors import MAX_N, ModelError
from theory._base.numbers import Number, integer, refuse_symbols
from theory._parts.sizes import Sizes
from theory._parts.zealots import ZealotCounts

from .model import Model, as_model, refuse_standstill, require_constant_field, rule_sizes
from .observables import Observable, observable
from .starts import Numbers, Starts, checked_times

MAX_UPDATES = 2**61


@dataclass(frozen=True)
class Request:
    """One observable of one model among N agents. No symbol is left in it, but for the time in a field."""

    observable: Observable
    model: Model
    N: int
    zealots: ZealotCounts
    states: range
    """The counts k that the zealots leave possible."""
    running: range
    """The counts at which a run goes on."""
    _starts: Starts | None
    _times: NDArray[np.float64] | None

    @property
    def starts(self) -> Starts:
        assert self._starts is not None, f"{self.observable.name} has no start"
        return self._starts

    @property
    def times(self) -> NDArray[np.float64]:
        """In sweeps, in the user's shape and order."""
        assert self._times is not None, f"{self.observable.name} has no times"
        return self._times

    @property
    def updates(self) -> NDArray[np.int64]:
        """The time t means the state after round(t·N) updates. These are flattened."""
        if (latest := self.times.max()) * self.N > MAX_UPDATES:
            raise ModelError(f"the time {latest:g} is more than 2^61 updates at N = {self.N}; ask for an earlier one")
        return np.rint(self.times.ravel() * self.N).astype(np.int64)


def ask(
    name: str,
    model: Model | Sizes,
    N: Number,
    c0: Numbers | None = None,
    k0: Numbers | None = None,
    *,
    times: Numbers | None = None,
    until: str | None = None,
    most: int = MAX_N,
) -> Request:
    """Check a user's arguments for the observable of this name. `most` is the level's largest N."""
    asked = observable(name, until)
    model, agents = numeric(model, N, most)
    if not asked.over_time:
        require_constant_field(model, asked.label)
    zealots = model.zealots.among(agents)
    states = range(zealots.plus, agents - zealots.minus + 1)
    running = asked.stop(model, agents, states)
    starts = asked.start(states, c0, k0) if asked.start else None
    if asked.over_time and starts and starts.shape:
        raise ModelError(f"the start is an array of shape {starts.shape}, but a {asked.label} has one; loop over them")
    moments = checked_times(times) if asked.over_time else None
    return Request(asked, model, agents, zealots, states, running, starts, moments)


def numeric(model: Model | Sizes, N: Number | None, most: int = MAX_N) -> tuple[Model, int]:
    """The model and N of a numeric request: no free symbol, N at most `most`, and every group fits."""
    model = as_model(model)
    symbols = model.sizes.free_symbols | model._field.free_symbols | model.zealots.free_symbols
    if not model.sizes.free_symbols:
        symbols |= model.rule._symbols(rule_sizes(model, None))
    refuse_symbols(symbols, str(model))
    if N is None:
        raise ModelError("N = None means N → ∞, and this needs a finite population; give N")
    agents = integer(N, "N", 1, most)
    model.sizes.largest(agents)
    refuse_standstill(model, agents)
    return model, agents
