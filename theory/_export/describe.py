"""A model in words."""

from collections.abc import Iterator

import sympy
from sympy import Expr

from theory import symbols
from theory._parts.sizes import Empirical
from theory._question.model import Model
from theory.rules import Majority

from .layout import COLUMN, Layout
from .numbers import Typeset, digits_of, shortened
from .printer import inline, typeset
from .text import escaped
from .width import width

LISTED_UP_TO = 300
"""A longer table of sizes is shown only this far."""


def describe(model: Model, N: Expr | None, layout: Layout, key: str) -> Iterator[str]:
    """Sentences, with a display for a parameter that needs one."""
    yield from _sizes(model, N, layout, key)
    yield from _update(model, layout, key)


def _sizes(model: Model, N: Expr | None, layout: Layout, key: str) -> Iterator[str]:
    sizes = model.sizes
    agents = r"$N \to \infty$" if N is None else "$N$" if N == symbols.N else f"$N = {inline(shortened(N))}$"
    yield f"Of {agents} agents, a fraction $c$ is at $+1$."
    if isinstance(sizes, Empirical):
        yield from _table(sizes)
        return
    law = sizes._words(lambda part: inline(shortened(part)), N or symbols.N)
    stated = [(symbol, value) for symbol, value in sizes._parameters.items() if value != symbol]
    equations = [layout.equation([symbol, value], f"{key}:{symbol}") for symbol, value in stated]
    yield "\n".join([f"{law}, with", *equations]) if equations else f"{law}."


def _table(sizes: Empirical) -> Iterator[str]:
    if sizes.reading is not None:
        yield escaped(repr(sizes.reading))
    weights = list(sizes.weights.items())
    shown = f", of which these are the first {LISTED_UP_TO} of {len(weights)}" * (len(weights) > LISTED_UP_TO)
    yield f"The size of a group has the law $P(n) \\propto w_n$, with the weights{shown}:"
    cells = [(f"w_{{{typeset(size)}}}", inline(shortened(sympy.S(weight)))) for size, weight in weights[:LISTED_UP_TO]]
    across = max(1, int(COLUMN // (25 + sum(max(map(width, column)) for column in zip(*cells, strict=True)))))
    rows = (" & ".join(map(" &= ".join, cells[start : start + across])) for start in range(0, len(cells), across))
    yield "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"


def _update(model: Model, layout: Layout, key: str) -> Iterator[str]:
    rule = "strict majority" if model.rule == Majority() else escaped(str(model.rule))
    yield f"With probability $1 - q$ a group follows {rule}."
    yield "Otherwise the field sets all of it to $+1$ with probability $p$, and else to $-1$."
    stated = {name: value for name in "qp" if (value := getattr(model, name)) != getattr(symbols, name)}
    short = {name: f"${name} = {inline(value)}$" for name, value in stated.items() if width(inline(value)) < 50}
    if short:
        yield f"Here {' and '.join(short.values())}."
    for name in sorted(stated.keys() - short.keys()):
        yield layout.equation([Typeset(name), stated[name], *digits_of(stated[name])], f"{key}:{name}")
