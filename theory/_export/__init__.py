"""LaTeX to paste into a paper. It needs only amsmath, and fits a column of revtex4-2."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Callable
from numbers import Real
from typing import TYPE_CHECKING

import sympy

from theory._base.errors import ModelError
from theory._base.numbers import Number
from theory._parts.sizes import Sizes
from theory._question.model import Model, as_model, population
from theory._results.derivations import Derivation
from theory._typeset.layout import COLUMN, rows
from theory._typeset.notation import as_side
from theory._typeset.page import LatexPage, MarkdownPage, Page, aligned
from theory._typeset.text import escaped

from .sheet import sheet

if TYPE_CHECKING:
    from theory.asymptotic._regimes import Regimes

__all__ = ["latex"]

_OPENING = "\\begingroup\n\\allowdisplaybreaks\n\\setlength{\\emergencystretch}{\\linewidth}"
_CLOSING = "\\par\n\\endgroup\n"
_DOCUMENT = "\\documentclass{article}\n\\usepackage{amsmath}\n\\begin{document}\n%s\\end{document}\n"


class Source(str):
    """LaTeX source, which Jupyter shows typeset. It copies and pickles as a plain string."""

    _repr_markdown_: Callable[[], str]

    def __new__(cls, text: str, as_markdown: Callable[[], str]) -> Source:
        source = super().__new__(cls, text)
        source._repr_markdown_ = as_markdown
        return source

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


def latex(
    subject: sympy.Basic | float | Derivation | Model | Sizes | Regimes,
    *,
    standalone: bool = False,
    title: str | None = None,
    label: str | None = None,
    N: Number | None = None,
    shorten: bool = True,
) -> str:
    r"""LaTeX in the paper's notation, for an expression, a derivation, a model or the table of regimes.

    Parameters
    ----------
    subject : expression, sympy.Eq, Derivation, Model, sizes or table of regimes
        A model, or bare sizes, gives the sheet of all results that apply.
    standalone : bool
        Whether to give a whole document, and not a fragment to paste.
    title : str, optional
        A heading. It is text, and never LaTeX.
    label : str, optional
        How the labels of the equations start. The default is "eq".
    N : int or symbol, optional
        For a sheet, the number of agents. The default is N → ∞.
    shorten : bool
        Whether to search for a shorter form of each result.

    Returns
    -------
    str
        For an expression it is a bare formula for math mode. With `standalone`, `title` or `label` it is a numbered
        equation, followed by the definitions of its notation. Jupyter shows the string typeset, and ``print`` shows
        its source.

    Notes
    -----
    It needs only amsmath, and fits a column of two-column revtex4-2. What is printed equals the expression, but a
    shorter form may lose digits in floats where the expression does not: compute with `lambdify`.

    Examples
    --------
    >>> from theory import PowerLaw, latex, mean_size
    >>> print(latex(mean_size(PowerLaw(3.5))))
    \frac{\zeta(5/2,3)}{\zeta(7/2,3)}
    """
    if not (title is None or isinstance(title, str)):
        raise ModelError(f"the title {reprlib.repr(title)} is no text; give a string")
    if not (label is None or (isinstance(label, str) and re.fullmatch(r"[A-Za-z0-9:._-]+", label))):
        raise ModelError(f"the label {reprlib.repr(label)} is not valid; use only letters, digits and : . _ -")
    if N is not None and not isinstance(subject, Model | Sizes):
        raise ModelError(f"N = {reprlib.repr(N)} is for the sheet of a model; give it to the closed form or to derive")
    formulas = _formulas(subject)
    is_free = len(formulas) == 1 or any(formula.is_Atom for formula in formulas)  # an identity keeps both its forms

    def fill(page: Page) -> str:
        if not formulas:
            return _write(subject, N, page)
        page.equation(formulas, "", as_given=0 if is_free else 2)
        return ""

    def as_markdown() -> str:
        fill(page := MarkdownPage(shorten=shorten))
        return f"#### {page.literal(title)}\n\n{page}" if title else str(page)

    if formulas and not (standalone or title or label):
        sides = [as_side(formula, shorten=shorten and is_free) for formula in formulas]
        return Source(aligned(rows(sides, "=", COLUMN)), as_markdown)
    own_title = fill(page := LatexPage(label or "eq", shorten=shorten))
    heading = escaped(title if title is not None else own_title * standalone)
    fragment = "\n".join([_OPENING, *[rf"\subsection*{{{heading}}}"] * bool(heading), str(page), _CLOSING])
    return Source(_DOCUMENT % fragment if standalone else fragment, as_markdown)


def _formulas(subject: object) -> list[sympy.Basic]:
    if isinstance(subject, sympy.Eq):
        return list(subject.args)
    is_formula = isinstance(subject, sympy.Basic | Real) and not isinstance(subject, bool)
    return [sympy.sympify(subject, strict=True)] if is_formula else []


def _write(subject: object, N: Number | None, page: Page) -> str:
    """Fill the page, and return its title."""
    if isinstance(subject, Model | Sizes):
        sheet(as_model(subject), population(N), page)
        return "Majority-rule dynamics with random group sizes"
    if isinstance(subject, Derivation):
        subject._write(page)
        return subject._heading
    from . import regimes  # it loads SciPy

    if isinstance(subject, regimes.Regimes):
        regimes.table(subject, page)
        return "Large-N regimes of a power law"
    raise ModelError(
        f"{reprlib.repr(subject)} is a {type(subject).__name__}, which has no LaTeX form; "
        "give a SymPy expression, a derivation, a model, sizes, or theory.asymptotic.regimes()"
    )
