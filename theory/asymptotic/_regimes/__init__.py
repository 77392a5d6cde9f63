"""The laws that a quantity follows as N → ∞, their table in α, and their check against high-precision values."""

from .check import check_regime
from .leading import leading
from .table import Regimes, regimes

__all__ = ["Regimes", "check_regime", "leading", "regimes"]
