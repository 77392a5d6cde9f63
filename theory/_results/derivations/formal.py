"""A side of a step in the few quantities that all else rests on: the rule's moments in a group, and their averages.

Most steps are identities in those, whatever their values are.
"""

from functools import partial

import sympy
from sympy import Expr
from sympy.core.symbol import Str

from theory._algebra.group.telescoping import telescope
from theory.rules._rule import KINDS
from theory.symbols import c, l, n

from .notation import Jump, Mean, Mellin, Pending


class Moment(sympy.Function):
    """Moment(kind, size, point, order): a derivative in c of one of the rule's moments in a group."""

    def _eval_derivative(self, symbol: Expr) -> Expr:
        kind, size, point, order = self.args
        return point.diff(symbol) * Moment(kind, size, point, order + 1)


class Average(sympy.Function):
    """Average(kind, point, order): the mean of a `Moment` over the sizes. The kind "size" is that of n^order."""

    def _eval_derivative(self, symbol: Expr) -> Expr:
        kind, point, order = self.args
        return point.diff(symbol) * Average(kind, point, order + 1)


class Unreadable(Exception):
    """A step holds an operation that is not defined on its operand."""


def formal(side: Expr, known: dict[Expr, Expr], p: Expr) -> Expr:
    """With the earlier results in place of their names, and every operation done. The field points up with chance p."""
    side = side.replace(_is_calculus, _worked_out).xreplace(known)
    side = side.replace(Jump, partial(_jump, p=p))
    return side.replace(lambda part: isinstance(part, Pending | Mean), _done)


def _is_calculus(part: sympy.Basic) -> bool:
    return isinstance(part, sympy.Integral | sympy.Subs)


def _worked_out(part: Expr) -> Expr:
    """Constant factors leave an integral first, so that they do not end up inside a logarithm."""
    return sympy.expand_log(sympy.factor_terms(part).doit())


def _jump(kind: Str, branch: Str, size: Expr, point: Expr, p: Expr) -> Expr:
    if branch.name == "rule":
        return Moment(kind, size, point, 0)
    moment = KINDS[kind.name]
    return telescope(p * moment(n - l, 0) + (1 - p) * moment(0, l)).a.xreplace({n: size, c: point})


def _done(operation: Expr) -> Expr:
    if isinstance(operation, Mean):
        return _mean(operation.args[0])
    if not isinstance(operation, Mellin):
        return operation.done()
    series, x, s = operation.args
    if not isinstance(series, sympy.Sum) or (series.function / x**n).has(x):
        raise Unreadable(f"{series} is no power series in {x}")
    return sympy.Sum(series.function / x**n * n**-s, *series.limits)


def _mean(summand: Expr) -> Expr:
    """The mean is linear."""
    names = {moment: sympy.Dummy() for moment in summand.atoms(Moment)}
    linear = summand.xreplace(names)
    plain = linear.xreplace(dict.fromkeys(names.values(), sympy.S.Zero))
    factors = {moment: linear.diff(name) for moment, name in names.items()}
    if any(factor.has(n, *names.values()) for factor in factors.values()) or not plain.is_polynomial(n):
        raise Unreadable(f"the mean of {summand} is none of the model's means")
    by_rule = (factor * Average(moment.args[0], *moment.args[2:]) for moment, factor in factors.items())
    by_size = (factor * size_average(power) for (power,), factor in sympy.Poly(plain, n).terms())
    return sympy.Add(*by_rule, *by_size)


def size_average(power: int) -> Expr:
    """⟨n^power⟩"""
    return Average(Str("size"), sympy.S.Half, power) if power else sympy.S.One
