"""The large-N law of a quantity, in one range of α or in all of them."""

from itertools import groupby, pairwise
from typing import NamedTuple

import sympy
from sympy import Expr, Interval, Piecewise, S, Symbol, nan, oo

from theory._algebra.conditions import each_case
from theory._base.errors import ModelError
from theory._parts.sizes import Sizes
from theory._question.model import Model, as_model
from theory.asymptotic._exit.limit import Ridge, limit_at
from theory.asymptotic._exit.shapes import DIGITS
from theory.asymptotic._tail import cutoff_exponent
from theory.symbols import N

from .growth import Expansion, Monomial, Sample, cut_sums, excess
from .quantities import Quantity, erf_width


class Law(NamedTuple):
    """limit + coefficient · scale, where only the scale holds N."""

    limit: Expr
    coefficient: Expr = S.Zero
    scale: Expr = S.One

    @property
    def expression(self) -> Expr:
        return self.limit + sympy.Mul(self.coefficient, self.scale)


Ranges = list[tuple[sympy.Set, Law]]
"""Ranges of α in increasing order, each with its law."""


def leading(quantity: str, model: Model | Sizes, *, balanced: bool = True) -> Expr:
    r"""The law of a quantity as N → ∞, with its constant.

    .. math:: f(N) \simeq f_\infty + a\, N^b (\ln N)^k

    Parameters
    ----------
    quantity : str
        ``"mean_size"``, ``"mean_leverage"``, ``"critical_q"``, ``"consensus_prefactor"``, ``"disordering_prefactor"``,
        ``"exit_steepness"``, or ``"exit_width"``, which is the c0 − ½ at which the exit probability is ¾.
    model : Model or sizes
        It may hold symbols.
    balanced : bool
        As in `theory.consensus_prefactor`.

    Returns
    -------
    Expr
        In ``theory.symbols.N``. If the quantity grows or vanishes, it is the leading term. If it has a finite limit, it
        is that limit and its first correction. With a symbolic α it is piecewise, and nan where the quantity does not
        exist.

    Notes
    -----
    The correction is known where the sizes end in a power or a geometric tail, and large groups of the rule have an
    effect that is a power of n. Elsewhere the law is the limit alone, and one of 0 or ∞ is refused.

    The width is that of ``exit_probability(..., law="limit")``. A constant that has no closed form has six digits.
    The two prefactors are the paper's, which take the noise to be N^(−1/2). For α < 3 it is larger, and
    `consensus_time` and `disordering_time` have the true prefactors.

    Examples
    --------
    >>> from theory import PowerLaw
    >>> from theory.asymptotic import leading
    >>> leading("mean_size", PowerLaw(1.5))
    2*sqrt(N)/zeta(3/2, 3)
    >>> leading("critical_q", PowerLaw(1.5))
    1 - sqrt(2)*sqrt(pi)/sqrt(N)
    >>> leading("exit_width", PowerLaw(2))
    0.181955/N**(1/3)
    """
    asked = Quantity.checked(quantity, as_model(model), balanced)
    tail = asked.tail
    if tail is None or tail.alpha.is_number or not asked.is_expandable:
        return _law(asked, {})[0].expression
    return piecewise(laws_in_alpha(asked), tail.alpha)


def piecewise(ranges: Ranges, alpha: Symbol) -> Expr:
    cases = [(law.expression, _up_to(span, alpha)) for span, law in ranges[:-1]]
    return Piecewise(*cases, (ranges[-1][1].expression, True))


def laws_in_alpha(asked: Quantity) -> Ranges:
    """Each law may name more values of α at which another takes over, so the ranges are split until none does."""
    assert asked.tail is not None
    if not (alpha := asked.tail.alpha).is_Symbol:
        raise ModelError(f"the regimes of alpha = {alpha} are not known; give a number, or a single symbol")
    margins, edges = margins_of(asked), None
    while (found := _positive_roots(margins, alpha)) != edges:
        edges, laws = found, []
        for span in spans(edges):
            law, more = _law(asked, {alpha: inside(span)})
            laws.append((span, law))
            margins |= more
    merged = [(sympy.Union(*(span for span, _ in run)), law) for law, run in groupby(laws, key=lambda pair: pair[1])]
    return [(span, _at_point(law, span, alpha)) for span, law in merged]


def margins_of(asked: Quantity) -> set[Expr]:
    """Expressions in α, one of which vanishes wherever a sum starts to diverge or the exit curve changes its kind."""
    margins = {excess(node) for node in cut_sums(asked.form)}
    if asked.is_width and asked.tail is not None:
        margins |= {asked.tail.alpha - marginal for marginal in asked.tail.marginal}
    return margins


