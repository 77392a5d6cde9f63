"""The named sums of strict majority. Each becomes an elementary expression wherever a short one exists."""

from __future__ import annotations

from typing import Any, ClassVar

import sympy
from sympy import Expr, oo

from theory import symbols
from theory._base.errors import ModelError
from theory._base.precision import Context, Real

from . import geometric, series, terms
from .base import HALF, WRITTEN_OUT, SizeSum, primes
from .coefficients import EXACT_UP_TO, K, S, b, is_even
from .weights import Power, Ratio, Table, Weights

RATIONAL_UP_TO = 200
"""A geometric sum with a rational ratio is a fraction up to this cutoff."""


class MajoritySum(SizeSum):
    """A `terms.Term`, summed over sizes."""

    term: ClassVar[terms.Term]
    names: ClassVar[tuple[str, str]]
    """In plain text and in LaTeX."""

    @classmethod
    def eval(cls, weights: Weights, c: Expr, order: Expr) -> Expr | None:
        if isinstance(weights, Table) and _splits(weights):
            return sympy.Add(*(weight * cls(Table((size, 1)), c, order) for size, weight in weights.items()))
        if weights.largest.is_Integer and weights.largest <= WRITTEN_OUT:
            return cls._polynomial(weights, c, int(order))
        if c == HALF:
            return cls._at_half(weights, int(order))
        if c in (0, 1) and (weights.largest.is_number or order <= 1):
            return cls._at_end(weights, c, int(order))
        if c.is_Rational and isinstance(weights, Table) and weights.largest.is_Integer:
            is_short = weights.largest * max(c.p, c.q).bit_length() <= 2000
            return cls._polynomial(weights, c, int(order)) if is_short else None
        return None

    @classmethod
    def _polynomial(cls, weights: Weights, c: Expr, order: int) -> Expr:
        if c == HALF:
            return sympy.Add(*(weight * cls._size_at_half(size, order) for size, weight in weights.items()))
        if order == 0:
            return series.polynomial(cls.term, weights, c)
        return series.polynomial(cls.term, weights, terms.c).diff(terms.c, order).xreplace({terms.c: c})

    @classmethod
    def _size_at_half(cls, size: Expr, order: int) -> Expr:
        values = {terms.n: size, terms.e: is_even(size), terms.I_prime: b(size)}
        return terms.at_half(cls.term, order).xreplace(values)

    @classmethod
    def _at_half(cls, weights: Weights, order: int) -> Expr | None:
        if terms.at_half(cls.term, order) == 0:
            return sympy.S.Zero
        if isinstance(weights, Table):
            return cls._polynomial(weights, HALF, order)
        (parameter, _, power), cutoff = weights.args, weights.largest
        if isinstance(weights, Ratio):
            if cutoff == oo:
                return geometric.closed_form(cls.term, parameter, int(power), HALF, order)
            is_fraction = parameter.is_Rational and cutoff.is_Integer and cutoff <= RATIONAL_UP_TO
            return cls._polynomial(weights, HALF, order) if is_fraction else None
        growth, sign = terms.growth_at_half(cls.term, order)
        return sign * oo if cutoff == oo and (parameter - growth - 1).is_nonpositive else None

    @classmethod
    def _at_end(cls, weights: Weights, end: Expr, order: int) -> Expr | None:
        """Near an end, only groups of up to 2·order + 2 can be outvoted."""
        certain = terms.near_end(cls.term, order, end)
        if isinstance(weights, Table) and not weights.largest.is_number and certain != 0:
            size = weights.largest
            return sympy.Piecewise(
                (certain.subs(terms.n, size), size >= 3), (cls(Table((2, 1)), end, 1) * (size - 1), True)
            )
        total = sympy.Add(*(a * Count.of(weights.times_n(k)) for k, a in enumerate(terms.powers_of_n(certain)) if a))
        for size, weight in weights.items(2 * order + 2) if order > 1 or weights.largest.is_number else ():
            exact = cls._polynomial(Table((size, 1)), end, order)
            total += weight * (exact - certain.subs(terms.n, size))
        return total

    def _parts(self, ctx: Context) -> list[Real]:
        weights = self.weights
        if isinstance(weights, Power) and weights.largest == oo and self.c != HALF:
            growth = sympy.degree(self.term.formula.subs(terms.I_prime, 0), terms.n)
            if weights.args[0] <= growth + 1:
                raise ModelError(f"{self} diverges; give a finite N, or a cutoff n_max")
        if not (self.c.is_real and 0 <= self.c <= 1):
            raise ModelError(f"c = {self.c} is outside [0, 1]; give a fraction of the agents")
        return series.parts(ctx, self.term, weights, self.c, self.order)

    def _written_out(self) -> Expr:
        return self._polynomial(self.weights, self.c, self.order)

    def doit(self, **hints: Any) -> Expr:
        if isinstance(self.weights, Ratio) and self.weights.largest == oo:
            x, _, power = self.weights.args
            return geometric.closed_form(self.term, x, int(power), self.c, self.order)
        return super().doit()

    def _summand(self, size: str, point: str, latex: bool) -> str:
        marks = primes(self.order, latex)
        if latex:
            return rf"{{{self.names[1]}_{{{size}}}}}{marks}\!\left({point}\right)"
        return f"{self.names[0]}{marks}({size}, {point})"


