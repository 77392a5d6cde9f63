"""The steps of one group, straight from the rule's outcomes."""

from sympy.core.symbol import Str

from theory._algebra.names import Name
from theory.symbols import c, n

from .derivations.derivation import Step
from .derivations.notation import At, Jump


def group_steps(rule, kind, point=c, order=0):
    jump = Jump(Str(kind), Str("rule"), n, c)
    steps = [Step(Name(f"{kind}_n(c)"), jump, jump, "The rule's moment in a group of $n$.")]
    at = At(steps[0].left, point, order)
    return steps + [Step(Name(f"{kind}_n{chr(39) * order}({point})"), at, at, "At one point.")] * (point != c)


def series_steps(sizes, N, rule, kind, point, order):
    return []
