"""One step of a derivation, and the verdict on it."""

from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from sympy import Expr

from theory._algebra.conditions import Condition
from theory._algebra.group.certificate import Certificate
from theory._algebra.names import Name
from theory._base.public import public
from theory._typeset.numbers import digits_of
from theory._typeset.page import MarkdownPage, Page


@public("theory")
@dataclass(frozen=True, repr=False)
class Step:
    """The claim ``left = source = right``, which is one calculation.

    Attributes
    ----------
    left : Expr
        The name that later steps know the result by, or else the sum or limit that is worked out.
    source : Expr
        A definition, or an operation on earlier results.
    right : Expr
        What SymPy made of it. `Derivation.in_full` writes out the names in it.
    reason : str
        The argument in words. Mathematics stands between dollar signs.
    proof : tuple
        Its telescoping certificates, recurrences and generating functions. Each has ``words``, ``equations`` and
        ``holds()``.
    conditions : tuple
        What it needs, each with ``holds`` as a SymPy condition, and ``words``.

    Examples
    --------
    >>> from theory import Uniform, derive
    >>> from theory.symbols import n
    >>> steps = derive("mean_leverage", Uniform(n)).steps
    >>> steps[1].proof[0].holds(), steps[-1].right
    (True, n*(b_j - 1))
    """

    left: Expr
    source: Expr
    right: Expr
    reason: str
    proof: tuple[Certificate, ...] = ()
    conditions: tuple[Condition, ...] = ()

    @property
    def sides(self) -> list[Expr]:
        """The three sides, without repeats."""
        return list(dict.fromkeys((self.left, self.source, self.right)))

    def __str__(self) -> str:
        return " = ".join(map(str, self.sides))

    def __repr__(self) -> str:
        return f"Step({self})"

    def _write(self, page: Page, key: str | None = None, before: "Step | None" = None) -> None:
        """Its reason, its equation and its certificates. What the step `before` ended in is not written again."""
        page.say(page.prose(self.reason))
        given, right = [self.left, self.source], self.right
        if before and before.right == self.source:
            del given[1]
        elif before and before.right == right and before.left in self.source.args:  # a mean over the one size n
            right = before.left
        results = [right] * (right not in given) + digits_of(right) * isinstance(self.left, Name)
        page.equation([*given, *results], key, conditions=self.conditions, as_given=len(given))
        if new := [each for each in self.proof if each.equations and page.is_new(str(each.equations))]:
            with page.aside("Certificate"):
                _write_certificates(new, page)

    def _repr_markdown_(self) -> str:
        self._write(page := MarkdownPage())
        return str(page)


def _write_certificates(certificates: list[Certificate], page: Page) -> None:
    """The words that explain a kind of certificate are said once."""
    for words, alike in groupby(certificates, key=lambda each: each.words):
        page.say(page.prose(words) if page.is_new(words) else "In the same way,")
        page.identities([equation for each in alike for equation in each.equations])


class Verdict(NamedTuple):
    """Whether a step holds, and how that was found."""

    step: Step
    passed: bool
    method: str
    """It starts with "symbolically" for a proof, and with "exactly" or "numerically" if only samples were tried."""

    @property
    def proved(self) -> bool:
        return self.passed and self.method.startswith("symbolically")

    @property
    def status(self) -> str:
        """One word: "proved", "sampled" or "FAILS"."""
        return "proved" if self.proved else "sampled" if self.passed else "FAILS"
