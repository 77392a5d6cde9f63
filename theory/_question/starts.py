"""Where runs start, and the times at which they are looked at."""

import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sympy import Expr

from theory._base.errors import ModelError
from theory._base.numbers import Number, exact, integer, nearest, probability, refuse_symbols

Numbers: TypeAlias = Number | Sequence[Number] | NDArray[np.number]
"""One number, or an array of them."""

Value = float | NDArray[np.float64]


@dataclass(frozen=True)
class Starts:
    """One start or an array of them, flattened. Exactly one of `counts` and `fractions` is set."""

    counts: NDArray[np.int64] | None
    """The number of plus-agents is fixed. It includes the zealots."""
    fractions: NDArray[np.float64] | None
    """Each free agent starts at +1 with this probability."""
    shape: tuple[int, ...]

    def shaped(self, values: ArrayLike) -> Value:
        """One value for each start, in the shape that the user gave: a float for a single start."""
        array = np.asarray(values, dtype=np.float64).reshape(self.shape)
        return array if self.shape else float(array)


def at_random(states: range, c0: Numbers | None, k0: Numbers | None) -> Starts:
    """Each free agent is at +1 with the chance `c0`, by default ½. Or `k0` fixes the count."""
    c0 = 0.5 if c0 is None else c0
    if k0 is None:
        return Starts(None, np.array([float(_fraction(value)) for value in _flat(c0)]), np.shape(c0))
    if np.ndim(c0) or 2 * _fraction(_flat(c0)[0]) != 1:
        raise ModelError(f"both c0 = {c0} and k0 = {k0} are given; give one of them")
    return _counts(states, k0)


def at_count(states: range, c0: Numbers | None, k0: Numbers | None) -> Starts:
    """`k0` agents are at +1, or round(c0·N) with halves going to the even count."""
    if c0 is not None and k0 is None:
        counts = [states[nearest(_fraction(value) * (len(states) - 1))] for value in _flat(c0)]
        return Starts(np.array(counts, np.int64), None, np.shape(c0))
    if k0 is not None and c0 is None:
        return _counts(states, k0)
    raise ModelError(f"c0 = {c0} and k0 = {k0}, but the exit probability needs exactly one start; give c0 or k0")


def in_order(states: range, c0: Numbers | None, k0: Numbers | None) -> Starts:
    """Every free agent is at +1."""
    if k0 is not None or not (c0 is None or (np.ndim(c0) == 0 and 2 * _fraction(_flat(c0)[0]) == 1)):
        raise ModelError("a run toward disorder starts with every free agent at +1; leave out c0 and k0")
    return _counts(states, states[-1])


def checked_times(times: Numbers | None) -> NDArray[np.float64]:
    """Times in sweeps, in the shape and the order that the user gave."""
    if times is None:
        raise ModelError("the times are missing; give one in sweeps, or an array of them")
    if isinstance(times, np.ndarray) and times.dtype.kind in "iuf":
        values = times.astype(np.float64)
    else:
        values = np.array([_time(value) for value in _flat(times)]).reshape(np.shape(times))
    if not values.size:
        raise ModelError("the list of times is empty; give at least one")
    if len(wrong := values[~(np.isfinite(values) & (values >= 0))]):
        raise ModelError(f"the time {wrong[0]:g} is negative or not finite; give times in sweeps, from 0 on")
    values.flags.writeable = False
    return values


def _time(value: Number) -> float:
    if isinstance(value, float):
        return value
    time = exact(value, "the time")
    refuse_symbols(time.free_symbols, f"the time {reprlib.repr(value)}")
    return float(time)


def _counts(states: range, k0: Numbers) -> Starts:
    array: np.ndarray = np.asarray(k0)
    least, most = states[0], states[-1]
    if array.dtype.kind not in "iu" or not np.all((array >= least) & (array <= most)):
        try:
            array = np.array([integer(value, "k0", least, most) for value in _flat(k0)], np.int64)
        except ModelError as error:
            raise ModelError(f"{error} (k0 counts the plus-agents, any zealots too, from {least} to {most})") from None
    return Starts(array.astype(np.int64).ravel(), None, np.shape(k0))


def _fraction(value: Number) -> Expr:
    fraction = probability(value, "c0")
    refuse_symbols(fraction.free_symbols, "c0")
    return fraction


def _flat(values: Numbers) -> np.ndarray:
    return (values if isinstance(values, np.ndarray) else np.array(values, dtype=object)).ravel()
