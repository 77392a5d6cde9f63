"""The weight of a discrete law of `scipy.stats`: its formula where we know it, and else a table of its floats."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from sympy import Expr, binomial, exp, factorial, gamma

from theory._base.errors import ModelError
from theory._base.numbers import exact

from .formula import SIZE, Tabulated

LONGEST = 2**16
"""The largest size of a law that is read as a table."""

_FORMULAS: dict[str, Callable[..., Expr]] = {
    "betabinom": lambda k, m, a, b: binomial(m, k) * gamma(k + a) * gamma(m - k + b),
    "betanbinom": lambda k, r, a, b: gamma(k + r) * gamma(k + b) / (factorial(k) * gamma(k + r + a + b)),
    "binom": lambda k, m, p: binomial(m, k) * p**k * (1 - p) ** (m - k),
    "boltzmann": lambda k, rate, _: exp(-rate * k),
    "geom": lambda k, p: (1 - p) ** (k - 1),
    "logser": lambda k, p: p**k / k,
    "nbinom": lambda k, r, p: gamma(k + r) / factorial(k) * (1 - p) ** k,
    "planck": lambda k, rate: exp(-rate * k),
    "poisson": lambda k, mu: mu**k / factorial(k),
    "randint": lambda k, low, high: sympy.S.One,
    "yulesimon": lambda k, a: gamma(k) / gamma(k + a + 1),
    "zipf": lambda k, a: k**-a,
    "zipfian": lambda k, a, _: k**-a,
}
"""Up to a factor, in SciPy's parameters, at k = n − loc."""


def weight_of(given: Any, n_max: Expr | None) -> tuple[Expr, int, float]:
    """The weight as a formula in `SIZE`, and the ends of the law's support."""
    from scipy import stats

    law = _frozen(given)
    low, high = law.support()
    if np.ndim(low) or math.isnan(low) or not (math.isinf(low) or low == int(low)):
        raise ModelError("the parameters of the SciPy law are not valid; give single numbers, and a whole loc")
    first, family = int(max(low, 1)), getattr(law, "dist", None)
    if family is not None and family.name in _FORMULAS and type(family) is type(getattr(stats, family.name)):
        names = [*family.shapes.replace(",", " ").split(), "loc"]
        values = {"loc": 0} | dict(zip(names, law.args, strict=False)) | law.kwds
        *shapes, loc = (exact(values[name], name) for name in names)
        return _FORMULAS[family.name](SIZE - loc, *shapes), first, high
    chances = _table(law, min(high, int(n_max) if n_max is not None and n_max.is_Integer else math.inf))
    return Tabulated(SIZE, sympy.Tuple(*(exact(chance, "a probability") for chance in chances))), first, len(chances)


def _frozen(law: Any) -> Any:
    from scipy import stats

    ancestors = {kind.__name__ for kind in type(getattr(law, "dist", law)).__mro__}
    if ancestors & {"rv_continuous", "ContinuousDistribution"}:
        raise ModelError(
            "the SciPy law is continuous, and a size is a whole number; give a discrete one, such as nbinom(3, 0.3)"
        )
    if isinstance(law, stats.rv_discrete):
        if law.numargs:
            raise ModelError(f"the SciPy law {law.name} is not frozen; give it its parameters ({law.shapes})")
        return law()
    if not ancestors & {"rv_discrete", "DiscreteDistribution"}:
        raise ModelError(
            f"the weight is a {type(law).__name__}; give a SymPy expression in n, or a discrete law of scipy.stats"
        )
    return law


def _table(law: Any, last: float) -> list[float]:
    """P(1), P(2), ..., as far as `last`, or as floats can hold them."""
    chances = np.asarray(law.pmf(np.arange(1, int(min(last, LONGEST)) + 1)), dtype=float)
    if last > LONGEST and (chances[LONGEST // 2 :].max() > 1e-50 * chances.max() or law.sf(LONGEST) > 1e-9):
        raise ModelError(
            "the SciPy law has a long tail whose formula is not known here, so its sums cannot be decided; "
            f"give a cutoff n_max of at most {LONGEST}, or give its weight as a SymPy expression"
        )
    return np.trim_zeros(np.where(np.abs(chances) < 1e-300, 0, chances), "b").tolist()
