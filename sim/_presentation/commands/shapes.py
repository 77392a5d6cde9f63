"""The named shapes of a q or p in time. They stand in for formulas, since text is never evaluated."""

from collections.abc import Callable

import sympy
from sympy import Expr, Piecewise, S

from theory import ModelError
from theory.symbols import t


def sine(mean: Expr, amplitude: Expr, period: Expr, phase: Expr = S.Zero) -> Expr:
    """The phase is in radians."""
    _require_positive(period, "period")
    return mean + amplitude * sympy.sin(2 * sympy.pi * t / period + phase)


def step(before: Expr, after: Expr, at: Expr, until: Expr = S.Infinity) -> Expr:
    """With `until`, a campaign: the value returns to `before`."""
    _require_positive(until - at, "until - at")
    return Piecewise((before, t < at), (after, t < until), (before, True))


def ramp(start: Expr, end: Expr, duration: Expr, at: Expr = S.Zero) -> Expr:
    """A straight line that begins at the time `at`, and is constant on either side."""
    _require_positive(duration, "duration")
    line = start + (end - start) * (t - at) / duration
    return Piecewise((start, t < at), (line, t < at + duration), (end, True))


SHAPES: dict[str, Callable[..., Expr]] = {"sine": sine, "step": step, "ramp": ramp}
SHAPES_HELP = "sine:MEAN,AMPLITUDE,PERIOD[,PHASE], step:BEFORE,AFTER,AT[,UNTIL] or ramp:START,END,DURATION[,AT]"


def _require_positive(value: Expr, name: str) -> None:
    if value.is_nonpositive:
        raise ModelError(f"{name} = {value} is not positive; give a time above 0, in sweeps")
