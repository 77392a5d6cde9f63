"""What a first passage returns, and how any measured number is shown."""

import html
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from theory._question import public

CENSORED, FROZEN = np.inf, np.nan
"""The samples of a run that reached `max_time`, and of one that can never move again."""


def with_error(mean: float, stderr: float) -> str:
    """The mean, to two digits of its standard error."""
    if not 0 < stderr < math.inf:
        return f"{mean:.6g} ± {stderr:g}"
    decimals = max(1 - math.floor(math.log10(stderr)), 0)
    return f"{mean:.{decimals}f} ± {stderr:.{decimals}f}"


def provenance(runs: int, seed: int) -> str:
    return f"({runs} run{'s' * (runs != 1)}, seed {seed})"


class Shown:
    """A measured number, which repeats its caveat whenever it is shown."""

    observable: str

    @property
    def _caveat(self) -> str:
        """Why the number cannot be trusted; empty if it can."""
        raise NotImplementedError

    def _summary(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        warning = f"\nWARNING: {self._caveat}" if self._caveat else ""
        return f"{self.observable.replace('_', ' ')}: {self._summary()}{warning}"

    def _repr_html_(self) -> str:
        warning = f"<br><strong>Warning:</strong> {html.escape(self._caveat)}" if self._caveat else ""
        return f"<p><b>{self.observable.replace('_', ' ').capitalize()}</b>: {self._summary()}{warning}</p>"


@public("sim")
@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Shown):
    """A first passage, measured by independent runs. Times are in sweeps.

    Notes
    -----
    `mean`, `std` and `stderr` cover the finished runs only. If some runs are `censored` or `frozen`, they
    describe a selected sample and do not estimate the observable; with no finished run they are nan.

    Examples
    --------
    >>> import numpy as np
    >>> from sim import Estimate
    >>> Estimate("consensus_time", np.array([1.0, 2.0, 3.0, 6.0]), seed=5, max_time=1000)
    consensus time: 3.0 ± 1.1 sweeps (4 runs, seed 5)
    """

    observable: str
    """One of "consensus_time", "disordering_time" and "exit_probability"."""
    samples: NDArray[np.float64]
    """One for each run, in order: its time, or 1 or 0 for its exit; inf if it was censored, and nan if it froze."""
    seed: int
    """The seed that replays these samples."""
    max_time: float
    """The time at which a run was censored."""

    @property
    def runs(self) -> int:
        """The number of runs, finished or not."""
        return len(self.samples)

    @property
    def censored(self) -> int:
        """The number of runs that reached `max_time`."""
        return int(np.isinf(self.samples).sum())

    @property
    def frozen(self) -> int:
        """The number of quenched runs that stopped short, with no group left that can change."""
        return int(np.isnan(self.samples).sum())

    @property
    def mean(self) -> float:
        """The mean of the finished runs."""
        return float(self._finished.mean()) if len(self._finished) else math.nan

    @property
    def std(self) -> float:
        """Their sample standard deviation; nan for fewer than two."""
        shifted = self._finished - self._finished[:1]  # so that equal samples give exactly zero
        return float(shifted.std(ddof=1)) if len(shifted) > 1 else math.nan

    @property
    def stderr(self) -> float:
        """The standard error of `mean`."""
        return self.std / math.sqrt(max(len(self._finished), 1))

    @cached_property
    def _finished(self) -> NDArray[np.float64]:
        return self.samples[np.isfinite(self.samples)]

    @property
    def _caveat(self) -> str:
        parts = [
            f"{self.censored} of {self.runs} runs were censored at max_time = {self.max_time:g}" * (self.censored > 0),
            f"{self.frozen} of {self.runs} runs froze with no group left that can change" * (self.frozen > 0),
        ]
        effect = "the mean covers only the rest, so it is biased" if len(self._finished) else "there is no mean"
        return f"{' and '.join(filter(None, parts))}; {effect}" if any(parts) else ""

    def _summary(self) -> str:
        unit = " sweeps" * self.observable.endswith("time")
        return f"{with_error(self.mean, self.stderr)}{unit} {provenance(self.runs, self.seed)}"
