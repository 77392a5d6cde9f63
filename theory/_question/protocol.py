"""The checks of a request as separate calls, for the levels that do not take a `Request`."""

from .ends import absorbing_ends, consensus_ends, require_disordering, require_exit
from .request import numeric
from .starts import Numbers, Starts, Value, at_count, at_random

__all__ = [
    "Starts",
    "Value",
    "absorbing_ends",
    "consensus_ends",
    "exit_starts",
    "numeric",
    "require_disordering",
    "require_exit",
    "time_starts",
]


def time_starts(N: int, c0: Numbers | None, k0: Numbers | None) -> Starts:
    return at_random(range(N + 1), c0, k0)


def exit_starts(N: int, c0: Numbers | None, k0: Numbers | None) -> Starts:
    return at_count(range(N + 1), c0, k0)
