"""The width of the exit curve at one huge N, from the backward equation with every size in it.

It assumes no regime. Small groups enter by their exact sums, and large ones by their jumps and votes, up to the cutoff.
"""

import math

import sympy
from scipy import optimize
from sympy import Expr

from theory._algebra.sums import Term, moment
from theory._base.errors import ModelError
from theory.asymptotic._exit.backward import BackwardEquation, graded_knots
from theory.asymptotic._exit.limit import Tail
from theory.rules import Rule

from .huge import total_up_to

RESOLUTION = 1e-4
"""The relative error of a width."""

_REACH = 1e3
"""The equation is solved from so many times below the unit of length to so many times above it."""

_SMALL = 1e-7
"""A group is small if it moves c by less than this share of the unit."""


def width_in_units(tail: Tail, rule: Rule, bits: int, log_unit: float) -> float:
    """The width at the cutoff 2^bits, over a unit of length. The unit only places the grid, and must be near."""
    log_N, alpha = bits * math.log(2) / float(tail.eta), float(tail.alpha)
    log_size = math.log(2) + log_N + log_unit  # of a group that moves c by one unit
    log_rate = log_N + _log(tail.constant) + (1 - alpha) * log_size
    small_bits = min(bits, int((log_size + math.log(_SMALL)) / math.log(2)))

    def log_total(summand: Term) -> float:
        return _log(total_up_to(small_bits, tail.weights, summand))

    equation = BackwardEquation(
        alpha,
        smallest_jump=math.exp(small_bits * math.log(2) - log_size) if small_bits < bits else _SMALL,
        log_drift=log_total(moment(rule, "drift").derivative()) - log_rate,
        log_diffusion=log_total(moment(rule, "square")) - log_N - 2 * log_unit - log_rate,
        log_sharpness=math.log(2) + log_unit + log_size / 2,
        log_cut=bits * math.log(2) - log_size if small_bits < bits else -math.inf,
        log_everyone=log_N - log_size,
    )
    excess, near = equation.solve(graded_knots(1 / _REACH, _REACH, 0.14)), math.sqrt(_REACH)
    if not excess(1 / near) < 0.25 < excess(near):
        raise ModelError("the width is far from its law at any N within reach; move alpha or eta off a marginal point")
    return optimize.brentq(lambda x: excess(x) - 0.25, 1 / near, near)


def _log(value: Expr) -> float:
    return float(sympy.log(value.evalf(15)))
