"""The table of regimes, and the laws behind it."""

from collections.abc import Iterator

from theory.asymptotic._quantities import QUANTITIES
from theory.asymptotic._regimes import Regimes
from theory.symbols import N, alpha

from .layout import COLUMN, Layout
from .numbers import Typeset
from .printer import inline
from .sheet import leverage_sum, named
from .width import width

_LEGEND = (
    r"The sizes have the law $P(n) \propto n^{-\alpha}$ for $3 \le n \le %s$. "
    r"As $N \to \infty$ the results scale as follows. Constants are dropped, and $C$ is a finite limit."
)
_DISORDERING = r"The disordering prefactor is taken at $q = \kappa q_c(N)$ with $\kappa > 1$, where that stays below 1."


def table(regimes: Regimes, layout: Layout) -> Iterator[str]:
    """As many arrays as it takes to stay within a column, and then each law with its constants."""
    laws = regimes.laws
    yield _LEGEND % inline(regimes.sizes.largest(N)) + f" {_DISORDERING}" * ("disordering_prefactor" in laws)
    groups: list[list[str]] = [[]]
    for quantity in laws:
        columns = zip(*regimes._cells([*groups[-1], quantity], latex=True), strict=True)
        if groups[-1] and sum(10 + max(map(width, column)) for column in columns) > COLUMN:
            groups.append([])
        groups[-1].append(quantity)
    for group in groups:
        yield f"\\begin{{equation*}}\n{regimes._array(group)}\n\\end{{equation*}}"
    yield from leverage_sum(alpha, layout)
    yield "With their constants, the laws are"
    for quantity, law in laws.items():
        sides = [Typeset(QUANTITIES[quantity][1]), named(law)]
        yield layout.equation(sides, f"{quantity}:regimes", r"\simeq")
