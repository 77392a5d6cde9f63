"""Write formulas as a person would: factored, with 1 − c and not c − 1, and without cancellation at small x."""

from collections.abc import Iterable

import sympy
from sympy import Expr

from theory.symbols import c, n


def factored(formula: Expr) -> Expr:
    """A product in which each factor is positive for large n, and for small values of the other symbols."""
    number, product = sympy.factor(formula).as_coeff_Mul()
    factors = []
    for base, power in (factor.as_base_exp() for factor in sympy.Mul.make_args(product)):
        is_reversed = base.is_Add and power.is_Integer and _is_negative(base)
        number *= (-1) ** power if is_reversed else 1
        factors.append((-base if is_reversed else base) ** power)
    return _times(number, sympy.Mul(*factors))


def _times(number: Expr, product: Expr) -> Expr:
    """SymPy would multiply a number into a sum."""
    return sympy.Mul(number, product, evaluate=False) if product.is_Add and number != 1 else number * product


def _is_negative(polynomial: Expr) -> bool:
    def rank(term: Expr) -> tuple[Expr, Expr, tuple[object, ...]]:
        powers = term.as_coeff_Mul()[1].as_powers_dict()
        others = sum(power for base, power in powers.items() if base not in (1, n) and power.is_Number)
        return -powers.get(n, 0), others, term.as_coeff_Mul()[1].sort_key()

    return bool(min(polynomial.args, key=rank).as_coeff_Mul()[0] < 0)


def power_of(factor: Expr, product: Expr) -> Expr:
    """How often a factored product holds this factor."""
    return sympy.S(product.as_powers_dict().get(factor, 0))


def with_common_factor(terms: Iterable[Expr]) -> Expr:
    """The sum of factored terms, with all that they share taken out."""
    terms = [term for term in terms if term != 0]
    if len(terms) < 2:
        return sympy.Add(*terms)
    numbers, products = zip(*(term.as_coeff_Mul() for term in terms), strict=True)
    number = sympy.gcd(numbers) * (-1 if max(numbers) < 0 else 1)
    powers = {base: [power_of(base, product) for product in products] for base in products[0].as_powers_dict()}
    shared = sympy.Mul(
        *(
            base ** min(each, key=abs)
            for base, each in powers.items()
            if all(k.is_Integer and k * each[0] > 0 for k in each)
        )
    )
    return _times(
        number,
        shared * sympy.Add(*(a / number * (product / shared) for a, product in zip(numbers, products, strict=True))),
    )


def collected(total: Expr, x: sympy.Symbol) -> Expr:
    """A sum of rational functions times roots and functions of x, with one factored coefficient for each."""
    named: dict[Expr, Expr] = {}

    def name(part: Expr) -> Expr:
        if not part.is_Pow:
            return named.setdefault(part.func(*map(factored, part.args)), sympy.Dummy())
        base = 1 - factored(1 - part.base) if part.base.is_Add else part.base
        return base ** (part.exp - sympy.S.Half) * named.setdefault(sympy.sqrt(base), sympy.Dummy())

    roots = {part for part in total.atoms(sympy.Pow) if (2 * part.exp).is_odd and part.free_symbols}
    rational = total.xreplace({part: name(part) for part in total.atoms(sympy.Function) | roots})
    parameters = sorted(rational.free_symbols - {x, c, *named.values()}, key=str)
    try:
        field = sympy.field([*named.values(), *parameters, x, c], sympy.QQ)[0]
        fraction = field(rational)
    except ValueError:  # a probability such as 1/√2
        return total
    by_parameters: dict[Expr, dict[Expr, Expr]] = {}
    for powers, above in sympy.Poly(fraction.numer.as_expr(), *named.values(), *parameters, n).terms():
        part, factor = (
            sympy.Mul(*map(sympy.Pow, named, powers)),
            sympy.Mul(*map(sympy.Pow, parameters, powers[len(named) :])),
        )
        by_parameters.setdefault(factor, {})[part] = factored(
            above / fraction.denom.as_expr().xreplace({name: part for part, name in named.items()})
        )
    return with_common_factor(factor * _combined(terms, x) for factor, terms in by_parameters.items())


def _combined(terms: dict[Expr, Expr], x: sympy.Symbol) -> Expr:
    """The sum of parts, each times its coefficient."""
    root = next((part for part in terms if part.is_Pow and part.base.is_Add), None)
    if root and set(terms) == {1, root} and (stable := _without_cancellation(terms[sympy.S.One], terms[root], root, x)):
        return stable
    return with_common_factor(_joined(coefficient, part) for part, coefficient in terms.items())


def _joined(coefficient: Expr, part: Expr) -> Expr:
    """A root takes in the powers of its radicand."""
    while part.is_Pow and part.base.is_Add and sympy.rem(sympy.denom(coefficient), part.base) == 0:
        coefficient, part = factored(coefficient * part.base), part / part.base
    return coefficient * part


def _without_cancellation(U: Expr, V: Expr, root: Expr, x: sympy.Symbol) -> Expr | None:
    """U + V r as (U² − V² r²)/(U − V r), if both terms diverge as x → 0, and the denominator has no zero."""
    if power_of(x, U) >= 0 or sympy.Tuple(U, V, root).free_symbols != {x}:
        return None
    top, bottom = factored(-V / U).as_numer_denom()
    norm = factored(bottom**2 - top**2 * root**2)
    rest = sympy.Poly(norm / x ** power_of(x, norm), x)
    if rest.count_roots(0, 1) > int(rest.eval(1) == 0):
        return None
    sign = sympy.sign(bottom.subs(x, 0))
    return factored(sign * U * norm / bottom) / (sign * bottom + sign * top * root)
