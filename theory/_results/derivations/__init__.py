"""Derivations: from the update rule to a closed form, in steps that can each be checked."""

from .derivation import Derivation, Step, Verification

__all__ = ["Derivation", "Step", "Verification"]
