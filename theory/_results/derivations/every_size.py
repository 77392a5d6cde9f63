"""Prove that two sides agree for every size.

A size is written as period·J + residue, which removes its floors and parities. A floor with a long period stays, as an
unknown whole number. From some J on, every linear condition has settled and every cut lies within the group, so that
the claim is one identity. The sizes before that are numbers.
"""

import math
from collections.abc import Callable, Iterator
from itertools import chain, pairwise, product
from typing import TypeAlias

import sympy
from sympy import Expr, Piecewise, Tuple, nan, oo
from sympy.core.relational import Relational

from theory._algebra.group import B, BetaI, Even, InClass, Pairs, b
from theory._algebra.group.identity import is_zero
from theory._algebra.group.rounded import LONGEST_PERIOD

from .concrete import BY_OUTCOMES, Diverging
from .formal import Moment, Unreadable

ALWAYS_READ = 5
"""The sizes up to this one are read from the rule's outcomes, even if the identity covers them."""

MOST_CONDITIONS = 8

InGroup = Callable[[Expr], Expr]
Claim: TypeAlias = Tuple
"""A source and a right side."""


def size_symbols(claim: Claim) -> list[sympy.Symbol]:
    """The symbols in the sizes of its groups."""
    sizes = [part.args[0] for part in claim.atoms(B, BetaI, Even, InClass, Pairs, b, sympy.Mod, sympy.floor)]
    sizes += [part.args[1] for part in claim.atoms(Moment, BetaI)]
    return sorted(Tuple(*sizes).free_symbols & claim.free_symbols, key=str)


def instances(claim: Claim, in_group: InGroup, is_size: Callable[[Expr, int], bool]) -> Iterator[Claim]:
    """Finitely many claims without floors and parities, which together say as much."""
    symbols = [symbol for symbol in size_symbols(claim) if not isinstance(symbol, Index)]
    if not symbols:
        yield in_group(claim)
        return
    symbol, general = symbols[0], in_group(claim)
    period, J = _period(general, symbol), Index("J", integer=True, nonnegative=True)
    for residue in range(period):
        on_class, start = _settled(_substituted(general, symbol, period * J + residue), J)
        sizes = range(residue, max(period * start + residue, ALWAYS_READ + 1), period)
        if sizes.stop > BY_OUTCOMES:
            raise Unreadable(f"its cases settle only at {symbol} = {sizes.stop}")
        for instance in chain([on_class], (claim.subs(symbol, size) for size in sizes if is_size(symbol, size))):
            yield from instances(instance, in_group, is_size)


class Index(sympy.Dummy):
    """The J of a class."""


def _period(claim: Claim, symbol: Expr) -> int:
    """One that takes the floors away, unless that is long."""
    slopes = (part.args[0].diff(symbol) for part in claim.atoms(sympy.floor))
    moduli = (part.args[1] for part in claim.atoms(sympy.Mod, InClass))
    needed = math.lcm(2 if claim.has(Pairs, Even) else 1, *moduli)
    whole = math.lcm(needed, *(k.q for k in slopes if k.is_Rational))
    return whole if whole <= LONGEST_PERIOD else needed


def _substituted(claim: Claim, symbol: Expr, size: Expr) -> Claim:
    rounded = claim.atoms(Pairs, Even, InClass, sympy.floor, sympy.Mod)
    exact = {part: part.func(*(sympy.expand(a.xreplace({symbol: size})) for a in part.args)) for part in rounded}
    claim = claim.xreplace(exact | {symbol: size})
    return claim.xreplace({part: _standard(part) for part in claim.atoms(sympy.floor)})


