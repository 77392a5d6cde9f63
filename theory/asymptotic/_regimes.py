"""The table of regimes in α."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr, nan, oo

from theory._export.printer import inline, span_text
from theory._parts.sizes import PowerLaw
from theory._question.model import Model
from theory.symbols import N, alpha, kappa

from ._leading import Law, inside, laws_in_alpha, piecewise, spans
from ._quantities import QUANTITIES, require_quantity


@dataclass(frozen=True, repr=False)
class Regimes:
    """What `regimes` found. It prints as a table, and `theory.latex` exports it."""

    sizes: PowerLaw
    _ranges: dict[str, list[tuple[sympy.Set, Law]]]

    @property
    def laws(self) -> dict[str, Expr]:
        """Each quantity's law with its constants, piecewise in α."""
        return {quantity: piecewise(ranges, alpha) for quantity, ranges in self._ranges.items()}

    def _cells(self, quantities: Sequence[str], latex: bool) -> list[list[str]]:
        """The heading, then a row for each range of α: how each quantity scales, with no constants."""
        edges = sorted({span.sup for quantity in quantities for span, _ in self._ranges[quantity]} - {oo})
        rows = [[r"\alpha" if latex else "α", *(QUANTITIES[quantity][latex] for quantity in quantities)]]
        for span in spans(edges):
            at = inside(span)
            laws = (next(law for its, law in self._ranges[quantity] if at in its) for quantity in quantities)
            rows.append([span_text(span, latex), *(_scaling(law, span, latex) for law in laws)])
        return rows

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


def regimes(*quantities: str, eta: Any = None) -> Regimes:
    """How these quantities, or all six of `leading`, scale with N in each range of α. The cutoff is N, or N^η.

    The table drops constants, and C stands for a finite limit. `.laws` keeps them. The disordering prefactor is taken
    at q = κ q_c(N), and a dash marks where that exceeds 1.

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
    model, ranges = Model(PowerLaw(alpha, eta=eta)), {}
    for quantity in quantities or QUANTITIES:
        require_quantity(quantity, model, True)
        stated = model.at_kappa(kappa, N) if quantity == "disordering_prefactor" else model
        ranges[quantity] = laws_in_alpha(quantity, stated, True)
    return Regimes(model.sizes, ranges)  # type: ignore[arg-type]


def _scaling(law: Law, span: sympy.Set, latex: bool) -> str:
    if law.limit is nan:
        return r"\text{--}" if latex else "-"
    scale = law.scale.subs(alpha, span.inf) if span.is_FiniteSet else law.scale
    logs = sympy.degree(scale * sympy.log(N), sympy.log(N)) - 1
    power, log = sympy.powsimp(scale / sympy.log(N) ** logs), r"\ln N" if latex else "ln N"
    text = "1" if power == 1 else "N" if power == N else (_typeset if latex else _plain)(power.as_base_exp()[1])
    text = {0: text, 1: f"{text} {log}".removeprefix("1 "), -1: f"{text} / {log}"}[logs]
    if law.limit == 0:
        return text
    sample = dict.fromkeys(law.coefficient.free_symbols, 1) | {alpha: inside(span), kappa: 2}
    return f"{1 if law.limit == 1 else 'C'} {'+' if law.coefficient.subs(sample).evalf() > 0 else '-'} {text}"


def _plain(exponent: Expr) -> str:
    return f"N^({str(exponent).replace('alpha', 'α').replace('eta', 'η').replace('*', '')})"


def _typeset(exponent: Expr) -> str:
    return f"N^{{{inline(exponent)}}}"
