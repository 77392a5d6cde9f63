"""Compare two sides at sample points, where no proof was found. The points lie where the functions vary."""

from collections.abc import Callable, Iterator
from operator import methodcaller

import sympy
from sympy import Expr, Rational, nan
from sympy.core.relational import Relational

from theory import symbols
from theory._base.errors import ModelError
from theory._question.model import Model
from theory.symbols import c

from .every_size import Claim, InGroup

DIGITS = 22
ROUNDS = 6

_SAMPLES = {
    symbols.N: (61, 200, 1001),
    symbols.x: ("1/2", "4/5", "1/7"),
    symbols.alpha: ("37/10", "11/4", "9/4", "3/2"),
    symbols.q: ("19/20", "9/10", "1/5"),
    symbols.kappa: ("51/50", "101/100"),
}
_SIZES = (3, 4, 11, 40, 7, 6)
_OTHER = ("7/10", "1/13", "19/20", "7/2", "1/40", "19/5")

Point = dict[Expr, Expr]


def at_samples(claim: Claim, model: Model, N: Expr | None, in_group: InGroup) -> tuple[bool, str]:
    """Whether the sides agree wherever the right one has a value, which must be somewhere; and where that was tried."""
    free, tried = sorted(claim.free_symbols, key=str), 0
    for point in _points(claim, model, N):
        try:
            model.subs(point)
            outcome = _agree(*(side.doit() if side.has(sympy.Sum) else side for side in in_group(claim.subs(point))))
        except ModelError:
            continue
        if outcome is False:
            return False, "numerically" + f", and fails at {point}" * bool(point)
        tried += outcome is True
    where = f", at {tried} values of {', '.join(map(str, free))}" if free else ""
    return tried > 0, f"numerically, to {DIGITS} digits{where}"


def _points(claim: Claim, model: Model, N: Expr | None) -> Iterator[Point]:
    """One symbol at a time goes to its bounds, or one that is out of range there would hide the others."""
    usual = {symbol: _usual(symbol) for symbol in sympy.ordered(claim.free_symbols - {c})}
    changes: list[Point] = [{}] * (ROUNDS if claim.free_symbols else 1)
    changes += [{symbol: value} for symbol in usual for value in _near_bounds(symbol, claim)]
    changes += [{symbol: size} for symbol in usual for size in _at_jumps(symbol, claim)]
    rounds = len(changes)
    for k, change in enumerate(changes):
        point = {symbol: values[0 if change else k % len(values)] for symbol, values in usual.items()} | change
        if c in claim.free_symbols:
            fractions = _fractions(claim, model, N, methodcaller("subs", point))
            yield from (
                point | {c: fraction} for fraction in (fractions[k % 2 :: 2] if point else fractions[k::rounds])
            )
        else:
            yield point


def _usual(symbol: Expr) -> list[Expr]:
    return [Rational(value) for value in _SAMPLES.get(symbol, _SIZES if symbol.is_integer else _OTHER)]


def _near_bounds(symbol: Expr, claim: Claim) -> list[Expr]:
    """A value on and beside every bound that a case puts on it."""
    bounds = sorted(each.rhs for each in claim.atoms(Relational) if each.lhs == symbol and each.rhs.is_Rational)
    step = 1 if symbol.is_integer else Rational(1, 17)
    near = [(bound // 1 if symbol.is_integer else bound) + side for bound in bounds for side in (step, 0, -step)]
    return [value for value in dict.fromkeys(near) if value > 0 or not symbol.is_nonnegative]


def _at_jumps(symbol: Expr, claim: Claim) -> list[Expr]:
    """For each floor, the sizes at which it has just risen, and is about to. One that is slightly wrong shows there."""
    sizes = set()
    for floor in claim.atoms(sympy.floor):
        line = floor.args[0]
        if line.free_symbols == {symbol} and (slope := line.diff(symbol)).is_Rational:
            by_rest = sorted(range(3, 3 + slope.q), key=lambda size: line.subs(symbol, size) % 1)
            sizes |= {by_rest[0], by_rest[-1]}
    return [sympy.Integer(size) for size in sorted(sizes)]


def _fractions(claim: Claim, model: Model, N: Expr | None, at: Callable[[Expr], Expr]) -> list[Expr]:
    """A vote of n turns within 1/√n of ½, and the exit curve within 1/√N, so each such scale gets its points."""
    scales = [at(model.sizes.largest(N)), *(part.args[0].diff(c) ** 2 for part in claim.atoms(sympy.erf, sympy.erfc))]
    widths = [
        1 / (3 * sympy.sqrt(scale).evalf(3) + 3)
        for scale in map(at, scales)
        if scale.is_number and scale.is_finite and scale > 0
    ]
    near = (Rational(1, 2) + side * Rational(1, int(1 / width)) for width in widths for side in (1, -Rational(2, 3)))
    return [Rational(1, 20), Rational(3, 5), Rational(5, 11), Rational(9, 10), *near]


def _agree(source: Expr, right: Expr) -> bool | None:
    """None where the right side says that it is undefined. Beyond 1e40 is infinity, and below 1e-40 is a lost zero."""
    if right is nan:
        return None
    source, right = source.evalf(DIGITS + 15), right.evalf(DIGITS + 15)
    if not (source.is_number and right.is_number and source.is_extended_real and right.is_extended_real):
        return False
    if right.is_infinite:
        return bool(abs(source) > 1e40 and sympy.sign(source) == sympy.sign(right))
    return bool(abs(source - right) <= Rational(1, 10**DIGITS) * abs(right) + (1e-40 if 0 in (source, right) else 0))
