"""A derivation, and the record of its verification."""

from __future__ import annotations

import html
from dataclasses import dataclass, replace
from functools import cached_property

from sympy import Expr

from theory._algebra.conditions import Condition
from theory._algebra.names import Name
from theory._base.public import public
from theory._question.model import Model
from theory._typeset.describe import describe
from theory._typeset.page import MarkdownPage, Page, TerminalPage
from theory._typeset.printer import typeset

from .step import Step, Verdict
from .verify import verdicts


@public("theory")
@dataclass(frozen=True, repr=False)
class Verification:
    """What `Derivation.verify` found. It is true if every step passed.

    Attributes
    ----------
    verdicts : tuple
        One for each step, with its ``step``, whether it ``passed``, whether it is ``proved``, and the ``method``.

    Examples
    --------
    >>> from theory import Geometric, derive
    >>> from theory.symbols import x
    >>> derive("mean_size", Geometric(x)).verify().proved
    True
    """

    verdicts: tuple[Verdict, ...]

    @property
    def passed(self) -> bool:
        """Whether every step holds, by a proof or at samples."""
        return all(verdict.passed for verdict in self.verdicts)

    @property
    def proved(self) -> bool:
        """Whether every step holds by a proof."""
        return all(verdict.proved for verdict in self.verdicts)

    @property
    def summary(self) -> str:
        """The outcome in one sentence."""
        if self.proved:
            return "Proved: every step holds identically."
        status = "sampled" if self.passed else "FAILS"
        numbers = [str(number) for number, verdict in enumerate(self.verdicts, 1) if verdict.status == status]
        which = f"step{'s' * (len(numbers) > 1)} {', '.join(numbers)}"
        return f"Not proved: {which} could only be sampled." if self.passed else f"Not proved: it FAILS at {which}."

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        rows = (
            f"{number:2}. {step.left}: {'holds' if passed else 'FAILS'}, checked {method}"
            for number, (step, passed, method) in enumerate(self.verdicts, 1)
        )
        return "\n".join([*rows, self.summary])

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><td>{number}</td><td>${html.escape(typeset(verdict.step.left))}$</td>"
            f"<td>{verdict.status if verdict.passed else '<b>FAILS</b>'}</td>"
            f"<td>{html.escape(verdict.method)}</td></tr>"
            for number, verdict in enumerate(self.verdicts, 1)
        )
        head = "<tr><th>step</th><th></th><th>verdict</th><th>checked</th></tr>"
        return f"<table>{head}{rows}</table><p>{self.summary}</p>"


@public("theory")
@dataclass(frozen=True, repr=False)
class Derivation:
    """The steps from a model's update rule to one quantity, as `derive` returns them.

    Attributes
    ----------
    quantity : str
    model : Model
    N : Expr or None
        Where the sums over sizes are cut; None for N → ∞.
    steps : tuple of Step
    title : str
    conditions : tuple
        What the result needs, each with ``holds`` as a SymPy condition, and ``words``.

    Notes
    -----
    Its display verifies it, so as to say of each step whether it is proved or sampled.

    Examples
    --------
    >>> from theory import Uniform, derive
    >>> derivation = derive("critical_q", Uniform(5))
    >>> derivation.result, derivation.verify().proved
    (7/15, True)
    """

    quantity: str
    model: Model
    N: Expr | None
    steps: tuple[Step, ...]
    title: str = ""
    conditions: tuple[Condition, ...] = ()

    @property
    def result(self) -> Expr:
        """The closed form, which is the right side of the last step."""
        return self.steps[-1].right

    def in_full(self, formula: Expr) -> Expr:
        """A side of a step, or any formula in the steps' names, with what the steps found in place of each name."""
        values: dict[Expr, Expr] = {}
        for step in self.steps:
            if isinstance(step.left, Name):
                values[step.left] = step.right.xreplace(values)
        return formula.xreplace(values)

    def verify(self) -> Verification:
        """Check each step against the rule and the steps before it: by a proof for every n, or else at samples."""
        return self._verification

    @cached_property
    def _verification(self) -> Verification:
        found = verdicts(self.steps, self.model, self.N)
        return Verification(tuple(Verdict(step, *verdict) for step, verdict in zip(self.steps, found, strict=True)))

    @property
    def _heading(self) -> str:
        return self.title or f"The {self.quantity.replace('_', ' ')}"

    def _write(self, page: Page, *, verified: bool = True) -> None:
        """The model, each step with its verdict, and what the whole rests on."""
        describe(self.model, self.N, page, self.quantity)
        before = None
        for number, step in enumerate(self.steps, 1):
            if number == len(self.steps):
                step = replace(step, conditions=(*step.conditions, *self.conditions))
            page.paragraph(f"Step {number}", self.verify().verdicts[number - 1].status if verified else "not verified")
            step._write(page, f"{self.quantity}:{number}", before)
            before = step
        if verified:
            page.paragraph()
            page.say(self.verify().summary)

    def __repr__(self) -> str:
        return self._text(verified=True)

    def _text(self, *, verified: bool) -> str:
        self._write(page := TerminalPage(), verified=verified)
        return f"{self._heading} of {self.model}{'' if self.N is None else f' at N = {self.N}'}\n\n{page}"

    def _repr_markdown_(self) -> str:
        self._write(page := MarkdownPage())
        return f"#### {page.literal(self._heading)}\n\n{page}"
