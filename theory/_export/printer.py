"""For the table of regimes, until it imports `theory._typeset` itself."""

import sympy

from theory._typeset.printer import inline, typeset

__all__ = ["inline", "span_text", "typeset"]


def span_text(span: sympy.Set, latex: bool) -> str:
    name, at_most, at_least = (r"\alpha", r"\le", r"\geq") if latex else "α≤≥"
    if span.is_FiniteSet:
        return f"{name} = {span.inf}"
    if span.sup == sympy.oo:
        return f"{name} {'>' if span.left_open else at_least} {span.inf}"
    return f"{span.inf} {'<' if span.left_open else at_most} {name} {'<' if span.right_open else at_most} {span.sup}"
