"""What the tail P(n) ~ n^(−α) of the sizes, up to a cutoff N^η, does to the noise about a fixed point."""

from dataclasses import replace

from sympy import Expr, S, oo

from theory._algebra.group import Derived
from theory._algebra.sums import converges, moment
from theory._base.numbers import exact
from theory._large_n.landscape import Landscape
from theory._parts.sizes import FloorPower, Sizes, Weights
from theory.rules import Rule
from theory.symbols import N


def cutoff_exponent(sizes: Sizes) -> Expr:
    """η, if the cutoff grows as N^η."""
    return next((cutoff.args[1] for cutoff in sizes.largest(N).atoms(FloorPower)), S.One)


def felt_weights(land: Landscape) -> Weights:
    """The sizes as N → ∞, without a fixed cutoff that this N does not reach."""
    sizes, weights = land.model.sizes, land.model.sizes._weights()
    if land.N is None or weights.decay is None:
        return weights
    is_reached = sizes.largest(land.N) == weights.largest < land.N
    return weights if is_reached else replace(weights, largest=oo)


def has_finite_slope(rule: Rule, weights: Weights, point: Expr) -> bool:
    """Whether the rule's v′ is known to stay finite there. A rule that is a function tells nothing of large groups."""
    slope = moment(rule, "drift").derivative()
    return isinstance(slope, Derived) and bool(converges(weights, slope, point))


def noise_exponent(land: Landscape, point: float) -> Expr | None:
    """z, if the noise spreads c over N^(−z) around this fixed point. None where a heavy tail leaves that open.

    A group of n that turns a share of its members moves c by about n/N. Sizes above N^(1/(α − 1)) come less than once
    a sweep, so the variance Σ P(n) n²/N ends there, or at the cutoff. With no cutoff z is (α − 2)/(α − 1). Below α = 2
    the rate of return grows with the cutoff as well, and the spread stays that of α = 2.
    """
    model, weights, at = land.model, felt_weights(land), exact(point, "c")
    if weights.converges(2):
        return S.Half
    if model.q != 1 and not has_finite_slope(model.rule, weights, at):
        return None
    if model.q == 0 and converges(weights, moment(model.rule, "square"), at):
        return S.Half
    alpha = max(-weights.required_decay().power, S(2))
    largest = min(cutoff_exponent(model.sizes), 1 / (alpha - 1))
    return (1 - (3 - alpha) * largest) / 2 or None
