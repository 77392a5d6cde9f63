"""How a named sum behaves as a symbol tends to a point, for SymPy's `series` and `limit`.

A series is right to its order, or it is refused. For a limit, the sum is replaced by its leading behaviour and a rest
whose factor is the symbol `undetermined`. So a limit that depends on more than is known shows that symbol.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice, takewhile
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, Integer, Order, S, Symbol, oo

from theory._algebra.group import Derived
from theory._base.errors import ModelError
from theory._parts.sizes import FloorPower
from theory._parts.sizes.formula import SIZE
from theory.symbols import c, n

from .evaluation import converges

if TYPE_CHECKING:
    from .named import SizeSum

REST = Symbol("undetermined", real=True)

LEADING_SIZES = 3
"""Where ever fewer sizes carry the weight, so many are kept for a limit."""


def series(node: SizeSum, x: Symbol, order: int, logx: Expr | None, cdir: int) -> Expr:
    """The series at x = 0."""
    weights = node.weights
    if x in weights.largest.free_symbols:
        raise ModelError("a sum has no power series in its cutoff; take a limit, or see asymptotic.leading")
    if (step := _valuation(node, x)) is not None:  # each size is smaller than the last by x^step
        first = weights.of_size.xreplace({SIZE: Integer(weights.first)}).as_leading_term(x).as_coeff_exponent(x)[1]
        head = _head(node, max(1, int(sympy.ceiling((order - first) / step))))
        return head._eval_nseries(x, order, logx, cdir) + Order(x**order, x)
    terms = takewhile(lambda term: term[0] < order, _taylor(node, x, strict=True))
    return sympy.Add(*(coefficient * x**power for power, coefficient in terms), Order(x**order, x))


def leading_term(node: SizeSum, x: Symbol, logx: Expr | None, cdir: int) -> Expr:
    large = sympy.Dummy(positive=True)
    if not isinstance(turned := node.xreplace({x: (cdir or 1) / large}), type(node)):
        raise sympy.PoleError(f"{node} diverges on this side")
    if (model := _singular(turned, large)) is not None:
        return _leading(model, large).xreplace({large: (cdir or 1) / x})
    for power, coefficient in islice(_taylor(node, x, strict=False), 8):
        if coefficient != 0:
            return coefficient * x**power
    raise sympy.PoleError(f"{node} vanishes to a high order here")


def for_large(node: SizeSum, x: Symbol) -> Expr:
    """The sum as x → ∞, in functions whose limits SymPy can take."""
    if (model := _singular(node, x)) is not None:
        return model
    small = sympy.Dummy(positive=True)
    head = series(node.xreplace({x: 1 / small}), small, 2, None, 1).removeO()
    return head.xreplace({small: 1 / x}) + REST / x**2


def require_known(node: SizeSum, x: Symbol, point: Expr) -> None:
    """Refuse a limit of ever more sizes that is not known.

    Later on, SymPy would swallow that refusal, and take the limit of each argument on its own, which may be wrong.
    """
    if x in node.weights.largest.free_symbols:
        turned = node if point == oo else node.xreplace({x: 1 / x})
        if point in (0, oo) and isinstance(turned, type(node)):
            _long(turned, x)
    elif node.c.has(x) and x in node.weights.free_symbols and node.weights.largest == oo:
        raise ModelError(f"the limit of {node} is not known where c and the sizes change together; take one at a time")


def _taylor(node: SizeSum, x: Symbol, *, strict: bool) -> Iterator[tuple[Expr, Expr]]:
    """Pairs (power of x, coefficient), until a derivative diverges. If `strict`, each also bounds all that follow."""
    powers = sympy.Tuple(node.c, node.weights.formula or 0).atoms(sympy.Pow)
    root = math.lcm(*(each.exp.q for each in powers if each.base == x and each.exp.is_Rational))
    t = sympy.Dummy("t", positive=True) if root > 1 else x
    derivative = node.xreplace({x: t**root})
    for k in count():
        value = derivative.subs(t, 0)
        if value.has(oo, -oo, S.ComplexInfinity, S.NaN) or (strict and not _is_bounded(derivative, t)):
            raise sympy.PoleError(
                f"derivative {k} of a sum over sizes diverges at this point, so it has no such series"
            )
        yield S(k) / root, value / sympy.factorial(k)
        derivative = derivative.diff(t)


def _is_bounded(derivative: Expr, x: Symbol) -> bool:
    """A symmetry may make a derivative in c zero at a point near which it is large. The next one is √n times larger."""
    for node in derivative.atoms(sympy.Function):
        if isinstance(getattr(node, "summand", None), Derived) and node.c.has(x) and node.weights.largest == oo:
            power = node.summand.derivative().growth(node.c.subs(x, 0)).power - S.Half
            if node.weights.subs({x: S.Zero}).converges(power) == sympy.false:
                return False
    return True


def _valuation(node: SizeSum, x: Symbol) -> Expr | None:
    """v > 0 if ω(n + 1)/ω(n) vanishes as x^v."""
    formula = node.weights.formula
    if formula is None or not formula.has(x):
        return None
    bases = [factor.as_base_exp() for factor in sympy.Mul.make_args(formula) if factor.has(x)]
    if any(base.has(SIZE) or exponent.has(x) or exponent.diff(SIZE).has(SIZE) for base, exponent in bases):
        return None
    step = sympy.Add(*(base.as_leading_term(x).as_coeff_exponent(x)[1] * power.diff(SIZE) for base, power in bases))
    return step if step.is_positive else None


def _head(node: SizeSum, sizes: int) -> Expr:
    """So many of the first sizes, written out."""
    weights = node.weights
    if not (weights.largest.is_number or sizes == 1):
        raise ModelError(f"the series of {node} depends on which sizes lie below its cutoff; give that a value")
    return sympy.Add(
        *(w * node.summand.of_size(size.p, node.c) for size, w in weights.items(weights.first + sizes - 1))
    )


def _singular(node: SizeSum, x: Symbol) -> Expr | None:
    """The sum as x → ∞, if its cutoff grows, if only its first sizes count, or if it is about to diverge."""
    weights, decay = node.weights, node.weights.decay
    if x in weights.largest.free_symbols:
        return _long(node, x)
    if decay is None or not weights.of_size.has(x):
        return None
    step = (weights.of_size.xreplace({SIZE: S(weights.first + k)}) for k in (1, 0))
    if sympy.limit(sympy.powsimp(next(step) / next(step), force=True), x, oo) == 0:
        return _steep(node)
    if weights.largest != oo:
        return None
    if decay.fast:
        return None if all(sympy.limit(factor, x, oo).is_nonzero for _, factor in decay.fast) else _soft(node, x)
    coefficient, power = node.summand.growth(node.c)
    margin = -decay.power - power - 1
    if sympy.limit(margin, x, oo) != 0:
        return None
    return coefficient * decay.constant * sympy.gamma(decay.logs + 1) * (1 + REST * margin) / margin ** (decay.logs + 1)


def _soft(node: SizeSum, x: Symbol) -> Expr:
    """A factor e^(−n/M) whose M grows. A power of n that has no finite sum without it gives Euler's integral."""
    weights, decay = node.weights, node.weights.required_decay()
    coefficient, power = node.summand.growth(node.c)
    excess, M = decay.power + power + 1, 1 / decay.rate
    is_known = len(decay.fast) == 1 and decay.logs == 0 and excess.is_number and node.c.is_number
    if not is_known or x in node.summand.free_symbols or decay.rate == 0 or sympy.limit(M, x, oo) != oo:
        raise ModelError(f"the limit of {node} is not known where its tail changes its kind; give a cutoff n_max")
    if excess < 0:
        rest = sympy.log(M) / M if excess == -1 else M ** max(excess, -1)
        return node.but(replace(weights, formula=sympy.limit(weights.formula, x, oo))) + REST * rest
    leading = coefficient * decay.constant * (sympy.log(M) if excess == 0 else sympy.gamma(excess) * M**excess)
    return leading + REST * leading / sympy.log(M)


