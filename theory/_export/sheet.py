"""The sheet of a model: what it is, its means, and every closed form that applies to it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import sympy
from sympy import Expr, false, nan, true

from theory import symbols
from theory._algebra.clauses import branches
from theory._algebra.conditions import Condition, by_cases, each_case
from theory._algebra.group import BetaI, of_size, summand
from theory._algebra.means import SIZE
from theory._algebra.names import Name
from theory._algebra.sums import SizeSum
from theory._algebra.update import Update, field_factors
from theory._base.errors import ModelError
from theory._question.model import Model
from theory._results import second_moment
from theory._results.argument import Argument
from theory._results.derivations.notation import Mean
from theory._results.quantities import OF_A_MODEL, Asked
from theory._typeset.describe import describe
from theory._typeset.forms import length, shortest
from theory._typeset.numbers import Typeset, digits_of, shortened
from theory._typeset.page import Page
from theory.symbols import n

from .means import LEVERAGE_AMONG_ZEALOTS, by_rule, without_trivial, write_means
from .onset import write_onset
from .ranges import in_unit_interval

RATE = Name("lambda")


class Entry(NamedTuple):
    """How a sheet presents one of the quantities that `derive` knows."""

    quantity: str
    symbol: Expr
    sentence: str
    longest: int = 60
    """A longer result is given only in the named quantities, each of which is given in full."""


_LOGARITHM = r"grows as $T \simeq \mathcal{B} \ln N$, with"
ENTRIES = {
    "drift": Entry("drift", Name("v(c)"), "the mean change of $c$ in a sweep is"),
    "second_moment": Entry("second_moment", Name("S(c)"), r"the diffusion is $D = (\mathcal{S} - v^2)/N$, with"),
    "critical_q": Entry("critical_q", Name("q_c"), "for $p = 1/2$, the balanced state $c = 1/2$ is stable above", 125),
    "stationary_q": Entry("stationary_q", Name("q(c)"), "the state $c$ is stationary at"),
    "relaxation_rate": Entry("relaxation_rate", RATE, r"the drift near $c = 1/2$ is $-\lambda (c - 1/2)$, with"),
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
        35,
    ),
    "exit_steepness": Entry(
        "exit_law",
        Name("gamma"),
        r"a start at $c_0$ near $1/2$ ends at $+1$ with the chance $[1 + \operatorname{erf}(z)]/2$, "
        r"with $z = \sqrt{\gamma}\,(c_0 - 1/2)$ and",
    ),
}
"""By the label of each."""


_OF_THE_EXIT = {
    "exit_steepness": r"The ratio $\gamma = \mathcal{A}_1/D(1/2)$ of drift to diffusion is",
    "exit_width": r"A start at $1/2 + \delta_{3/4}$ ends at $+1$ with the chance $3/4$, for",
}


class Result(NamedTuple):
    label: str
    setting: str
    """The q that it is taken at, if the model leaves that open."""
    named: Expr
    in_full: Expr
    conditions: list[Condition]


def sheet(model: Model, N: Expr | None, page: Page) -> None:
    """Write it on the page."""
    second_moment(model, N)  # raises if the rule has no closed forms
    describe(model, N, page, "model")
    results, update = list(_results(model, N)), Update(model, N)
    write_means(sympy.Tuple(*(result.named for result in results)), update, page)
    for title, alike in groupby(results, key=lambda result: OF_A_MODEL[ENTRIES[result.label].quantity].title):
        page.paragraph(title)
        for result in alike:
            _write(result, page)
            if result.label == "critical_q":
                write_onset(model, N, page)
    if N is None and update.means.weights.power_tail and not model.sizes.free_symbols:
        _laws(model, page)


def _write(result: Result, page: Page) -> None:
    entry, named, in_full = ENTRIES[result.label], result.named, result.in_full
    page.say(f"At {result.setting}, {entry.sentence}" if result.setting else _capital(entry.sentence))
    open_conditions = [condition for condition in result.conditions if condition.holds is not true]
    forms = [named, in_full, *digits_of(in_full)]
    if named.has(sympy.Piecewise) or (isinstance(in_full, sympy.Piecewise) and in_full.has(Name)):
        del forms[0]
    elif in_full.has(symbols.t) or (not in_full.is_number and _is_longer(in_full, entry.longest)):
        forms = [by_cases([(named, sympy.And(*(condition.holds for condition in open_conditions)))])]
    page.equation([entry.symbol, *forms], result.label, conditions=open_conditions)


def _is_longer(formula: Expr, limit: int) -> bool:
    """Cases for a sum that diverges say more than the named form does, however long they are."""
    cases = branches(formula)
    is_residue = [case.has(sympy.Mod) for _, case in cases]
    total = sum(length(shortened(shortest(value))) for value, _ in cases)
    return (len(cases) == 1 or all(is_residue)) and total > limit


def _capital(sentence: str) -> str:
    return sentence[0].upper() + sentence[1:]


def _results(model: Model, N: Expr | None) -> Iterator[Result]:
    for label, entry in ENTRIES.items():
        with suppress(ModelError):  # the closed forms know where they apply
            setting, stated = _setting(label, model, N)
            argument = OF_A_MODEL[entry.quantity].argue(Asked(stated, N, label != "unbalanced_prefactor", True))
            named = without_trivial(_named(entry, argument, has_rate=not setting), argument)
            in_full, conditions = in_unit_interval(_in_full(entry, argument), argument.conditions)
            if in_full is not nan:
                yield Result(label, setting, named, in_full, conditions)


def _named(entry: Entry, argument: Argument, has_rate: bool) -> Expr:
    """In the quantities that the sheet has named before."""
    if kind := {"drift": "drift", "second_moment": "square"}.get(entry.quantity):
        return argument.mixed(by_rule(argument, kind), argument.field_moment(kind))
    if entry.quantity == "stationary_q":
        against = sympy.collect(sympy.expand(-argument.field_moment("drift")), SIZE)
        return by_rule(argument, "drift") / (by_rule(argument, "drift") + against)
    name = entry.symbol if entry.quantity == "exit_law" else argument.name
    return argument.in_names(name, kept=[LEVERAGE_AMONG_ZEALOTS, *[RATE] * has_rate])


def _in_full(entry: Entry, argument: Argument) -> Expr:
    """Of the exit law only γ is shown, where that law holds. A drift that stays a sum is shown as one sum."""
    if entry.quantity == "exit_law":
        return argument.where_it_holds(argument.value(entry.symbol))
    result = argument.result
    if entry.quantity == "disordering_prefactor":  # where q_c is 1, no κ above 1 is left
        return result.xreplace({sympy.Eq(symbols.kappa, 1): false})
    if not result.has(SizeSum):
        return result
    if entry.quantity == "drift" and (one_sum := _drift_as_one_sum(argument)) is not None:
        return each_case(result, lambda _: one_sum)
    if entry.quantity in ("stationary_q", "second_moment"):  # in full, they would only repeat a mean's sum
        return each_case(result, lambda value: _named(entry, argument, False) if value.has(SizeSum) else value)
    return result


def _drift_as_one_sum(argument: Argument) -> Expr | None:
    """Σ P(n) n [(1 − q) I + qp − c], or the like for another rule without zealots."""
    model, table = argument.model, argument.means.weights.table
    is_n_free = len(table) != 1 and n not in model.sizes.free_symbols
    term = summand(model.rule, "drift")
    if model.zealots or term is None or not (is_n_free or table == ((n, 1),)):
        return None
    of_rule = of_size(term, n)
    if of_rule.has(sympy.Piecewise, sympy.floor):
        return None
    by_field = field_factors("drift", argument.field.p, model.zealots)[1]
    per_member = sympy.collect(sympy.expand_mul(argument.mixed(of_rule / n, by_field)), of_rule.atoms(BetaI))
    forms = n * shortest(per_member), argument.mixed(of_rule, n * by_field)
    in_group = min(forms, key=length).xreplace(argument.stated)
    return in_group if len(table) == 1 else Mean(in_group)


def _setting(label: str, model: Model, N: Expr | None) -> tuple[str, Model]:
    if label == "disordering_prefactor" and model.q == 0:
        return r"$q = \kappa q_c$", model.at_kappa(symbols.kappa, N)
    without_field = ("consensus_prefactor", "exit_steepness", *["unbalanced_prefactor"] * (model.p not in (0, 1)))
    if label in without_field and model.q.is_Symbol and model.q != symbols.t:
        return "$q = 0$", replace(model, q=0)
    if label == "consensus_prefactor" and (model.q != 0 or model.zealots):
        raise ModelError("under a field or zealots, c = 1/2 may lie in the basin of a metastable state")
    return "", model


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
        if quantity in _OF_THE_EXIT:
            page.say(_OF_THE_EXIT[quantity])
        page.equation([Typeset(QUANTITIES[quantity].latex), law], f"{quantity}:law", relation=r"\simeq", as_given=2)
