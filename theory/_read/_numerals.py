"""Numbers as people write them, with a decimal point or comma, and with marks between the thousands."""

import re
import unicodedata
from fractions import Fraction

_NUMERAL = {
    point: re.compile(
        rf"\+?(?=[{point}]?\d)(?P<whole>\d{{0,100}}"
        rf"|[1-9]\d{{0,2}}(?P<mark>[{other} '’_])(?:\d\d\d?(?P=mark)){{0,9}}\d{{3}})"
        rf"(?:[{point}](?P<part>\d{{0,100}}))?(?P<exponent>[eE][+-]?0?[12]?\d?\d)?",
        re.ASCII,
    )
    for point, other in (".,", ",.")
}


def number(text: str, point: str = ".") -> Fraction | None:
    """The number of at least 0 that `text` is, where `point` marks the decimals, or None.

    >>> number("1,250"), number("1,250", ","), number("0,250"), number("2.5e3")
    (Fraction(1250, 1), Fraction(5, 4), None, Fraction(2500, 1))
    """
    if not (match := _NUMERAL[point].fullmatch(unicodedata.normalize("NFKC", text))):
        return None
    whole = re.sub(r"\D", "", match["whole"])
    return Fraction(f"0{whole}.{match['part'] or 0}{match['exponent'] or ''}")


def whole_number(text: str) -> int | None:
    """The integer that `text` is, if it is one: -12, 12.0, 1.2e1 or 1,200."""
    if text.isdecimal() and len(text) <= 100:
        return int(text)
    if text[:1] == "-" and text[1:].isdecimal() and len(text) <= 100:
        return int(text)
    value = number(text) if text[:1].isdecimal() and " " not in text and "_" not in text else None
    return int(value) if value is not None and value.denominator == 1 else None


def is_number(text: str) -> bool:
    """Whether `text` is a number or a percentage, in either convention."""
    text = text.removeprefix("-").rstrip("% \xa0\u202f")
    return number(text) is not None or number(text, ",") is not None
