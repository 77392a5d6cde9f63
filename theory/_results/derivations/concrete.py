"""The values of moments, averages and sums, worked out afresh from the rule. Each certificate on the way is checked."""

from functools import cache, lru_cache

import sympy
from sympy import Expr, Sum, oo

from theory._algebra.group import B, Derived, K, S, of_size, summand
from theory._algebra.group.certificate import Certificate
from theory._algebra.group.generating import generating_function
from theory._algebra.group.hypergeometric import Series, Weighted, i, y
from theory._algebra.group.moments import by_outcomes, sums_by_cases
from theory._algebra.group.telescoping import telescope
from theory._algebra.means import NORM, Means, mean_of
from theory._algebra.summand import Piece, Summand
from theory._algebra.sums import Growth, SizeSum
from theory._parts.sizes import Weights
from theory._parts.sizes.formula import SIZE
from theory._question.model import Model
from theory.rules import Rule
from theory.symbols import c, l, n

from .formal import Average, Moment, Unreadable

BY_OUTCOMES = 64
"""A group of up to this size is read from the rule's own outcomes."""

ADDED_UP = 40
"""A law of up to this many sizes is written out."""


class Diverging(sympy.Function):
    """Diverging(e): Σ n^(e−1) up to a cutoff that tends to infinity, for e ≥ 0. As a number, that is exp(10^60)."""

    is_positive = True

    def _eval_evalf(self, prec: int) -> Expr | None:
        (excess,), span = self.args, sympy.Integer(10) ** 60
        return (sympy.exp(excess * span) / excess if excess != 0 else span).evalf(prec // 3) if self.is_number else None


@lru_cache(maxsize=1024)
def checked(certificate: Certificate) -> None:
    """Raise unless it holds."""
    if not certificate.holds():
        raise Unreadable(f"the certificate {certificate.equations} is wrong")


class Values:
    """Of one model, with its sizes cut at N."""

    def __init__(self, model: Model, N: Expr | None) -> None:
        self.rule, self.means = model.rule, Means(model.sizes, model.rule, N)
        self.weights = self.means.weights
        self.average = cache(self._average)

    def over_sizes(self, side: Expr, proof: tuple[Certificate, ...]) -> Expr:
        """With the averages and the endless sums worked out. The moments of a group are left."""
        side = side.replace(lambda part: isinstance(part, S | K), lambda part: part.opened)
        side = side.replace(_is_chord, lambda chord: chord.but(summand=chord.summand.plain) / (chord.c - sympy.S.Half))
        side = side.replace(_is_endless, lambda total: self._endless(total, proof)).replace(Average, self.average)
        return side.replace(
            lambda part: isinstance(part, SizeSum) and _is_listed(part.weights, part.c), lambda part: part.doit()
        )

    def in_group(self, side: Expr) -> Expr:
        """With the moments and the sums over l worked out."""
        side = side.replace(Moment, lambda kind, *args: _moment(self.rule, kind.name, *args))
        return side.replace(lambda part: isinstance(part, Sum), _over_group)

    def in_closed_form(self, side: Expr) -> Expr:
        """With the moments in the forms that their own steps prove."""
        return side.replace(Moment, lambda kind, *args: of_size(_derived(self.rule, kind.name), *args))

    def _average(self, kind: sympy.Basic, point: Expr, order: Expr) -> Expr:
        if _is_listed(self.weights, point):
            items = self.weights.items()
            terms = (
                w * (size**order if kind.name == "size" else Moment(kind, size, point, order)) for size, w in items
            )
            return sympy.Add(*terms) / sympy.Add(*(weight for _, weight in items))
        name, norm = mean_of(kind.name, point, int(order)), self._total("size", sympy.S.Half, 0)
        if (converges := self.means.converges(name)) is sympy.true:
            return self._total(kind.name, point, int(order)) / norm
        if self.means.growth(name).has_gap:  # the named sum knows at which c it is infinite
            return self.means.total(name) / norm
        finite = sympy.nan if converges is sympy.false else self.means.total(name)
        return sympy.Piecewise((finite, converges), (_diverging(self.weights, self.means.growth(name)), True)) / norm

    def _total(self, kind: str, point: Expr, order: int) -> Expr:
        """A named sum is what it is by definition. A closed one is made again from its series."""
        total, weights = (
            self.means.total(mean_of(kind, point, order) if order or kind != "size" else NORM),
            self.weights,
        )
        if total.has(SizeSum) or weights.largest != oo:
            return total
        term = Summand("", "", (), ((Piece(n**order),),)) if kind == "size" else summand(self.rule, kind)
        weight = weights.of_size.xreplace({SIZE: n})
        closed = _closed(term, weight, weights.first, point, order * (kind != "size"))
        return total if closed is None else closed

    def _endless(self, total: Sum, proof: tuple[Certificate, ...]) -> Expr:
        for series in proof:
            if isinstance(series, Series) and total == Sum(series.term * y**i, (i, 0, oo)):
                return series.closed
            if isinstance(series, Weighted) and total == series.total:
                return series.closed
        if len(moments := total.atoms(Moment)) == 1 and total.variables == [n]:
            (moment,) = moments
            (kind, _, point, order), weight = moment.args, total.function / moment
            if (closed := _closed(summand(self.rule, kind.name), weight, total.limits[0][1], point, order)) is not None:
                return closed
        raise Unreadable(f"no certificate closes {total}")


def _diverging(weights: Weights, growth: Growth) -> Expr:
    assert weights.power_tail is not None, "only a power's mean can diverge"
    constant, alpha = weights.power_tail
    return growth.coefficient * constant * Diverging(growth.power + 1 - alpha)


def with_rates(side: Expr) -> Expr:
    """A named sum that is infinite only for some c says there how fast it diverges, so that ratios have a value."""

    def with_rate(total: SizeSum) -> Expr:
        if total.weights.largest != oo or not total.weights.power_tail or not total.summand.growth(total.c).has_gap:
            return total
        growth = total.summand.growth(total.c)
        is_finite = total.weights.converges(growth.power) | sympy.Eq(growth.coefficient, 0)
        return sympy.Piecewise((total, is_finite), (_diverging(total.weights, growth), True))

    return side.xreplace({total: with_rate(total) for total in side.atoms(SizeSum)})


def _derived(rule: Rule, kind: str) -> Derived:
    if (term := summand(rule, kind)) is None:
        raise Unreadable(f"{rule} has no moments for a symbolic size")
    return term


def _is_listed(weights: Weights, point: Expr) -> bool:
    """Whether a sum is written out: over small groups, over symbolic sizes, or over a few large ones at a number c."""
    if weights.largest.is_Integer and weights.largest <= ADDED_UP:
        return True
    return 0 < len(weights.table) <= ADDED_UP and (point.is_number or not weights.largest.is_number)


def _is_chord(part: sympy.Basic) -> bool:
    return isinstance(part, SizeSum) and part.summand.is_chord and not part.summand.order


def _is_endless(part: sympy.Basic) -> bool:
    return isinstance(part, Sum) and part.limits[0][2] == oo


def _closed(term: Derived | None, weight: Expr, first: int, point: Expr, order: int) -> Expr | None:
    closed = generating_function(term, weight, first, point, order) if term else None
    for series in closed.series if closed else ():
        checked(series)
    return closed.value if closed else None


@lru_cache(maxsize=4096)
def _moment(rule: Rule, kind: str, size: Expr, point: Expr, order: Expr) -> Expr:
    term = summand(rule, kind)
    if size.is_Integer and (size <= BY_OUTCOMES or term is None or size <= len(term.small)):
        is_impossible = term is not None and size <= len(term.small) and term.small[size - 1] is sympy.nan
        value = sympy.nan if is_impossible else by_outcomes(rule, kind, int(size))
    elif size.is_Integer and term is not None:
        return of_size(term, size, point, order)  # an earlier step proves this form
    else:
        _derived(rule, kind)
        first, sums = sums_by_cases(rule, kind)
        value = sympy.Add(*map(_over_group, sums)).xreplace({n: size})
        return sympy.Piecewise((value.diff((c, order)).xreplace({c: point}), size >= first), (sympy.nan, True))
    return value.diff((c, order)).xreplace({c: point})


def _over_group(total: Sum) -> Expr:
    """Σ P(l) B(size, l, c), by the certificate of P; or term by term, if the size is a number."""
    (index, low, high), chances = total.limits[0], total.function.atoms(B)
    if (high - low).is_Integer:
        terms = range(min(0, high - low + 1), max(0, high - low + 1))
        return sympy.sign(high - low + 1) * sympy.Add(*(total.function.xreplace({index: low + k}) for k in terms))
    if len(chances) != 1 or (chance := chances.pop()).args[1:] != (l, c) or index != l:
        raise Unreadable(f"no certificate closes {total}")
    P = total.function / chance
    if chance.args[0] != n or not P.is_polynomial(l):
        raise Unreadable(f"no certificate closes {total}")
    checked(certificate := telescope(P))
    return sympy.Add(*certificate.over(low, high))
