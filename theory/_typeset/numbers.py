"""Numbers that are too long to read."""

import decimal
from collections.abc import Callable

import sympy
from sympy import Basic, Expr, Rational
from sympy.printing.printer import Printer

from theory._algebra.sums import SizeSum

LONG = 10**15
"""A numerator or denominator from this size on is too long to read."""

DIGITS = 10


class Typeset(sympy.Symbol):
    """A symbol whose name is LaTeX already."""

    def _latex(self, printer: Printer) -> str:
        return self.name


class Decimal(Typeset):
    """A number that is cut short. It stands first in a product."""

    def sort_key(self, order: None = None) -> tuple[object, ...]:
        return sympy.S.One.sort_key(order)


def decimals(number: Expr, count: int = DIGITS) -> str:
    r"""The first digits, cut and not rounded, with dots if more follow.

    >>> print(decimals(Rational(2, 3)), decimals(Rational(1, 8)))
    0.6666666666\ldots 0.125
    """
    mantissa, _, power = f"{decimal.Decimal(str(number.evalf(3 * DIGITS))):e}".partition("e")
    head = decimal.Decimal(mantissa[: count + 1 + mantissa.startswith("-")])
    is_plain = -4 <= int(power) < 7
    digits = f"{decimal.Decimal(f'{head}e{power}') if is_plain else head:f}"
    is_exact = number.is_Rational and Rational(str(head)) * Rational(10) ** int(power) == number
    digits = digits.rstrip("0").rstrip(".") if is_exact else digits + r"\ldots"
    return digits if is_plain else rf"{digits} \times 10^{{{int(power)}}}"


def shortened(expression: Basic) -> Basic:
    """Long numbers as decimals. A polynomial keeps them whole, since its terms may cancel."""
    is_polynomial = any(x.base.is_Symbol and x.exp.is_Integer and x.exp > 2 for x in expression.atoms(sympy.Pow))
    if is_polynomial or not any(map(_is_long, expression.atoms(Rational))):
        return expression
    if isinstance(expression, Expr) and expression.is_number and expression.is_real:
        return _cut(expression)
    return _mapped(_mapped(expression, _rescaled), lambda part: _cut(part) if _is_long(part) else part)


def _mapped(expression: Basic, change: Callable[[Basic], Basic]) -> Basic:
    """From the leaves up. The weights of a named sum stay numbers."""
    if expression.args and not isinstance(expression, SizeSum):
        expression = expression.func(*(_mapped(part, change) for part in expression.args))
    return change(expression)


def _rescaled(part: Basic) -> Basic:
    """A sum, with a huge common scale taken out."""
    if not part.is_Add or min(scales := [abs(term.as_coeff_Mul()[0]) for term in part.args]) < LONG:
        return part
    scale = max(scales)
    return sympy.Mul(scale, sympy.Add(*(term / scale for term in part.args)), evaluate=False)


def _cut(number: Expr) -> Expr:
    return -_cut(-number) if number.evalf() < 0 else Decimal(decimals(number))


def _is_long(number: Basic) -> bool:
    return number.is_Rational and any(part >= LONG and not _as_power(part) for part in (abs(number.p), number.q))


def whole(number: int) -> str:
    """Its digits, or a power of 2 or 10."""
    return (number >= LONG and _as_power(number)) or str(decimal.Decimal(number))  # str(int) stops at 4300 digits


def _as_power(number: int) -> str | None:
    twos = (number & -number).bit_length() - 1
    if number >> twos == 1:
        return f"{{2^{{{twos}}}}}"
    return f"{{10^{{{twos}}}}}" if 0 < number.bit_length() - 3 * twos <= twos and number == 10**twos else None


def digits_of(value: Expr) -> list[Expr]:
    """One more side for an equation, if the value is a number whose form does not show its digits."""
    is_shown = (
        not value.is_number or (value.is_Rational and value.q <= 12) or value.is_infinite or shortened(value) != value
    )
    return [] if is_shown or value is sympy.nan else [Typeset(decimals(value))]
