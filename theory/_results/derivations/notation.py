"""What a step is written in: names for earlier results, and operations that are shown before they are done."""

from __future__ import annotations

import math
from typing import Any

import sympy
from sympy import Expr

from theory._algebra.base import primes
from theory.symbols import c, n

_LATEX = {
    "<n>": r"\langle n\rangle",
    "<n^2>": r"\langle n^2\rangle",
    "A_1": r"\mathcal{A}_1",
    "B": r"\mathcal{B}",
    "B_approach": r"\mathcal{B}_{\mathrm{app}}",
    "B_escape": r"\mathcal{B}_{\mathrm{esc}}",
    "DeltaM": r"\Delta M",
    "DeltaM_n": r"\Delta M_n",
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
    "mu_0": r"\mu_0",
    "mu_1": r"\mu_1",
}

JUMP_POWERS = {"drift": "d", "square": "d^2", "gain": r"\max(d,0)", "loss": r"\max(-d,0)"}


class Name(sympy.Symbol):
    """The result of an earlier step. A name that ends in "(c)" stands for a function of c."""

    def head(self, latex: bool) -> str:
        plain = self.name.removesuffix("(c)")
        return _LATEX.get(plain, plain) if latex else plain

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self.head(True) + "(c)" * self.name.endswith("(c)")
        return text if exp is None else f"{{{text}}}^{{{exp}}}"


class _Operation(sympy.Function):
    def _text(self, show: Any, latex: bool) -> str:
        raise NotImplementedError

    def _sympystr(self, printer: Any) -> str:
        return self._text(printer._print, False)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self._text(printer._print, True)
        return text if exp is None else rf"\left[{text}\right]^{{{exp}}}"

    def _eval_evalf(self, prec: int) -> None:
        return None


class At(_Operation):
    """At(f, point, order): a derivative of the function of c named f, at a point."""

    def done(self) -> Expr:
        function, point, order = self.args
        return function.diff(c, order).subs(c, point)

    def _text(self, show: Any, latex: bool) -> str:
        name, point, order = self.args
        head = f"{{{name.head(True)}}}" if latex else name.head(False)
        return f"{head}{primes(int(order), latex)}({point})"


class Root(_Operation):
    """Root(expression, symbol): the value of the symbol at which the expression, linear in it, vanishes."""

    def done(self) -> Expr:
        expression, symbol = self.args
        return -expression.subs(symbol, 0) / expression.diff(symbol)

    def _text(self, show: Any, latex: bool) -> str:
        expression, symbol = map(show, self.args)
        return rf"\left.{symbol}\,\right|_{{{expression}=0}}" if latex else f"({symbol} at which {expression} = 0)"


class ForSize(_Operation):
    """ForSize(f, size): the result f for a group of n, at this size."""

    def done(self) -> Expr:
        return self.args[0].subs(n, self.args[1])

    def _text(self, show: Any, latex: bool) -> str:
        name, size = map(show, self.args)
        return rf"\left.{name}\right|_{{n={size}}}" if latex else f"({name} at n = {size})"


class Mean(_Operation):
    """Mean(f): Σ P(n) f over the sizes."""

    def _text(self, show: Any, latex: bool) -> str:
        summand = show(self.args[0])
        if self.args[0].is_Add or self.args[0].could_extract_minus_sign():
            summand = rf"\left[{summand}\right]" if latex else f"({summand})"
        return rf"\sum_n P(n)\,{summand}" if latex else f"sum(P(n)*{summand})"


class Jump(_Operation):
    """Jump(kind, branch, n, c): a mean of the jump d = l′ − l, over the group and the "rule" or the "field"."""

    def _text(self, show: Any, latex: bool) -> str:
        kind, branch = (part.name for part in self.args[:2])
        if latex:
            return rf"\sum_{{\ell}} B_{{n,\ell}}(c)\,\langle {JUMP_POWERS[kind]}\rangle_{{\mathrm{{{branch}}}}}"
        return f"sum(B(n, l, c)*<{JUMP_POWERS[kind].lstrip(chr(92))}>_{branch})"


class Vote(_Operation):
    """Vote(n, c): I_c(j + 1, j + 1), the chance that more than j of 2j + 1 agents are at +1."""

    @classmethod
    def eval(cls, n: Expr, point: Expr) -> Expr | None:
        if point == sympy.S.Half or point in (0, 1):
            return point
        if n.is_Integer and n <= 64 and not point.is_number:
            odd = int(n - 1) // 2 * 2 + 1
            return sympy.Add(
                *(math.comb(odd, l) * point**l * (1 - point) ** (odd - l) for l in range(odd // 2 + 1, odd + 1))
            )
        return None

    def fdiff(self, argindex: int = 2) -> Expr:
        return vote_slope(*self.args) if argindex == 2 else super().fdiff(argindex)

    def _text(self, show: Any, latex: bool) -> str:
        return f"I_{{{show(self.args[1])}}}(j+1,j+1)" if latex else f"I({show(self.args[1])}; j+1, j+1)"


class Pairs(_Operation):
    """Pairs(n): j = ⌊(n − 1)/2⌋."""

    @classmethod
    def eval(cls, n: Expr) -> Expr | None:
        return (n - 1) // 2 if n.is_Integer else None

    def _text(self, show: Any, latex: bool) -> str:
        return "j"


class Slope(_Operation):
    """Slope(n): b_j = (2j + 1) C(2j, j) / 4^j."""

    @classmethod
    def eval(cls, n: Expr) -> Expr | None:
        if n.is_Integer and n <= 5000:
            j = int(n - 1) // 2
            return sympy.Rational((2 * j + 1) * math.comb(2 * j, j), 4**j)
        return None

    def _text(self, show: Any, latex: bool) -> str:
        return "b_j"


class Even(_Operation):
    """Even(n): 1 for even n, and 0 for odd n."""

    @classmethod
    def eval(cls, n: Expr) -> Expr | None:
        return 1 - n % 2 if n.is_Integer else None

    def _text(self, show: Any, latex: bool) -> str:
        return "e_n"


def vote_slope(n: Expr, point: Expr) -> Expr:
    """dI/dc = b_j [4c(1 − c)]^j, which is the integrand of the incomplete beta function."""
    return Slope(n) * sympy.Pow(sympy.Mul(4, point, 1 - point), Pairs(n))