def _steep(node: SizeSum) -> Expr:
    """Each size far outweighs the next."""
    weights = node.weights
    sizes = LEADING_SIZES if weights.largest.is_number else 1
    if weights.largest.is_number and weights.first + sizes > weights.last:
        return _head(node, sizes)
    return _head(node, sizes) + REST * weights.of_size.xreplace({SIZE: Integer(weights.first + sizes)})


def _long(node: SizeSum, x: Symbol) -> Expr:
    """A sum whose largest size M depends on x."""
    weights, summand, cutoff = node.weights, node.summand, node.weights.largest
    fixed, growing = sympy.sift(
        cutoff.args if cutoff.func is sympy.Min else [cutoff], lambda e: not e.has(x), binary=True
    )
    M = sympy.Min(*growing).replace(FloorPower, sympy.Pow).replace(sympy.floor, lambda inner: inner)
    if node.c.has(x) or S(weights.formula or 0).has(x) or x in summand.free_symbols or sympy.limit(M, x, oo) != oo:
        raise ModelError(f"the limit of {node} is not known where its cutoff and its terms change together")
    if fixed:
        return node.but(replace(weights, largest=sympy.Min(*fixed)))
    if weights.formula is None:
        return _one_size(node, M)
    (coefficient, power), decay = summand.growth(node.c), weights.required_decay()
    endless = replace(weights, largest=oo)
    if power == -oo or (decay.fast and converges(endless, summand, node.c) == sympy.true):
        return node.but(endless) + REST / M**8  # the rest is below any power
    excess = decay.power + power + 1
    if decay.fast or decay.logs != 0 or not (excess.is_number and node.c.is_number):
        raise ModelError(f"the limit of {node} depends on its symbols; give them values, or see asymptotic.leading")
    leading = coefficient * decay.constant * (sympy.log(M) if excess == 0 else M**excess / excess)
    rest = REST * leading / sympy.log(M)
    return leading + rest + (node.but(endless) if excess < 0 else 0)


