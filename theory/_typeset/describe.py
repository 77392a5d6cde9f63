"""A model in words: its rule, its sizes, its field and its zealots."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice

import sympy
from sympy import Basic, Expr, false, true
from sympy.core.relational import Relational

from theory import symbols
from theory._algebra.clauses import between, from_size, in_words
from theory._algebra.means import NORM, means_of
from theory._algebra.names import Name
from theory._question.model import Model
from theory.rules import Rule
from theory.symbols import l

from .forms import shortest
from .layout import GAP, SIGN, broken, cases, filled
from .numbers import digits_of, shortened
from .page import Page
from .printer import inline
from .width import width

LISTED_UP_TO = 300
"""A longer table of sizes is shown only this far."""

SHOWN_SIZES, SHOWN_ROWS, SHOWN_OUTCOMES = 2, 10, 6
"""How much is shown of a rule that is a function."""

IN_A_SENTENCE = 60
"""A wider value, in points, gets a display."""


def describe(model: Model, N: Expr | None, page: Page, key: str) -> None:
    """Put the model at the top of a page."""
    agents = "$N$" if N in (None, symbols.N) else f"$N = {_short(N)}$"
    limit = r"In the limit $N \to \infty$, a" if N is None else "A"
    page.say(f"{limit} fraction $c$ of the {agents} agents is at $+1$, and the rest at $-1$.")
    page.say(r"An update draws a group of $n$, of whom $\ell$ are at $+1$.")
    page.say("With probability $1 - q$ the group follows the rule")
    _rule(model, N, page)
    page.say("Otherwise the field sets all of it to $+1$ with probability $p$, and else to $-1$.")
    _values(page, key, {Name("q"): model.q, Name("p"): model.p}, {symbols.q, symbols.p})
    if symbols.t in model.q.free_symbols | model.p.free_symbols:
        page.say("The time $t$ is counted in sweeps of $N$ updates.")
    if model.zealots:
        shares = zip(model.zealots, ("+1", "-1"), strict=True)
        first, *second = ((_short(share), view) for share, view in shares if share != 0)
        others = "".join(f", and a fraction ${share}$ stays at ${view}$" for share, view in second)
        page.say(f"A fraction ${first[0]}$ of all agents are zealots who stay at ${first[1]}${others}.")
    _sizes(model, N, page, key)


def _short(value: Expr) -> str:
    return inline(shortened(value))


def _rule(model: Model, N: Expr | None, page: Page) -> None:
    rule, room = model.rule, page.room - 50
    if rule._cases is not None:
        cases = [(case.becomes, from_size(case.condition, model.sizes._weights(N).first)) for case in rule._cases]
        pairs = [(_becomes(to.afters, to.chances, room), _when(case)) for to, case in cases if case is not false]
        count = next((number for number, (_, words) in enumerate(pairs, 1) if words == _when(true)), None)
        _show_cases(page, pairs[:count] + [(r"\ell", _when(true))] * (count is None), room)
        return
    page.say(f"called {page.literal(str(rule))}.")
    sizes = [] if model.sizes.largest().free_symbols else model.sizes._support(N, 1000)
    for size in islice(sizes, SHOWN_SIZES):
        page.say(f"For $n = {size}$ that is")
        pairs = list(islice(_tabulated(rule, int(size), room), SHOWN_ROWS + 1))
        rest = (r"\ldots", r"\text{and so on}") if len(pairs) > SHOWN_ROWS else (r"\ell", _when(true))
        _show_cases(page, [*pairs[:SHOWN_ROWS], rest], room)


def _show_cases(page: Page, pairs: list[tuple[str, str]], room: float) -> None:
    lines = filled(pairs[0][0], room) if len(pairs) == 1 else [cases(pairs, room)]
    page.display(
        [rf"\ell \to {{}}&{lines[0]}" if lines[1:] else rf"&\ell \to {lines[0]}", *(f"&{line}" for line in lines[1:])]
    )


def _tabulated(rule: Rule, size: int, room: float) -> Iterator[tuple[str, str]]:
    """Each run of l in which the rule does the same, unless that is nothing."""
    for outcomes, run in groupby(range(size + 1), key=lambda count: rule(size, count)):
        low, *others = run
        if others or outcomes != {low: 1}:
            where = rf"{low} \le \ell \le {others[-1]}" if others else rf"\ell = {low}"
            yield _becomes(list(map(sympy.S, outcomes)), outcomes.values(), room), rf"\text{{if }} {where}"


def _becomes(afters: Sequence[Expr], chances: Iterable[Expr], room: float) -> str:
    """An outcome that cannot occur is left out, and the chance of no change is what the others leave."""

    def show(chance: Expr) -> str:
        chance = shortest(chance)
        return text if width(text := _short(chance)) < room / 2 else broken(chance, room - 6 * SIGN)

    if not afters:
        return rf"\operatorname{{Binomial}}(n, {show(*chances)})"
    possible = [(after, chance) for after, chance in zip(afters, chances, strict=True) if chance != 0]
    if len(possible) == 1:
        return inline(possible[0][0])
    each = [rf"{inline(after)} \text{{ with chance }} {show(chance)}" for after, chance in possible if after != l]
    each += [r"\text{else } \ell"] * (len(each) < len(possible))
    return rf",\ {GAP}".join(each[:SHOWN_OUTCOMES] + [r"\ldots"] * (len(each) > SHOWN_OUTCOMES))


def _when(condition: Basic) -> str:
    """With l alone on the left, as in l > n/2."""
    solved = {relation: _for_count(relation) for relation in condition.atoms(Relational) if relation.has(l)}
    case = condition.xreplace(solved)
    ends = {part.rel_op[0]: part for part in solved.values() if part.lhs == l}
    if ends.keys() == {"<", ">"} and case == ends["<"] & ends[">"]:
        return rf"\text{{if }} {between(ends['>'], ends['<'], inline)}"
    return GAP.join(in_words(case, inline, "if"))


def _for_count(relation: Relational) -> Relational:
    difference = relation.lhs - relation.rhs
    slope = difference.diff(l)
    if not (slope.is_number and slope):
        return relation
    kind = relation.func if slope > 0 else relation.reversed.func
    return kind(l, sympy.together(l - difference / slope), evaluate=False)


def _sizes(model: Model, N: Expr | None, page: Page, key: str) -> None:
    sizes = model.sizes
    if reading := getattr(sizes, "reading", None):
        page.say(page.literal(repr(reading)))
    page.say(f"{sizes._words(_short, N or symbols.N)}.")
    if sizes._proviso is not true:
        page.say(f"That is a law only ${' '.join(in_words(sizes._proviso, inline))}$, which is assumed from here on.")
        page.notation.assumed = dict.fromkeys([sizes._proviso, *sympy.And.make_args(sizes._proviso)], true)
    means = means_of(sizes, model.rule, N)
    page.notation.weight, page.notation.norm = means.weights.formula, means.total(NORM)
    _values(page, key, sizes._parameters, set(sizes._parameters))


def _values(page: Page, key: str, values: dict[sympy.Symbol, Expr], open_: set[sympy.Symbol]) -> None:
    """State those that are not left open: a few in a sentence, many in a table, and a long one in a display."""
    stated = {name: value for name, value in values.items() if not (value in open_ and value.name == name.name)}
    cells = [(inline(name), _short(value)) for name, value in islice(stated.items(), LISTED_UP_TO)]
    short = [cell for cell in cells if width(cell[1]) < IN_A_SENTENCE * (1 + (len(cells) > 4))]
    if len(short) > 4:
        page.say(f"The first {LISTED_UP_TO} of the {len(stated)} values are" if len(stated) > LISTED_UP_TO else "Here")
        across = max(1, int(page.room // (30 + sum(max(map(width, column)) for column in zip(*short, strict=True)))))
        lines = (short[start : start + across] for start in range(0, len(short), across))
        page.display([" & ".join(map(" &= ".join, line)) for line in lines])
    elif short:
        *first, last = (f"${name} = {value}$" for name, value in short)
        page.say(f"Here {', '.join(first)}{' and ' * bool(first)}{last}.")
    for (name, value), cell in zip(stated.items(), cells, strict=False):
        if cell not in short:
            page.say("Here")
            page.equation([name, value, *digits_of(value)], f"{key}:{''.join(filter(str.isalnum, name.name))}")
