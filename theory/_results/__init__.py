"""The closed forms. Each takes a `Model` or bare sizes, and returns a SymPy expression.

N=None means N → ∞. Given an N, the geometric and power laws are cut at it and normalised again.
With a symbolic α and N → ∞, a result is piecewise in α.

    v(c)  the drift, dc/dτ          s(c)  the mean square jump of k      ⟨n⟩  the mean size
    A₁    the rule's share of v′(½)  λ     −v′(½)                        μ    −v′ at an absorbing end
"""

from .jumps import LEVERAGE_GROWTH, M, diffusion, drift, flip_rates, mean_leverage, mean_size, second_moment
from .laws import consensus_prefactor, disordering_prefactor, exit_law, exit_steepness, no_logarithm
from .stability import critical_q, relaxation_rate, stationary_q, threshold

__all__ = [
    "LEVERAGE_GROWTH",
    "M",
    "consensus_prefactor",
    "critical_q",
    "diffusion",
    "disordering_prefactor",
    "drift",
    "exit_law",
    "exit_steepness",
    "flip_rates",
    "mean_leverage",
    "mean_size",
    "no_logarithm",
    "relaxation_rate",
    "second_moment",
    "stationary_q",
    "threshold",
]
