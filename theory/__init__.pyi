from . import asymptotic, exact, fokker_planck, pair_approximation, rules, symbols
from ._algebra.group import K, S
from ._algebra.lambdify import lambdify
from ._base.errors import ModelError
from ._export import latex
from ._parts.hypergraph import Hypergraph
from ._parts.random_hypergraph import random_hypergraph
from ._parts.sizes import Empirical, Geometric, Poisson, PowerLaw, SizeLaw, Uniform
from ._question.curves import Distribution, Survival, TimeCourse
from ._question.model import Model
from ._read import read_hypergraph, read_sizes
from ._results import (
    M,
    Transition,
    consensus_prefactor,
    critical_q,
    derive,
    diffusion,
    disordering_prefactor,
    drift,
    exit_law,
    exit_steepness,
    fixed_points,
    flip_rates,
    mean_leverage,
    mean_size,
    relaxation_rate,
    second_moment,
    spinodal,
    stationary_q,
    threshold,
    transition,
)
from ._results.derivations import Derivation, Step, Verification

__all__ = [
    "Derivation",
    "Distribution",
    "Empirical",
    "Geometric",
    "Hypergraph",
    "K",
    "M",
    "Model",
    "ModelError",
    "Poisson",
    "PowerLaw",
    "S",
    "SizeLaw",
    "Step",
    "Survival",
    "TimeCourse",
    "Transition",
    "Uniform",
    "Verification",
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
    "pair_approximation",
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
    "transition",
]