def _splits(weights: Table) -> bool:
    """A table with symbols, or of one weighted size, is a combination of single sizes."""
    return weights.items()[0][1] != 1 if len(weights.args) == 1 else bool(weights.free_symbols)


class Count(MajoritySum):
    """Σ ω(n). For a power law without a cutoff it is Hurwitz's ζ(s, 3)."""

    term = terms.COUNT

    @classmethod
    def of(cls, weights: Weights) -> Expr:
        return cls(weights, HALF, 0)

    def _eval_is_positive(self) -> bool:
        return True

    def _is_zeta(self) -> bool:
        return isinstance(self.weights, Power) and self.weights.largest == oo and self.weights.args[2] == 0

    def _eval_rewrite_as_zeta(self, *args: Any, **hints: Any) -> Expr:
        return sympy.zeta(self.weights.args[0], 3) if self._is_zeta() else self

    def _summand(self, size: str, point: str, latex: bool) -> str:
        return ""

    def _text(self, show: Any, latex: bool) -> str:
        if not self._is_zeta():
            return super()._text(show, latex)
        s = self.weights.args[0]
        return rf"\zeta({s if s.is_Rational else show(s)},3)" if latex else f"zeta({show(s)}, 3)"


class Drift(MajoritySum):
    """Σ ω(n) ΔM_n(c), with ΔM_n = n (I − c) the mean jump. Its slope at ½ is the leverage 2^(2−n) S_n."""

    term = terms.DRIFT
    names = "DeltaM", r"\Delta M"

    @classmethod
    def _size_at_half(cls, size: Expr, order: int) -> Expr:
        if order == 1 and not (size.is_Integer and size > EXACT_UP_TO):
            return 2 ** (2 - size) * S(size)
        return super()._size_at_half(size, order)

    def _eval_is_positive(self) -> bool | None:
        return True if self.args[1:] == (HALF, 1) else None

    def _summand(self, size: str, point: str, latex: bool) -> str:
        if self.args[1:] == (HALF, 1):
            return "2^{2-n} S_n" if latex else str(self._size_at_half(symbols.n, 1))
        return super()._summand(size, point, latex)


class Chord(MajoritySum):
    """Σ ω(n) ΔM_n(c) / (c − ½), which has a value at ½ as well."""

    term = terms.CHORD
    names = "DeltaM_over_delta", r"(\Delta M/\delta)"

    @classmethod
    def _at_half(cls, weights: Weights, order: int) -> Expr:
        return Drift(weights, HALF, order + 1) / (order + 1)

    def _summand(self, size: str, point: str, latex: bool) -> str:
        if self.order:
            return super()._summand(size, point, latex)
        if latex:
            return rf"\frac{{\Delta M_{{{size}}}({point})}}{{{point} - 1/2}}"
        return f"DeltaM({size}, {point})/({point} - 1/2)"


class Square(MajoritySum):
    """Σ ω(n) S_n^MR(c), with S_n^MR the mean square jump. Its value at ½ is K_n."""

    term = terms.SQUARE
    names = "S_MR", r"\mathcal{S}^{\mathrm{MR}}"

    @classmethod
    def _size_at_half(cls, size: Expr, order: int) -> Expr:
        return K(size) if order == 0 else super()._size_at_half(size, order)

    def _eval_is_positive(self) -> bool | None:
        return True if self.args[1:] == (HALF, 0) else None

    def _summand(self, size: str, point: str, latex: bool) -> str:
        if self.args[1:] == (HALF, 0):
            return "K_n" if latex else "K(n)"
        return super()._summand(size, point, latex)


class Gain(MajoritySum):
    """Σ ω(n) M_n(c), with M_n the mean number of agents that a strict majority of +1 wins over."""

    term = terms.GAIN
    names = "M", "M"


class Tie(MajoritySum):
    """Σ ω(n) T_n(c), with T_n the chance of a tie times the n/2 agents who flip if it is broken."""

    term = terms.TIE
    names = "T", "T"
