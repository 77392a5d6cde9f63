"""The Poisson law."""

from dataclasses import dataclass

from sympy import Expr, factorial

from theory._base.errors import ModelError
from theory._base.numbers import Number, exact, show
from theory._base.public import public

from .law import SMALLEST, Slider, Tailed


@public("theory")
@dataclass(frozen=True, init=False, repr=False)
class Poisson(Tailed):
    r"""Sizes with a Poisson law, normalised on its range.

    .. math:: P(n) \propto \mu^n / n!, \qquad n_{\min} \le n \le \min(n_{\max}, N)

    Parameters
    ----------
    mu : number or Expr
        The mean that the law would have from n = 0 on, above 0.
    n_min : int, default 3
        The smallest size, 1 or more.
    n_max : int or Expr, optional
        A cutoff. The law is also cut at N.

    Examples
    --------
    >>> from theory import Poisson, critical_q
    >>> round(float(critical_q(Poisson(4))), 6)
    0.452241
    """

    mu: Expr
    n_min: int = SMALLEST
    n_max: Expr | None = None

    _example = "poisson:4"
    _keywords = ("mu", "n_min", "n_max")
    _sliders = (Slider("mu", "μ", 4, 0.5, 50, 0.5),)

    def __init__(self, mu: Number, *, n_min: int = SMALLEST, n_max: Number | None = None) -> None:
        if (mean := exact(mu, "mu")).is_nonpositive:
            raise ModelError(f"mu = {show(mean)} is not positive; give a value above 0")
        self._fill(n_min, n_max, mu=mean)

    def _weight(self, n: Expr) -> Expr:
        return self.mu**n / factorial(n)
