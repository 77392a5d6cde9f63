"""A named sum as text and as LaTeX."""

from collections.abc import Callable

import sympy
from sympy import Expr, S, oo

from theory._algebra.group import Even
from theory._algebra.names import primed
from theory._algebra.summand import Summand
from theory._parts.sizes import Weights
from theory._parts.sizes.formula import SIZE
from theory.symbols import n

from .elementary import of_one_size
from .evaluation import Term
from .summands import power

Show = Callable[[Expr], str]


def text(weights: Weights, summand: Term, point: Expr, show: Show) -> str:
    if weights.formula is None:
        if len(weights.table) == 1:
            return _call(summand, show(weights.largest), show(point))
        return f"{'mean' if _is_normalised(weights) else 'weighted_sum'}({_call(summand, 'n', show(point))})"
    if is_zeta(weights, summand):
        return f"zeta({show(weights.exponent)}, {weights.first})"
    weight, value = weights.formula.xreplace({SIZE: n}), as_formula(summand, point)
    term = show(weight * (sympy.Symbol(_call(summand, "n", show(point))) if value is None else value))
    return f"sum({term}, n={weights.first}..{show(weights.largest)})"


def latex(weights: Weights, summand: Term, point: Expr, show: Show) -> str:
    if weights.formula is None:
        if len(weights.table) == 1:
            return _latex_call(summand, show(weights.largest), point, show)
        term = _latex_call(summand, "n", point, show)
        return rf"\left\langle {term} \right\rangle" if _is_normalised(weights) else rf"\sum_n w_n {term}"
    if is_zeta(weights, summand):
        return rf"\zeta({_exponent(weights.exponent, show)},{weights.first})"
    value = as_formula(summand, point)
    term = sympy.powsimp(weights.formula.xreplace({SIZE: n}) * (value or 1), combine="exp")
    above = sorted(term.as_ordered_factors(), key=lambda factor: factor.is_Add)
    below = [factor for factor in above if _is_divisor(factor)]
    below = [] if all(factor.as_base_exp()[0] == n for factor in below) else below
    factors = [_factor(factor, show) for factor in above if factor not in below]
    if below:
        top = show(term / sympy.Mul(*below)) if len(factors) < 2 else " ".join(factors)
        factors = [rf"\frac{{{top}}}{{{show(1 / sympy.Mul(*below))}}}"]
    factors += [_latex_call(summand, "n", point, show)] * (value is None)
    return rf"\sum_{{n={weights.first}}}^{{{show(weights.largest)}}} {' '.join(factors)}"


def own_letter(summand: Term, point: Expr) -> str | None:
    """At c = ½, the slope of the mean jump is called a_n, and the mean square K_n."""
    is_plain = point == S.Half and not summand.is_chord
    return {("DeltaM", 1): "a", ("S_rule", 0): "K"}.get((summand.name, summand.order)) if is_plain else None


def is_zeta(weights: Weights, summand: Term) -> bool:
    return summand == power(0) and weights.exponent is not None and weights.largest == oo


def _is_normalised(weights: Weights) -> bool:
    return sympy.Add(*(weight for _, weight in weights.table)) == 1


def as_formula(summand: Term, point: Expr) -> Expr | None:
    """The summand itself, where that is as short as its name."""
    if not isinstance(summand, Summand) or point != S.Half or summand.form.period > 2:
        return None
    formula = of_one_size(summand, n, point)
    return formula if sympy.count_ops(formula) < 16 and not formula.has(sympy.Piecewise, Even) else None


def _call(summand: Term, size: str, point: str) -> str:
    if summand.is_chord and not summand.order:
        return f"{summand.name}({size}, {point})/({point} - 1/2)"
    marks = "'" * summand.order if summand.order <= 3 else f"^({summand.order})"
    return f"{summand.name}{'_over_delta' * summand.is_chord}{marks}({size}, {point})"


def _latex_call(summand: Term, size: str, at: Expr, show: Show) -> str:
    if letter := own_letter(summand, at):
        return f"{letter}_{{{size}}}"
    point = show(at)
    if summand.is_chord and not summand.order:
        return rf"\frac{{{summand.latex}_{{{size}}}({point})}}{{{point} - 1/2}}"
    name = rf"({summand.latex}/\delta)" if summand.is_chord else summand.latex
    marks = "'" * summand.order if summand.order <= 3 else f"^{{({summand.order})}}"
    return primed(f"{name}_{{{size}}}", marks) + rf"\!\left({point}\right)"


def _is_divisor(factor: Expr) -> bool:
    return (factor.is_Rational and factor.p == 1) or (factor.is_Pow and factor.exp.is_Number and factor.exp < 0)


def _factor(factor: Expr, show: Show) -> str:
    """As the paper writes it, with n^{-α}."""
    base, exponent = factor.as_base_exp()
    if base == n and exponent != 1:
        return f"n^{{{_exponent(exponent, show)}}}"
    return rf"\left({show(factor)}\right)" if factor.is_Add or (factor.is_Rational and factor.q > 1) else show(factor)


def _exponent(value: Expr, show: Show) -> str:
    return str(value) if value.is_Rational else show(value)
