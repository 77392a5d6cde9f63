"""The LaTeX of a formula as plain text, so that a terminal shows the same forms as a page."""

import re

from .text import SIGNS

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\\\(?:\[\w+\])?|\\[a-zA-Z]+|\\.|\s+|.")
_WORDS = "ln log exp sin cos tan sinh cosh tanh max min lim bmod"
_SILENT = (
    "left right Bigl Bigr displaystyle limits ! mathcal mathrm text operatorname allowbreak begin{cases} end{cases}"
)
_TEXT = {f"\\{name}": sign for sign, name in SIGNS.items()} | {f"\\{word}": word for word in _WORDS.split()}
_TEXT |= {f"\\{name}": "" for name in _SILENT.split()} | {f"\\{sign}": sign for sign in "{}#_%&$"}
_TEXT |= {r"\geq": "≥", r"\leq": "≤", r"\neq": "≠", r"\ell": "l", r"\sum": "Σ", r"\partial": "∂", r"\backslash": "\\"}
_TEXT |= {r"\ldots": "…", r"\dots": "…", r"\quad": "  ", r"\,": " ", "\\ ": " ", "&": " "}
_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_ONE_PIECE = re.compile(r"[\w⟨⟩.…'√⁻]+|[-+]?")


def is_known(math: str) -> bool:
    """Whether it is harmless: its braces match, and it has only the commands of plain mathematics."""
    commands = set(re.findall(r"\\[a-zA-Z]+|\\.", math)) - {r"\frac", r"\binom", r"\sqrt"}
    is_plain = math.isascii() and not re.search(r"[%#&]|\^\^", math)
    return is_plain and commands <= _TEXT.keys() and math.count("{") == math.count("}")


def plain(math: str) -> str:
    r"""The text for some LaTeX.

    >>> print(plain(r"\frac{\sqrt{1 - x^{2}}}{2 \alpha} \le \sum_{n=3}^{\infty} b_{j}"))
    √(1 - x²)/(2 α) ≤ Σ_(n=3)^∞ b_j
    """
    math = re.sub(r"\\(?:left|right)\.|(?<=\\Delta) |(?<=\\langle) |(?<= \}) | (?=\\text\{[ ,])", "{}", math)
    return _group(_TOKEN.findall(math.replace(r"\dfrac", r"\frac"))[::-1])


def _group(stack: list[str]) -> str:
    text = ""
    while stack and stack[-1] != "}":
        is_fraction = stack[-1] == r"\frac"
        item = _item(stack)
        following = next((token for token in reversed(stack) if not token.isspace()), "")
        is_factor = is_fraction and re.match(r"[\w(\[{]|\\(?!right|Bigr|quad|text|end|\\|le|ge|sim|\})", following)
        text += f"({item})" if is_factor else item
    del stack[-1:]
    return text


def _item(stack: list[str]) -> str:
    token = stack.pop() if stack else ""
    if token == "{":
        return _group(stack)
    if token == r"\frac":
        above, below = _item(stack), _item(stack)
        return f"{above if not re.search('[-+] ', _outside(above)) else f'({above})'}/{_enclosed(below)}"
    if token == r"\binom":
        return f"C({_item(stack)}, {_item(stack)})"
    if token == r"\sqrt":
        return "√" + _enclosed(_item(stack))
    if token in ("^", "_"):
        script = _item(stack)
        is_power = token == "^" and re.fullmatch(r"-?\d+", script)
        return script.translate(_SUPERSCRIPTS) if is_power else token + (script if script == "∞" else _enclosed(script))
    return "\n" if token.startswith("\\\\") else " " if token.isspace() else _TEXT.get(token, token.lstrip("\\"))


def _outside(text: str) -> str:
    """Without what stands in brackets."""
    count = 1
    while count:
        text, count = re.subn(r"[(\[{][^()\[\]{}]*[)\]}]", "", text)
    return text


def _enclosed(text: str) -> str:
    is_one = _ONE_PIECE.fullmatch(_outside(text := text.strip()))
    return text if is_one else f"({text})"
