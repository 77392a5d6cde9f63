"""The former home of these names, for the callers that have not yet moved to `sim._simulator`."""

from . import MAX_N, MAX_RUNS, MAX_WORKERS, RUNS, checked_seed, job, jumps  # noqa: F401
from . import checked_time as _checked_time  # noqa: F401
from .passages import consensus_time, disordering_time, exit_probability  # noqa: F401
