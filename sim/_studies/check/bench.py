"""What the rows of one check share: the request, the exact flow, and a fresh seed for each measurement."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from sympy import Expr

from sim._studies import levels
from theory import Model, ModelError, symbols
from theory._for_studies import affordable

from .update import ExactFlow, with_sizes_of

RUNS = 5000

SMALL_CUT, LARGE_CUT = 16, 1000
"""Where a law of sizes is cut for the work that grows with the population, and at most for a single update."""


@dataclass
class Bench:
    model: Model
    N: int
    runs: int
    seed: int
    workers: int | None = None
    progress: bool | None = None
    _measurements: Iterator[int] = field(default_factory=count)

    def next_seed(self) -> int:
        return int(np.random.SeedSequence(self.seed, spawn_key=[next(self._measurements)]).generate_state(1, "u8")[0])

    def measure(self, observable: str, **options: object) -> Any:
        """Whatever the simulator's function of this name returns."""
        options = {"runs": self.runs, "workers": self.workers, "progress": self.progress} | options
        simulate = levels.function(levels.SIM, observable)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # the row itself has the caveat
            return simulate(self.model, self.N, seed=self.next_seed(), **options)

    @cached_property
    def time(self) -> int:
        """When a field that varies is looked at: after one sweep, if it is still a probability then."""
        with suppress(ModelError):
            self.model._field.chances_at(np.ones(1))
            return 1
        return 0

    def now(self, form: Expr) -> Expr:
        return form.subs(symbols.t, self.time) if form.has(symbols.t) else form

    @cached_property
    def held(self) -> Model:
        """The model with its field held at that time."""
        return replace(self.model, q=self.now(self.model.q), p=self.now(self.model.p))

    @cached_property
    def small_cut(self) -> int:
        """The least multiple of `SMALL_CUT` that the sizes allow as their N. A table of sizes cannot be cut."""
        for cut in range(SMALL_CUT, min(self.N, LARGE_CUT), SMALL_CUT):
            with suppress(ModelError):
                self.model.sizes.largest(cut)
                return cut
        return SMALL_CUT * -(-int(self.model.sizes.largest(self.N)) // SMALL_CUT)

    @cached_property
    def cut(self) -> int:
        """The user's N if the law of one update is cheap there, and otherwise the largest of a few at which it is."""
        if self.model.sizes.largest(self.N) <= self.small_cut:
            return self.N
        cuts = [cut for cut in (min(self.N, LARGE_CUT), 100) if self.small_cut < cut <= self.N]
        return next((cut for cut in cuts if affordable(replace(self.held, q=0.5), cut, 0.5)), self.small_cut)

    @cached_property
    def flow(self) -> ExactFlow:
        """With the sizes cut at `cut`."""
        return ExactFlow(with_sizes_of(self.held, self.cut))

    @cached_property
    def small_flow(self) -> ExactFlow:
        """With the sizes cut at `small_cut`."""
        model = with_sizes_of(self.held, self.small_cut)
        return self.flow if model == self.flow.model else ExactFlow(model)
