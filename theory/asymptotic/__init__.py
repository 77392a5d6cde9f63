"""The laws for N → ∞: the flow with its linear noise, the times that follow from it, and the cost of rare events."""

from ._action import action
from ._exit import exit_probability
from ._regimes import check_regime, leading, regimes
from ._steady import binder_cumulant, magnetisation, susceptibility
from ._survival import survival
from ._time_course import time_course
from ._times import consensus_time, disordering_time

__all__ = [
    "action",
    "binder_cumulant",
    "check_regime",
    "consensus_time",
    "disordering_time",
    "exit_probability",
    "leading",
    "magnetisation",
    "regimes",
    "survival",
    "susceptibility",
    "time_course",
]


def __dir__() -> list[str]:
    return __all__
