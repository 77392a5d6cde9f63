"""Sums Σ ω(n) f_n(c) over any law of sizes: elementary where that is short, and else the one named sum."""

from theory._algebra.reduction import Growth

from .evaluation import Term, converges
from .named import SizeSum, chord, total
from .summands import moment, power

__all__ = ["Growth", "SizeSum", "Term", "chord", "converges", "moment", "power", "total"]
