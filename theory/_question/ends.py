"""Which states absorb, as the rule, the field and the zealots decide; and the refusals that follow from it.

Throughout, N=None means N → ∞, and N may be a symbol.
"""

from typing import NamedTuple, TypeAlias

from sympy import Expr, Integer

from theory._base.errors import ModelError
from theory._base.numbers import show

from .model import Model, rule_sizes

Population: TypeAlias = int | Expr | None


class Ends(NamedTuple):
    """Whether k = 0 absorbs, and whether k = N does."""

    minus: bool
    plus: bool


def absorbing_ends(model: Model, N: Population) -> Ends:
    """A consensus absorbs if no zealot opposes it, the field never does, and the rule keeps a unanimous group."""
    acts = model._field.acts
    is_countable = isinstance(N, int | Integer) and not model.zealots.free_symbols
    zealots = model.zealots.among(int(N or 0)) if is_countable else model.zealots

    def rule_keeps(view: int) -> bool:
        return not acts.rule or model.rule._keeps_unanimity(view, rule_sizes(model, N))

    return Ends(
        minus=zealots.plus == 0 and not acts.plus and rule_keeps(0),
        plus=zealots.minus == 0 and not acts.minus and rule_keeps(1),
    )


def consensus_ends(model: Model, N: Population) -> Ends:
    """The ends at which a consensus run stops. Raises if it stops at neither."""
    ends = absorbing_ends(model, N)
    if not any(ends):
        instead = "time_course or exact.distribution" if model._field.varies else "the disordering time"
        raise ModelError(
            f"{model} has no absorbing state, so it has no consensus time: {_leak(model)}; use q = 0, or p = 0 or 1, "
            f"with a rule that keeps unanimous groups and no zealot of the other view, or ask for {instead}"
        )
    return ends


def require_exit(model: Model, N: Population) -> None:
    """The exit probability needs both ends to absorb."""
    if not all(absorbing_ends(model, N)):
        raise ModelError(
            f"the exit probability needs both k = 0 and k = N to absorb, but in {model} {_leak(model)}; "
            "use q = 0 and no zealots, with a rule that keeps unanimous groups"
        )


def require_disordering(model: Model, N: Population) -> None:
    """Disordering starts with every free agent at +1, so k = N must not absorb."""
    if absorbing_ends(model, N).plus:
        raise ModelError(
            f"{model} never leaves its start k = N, which absorbs at q = {show(model.q)} and p = {show(model.p)}; "
            "for a disordering time use q > 0 and p < 1, for example model.at_kappa(1.2)"
        )


def require_lasting_motion(model: Model, N: Population, what: str) -> None:
    """Raise if a consensus absorbs."""
    if any(absorbing_ends(model, N)):
        raise ModelError(
            f"{model} has an absorbing consensus, and the {what} is for models without one; "
            "use q > 0 and 0 < p < 1, or ask for the consensus time"
        )


def _leak(model: Model) -> str:
    if model.zealots and (model.q == 0 or 0 not in model.zealots):
        return "zealots keep their view alive"
    if model.q == 0:
        return "the rule changes unanimous groups"
    return f"the field (q = {show(model.q)}, p = {show(model.p)}) brings back a view that has died out"
