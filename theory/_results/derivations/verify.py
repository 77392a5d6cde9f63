"""Check each step of a derivation: as an identity where SymPy can, and otherwise at sample points."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr, Rational

from theory import symbols
from theory._algebra.base import WRITTEN_OUT
from theory._algebra.weights import Table, weights_of
from theory._base.errors import ModelError
from theory._question.model import Model
from theory.symbols import c, n

from . import direct
from .notation import At, ForSize, Jump, Mean, Root, Slope, Vote

if TYPE_CHECKING:
    from .derivation import Step

DIGITS = 22
SIZES = (*range(1, 13), 25, 40)
LONG = 600
"""SymPy is not asked to simplify an expression of more operations than this."""

_SAMPLES: dict[Any, tuple[Any, ...]] = {
    c: ("1/20", "9/10"),
    n: (3, 4, 11, 40),
    symbols.N: (61, 200),
    symbols.x: ("1/2", "4/5"),
    symbols.alpha: ("37/10", "11/4", "9/4", "3/2"),
    symbols.q: ("19/20", "9/10"),
    symbols.kappa: ("51/50", "101/100"),
}
_OTHER = ("7/10", "9/11", "7/2", "19/5")

Known = dict[Expr, Expr]


def verdicts(steps: Sequence[Step], model: Model, N: Expr | None) -> Iterator[tuple[bool, str]]:
    """For each step, whether its source equals its right side given the steps before, and how that was found."""
    known: Known = {}
    limits: Known = {}
    for step in steps:
        source = step.source.replace(lambda part: isinstance(part, sympy.Integral), lambda part: part.doit())
        pair = _done(source, known), _done(step.right, known)
        verdict = _as_identity(*pair, model, N)
        if verdict is None:
            verdict = _at_samples(_done(source, limits), _done(step.right, limits), model, N)
        yield verdict
        known[step.left] = pair[1]
        # An infinite mean stands for its sum under a cutoff that tends to infinity, so that ratios keep their limits.
        limits[step.left] = _done(source if _diverges(step) else step.right, limits)


def _diverges(step: Step) -> bool:
    cases = step.right.args if isinstance(step.right, sympy.Piecewise) else [(step.right, True)]
    return any(sympy.oo in sympy.Mul.make_args(value) for value, _ in cases)


def _done(expression: Expr, known: Known) -> Expr:
    """With the earlier results in place of their names, and derivatives and roots taken."""

    def take(part: Expr) -> Expr:
        return part.func(*(argument.xreplace(known) for argument in part.args)).done()

    return expression.replace(lambda part: isinstance(part, At | Root | ForSize), take).xreplace(known)


def _as_identity(source: Expr, right: Expr, model: Model, N: Expr | None) -> tuple[bool, str] | None:
    if source.has(Mean):
        weights = weights_of(model.sizes, N)
        if not (weights.largest.is_Integer and weights.largest <= WRITTEN_OUT and isinstance(weights, Table)):
            return None
        source = source.replace(Mean, lambda f: sympy.Add(*(w * _for_size(f, m, model) for m, w in weights.items())))
    if source.has(Jump, sympy.Sum):
        holds = all(_is_zero(_for_size(source - right, size, model)) for size in SIZES)
        return holds, "exactly, for n = 1 to 12, 25 and 40"
    if source == right or (not (source - right).has(sympy.Piecewise, sympy.nan) and _is_zero(source - right)):
        return True, "symbolically"
    return None


def _for_size(expression: Expr, size: Any, model: Model) -> Expr:
    known = expression.subs(n, size).replace(Jump, lambda *args: direct.jump(model, Jump(*args)))
    return known.replace(lambda part: isinstance(part, sympy.Sum), lambda part: part.doit())


def _is_zero(difference: Expr) -> bool:
    """As a rational function of its symbols, named sums and roots. False only means that SymPy cannot show it."""
    parts = difference.atoms(sympy.Function) | {part for part in difference.atoms(sympy.Pow) if not part.exp.is_Integer}
    if parts and sympy.count_ops(difference) > LONG:
        return False
    rational = difference.xreplace({part: sympy.Dummy() for part in parts})
    if not rational.free_symbols or rational.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.Float):
        return rational == 0
    domain = sympy.ring if rational.is_polynomial() else sympy.field
    return len(parts) < 8 and domain(list(rational.free_symbols), sympy.QQ)[0](rational) == 0


def _at_samples(source: Expr, right: Expr, model: Model, N: Expr | None) -> tuple[bool, str]:
    free = sympy.Tuple(source, right).replace(Mean, lambda f: Mean(sympy.Add(*(f.free_symbols - {n})))).free_symbols
    if source.has(Mean) or right.has(Mean):
        free |= model.sizes.free_symbols | (N.free_symbols if N is not None else set())
    points = {tuple((symbol, _sample(symbol, k)) for symbol in sorted(free, key=str)) for k in range(4)}
    outcomes = [
        _agree(*(_value(side, point, model, N) for side in (source, right))) for point in _allowed(points, model)
    ]
    tested = [outcome for outcome in outcomes if outcome is not None]
    where = f", at {len(tested)} values of {', '.join(sorted(map(str, free)))}" if len(points) > 1 else ""
    return bool(tested) and all(tested), f"numerically, to {DIGITS} digits{where}"


def _allowed(points: Iterable[Any], model: Model) -> Iterator[Known]:
    for point in map(dict, points):
        try:
            model.subs(point)
        except ModelError:
            continue
        yield point


def _sample(symbol: Expr, k: int) -> Expr:
    values = _SAMPLES.get(symbol, _SAMPLES[n] if symbol.is_integer else _OTHER)
    return Rational(values[k % len(values)])


def _value(expression: Expr, point: Known, model: Model, N: Expr | None) -> Expr:
    def mean(summand: Expr) -> Expr:
        at_point = model.subs(point)
        weights = weights_of(at_point.sizes, None if N is None else N.subs(point))
        return direct.mean(at_point, weights, summand.subs({s: value for s, value in point.items() if s != n}))

    value = expression.replace(Mean, mean).subs(point)
    return value.replace(lambda part: isinstance(part, Vote | Slope), _of_one_size).evalf(DIGITS + 15)


def _of_one_size(part: Expr) -> Expr:
    return direct.mean(None, Table((part.args[0], 1)), part.func(n, *part.args[1:]))  # type: ignore[arg-type]


def _agree(source: Expr, right: Expr) -> bool | None:
    """None where the right side says that it is undefined. Beyond 1e40 is infinity, and below 1e-40 is zero."""
    if right == sympy.nan:
        return None
    if not (source.is_number and right.is_number and source.is_extended_real and right.is_extended_real):
        return False
    if abs(right) > 1e40:
        return bool(abs(source) > 1e40 and sympy.sign(source) == sympy.sign(right))
    return bool(abs(source - right) <= Rational(1, 10**DIGITS) * abs(right) + 1e-40)
