"""What can be measured. Each observable states its start, its stop and its unit here, and nowhere else.

A level answers an observable by listing a function of that name in its `__all__`.
"""

from collections.abc import Callable
from dataclasses import dataclass

from theory._base.errors import ModelError

from .ends import consensus_ends, require_disordering, require_exit
from .model import Model
from .starts import Numbers, Starts, at_count, at_random, in_order

Start = Callable[[range, Numbers | None, Numbers | None], Starts]
"""From the possible counts k, and the user's c0 and k0."""

Stop = Callable[[Model, int, range], range]
"""The counts at which a run goes on, from the model, N and the possible counts. It raises if it cannot apply."""


def at_consensus(model: Model, N: int, states: range) -> range:
    ends = consensus_ends(model, N)
    return range(states.start + ends.minus, states.stop - ends.plus)


def at_either_end(model: Model, N: int, states: range) -> range:
    require_exit(model, N)
    return states[1:-1]


def at_disorder(model: Model, N: int, states: range) -> range:
    require_disordering(model, N)
    if 2 * states.start > N:
        raise ModelError(f"{model} never reaches 2k ≤ N, since its plus-zealots are a majority; give fewer of them")
    return range(N // 2 + 1, states.stop)


def never(model: Model, N: int, states: range) -> range:
    return states


@dataclass(frozen=True)
class Observable:
    """A quantity of the runs that begin at `start` and end at `stop`."""

    name: str
    start: Start | None
    """None for a property of the stationary state."""
    stop: Stop
    unit: str = ""
    over_time: bool = False
    """Whether it has a value at each time. Only such an observable takes a field that varies."""
    until: str | None = None
    """For a law of a time: the end that it waits for."""
    is_limit: bool = False
    """Whether it exists only as N → ∞, so that no simulation at one N has it."""

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")

    @property
    def is_time(self) -> bool:
        return self.unit == "sweeps"

    @property
    def takes_start(self) -> bool:
        """Whether c0 and k0 apply."""
        return self.start not in (None, in_order)

    @property
    def usual_c0(self) -> float | None:
        """The start where none is given. None if the observable needs one, or takes none."""
        return 0.5 if self.start is at_random else None


_ALL = (
    Observable("consensus_time", at_random, at_consensus, "sweeps"),
    Observable("consensus_time_std", at_random, at_consensus, "sweeps"),
    Observable("disordering_time", in_order, at_disorder, "sweeps"),
    Observable("disordering_time_std", in_order, at_disorder, "sweeps"),
    Observable("attractor_time", at_random, never, "sweeps"),
    Observable("exit_probability", at_count, at_either_end),
    Observable("magnetisation", None, never),
    Observable("susceptibility", None, never),
    Observable("binder_cumulant", None, never),
    Observable("relaxation_rate", None, never, "per sweep"),
    Observable("critical_q", None, never, is_limit=True),
    Observable("time_course", at_random, never, over_time=True),
    Observable("survival", at_random, at_consensus, over_time=True, until="consensus"),
    Observable("survival", in_order, at_disorder, over_time=True, until="disorder"),
)

OBSERVABLES = tuple(dict.fromkeys(each.name for each in _ALL))
"""The names."""


def every_observable() -> tuple[Observable, ...]:
    return _ALL


def variants(name: str) -> list[Observable]:
    """The observables of this name. A law of a time has one for each end that it may wait for."""
    if not (found := [each for each in _ALL if each.name == name]):
        raise ModelError(f"the observable {name!r} is unknown; give one of {', '.join(OBSERVABLES)}")
    return found


def observable(name: str, until: str | None = None) -> Observable:
    """The observable of this name. `until` picks among the laws of a time, and the first is the default."""
    for variant in variants(name):
        if until is None or until == variant.until:
            return variant
    choices = " or ".join(repr(variant.until) for variant in variants(name))
    raise ModelError(f"until = {until!r} is unknown for {name}; give {choices}")
