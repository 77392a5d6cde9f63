"""The value of any one parameter at which the states of the flow change: `threshold`.

It is exact where the equation is a short polynomial, and else found by a search of bounded length. SymPy's `solve` is
never asked, since it may not return.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np
import sympy
from sympy import And, Expr, Float, Poly, Rational, Symbol, false, true
from sympy.logic.boolalg import Boolean

from theory._algebra.conditions import apart, by_cases, compared_with_zero, is_finite, sign_of
from theory._algebra.lambdify import lambdify
from theory._algebra.update import ROUNDING
from theory._base.errors import ModelError
from theory._base.numbers import Number, refuse_symbols, show
from theory._parts.sizes import Sizes
from theory._question.model import Model, as_model, population, require_constant_field
from theory.symbols import c

from .flow import Floats, crossings, root_between
from .jumps import drift
from .stability import rate, unbiased

DIGITS = 25
"""Those of a root that has no short exact form."""

_INSIDE = (1e-6, 1 - 1e-6)
"""At an absorbing end the branch is 0/0."""

_ODDS = [Rational(4) ** k for k in range(-10, 11)]
_CANDIDATES = sorted({sympy.S.Zero, sympy.S.One, *(r / (1 + r) for r in _ODDS), *(1 + r for r in _ODDS), *range(2, 9)})
"""Where the search looks: ever nearer to 0, to 1 from both sides, and to infinity."""


def threshold(model: Model | Sizes, symbol: Symbol, N: Number | None = None) -> Expr:
    r"""The value of one parameter at which order is lost, or at which zealots tip the population.

    In a model that treats both views alike, c = ½ changes its stability there:

    .. math:: v'(1/2) = 0

    With zealots that symmetry may be missing. The threshold is then the largest value at which a stable state
    merges with an unstable one, and so vanishes:

    .. math:: v(c) = v'(c) = 0

    Parameters
    ----------
    model : Model or sizes
        Its field is constant.
    symbol : Symbol
        A parameter of the rule, the sizes, the field or the zealots.
    N : int or symbol, optional
        The number of agents, at which the sizes are cut. The default is N → ∞.

    Returns
    -------
    Expr
        Exact where the equation is linear or quadratic; it may then hold the other symbols, and is ``nan`` where it
        would state no model. Otherwise a ``Float`` of 25 digits.

    Notes
    -----
    It is refused unless there is just one value that states a model. Without symmetry, the drift must be linear in
    the symbol, as it is in q, p and the zealots' fractions, and every other parameter must be a number.

    Examples
    --------
    >>> import sympy
    >>> from theory import Model, Uniform, threshold
    >>> from theory.rules import Contrarians
    >>> a = sympy.Symbol("a")
    >>> threshold(Model(Uniform(5), rule=Contrarians(a)), a)
    7/30
    >>> threshold(Model(Uniform(3), zealots=(a, 0)), a)
    3 - 2*sqrt(2)
    """
    require_constant_field(model := as_model(model), "threshold")
    if not isinstance(symbol, Symbol):
        raise ModelError(f"{symbol!r} is no SymPy symbol; give the symbol that the model was stated with")
    try:
        argument = unbiased(model, N, "threshold")
    except ModelError:
        if not model.zealots:
            raise
        return _last_fold(model, symbol, population(N))
    decay = argument.in_full(argument.in_means(rate(argument)), normalised=False)
    if symbol not in decay.free_symbols:
        raise ModelError(f"the stability of c = 1/2 in {model} does not depend on {symbol!r}; give one of its symbols")
    roots = [(root, case & _allowed(model, symbol, root, argument.N)) for root, case in _zeros(decay, model, symbol)]
    roots = [(root, case) for root, case in roots if case is not false]
    if not roots or sum(case is true for _, case in roots) > 1:
        found = " and ".join(show(root) for root, _ in roots) or "none"
        raise ModelError(
            f"λ = 0 must have one allowed solution for {symbol} in {model}, and it has {found}; "
            "look at theory.relaxation_rate(model), to see where it changes its sign"
        )
    alone = ((root, And(case, *(~other for rival, other in roots if rival != root))) for root, case in roots)
    return argument.where_it_holds(by_cases(alone))


def _zeros(decay: Expr, model: Model, symbol: Symbol) -> list[tuple[Expr, Boolean]]:
    """Each zero of the rate, with the condition under which it is one."""
    cases = [(sympy.numer(sympy.together(value)), case) for value, case in apart(decay) if is_finite(value)]
    solved = [(_short_roots(top, symbol) if top.is_polynomial(symbol) else None, case) for top, case in cases]
    if all(roots is not None for roots, _ in solved):
        return [(root, case.subs(symbol, root) & is_real) for roots, case in solved for root, is_real in roots or ()]
    if symbol.is_integer:
        raise ModelError(f"{symbol} is a whole number, so λ need not vanish at any; compare theory.critical_q at each")
    refuse_symbols(decay.free_symbols - {symbol}, f"λ is not linear in {symbol}, and {model}")
    return [(root, true) for root in _searched(decay, model, symbol)]


def _short_roots(polynomial: Expr, symbol: Symbol) -> list[tuple[Expr, Boolean]] | None:
    """The roots, and where each is real. None if a factor is of a degree above two."""
    parts = [part.as_base_exp()[0] for part in sympy.Mul.make_args(sympy.factor_terms(polynomial)) if part.has(symbol)]
    roots: list[tuple[Expr, Boolean]] = []
    for part in parts:
        if part.diff(symbol, 3) != 0:
            return None
        constant, slope, curve = (part.diff(symbol, k).subs(symbol, 0) for k in range(3))
        if curve == 0:
            roots.append((sympy.factor_terms(-constant / slope), compared_with_zero(slope, sympy.Ne)))
            continue
        square = slope**2 - 2 * curve * constant
        if (is_real := compared_with_zero(square, sympy.Ge)) is not false:
            roots += [(root, is_real) for root in {(side * sympy.sqrt(square) - slope) / curve for side in (-1, 1)}]
    return roots


def _searched(decay: Expr, model: Model, symbol: Symbol) -> Iterator[Expr]:
    def exactly(point: Expr) -> Expr:
        return decay.subs(symbol, point).evalf(DIGITS + 10)

    mirrored = [] if symbol.is_nonnegative else [-point for point in _CANDIDATES[:0:-1]]
    points = [point for point in (*mirrored, *_CANDIDATES) if _allowed(model, symbol, sympy.S(point), None) is true]
    signs = {point: sign_of(value) for point in points if (value := decay.subs(symbol, point)).is_extended_real}
    yield from (sympy.S(point) for point, sign in signs.items() if sign == 0)
    for left, right in pairwise(signs):
        if signs[left] * signs[right] < 0:
            root = Rational(root_between(lambda point: float(decay.subs(symbol, Rational(point))), left, right))
            step = root / 10**15
            if (value := exactly(root)).is_finite and (rise := exactly(root + step) - value).is_finite:
                yield Float(root - value * step / rise, DIGITS)  # one secant step doubles the digits of a float


def _allowed(model: Model, symbol: Symbol, value: Expr, N: Expr | None) -> Boolean:
    """Where this value of the symbol states a model."""
    if value.is_number:
        if any(getattr(value, f"is_{fact}") is (not holds) for fact, holds in symbol.assumptions0.items()):
            return false
        try:
            chosen = model.subs({symbol: value})
            chosen.rule._rows(int(chosen.sizes._weights(N).first))
        except ModelError:
            return false
        return true
    plus, minus = model.zealots
    shares = (model.q, 1 - model.q, plus, minus, 1 - plus - minus, *_rule_bounds(model, symbol))
    bounds = (
        compared_with_zero(share.subs(symbol, value), sympy.Ge, [1 - model.q]) for share in shares if share.has(symbol)
    )
    return And(model.sizes._domain.subs(symbol, value), *bounds)


def _rule_bounds(model: Model, symbol: Symbol) -> set[Expr]:
    """What must not be negative for the chances in a small group to be chances."""
    chances: set[Expr] = set()
    with suppress(ModelError):  # a function need not cover a size that its model lacks
        chances = {chance for row in model.rule._rows(3) for chance in row.values()}
    factors = {part for chance in chances for part, _ in sympy.factor_list(chance)[1] if part.has(symbol)}
    return {part * sympy.sign(part.subs(symbol, Rational(1, 2))) for part in factors if part.free_symbols == {symbol}}


def _last_fold(model: Model, symbol: Symbol, N: Expr | None) -> Expr:
    """The drift is v₀ + s v₁, so c is a fixed point at s = −v₀/v₁. Two of them merge where that turns back."""
    v = drift(model, N)
    refuse_symbols(v.free_symbols - {c, symbol}, f"{model} favours one view, and")
    if not v.has(symbol) or v.is_polynomial(symbol) is not True or sympy.expand_mul(v.diff(symbol, 2)) != 0:
        raise ModelError(
            f"{model} favours one view, so its threshold is found only for a symbol in which the drift is linear, "
            f"and {symbol} is none; give it for q, p or a fraction of zealots, or use theory.fixed_points"
        )
    rest, share = v.subs(symbol, 0), v.diff(symbol).subs(symbol, 0)
    v0, v1, slope0, slope1 = (lambdify(c, part) for part in (rest, share, rest.diff(c), share.diff(c)))

    def turn(point: Floats) -> Floats:
        return (slope0(point) * v1(point) - v0(point) * slope1(point)) / (v1(point) ** 2 + v0(point) ** 2)

    with np.errstate(all="ignore"):
        folds = [(-np.divide(v0(point), v1(point)), point) for point in crossings(turn, _INSIDE, math.sqrt(ROUNDING))]
    allowed = [(value, point) for value, point in folds if _is_state(model, symbol, value, point, N)]
    if not allowed:
        raise ModelError(
            f"no two fixed points of {model} merge at an allowed value of {symbol}, so the state changes smoothly "
            "and nothing tips; use theory.fixed_points to follow it"
        )
    point = Rational(max(allowed)[1])  # the branch is flat there, so its error counts squared
    return _in_radicals((-rest / share).subs(c, point).evalf(DIGITS), v, symbol)


def _is_state(model: Model, symbol: Symbol, value: float, point: float, N: Expr | None) -> bool:
    if not math.isfinite(value) or _allowed(model, symbol, Rational(value), N) is not true:
        return False
    plus, minus = (fraction.subs(symbol, value) for fraction in model.zealots)
    return bool(plus < point < 1 - minus)


def _in_radicals(value: Expr, v: Expr, symbol: Symbol) -> Expr:
    """A double root in c makes the discriminant vanish. Its short factors have exact roots, and this may be one."""
    if v.has(sympy.Function):
        return value
    polynomial = Poly(sympy.numer(sympy.cancel(v)), c, symbol)
    if not polynomial.domain.is_Exact or not polynomial.domain.is_Numerical or polynomial.degree(c) > 8:
        return value
    factors = (factor.as_expr() for factor, _ in polynomial.factor_list()[1] if factor.degree(c) > 1)
    parts = (part for factor in factors for part, _ in sympy.factor_list(sympy.discriminant(factor, c))[1])
    roots = (root for part in parts for root, _ in _short_roots(part, symbol) or ())
    return next((sympy.radsimp(root) for root in roots if abs(root - value) < 10 ** (5 - DIGITS)), value)
