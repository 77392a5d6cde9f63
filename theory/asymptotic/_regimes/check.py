"""A large-N law, held against high-precision values."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, oo

from theory._base.errors import ModelError
from theory._base.numbers import Number, exact, refuse_symbols, show
from theory._parts.sizes import Sizes
from theory._question.model import Model, as_model
from theory.symbols import N

from .comparison import Comparison
from .ladder import Ladder, WidthLadder
from .leading import leading, margins_of
from .quantities import QUANTITIES, Quantity

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class RegimeCheck:
    """What `check_regime` found. It is true if the law holds, and in Jupyter it shows its plot."""

    quantity: str
    model: Model
    law: Expr
    verdict: str
    """"holds", "fails", or "undecided" where no N within reach can tell."""
    reason: str
    _values: Comparison = field(compare=False)
    _corrections: Comparison | None = field(compare=False)

    @property
    def holds(self) -> bool:
        return self.verdict == "holds"

    @property
    def ratio(self) -> float:
        """The quantity over the law, at the largest N."""
        return float(self._values.ratios[-1])

    @property
    def exponent(self) -> float:
        """The local exponent d ln f / d ln N of the quantity, at the largest N."""
        return self._values.exponents()[-1]

    @property
    def correction_ratio(self) -> float | None:
        """Like `ratio`, for the distance from a finite limit. None if the law's correction was not tested."""
        return float(self._corrections.ratios[-1]) if self._corrections else None

    @property
    def correction_exponent(self) -> float | None:
        """Like `exponent`, for the distance from a finite limit."""
        return self._corrections.exponents()[-1] if self._corrections else None

    def plot(self) -> Figure:
        """The ratio and the local exponent against N, as a figure that pyplot does not track."""
        from .plot import plot

        return plot(self._parts(), f"{self.quantity}: {self.verdict}")

    def _parts(self) -> dict[str, Comparison]:
        return {"value": self._values} | ({"correction": self._corrections} if self._corrections else {})

    def __bool__(self) -> bool:
        return self.holds

    def _findings(self) -> str:
        return "\n".join(
            [*(_row(name, part) for name, part in self._parts().items()), f"{self.verdict}: {self.reason}"]
        )

    def __repr__(self) -> str:
        return f"{self.quantity} of {self.model}\nlaw: {self.law}\n{self._findings()}"

    def _repr_html_(self) -> str:
        from .plot import image

        formula = sympy.latex(self.law, ln_notation=True, fold_frac_powers=True)
        law = rf"{QUANTITIES[self.quantity].latex} \simeq {formula}"
        model, law, findings = map(html.escape, (str(self.model), law, self._findings()))
        return f"<div><code>{model}</code><p>$${law}$$</p><pre>{findings}</pre>{image(self.plot())}</div>"


def check_regime(
    quantity: str, model: Model | Sizes, law: Number | None = None, *, balanced: bool = True, tolerance: float = 0.01
) -> RegimeCheck:
    r"""Test a law of N against the quantity itself, at cutoffs of up to 10^315000.

    .. math:: \lim_{N \to \infty} f(N) / \text{law}(N) = 1

    Parameters
    ----------
    quantity : str
        One of those of `leading`.
    model : Model or sizes
        Its parameters are numbers.
    law : number or Expr, optional
        An expression in ``theory.symbols.N``. The default is ``leading(quantity, model)``.
    balanced : bool
        As in `theory.consensus_prefactor`.
    tolerance : float
        By how much the limit of the ratio may differ from 1.

    Returns
    -------
    RegimeCheck
        It is true if the law holds, and has ``.verdict``, ``.reason``, ``.ratio``, ``.exponent`` and ``.plot()``.

    Notes
    -----
    If the limit is finite and the law depends on N, then its distance from the limit must match in the same way.

    The values are those of the closed form. Under a power tail the width has none, and comes from the backward
    equation at each N, to four digits.

    Examples
    --------
    >>> from theory import PowerLaw
    >>> from theory.asymptotic import check_regime
    >>> from theory.symbols import N
    >>> check = check_regime("mean_leverage", PowerLaw(2.45))
    >>> check.holds, round(check.ratio, 6), round(check.exponent, 6)
    (True, 1.0, 0.05)
    >>> check_regime("mean_leverage", PowerLaw(2.45), check.law * N**0.01).verdict
    'fails'
    """
    asked = Quantity.checked(quantity, model := as_model(model), balanced)
    if not ((allowed := exact(tolerance, "tolerance")).is_number and 0 < allowed < 1):
        raise ModelError(f"tolerance = {show(allowed)} is outside (0, 1); give a relative error such as 0.01")
    refuse_symbols(model.sizes.free_symbols, str(model))
    refuse_symbols(asked.limit.free_symbols - {N}, str(model))
    stated = leading(quantity, model, balanced=balanced) if law is None else _stated(law)
    ladder = _ladder(asked, exact(stated, "the law"))

    values, corrections = ladder.values(), None
    outcome, reason = _vanishes(values) if stated == 0 else _judge(values, float(allowed), "quantity / law")
    if outcome and stated.has(N) and _has_finite_limit(asked):
        if model.sizes.largest() != oo:
            outcome, remark = False, "the law has a correction, and beyond its largest size the quantity has none"
        elif not asked.is_expandable:
            outcome, remark = None, "its correction cannot be tested for this rule and this tail"
        else:
            outcome, remark = _judge(corrections := ladder.slopes(), float(allowed), "the ratio of the corrections")
        reason += f", {'and' if outcome else 'but'} {remark}"
    if _is_nearly_marginal(asked, ladder.top):
        outcome, reason = None, f"{reason}; yet alpha is so near a marginal point that this N is too small to tell"
    verdict = {True: "holds", False: "fails", None: "undecided"}[outcome]
    return RegimeCheck(quantity, model, stated, verdict, reason, values, corrections)


