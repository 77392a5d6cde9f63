"""Text as LaTeX that any pdflatex sets, with no package and no command of the user's."""

import re
import unicodedata

RUN = 12
"""A longer word may break after this many characters, so that a path never overflows its line."""

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau upsilon phi chi psi omega"  # noqa: E501
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = {chr(ord("α") + i): name for i, name in enumerate(_GREEK.split()) if name != "-"}
GREEK |= dict(zip("ΓΔΘΛΞΠΣΥΦΨΩ", _CAPITALS.split(), strict=True))

_SIGNS = "langle rangle lfloor rfloor le ge ne approx simeq propto to infty pm times cdot int surd"
SIGNS = GREEK | dict(zip("⟨⟩⌊⌋≤≥≠≈≃∝→∞±×·∫√", _SIGNS.split(), strict=True))
_MATH = {sign: rf"\{name} " for sign, name in SIGNS.items()}
_MATH |= {"−": "-", "′": "{}'", "²": "{}^2", "³": "{}^3", "₀": "{}_0", "₁": "{}_1", "₂": "{}_2", "½": "1/2"}

_TEXT = {sign: "\\" + sign for sign in "#$%&_{}"} | {sign: f"${math.strip()}$" for sign, math in _MATH.items()}
_TEXT |= {sign: f"${sign}$" for sign in "<>|"} | {"\\": r"$\backslash$", "^": r"\^{}", "~": r"\~{}", "`": r"\`{}"}
_TEXT |= {'"': "''", "“": "``", "”": "''", "‘": "{}`", "’": "'", "–": "--{}", "—": "---{}"}
_TEXT |= {sign: rf"{{\{name}}}" for sign, name in zip("ßæÆœŒøØłŁı", "ss ae AE oe OE o O l L i".split(), strict=True)}  # noqa: SIM905
_ACCENTS = dict(
    zip(map(chr, [*range(0x300, 0x305), 0x306, 0x307, 0x308, 0x30A, 0x30B, 0x30C, 0x327]), "`'^~=u.\"rHvc", strict=True)
)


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


def with_ell(math: str) -> str:
    """The paper writes the letter l as ℓ."""
    return re.sub(r"\\text\{[^{}]*\}|\\[a-zA-Z]+|[a-zA-Z]{2,}|(l)", _ell, math)


def _ell(found: re.Match[str]) -> str:
    return r"\ell" if found[1] else found[0]
