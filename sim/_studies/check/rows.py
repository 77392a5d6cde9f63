"""The rows of a check, and how each gets its verdict."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

from sympy import Expr

from theory import ModelError

SIGMAS = 4.75
"""Twenty comparisons at this many standard errors raise a false alarm once in 25,000 checks."""

RESOLUTION = 0.3
"""Agreement within a tolerance above this share of the value shows too little to count as a pass."""

PASS, FAIL, INCONCLUSIVE, OUT_OF_RANGE, COMPARISON = "pass", "fail", "inconclusive", "out of range", "comparison"
NAN = math.nan

Formula = Callable[[], Expr | float]


@dataclass(frozen=True)
class Row:
    """One result. Only the verdicts "pass" and "fail" judge it; a number that was not obtained is nan."""

    quantity: str
    theory: float
    measured: float
    """By the simulator, or with `stderr` = 0 by the exact level."""
    stderr: float
    verdict: str
    """"pass", "fail", "inconclusive", "out of range" (the law does not claim this case) or "comparison"."""
    allowance: float = 0.0
    """What the two may differ by, beyond the statistical error."""
    note: str = ""


def judged(
    quantity: str, theory: float, measured: float, stderr: float,
    allowance: float = 0.0, note: str = "", scale: float = 0.0,
) -> Row:  # fmt: skip
    """The row with its verdict. `scale` stands in for a value that is near zero."""
    tolerance = SIGMAS * stderr + allowance + 1e-9 * abs(measured)
    if abs(measured - theory) <= tolerance:
        verdict = PASS if tolerance <= RESOLUTION * max(abs(measured), scale) else INCONCLUSIVE
    else:
        verdict = FAIL
    return Row(quantity, float(theory), float(measured), float(stderr), verdict, float(allowance), note)


@dataclass(frozen=True)
class Claim:
    """A formula, and what the exact level says it must give. All but the formula is settled before that is called."""

    quantity: str
    formula: Formula
    truth: float
    allowance: float
    note: str = ""
    scale: float = 0.0

    @property
    def is_settled(self) -> bool:
        return self.allowance <= RESOLUTION * max(abs(self.truth), self.scale)

    def row(self) -> Row:
        if not self.is_settled:
            note = "The exact level reaches no limit here, at any N that it can solve in a moment."
            return Row(self.quantity, NAN, NAN, NAN, OUT_OF_RANGE, note=note)
        try:
            with warnings.catch_warnings(action="ignore"):
                value = complex(self.formula())
        except ModelError as error:
            return Row(self.quantity, NAN, self.truth, 0.0, OUT_OF_RANGE, note=str(error))
        theory = NAN if value.imag else value.real
        return judged(self.quantity, theory, self.truth, 0.0, self.allowance, self.note, self.scale)
