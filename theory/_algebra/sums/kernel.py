"""The weights and the summand of a named sum, sealed so that SymPy's rewriting cannot reach their bound n and c."""

from __future__ import annotations

import base64
import pickle
import zlib
from functools import cached_property, lru_cache
from typing import Self

import mpmath
import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Expr, Symbol
from sympy.printing.printer import Printer

from theory._base.errors import MAX_GROUP, ModelError
from theory._base.numbers import as_given, whole
from theory._parts.sizes import Weights

from . import floats
from .evaluation import Term, value


class Contents:
    """A pair that SymPy can hash and put in order."""

    def __init__(self, weights: Weights, summand: Term) -> None:
        self.pair = weights, summand

    @cached_property
    def _order(self) -> tuple[object, ...]:
        weights, summand = self.pair
        return summand.name, summand.order, summand.is_chord, weights.first, sympy.S(weights.formula or 0).sort_key()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Contents) and self.pair == other.pair

    def __hash__(self) -> int:
        return hash(self.pair)

    def __lt__(self, other: Contents) -> bool:
        return hash(self) < hash(other) if self._order == other._order else bool(self._order < other._order)


class Kernel(sympy.AtomicExpr):
    """Σ ω(n) f_n as a function of c and of its `symbols`."""

    is_commutative = True
    is_finite = True
    weights: Weights
    summand: Term
    symbols: tuple[Symbol, ...]
    _contents: Contents

    def __new__(cls, weights: Weights, summand: Term) -> Self:
        kernel = super().__new__(cls)
        kernel.weights, kernel.summand, kernel._contents = weights, summand, Contents(weights, summand)
        kernel.symbols = tuple(sympy.ordered(weights.free_symbols | summand.free_symbols))
        return kernel

    def __getnewargs__(self) -> tuple[Weights, Term]:
        return self.weights, self.summand

    def _hashable_content(self) -> tuple[Contents]:
        return (self._contents,)

    def sort_key(self, order: str | None = None) -> tuple[object, ...]:
        return self.class_key(), (1, (self._contents,)), sympy.S.One.sort_key(), sympy.S.One

    def at(self, values: tuple[Expr, ...]) -> tuple[Weights, Term]:
        """The weights and the summand, with these values for the symbols."""
        known = {old: new for old, new in zip(self.symbols, values, strict=True) if old != new}
        weights = self.weights.subs(known)
        for size, _ in weights.table if weights is not self.weights else ():
            whole(size, "the group size n", 1, MAX_GROUP**100)
        return weights, self.summand.subs(known)

    def __call__(self, point: ArrayLike, *values: ArrayLike) -> floats.Floats:
        """The value in floats, which broadcast, or in mpmath if any argument is. It is nan where there is none."""
        if any(isinstance(each, mpmath.mpf | mpmath.mpc) for each in (point, *values)):
            c, *exact = (as_given(each, "an argument") for each in (point, *values))
            return mpmath.mpmathify(value(*self.at(tuple(exact)), c, mpmath.mp.prec + 10))
        points, *arrays = np.broadcast_arrays(*map(_real, (point, *values)))
        if not arrays:
            return floats.as_function(self.weights, self.summand)(points)[()]
        rows, which = np.unique(np.reshape(arrays, (len(arrays), -1)).T, axis=0, return_inverse=True)
        result = np.full(points.size, np.nan)
        for index, row in enumerate(rows.tolist()):
            chosen = np.flatnonzero(which.ravel() == index)
            try:
                pair = self.at(tuple(as_given(each, "an argument") for each in row))
                result[chosen] = floats.as_function(*pair)(points.ravel()[chosen])
            except ModelError:
                continue
        return result.reshape(points.shape)[()]

    def _sympystr(self, printer: Printer) -> str:
        return f"<sum of {self.summand.name or 'weights'}>"

    def _pythoncode(self, printer: Printer) -> str:
        """For SymPy's own `lambdify`. The code holds the whole kernel, so it means the same in any process."""
        return repr(base64.b64encode(zlib.compress(pickle.dumps(self))).decode())

    _mpmathcode = _numpycode = _lambdacode = _pythoncode


@lru_cache(maxsize=256)
def from_code(code: str) -> Kernel:
    """The kernel that printed this text into a function."""
    return pickle.loads(zlib.decompress(base64.b64decode(code)))


def _real(values: ArrayLike) -> floats.Floats:
    """SymPy's plots pass complex numbers."""
    array = np.asarray(values)
    array = array.astype(complex) if array.dtype == object else array
    return np.where(array.imag == 0, array.real, np.nan).astype(float)
