"""The master equation of the count k, with hypergeometric groups, solved to a relative error of 1e-9."""

from ._observables import consensus_time, consensus_time_std, disordering_time, disordering_time_std, exit_probability
from ._stationary import binder_cumulant, magnetisation, stationary, susceptibility

__all__ = [
    "binder_cumulant",
    "consensus_time",
    "consensus_time_std",
    "disordering_time",
    "disordering_time_std",
    "exit_probability",
    "magnetisation",
    "stationary",
    "susceptibility",
]
