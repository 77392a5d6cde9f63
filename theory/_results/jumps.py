"""The means over sizes, and the moments of one update."""

from typing import Any

import sympy
from sympy import Expr, Piecewise, Rational, nan, oo

from theory._base.errors import ModelError
from theory._base.numbers import exact
from theory._parts.sizes import Sizes, Uniform
from theory._question.model import Model, as_model
from theory.symbols import c

from .moments import HALF, Moments, population

LEVERAGE_GROWTH = Rational(3, 2)
"""2^(2−n) S_n grows as n to this power."""


def mean_size(model: Model | Sizes, N: Any = None) -> Expr:
    """⟨n⟩ = Σ P(n) n. It is infinite for a power law with α ≤ 2 and no cutoff.

    >>> from theory import Geometric
    >>> from theory.symbols import x
    >>> mean_size(Geometric(x))
    (3 - 2*x)/(1 - x)
    """
    sums = Moments(Model(as_model(model).sizes, q=1), N)
    return Piecewise((sums.size() / sums.norm, sums.converges(1)), (oo, True))


def mean_leverage(model: Model | Sizes, N: Any = None) -> Expr:
    """A₁, the slope of the rule's drift at c = ½. For strict majority it is Σ P(n) 2^(2−n) S_n.

    >>> mean_leverage(Uniform(3))
    3/2
    """
    sums = Moments(model, N)
    return Piecewise((sums.rule("drift", HALF, 1) / sums.norm, sums.converges(LEVERAGE_GROWTH)), (oo, True))


def M(n: Any, c: Any = c) -> Expr:
    """M_n(c), the mean number of agents that a strict majority of +1 wins over in a group of n.

    >>> M(3).factor()
    -3*c**2*(c - 1)
    """
    return Moments(Model(Uniform(n), q=1)).rule("gain", exact(c, "c"))


def flip_rates(model: Model | Sizes, N: Any = None) -> tuple[Expr, Expr]:
    """R(c) and L(c), the mean numbers of agents that one update moves up and down. The drift is R − L.

    >>> [rate.subs(c, Rational(1, 2)) for rate in flip_rates(Uniform(3))]
    [3/8, 3/8]
    """
    return _first_moment(model, N, "gain"), _first_moment(model, N, "loss")


def drift(model: Model | Sizes, N: Any = None) -> Expr:
    """v(c) = Σ P(n) [(1 − q) ΔM_n(c) + q n (p − c)], the mean change of c in a sweep.

    >>> drift(Uniform(3))
    3*c*(1 - c)*(2*c - 1)
    """
    return _first_moment(model, N, "drift")


def _first_moment(model: Model | Sizes, N: Any, kind: str) -> Expr:
    sums = Moments(model, N)
    if sums.converges(1) == sympy.false:
        raise ModelError(f"the {kind} of {sums.model} is infinite, since ⟨n⟩ diverges; give a finite N, or alpha > 2")
    return Piecewise((sums.mean(kind, c), sums.converges(1)), (nan, True))


def second_moment(model: Model | Sizes, N: Any = None) -> Expr:
    """s(c), the mean square of the change of k in one update. It is infinite where ⟨n²⟩ is.

    >>> second_moment(Uniform(3))
    3*c*(1 - c)
    """
    sums = Moments(model, N)
    return Piecewise((sums.mean("square", c), sums.converges(2)), (oo, True))


def diffusion(model: Model | Sizes, N: Any, *, truncate: bool = True) -> Expr:
    """D(c) = [s(c) − v(c)²] / N. With `truncate=False`, N is only that factor, and the sums are not cut at it.

    >>> diffusion(Uniform(3), 100).subs(c, Rational(1, 2))
    3/400
    """
    N, sums = with_population(model, N, truncate)
    return Piecewise(((sums.mean("square", c) - sums.mean("drift", c) ** 2) / N, sums.converges(2)), (oo, True))


def with_population(model: Model | Sizes, N: Any, truncate: bool) -> tuple[Expr, Moments]:
    if (N := population(N)) is None:
        raise ModelError("this result is proportional to N or to 1/N, so it needs one; give a number, or the symbol N")
    if not truncate:
        as_model(model).sizes.largest(N)
    return N, Moments(model, N if truncate else None)
