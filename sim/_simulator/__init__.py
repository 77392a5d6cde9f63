"""The Monte Carlo simulator. It reads the sizes, the rule and the field directly, and no formula of the theory.

In the order in which to read it:

    kernels/plain     the paper's protocol, agent by agent
    kernels/loop      the loop over runs and times, around any kernel
    driver            runs from a start to a stop, recorded at marks
    jobs              a checked request, and what each of its runs gives
    passages, courses, averages (with stationary), threshold          the public calls
    dynamics, windows, kernels/annealed, kernels/quenched             the tuned kernels and their tables

The studies and the presentation use the names below.
"""

from .averages import PRECISION, Average, average, checked_precision
from .estimate import Estimate
from .jobs import MAX_N, MAX_RUNS, Job, checked_seed, checked_time, job, jumps
from .passages import RUNS
from .pool import MAX_WORKERS, ProgressBar, cores

__all__ = [
    "MAX_N",
    "MAX_RUNS",
    "MAX_WORKERS",
    "PRECISION",
    "RUNS",
    "Average",
    "Estimate",
    "Job",
    "ProgressBar",
    "average",
    "checked_precision",
    "checked_seed",
    "checked_time",
    "cores",
    "job",
    "jumps",
]
