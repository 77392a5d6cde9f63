"""The numbers of one group size: S_n, K_n, and the slope b_j behind both. Here j = ⌊(n−1)/2⌋."""

import math
from typing import Any

import sympy
from sympy import Expr, Rational

from theory._base.errors import MAX_N_CLOSED_FORM
from theory._base.numbers import whole
from theory._base.precision import add_up, real
from theory._base.tails import slope

EXACT_UP_TO = 5000
"""Above this size a number keeps its name, since its digits would fill pages. `doit` gives them."""


_EVEN, _REST = sympy.symbols("e_n stirling_rest", nonnegative=True)


class _OfSize(sympy.Function):
    """A function of the size, which keeps its name for a symbol and is exact for a number."""

    nargs = 1
    is_real = True

    def __new__(cls, n: Any, **options: Any) -> Any:
        return super().__new__(cls, whole(n, "the group size n", 1, MAX_N_CLOSED_FORM), **options)

    @classmethod
    def _closed_form(cls, n: Expr) -> Expr:
        raise NotImplementedError

    @classmethod
    def eval(cls, n: Expr) -> Expr | None:
        return cls._closed_form(n) if n.is_Integer and n <= EXACT_UP_TO else None

    def doit(self, **hints: Any) -> Expr:
        return self._closed_form(self.args[0]).replace(b, b._closed_form)

    def _eval_expand_func(self, **hints: Any) -> Expr:
        return self.doit()

    def _eval_rewrite_as_binomial(self, n: Expr, **hints: Any) -> Expr:
        return self.doit()

    def _eval_evalf(self, prec: int) -> Expr | None:
        return self._closed_form(self.args[0])._eval_evalf(prec) if self.args[0].is_Integer else None

    def _eval_is_meromorphic(self, x: Expr, a: Expr) -> bool | None:
        return None if self.has(x) else True

    def _eval_as_leading_term(self, x: Expr, logx: Expr | None, cdir: int) -> Expr:
        if self.args[0].subs(x, 0).is_finite:
            return self.subs(x, 0)
        raise sympy.PoleError(f"{self} grows with the size")  # so that `limit` turns to the form below

    def _eval_rewrite_as_tractable(self, n: Expr, **hints: Any) -> Expr:
        """Stirling's form, for a limit n → ∞. A limit that depends on the parity e_n, or on the rest, keeps them."""
        y = n + Rational(1, 2) - _EVEN
        slope = sympy.sqrt(2 * y / sympy.pi) * (1 + _REST / n**2)
        form = self if isinstance(self, b) else self._closed_form(n)
        return form.xreplace({b(n): slope, (-1) ** n: 2 * _EVEN - 1}).rewrite("tractable", **hints)

    def _subscript(self) -> Expr:
        return self.args[0]

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name = f"{type(self).__name__}_{{{printer._print(self._subscript())}}}"
        return name if exp is None else f"{name}^{{{exp}}}"


class b(_OfSize):
    """b_j = (2j + 1) C(2j, j) / 4^j, the slope at c = ½ of the chance that a vote of n goes to +1."""

    is_positive = True

    @classmethod
    def _closed_form(cls, n: Expr) -> Expr:
        j = (n - 1) // 2
        if n.is_Integer:
            return Rational(int(2 * j + 1) * math.comb(int(2 * j), int(j)), 4 ** int(j))
        return (2 * j + 1) * sympy.binomial(2 * j, j) / 4**j

    def _eval_evalf(self, prec: int) -> Expr | None:
        if not self.args[0].is_Integer:
            return None
        return add_up(lambda ctx: [slope(ctx, real(ctx, self._subscript()))], prec)

    def _subscript(self) -> Expr:
        return (self.args[0] - 1) // 2


class S(_OfSize):
    """The majority leverage S_n = Σ_{l > n/2} (n − l)(2l − n) C(n, l) = 2^(n−2) n (b_j − 1).

    Here j = ⌊(n−1)/2⌋ and b_j = (2j + 1) C(2j, j) / 4^j. For a symbol, `doit` gives the closed form.

    >>> S(3), S(4), S(11)
    (3, 8, 9614)
    """

    is_nonnegative = True

    @classmethod
    def _closed_form(cls, n: Expr) -> Expr:
        return 2 ** (n - 2) * n * (b(n) - 1)


class K(_OfSize):
    """K_n, the mean square jump of a majority vote among n agents at c = ½.

    It is n(n + 1)/4 − n b_j/2 for odd n, and n(n + 1)/4 − 3n b_j/4 for even n, with b_j as in `S`.

    >>> K(3), K(4)
    (3/4, 1/2)
    """

    is_nonnegative = True

    @classmethod
    def _closed_form(cls, n: Expr) -> Expr:
        return n * (n + 1) / 4 - (2 + is_even(n)) * n * b(n) / 4


def is_even(n: Expr) -> Expr:
    """1 for even n, and 0 for odd n."""
    return (1 + (-1) ** n) / 2
