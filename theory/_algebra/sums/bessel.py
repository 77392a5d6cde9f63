"""The modified Bessel function of a Poisson law's closed forms, with series that can be trusted."""

import sympy
from sympy import Expr, Order, Symbol

from .limits import REST


class besseli(sympy.besseli):
    """SymPy's own takes I₀(x) for O(x) at the first order, and so gets the limit of q_c at μ → 0 wrong."""

    def _eval_nseries(self, x: Symbol, n: int, logx: Expr | None, cdir: int = 0) -> Expr:
        order, z = self.args
        if (power := z.leadterm(x)[1]).is_negative:
            raise sympy.PoleError(f"{self} has no power series at infinity")
        if not power.is_positive:
            return super()._eval_nseries(x, n, logx, cdir)
        count = int(sympy.ceiling(n / power / 2)) + 1
        terms = ((z / 2) ** (2 * k + order) / (sympy.factorial(k) * sympy.factorial(k + order)) for k in range(count))
        return sympy.Add(*terms)._eval_nseries(x, n, logx, cdir) + Order(x**n, x)

    def _eval_as_leading_term(self, x: Symbol, logx: Expr | None, cdir: int) -> Expr:
        if self.args[1].leadterm(x)[1].is_negative:
            raise sympy.PoleError(f"{self} grows faster than any power")
        return super()._eval_as_leading_term(x, logx, cdir)

    def _eval_rewrite_as_tractable(self, order: Expr, z: Expr, limitvar: Symbol | None = None, **hints: object) -> Expr:
        """Hankel's expansion, for a limit."""
        if limitvar is None or sympy.limit(z, limitvar, sympy.oo) != sympy.oo:
            return self
        first = (1 - 4 * order**2) / (8 * z)
        series = 1 + first + first * (9 - 4 * order**2) / (16 * z) + (order + 1) * REST / z**3
        return sympy.exp(z) / sympy.sqrt(2 * sympy.pi * z) * series
