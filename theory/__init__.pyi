from . import asymptotic, exact, fokker_planck, rules, symbols
from ._closed import (
    M,
    consensus_prefactor,
    critical_q,
    diffusion,
    disordering_prefactor,
    drift,
    exit_law,
    exit_steepness,
    flip_rates,
    mean_leverage,
    mean_size,
    relaxation_rate,
    second_moment,
    stationary_q,
    threshold,
)
from ._derive import Derivation, derive
from ._errors import ModelError
from ._fixed_points import fixed_points, spinodal
from ._hypergraph import Hypergraph
from ._lambdify import lambdify
from ._latex import latex
from ._model import Model
from ._random_hypergraph import random_hypergraph
from ._read import read_hypergraph, read_sizes
from ._sizes import Empirical, Geometric, PowerLaw, Uniform
from ._sums.coefficients import K, S

__all__ = [
    "Derivation",
    "Empirical",
    "Geometric",
    "Hypergraph",
    "K",
    "M",
    "Model",
    "ModelError",
    "PowerLaw",
    "S",
    "Uniform",
    "asymptotic",
    "consensus_prefactor",
    "critical_q",
    "derive",
    "diffusion",
    "disordering_prefactor",
    "drift",
    "exact",
    "exit_law",
    "exit_steepness",
    "fixed_points",
    "flip_rates",
    "fokker_planck",
    "lambdify",
    "latex",
    "mean_leverage",
    "mean_size",
    "random_hypergraph",
    "read_hypergraph",
    "read_sizes",
    "relaxation_rate",
    "rules",
    "second_moment",
    "spinodal",
    "stationary_q",
    "symbols",
    "threshold",
]
