from ._presentation.explore import explore
from ._simulator.averages import Average, binder_cumulant, magnetisation, susceptibility
from ._simulator.courses import Paths, SurvivalCurve, survival, time_course
from ._simulator.crossing import Crossing
from ._simulator.estimate import Estimate
from ._simulator.passages import consensus_time, disordering_time, exit_probability
from ._simulator.threshold import critical_q
from ._studies.agree import agree
from ._studies.check import Report, check
from ._studies.sweep import read_sweep, sweep

__all__ = [
    "Average",
    "Crossing",
    "Estimate",
    "Paths",
    "Report",
    "SurvivalCurve",
    "agree",
    "binder_cumulant",
    "check",
    "consensus_time",
    "critical_q",
    "disordering_time",
    "exit_probability",
    "explore",
    "magnetisation",
    "read_sweep",
    "survival",
    "susceptibility",
    "sweep",
    "time_course",
]
