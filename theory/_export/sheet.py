"""The sheet of a model: what it is, and every closed form that applies to it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from sympy import Expr, oo

from theory import _results as _closed
from theory import symbols
from theory._algebra.group import S
from theory._algebra.means import HALF
from theory._algebra.sums import SizeSum, Term, moment, total
from theory._base.errors import ModelError
from theory._parts.sizes import SMALLEST, PowerLaw
from theory._question.model import Model
from theory.rules import Majority

from .describe import describe
from .layout import Layout
from .numbers import Typeset, digits_of
from .printer import inline

_LEVERAGE = Typeset(r"\sum_{\ell > n/2} (n-\ell)(2\ell-n) \binom{n}{\ell}")
_NOTATION = (
    r"In one group of $n$, the rule changes the number of agents at $+1$ by $\Delta M_n(c)$ on average, "
    r"with the mean square $\mathcal{S}^{\mathrm{%s}}_n(c)$. Angle brackets average over $P(n)$."
)
_TIES = r"Both leave ties out; $T_n(c)$ is the chance of a tie, times $n/2$."
_MAJORITY = (
    r"At the mixed state, $\mathcal{S}^{\mathrm{MR}}_n(1/2) = K_n$ and $\Delta M_n'(1/2) = 2^{2-n} S_n$. "
    r"With $j = \lfloor (n-1)/2 \rfloor$ and $b_j = (2j+1) \binom{2j}{j}/4^j$,"
)
_RESULTS = {
    "mean_size": (r"\langle n\rangle", "the mean size of a group is"),
    "mean_leverage": (r"\mathcal{A}_1", "the slope of the rule's drift at $c = 1/2$ is"),
    "drift": ("v(c)", "the mean change of $c$ in a sweep is"),
    "second_moment": (r"\mathcal{S}(c)", r"the diffusion is $D = (\mathcal{S} - v^2)/N$, with the mean square jump"),
    "critical_q": ("q_c", "the mixed state is stable, for $p = 1/2$, above the threshold"),
    "stationary_q": ("q(c)", "the state $c$ is stationary at"),
    "relaxation_rate": (r"\lambda", r"the drift near the mixed state is $-\lambda (c - 1/2)$, with"),
    "consensus_prefactor": (
        r"\mathcal{B}_{\mathrm{cons}}",
        r"the time to consensus from $c = 1/2$ grows as $\mathcal{B} \ln N$, with",
    ),
    "unbalanced_prefactor": (
        r"\mathcal{B}_{\mathrm{unb}}",
        r"the time from an unbalanced start that flows to consensus grows as $\mathcal{B} \ln N$, with",
    ),
    "disordering_prefactor": (
        r"\mathcal{B}_{\mathrm{dis}}",
        r"the disordering time above the threshold grows as $\mathcal{B} \ln N$, with",
    ),
    "exit_steepness": (
        r"\gamma",
        r"the exit probability for small jumps is $[1 + \operatorname{erf}(z)]/2$, "
        r"with $z = \sqrt{\gamma}\,(c_0 - 1/2)$ and",
    ),
}
"""The symbol of each result, and the sentence that leads up to it."""


def sheet(model: Model, N: Expr | None, layout: Layout) -> Iterator[str]:
    """Paragraphs and displays."""
    is_majority = isinstance(model.rule, Majority)
    _closed.second_moment(model, N)  # raises if the rule has no closed forms
    yield from describe(model, N, layout, "model")
    yield "\n" + _NOTATION % ("MR" if is_majority else "R")
    if is_majority:
        yield f"{_TIES} " * (model.rule != Majority()) + _MAJORITY
        yield layout.equation([Typeset("S_n"), _LEVERAGE, S(symbols.n).opened], "leverage")
    if is_majority and N is None and _is_heavy(model) and model.sizes._weights().first == SMALLEST:
        yield from leverage_sum(model.sizes.alpha, layout)  # type: ignore[attr-defined]
    for quantity, (symbol, sentence) in _RESULTS.items():
        try:
            setting, value = _result(quantity, model, N)
        except ModelError:  # the closed forms know where they apply
            continue
        yield f"At {setting}, {sentence}" if setting else "T" + sentence[1:]
        yield layout.equation([Typeset(symbol), named(value), *digits_of(value)], quantity)
    if N is None and _is_heavy(model) and not model.sizes.free_symbols:
        yield from _laws(model, layout)


def _result(quantity: str, model: Model, N: Expr | None) -> tuple[str, Expr]:
    """A closed form, with the q that it is taken at if the model leaves that open."""
    if quantity == "disordering_prefactor" and model.q == 0:
        return r"$q = \kappa q_c$", _closed.disordering_prefactor(model.at_kappa(symbols.kappa, N), N)
    if quantity not in ("consensus_prefactor", "unbalanced_prefactor", "exit_steepness"):
        return "", getattr(_closed, quantity)(model, N)
    is_open = model.q.is_Symbol and not (quantity == "unbalanced_prefactor" and model.p in (0, 1))
    setting, model = ("$q = 0$", replace(model, q=0)) if is_open else ("", model)
    if quantity == "exit_steepness":
        return setting, _closed.exit_steepness(model, N or symbols.N, truncate=N is not None or _is_heavy(model))
    if (balanced := quantity == "consensus_prefactor") and model.q != 0:
        raise ModelError("under a field, c = 1/2 may lie in the basin of a metastable state")
    return setting, _closed.consensus_prefactor(model, N, balanced=balanced)


def leverage_sum(alpha: Expr, layout: Layout) -> Iterator[str]:
    """The definition of the paper's A(α), if it converges."""
    if (leverage := total(PowerLaw(alpha)._weights(), _slope())) != oo:
        yield r"Besides Hurwitz's $\zeta(s,3)$, the sum that recurs for $\alpha > 5/2$ is"
        yield layout.equation([named(leverage), leverage, *digits_of(leverage)], "leverage-sum")


def named(expression: Expr) -> Expr:
    """With A(α) for that sum."""
    sums = (node for node in expression.atoms(SizeSum) if (node.summand, node.c) == (_slope(), HALF))
    endless = (node for node in sums if (node.weights.first, node.weights.largest) == (SMALLEST, oo))
    exponents = {node: node.weights.exponent for node in endless if node.weights.exponent is not None}
    return expression.xreplace({node: Typeset(f"A({inline(alpha)})") for node, alpha in exponents.items()})


def _slope() -> Term:
    return moment(Majority(), "drift").derivative()


def _is_heavy(model: Model) -> bool:
    return isinstance(model.sizes, PowerLaw) and model.sizes.largest() == oo


def _laws(model: Model, layout: Layout) -> Iterator[str]:
    from theory.asymptotic._leading import leading
    from theory.asymptotic._quantities import QUANTITIES

    yield "\nAt a large but finite $N$, the cutoff of the sizes gives the following laws."
    for quantity in QUANTITIES:
        with suppress(ModelError):
            law = named(leading(quantity, model))
            yield layout.equation([Typeset(_RESULTS[quantity][0]), law], f"{quantity}:law", r"\simeq")
