"""What the rows of one check share: the request, the exact flow, and a fresh seed for each measurement."""

import math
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
from theory._question import numeric

from .update import ExactFlow, size_table, with_sizes_of

RUNS = 5000

SMALL_CUT, LARGE_CUT = 16, 1000
"""Where the sizes are cut for the work that grows with the population, and at most for a single update."""


@dataclass
class Bench:
    model: Model
    N: int
    runs: int
    seed: int
    workers: int | None = None
    progress: bool | None = None
    cut: int | None = None
    """The largest group, if the user's model has larger ones."""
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
        """When a field that varies is looked at: after one sweep, if it is then a probability that leaves a model."""
        for time in (1, 0, 10, 100) if self.model._field.varies else ():
            with suppress(ModelError):
                self.model._field.chances_at(np.full(1, float(time)))
                numeric(self.model.subs({symbols.t: time}), self.N)
                return time
        return 0

    def now(self, form: Expr) -> Expr:
        return form.subs(symbols.t, self.time) if form.has(symbols.t) else form

    @cached_property
    def held(self) -> Model:
        """The model with its field held at that time."""
        return replace(self.model, q=self.now(self.model.q), p=self.now(self.model.p))

    @cached_property
    def flow(self) -> ExactFlow:
        """Ask it of `small` or `large`, where it is cheap."""
        return ExactFlow(with_sizes_of(self.held, self.N))

    @cached_property
    def small(self) -> "Bench":
        """The same at the least multiple of `SMALL_CUT` that leaves a model, and cuts no short table of sizes."""
        sizes, _ = size_table(self.model, self.N)
        least = SMALL_CUT * math.ceil(sizes[0] / SMALL_CUT)
        cuts = (self._cut_at(N, may_shed=sizes[-1] > 4 * SMALL_CUT) for N in range(least, self.N, SMALL_CUT))
        return next((bench for bench in cuts if bench is not None), self)

    @cached_property
    def large(self) -> "Bench":
        """The user's N if the law of one update is cheap there, and otherwise the largest of a few at which it is."""
        sizes, _ = size_table(self.model, self.N)
        if sizes[-1] <= self.small.N or (len(sizes) < LARGE_CUT / 10 and self._is_cheap(int(sizes[-1]))):
            return self
        cuts = (self._cut_at(N, may_shed=True) for N in (min(self.N, LARGE_CUT), 100) if self.small.N < N <= self.N)
        return next((bench for bench in cuts if bench is not None and bench._is_cheap(bench.N)), self.small)

    def _is_cheap(self, N: int) -> bool:
        return affordable(replace(self.held, q=0.5), N, 0.5)

    def _cut_at(self, N: int, *, may_shed: bool) -> "Bench | None":
        """A law is cut at any N. A table has to shed its larger groups, which may leave nothing that moves."""
        with suppress(ModelError):
            try:
                model, largest = self.model, self.model.sizes.largest(N)
            except ModelError:
                if not may_shed:
                    raise
                model = with_sizes_of(self.model, self.N, up_to=N)
                largest = model.sizes.largest(N)
            numeric(model, N)
            is_cut = largest < self.model.sizes.largest(self.N)
            return replace(self, model=model, N=N, cut=int(largest) if is_cut else None)
        return None
