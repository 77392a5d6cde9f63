"""Decide that an expression is zero, by writing it as a rational function of independent parts.

A power with a symbolic exponent splits into those of its irreducible factors. A binomial chance or tail moves to the
first place of its slope that was met. A square root r is bound by r² = its radicand. Two other functions are the same
part if their arguments are equal. The answer True is a proof. False only means that none was found.
"""

from collections.abc import Callable
from functools import cache

import sympy
from sympy import Expr, Rational
from sympy.polys.fields import FracElement
from sympy.polys.polyerrors import BasePolynomialError
from sympy.polys.rings import PolyElement

from .binomial import B, BetaI
from .neighbours import Place
from .slope import b
from .tidy import factored

FAR = 16
"""Places that are farther apart than this are not moved to each other."""


def is_zero(expression: Expr) -> bool:
    """Whether it vanishes wherever its cuts lie within the group, and its denominators are not zero."""
    if expression == 0 or expression.has(sympy.nan, sympy.zoo, sympy.Float):
        return expression == 0
    parts = _Parts()
    return parts.vanishes(parts.rational(expression))


class _Parts:
    def __init__(self) -> None:
        self.named: dict[Expr, sympy.Dummy] = {}
        self.radicands: dict[sympy.Dummy, Expr] = {}
        self.places: list[tuple[Place, Expr]] = []
        self.rational: Callable[[Expr], Expr] = cache(self._rational)

    def vanishes(self, rational: Expr) -> bool:
        symbols = rational.free_symbols.union(*(radicand.free_symbols for radicand in self.radicands.values()))
        if not symbols or rational.has(sympy.nan, sympy.zoo):
            return rational == 0
        if not rational.has(*self.radicands) and _differs_somewhere(rational):
            return False
        field = sympy.field(sorted(symbols | set(self.radicands), key=sympy.default_sort_key), sympy.QQ)[0]
        try:
            numerator = field(rational).numer
            for root, radicand in reversed(self.radicands.items()):
                numerator = _reduced(numerator, field(root).numer, field(radicand))
        except (BasePolynomialError, ValueError, ZeroDivisionError):
            return False
        return numerator == 0

    def _name(self, key: object) -> sympy.Dummy:
        return self.named.setdefault(key, sympy.Dummy())

    def _rational(self, part: Expr) -> Expr:
        if part.is_Rational or part.is_Symbol:
            return part
        if part.is_Add or part.is_Mul:
            return part.func(*map(self.rational, part.args))
        if part.is_Pow:
            return self._power(part.base, part.exp)
        if isinstance(part, sympy.exp):
            return self._power(sympy.E, part.args[0])
        if isinstance(part, sympy.erfc):
            return 1 - self.rational(sympy.erf(part.args[0]))
        if part.args and all(argument.is_number for argument in part.args[:2]):
            return self._function(part)
        if isinstance(part, B):
            return self._chance(Place(*part.args[:2]), part.args[2])
        if isinstance(part, BetaI):
            return self._tail(Place(part.args[0] + part.args[1] - 1, part.args[0]), part.args[2])
        if isinstance(part, b):
            (j,) = part.args
            return 2 * self.rational(j + 1) * self._chance(Place(2 * j + 1, j + 1), sympy.S.Half)
        if isinstance(part, sympy.binomial):
            return self._binomial(Place(*part.args))
        return self._function(part)

    def _function(self, part: Expr) -> Expr:
        """A subclass that only evaluates a function in its own way has the same name, and is the same function."""
        namesakes = [known for known in self.named if type(known).__name__ == type(part).__name__]
        for known in namesakes if isinstance(part, sympy.Function) else ():
            if known == part or (len(known.args) == len(part.args) and all(map(self._same, known.args, part.args))):
                return self.named[known]
            if isinstance(part, sympy.erf) and self._same(known.args[0], -part.args[0]):
                return -self.named[known]
        return self._name(part)

    def _same(self, one: Expr, other: Expr) -> bool:
        """Products of roots are equal if their squares are, and the factors outside the roots have the same sign."""
        if one == other or not (isinstance(one, Expr) and isinstance(other, Expr)) or (one - other).is_Rational:
            return one == other
        if self.vanishes(self.rational(one) - self.rational(other)):
            return True
        outside = [_outside_roots(part) for part in (one, other)]
        is_alike = outside != [one, other] and sympy.cancel(outside[0] / outside[1]).is_positive
        return bool(is_alike) and self.vanishes(self.rational(one**2) - self.rational(other**2))

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        constant, rest = sympy.expand(exponent).as_coeff_Add()
        value = self.rational(base) ** (constant // 1) * self._root(base, constant % 1) if constant else sympy.S.One
        for multiple, term in (part.as_coeff_Mul() for part in sympy.Add.make_args(rest) if rest != 0):
            for factor, count in _factors(base) if term.is_integer or base.is_Rational else [(base, 1)]:
                times = Rational(multiple * count)
                name = self._name((factor, term / times.q))
                if factor == -1 and times.q == 1:
                    self.radicands[name] = sympy.S.One
                value *= name**times.p
        return value

    def _root(self, base: Expr, exponent: Rational) -> Expr:
        if exponent.q != 2:
            return self._name((base, exponent)) if exponent else sympy.S.One
        if base.is_Rational and base > 0 and not base.is_prime and max(base.p, base.q) < 10**24:
            return sympy.Mul(*(self._power(prime, Rational(count, 2)) for prime, count in _factors(base)))
        radicand = self.rational(base)
        for root, known in self.radicands.items():
            if (
                known != 1
                and (scale := _positive_ratio(radicand, known))
                and self.vanishes(radicand - scale**2 * known)
            ):
                return scale * root
        self.radicands[root := self._name((base, exponent))] = radicand
        return root

    def _neighbour(self, place: Place, point: Expr) -> Place | None:
        for known, at in self.places:
            gaps = [sympy.expand(there - here) for there, here in zip(place, known, strict=True)]
            if at == point and all(gap.is_Integer and abs(gap) <= FAR for gap in gaps):
                return known
        return None

    def _home(self, place: Place, point: Expr) -> Place:
        """The place to which this one moves. At an end, and in the middle, the tail is known there."""
        size, cut = map(sympy.expand, place)
        odd = size + 1 - size.as_coeff_Add()[0] % 2
        homes = {
            cut: Place(size, sympy.S.Zero),
            size - cut: Place(size, size),
            size - 2 * cut: Place(odd, (odd + 1) / 2),
        }
        home = self._neighbour(place, point) or next(
            (h for gap, h in homes.items() if gap.is_Integer and abs(gap) <= FAR), Place(size, cut)
        )
        self.places.append((home, point))
        return home

    def _is_mirrored(self, place: Place, point: Expr) -> bool:
        """Whether the other view's side of this place was met first."""
        mirror = Place(place.size, place.size - place.cut)
        return self._neighbour(place, point) is None and self._neighbour(mirror, 1 - point) is not None

    def _binomial(self, place: Place) -> Expr:
        half = sympy.S.Half
        place = Place(place.size, place.size - place.cut) if self._is_mirrored(place, half) else place
        home = self._home(place, half)
        value = 1 if home.cut in (0, home.size) else self._name((sympy.binomial, home))
        return value * self.rational(home.chance_of(place, half) * 2 ** sympy.expand(place.size - home.size))

    def _chance(self, place: Place, point: Expr) -> Expr:
        return self._binomial(place) * self._power(point, place.cut) * self._power(1 - point, place.size - place.cut)

    def _tail(self, place: Place, point: Expr) -> Expr:
        if self._is_mirrored(place, point):
            return 1 - self._tail(Place(place.size, place.size - place.cut + 1), 1 - point)
        home = self._home(place, point)
        chance = self._chance(home, point)
        known = {sympy.S.Zero: sympy.S.One, home.size: chance} | (
            {(home.size + 1) / 2: point} if 2 * point == 1 else {}
        )
        return known.get(home.cut, self._name((BetaI, home, point))) + chance * self.rational(
            home.tail_of(place, point)
        )


def _outside_roots(product: Expr) -> Expr:
    def is_root(factor: Expr) -> bool:
        return isinstance(factor, sympy.Abs) or (factor.is_Pow and (2 * factor.exp).is_odd)

    return sympy.Mul(*(factor for factor in sympy.Mul.make_args(product) if not is_root(factor)))


def _factors(base: Expr) -> list[tuple[Expr, Expr]]:
    """Primes, irreducible polynomials and −1, with their multiplicities."""
    number, product = factored(base).as_coeff_Mul()
    primes = sympy.factorrat(number, limit=10**4) if number.is_Rational else {number: 1}
    others = [(factor, count) for factor, count in product.as_powers_dict().items() if factor != 1]
    whole = [(factor, count) if sympy.S(count).is_Integer else (factor**count, 1) for factor, count in others]
    return [(sympy.S(prime), count) for prime, count in primes.items()] + whole


def _positive_ratio(one: Expr, other: Expr) -> Expr | None:
    """The fraction whose square is one/other at some point, if there is one."""
    symbols = sorted(one.free_symbols | other.free_symbols, key=sympy.default_sort_key)
    ratio = (one / other).xreplace({symbol: Rational(k + 2, 101) for k, symbol in enumerate(symbols)})
    return scale if ratio.is_Rational and ratio > 0 and (scale := sympy.sqrt(ratio)).is_Rational else None


def _differs_somewhere(rational: Expr) -> bool:
    """A value that is not zero spares the algebra."""
    symbols = sorted(rational.free_symbols, key=sympy.default_sort_key)
    value = rational.xreplace({symbol: Rational(7 * k + 1013, 13 * k + 211) for k, symbol in enumerate(symbols)})
    return bool(value.is_Rational and value != 0)


def _reduced(polynomial: PolyElement, root: PolyElement, radicand: FracElement) -> PolyElement:
    """A multiple of the polynomial, in which the radicand stands for the square of the root."""
    degree = max(polynomial.degree(root), 0)
    return (
        sum(
            polynomial.coeff_wrt(root, k)
            * root ** (k % 2)
            * radicand.numer ** (k // 2)
            * radicand.denom ** (degree // 2 - k // 2)
            for k in range(degree + 1)
        )
        + polynomial.ring.zero
    )
