"""The sums that need no name: over a few sizes, at a point where the summand is simple, or with a closed series."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import sympy
from sympy import Expr, Poly, Rational, S, oo

from theory._algebra import group
from theory._algebra.group import Derived
from theory._algebra.polynomials import tidy
from theory._algebra.reduction import expression
from theory._algebra.summand import Summand
from theory._base.errors import ModelError
from theory._parts.sizes import Weights
from theory._parts.sizes.formula import SIZE
from theory.symbols import c, n

from .bessel import besseli
from .evaluation import Term
from .tabulated import Tabulated

WRITTEN_OUT = 12
"""Sums over sizes up to this one are written as polynomials. Longer ones keep their name."""

FRACTION_UP_TO = 200
"""At c = ½, a formula with rational values gives a fraction up to this cutoff."""

SYMBOLIC_UP_TO = 200
"""The largest group for a tabulated rule with free symbols."""

LONGEST_FRACTION = 10**6
"""A table gives a fraction at c = ½ while its sizes add up to no more than this, and none is above 5000."""


def written_out(weights: Weights, summand: Term, point: Expr) -> Expr:
    """The sum over finitely many sizes, one by one."""
    items = [(size.p, weight) for size, weight in weights.items()]
    if point.is_Rational:
        return sympy.Add(*(weight * summand.of_size(size, point) for size, weight in items))
    if all(weight.is_Rational for _, weight in items):
        return tidy(sum((summand.polynomial(size) * weight for size, weight in items), Poly(0, c)), point)
    return sympy.Add(*(weight * tidy(summand.polynomial(size), point) for size, weight in items))


def is_short(weights: Weights, summand: Derived, point: Expr) -> bool:
    """Whether `written_out` gives something that a person would rather see than a name."""
    if not weights.largest.is_Integer or (last := weights.last) <= WRITTEN_OUT:
        return bool(weights.largest.is_Integer)
    if weights.formula is not None:
        is_rational = all(weight.is_Rational for _, weight in weights.items(weights.first + 1))
        return point == S.Half and last <= FRACTION_UP_TO and is_rational and not S(weights.exponent or 0).is_positive
    if not point.is_Rational:
        return False
    length = sum(size.p for size, _ in weights.table)
    if point == S.Half and isinstance(summand, Summand) and not summand.form.at(point).has_tails:
        return not summand.form.edges or (last <= 5000 and length <= LONGEST_FRACTION)
    return last * max(abs(point.p), point.q).bit_length() <= 2000 and length <= 5000


def of_tabulated(weights: Weights, summand: Tabulated, point: Expr) -> Expr | None:
    """Only a sum of numbers over more than a few sizes keeps its name."""
    sizes = [size.p for size, _ in summand.sizes(weights)]
    is_whole = sizes[-1] == weights.largest
    if weights.free_symbols or not all(d.is_number for size in sizes for d in summand.controls(size)):
        if not is_whole or weights.largest > SYMBOLIC_UP_TO:
            raise ModelError(
                f"with free symbols, the sum over sizes for {summand.rule} is written out; "
                f"give the sizes a cutoff n_max of at most {SYMBOLIC_UP_TO}, or the symbols their values"
            )
        return written_out(weights, summand, point)
    is_special = point in (0, S.Half, 1)
    if (is_whole and weights.largest <= WRITTEN_OUT) or (is_special and weights.formula is None):
        return written_out(weights, summand, point)
    values = (summand.of_size(size, point) if is_special else any(summand.controls(size)) for size in sizes)
    return None if any(values) else S.Zero


def as_powers(weights: Weights, summand: Derived, point: Expr) -> tuple[list[Expr], Expr] | None:
    """If all but the first sizes contribute one polynomial in n: its rising coefficients, and what the first add."""
    if not isinstance(summand, Summand) or (coefficients := _polynomial_in_n(summand, point)) is None:
        return None
    head = [size for size in weights.sizes(summand.form.head) if _excess(summand, point, size) != 0]
    if not weights.largest.is_number and any(size > weights.first for size in head):
        return None  # the cutoff may lie below that size
    return coefficients, sympy.Add(*(weights.at(size) * _excess(summand, point, size) for size in head))


@lru_cache(maxsize=1024)
def _polynomial_in_n(summand: Summand, point: Expr) -> list[Expr] | None:
    if summand.dies_at(point):
        return []
    form = summand.form.at(point)
    if form.edges or len(set(form.plain)) > 1 or not (general := expression(form.plain[0])).is_polynomial(n):
        return None
    return [sympy.factor(each).xreplace({c: point}) for each in Poly(general, n).all_coeffs()[::-1]]


@lru_cache(maxsize=4096)
def _excess(summand: Summand, point: Expr, size: int) -> Expr:
    """What one size contributes beyond the polynomial in n."""
    general = sympy.Add(*(a * size**k for k, a in enumerate(_polynomial_in_n(summand, point) or ())))
    return sympy.factor(summand.of_size(size, point) - general)


def of_one_size(summand: Derived, size: Expr, point: Expr) -> Expr:
    """The derived formula, for a size that may be a symbol."""
    return _derived(summand, point, lambda at, order: group.of_size(summand.plain, size, at, order))


def closed_series(weights: Weights, summand: Derived, point: Expr) -> Expr | None:
    """The generating function of the summand, if the weights have one."""
    if weights.largest != oo or weights.exponent is not None or weights.decay is None or not weights.decay.fast:
        return None
    aside = {symbol: sympy.Dummy(**symbol.assumptions0) for symbol in weights.free_symbols & {n, c}}
    weight = weights.of_size.xreplace(aside | {SIZE: n})
    closed = _derived(
        summand, point, lambda at, order: group.closed_sum(summand.plain, weight, weights.first, at, order)
    )
    if closed is None:
        return None
    closed = closed.xreplace({dummy: symbol for symbol, dummy in aside.items()})
    return closed.xreplace({each: besseli(*each.args) for each in closed.atoms(sympy.besseli) if not each.is_number})


def _derived(summand: Derived, point: Expr, formula: Callable[[Expr, int], Expr | None]) -> Expr | None:
    """`formula(point, order)` knows derivatives, but no chord."""
    if not summand.is_chord:
        return formula(point, summand.order)
    whole = formula(c, 0)
    return None if whole is None else (whole / (c - Rational(1, 2))).diff(c, summand.order).xreplace({c: point})
