"""The part of a sheet that defines the means over the sizes, in which its results are then given."""

from collections.abc import Iterator

import sympy
from sympy import Expr, nan, oo

from theory._algebra.clauses import from_size
from theory._algebra.conditions import each_case, is_finite
from theory._algebra.group import S
from theory._algebra.means import HALF, LEVERAGE, NOISE, SIZE, TERMS, mean_of, means_in, size_moment
from theory._algebra.names import Name
from theory._algebra.sums import SizeSum
from theory._algebra.threshold import leverage
from theory._algebra.update import Update, free_shares, thinning_by
from theory._results.argument import WORDS
from theory._results.derivations import Step
from theory._results.derivations.group import group_steps
from theory._results.derivations.notation import At, Mean
from theory._typeset.forms import length
from theory._typeset.numbers import Typeset, digits_of
from theory._typeset.page import Page
from theory.rules import Majority
from theory.symbols import c, n

AMONG_ZEALOTS = {"drift": Name("u(c)"), "square": Name("s(c)")}
LEVERAGE_AMONG_ZEALOTS = Name("A_z")
LONGEST_CLOSED, LONGEST_MEAN = 90, 130

_FREE = Name("f_-"), Name("f_+")
_PAIRS = ("up_pairs", "down_pairs", "crossed")

_OWN_MEANS = {
    SIZE: ("mean_size", "The mean size of a group is"),
    size_moment(2): ("mean_square_size", "Its mean square is"),
    mean_of("drift"): (None, "The mean jump is"),
    LEVERAGE: ("mean_leverage", "The mean leverage is"),
    mean_of("square"): (None, "The mean square jump is"),
    NOISE: ("mean_noise", "The mean noise is"),
}
"""In the order of the sheet, each with its label."""

_OF_ONE_GROUP = {
    LEVERAGE: ("leverage", "The leverage of a group is the slope of its mean jump at $c = 1/2$,"),
    NOISE: ("noise", "The noise of a group is its mean square jump at $c = 1/2$,"),
}
_LEVERAGE_SUM = Typeset(r"\sum_{\ell > n/2} (n-\ell)(2\ell-n) \binom{n}{\ell}")


def by_rule(update: Update, kind: str) -> Name:
    """The name of the rule's "drift" or "square", averaged over the sizes."""
    return AMONG_ZEALOTS[kind] if update.model.zealots else mean_of(kind)


def without_trivial(formula: Expr, update: Update) -> Expr:
    """A mean at an end that is 0 or −⟨n⟩ needs no name, and nor does a count of pairs that is 0."""
    total = update.means.total
    minor = [name for name in means_in(formula) if TERMS[name].point in (0, 1) or TERMS[name].kind in _PAIRS]
    return formula.xreplace(
        {
            name: value
            for name in minor
            for value in (-SIZE, sympy.S.Zero)
            if total(name) == value.subs(SIZE, total(SIZE))
        }
    )


def write_means(results: sympy.Tuple, update: Update, page: Page) -> None:
    """Define each name that these results need."""
    among = list(_among_zealots(results, update))
    needed = means_in(sympy.Tuple(SIZE, LEVERAGE, results, *(side for _, sides in among for side in sides)))
    page.paragraph("Means over the sizes")
    page.say(
        r"The rule changes $\ell$ by a jump. In a group of $n$ its mean is $\Delta M_n(c)$, and its mean square is "
        r"$\mathcal{S}^{\mathrm{R}}_n(c)$. Without the index $n$, a quantity is averaged over the sizes."
    )
    for name in dict.fromkeys([*filter(needed.__contains__, _OWN_MEANS), *needed]):
        _mean(name, update, page)
    if among:
        page.paragraph("Zealots")
        page.say("A member at $-1$ or at $+1$ is free to flip with the chance")
        page.identities([sympy.Eq(*pair) for pair in zip(_FREE, free_shares(update.model.zealots), strict=True)])
    for sentence, sides in among:
        page.say(sentence)
        page.equation([*sides, *digits_of(sides[-1])], as_given=2)


def _among_zealots(results: sympy.Tuple, update: Update) -> Iterator[tuple[str, list[Expr]]]:
    """The rule's moments if only the free members flip: each with its name, in the means, and in full."""
    for kind, name in AMONG_ZEALOTS.items():
        if results.has(name):
            factors = {"up": _FREE[0], "down": -_FREE[1]} if kind == "drift" else thinning_by(kind, *_FREE)
            named = sympy.Add(*(factor * mean_of(part) for part, factor in factors.items()))
            in_full = update.in_full(update.rule_moment(kind))
            sides = [name, without_trivial(named, update), *[in_full] * (not in_full.has(SizeSum))]
            yield f"Among them, {WORDS[kind]} of the rule is", sides
    if results.has(LEVERAGE_AMONG_ZEALOTS):
        slope = leverage(update)
        sides = [LEVERAGE_AMONG_ZEALOTS, At(AMONG_ZEALOTS["drift"], HALF, 1), slope, update.in_full(slope)]
        yield "The mean leverage becomes", sides


def _mean(name: Name, update: Update, page: Page) -> None:
    """Its definition and its value, after the value for one group if that has a name of its own."""
    (kind, point, order), value, rule = TERMS[name], update.means.in_full(name), update.model.rule
    label, sentence = _OWN_MEANS.get(name) or (None, f"T{_in_words(name)[1:]} is")
    definition = []
    if kind != "size":
        step = group_steps(rule, kind, point, order)[-1]
        is_long = point == c and rule._cases is not None and length(value) > LONGEST_MEAN
        if is_long or (point == c and value.has(SizeSum)):
            _of_one_group(step, group_steps(rule, kind)[0], page, is_needed=is_long)
        value = nan if is_long and len(update.means.weights.table) != 1 else value
        if name in _OF_ONE_GROUP:
            page.say(_OF_ONE_GROUP[name][1])
            page.equation(
                [from_size(side, update.means.weights.first) for side in step.sides], _OF_ONE_GROUP[name][0], as_given=2
            )
        if name in _OF_ONE_GROUP and update.means.weights.table == ((n, 1),):
            value = step.left
        definition = [Mean(step.left)] * (len(update.means.weights.table) != 1)
        if point == c:  # a sum that diverges has no value, unless its terms are positive
            value = each_case(value, lambda part: part if is_finite(part) else nan if kind == "drift" else oo)
    if name == LEVERAGE and rule == Majority():
        page.say("As a sum of binomial coefficients, $a_n = 2^{2-n} S_n$ with")
        page.equation([Name("S_n"), _LEVERAGE_SUM, S(n).opened], "leverage:sum", as_given=3)
    page.say(sentence)
    page.equation([name, *definition, *[value] * (value is not nan), *digits_of(value)], label)


def _of_one_group(closed: Step, by_cases: Step, page: Page, is_needed: bool) -> None:
    """A moment whose closed form is long is better known by its sums over l."""
    as_sums = not by_cases.conditions and length(closed.right) > LONGEST_CLOSED
    if as_sums or is_needed:
        page.say("The rule's cases give")
        page.equation([closed.left, (by_cases if as_sums else closed).right], as_given=1 + as_sums)


def _in_words(name: Name) -> str:
    kind, point, order = TERMS[name]
    where = "" if point == c else f" at $c = {point}$"
    return f"the slope of {WORDS[kind]}{where}" if order else WORDS[kind] + where