def _standard(floor: sympy.floor) -> Expr:
    """⌊(pJ + d)/q⌋ by the one floor with 0 ≤ p ≤ q/2 and 0 ≤ d < q, so that a cut and its mirror image share it."""
    constant, rest = floor.args[0].as_coeff_Add()
    slope, J = rest.as_coeff_Mul()
    if not (isinstance(J, Index) and slope.is_Rational and constant.is_Rational):
        return floor
    p, q, d, sign = slope.p, slope.q, math.floor(constant * slope.q), 1
    if 2 * (p % q) > q:
        p, d, sign = -p, q - 1 - d, -1
    return sign * (p // q * J + d // q + sympy.floor((p % q * J + d % q) / q))


def _bounds(form: Expr) -> list[Expr]:
    """Forms without floors, between which this one lies if it is linear in them."""
    floors = [part for part in form.atoms(sympy.floor) if not sympy.expand(form - form.coeff(part) * part).has(part)]
    ends = product(*((part.args[0], part.args[0] - 1) for part in floors))
    return [form.xreplace(dict(zip(floors, each, strict=True))) for each in ends]


def _settled(claim: Claim, J: Expr) -> tuple[Claim, int]:
    """The claim for large J, and the J from which it is that."""
    forms = [relation.lhs - relation.rhs for relation in claim.atoms(Relational)]
    forms += [form for part in claim.atoms(B) for form in (part.args[1], part.args[0] - part.args[1])]
    forms += [form for part in claim.atoms(BetaI) for form in part.args[:2]]
    forms += [part.args[0] for part in claim.atoms(b)]
    forms += [part.base for part in claim.atoms(sympy.Pow) if part.exp.is_negative]
    bounds = (bound for form in forms for bound in _bounds(form))
    polynomials = [form for form in bounds if form.free_symbols == {J} and form.is_polynomial(J)]
    roots = [root for form in polynomials for root in sympy.Poly(form, J).real_roots()]
    start = max([0, *(int(sympy.floor(root)) + 1 for root in roots)])
    decided = {each: each.subs(J, start) for each in claim.atoms(Relational) if each.lhs - each.rhs in polynomials}
    claim = claim.xreplace(decided)
    return claim.xreplace(
        {part: part.subs(J, start) for part in claim.atoms(B, BetaI) if part.args[2] in (0, 1)}
    ), start


def branches(claim: Claim) -> Iterator[Claim]:
    """The claim in each case of its conditions. One that only guards against nan need not be told apart."""
    unguarded = claim.replace(lambda part: isinstance(part, Piecewise), _unguarded)
    relations = sorted(unguarded.atoms(Relational), key=sympy.default_sort_key)
    if not relations or len(relations) > MOST_CONDITIONS:
        yield unguarded
    elif symbol := next((each.lhs for each in relations if _is_bound(each)), None):
        yield from _along(claim, [each for each in claim.atoms(Relational) if _is_bound(each) and each.lhs == symbol])
    else:
        for truth in (sympy.true, sympy.false):
            yield from branches(claim.xreplace({relations[0]: truth, relations[0].negated: ~truth}))


def _is_bound(relation: Relational) -> bool:
    return relation.lhs.is_Symbol and relation.rhs.is_number


def _along(claim: Claim, bounds: list[Relational]) -> Iterator[Claim]:
    """At each bound on one symbol, and in each stretch between them."""
    symbol, points = bounds[0].lhs, sorted({bound.rhs for bound in bounds})
    between = [points[0] - 1, *((low + high) / 2 for low, high in pairwise(points)), points[-1] + 1]
    seen = set()
    for point, is_bound in (*product(between, [False]), *product(points, [True])):
        truths = tuple(bound.subs(symbol, point) for bound in bounds)
        if truths not in seen:
            seen.add(truths)
            case = claim.xreplace(dict(zip(bounds, truths, strict=True)))
            yield from branches(_at(case, symbol, point) if is_bound else case)


def _at(claim: Claim, symbol: Expr, point: Expr) -> Claim:
    """A source that is 0/0 at the point has the value that l'Hôpital's rule gives. At a pole nothing is claimed."""
    source, right = claim.subs(symbol, point)
    if not source.has(nan, sympy.zoo) or claim[0].has(Piecewise):
        return Tuple(source, right)
    above, below = sympy.together(claim[0]).as_numer_denom()
    if not is_zero(above.subs(symbol, point)):
        return Tuple(source, nan)
    return Tuple(above.diff(symbol).subs(symbol, point) / below.diff(symbol).subs(symbol, point), right)


def _unguarded(cases: Piecewise) -> Expr:
    values = {value for value, _ in cases.args if value is not nan}
    return values.pop() if len(values) == 1 else cases


def agree(source: Expr, right: Expr) -> bool | None:
    """Whether two sides without cases are provably equal. None where the right side says that it has no value."""
    if right is nan or (right.has(sympy.zoo) and source.has(sympy.zoo, nan)):
        return None
    if source.has(Diverging) and not right.has(Diverging):
        source = _at_infinite_cutoff(source)
    if source.has(Diverging) and not right.has(Diverging):
        source = sympy.Add(*map(_at_infinite_cutoff, sympy.Add.make_args(source)))
    if _is_infinite(source) or _is_infinite(right):
        return _is_same_infinity(source, right)
    return is_zero(source - right)


def _at_infinite_cutoff(source: Expr) -> Expr:
    """The limit of a ratio of linear forms in diverging sums, which the fastest one decides. Any other is left."""
    sums = list(source.atoms(Diverging))
    fastest = next((one for one in sums if all((one.args[0] - other.args[0]).is_nonnegative for other in sums)), None)
    names = {part: sympy.Dummy(positive=True) for part in sums}
    above, below = sympy.together(source.xreplace(names)).as_numer_denom()
    if fastest is None or any(
        part.diff(name).has(*names.values()) for part in (above, below) for name in names.values()
    ):
        return source
    top, bottom = (part.diff(names[fastest]) for part in (above, below))
    if bottom != 0:
        return top / bottom
    return source if below.has(*names.values()) else oo * sympy.sign(sympy.factor(top / below))


def _is_infinite(side: Expr) -> bool:
    return not {oo, -oo}.isdisjoint(sympy.Mul.make_args(side))


def _is_same_infinity(one: Expr, other: Expr) -> bool:
    def direction(infinity: Expr) -> Expr:
        signs = infinity.xreplace({oo: sympy.S.One, -oo: sympy.S.NegativeOne})
        return signs.replace(sympy.sign, lambda factor: factor)

    return (
        _is_infinite(one) and _is_infinite(other) and bool(sympy.cancel(direction(one) / direction(other)).is_positive)
    )
