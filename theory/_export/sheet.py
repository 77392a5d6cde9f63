"""The sheet of a model: what it is, its means, and every closed form that applies to it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr, nan

from theory import symbols
from theory._algebra.conditions import Condition, each_case, is_finite
from theory._algebra.group import S
from theory._algebra.means import HALF, LEVERAGE, NOISE, SIZE, TERMS, Means, means_in, size_moment
from theory._algebra.names import Name
from theory._base.errors import ModelError
from theory._question.model import Model
from theory._results import second_moment
from theory._results.argument import WORDS, Argument
from theory._results.derivations.group import group_steps
from theory._results.derivations.notation import Mean
from theory._results.quantities import _OF_A_MODEL, Asked
from theory._typeset.describe import describe
from theory._typeset.numbers import Typeset, digits_of
from theory._typeset.page import Page
from theory.rules import Majority
from theory.symbols import c, n


class Entry(NamedTuple):
    """How a sheet presents one of the quantities that `derive` knows."""

    quantity: str
    symbol: Expr
    sentence: str


_LOGARITHM = r"grows as $T \simeq \mathcal{B} \ln N$, with"
ENTRIES = {
    "drift": Entry("drift", Name("v(c)"), "the mean change of $c$ in a sweep is"),
    "second_moment": Entry("second_moment", Name("S(c)"), r"the diffusion is $D = (\mathcal{S} - v^2)/N$, with"),
    "critical_q": Entry("critical_q", Name("q_c"), "for $p = 1/2$, the balanced state $c = 1/2$ is stable above"),
    "stationary_q": Entry("stationary_q", Name("q(c)"), "the state $c$ is stationary at"),
    "relaxation_rate": Entry(
        "relaxation_rate", Name("lambda"), r"the drift near $c = 1/2$ is $-\lambda (c - 1/2)$, with"
    ),
    "consensus_prefactor": Entry(
        "consensus_prefactor", Typeset(r"\mathcal{B}_{\mathrm{cons}}"), f"the time from $c = 1/2$ {_LOGARITHM}"
    ),
    "unbalanced_prefactor": Entry(
        "consensus_prefactor",
        Typeset(r"\mathcal{B}_{\mathrm{unb}}"),
        f"the time from an unbalanced start that flows to consensus {_LOGARITHM}",
    ),
    "disordering_prefactor": Entry(
        "disordering_prefactor",
        Typeset(r"\mathcal{B}_{\mathrm{dis}}"),
        f"the time from consensus to $c = 1/2$ {_LOGARITHM}",
    ),
    "exit_steepness": Entry(
        "exit_law",
        Name("gamma"),
        r"a start at $c_0$ near $1/2$ ends at $+1$ with the chance $[1 + \operatorname{erf}(z)]/2$, "
        r"with $z = \sqrt{\gamma}\,(c_0 - 1/2)$ and",
    ),
}
"""By the label of each."""

_OWN_MEANS = {
    SIZE: ("mean_size", "The mean size of a group is"),
    size_moment(2): ("mean_square_size", "Its mean square is"),
    LEVERAGE: ("mean_leverage", "The mean leverage is"),
    NOISE: ("mean_noise", "The mean noise is"),
}
_OF_ONE_GROUP = {
    LEVERAGE: ("leverage", "The leverage of a group is the slope of its mean jump at $c = 1/2$,"),
    NOISE: ("noise", "The noise of a group is its mean square jump at $c = 1/2$,"),
}
_LEVERAGE_SUM = Typeset(r"\sum_{\ell > n/2} (n-\ell)(2\ell-n) \binom{n}{\ell}")


class Result(NamedTuple):
    label: str
    setting: str
    """The q that it is taken at, if the model leaves that open."""
    in_means: Expr
    in_full: Expr
    conditions: list[Condition]


def sheet(model: Model, N: Expr | None, page: Page) -> None:
    """Write it on the page."""
    second_moment(model, N)  # raises if the rule has no closed forms
    describe(model, N, page, "model")
    results, means = list(_results(model, N)), Means(model.sizes, model.rule, N)
    needed = means_in(sympy.Tuple(SIZE, LEVERAGE, *(result.in_means for result in results)))
    known = {name: -SIZE for name in needed if TERMS[name].point in (0, 1) and means.total(name) == -means.total(SIZE)}
    page.paragraph("Means over the sizes")
    page.say(
        r"The rule changes $\ell$ by a jump. In a group of $n$ its mean is $\Delta M_n(c)$, and its mean square is "
        r"$\mathcal{S}^{\mathrm{R}}_n(c)$. Without the index $n$, a quantity is averaged over the sizes."
    )
    for name in [
        *(name for name in _OWN_MEANS if name in needed),
        *(name for name in needed if name not in _OWN_MEANS),
    ]:
        if name not in known:
            _mean(name, model, means, page)
    for result in results:
        entry, named = ENTRIES[result.label], result.in_means.xreplace(known)
        page.paragraph(_OF_A_MODEL[entry.quantity].title)
        page.say(f"At {result.setting}, {entry.sentence}" if result.setting else _capital(entry.sentence))
        sides = [entry.symbol, *[named] * (not named.has(sympy.Piecewise)), result.in_full, *digits_of(result.in_full)]
        page.equation(sides, result.label, conditions=result.conditions)
        known |= {named: entry.symbol} if named.is_Add else {}
    if N is None and means.weights.power_tail and not model.sizes.free_symbols:
        _laws(model, page)


def _capital(sentence: str) -> str:
    return sentence[0].upper() + sentence[1:]


def _results(model: Model, N: Expr | None) -> Iterator[Result]:
    for label, entry in ENTRIES.items():
        with suppress(ModelError):  # the closed forms know where they apply
            setting, stated = _setting(label, model, N)
            argument = _OF_A_MODEL[entry.quantity].argue(Asked(stated, N, label != "unbalanced_prefactor", True))
            yield Result(label, setting, *_forms(argument, entry), argument.conditions)


def _forms(argument: Argument, entry: Entry) -> tuple[Expr, Expr]:
    """In the means and in full. Of the exit law only γ is shown, where that law holds."""
    if entry.quantity == "exit_law":
        return argument.in_means(entry.symbol), argument.where_it_holds(argument.value(entry.symbol))
    return argument.in_means(argument.name), argument.result


def _setting(label: str, model: Model, N: Expr | None) -> tuple[str, Model]:
    if label == "disordering_prefactor" and model.q == 0:
        return r"$q = \kappa q_c$", model.at_kappa(symbols.kappa, N)
    without_field = ("consensus_prefactor", "exit_steepness", *["unbalanced_prefactor"] * (model.p not in (0, 1)))
    if label in without_field and model.q.is_Symbol and model.q != symbols.t:
        return "$q = 0$", replace(model, q=0)
    if label == "consensus_prefactor" and (model.q != 0 or model.zealots):
        raise ModelError("under a field or zealots, c = 1/2 may lie in the basin of a metastable state")
    return "", model


def _mean(name: Name, model: Model, means: Means, page: Page) -> None:
    """Its definition and its value, after the value for one group if that has a name of its own."""
    (kind, point, order), value = TERMS[name], means.in_full(name)
    label, sentence = _OWN_MEANS.get(name) or (None, _capital(f"{_in_words(name)} is"))
    if kind == "size":
        page.say(sentence)
        page.equation([name, value, *digits_of(value)], label)
        return
    step = group_steps(model.rule, kind.replace("chord", "drift"), point, order)[-1]
    if name in _OF_ONE_GROUP:
        page.say(_OF_ONE_GROUP[name][1])
        page.equation(step.sides, _OF_ONE_GROUP[name][0], as_given=3)
    if name == LEVERAGE and model.rule == Majority():
        page.say("It is $2^{2-n} S_n$, with")
        page.equation([Name("S_n"), _LEVERAGE_SUM, S(n).opened], "leverage:sum", as_given=3)
    page.say(sentence)
    summand = step.left / (c - HALF if kind == "chord" else 1)
    value = each_case(value, lambda part: part if point != c or is_finite(part) else nan)
    page.equation([name, Mean(summand), *[value] * (value is not nan), *digits_of(value)], label)


def _in_words(name: Name) -> str:
    kind, point, order = TERMS[name]
    where = "" if point == c else f" at $c = {point}$"
    return f"the slope of {WORDS[kind]}{where}" if order else WORDS[kind] + where


def _laws(model: Model, page: Page) -> None:
    from theory.asymptotic._regimes.leading import leading  # it loads SciPy
    from theory.asymptotic._regimes.quantities import QUANTITIES

    laws = {}
    for quantity in QUANTITIES:
        with suppress(ModelError):
            laws[quantity] = leading(quantity, model)
    if laws:
        page.paragraph("A finite population")
        page.say("At a large but finite $N$, the cutoff of the sizes gives the following laws.")
    for quantity, law in laws.items():
        page.equation([Typeset(QUANTITIES[quantity][1]), law], f"{quantity}:law", relation=r"\simeq", as_given=2)
