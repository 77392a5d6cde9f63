"""The closed forms of a model, typeset as tables of HTML with LaTeX in them."""

import html
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache

import sympy
from sympy import Expr

import theory
from theory import Model, ModelError, spinodal, symbols
from theory._for_studies import typeset
from theory._question import consensus_ends

from .portrait import Portrait

WIDTH = 150
"""The longest formula that is written out, in characters of LaTeX."""


def of_rule(portrait: Portrait) -> str:
    """The results that do not depend on q and p."""
    model, N = replace(portrait.model, q=1), portrait.N
    vote = typeset(_drift_of_the_rule(model, N))
    vote = vote if len(vote) <= WIDTH else r"\sum_n P(n)\, \Delta M_n(c)"
    target = typeset(model.zealots[0] + (1 - sum(model.zealots)) * symbols.p)
    rows = {
        "drift": _math(rf"v(c) = (1 - q)\, \Delta M(c) + q \langle n\rangle ({target} - c)"),
        "the rule's part": _math(rf"\Delta M(c) = {vote}"),
        "mean size": _result(r"\langle n\rangle", lambda: theory.mean_size(model, N)),
        "leverage": _result(r"\mathcal{A}_1 = \Delta M'(1/2)", lambda: theory.mean_leverage(model, N)),
        "threshold at p = ½": _result(
            "q_c" + r" = \frac{\mathcal{A}_1}{\mathcal{A}_1 + \langle n\rangle}" * (not model.zealots),
            lambda: theory.critical_q(model, N),
            "needs an even-handed rule that amplifies a majority",
        ),
    }
    return table("For these sizes and this rule", rows)


def of_field(portrait: Portrait) -> str:
    """The results at the model's own q and p."""
    model, N = portrait.model, portrait.N
    rows = {
        **_fixed_points(portrait),
        "spinodal at this p": _spinodal(model, N),
        "relaxation rate": _result(
            r"\lambda" + r" = q \langle n\rangle - (1 - q) \mathcal{A}_1" * (not model.zealots),
            lambda: theory.relaxation_rate(model, N).evalf(),
            "needs a fixed point at c = ½",
        ),
        "consensus time": _result(
            r"T \simeq \mathcal{B} \ln N,\quad \mathcal{B}",
            lambda: _consensus_prefactor(portrait),
            "needs a drift from c = ½ into an absorbing state",
        ),
        "disordering time": _result(
            r"T \simeq \mathcal{B} \ln N,\quad \mathcal{B} = \frac{1}{2\lambda}",
            lambda: theory.disordering_prefactor(model, N).evalf(),
            "needs c = ½ as the only stable point",
        ),
        "exit steepness": _result(
            r"\gamma" if N else r"\gamma / N",
            lambda: theory.exit_steepness(model, N) if N else _steepness_per_agent(portrait),
            "needs q = 0, and a drift from c = ½ to both ends",
        ),
    }
    return table("At this q and p", rows)


def table(title: str, rows: Mapping[str, str]) -> str:
    """The title and the names are text, and the entries are HTML."""
    name_style = "padding: 3px 14px 3px 0; white-space: nowrap; vertical-align: baseline; opacity: 0.75"
    lines = (
        f'<tr><td style="{name_style}">{html.escape(name)}</td><td style="vertical-align: baseline">{entry}</td></tr>'
        for name, entry in rows.items()
    )
    return f'<b>{html.escape(title)}</b><table style="line-height: 1.5">{"".join(lines)}</table>'


def _drift_of_the_rule(model: Model, N: int | None) -> Expr:
    try:
        return theory.drift(replace(model, q=0), N)
    except ModelError:  # without the field nothing can move
        return sympy.Integer(0)


def _fixed_points(portrait: Portrait) -> dict[str, str]:
    if not portrait.flow.has_drift:
        return {"fixed points": "every c: there is no drift"}
    rows = {}
    for name, stable in (("stable points", True), ("unstable points", False)):
        values = [_decimal(point.c) for point in portrait.fixed_points if point.stable == stable]
        rows[name] = _math("c^* = " + r",\ \ ".join(values)) if values else "none"
    return rows


@lru_cache(maxsize=16)
def _spinodal(model: Model, N: int | None) -> str:
    """It is the dearest entry, and stays the same while q moves."""
    return _result("q_s", lambda: sympy.Float(spinodal(model, N).q), "none: no two fixed points merge away from c = p")


def _consensus_prefactor(portrait: Portrait) -> Expr:
    """B from c = ½, whose law fails in the basin of a metastable state."""
    ends = consensus_ends(portrait.model, portrait.N)
    if portrait.flow.has_drift and (push := portrait.flow.v(0.5)):
        ahead = [point.c for point in portrait.fixed_points if (point.c - 0.5) * push > 0]
        if len(ahead) > 1 or not ends[int(push > 0)]:
            raise ModelError(f"in {portrait.model}, c = 1/2 lies in the basin of a metastable state")
    return theory.consensus_prefactor(portrait.model, portrait.N)


def _steepness_per_agent(portrait: Portrait) -> Expr:
    return theory.exit_steepness(portrait.model, symbols.N, truncate=False) / symbols.N


def _result(name: str, compute: Callable[[], Expr], otherwise: str = "does not apply") -> str:
    """The closed form if it is short, and its value. A refusal gives `otherwise`, with the reason as a tooltip."""
    try:
        value = compute()
    except ModelError as error:
        return f'<i style="opacity: 0.6" title="{html.escape(str(error))}">{html.escape(otherwise)}</i>'
    formula = typeset(value)
    if value.is_Integer or not value.is_finite:
        return _math(f"{name} = {formula}")
    is_readable = not value.is_Float and len(formula) <= (20 if value.is_Rational else WIDTH)
    return _math(" = ".join([name, *[formula] * is_readable, _decimal(float(value))]))


def _decimal(value: float) -> str:
    mantissa, _, exponent = f"{value:.6g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


def _math(formula: str) -> str:
    return rf"\(\displaystyle {html.escape(formula, quote=False)}\)"