def _one_size(node: SizeSum, size: Expr) -> Expr:
    """Away from its cuts, a large group acts for certain."""
    summand = node.summand
    assert isinstance(summand, Derived), "a table has no symbolic size"
    limits = set(summand.limits(node.c))
    if not node.c.is_number or len(limits) > 1 or node.c in summand.slopes:
        raise ModelError(f"the limit of {node} for a large group is not known here; give c a value off the cuts")
    certain = limits.pop()[0].xreplace({n: size, c: node.c})
    return certain + REST * sympy.exp(-sympy.sqrt(size))


class Scale(sympy.Function):
    """A positive factor that is smaller than any power, such as 3^(−1/x). SymPy finds no leading term of its own."""

    is_positive = True

    def _eval_as_leading_term(self, x: Symbol, logx: Expr | None, cdir: int) -> Expr:
        return self

    def _eval_nseries(self, x: Symbol, n: int, logx: Expr | None, cdir: int = 0) -> Expr:
        raise sympy.PoleError(f"{self.args[0]} has no power series")

    def _eval_is_meromorphic(self, x: Symbol, a: Expr) -> bool:
        return False

    def _eval_rewrite_as_tractable(self, factor: Expr, **hints: object) -> Expr:
        return factor


def _leading(model: Expr, x: Symbol) -> Expr:
    """The largest term as x → ∞."""
    terms = sympy.Add.make_args(sympy.expand_mul(model))
    top = terms[0]
    for term in terms[1:]:
        ratio = sympy.limit(sympy.powsimp((term / top).xreplace({REST: S.One})), x, oo)
        top = top if ratio == 0 else top + term if ratio.is_finite or not ratio.has(oo, -oo) else term
    factors = sympy.Mul.make_args(sympy.factor_terms(sympy.expand_power_exp(top)))
    return sympy.Mul(*(Scale(factor) if factor.as_base_exp()[1].has(x) else factor for factor in factors))
