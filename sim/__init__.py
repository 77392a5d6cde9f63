"""Monte Carlo simulation of a model, and checks of the theory against it."""

from ._check import Report, check
from ._estimate import Estimate
from ._explore import explore
from ._observables import consensus_time, disordering_time, exit_probability
from ._sweep import read_sweep, sweep

__all__ = [
    "Estimate",
    "Report",
    "check",
    "consensus_time",
    "disordering_time",
    "exit_probability",
    "explore",
    "read_sweep",
    "sweep",
]
