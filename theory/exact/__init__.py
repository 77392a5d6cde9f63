"""The master equation of the count k, with hypergeometric groups, solved to a relative error of 1e-9."""

from ._courses import distribution, survival, time_course
from ._observables import (
    attractor_time,
    consensus_time,
    consensus_time_std,
    disordering_time,
    disordering_time_std,
    exit_probability,
)
from ._relaxation import relaxation_rate
from ._stationary import binder_cumulant, magnetisation, stationary, susceptibility

__all__ = [
    "attractor_time",
    "binder_cumulant",
    "consensus_time",
    "consensus_time_std",
    "disordering_time",
    "disordering_time_std",
    "distribution",
    "exit_probability",
    "magnetisation",
    "relaxation_rate",
    "stationary",
    "survival",
    "susceptibility",
    "time_course",
]
