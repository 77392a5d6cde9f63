from ._presentation.explore import explore
from ._simulator.estimate import Estimate
from ._simulator.observables import consensus_time, disordering_time, exit_probability
from ._studies.check import Report, check
from ._studies.sweep import read_sweep, sweep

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
