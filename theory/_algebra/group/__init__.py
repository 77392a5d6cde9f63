"""Sums over one group, derived from its rule for every n.

`summand` telescopes a rule's cases, `of_size` writes the result as a person would, and `closed_sum` adds it up over
geometric or Poisson sizes.
"""

from .binomial import B, BetaI
from .coefficients import K, S
from .forms import of_size
from .generating import closed_sum
from .moments import summand
from .parity import Even, InClass, Pairs, by_parity
from .rounded import Derived, Rounded
from .slope import b

__all__ = [
    "B",
    "BetaI",
    "Derived",
    "Even",
    "InClass",
    "K",
    "Pairs",
    "Rounded",
    "S",
    "b",
    "by_parity",
    "closed_sum",
    "of_size",
    "summand",
]
