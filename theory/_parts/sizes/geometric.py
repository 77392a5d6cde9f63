"""The geometric law."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr, Integer, oo
from sympy.logic.boolalg import Boolean

from theory._base.errors import MAX_GROUP, ModelError
from theory._base.numbers import Number, exact, integer, logarithm, show
from theory._base.public import public

from .law import SMALLEST, Slider, Tailed


@public("theory")
@dataclass(frozen=True, init=False, repr=False)
class Geometric(Tailed):
    r"""Sizes with an exponential tail.

    .. math:: P(n) \propto x^{n - n_{\min}}, \qquad n_{\min} \le n \le \min(n_{\max}, N)

    Parameters
    ----------
    x : number or Expr
        The ratio, in (0, 1).
    mean : number or Expr
        In place of x: the mean size n_min + x/(1 − x) of the law without a cutoff.
    n_min : int, default 3
        The smallest size, 1 or more.
    n_max : int or Expr, optional
        A cutoff. The law is also cut at N.

    Examples
    --------
    >>> from theory import Geometric
    >>> Geometric(mean=10).x
    7/8
    """

    x: Expr
    n_min: int = SMALLEST
    n_max: Expr | None = None

    _example = "geometric:mean=10"
    _keywords = ("x", "mean", "n_min", "n_max")
    _sliders = (Slider("mean", "mean", 5, SMALLEST, 50, 0.5),)

    def __init__(
        self, x: Number | None = None, *, mean: Number | None = None, n_min: int = SMALLEST, n_max: Number | None = None
    ) -> None:
        if (x is None) == (mean is None):
            raise ModelError("Geometric takes exactly one of x and mean; write Geometric(0.5) or Geometric(mean=10)")
        first = integer(n_min, "n_min", 1, MAX_GROUP)
        if mean is not None:
            excess = exact(mean, "the geometric mean") - first
            if excess.is_negative:
                raise ModelError(
                    f"the geometric mean {show(first + excess)} is below the smallest size {first}; "
                    f"give {first} or more"
                )
            ratio = excess / (excess + 1)
        elif (ratio := exact(x, "x")).is_nonpositive or (ratio - 1).is_nonnegative:
            raise ModelError(f"x = {show(ratio)} is outside (0, 1); give a value strictly between them, or give mean=")
        self._fill(first, n_max, x=ratio)

    @property
    def mean(self) -> Expr:
        """The mean size of the law without a cutoff."""
        return sympy.cancel(self.n_min + self.x / (1 - self.x))

    def _weight(self, n: Expr) -> Expr:
        return self.x ** (n - self.n_min)

    def _given(self) -> dict[str, Expr]:
        others = {key: value for key, value in super()._given().items() if key != "x"}
        return ({"x": self.x} if self.x.is_Symbol else {"mean": self.mean}) | others

    def _cutoffs(self, N: Number | None) -> list[Expr]:
        return super()._cutoffs(N) + ([Integer(self.n_min)] if self.x.is_zero else [])

    @property
    def _domain(self) -> Boolean:
        return super()._domain & (self.x >= 0) & (self.x < 1)

    def _log_probabilities(self, sizes: NDArray[np.int64], N: int | None) -> NDArray[np.float64]:
        if self.x.is_zero:
            return np.zeros(len(sizes))
        log_x, largest = logarithm(self.x), self.largest(N)
        count = math.inf if largest == oo else int(largest) - self.n_min + 1
        return (sizes - self.n_min) * log_x + logarithm(1 - self.x) - math.log(-math.expm1(count * log_x))

    def _log_tail_bound(self, N: int | None, cut: int) -> float:
        return 0.0 if cut < self.n_min else (cut + 1 - self.n_min) * logarithm(self.x)
