"""Where a result holds: conditions that numbers decide, and cases for the symbols that remain."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

import sympy
from sympy import And, Dummy, Expr, Not, Or, false, nan, true
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from theory.symbols import c

from .logic import simplest
from .piecewise import Piecewise, is_finite

Case = tuple[Expr, Boolean]
"""A value, and where it is taken unless an earlier case applies."""


class Condition(NamedTuple):
    """Something that a step of a derivation needs."""

    holds: Boolean
    """In the model's own symbols; `true` once it is known to hold."""
    words: str
    """A clause that can follow "provided that", with its mathematics between dollar signs."""


def cases_of(value: Expr) -> list[Case]:
    """The cases of an expression. One without any has a single case, which always applies."""
    folded = sympy.piecewise_fold(value) if value.has(sympy.Piecewise) else value
    return list(folded.args) if isinstance(folded, sympy.Piecewise) else [(folded, true)]


def apart(value: Expr) -> Iterator[Case]:
    """The same cases, each of which now says that those before it do not apply."""
    remaining = true
    for part, case in cases_of(value):
        yield part, simplest(remaining & case)
        remaining &= ~case


def by_cases(cases: Iterable[Case]) -> Expr:
    """One flat expression, from values that may have cases of their own. Where none applies it is nan."""
    flat = [
        (value, And(outer, inner))
        for whole, outer in cases
        for value, inner in (whole.args if isinstance(whole, sympy.Piecewise) else [(whole, true)])
    ]
    return flat[0][0] if flat and flat[0][1] is true else Piecewise(*flat, (nan, true))


def each_case(value: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """The same cases, with each value changed."""
    return by_cases((part if part is nan else change(part), case) for part, case in cases_of(value))


def where(value: Expr, test: Callable[[Expr], Boolean]) -> Boolean:
    """Where an expression with cases passes a test."""
    verdicts = [(case, false if part is nan else test(part)) for part, case in cases_of(value)]
    passes = false
    for case, verdict in reversed(verdicts):
        passes = _choice(case, verdict, passes)
    return passes


def _choice(case: Boolean, then: Boolean, otherwise: Boolean) -> Boolean:
    if then == otherwise:
        return then
    first = case if then is true else then if otherwise is true else And(case, then)
    second = otherwise if then is true else And(Not(case), otherwise)
    return Or(first, second)


def tidied(value: Expr) -> Expr:
    """Without the cases that cannot be reached, and with each of the others as short as those before it allow."""
    cases, remaining = [], true
    for part, case in value.args if isinstance(value, sympy.Piecewise) else [(value, true)]:
        if (short := simplest(case, remaining)) is not false:
            cases.append((shortest(part), short))
            remaining &= ~case
    return by_cases(cases)


def shortest(formula: Expr) -> Expr:
    """The shortest of a few equal forms. A polynomial in c is never multiplied out, since floats would cancel in it."""
    plain, parts = _as_fraction(formula)
    if plain is None:
        return formula
    forms = [sympy.factor_terms(sympy.together(plain)), factored := sympy.factor(plain)]
    if sympy.numer(factored).is_Add and not formula.has(c):
        forms.append(sympy.expand_mul(factored))
    return _with_numerator_once(min((formula, *(form.xreplace(parts) for form in forms)), key=lambda f: len(str(f))))


def _with_numerator_once(formula: Expr) -> Expr:
    """a/(a + b) as 1/(1 + b/a) for a positive sum a. Unlike 1 − b/(a + b), that loses no digits."""
    above, below = sympy.fraction(formula)
    is_twice = above.is_Add and set(above.args) < set(below.args) and above.is_positive
    return 1 / (1 + (below - above) / above) if is_twice and not formula.is_number else formula


def _as_fraction(formula: Expr) -> tuple[Expr | None, dict[Dummy, Expr]]:
    """A rational function, with a letter for each other part; None if factoring it would not pay."""
    letters: dict[Expr, Dummy] = {}

    def masked(part: Expr) -> Expr:
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer and abs(part.exp) < 30):
            return part.func(*map(masked, part.args))
        return part if part.is_Rational or part.is_Symbol else letters.setdefault(part, Dummy())

    if formula.is_Atom or (formula.is_number and formula.has(sympy.Function)) or not is_finite(formula):
        return None, {}
    plain = masked(formula)
    has_few_digits = all(max(abs(number.p), number.q) < 10**50 for number in plain.atoms(sympy.Rational))
    is_short = len(letters) < 5 and has_few_digits and sympy.count_ops(plain) < 120
    return plain if is_short else None, {letter: part for part, letter in letters.items()}


def compared_with_zero(value: Expr, relation: type[Relational], positive: Collection[Expr] = ()) -> Boolean:
    """`relation(value, 0)`: decided for a number, and else without the factors whose sign is known or `positive`."""
    plain, parts = _as_fraction(value)
    if not value.is_number:
        value = sympy.factor_terms(value) if plain is None or parts else sympy.factor(value)
    core = sympy.Mul(*(_sign_if_known(factor, positive) for factor in sympy.Mul.make_args(value)))
    if len(core.free_symbols) == 1 and core.is_polynomial():
        (symbol,) = core.free_symbols
        if (slope := core.diff(symbol)).is_number and (direction := sign_of(slope)):
            bound = -core.subs(symbol, 0) / slope
            facing = relation if direction > 0 else relation(symbol, bound, evaluate=False).reversed.func
            return facing(symbol, bound)
    return relation(core, 0)


def _sign_if_known(factor: Expr, positive: Collection[Expr]) -> Expr:
    if factor.is_number:
        return sympy.Integer(sign_of(factor))
    if isinstance(factor, sympy.sign):
        return factor.args[0]
    base, exponent = factor.as_base_exp()
    if exponent.is_Integer and (base in positive or -base in positive):
        return sympy.Integer(1 if base in positive else -1) ** exponent
    return sympy.S.One if factor.is_positive else sympy.S.NegativeOne if factor.is_negative else factor


def sign_of(number: Expr) -> int:
    """The sign of a number, from its digits. One that cancels to a hundred of them is zero."""
    value = number if number.is_Number else number.evalf(5)
    return 0 if value.is_Float and value._prec == 1 else int(sympy.sign(value))
