"""The diffusion with the drift v and the coefficient D = (s − v²)/N: the paper's quadratures, at any N."""

from ._passages import consensus_time, disordering_time, exit_probability
from ._steady import binder_cumulant, magnetisation, susceptibility

__all__ = [
    "binder_cumulant",
    "consensus_time",
    "disordering_time",
    "exit_probability",
    "magnetisation",
    "susceptibility",
]


def __dir__() -> list[str]:
    return __all__
