"""Text as LaTeX that any pdflatex sets, with no package and no command of the user's."""

import re
import unicodedata
from itertools import groupby

RUN = 12
"""A longer word may break after this many characters, so that a path never overflows its line."""

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau upsilon phi chi psi omega"  # noqa: E501
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = {chr(ord("α") + i): name for i, name in enumerate(_GREEK.split()) if name != "-"}
GREEK |= dict(zip("ΓΔΘΛΞΠΣΥΦΨΩ", _CAPITALS.split(), strict=True))

_SIGNS = "langle rangle lfloor rfloor le ge ne approx simeq propto to infty pm times cdot int surd"
_MATH = {sign: rf"\{name} " for sign, name in (*GREEK.items(), *zip("⟨⟩⌊⌋≤≥≠≈≃∝→∞±×·∫√", _SIGNS.split(), strict=True))}
_MATH |= {"−": "-", "′": "{}'", "²": "{}^2", "³": "{}^3", "₀": "{}_0", "₁": "{}_1", "₂": "{}_2", "½": "1/2"}

_TEXT = {sign: "\\" + sign for sign in "#$%&_{}"} | {sign: f"${math.strip()}$" for sign, math in _MATH.items()}
_TEXT |= {sign: f"${sign}$" for sign in "<>|"} | {"\\": r"$\backslash$", "^": r"\^{}", "~": r"\~{}", "`": r"\`{}"}
_TEXT |= {'"': "''", "“": "``", "”": "''", "‘": "{}`", "’": "'", "–": "--{}", "—": "---{}"}
_TEXT |= {sign: rf"{{\{name}}}" for sign, name in zip("ßæÆœŒøØłŁı", "ss ae AE oe OE o O l L i".split(), strict=True)}  # noqa: SIM905
_ACCENTS = dict(
    zip(map(chr, [*range(0x300, 0x305), 0x306, 0x307, 0x308, 0x30A, 0x30B, 0x30C, 0x327]), "`'^~=u.\"rHvc", strict=True)
)

_PLAIN_MATH = rf"[\d=+/(),.\[\]{''.join(_MATH)}-]"
_SCRIPT = r"(?<![²³₀₁₂′])[_^](?:[a-z\d]|\([a-z\d+−-]+\))(?![_^a-zA-Z\d])"
_FORMULA = re.compile(rf"(?!(?:a|A)$)(?:(?:{_PLAIN_MATH}|dc|[a-zA-Z](?![a-zA-Z]))(?:{_SCRIPT})?){{1,{RUN}}}", re.ASCII)


def escaped(text: str) -> str:
    r"""The text itself. A character that TeX's basic fonts lack appears as its code point.

    >>> print(escaped("5% of é_中"))
    5\% of \'{e}\_[U+4E2D]
    """
    return " ".join(map(_word, unicodedata.normalize("NFC", text).split()))


def _word(word: str) -> str:
    letters = list(map(_letter, word))
    run = RUN if word.isascii() else RUN // 3
    parts = ("".join(letters[start : start + run]) for start in range(0, len(letters), run))
    return re.sub("-(?=-[^{-]|-$)", "-{}", (r"\allowbreak{}" if len(word) > 2 * run else "").join(parts))


def _letter(letter: str) -> str:
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if letter in _TEXT or " " < letter <= "~":
        return _TEXT.get(letter, letter)
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"[U+{ord(letter):04X}]"


def prose(sentence: str) -> str:
    r"""A sentence in which the words that are plainly formulas are set as formulas.

    >>> print(prose("It is 2^(2−n) S_n, at c = 1/2."))
    It is $2^{2-n} S_n$, at $c = 1/2$.
    """
    runs = groupby(sentence.split(), key=lambda word: bool(_FORMULA.fullmatch(word)))
    return " ".join((_formula if is_formula else escaped)(" ".join(words)) for is_formula, words in runs)


def _formula(words: str) -> str:
    body = words.rstrip(".,")
    math = re.sub(r"([_^])\((.*?)\)", r"\1{\2}", body).replace("l", r"\ell ").replace("A_1", r"\mathcal{A}_1")
    math = re.sub(r"√([a-zA-Z\d])(?![_^])", r"\\sqrt{\1}", math)
    return (f"${''.join(_MATH.get(sign, sign) for sign in math).strip()}$" if body else "") + words[len(body) :]
