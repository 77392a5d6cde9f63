"""The power law, whose cutoff may grow as a power of N."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr, Integer, Symbol, oo
from sympy.logic.boolalg import Boolean
from sympy.printing.printer import Printer

from theory._base.errors import ModelError
from theory._base.numbers import Number, exact, show
from theory._base.public import public

from .law import SMALLEST, Slider, Tailed


@public("theory")
@dataclass(frozen=True, init=False, repr=False)
class PowerLaw(Tailed):
    r"""Sizes with a heavy tail.

    .. math:: P(n) \propto n^{-\alpha}, \qquad n_{\min} \le n \le \min(n_{\max}, \lfloor N^\eta \rfloor)

    Parameters
    ----------
    alpha : number or Expr
        The exponent, above 0.
    n_min : int, default 3
        The smallest size, 1 or more.
    n_max : int or Expr, optional
        A cutoff that does not grow with N.
    eta : number or Expr, optional
        The exponent of the cutoff that does, in (0, 1]. Without it the law is cut at N.

    Notes
    -----
    With no cutoff and no N, the law exists for α > 1, and the mean of n^k is finite for α > k + 1.

    Examples
    --------
    >>> from theory import PowerLaw
    >>> PowerLaw(2.5, eta=0.5).largest(10_000)
    100
    """

    alpha: Expr
    n_min: int = SMALLEST
    n_max: Expr | None = None
    eta: Expr | None = None

    _example = "powerlaw:2.75"
    _keywords = ("alpha", "n_min", "n_max", "eta")
    _sliders = (Slider("alpha", "exponent α", 3, 1, 6, 0.05),)

    def __init__(
        self, alpha: Number, *, n_min: int = SMALLEST, n_max: Number | None = None, eta: Number | None = None
    ) -> None:
        if (exponent := exact(alpha, "alpha")).is_nonpositive:
            raise ModelError(f"alpha = {show(exponent)} is not positive; give an exponent above 0")
        growth = None if eta is None else exact(eta, "eta")
        if growth is not None and (growth.is_nonpositive or (growth - 1).is_positive):
            raise ModelError(f"eta = {show(growth)} is outside (0, 1]; give an exponent above 0 and at most 1")
        self._fill(n_min, n_max, alpha=exponent, eta=growth)

    def _weight(self, n: Expr) -> Expr:
        return n**-self.alpha

    def _cutoffs(self, N: Number | None) -> list[Expr]:
        return super()._cutoffs(N if N is None or self.eta is None else FloorPower(N, self.eta))

    @property
    def free_symbols(self) -> set[Symbol]:
        return super().free_symbols | (set() if self.eta is None else self.eta.free_symbols)

    @property
    def _domain(self) -> Boolean:
        has_cutoff = sympy.true if self.eta is None else (self.eta > 0) & (self.eta <= 1)
        return super()._domain & (self.alpha > 0) & has_cutoff

    def _log_probabilities(self, sizes: NDArray[np.int64], N: int | None) -> NDArray[np.float64]:
        return -float(self.alpha) * np.log(sizes / self.n_min) + self._weights(N).numbers.log_first

    def _log_tail_bound(self, N: int | None, cut: int) -> float:
        if cut < self.n_min or (alpha := float(self.alpha)) <= 1:
            return math.inf
        return alpha * math.log(self.n_min / cut) + math.log(cut / (alpha - 1))  # the sum is below its integral


class FloorPower(sympy.Function):
    """⌊N^η⌋, without the rounding that would turn ⌊1000^(1/3)⌋ into 9."""

    is_integer = is_positive = True

    @classmethod
    def eval(cls, N: Expr, eta: Expr) -> Expr | None:
        if oo == N or eta == 1:
            return N
        if not (N.is_number and eta.is_number):
            return None
        N, eta = sympy.floor(exact(N, "N")), exact(eta, "eta")
        if eta.is_Rational and eta.q <= int(N).bit_length():
            root, is_exact = sympy.integer_nthroot(int(N), eta.q)
            if is_exact:
                return Integer(root**eta.p)
        digits = int(N).bit_length() + 30  # N^η is irrational here, and this many digits tell it from an integer
        return Integer(int(sympy.exp(eta.evalf(digits) * sympy.log(N).evalf(digits))))

    @staticmethod
    @np.vectorize(otypes=[float])
    def _imp_(N: float, eta: float) -> float:
        return float(FloorPower(exact(N, "N"), exact(eta, "eta"))) if math.isfinite(N + eta) else N

    def _sympystr(self, printer: Printer) -> str:
        return printer._print(sympy.floor(self.args[0] ** self.args[1]))

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return self._sympystr(printer) + ("" if exp is None else f"^{{{exp}}}")
