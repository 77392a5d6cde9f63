"""The quantities that have regimes, each as a closed form in the symbol N."""

import reprlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr, Piecewise, S, false, nan, oo, true

from theory import _results
from theory._algebra.conditions import cases_of, each_case
from theory._algebra.group import summand
from theory._algebra.sums import converges, moment
from theory._base.errors import ModelError
from theory._question.model import Model
from theory.asymptotic._exit.limit import Tail
from theory.asymptotic._exit.shapes import Normal
from theory.symbols import N

from .growth import cut_sums, has_known_tail


class Notation(NamedTuple):
    text: str
    latex: str


QUANTITIES = {
    "mean_size": Notation("⟨n⟩", r"\langle n\rangle"),
    "mean_leverage": Notation("A₁", r"\mathcal{A}_1"),
    "critical_q": Notation("q_c", "q_c"),
    "consensus_prefactor": Notation("B_cons", r"\mathcal{B}_{\mathrm{cons}}"),
    "disordering_prefactor": Notation("B_dis", r"\mathcal{B}_{\mathrm{dis}}"),
    "exit_steepness": Notation("γ", r"\gamma"),
    "exit_width": Notation("width", r"\delta_{3/4}"),
}

_LARGE = 10**6
"""The N at which it is decided which case of a closed form applies in the end."""


@dataclass(frozen=True)
class Quantity:
    """One of the `QUANTITIES`, of one model. The width's closed form is that of the erf law."""

    name: str
    model: Model
    balanced: bool = True

    @staticmethod
    def checked(name: str, model: Model, balanced: bool = True) -> "Quantity":
        if not isinstance(name, str) or name not in QUANTITIES:
            raise ModelError(f"the quantity {reprlib.repr(name)} has no regimes; give one of {', '.join(QUANTITIES)}")
        if not balanced and name != "consensus_prefactor":
            raise ModelError(f"balanced=False is a start for consensus_prefactor, not for {name}; leave it out")
        if N in model.sizes.free_symbols:
            raise ModelError(f"{model.sizes} depends on N itself; state a growing cutoff as PowerLaw(alpha, eta=...)")
        return Quantity(name, model, balanced)

    @property
    def is_width(self) -> bool:
        return self.name == "exit_width"

    @property
    def has_form(self) -> bool:
        """Whether the summands are known for every size. A rule that is a function is known only from its tables."""
        return self.name == "mean_size" or summand(self.model.rule, "drift") is not None

    @cached_property
    def tail(self) -> Tail | None:
        """That of the sizes, if it is a power with no fixed cutoff, and the summands can follow it."""
        return Tail.of(self.model.sizes) if self.model.sizes.largest() == oo and self.has_form else None

    def among(self, agents: Expr | None) -> Expr:
        """The closed form. With None the sums are not cut, and γ keeps its factor N."""
        if self.name.startswith("exit_"):
            steepness = _results.exit_steepness(self.model, agents or N, truncate=agents is not None)
            return each_case(steepness, erf_width) if self.is_width else steepness
        if self.name == "consensus_prefactor":
            return _results.consensus_prefactor(self.model, agents, balanced=self.balanced)
        return getattr(_results, self.name)(self.model, agents)

    @cached_property
    def form(self) -> Expr:
        """The closed form in N, in its case for large N. Whether it exists there is for `limit` to say."""
        *earlier, (last, _) = (case for case in cases_of(self.among(N)) if case[0] is not nan)
        # Two cases differ in whether the ties balance, on which the parameters of the sizes have no bearing.
        anywhere = dict.fromkeys(self.model.sizes.free_symbols, S.Half) | {N: _LARGE}
        for value, case in earlier:
            if (verdict := case.subs(anywhere)) not in (true, false):
                raise ModelError(f"the large-N law of {self.model} depends on its symbols; give them values")
            if verdict:
                return value
        return last

    @property
    def ignores_cutoff(self) -> bool:
        """Whether no sum over the sizes is left in the closed form, as in the voter model's leverage 0."""
        return self.has_form and not cut_sums(self.form)

    @property
    def is_expandable(self) -> bool:
        """Whether it is known how each of its sums depends on a large cutoff."""
        return self.has_form and all(map(has_known_tail, cut_sums(self.form)))

    @cached_property
    def limit(self) -> Expr:
        """The closed form for N → ∞. It raises, or is nan in a range of α, where the quantity ceases to exist."""
        model, exists = self.model, true
        if self.name == "disordering_prefactor" and model.q != 1:
            exists = converges(model.sizes._weights(), moment(model.rule, "drift").derivative())
        if exists is false:
            raise ModelError(
                f"{model.sizes} has no disordering prefactor at large N unless q = 1, since q_c tends to 1; "
                "give q = 1, alpha above 5/2, or a cutoff n_max"
            )
        return Piecewise((replace(self, model=_with_final_field(model)).among(None), exists), (nan, True))


def _with_final_field(model: Model) -> Model:
    """A field that follows q_c(N) ends at the same multiple of q_c."""
    if not (model.q.has(N) or model.p.has(N)):
        return model
    kappa = model.q / _results.critical_q(model, N)
    if kappa.has(N) or model.p.has(N):
        raise ModelError(f"q or p depends on N in {model}; give fixed values, or use model.at_kappa(kappa, N)")
    return replace(model, q=1).at_kappa(kappa)


def erf_width(steepness: Expr) -> Expr:
    """The erf law is normal, with the variance 1/2γ."""
    return Normal() / sympy.sqrt(2 * steepness)