def _ladder(asked: Quantity, law: Expr) -> Ladder:
    if not asked.is_width:
        return Ladder(asked, law)
    unit = leading(asked.name, asked.model)  # it refuses where neither ladder has the right values
    return WidthLadder(asked, law, unit) if asked.tail and asked.model.rule._ties else Ladder(asked, law)


def _has_finite_limit(asked: Quantity) -> bool:
    return not asked.is_width and asked.limit != 0 and not asked.limit.is_infinite and not asked.limit.has(N)


def _stated(law: Number) -> Expr:
    number = exact(law, "the law")
    law = law if isinstance(law, Expr) else number
    law = law.xreplace({symbol: N for symbol in law.free_symbols if str(symbol) == "N"})
    refuse_symbols(law.free_symbols - {N}, f"the law {law}")
    return law


def _judge(comparison: Comparison, tolerance: float, name: str) -> tuple[bool | None, str]:
    outcome, (limit, error) = comparison.agrees(tolerance), comparison.limit()
    if outcome is None:
        return None, f"{name} still moves, toward {limit:.3g} ± {error:.1g}"
    if error < tolerance * abs(limit):
        return outcome, f"{name} tends to {limit:.3f}" if 0.01 < abs(limit) < 100 else f"{name} tends to {limit:.3g}"
    surplus = comparison.exponents(of_law=True)[-1] - comparison.exponents()[-1]
    if abs(logs := surplus * float(comparison.log_N[-1] + comparison.log_N[-2]) / 2) < 5:
        return False, f"{name} drifts as (ln N)^{-logs:.2g}"
    return False, f"{name} drifts as N^{-surplus:.3g}" if math.isfinite(surplus) else f"{name} has no limit"


def _vanishes(comparison: Comparison) -> tuple[bool, str]:
    """The law 0 gives no ratio. It holds if the quantity still falls at least as (ln N)^(−1/2)."""
    falls = comparison.values[-1] == 0 or comparison.exponents()[-1] * comparison.log_N[-1] < -0.5
    return bool(falls), f"the quantity {'tends' if falls else 'does not tend'} to 0"


def _is_nearly_marginal(asked: Quantity, top: int) -> bool:
    if asked.tail is None or not asked.is_expandable:
        return False
    return any(0 < abs(margin) * top < 10 for margin in margins_of(asked))


def _row(name: str, part: Comparison) -> str:
    ratio = sympy.Float(part.ratios[-1]._mpf_, 6) if part.laws[-1] else "none"
    exponents = (round(part.exponents(of_law)[-1], 6) + 0 for of_law in (False, True))
    where = f"{name} at N = 10^{float(part.log_N[-1]) / math.log(10):.0f}"
    return "{}: ratio {!s}, local exponent {:.6g} (the law's: {:.6g})".format(where, ratio, *exponents)
