"""Sum a polynomial against the binomial law, over any range of l and for every n.

With B(l) = C(n, l) c^l (1 − c)^(n−l), a polynomial P has a number a and a polynomial Q such that

    P(l) B(l) = a B(l) + Δ[l Q(l) B(l)],      where Δ[f(l)] = f(l + 1) − f(l).

So a sum of P B is a times the chance of its range, plus two boundary terms. The step of B is
(l + 1) B(l + 1) = (n − l) B(l) c/(1 − c), so that divided by B(l), the identity is one of polynomials.
"""

from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy import Expr

from theory.symbols import c, l, n

from .binomial import B, at_least
from .certificate import Certificate, equation
from .tidy import factored


@dataclass(frozen=True)
class Telescoping(Certificate):
    """P(l) B(l) = a B(l) + Δ[l Q(l) B(l)]"""

    P: Expr
    a: Expr
    Q: Expr

    def holds(self) -> bool:
        return not self.a.has(l) and self.Q.is_polynomial(l) and sympy.cancel(self.P - self.a - _step(self.Q)) == 0

    def boundary(self, k: Expr) -> Expr:
        """The factor of B(k) in the sum over l ≥ k."""
        return -k * self.Q.xreplace({l: k})

    def over(self, low: Expr, high: Expr) -> list[Expr]:
        """The terms of Σ P(l) B(l) from l = low to high, for any integers: the chance of the range, and its ends."""
        ends = [(sign, k) for sign, k in ((1, low), (-1, high + 1)) if k not in (0, n + 1)]
        chance = int(low == 0) + sympy.Add(*(sign * at_least(n, k, c) for sign, k in ends))
        return [factored(self.a) * chance, *(factored(sign * self.boundary(k)) * B(n, k, c) for sign, k in ends)]

    @property
    def words(self) -> str:
        return (
            r"Let $\Delta[f] = f(l+1) - f(l)$, and note that $(1-c)(l+1) B_{n,l+1} = c\,(n-l) B_{n,l}$. "
            "Then dividing by $B_{n,l}$ leaves an identity of polynomials in"
        )

    @property
    def equations(self) -> tuple[sympy.Eq, ...]:
        chance = B(n, l, c)
        difference = sympy.Function("Delta")(l * self.Q * chance) if self.Q != 0 else 0
        return (equation(self.P * chance, self.a * chance + difference),)


def _step(Q: Expr) -> Expr:
    """Δ[l Q(l) B(l)] / B(l)"""
    return (n - l) * c / (1 - c) * Q.xreplace({l: l + 1}) - l * Q


@lru_cache(maxsize=1024)
def telescope(P: Expr) -> Telescoping:
    """Solve for a and Q. The step of (1 − c) l^k begins with −l^(k+1), so the system is triangular."""
    above, below = sympy.together(P).as_numer_denom()
    rest, Q = sympy.Poly(above, l, n, c), sympy.Poly(0, l, n, c)
    for power in range(max(rest.degree(l), 0), 0, -1):
        top = sympy.Poly.from_dict({(0, *key[1:]): a for key, a in rest.terms() if key[0] == power}, l, n, c)
        Q -= top * sympy.Poly(l ** (power - 1), l, n, c)
        rest += top * sympy.Poly((n - l) * c * (l + 1) ** (power - 1) - (1 - c) * l**power, l, n, c)
    return Telescoping(P, factored(rest.as_expr() / below), factored((1 - c) * Q.as_expr() / below))
