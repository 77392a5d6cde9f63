"""The steps that sum over one group, and those that sum the result over an endless law of sizes."""

from collections.abc import Iterator
from functools import lru_cache

import sympy
from sympy import Expr, Sum, latex, oo
from sympy.core.symbol import Str

from theory._algebra.conditions import Condition
from theory._algebra.group import B, BetaI, b, of_size, summand
from theory._algebra.group.generating import generating_function
from theory._algebra.group.hypergeometric import Series, i, y
from theory._algebra.group.moments import NAMES, sums_by_cases
from theory._algebra.group.moves import moves
from theory._algebra.group.neighbours import Recurrence
from theory._algebra.group.telescoping import telescope
from theory._algebra.means import Means, mean_of
from theory._algebra.names import Name
from theory._parts.sizes import Sizes
from theory._parts.sizes.formula import SIZE
from theory._typeset.printer import inline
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
        steps, closed = list(_telescoping(rule, jump)), of_size(moment, n)
        parts = sympy.Add(*(step.right for step in steps[1:]))
        reason = "The parts add up to"
        if proof := moves(parts, closed):
            reason = f"The recurrences of the binomial law bring neighbouring tails and chances together. {reason}"
        steps.append(Step(name, jump, closed, reason, (Recurrence(),) * parts.has(BetaI) + proof))
    if (point, order) != (c, 0):
        left = Name(_OWN_NAMES.get((kind, point, order), head + "'" * order + f"({point})"))
        source = At(name, point, order)
        value = of_size(moment, n, point, order) if moment else source
        steps.append(Step(left, source, value, _at(point, order, steps[-1].right, value)))
    return tuple(steps)


def _telescoping(rule: Rule, jump: Jump) -> Iterator[Step]:
    first, sums = sums_by_cases(rule, jump.args[0].name)
    needs = (Condition(n >= first, rf"$n \ge {first}$; smaller groups are read one by one"),) * (first > 1)
    yield Step(jump, jump, sympy.Add(*sums), f"{_GROUP} The rule's cases cut the sum over $l$ into parts.", (), needs)
    for part in sums:
        (_, low, high), certificate = part.limits[0], telescope(part.function / B(n, l, c))
        has_pole = any(sympy.denom(certificate.P).subs(n, size) == 0 for size in range(1, first))
        if low == high:
            yield Step(part, part, part.function.xreplace({l: low}), "This part has one term.", (), needs * has_pole)
            continue
        reason = (
            f"Each term is ${inline(certificate.a * B(n, l, c))}$ plus a difference in $l$. "
            "The first gives the chance of the range, and the second telescopes to its ends."
        )
        yield Step(part, part, sympy.Add(*certificate.over(low, high)), reason, (certificate,), needs * has_pole)


def _at(point: Expr, order: int, function: Expr, value: Expr) -> str:
    what = ("value", "slope")[order] if order < 2 else f"derivative of order {order}"
    if point in (0, 1):
        return f"Near $c = {point}$ a chance $B_{{n,l}}$ vanishes as $c^l (1-c)^{{n-l}}$, so the {what} there is"
    if value.has(b) and function.has(BetaI):
        return (
            r"At $c = 1/2$ the tail $I_c(j+1, j+1)$ is $1/2$ by symmetry, and its slope is $(2j+1) B_{2j,j} = b_j$. "
            f"So the {what} of the moment is"
        )
    slopes = r" A tail $I_c(k, n-k+1)$ has the slope $n B_{n-1,k-1}$." * bool(order and function.has(BetaI))
    return f"{slopes} The {what} of the moment at $c = {point}$ is".strip()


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
    split = closed.single + sympy.Add(*(part.total for part in closed.parts))
    *others, last = dict.fromkeys(f"$n = {inline(part.size)}$" for part in closed.parts) or ["each $n$"]
    reason = (
        f"Split the terms into parts, and put {', '.join(others)}{' or ' * bool(others)}{last} in them. "
        "Each is then a polynomial in $i$ times the terms of a series above."
    )
    series = list(map(_of_series, closed.series))
    if exponent is None:
        return [*series, Step(total, split, closed.value, reason, closed.parts)]
    function = Name(f"G_{{{latex(name).removesuffix('_n')}}}(x)")
    steps = [
        *series,
        Step(total, total, split, f"A power law needs the same sum with the weights $x^n$. {reason}", closed.parts),
        Step(function, total, closed.value, "The closed parts add up to the generating function"),
    ]
    total = Sum(n**-exponent * name, (n, weights.first, oo))
    reason = (
        r"Since $\Gamma(s)\,n^{-s} = \int_0^\infty t^{s-1} e^{-nt}\,dt$, a power law is the Mellin transform of that."
    )
    converges = Condition(Means(sizes, rule, N).converges(mean_of(kind, point, order)), "the sum converges")
    mellin = Step(total, total, Mellin(function, variable, exponent), reason, (), (converges,))
    return steps if converges.holds is sympy.false else [*steps, mellin]


def _of_series(series: Series) -> Step:
    total = Sum(series.term * y**i, (i, 0, oo))
    reason = (
        f"The sum over the sizes needs a series whose terms have the ratio ${inline(sympy.factor(series.ratio) * y)}$."
    )
    return Step(total, total, series.closed, reason, (series,))
