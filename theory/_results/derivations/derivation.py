"""A derivation, its steps, and the record of their verification."""

from __future__ import annotations

import html
from dataclasses import dataclass
from typing import NamedTuple

import sympy
from sympy import Expr

from theory._question.model import Model

from .verify import verdicts


@dataclass(frozen=True)
class Step:
    """The claim `left = source = right`. The source is a definition, or an operation on earlier results."""

    left: Expr
    source: Expr
    right: Expr
    reason: str

    @property
    def sides(self) -> list[Expr]:
        """The three sides, without repeats."""
        return list(dict.fromkeys((self.left, self.source, self.right)))

    def __str__(self) -> str:
        return " = ".join(map(str, self.sides))

    def _repr_markdown_(self) -> str:
        left, *rest = map(sympy.latex, self.sides)
        joint = r" \\ &= " if sum(map(len, rest)) > 150 else " = "
        return f"{self.reason}\n\n$$ \\begin{{aligned}} {left} &= {joint.join(rest)} \\end{{aligned}} $$"


class Verdict(NamedTuple):
    step: Step
    passed: bool
    method: str
    """It starts with "symbolically", "exactly" or "numerically"."""


@dataclass(frozen=True, repr=False)
class Verification:
    """One verdict for each step. It is true if they all passed."""

    verdicts: tuple[Verdict, ...]

    @property
    def passed(self) -> bool:
        return all(verdict.passed for verdict in self.verdicts)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return "\n".join(
            f"{number:2}. {step.left}: {'holds' if passed else 'FAILS'}, checked {method}"
            for number, (step, passed, method) in enumerate(self.verdicts, 1)
        )

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><td>{number}</td><td>${html.escape(sympy.latex(step.left))}$</td>"
            f"<td>{'holds' if passed else '<b>FAILS</b>'}</td><td>{html.escape(method)}</td></tr>"
            for number, (step, passed, method) in enumerate(self.verdicts, 1)
        )
        return f"<table><tr><th>step</th><th></th><th>verdict</th><th>checked</th></tr>{rows}</table>"


@dataclass(frozen=True, repr=False)
class Derivation:
    """The steps from a model's update rule to one quantity."""

    quantity: str
    model: Model
    N: Expr | None
    """Where the sums over sizes are cut; None for N → ∞."""
    steps: tuple[Step, ...]

    @property
    def result(self) -> Expr:
        """The closed form, which is the right side of the last step."""
        return self.steps[-1].right

    def verify(self) -> Verification:
        """Check each step against the rule's own outcomes, sums taken term by term, and the steps before it."""
        found = verdicts(self.steps, self.model, self.N)
        return Verification(tuple(Verdict(step, *verdict) for step, verdict in zip(self.steps, found, strict=True)))

    def _title(self) -> str:
        return f"{self.quantity} of {self.model}" + ("" if self.N is None else f" at N = {self.N}")

    def __repr__(self) -> str:
        steps = (f"{number:2}. {step.reason}\n    {step}" for number, step in enumerate(self.steps, 1))
        return "\n".join([self._title(), *steps])

    def _repr_markdown_(self) -> str:
        steps = (f"**{number}.** {step._repr_markdown_()}" for number, step in enumerate(self.steps, 1))
        return "\n\n".join([f"`{self._title().replace('`', '')}`", *steps])
