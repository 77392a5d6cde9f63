"""The part of a sheet that says how order sets in below the threshold."""

from contextlib import suppress
from dataclasses import replace

import sympy
from sympy import Expr, nan

from theory._algebra.sums import SizeSum
from theory._base.errors import ModelError
from theory._question.model import Model
from theory._results.flow import spinodal
from theory._results.onset import transition
from theory._results.traps import TrapCount
from theory._typeset.numbers import decimals
from theory._typeset.page import Page
from theory._typeset.printer import inline


def write_onset(model: Model, N: Expr | None, page: Page) -> None:
    """The exponent of a continuous transition, and the spinodal of one that is not."""
    with suppress(ModelError):
        onset = transition(model, N)
        if onset.continuous is False:
            end = spinodal(replace(model, q=0, p=sympy.S.Half), N).q
            page.say(f"The transition is not continuous: ordered states last up to the spinodal, $q = {end:.6g}$.")
        elif onset.beta is not nan and not onset.beta.has(SizeSum, TrapCount, sympy.floor):
            amplitude = onset.amplitude
            law = rf"\simeq {decimals(amplitude, 6)}\," if amplitude.is_number and amplitude is not nan else r"\propto "
            lead = rf"Just below it, the order grows as $|2c - 1| {law}(q_c - q)"
            if onset.beta.is_Rational:
                page.say(f"{lead}^{{{inline(onset.beta)}}}$.")
            else:
                page.say(rf"{lead}^\beta$, with")
                page.equation([sympy.Symbol("beta"), onset.beta], "beta")
            if onset.logarithmic is not False:
                where = "" if onset.logarithmic is True else f" if ${inline(onset.logarithmic)}$"
                page.say(f"That power carries a logarithm{where}.")
