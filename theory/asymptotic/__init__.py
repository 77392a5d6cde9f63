"""The laws for N → ∞: B ln N and the constant after it, the erf law, and the regimes of a power law."""

from ._observables import consensus_time, disordering_time, exit_probability

__all__ = ["consensus_time", "disordering_time", "exit_probability"]
