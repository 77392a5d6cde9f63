"""The quantities that have regimes, each as a closed form in the symbol N."""

import reprlib
from dataclasses import replace
from typing import Any

from sympy import Expr, Piecewise, Rational, nan

from theory import _results as _closed
from theory._base.errors import ModelError
from theory._question.model import Model
from theory.rules import Majority
from theory.symbols import N

QUANTITIES = {
    "mean_size": ("⟨n⟩", r"\langle n\rangle"),
    "mean_leverage": ("A₁", r"\mathcal{A}_1"),
    "critical_q": ("q_c", "q_c"),
    "consensus_prefactor": ("B_cons", r"\mathcal{B}_{\mathrm{cons}}"),
    "disordering_prefactor": ("B_dis", r"\mathcal{B}_{\mathrm{dis}}"),
    "exit_steepness": ("γ", r"\gamma"),
}
"""The symbol of each, in plain text and in LaTeX."""


def require_quantity(quantity: Any, model: Model, balanced: bool) -> None:
    if not isinstance(quantity, str) or quantity not in QUANTITIES:
        raise ModelError(f"the quantity {reprlib.repr(quantity)} has no regimes; give one of {', '.join(QUANTITIES)}")
    if not balanced and quantity != "consensus_prefactor":
        raise ModelError(f"balanced=False is a start for consensus_prefactor, not for {quantity}; leave it out")
    if N in model.sizes.free_symbols:
        raise ModelError(f"{model.sizes} depends on N itself; state a growing cutoff as PowerLaw(alpha, eta=...)")


def has_tails(quantity: str, model: Model) -> bool:
    """Whether the summands are known for every size. A user's rule is known only as far as it is tabulated."""
    return quantity == "mean_size" or isinstance(model.rule, Majority)


def closed_form(quantity: str, model: Model, population: Any, balanced: bool) -> Expr:
    """The quantity among this many agents. With None the sums are not cut, and γ keeps its factor N."""
    if quantity == "exit_steepness":
        return _closed.exit_steepness(model, population or N, truncate=population is not None)
    if quantity == "consensus_prefactor":
        return _closed.consensus_prefactor(model, population, balanced=balanced)
    return getattr(_closed, quantity)(model, population)


def limit_of(quantity: str, model: Model, balanced: bool) -> Expr:
    """The closed form for N → ∞. It raises, or is nan in a range of α, where the quantity ceases to exist."""
    exists = True
    if quantity == "disordering_prefactor" and model.q != 1:
        exists = model.sizes._weights().converges(Rational(3, 2))
        if exists == False:  # noqa: E712 (it may be a condition on α)
            raise ModelError(
                f"{model.sizes} has no disordering prefactor at large N unless q = 1, since q_c tends to 1; "
                "give q = 1, alpha above 5/2, or a cutoff n_max"
            )
    if model.q.has(N) or model.p.has(N):
        kappa = model.q / _closed.critical_q(model, N)
        if kappa.has(N) or model.p.has(N):
            raise ModelError(f"q or p depends on N in {model}; give fixed values, or use model.at_kappa(kappa, N)")
        model = replace(model, q=1).at_kappa(kappa)
    return Piecewise((closed_form(quantity, model, None, balanced), exists), (nan, True))
