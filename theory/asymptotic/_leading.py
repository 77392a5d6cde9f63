"""The large-N law of a quantity, in one range of α or in all of them."""

from itertools import groupby, pairwise
from typing import NamedTuple

import sympy
from sympy import Expr, Interval, Piecewise, nan, oo

from theory._base.errors import ModelError
from theory._parts.sizes import PowerLaw, Sizes
from theory._question.model import Model, as_model
from theory.symbols import N

from ._growth import Expansion, Monomial, cut_sums, excess
from ._quantities import closed_form, has_tails, limit_of, require_quantity


class Law(NamedTuple):
    """limit + coefficient · scale, where only the scale holds N."""

    limit: Expr
    coefficient: Expr
    scale: Expr

    @property
    def expression(self) -> Expr:
        return self.limit + sympy.Mul(self.coefficient, self.scale)


UNDEFINED = Law(nan, sympy.S.Zero, sympy.S.One)


def leading(quantity: str, model: Model | Sizes, *, balanced: bool = True) -> Expr:
    """The law of a quantity as N → ∞, with its constant, in the symbol `theory.symbols.N`.

    `quantity` is "mean_size", "mean_leverage", "critical_q", "consensus_prefactor", "disordering_prefactor" or
    "exit_steepness", and `balanced` is that of `theory.consensus_prefactor`. If the quantity grows or vanishes, the
    law is its leading term. If it has a finite limit, the law is that limit plus its first correction. With a symbolic
    α the law is piecewise, and nan where the quantity does not exist.

    >>> from theory import PowerLaw
    >>> leading("mean_size", PowerLaw(1.5))
    2*sqrt(N)/zeta(3/2, 3)
    >>> leading("critical_q", PowerLaw(1.5))
    1 - sqrt(2)*sqrt(pi)/sqrt(N)
    """
    model = as_model(model)
    require_quantity(quantity, model, balanced)
    sizes, at_limit = model.sizes, limit_of(quantity, model, balanced)
    if sizes.largest() != oo or not has_tails(quantity, model):
        return at_limit
    if not isinstance(sizes, PowerLaw) or sizes.alpha.is_number:
        return _law(closed_form(quantity, model, N, balanced), at_limit, sizes, {})[0].expression
    return piecewise(laws_in_alpha(quantity, model, balanced), sizes.alpha)


def piecewise(ranges: list[tuple[sympy.Set, Law]], alpha: sympy.Symbol) -> Expr:
    cases = [(law.expression, _up_to(span, alpha)) for span, law in ranges[:-1]]
    return Piecewise(*cases, (ranges[-1][1].expression, True))


def laws_in_alpha(quantity: str, model: Model, balanced: bool) -> list[tuple[sympy.Set, Law]]:
    """The ranges of a symbolic α in increasing order, each with its law."""
    assert isinstance(model.sizes, PowerLaw)
    if not (alpha := model.sizes.alpha).is_Symbol:
        raise ModelError(f"the regimes of alpha = {alpha} are not known; give a number, or a single symbol")
    expression = closed_form(quantity, model, N, balanced)
    at_limit = limit_of(quantity, model, balanced)
    ties, edges = {excess(node) for node in cut_sums(expression)}, list[Expr]()
    while (found := _positive_roots(ties, alpha)) != edges:
        edges, laws = found, []
        for span in spans(edges):
            sample = {alpha: inside(span)}
            law, more = _law(_branch(expression, sample), _branch(at_limit, sample), model.sizes, sample)
            laws.append((span, law))
            ties |= more
    merged = [(sympy.Union(*(span for span, _ in run)), law) for law, run in groupby(laws, key=lambda pair: pair[1])]
    return [(span, _at_point(law, span, alpha)) for span, law in merged]


def spans(edges: list[Expr]) -> list[sympy.Set]:
    """The positive numbers, as these points and the open intervals around them."""
    pairs = pairwise([0, *edges, oo])
    return [span for low, high in pairs for span in (Interval.open(low, high), sympy.FiniteSet(high))][:-1]


def inside(span: sympy.Set) -> Expr:
    return span.inf + 1 if span.sup == oo else (span.inf + span.sup) / 2


def _law(expression: Expr, at_limit: Expr, sizes: Sizes, sample: dict[Expr, Expr]) -> tuple[Law, set[Expr]]:
    """The law, and the `Expansion.ties` that bound its range."""
    if at_limit is nan:
        return UNDEFINED, set()
    per_agent = (expression / N).xreplace(dict.fromkeys(cut_sums(expression), sympy.Dummy()))
    factor = sympy.S.One if per_agent.has(N) else N
    expansion = Expansion(expression / factor, sample)
    limit, term = expansion.law()
    if factor == N and limit != 0:
        limit, term = sympy.S.Zero, Monomial(limit)
    eta = getattr(sizes, "eta", None) or sympy.S.One
    scale = N ** (sympy.expand(eta * term.power + int(factor == N))) * sympy.log(N) ** term.logs
    if term.decay:  # with an exact ratio, a large N would be raised to a fraction of endless digits
        ratio = sympy.exp(-sizes._weights().required_decay().rate)
        scale *= (ratio.evalf(30) if ratio.is_number else ratio) ** (term.decay * N)
    return Law(limit if limit == 0 else at_limit, term.coefficient * eta**term.logs, scale), expansion.ties


def _branch(expression: Expr, sample: dict[Expr, Expr]) -> Expr:
    """Every Piecewise in α, replaced by its case at the sample."""
    return expression.replace(
        Piecewise, lambda *cases: Piecewise(*((value, case.xreplace(sample)) for value, case in cases))
    )


def _positive_roots(lines: set[Expr], alpha: sympy.Symbol) -> list[Expr]:
    roots = {-line.subs(alpha, 0) / line.diff(alpha) for line in lines if line.has(alpha)}
    return sorted(root for root in roots if root > 0)


def _at_point(law: Law, span: sympy.Set, alpha: sympy.Symbol) -> Law:
    return Law(*(part.subs(alpha, span.inf) for part in law)) if span.is_FiniteSet else law


def _up_to(span: sympy.Set, alpha: sympy.Symbol) -> sympy.Basic:
    return (
        sympy.Eq(alpha, span.sup) if span.is_FiniteSet else alpha < span.sup if span.right_open else alpha <= span.sup
    )
