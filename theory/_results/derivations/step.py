"""One step of a derivation, and the verdict on it."""

from dataclasses import dataclass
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
    >>> steps[1].proof[0].equations, steps[-1].right
    ((Eq(P, -l), Eq(a, -c*n), Eq(Q, 1 - c)), n*(b_j - 1))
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

    def _write(self, page: Page, key: str | None = None, *, stated: Expr | None = None) -> None:
        """Its reason, its equation and its certificates. A source that has just been `stated` is left out."""
        page.say(page.prose(self.reason))
        given = [self.left, *[self.source] * (self.source != stated)]
        results = [self.right] * (self.right not in given) + digits_of(self.right) * isinstance(self.left, Name)
        page.equation([*given, *results], key, conditions=self.conditions, as_given=len(given))
        for certificate in self.proof:
            _write_certificate(certificate, page)

    def _repr_markdown_(self) -> str:
        self._write(page := MarkdownPage())
        return str(page)


def _write_certificate(certificate: Certificate, page: Page) -> None:
    """Each is shown once, and so are the words that explain its kind."""
    if not page.is_new(str(certificate.equations)):
        return
    with page.aside("Certificate"):
        page.identities(certificate.equations)
        if page.is_new(certificate.words):
            page.say(page.prose(certificate.words))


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
