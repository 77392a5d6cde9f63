"""How wide TeX sets a formula: an estimate in points, at 10 pt, that errs on the wide side."""

import re
from functools import lru_cache
from typing import Literal

Style = Literal["display", "text", "script"]

_TOKEN = re.compile(r"\\(?:left|right)(?:\\[a-zA-Z]+|\\?.)|\\[a-zA-Z]+|\\.|\S")
_GROUPS = {
    0: r"\displaystyle \mathcal \mathrm \text \limits \! \allowbreak $ &",
    3: r". \, \: \Bigl \Bigr '",
    4: r"( ) [ ] | \langle \rangle \operatorname",
    4.5: r", ; : i l t c \lfloor \rfloor",
    5: r"\{ \} 0 1 2 3 4 5 6 7 8 9 / e j q r s \backslash",
    6: r"a b h k n p u v x y z \zeta \kappa \lambda \ell",
    9: r"m w \Delta",
    10: r"\quad \infty",
    11: "M W",
    12: r"\ln \sqrt",
    15: r"\ldots \sum \int",
    20: r"\max \min \exp \lim \sin \cos \tan \log",
}
_WIDTHS = {token: points for points, tokens in _GROUPS.items() for token in tokens.split()}
_SPACED = {*"+-=<>", *r"\times \cdot \leq \geq \le \neq \simeq \wedge \vee".split()}  # noqa: SIM905
_TALL = {r"\frac", r"\dfrac", r"\sum", r"\sqrt", r"\int", r"\binom"}


@lru_cache(maxsize=4096)
def width(formula: str) -> float:
    r"""Of a formula in a display.

    >>> width(r"\frac{12}{3}") < width("12 + 3")
    True
    """
    if found := re.search(r"\\begin\{cases\}((?:(?!\\begin\{cases).)*?)\\end\{cases\}", formula, re.DOTALL):
        rows = [row.partition("&") for row in re.split(r"\\\\(?:\[\w+\])?", found[1])]
        inner = 24 + max(width(row[0]) for row in rows) + max(width(row[2]) for row in rows)
        return inner + width(formula[: found.start()] + formula[found.end() :])
    formula = re.sub(r"\\text\{[^{}]*\}", lambda text: text[0].replace(" ", r"\,"), formula)
    return _row(_TOKEN.findall(formula)[::-1], "display")


def _row(stack: list[str], style: Style) -> float:
    """Take tokens up to the end of the group."""
    total = 0.0
    while stack and stack[-1] != "}" and not stack[-1].startswith(r"\right"):
        total += _item(stack, style)
    del stack[-1:]
    return total


def _item(stack: list[str], style: Style) -> float:
    token = stack.pop() if stack else ""
    if token == "{":
        return _row(stack, style)
    if token in ("^", "_"):
        first = 0.5 + 0.82 * _item(stack, "script")
        return max(first, _item(stack, "script")) if stack[-1:] in (["^"], ["_"]) else first
    if token == r"\sum" and style == "display" and stack[-1:] == ["_"]:  # its limits stand above and below it
        return 3.5 + max(15, _item(stack, style))
    if token in (r"\frac", r"\dfrac", r"\binom"):
        inner: Style = "script" if style == "script" else "text"
        return max(_item(stack, inner), _item(stack, inner)) + (16 if token == r"\binom" else 4.2)
    if token.startswith(r"\left"):
        before, between = stack.copy(), _row(stack, style)
        held = set(before[len(stack) :])
        return between + (19.5 if held & _TALL else 12.6 if held & {"^", "_"} else 11.2)
    if token in _SPACED:
        return 7.8 if style == "script" else 13.4
    return _WIDTHS.get(token, 9.2 if token.isupper() else 6.6)
