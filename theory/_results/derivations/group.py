"""The steps that sum over one group, and those that sum the result over an endless law of sizes."""

from collections.abc import Iterator
from functools import lru_cache

import sympy
from sympy import Expr, Sum, latex, oo
from sympy.core.symbol import Str

from theory._algebra.conditions import Condition
from theory._algebra.group import B, of_size, summand
from theory._algebra.group.generating import generating_function
from theory._algebra.group.hypergeometric import Series, i, y
from theory._algebra.group.moments import NAMES, sums_by_cases
from theory._algebra.group.neighbours import Recurrence
from theory._algebra.group.telescoping import telescope
from theory._algebra.means import Means, mean_of
from theory._algebra.names import Name
from theory._parts.sizes import Sizes
from theory._parts.sizes.formula import SIZE
from theory.rules import Rule
from theory.symbols import c, l, n, x

from .notation import At, Jump, Mellin
from .step import Step

HALF = sympy.S.Half

_GROUP = "A group of $n$ has $l$ members at $+1$ with the chance $B_{n,l}(c)$, and the rule changes $l$ by $d$."
_OWN_NAMES = {("drift", HALF, 1): "a_n", ("square", HALF, 0): "K_n"}


def group_steps(rule: Rule, kind: str, point: Expr = c, order: int = 0) -> list[Step]:
    """From the rule to a moment of one group, or to its derivative at a point. The last step names it."""
    return list(_group_steps(rule, kind, sympy.S(point), order))


@lru_cache(maxsize=256)
def _group_steps(rule: Rule, kind: str, point: Expr, order: int) -> tuple[Step, ...]:
    head, moment = f"{NAMES[kind][0]}_n", summand(rule, kind)
    name, jump = Name(f"{head}(c)"), Jump(Str(kind), Str("rule"), n, c)
    if moment is None:
        steps = [Step(name, jump, jump, f"{_GROUP} Its table gives, size by size,")]
    else:
        reason = "On each residue class of $n$, the recurrence moves neighbouring cuts to one. The parts add up to"
        steps = [*_telescoping(rule, jump), Step(name, jump, of_size(moment, n), reason, (Recurrence(),))]
    if (point, order) != (c, 0):
        left = Name(_OWN_NAMES.get((kind, point, order), head + "'" * order + f"({point})"))
        source = At(name, point, order)
        steps.append(Step(left, source, of_size(moment, n, point, order) if moment else source, _at(point, order)))
    return tuple(steps)


def _telescoping(rule: Rule, jump: Jump) -> Iterator[Step]:
    first, sums = sums_by_cases(rule, jump.args[0].name)
    needs = (Condition(n >= first, rf"$n \ge {first}$; smaller groups are read one by one"),) * (first > 1)
    yield Step(jump, jump, sympy.Add(*sums), f"{_GROUP} The rule's cases cut the sum over $l$ into parts.", (), needs)
    for part in sums:
        (_, low, high), certificate = part.limits[0], telescope(part.function / B(n, l, c))
        has_pole = any(sympy.denom(certificate.P).subs(n, size) == 0 for size in range(1, first))
        if low == high:
            right, reason, proof = part.function.xreplace({l: low}), "This part has one term.", ()
        else:
            right, proof = sympy.Add(*certificate.over(low, high)), (certificate,)
            reason = f"The terms telescope, except for ${latex(certificate.a)}$ times the chance of their range."
        yield Step(part, part, right, reason, proof, needs * has_pole)


def _at(point: Expr, order: int) -> str:
    what = ("value", "slope")[order] if order < 2 else f"derivative of order {order}"
    if point in (0, 1):
        return f"Near $c = {point}$ only a small group can be outvoted. The {what} there is"
    if point == HALF:
        return rf"At $c = 1/2$ both views are alike, and $I_c(j+1, j+1)$ is $1/2$ with the slope $b_j$. The {what} is"
    return f"Its {what} at $c = {latex(point)}$ is"


def series_steps(sizes: Sizes, N: Expr | None, rule: Rule, kind: str, point: Expr = c, order: int = 0) -> list[Step]:
    """The generating function of a moment. A light tail is its value, and a power law its Mellin transform."""
    weights, moment = sizes._weights(N), summand(rule, kind)
    if moment is None or weights.formula is None or weights.largest != oo or point == c:
        return []
    name, exponent = group_steps(rule, kind, point, order)[-1].left, weights.exponent
    variable = sympy.Dummy("x", positive=True) if x in rule._symbols(()) | sizes.free_symbols else x
    weight = weights.formula.xreplace({SIZE: n}) if exponent is None else variable**n
    closed = generating_function(moment, weight, weights.first, point, order)
    if closed is None or closed.value == 0 or (exponent is not None and point != HALF):
        return []
    total = Sum(weight * name, (n, weights.first, oo))
    reason = (
        "On the odd and on the even sizes, each term is a polynomial in its index times a term of such a series. "
        r"A factor of the index is the operator $y\,d/dy$, and so"
    )
    steps = [*map(_of_series, closed.series), Step(total, total, closed.value, reason, closed.series)]
    if exponent is None:
        return steps
    function = Name(f"G_{{{latex(name)}}}(x)")
    steps[-1] = Step(function, total, closed.value, reason, closed.series)
    total = Sum(n**-exponent * name, (n, weights.first, oo))
    reason = (
        r"Since $\Gamma(s)\,n^{-s} = \int_0^\infty t^{s-1} e^{-nt}\,dt$, a power law is the Mellin transform of that."
    )
    converges = Condition(Means(sizes, rule, N).converges(mean_of(kind, point, order)), "the sum converges")
    mellin = Step(total, total, Mellin(function, variable, exponent), reason, (), (converges,))
    return steps if converges.holds is sympy.false else [*steps, mellin]


def _of_series(series: Series) -> Step:
    total = Sum(series.term * y**i, (i, 0, oo))
    reason = f"The terms of this series have the ratio ${latex(sympy.factor(series.ratio) * y)}$, which closes it."
    return Step(total, total, series.closed, reason, (series,))
