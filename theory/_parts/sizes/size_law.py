"""Any law of sizes, given by a formula or by SciPy."""

from __future__ import annotations

import hashlib
import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy
from sympy import Expr, Integer, Symbol, oo
from sympy.logic.boolalg import Boolean

from theory import symbols
from theory._base.errors import ModelError
from theory._base.numbers import Number, exact
from theory._base.public import public

from .decay import decay_of
from .formula import SIZE, eventual, log_values
from .law import SMALLEST, Tailed
from .scipy_laws import weight_of
from .weights import Weights

CHECKED = 300
"""A weight is checked at so many sizes in a row, at some beyond them, and again wherever it is tabulated."""


@public("theory")
@dataclass(frozen=True, init=False, repr=False)
class SizeLaw(Tailed):
    r"""Any law of sizes, normalised on its range.

    .. math:: P(n) \propto \omega(n), \qquad n_{\min} \le n \le \min(n_{\max}, N)

    Parameters
    ----------
    weight : Expr or a frozen discrete law of scipy.stats
        ω, as an expression in the symbol n. Any other symbol is a parameter.
    n_min : int, default 3
        The smallest size, 1 or more.
    n_max : int or Expr, optional
        A cutoff. The law is also cut at N.

    Raises
    ------
    ModelError
        If a weight is negative, if the range has no mass or an infinite one, or if the SciPy law is continuous.

    Notes
    -----
    The tail is read from the formula. Infinite sums are right to the digits asked for, and a divergent moment is
    ``oo``. Where the formula does not show whether a sum converges, that sum asks for a cutoff.
    SciPy's common laws are turned into their formulas. Any other is read as a table, with the accuracy of floats.

    Examples
    --------
    >>> import sympy
    >>> from theory import SizeLaw, critical_q
    >>> from theory.symbols import n
    >>> round(float(critical_q(SizeLaw(n**-2 * sympy.exp(-n / 20)))), 6)
    0.58767
    """

    weight: Expr
    n_min: int = SMALLEST
    n_max: Expr | None = None

    _keywords = ("weight",)

    def __init__(self, weight: object, *, n_min: int = SMALLEST, n_max: Number | None = None) -> None:
        self._fill(n_min, n_max)
        if isinstance(weight, Expr | numbers.Real):
            formula = exact(weight, "the weight")
            formula = formula.xreplace({symbol: SIZE for symbol in formula.free_symbols if symbol.name == "n"})
            low, high = self.n_min, _end_of(formula)
        else:
            formula, low, high = weight_of(weight, self.n_max)
        low = max(low, self.n_min)
        if high < low or (self.n_max is not None and (self.n_max - low).is_negative):
            raise ModelError(f"the law has no mass on its range from n_min = {self.n_min}; widen the range")
        last = self.n_max if high == math.inf else sympy.Min(int(high), self.n_max or oo)
        self._fill(low, last, weight=formula.xreplace({SIZE: symbols.n}))
        self._check(Weights(formula, low, self.largest()))

    def _check(self, weights: Weights) -> None:
        formula, decay = weights.of_size, weights.decay
        if formula.is_negative:
            raise weights.negative_at(self.n_min)
        if not formula.free_symbols - {SIZE}:
            sizes = _checked_sizes(formula, self.n_min, weights.last if weights.largest.is_number else math.inf)
            logs = log_values(formula, sizes)
            if np.isnan(logs).any():
                raise weights.negative_at(int(sizes[np.isnan(logs)][0]))
            if not np.isfinite(logs).any():
                raise ModelError(f"{self} has no mass on its range; give a weight that is positive somewhere on it")
        if weights.largest == oo and decay and decay.constant.is_negative:
            raise ModelError(f"the weight {self.weight} is negative for large n; give a cutoff n_max below that")
        if weights.largest == oo and decay and decay.converges() == sympy.false:
            hint = "" if formula.has(SIZE) else " (the weight does not depend on the symbol n)"
            raise ModelError(f"{self} has an infinite mass{hint}; give a cutoff n_max, or a weight that falls faster")

    def _weight(self, n: Expr) -> Expr:
        return self.weight.xreplace({symbols.n: n})

    def _subs(self, values: Mapping[Symbol, Expr]) -> SizeLaw:
        n_max = None if self.n_max is None else self.n_max.subs(values)
        return SizeLaw(self._weight(SIZE).subs(values), n_min=self.n_min, n_max=n_max)

    def _support(self, N: int | None, up_to: int) -> Sequence[int]:
        sizes, formula = super()._support(N, up_to), self._weight(SIZE)
        if formula.is_positive or self.free_symbols:
            return sizes
        every = np.arange(self.n_min, self.n_min + len(sizes))
        return every[log_values(formula, every.astype(float)) != -np.inf].tolist()

    @property
    def _domain(self) -> Boolean:
        return super()._domain & self._proviso

    @property
    def _proviso(self) -> Boolean:
        """The mass is finite, and the weight is not negative at the smallest size."""
        factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(self._weight(SIZE)))
        bases = [base for base, power in factors if base.free_symbols - {SIZE} and not power.is_even]
        at_first = [base.xreplace({SIZE: Integer(self.n_min)}) for base in bases]
        doubtful = [value for value in at_first if not value.is_nonnegative]
        weights = Weights(self._weight(SIZE), self.n_min, self.largest())
        has_mass = weights.decay.converges() if weights.largest == oo and weights.decay else sympy.true
        return has_mass & (sympy.Mul(*doubtful) >= 0)

    @property
    def _parameters(self) -> dict[Symbol, Expr]:
        return {}

    @property
    def _identity(self) -> dict[str, object]:
        return super()._identity | {"weight": hashlib.sha256(_spelled(self.weight).encode()).hexdigest()}


def _end_of(formula: Expr) -> float:
    """A size beyond which the formula is plainly zero."""
    tail, start = eventual(formula)
    ends = [start - 1] if tail == 0 else []
    for factor in sympy.Mul.make_args(formula):
        if factor.func is sympy.binomial and factor.args[0].is_Integer and (factor.args[1] - SIZE).is_Integer:
            ends.append(int(factor.args[0] - factor.args[1] + SIZE))
    end = min(ends, default=math.inf)
    while 1 <= end < math.inf and formula.xreplace({SIZE: Integer(end)}) == 0:
        end -= 1
    return end


def _checked_sizes(formula: Expr, first: int, last: float) -> np.ndarray:
    """The first sizes, ever sparser ones, and those next to which a polynomial in the formula changes its sign."""
    polynomials = (part for part in formula.atoms(sympy.Add) if part.has(SIZE) and part.is_polynomial(SIZE))
    roots = [root.real for part in polynomials for root in np.roots(np.array(part.as_poly(SIZE).all_coeffs(), float))]
    beside = [math.floor(root) + step for root in roots for step in (0, 1)]
    sparse = np.floor(np.geomspace(first, min(last, 10**12 if decay_of(formula) else 10**6), 100))
    sizes = np.unique([*range(first, first + CHECKED), *sparse, *beside])
    return sizes[(first <= sizes) & (sizes <= min(last, 10**15))]


def _spelled(part: sympy.Basic) -> str:
    """The tree of an expression as text that does not depend on how SymPy prints, or orders, its terms."""
    if not part.args:
        return str(part)
    inner = [_spelled(argument) for argument in part.args]
    return f"{part.func.__name__}({','.join(sorted(inner) if part.is_Add or part.is_Mul else inner)})"
