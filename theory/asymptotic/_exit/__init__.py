"""The exit probability as N → ∞: the erf law, and the laws that take its place under a heavy tail."""

from .probability import exit_probability

__all__ = ["exit_probability"]
