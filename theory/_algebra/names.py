"""The names that formulas are written in before they are given in full, such as ⟨n⟩, A₁ and v(c)."""

import re

import sympy
from sympy.printing.latex import LatexPrinter

LATEX = {
    "<n>": r"\langle n\rangle",
    "<n^2>": r"\langle n^2\rangle",
    "A_1": r"\mathcal{A}_1",
    "A_z": r"\mathcal{A}_z",
    "B": r"\mathcal{B}",
    "B_approach": r"\mathcal{B}_{\mathrm{app}}",
    "B_escape": r"\mathcal{B}_{\mathrm{esc}}",
    "DeltaM": r"\Delta M",
    "DeltaM_n": r"\Delta M_n",
    "U_rule": r"U^{\mathrm{R}}",
    "D_rule": r"D^{\mathrm{R}}",
    "UU": "U^{(2)}",
    "DD": "D^{(2)}",
    "U_n": r"U^{\mathrm{R}}_n",
    "D_n": r"D^{\mathrm{R}}_n",
    "UD": "W",
    "UU_n": "U^{(2)}_n",
    "DD_n": "D^{(2)}_n",
    "UD_n": "W_n",
    "chord": r"\chi",
    "B_biased": r"\mathcal{B}_{\mathrm{one}}",
    "B_unbiased": r"\mathcal{B}_{\mathrm{two}}",
    "K": r"\mathcal{K}",
    "R_rule": r"R^{\mathrm{R}}",
    "R_rule_n": r"R^{\mathrm{R}}_n",
    "L_rule": r"L^{\mathrm{R}}",
    "L_rule_n": r"L^{\mathrm{R}}_n",
    "S": r"\mathcal{S}",
    "S_rule": r"\mathcal{S}^{\mathrm{R}}",
    "S_rule_n": r"\mathcal{S}^{\mathrm{R}}_n",
    "S_field_n": r"\mathcal{S}^{\mathrm{FD}}_n",
    "v_field_n": r"v^{\mathrm{FD}}_n",
    "R_field_n": r"R^{\mathrm{FD}}_n",
    "L_field_n": r"L^{\mathrm{FD}}_n",
    "gamma": r"\gamma",
    "lambda": r"\lambda",
    "lambda_c": r"\lambda_c",
    "mu": r"\mu",
    "mu_0": r"\mu_0",
    "mu_1": r"\mu_1",
}
"""The heads that LaTeX does not write as plain text does."""

_PARTS = re.compile(r"(?P<head>[^'(]*)(?P<primes>'*)(?P<point>.*)")


def primed(head: str, primes: str) -> str:
    """LaTeX allows no second superscript."""
    return f"{{{head}}}{primes}" if primes and "^" in head else head + primes


class Name(sympy.Symbol):
    """A quantity that a step defines: a head, then perhaps primes and a point, as in "v(c)" or "DeltaM'(1)"."""

    def head(self, latex: bool) -> str:
        """The name without its primes and its point."""
        plain = _PARTS.findall(self.name)[0][0]
        return LATEX.get(plain, plain) if latex else plain

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        _, primes, point = _PARTS.findall(self.name)[0]
        head = primed(self.head(True), primes)
        return head + point if exp is None else f"{{{head}{point}}}^{{{exp}}}"
