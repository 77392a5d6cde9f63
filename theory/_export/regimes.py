"""The table of regimes, and the laws behind it."""

from theory._typeset.numbers import Typeset
from theory._typeset.page import Page
from theory._typeset.printer import inline
from theory._typeset.width import width
from theory.asymptotic._regimes import Regimes
from theory.asymptotic._regimes.quantities import QUANTITIES
from theory.symbols import N

_LEGEND = (
    r"The sizes have the law $P(n) \propto n^{-\alpha}$ for $3 \le n \le %s$. "
    r"As $N \to \infty$ the results scale as follows. Constants are dropped, and $C$ is a finite limit."
)
_DISORDERING = r"The disordering prefactor is taken at $q = \kappa q_c(N)$ with $\kappa > 1$, where that stays below 1."


def table(regimes: Regimes, page: Page) -> None:
    """As many arrays as it takes to stay within a column, and then each law with its constants."""
    laws = regimes.laws
    page.say(_LEGEND % inline(regimes.sizes.largest(N)) + f" {_DISORDERING}" * ("disordering_prefactor" in laws))
    groups: list[list[str]] = [[]]
    for quantity in laws:
        columns = zip(*regimes._cells([*groups[-1], quantity], latex=True), strict=True)
        if groups[-1] and sum(10 + max(map(width, column)) for column in columns) > page.room:
            groups.append([])
        groups[-1].append(quantity)
    for group in groups:
        page.display([f"&{regimes._array(group)}"])
    page.say("With their constants, the laws are")
    for quantity, law in laws.items():
        page.equation([Typeset(QUANTITIES[quantity].latex), law], f"{quantity}:regimes", relation=r"\simeq", as_given=2)
    for meaning in regimes._meanings():
        page.say(meaning)
