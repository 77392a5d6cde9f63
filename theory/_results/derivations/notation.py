"""What a step is written in: operations that are shown before they are done."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import Expr
from sympy.printing.printer import Printer

from theory._algebra.group import BetaI, Pairs, b
from theory._algebra.names import Name, primed
from theory.symbols import c, n

Show = Callable[[Expr], str]

_AVERAGED = {
    "drift": ("d", "d"),
    "square": ("d^2", "d^2"),
    "gain": ("max(d,0)", r"\max(d,0)"),
    "loss": ("max(-d,0)", r"\max(-d,0)"),
    "up": ("d_+", "d_+"),
    "down": ("d_-", "d_-"),
    "up_pairs": ("d_+(d_+ - 1)", "d_+(d_+ - 1)"),
    "down_pairs": ("d_-(d_- - 1)", "d_-(d_- - 1)"),
    "crossed": ("d_+ d_-", "d_+ d_-"),
}
"""In plain text and in LaTeX. The jump d is the difference of d₊ and d₋, the numbers asked to turn up and down."""


class _Operation(sympy.Function):
    def _text(self, show: Show, latex: bool) -> str:
        raise NotImplementedError

    def _sympystr(self, printer: Printer) -> str:
        return self._text(printer._print, False)

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = self._text(printer._print, True)
        return text if exp is None else rf"\left[{text}\right]^{{{exp}}}"

    def _eval_evalf(self, prec: int) -> None:
        return None


class Pending(_Operation):
    """An operation on a name. `doit` performs it once a formula stands in the place of the name."""

    def done(self) -> Expr:
        raise NotImplementedError

    def doit(self, **hints: object) -> Expr:
        return self if self.args[0].atoms(Name) else self.done()


class At(Pending):
    """At(f, point, order): a derivative of a function of c, at a point."""

    def done(self) -> Expr:
        function, point, order = self.args
        return function.diff((c, order)).subs(c, point)

    def _text(self, show: Show, latex: bool) -> str:
        function, point, order = self.args
        head = function.head(latex) if isinstance(function, Name) else f"[{show(function)}]"
        primes = "'" * order if order <= 3 else f"^{{({order})}}"
        return f"{primed(head, primes) if latex else head + primes}({point})"


class Root(Pending):
    """Root(expression, symbol): the value of the symbol at which the expression, linear in it, vanishes."""

    def done(self) -> Expr:
        expression, symbol = self.args
        return -expression.subs(symbol, 0) / expression.diff(symbol)

    def _text(self, show: Show, latex: bool) -> str:
        expression, symbol = map(show, self.args)
        return rf"\left.{symbol}\,\right|_{{{expression}=0}}" if latex else f"({symbol} at which {expression} = 0)"


class ForSize(Pending):
    """ForSize(f, size): the result f for a group of n, at this size."""

    def done(self) -> Expr:
        return self.args[0].subs(n, self.args[1])

    def _text(self, show: Show, latex: bool) -> str:
        name, size = map(show, self.args)
        return rf"\left.{name}\right|_{{n={size}}}" if latex else f"({name} at n = {size})"


class Mellin(Pending):
    """Mellin(G, x, s): ∫ t^(s−1) G(e^(−t)) dt / Γ(s) over t > 0, which turns each power xⁿ in G into n^(−s)."""

    def done(self) -> Expr:
        function, x, s = self.args
        t = sympy.Dummy("t", positive=True)
        return sympy.Integral(t ** (s - 1) * function.subs(x, sympy.exp(-t)), (t, 0, sympy.oo)) / sympy.gamma(s)

    def _text(self, show: Show, latex: bool) -> str:
        function, x, s = self.args
        at = rf"\left.{show(function)}\right|_{{{show(x)} = e^{{-t}}}}" if latex else f"({function} at {x} = exp(-t))"
        at = f"{function.head(True)}(e^{{-t}})" if latex and isinstance(function, Name) else at
        if latex:
            return rf"\frac{{1}}{{\Gamma({show(s)})}} \int_0^\infty t^{{{show(s - 1)}}} {at}\,dt"
        return f"Integral(t**({s - 1})*{at}, (t, 0, oo))/gamma({s})"


class Mean(_Operation):
    """Mean(f): Σ P(n) f over the sizes."""

    def _text(self, show: Show, latex: bool) -> str:
        summand = show(self.args[0])
        if self.args[0].is_Add or summand.startswith("-"):
            summand = rf"\left[{summand}\right]" if latex else f"({summand})"
        return rf"\sum_n P(n)\,{summand}" if latex else f"sum(P(n)*{summand})"


class Jump(_Operation):
    """Jump(kind, branch, n, c): a mean of the jump d = l′ − l, over the group and the "rule" or the "field"."""

    def _text(self, show: Show, latex: bool) -> str:
        kind, branch = (part.name for part in self.args[:2])
        if latex:
            return rf"\sum_{{l}} B_{{n,l}}(c)\,\langle {_AVERAGED[kind][1]}\rangle_{{\mathrm{{{branch}}}}}"
        return f"sum(B(n, l, c)*<{_AVERAGED[kind][0]}>_{branch})"


class Slope(sympy.Function):
    """b_j as a function of n, which is how the pickles of the first release hold it."""

    @classmethod
    def eval(cls, size: Expr) -> Expr:
        return b(Pairs(size))


class Vote(sympy.Function):
    """I_c(j + 1, j + 1) as a function of n and c, for the same pickles."""

    @classmethod
    def eval(cls, size: Expr, point: Expr) -> Expr:
        return BetaI(Pairs(size) + 1, Pairs(size) + 1, point)
