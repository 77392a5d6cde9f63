"""What one group of n contributes to a sum over sizes, when each member is at +1 with probability c."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from sympy import Expr, S


class Piece(NamedTuple):
    """`factor` times 1, P(l ≥ cut) or P(l = cut), where l is binomial with n and c.

    The factor is rational in n and polynomial in c. The cut is linear in n, with a slope from 0 to 1.
    """

    factor: Expr
    kind: Literal["one", "at_least", "exactly"] = "one"
    cut: Expr = S.Zero


@dataclass(frozen=True)
class Summand:
    """f_n(c). It is `small[n − 1]` as far as that goes, and then the sum of the pieces `classes[n % period]`."""

    name: str
    latex: str
    small: tuple[Expr, ...]
    classes: tuple[tuple[Piece, ...], ...]
