"""The stability of the balanced state, and the branch of stationary states."""

from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr, Piecewise, oo

from theory._base.errors import ModelError
from theory._base.numbers import show
from theory._parts.sizes import Sizes
from theory._question.model import Model, as_model
from theory.symbols import c

from .jumps import LEVERAGE_GROWTH
from .moments import HALF, Moments


def critical_q(model: Model | Sizes, N: Any = None) -> Expr:
    """q_c = A₁ / (A₁ + ⟨n⟩), above which c = ½ is stable under the unbiased field p = ½.

    The model's own q and p play no part.

    >>> from theory import Uniform
    >>> critical_q(Uniform(3))
    1/3
    """
    sums = symmetric(model, N, "threshold q_c")
    if (leverage := sums.rule("drift", HALF, 1)).is_negative:
        raise ModelError(
            f"{sums.model} has no threshold q_c: its rule pulls toward c = 1/2 even at q = 0 "
            f"(A_1 = {show(leverage / sums.norm)}); use a rule that amplifies a majority"
        )
    top, bottom = (leverage, 1) if leverage.has(sympy.Function) else leverage.as_numer_denom()  # no nested fraction
    return Piecewise((top / (top + bottom * sums.size()), sums.converges(LEVERAGE_GROWTH)), (1, True))


def stationary_q(model: Model | Sizes, N: Any = None) -> Expr:
    """The branch q(c): the q at which c is a fixed point, at the model's p. At p = ½ it tends to q_c as c → ½.

    >>> from theory import Uniform
    >>> stationary_q(Uniform(3)).factor()
    2*c*(c - 1)/(2*c**2 - 2*c - 1)
    """
    sums = Moments(replace(as_model(model), q=1), N)
    p = sums.model.p
    rule, field = sums.rule("drift", c), sums.field("drift", c)
    if p == HALF and (chord := sums.chord(c)) is not None:
        rule, field = chord, -sums.size()  # both over c − ½, so that the symmetric point is not 0/0
    certain = Piecewise(((1 - c) / (1 - p), c > HALF), (c / p, True))  # the vote of a huge group
    return Piecewise((rule / (rule - field), sums.converges(1)), (certain, True))


def relaxation_rate(model: Model | Sizes, N: Any = None) -> Expr:
    """λ = −v′(½) = q⟨n⟩ − (1 − q) A₁ at p = ½, per sweep. It is negative below the threshold.

    >>> from theory import Uniform
    >>> relaxation_rate(Model(Uniform(3), q=0.5))
    3/4
    """
    sums = unbiased(model, N, "relaxation rate λ")
    field_alone = Piecewise((sums.size() / sums.norm, sums.converges(1)), (oo, True))
    otherwise = Piecewise((field_alone, sympy.Eq(sums.model.q, 1)), (-oo, True))
    return Piecewise((_rate_at_half(sums) / sums.norm, sums.converges(LEVERAGE_GROWTH)), (otherwise, True))


def _rate_at_half(sums: Moments) -> Expr:
    """λ times the norm. At q = κ q_c it is (κ − 1) A₁, which is exactly zero at κ = 1."""
    q, leverage = sums.model.q, sums.rule("drift", HALF, 1)
    if not q.is_Atom and leverage.is_finite is not False and not (leverage.is_negative or leverage.is_zero):
        q_c = critical_q(sums.model, sums.N)
        if q == q_c:
            return sympy.S.Zero
        kappa = q * sympy.Pow(q_c, -1, evaluate=not isinstance(q_c, Piecewise))  # inverted, its cases would not cancel
        kappa = sympy.factor_terms(kappa) if q_c.is_number else kappa  # 1/q_c spreads its numerator over a surd
        if sympy.count_ops(kappa) < sympy.count_ops(q):
            return (kappa - 1) * leverage
    return sums.restoring(HALF)


def threshold(model: Model | Sizes, symbol: sympy.Symbol, N: Any = None) -> Expr:
    """The value of `symbol`, such as a parameter of the rule, at which c = ½ changes its stability.

    >>> from theory import Uniform
    >>> from theory.rules import Contrarians
    >>> a = sympy.Symbol("a")
    >>> threshold(Model(Uniform(5), rule=Contrarians(a)), a)
    7/30
    """
    rate = unbiased(model, N, "threshold").restoring(HALF)
    if symbol not in rate.free_symbols:
        raise ModelError(f"the stability of c = 1/2 in {model} does not depend on {symbol!r}; give one of its symbols")
    try:
        roots = [root for root in sympy.solve(rate, symbol) if _is_allowed(as_model(model), symbol, root, N)]
    except NotImplementedError:
        roots = []
    if len(roots) != 1:
        raise ModelError(
            f"λ = 0 must have one allowed solution for {symbol} in {model}, and SymPy finds {roots or 'none'}; "
            "look at theory.relaxation_rate(model), and solve it for the one that you mean"
        )
    return roots[0]


def _is_allowed(model: Model, symbol: sympy.Symbol, root: Expr, N: Any) -> bool:
    try:
        return bool(root.free_symbols) or Moments(model.subs({symbol: root}), N).rule("drift", HALF) is not None
    except ModelError:
        return False


def symmetric(model: Model | Sizes, N: Any, what: str) -> Moments:
    sums = Moments(model, N)
    if not sums.is_balanced:
        raise ModelError(
            f"{sums.model} has no {what}: its rule favours one side, so c = 1/2 is no fixed point; "
            "use theory.fixed_points, or a rule that treats both views alike"
        )
    return sums


def unbiased(model: Model | Sizes, N: Any, what: str) -> Moments:
    model = as_model(model)
    if model.p != HALF and model.q != 0:
        raise ModelError(
            f"the {what} needs p = 1/2, but p = {show(model.p)} moves the fixed point off c = 1/2; "
            "set p = 1/2, or use theory.fixed_points and theory.exact.relaxation_rate"
        )
    return symmetric(model, N, what)
