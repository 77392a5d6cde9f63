from .exit_curve import exit_law, exit_steepness
from .flow import fixed_points, spinodal
from .jumps import M, diffusion, drift, flip_rates, mean_leverage, mean_size, second_moment
from .laws import consensus_prefactor, disordering_prefactor, no_logarithm
from .onset import Transition, transition
from .quantities import QUANTITIES, derive
from .stability import critical_q, relaxation_rate, stationary_q
from .tipping import threshold

__all__ = [
    "QUANTITIES",
    "M",
    "Transition",
    "consensus_prefactor",
    "critical_q",
    "derive",
    "diffusion",
    "disordering_prefactor",
    "drift",
    "exit_law",
    "exit_steepness",
    "fixed_points",
    "flip_rates",
    "mean_leverage",
    "mean_size",
    "no_logarithm",
    "relaxation_rate",
    "second_moment",
    "spinodal",
    "stationary_q",
    "threshold",
    "transition",
]
