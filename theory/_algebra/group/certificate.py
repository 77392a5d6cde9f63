"""What a step carries as its proof."""

from abc import ABC, abstractmethod

import sympy


class Certificate(ABC):
    """A short identity that anyone can check, and from which a claim follows for every n."""

    @abstractmethod
    def holds(self) -> bool:
        """Check it, by algebra alone."""

    @property
    @abstractmethod
    def words(self) -> str:
        """How the claim follows, in words that lead up to the equations. Mathematics stands between dollar signs."""

    @property
    @abstractmethod
    def equations(self) -> tuple[sympy.Eq, ...]:
        """The certificate itself."""


def equation(left: sympy.Expr, right: sympy.Expr) -> sympy.Eq:
    """An equation to be shown, which SymPy does not try to decide."""
    return sympy.Eq(left, right, evaluate=False)
