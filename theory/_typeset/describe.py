"""A model in words: its rule, its sizes, its field and its zealots."""

from collections.abc import Iterable, Iterator
from itertools import groupby, islice

import sympy
from sympy import Basic, Expr, true
from sympy.core.relational import Relational

from theory import symbols
from theory._algebra.clauses import in_words
from theory._algebra.names import Name
from theory._question.model import Model
from theory.rules import Rule
from theory.symbols import l

from .layout import GAP, SIGN, broken, cases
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
    agents = r"$N \to \infty$" if N is None else "$N$" if N == symbols.N else f"$N = {_short(N)}$"
    page.say(f"Of {agents} agents, a fraction $c$ is at $+1$.")
    page.say(
        r"An update draws a group of $n$, of whom $\ell$ are at $+1$. With probability $1 - q$ it follows the rule"
    )
    _rule(model, N, page)
    page.say("Otherwise the field sets all of it to $+1$ with probability $p$, and else to $-1$.")
    _values(page, key, {Name("q"): model.q, Name("p"): model.p}, {symbols.q, symbols.p})
    if symbols.t in model.q.free_symbols | model.p.free_symbols:
        page.say("The time $t$ is counted in sweeps of $N$ updates.")
    if model.zealots:
        plus, minus = map(_short, model.zealots)
        page.say(f"Fractions ${plus}$ and ${minus}$ of all agents are zealots, who stay at $+1$ and at $-1$.")
    _sizes(model, N, page, key)


def _short(value: Expr) -> str:
    return inline(shortened(value))


def _rule(model: Model, N: Expr | None, page: Page) -> None:
    rule, room = model.rule, page.room - 50
    if rule._cases is not None:
        pairs = [
            (_becomes(case.becomes.afters, case.becomes.chances, room), _when(case.condition)) for case in rule._cases
        ]
        _show_cases(page, pairs + [(r"\ell", _when(true))] * (rule._cases[-1].condition is not true), room)
        return
    page.say(f"called {page.literal(str(rule))}.")
    sizes = [] if model.sizes.largest().free_symbols else model.sizes._support(N, 1000)
    for size in islice(sizes, SHOWN_SIZES):
        page.say(f"For $n = {size}$ that is")
        pairs = list(islice(_tabulated(rule, int(size), room), SHOWN_ROWS + 1))
        rest = (r"\ldots", r"\text{and so on}") if len(pairs) > SHOWN_ROWS else (r"\ell", _when(true))
        _show_cases(page, [*pairs[:SHOWN_ROWS], rest], room)


def _show_cases(page: Page, pairs: list[tuple[str, str]], room: float) -> None:
    page.display([rf"&\ell \to {cases(pairs, room)}"])


def _tabulated(rule: Rule, size: int, room: float) -> Iterator[tuple[str, str]]:
    """Each run of l in which the rule does the same, unless that is nothing."""
    for outcomes, run in groupby(range(size + 1), key=lambda count: rule(size, count)):
        low, *others = run
        if others or outcomes != {low: 1}:
            where = rf"{low} \le \ell \le {others[-1]}" if others else rf"\ell = {low}"
            yield _becomes(list(map(sympy.S, outcomes)), outcomes.values(), room), rf"\text{{if }} {where}"


def _becomes(afters: list[Expr], chances: Iterable[Expr], room: float) -> str:
    shown = [
        text if width(text := _short(chance)) < room / 2 else broken(chance, room - 6 * SIGN) for chance in chances
    ]
    if not afters:
        return rf"\operatorname{{Binomial}}(n, {shown[0]})"
    if len(afters) == 1:
        return inline(afters[0])
    each = [rf"{inline(after)} \text{{ with chance }} {chance}" for after, chance in zip(afters, shown, strict=True)]
    return rf",\ {GAP}".join(each[:SHOWN_OUTCOMES] + [r"\ldots"] * (len(each) > SHOWN_OUTCOMES))


def _when(condition: Basic) -> str:
    """With l alone on the left, as in l > n/2."""
    solved = {relation: _for_count(relation) for relation in condition.atoms(Relational) if relation.has(l)}
    return GAP.join(in_words(condition.xreplace(solved), inline, "if"))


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
            page.say("It has")
            page.equation([name, value, *digits_of(value)], f"{key}:{''.join(filter(str.isalnum, name.name))}")
