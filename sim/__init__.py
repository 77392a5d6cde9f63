"""Monte Carlo simulation of a model, and checks of the theory against it."""

from ._estimate import Estimate
from ._observables import consensus_time, disordering_time, exit_probability

__all__ = [
    "Estimate",
    "consensus_time",
    "disordering_time",
    "exit_probability",
]
