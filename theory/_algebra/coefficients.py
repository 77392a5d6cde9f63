"""S and K under their former module."""

from .group import K, S

__all__ = ["K", "S"]
