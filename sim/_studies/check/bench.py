"""What the rows of one check share: the request, and a fresh seed for each measurement."""

import warnings
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

from sim._simulator import observables
from sim._simulator.estimate import Estimate
from theory import Model
from theory._for_studies import Moments


@dataclass
class Bench:
    model: Model
    N: int
    runs: int
    seed: int
    workers: Any
    progress: bool | None
    _measurements: Any = field(default_factory=count)

    def next_seed(self) -> int:
        return int(np.random.SeedSequence(self.seed, spawn_key=[next(self._measurements)]).generate_state(1, "u8")[0])

    def measure(self, observable: str, N: int, **options: Any) -> Estimate:
        options = {"runs": self.runs, "workers": self.workers, "progress": self.progress} | options
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # the row itself tells of censored runs
            return getattr(observables, observable)(self.model, N, seed=self.next_seed(), **options)

    def typical_size(self, power: int, N: int | None = None) -> float:
        """⟨n^power⟩ / ⟨n^(power − 1)⟩, the size of the groups that carry that moment."""
        sums = Moments(self.model, N or self.N)
        return float(sums.size(power) / sums.size(power - 1))
