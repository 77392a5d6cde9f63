"""LaTeX to paste into a paper. It needs only amsmath, and fits a column of revtex4-2."""

import re
import reprlib
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any

import sympy

from theory._base.errors import ModelError
from theory._parts.sizes import Sizes
from theory._question.model import Model, as_model, population
from theory._results.derivations import Derivation

from .describe import describe
from .layout import Layout
from .sheet import sheet
from .text import escaped, prose

__all__ = ["latex"]

_OPENING = "\\begingroup\n\\allowdisplaybreaks\n\\setlength{\\emergencystretch}{\\linewidth}"
_CLOSING = "\\par\n\\endgroup\n"
_DOCUMENT = "\\documentclass{article}\n\\usepackage{amsmath}\n\\begin{document}\n%s\\end{document}\n"


def latex(
    subject: Any, *, standalone: bool = False, title: str | None = None, label: str | None = None, N: Any = None
) -> str:
    r"""LaTeX in the paper's notation, for an expression, a derivation, a model or the table of regimes.

    A model, or bare sizes, gives the sheet of all results that apply, among `N` agents or for N → ∞. The output is a
    fragment, or with `standalone` a document. Its equations carry labels that start with `label`, by default "eq".
    An expression, or a `sympy.Eq`, gives a bare formula for math mode, unless one of these options asks for more.
    The `title` is text, and never LaTeX.

    >>> from theory import PowerLaw, mean_size
    >>> print(latex(mean_size(PowerLaw(3.5))))
    \frac{\zeta(5/2,3)}{\zeta(7/2,3)}
    """
    if not (title is None or isinstance(title, str)):
        raise ModelError(f"the title {reprlib.repr(title)} is no text; give a string")
    if not (label is None or (isinstance(label, str) and re.fullmatch(r"[A-Za-z0-9:._-]+", label))):
        raise ModelError(f"the label {reprlib.repr(label)} is not valid; use only letters, digits and : . _ -")
    if N is not None and not isinstance(subject, Model | Sizes):
        raise ModelError(f"N = {reprlib.repr(N)} is for the sheet of a model; give it to the closed form or to derive")
    layout = Layout(label or "eq")
    if (sides := _sides(subject)) and not (standalone or title or label):
        return layout.formula(sides)
    heading, blocks = ("", [layout.equation(sides, end="")]) if sides else _contents(subject, N, layout)
    heading = escaped(title if title is not None else heading * standalone)
    fragment = "\n".join([_OPENING, *[rf"\subsection*{{{heading}}}"] * bool(heading), *blocks, _CLOSING])
    return _DOCUMENT % fragment if standalone else fragment


def _sides(subject: Any) -> list[sympy.Basic]:
    if isinstance(subject, sympy.Eq):
        return list(subject.args)
    is_formula = isinstance(subject, sympy.Basic | Real) and not isinstance(subject, bool)
    return [sympy.sympify(subject, strict=True)] if is_formula else []


def _contents(subject: Any, N: Any, layout: Layout) -> tuple[str, Iterable[str]]:
    """The title of a document, and its paragraphs and displays."""
    if isinstance(subject, Model | Sizes):
        return "Majority-rule dynamics with random group sizes", sheet(as_model(subject), population(N), layout)
    if isinstance(subject, Derivation):
        return f"Derivation: {subject.quantity.replace('_', ' ')}", _steps(subject, layout)
    from . import regimes  # it loads SciPy

    if isinstance(subject, regimes.Regimes):
        return "Large-N regimes of a power law", regimes.table(subject, layout)
    raise ModelError(
        f"{reprlib.repr(subject)} is a {type(subject).__name__}, which has no LaTeX form; "
        "give a SymPy expression, a derivation, a model, sizes, or theory.asymptotic.regimes()"
    )


def _steps(derivation: Derivation, layout: Layout) -> Iterator[str]:
    yield from describe(derivation.model, derivation.N, layout, derivation.quantity)
    for number, step in enumerate(derivation.steps, 1):
        yield "\n" * (number == 1) + prose(step.reason)
        yield layout.equation(step.sides, f"{derivation.quantity}:{number}")
