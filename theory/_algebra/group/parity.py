"""The two halves of a size: n = 2j + 1 + e, with j = ⌊(n − 1)/2⌋ pairs, and e = 1 for even n and 0 for odd n."""

import numpy as np
import sympy
from sympy import Expr
from sympy.printing.printer import Printer

from theory.symbols import n

PARITY = sympy.Symbol("e_n", nonnegative=True)
"""It stands for e in a series or a limit as n → ∞, and stays in one that depends on the parity."""


class _OfParity(sympy.Function):
    """A function of the size that is linear on the odd sizes, and on the even ones."""

    nargs = 1
    is_integer = True
    is_nonnegative = True

    @classmethod
    def given(cls, size: Expr, even: Expr) -> Expr:
        raise NotImplementedError

    @classmethod
    def eval(cls, size: Expr) -> Expr | None:
        size = sympy.floor(size) if size.is_Number else size
        if size.is_infinite:
            return cls.given(size, PARITY)
        return None if size.is_even is None or not size.is_integer else cls.given(size, sympy.S(int(size.is_even)))

    def _for_large_size(self) -> Expr:
        return self.given(self.args[0], PARITY)

    def _eval_nseries(self, x: Expr, n: int, logx: Expr | None, cdir: int = 0) -> Expr:
        if not self.has(x):
            return self
        if not self.args[0].limit(x, 0).is_infinite:
            raise sympy.PoleError(f"{self} jumps with the size, so it has a series only for large groups")
        return self._for_large_size()._eval_nseries(x, n, logx, cdir)

    def _eval_as_leading_term(self, x: Expr, logx: Expr | None, cdir: int) -> Expr:
        return self._eval_nseries(x, 1, logx, cdir).as_leading_term(x)

    def _eval_is_meromorphic(self, x: Expr, a: Expr) -> bool | None:
        return None if self.has(x) else True

    def _eval_rewrite_as_tractable(self, size: Expr, limitvar: Expr | None = None, **hints: object) -> Expr:
        grows = limitvar is None or sympy.limit(size, limitvar, sympy.oo) == sympy.oo
        return self._for_large_size() if grows else self.func(size).doit()


class Pairs(_OfParity):
    """j = ⌊(n − 1)/2⌋"""

    @classmethod
    def given(cls, size: Expr, even: Expr) -> Expr:
        return (size - 1 - even) / 2

    @staticmethod
    def _imp_(size: np.ndarray) -> np.ndarray:
        return _floor((size.real - 1) / 2)

    def doit(self, **hints: object) -> Expr:
        return sympy.floor((self.args[0] - 1) / 2)

    def _sympystr(self, printer: Printer) -> str:
        return "j" if self.args[0] == n else printer._print(self.doit())

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = "j" if self.args[0] == n else rf"\lfloor ({printer._print(self.args[0] - 1)})/2 \rfloor"
        return text if exp is None else f"{text}^{{{exp}}}"


class Even(_OfParity):
    """e_n, which is 1 for even n and 0 for odd n."""

    @classmethod
    def given(cls, size: Expr, even: Expr) -> Expr:
        return even

    @staticmethod
    def _imp_(size: np.ndarray) -> np.ndarray:
        return _floor(size.real) - 1 - 2 * Pairs._imp_(size)

    def doit(self, **hints: object) -> Expr:
        return (1 + (-1) ** self.args[0]) / 2

    def _sympystr(self, printer: Printer) -> str:
        return "e_n" if self.args[0] == n else f"is_even({printer._print(self.args[0])})"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = f"e_{{{printer._print(self.args[0])}}}"
        return text if exp is None else f"{text}^{{{exp}}}"


class InClass(sympy.Function):
    """InClass(n, period, residue) is 1 if n leaves this residue, and else 0. Unlike cases, it can be solved through."""

    nargs = 3
    is_integer = True
    is_nonnegative = True

    @classmethod
    def eval(cls, size: Expr, period: Expr, residue: Expr) -> Expr | None:
        left = sympy.Mod(sympy.floor(size) if size.is_Number else size, period) if size.is_finite else size
        return sympy.S(int(left == residue)) if left.is_Integer else None

    @staticmethod
    def _imp_(size: np.ndarray, period: int, residue: int) -> np.ndarray:
        return 1.0 * (_floor(size.real) % period == residue)

    def doit(self, **hints: object) -> Expr:
        size, period, residue = self.args
        return sympy.floor((size - residue) / period) - sympy.floor((size - residue - 1) / period)

    def _eval_is_meromorphic(self, x: Expr, a: Expr) -> bool | None:
        return None if self.has(x) else True

    def _eval_rewrite_as_tractable(self, size: Expr, period: Expr, residue: Expr, **hints: object) -> Expr:
        return sympy.Symbol(f"in_class_{residue}", nonnegative=True)

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        size, period, residue = map(printer._print, self.args)
        return rf"[{size} \equiv {residue} \bmod {period}]"


def _floor(value: np.ndarray) -> np.ndarray:
    """It serves NumPy's and mpmath's numbers alike."""
    return value - value % 1


def by_parity(formula: Expr) -> Expr:
    """A formula that holds e_n, as a case for odd n and one for even n."""
    if len(parities := formula.atoms(Even)) != 1:
        return formula
    (even,) = parities
    odd = sympy.Eq(sympy.Mod(even.args[0], 2), 1)
    return sympy.Piecewise((formula.xreplace({even: sympy.S.Zero}), odd), (formula.xreplace({even: sympy.S.One}), True))
