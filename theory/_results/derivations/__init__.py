"""Derivations: from the update rule to a closed form, in steps that can each be checked."""

from .derivation import Derivation, Step, Verification
from .recipes import QUANTITIES, derive

__all__ = ["QUANTITIES", "Derivation", "Step", "Verification", "derive"]
