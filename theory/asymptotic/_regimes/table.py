"""The table of regimes in α."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, nan, oo

from theory._base.numbers import Number
from theory._parts.sizes import PowerLaw
from theory._question.model import Model
from theory.asymptotic._exit.shapes import Shape
from theory.symbols import N, alpha, kappa

from .leading import Law, Ranges, inside, laws_in_alpha, piecewise, spans
from .quantities import QUANTITIES, Quantity


@dataclass(frozen=True, repr=False)
class Regimes:
    """What `regimes` found. It prints as a table, and `theory.latex` exports it."""

    sizes: PowerLaw
    _ranges: dict[str, Ranges]

    @property
    def laws(self) -> dict[str, Expr]:
        """Each quantity's law with its constants, piecewise in α."""
        return {quantity: piecewise(ranges, alpha) for quantity, ranges in self._ranges.items()}

    def _meanings(self) -> list[str]:
        """Sentences in LaTeX, on the constants that have no closed form."""
        return sorted({shape.meaning for law in self.laws.values() for shape in law.atoms(Shape)})

    def _cells(self, quantities: Sequence[str], latex: bool) -> list[list[str]]:
        """The heading, then a row for each range of α: how each quantity scales, with no constants."""
        edges = sorted({span.sup for quantity in quantities for span, _ in self._ranges[quantity]} - {oo})
        rows = []
        for span in spans(edges):
            at = inside(span)
            laws = (next(law for its, law in self._ranges[quantity] if at in its) for quantity in quantities)
            rows.append([_range(span), *(_scaling(law, span) for law in laws)])
        if not latex:
            return [["α", *(QUANTITIES[quantity].text for quantity in quantities)], *rows]
        heading = [r"\alpha", *(QUANTITIES[quantity].latex for quantity in quantities)]
        return [heading, *([_typeset(cell) for cell in row] for row in rows)]

    def __repr__(self) -> str:
        rows = self._cells(list(self._ranges), latex=False)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)

    def _array(self, quantities: Sequence[str]) -> str:
        head, *rows = (" & ".join(row) for row in self._cells(quantities, latex=True))
        body = " \\\\[2pt]\n".join(rows)
        columns = r"@{\quad}".join("l" * (len(quantities) + 1))
        return f"\\begin{{array}}{{{columns}}}\n{head} \\\\ \\hline\n{body}\n\\end{{array}}"

    def _repr_latex_(self) -> str:
        return f"$${self._array(list(self._ranges))}$$"


def regimes(*quantities: str, eta: Number | None = None) -> Regimes:
    r"""How quantities scale with N in each range of α, for strict majority and a power law.

    .. math:: P(n) \propto n^{-\alpha}, \qquad 3 \le n \le N^\eta

    Parameters
    ----------
    *quantities : str
        Any of those of `leading`. The default is all of them.
    eta : number or symbol, optional
        The exponent of the cutoff. The default is 1. The width needs a number, and is otherwise not among the default.

    Returns
    -------
    Regimes
        It prints as a table without constants, in which C stands for a finite limit. ``.laws`` keeps them.

    Notes
    -----
    The disordering prefactor is taken at q = κ q_c(N), and a dash marks where that exceeds 1.

    Examples
    --------
    >>> from theory.asymptotic import regimes
    >>> regimes("mean_size", "critical_q")
    α             ⟨n⟩             q_c
    0 < α < 1     N               1 - N^(-1/2)
    α = 1         N / ln N        1 - N^(-1/2)
    1 < α < 2     N^(2 - α)       1 - N^(-1/2)
    α = 2         ln N            1 - N^(-1/2) ln N
    2 < α < 5/2   C - N^(2 - α)   1 - N^(α - 5/2)
    α = 5/2       C - N^(-1/2)    1 - 1 / ln N
    α > 5/2       C - N^(2 - α)   C - N^(5/2 - α)
    """
    sizes, ranges = PowerLaw(alpha, eta=eta), {}
    has_width = sizes.free_symbols == {alpha}
    for name in quantities or [name for name in QUANTITIES if has_width or name != "exit_width"]:
        model = Model(sizes).at_kappa(kappa, N) if name == "disordering_prefactor" else Model(sizes)
        ranges[name] = laws_in_alpha(Quantity.checked(name, model))
    return Regimes(sizes, ranges)


def _range(span: sympy.Set) -> str:
    if span.is_FiniteSet:
        return f"α = {span.inf}"
    return f"α > {span.inf}" if span.sup == oo else f"{span.inf} < α < {span.sup}"


def _scaling(law: Law, span: sympy.Set) -> str:
    if law.limit is nan:
        return "-"
    text = _scale(law.scale.subs(alpha, span.inf) if span.is_FiniteSet else law.scale)
    if law.limit == 0:
        return text
    sample = dict.fromkeys(law.coefficient.free_symbols, 1) | {alpha: inside(span), kappa: 2}
    return f"{1 if law.limit == 1 else 'C'} {'+' if law.coefficient.subs(sample).evalf() > 0 else '-'} {text}"


def _scale(scale: Expr) -> str:
    """A power of N, times one of ln N."""
    powers = sympy.powsimp(scale).as_powers_dict()
    power, logs = powers.get(N, 0), powers.get(sympy.log(N), 0)
    exponent = str(power).replace("alpha", "α").replace("eta", "η").replace("*", "")
    text = {0: "1", 1: "N"}.get(power, f"N^({exponent})")
    logarithm = {0: "", 1: " ln N", -1: " / ln N"}.get(logs, f" (ln N)^({logs})")
    return (text + logarithm).replace("1 ln", "ln").replace("1 (ln", "(ln")


def _typeset(cell: str) -> str:
    if cell == "-":
        return r"\text{--}"
    braced = re.sub(r"\^\(((?:[^()]|\([^()]*\))*)\)", r"^{\1}", cell)
    return braced.replace("α", r"\alpha").replace("η", r"\eta").replace("ln", r"\ln")