def spans(edges: list[Expr]) -> list[sympy.Set]:
    """The positive numbers, as these points and the open intervals around them."""
    pairs = pairwise([0, *edges, oo])
    return [span for low, high in pairs for span in (Interval.open(low, high), sympy.FiniteSet(high))][:-1]


def inside(span: sympy.Set) -> Expr:
    return span.inf + 1 if span.sup == oo else (span.inf + span.sup) / 2


def _law(asked: Quantity, sample: Sample) -> tuple[Law, set[Expr]]:
    """The law, and the `Expansion.ties` that bound its range."""
    if asked.is_width:
        return _width(asked, sample)
    at_limit = _branch(asked.limit, sample)
    if at_limit is nan or asked.model.sizes.largest() != oo or asked.ignores_cutoff:
        return Law(at_limit), set()
    if asked.is_expandable:
        return _expanded(asked.form, at_limit, asked.model.sizes, sample)
    if at_limit == 0 or at_limit.is_infinite:
        raise ModelError(
            f"the {asked.name} of {asked.model} tends to {at_limit}, by a law that is known only for a power tail "
            "and a rule whose effect grows as a power of n; give a cutoff n_max, or use the closed form at a finite N"
        )
    return Law(at_limit), set()


def _expanded(form: Expr, at_limit: Expr, sizes: Sizes, sample: Sample) -> tuple[Law, set[Expr]]:
    has_factor_N = int(form.xreplace({node: sympy.Dummy() for node in cut_sums(form)}).has(N))
    expansion = Expansion(form / N**has_factor_N, sample)
    limit, term = expansion.law()
    if has_factor_N and limit != 0:
        limit, term = S.Zero, Monomial(limit)
    eta = cutoff_exponent(sizes)
    scale = N ** sympy.expand(eta * term.power + has_factor_N) * sympy.log(N) ** term.logs
    if term.decay:  # with an exact ratio, a large N would be raised to a fraction of endless digits
        ratio = sympy.exp(-sizes._weights().required_decay().rate)
        scale *= (ratio.evalf(30) if ratio.is_number else ratio) ** (term.decay * N)
    coefficient = term.coefficient * eta**term.logs
    if limit == 0:  # the conditions on other symbols must stay
        return Law(limit, each_case(at_limit, lambda _: coefficient), scale), expansion.ties
    return Law(at_limit, coefficient, scale), expansion.ties


def _width(asked: Quantity, sample: Sample) -> tuple[Law, set[Expr]]:
    model = asked.model
    steepness, ties = _law(Quantity("exit_steepness", model), sample)  # it refuses a model with no ridge at ½
    limit = limit_at(model, model.sizes._weights(), Ridge(S.Half, nan), sample)
    if limit is None:
        width = each_case(steepness.limit + steepness.coefficient, erf_width)
        return Law(S.Zero, width, steepness.scale**-S.Half), ties
    if all(parameter.is_number for parameter in limit.parameters):
        limit.shape.curve(*map(float, limit.parameters))  # it names the cause, where the quartile would be nan
    constant = limit.shape(*limit.parameters) * limit.coefficient
    is_numeric = constant.is_number and constant.has(sympy.Float, sympy.EulerGamma)  # γ names the steepness too
    return Law(S.Zero, constant.evalf(DIGITS) if is_numeric else constant, limit.scale), set()


def _branch(expression: Expr, sample: Sample) -> Expr:
    """Every Piecewise in α, replaced by its case at the sample."""
    return expression.replace(
        Piecewise, lambda *cases: Piecewise(*((value, _decided(case, sample)) for value, case in cases))
    )


def _decided(case: sympy.Basic, sample: Sample) -> sympy.Basic:
    """Relations that hold other symbols as well stay as they are."""
    relations = (part for part in case.atoms(sympy.Rel) if part.free_symbols <= sample.keys())
    return case.xreplace({relation: _holds(relation, sample) for relation in relations})


def _holds(relation: sympy.Rel, sample: Sample) -> sympy.Basic:
    """A ratio of divergent sums has no value. Another condition of its case then fails too."""
    sides = [side.xreplace(sample) for side in relation.args]
    return S.false if nan in sides else relation.func(*sides)


def _positive_roots(lines: set[Expr], alpha: Symbol) -> list[Expr]:
    roots = {-line.subs(alpha, 0) / line.diff(alpha) for line in lines if line.has(alpha)}
    return sorted(root for root in roots if root > 0)


def _at_point(law: Law, span: sympy.Set, alpha: Symbol) -> Law:
    return Law(*(part.subs(alpha, span.inf) for part in law)) if span.is_FiniteSet else law


def _up_to(span: sympy.Set, alpha: Symbol) -> sympy.Basic:
    if span.is_FiniteSet:
        return sympy.Eq(alpha, span.sup)
    return alpha < span.sup if span.right_open else alpha <= span.sup
