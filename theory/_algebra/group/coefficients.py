"""The paper's two numbers of a group size, S_n and K_n. Their closed forms are derived from strict majority."""

from collections.abc import Callable
from functools import cache
from typing import Self

import numpy as np
import sympy
from sympy import Expr
from sympy.printing.printer import Printer

from theory._base.errors import MAX_N_CLOSED_FORM
from theory._base.numbers import Number, whole
from theory._base.public import public
from theory.rules import Majority
from theory.symbols import n

from .forms import of_size
from .moments import stated_summand
from .slope import EXACT_UP_TO
from .strands import HALF


class _OfSize(sympy.Function):
    """A function of the size, which keeps its name for a symbol and is exact for a number."""

    nargs = 1
    is_real = True
    is_nonnegative = True

    def __new__(cls, n: Number, **options: object) -> Self:
        return super().__new__(cls, whole(n, "the group size n", 1, MAX_N_CLOSED_FORM), **options)

    @classmethod
    def _closed_form(cls, size: Expr) -> Expr:
        raise NotImplementedError

    @property
    def opened(self) -> Expr:
        """The same number in terms of b_j."""
        return self._closed_form(self.args[0])

    @classmethod
    def eval(cls, n: Expr) -> Expr | None:
        return cls._closed_form(n) if n.is_Integer and n <= EXACT_UP_TO else None

    def doit(self, **hints: object) -> Expr:
        return self.opened.doit()

    def normal(self) -> Expr:
        """`simplify` begins with this, and then sees that the number and a result in b_j are alike."""
        return self.opened

    def _eval_expand_func(self, **hints: object) -> Expr:
        return self.doit()

    def _eval_rewrite_as_binomial(self, size: Expr, **hints: object) -> Expr:
        return self.doit()

    def _eval_rewrite_as_tractable(self, size: Expr, **hints: object) -> Expr:
        return self._closed_form(size).rewrite("tractable", **hints | {"deep": True})

    def _eval_derivative(self, symbol: Expr) -> Expr:
        return self.opened.diff(symbol)

    def _eval_evalf(self, prec: int) -> Expr | None:
        return self.opened.evalf(prec // 3 + 2) if self.args[0].is_Integer else None

    def _eval_is_meromorphic(self, x: Expr, a: Expr) -> bool | None:
        return None if self.has(x) else True

    def _eval_nseries(self, x: Expr, n: int, logx: Expr | None, cdir: int = 0) -> Expr:
        return self.opened._eval_nseries(x, n, logx, cdir) if self.has(x) else self

    def _eval_as_leading_term(self, x: Expr, logx: Expr | None, cdir: int) -> Expr:
        return self.opened.as_leading_term(x, logx=logx, cdir=cdir)

    @classmethod
    def _imp_(cls, size: np.ndarray) -> np.ndarray:
        return _as_function(cls)(size + 0.0)  # type: ignore[arg-type]

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        name = f"{type(self).__name__}_{{{printer._print(self.args[0])}}}"
        return name if exp is None else f"{name}^{{{exp}}}"


@cache
def _as_function(number: type[_OfSize]) -> Callable[[np.ndarray], np.ndarray]:
    return sympy.lambdify(n, number._closed_form(n))


@public("theory")
class S(_OfSize):
    r"""The majority leverage of a group of n.

    .. math:: S_n = \sum_{l > n/2} (n - l)(2l - n) \binom{n}{l} = 2^{n-2}\, n\, (b_j - 1)

    Parameters
    ----------
    n : int or expression
        The size of the group, at least 1.

    Notes
    -----
    Here :math:`j = \lfloor (n-1)/2 \rfloor` and :math:`b_j = (2j + 1) \binom{2j}{j} / 4^j`. The slope of the drift of
    strict majority at c = ½ is :math:`2^{2-n} S_n`. For a symbol, ``doit`` gives the closed form.

    Examples
    --------
    >>> from theory import S
    >>> S(3), S(4), S(11)
    (3, 8, 9614)
    """

    @classmethod
    def _closed_form(cls, size: Expr) -> Expr:
        return 2 ** (size - 2) * of_size(stated_summand(Majority(), "drift"), size, HALF, 1)


@public("theory")
class K(_OfSize):
    r"""The mean square jump of a majority vote among n agents at c = ½.

    .. math:: K_n = \frac{n(n + 1)}{4} - \frac{n b_j}{2} \text{ for odd } n, \qquad
              K_n = \frac{n(n + 1)}{4} - \frac{3 n b_j}{4} \text{ for even } n

    Parameters
    ----------
    n : int or expression
        The size of the group, at least 1.

    Notes
    -----
    :math:`b_j` is as in `S`, and a tie is left as it is. For a symbol, ``doit`` gives the closed form.

    Examples
    --------
    >>> from theory import K
    >>> K(3), K(4)
    (3/4, 1/2)
    """

    @classmethod
    def _closed_form(cls, size: Expr) -> Expr:
        return of_size(stated_summand(Majority(), "square"), size, HALF)
