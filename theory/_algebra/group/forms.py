"""A summand for a symbolic size, as a person writes it: in j, b_j, e_n and I_c(j + 1, j + 1)."""

from collections.abc import Sequence
from functools import lru_cache

import sympy
from sympy import Expr

from theory.symbols import c, l, n

from .binomial import B, BetaI, at_least
from .parity import Even, InClass, Pairs
from .rounded import Above, Derived, Rounded
from .slope import b
from .strands import HALF, NormalForm, normal_form
from .tidy import factored, power_of, with_common_factor

j = Pairs(n)


def of_size(summand: Derived, size: Expr, point: Expr = c, order: int = 0) -> Expr:
    """The derivative of this order in c, for a group of any size, a symbol included.

    >>> from theory.rules import Majority
    >>> from .moments import summand
    >>> of_size(summand(Majority(), "drift"), n, HALF, 1)
    n*(b_j - 1)
    """
    point = sympy.S(point)
    formula = _formula(summand, point if point in (0, HALF, 1) else c, int(order))
    return formula.xreplace({n: sympy.S(size), c: point})


@lru_cache(maxsize=512)
def _formula(summand: Derived, point: Expr, order: int) -> Expr:
    fine: list[Expr] = []
    summand = summand.derivative(order).at(point).plain
    if isinstance(summand, Rounded):
        fine = [term for above in summand.fine for term in _with_floors(above, point, order)]
        summand = summand.coarse
    form = normal_form(summand, point, order)
    general = with_common_factor([for_large_sizes(form), *fine])
    exceptions = [
        (factored(value), sympy.Eq(n, size))
        for size, value in enumerate(form.small, 1)
        if sympy.cancel(general.xreplace({n: sympy.Integer(size)}).doit() - value) != 0
    ]
    return sympy.Piecewise(*exceptions, (general, True))


def _with_floors(above: Above, point: Expr, order: int) -> list[Expr]:
    least = above.cut.least(n)
    tail, peak = (factored(factor.xreplace({c: point, l: least})) for factor in above.factors(order))
    return [tail * at_least(n, least, point), peak * B(n, least, point)]


def for_large_sizes(form: NormalForm) -> Expr:
    """The strands as one formula, which shares all that does not depend on the class."""
    terms = [_by_class([strand.plain for strand in form.strands])]
    for slope, edges in form.edges.items():
        tails = [edge.tail if edge else sympy.S.Zero for edge in edges]
        peaks = [edge.peak if edge else sympy.S.Zero for edge in edges]
        if slope in (0, 1):
            terms.append(_near_end(peaks, form.point if slope else 1 - form.point))
        elif slope == HALF:
            terms.append(_by_class(tails) * BetaI(j + 1, j + 1, form.point))
            terms.append(_of_vote([2 * peak / (n + size % 2) for size, peak in enumerate(peaks)], form.point))
        else:
            k = sympy.floor(slope * n) + 1
            terms += [_by_class(tails) * at_least(n, k, form.point), _by_class(peaks) * B(n, k, form.point)]
    return with_common_factor(terms)


def _near_end(factors: Sequence[Expr], chance: Expr) -> Expr:
    """A factor of chance^n. Its own powers of the chance join that one, so that no 0/0 is left."""
    power = min(power_of(chance, factored(factor)) for factor in factors if factor != 0)
    rest = _by_class([factor / chance**power for factor in factors])
    return rest * (2**-n if chance == HALF else chance ** (n + power))


def _of_vote(factors: Sequence[Expr], point: Expr) -> Expr:
    """A factor of (j + 1) B(2j + 1, j + 1) = c b_j w^j, where w = 4c(1 − c)."""
    w, factors = sympy.Mul(4, point, 1 - point), [factored(factor * point) for factor in factors]
    power = min(0, *(power_of(side, factor) for factor in factors for side in (c, 1 - c)))
    return _by_class([factor / w**power for factor in factors]) * b(j) * w ** (j + power)


def _by_class(values: Sequence[Expr]) -> Expr:
    """One formula that is `values[n % period]`."""
    values = [factored(value) for value in values]
    period = next(p for p in range(1, len(values) + 1) if values == values[:p] * (len(values) // p))
    if period <= 2:
        even, odd = values[0], values[period - 1]
        return even if period == 1 else with_common_factor([odd, factored(even - odd) * Even(n)])
    return with_common_factor(value * InClass(n, period, residue) for residue, value in enumerate(values[:period]))
