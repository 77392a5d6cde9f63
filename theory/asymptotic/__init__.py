"""The laws for N → ∞: B ln N and the constant after it, the erf law, and the regimes of a power law."""

from ._check import check_regime
from ._leading import leading
from ._observables import consensus_time, disordering_time, exit_probability
from ._regimes import regimes

__all__ = ["check_regime", "consensus_time", "disordering_time", "exit_probability", "leading", "regimes"]
