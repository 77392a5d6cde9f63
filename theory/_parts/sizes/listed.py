"""Laws that list their sizes."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from textwrap import indent
from types import MappingProxyType
from typing import TypeAlias

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr, Integer, Rational, Symbol
from sympy.logic.boolalg import Boolean
from sympy.printing.printer import Printer

from theory._base.errors import MAX_GROUP, ModelError
from theory._base.numbers import Number, exact, logarithm, show, whole
from theory._base.public import public

from .law import Sizes, Slider, Typesetter
from .weights import Weights

Whole: TypeAlias = int | Expr
"""An exact value, as a Python integer where it is one."""


class Listed(Sizes):
    """Finitely many sizes, each with its weight. A size above N is an error."""

    @property
    @abstractmethod
    def weights(self) -> Mapping[Whole, Whole]:
        """The weight of each size, as given."""

    @property
    def probabilities(self) -> dict[Whole, Expr]:
        """P(n) for each size, exactly."""
        total = sympy.Add(*self.weights.values())
        return {size: weight / total for size, weight in self.weights.items()}

    def largest(self, N: Number | None = None) -> Expr:
        numeric = [size for size in self.weights if isinstance(size, int)]
        if N is not None and numeric and (max(numeric) - sympy.S(N)).is_positive:
            raise ModelError(
                f"the group size {max(numeric)} is above N = {N}, and a group holds distinct agents; "
                f"raise N to at least {max(numeric)}"
            )
        symbolic = [size for size in self.weights if not isinstance(size, int)]
        return sympy.Max(max(numeric, default=1), *symbolic) if symbolic else Integer(max(numeric))

    @property
    def free_symbols(self) -> set[Symbol]:
        parts = (*self.weights, *self.weights.values())
        return set().union(*(part.free_symbols for part in parts if isinstance(part, Expr)))

    @property
    def _domain(self) -> Boolean:
        return sympy.And(*(weight >= 0 for weight in self.weights.values() if not isinstance(weight, int | Rational)))

    @property
    def _identity(self) -> dict[str, object]:
        return {"family": "listed", "probabilities": [[size, chance] for size, chance in self.probabilities.items()]}

    def _weights(self, N: Number | None = None) -> Weights:
        self.largest(N)
        return Weights.of_table(self.probabilities.items())

    def _support(self, N: int | None, up_to: int) -> list[int]:
        return [size for size in self.weights if size <= up_to]

    def _log_probabilities(self, sizes: NDArray[np.int64], N: int | None) -> NDArray[np.float64]:
        probabilities = self.probabilities
        return np.array([logarithm(probabilities[size]) for size in sizes.tolist()])


@public("theory")
@dataclass(frozen=True, repr=False)
class Uniform(Listed):
    """Every group has n members.

    Parameters
    ----------
    n : int or Expr
        The size, from 1 to 10⁷. It may be a symbol, or an expression such as ``2*j + 1``.

    Examples
    --------
    >>> from theory import Uniform
    >>> Uniform(3).probabilities
    {3: 1}
    """

    n: Expr

    _example = "uniform:3"
    _keywords = ("n",)
    _sliders = (Slider("n", "size n", 3, 1, 60, 1),)

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", whole(self.n, "the group size n", 1, MAX_GROUP))

    @property
    def weights(self) -> Mapping[Whole, Whole]:
        return MappingProxyType({_plain(self.n): 1})

    def _subs(self, values: Mapping[Symbol, Expr]) -> Uniform:
        return Uniform(self.n.subs(values))

    def _latex(self, printer: Printer) -> str:
        return rf"P(m) = \delta_{{m,{printer._print(self.n)}}}"

    def _words(self, typeset: Typesetter, N: Expr) -> str:
        return f"Every group has ${typeset(self.n)}$ members"

    def __repr__(self) -> str:
        return f"Uniform({self.n})"


@public("theory")
@dataclass(frozen=True, init=False, repr=False)
class Empirical(Listed):
    """Sizes with their counts or probabilities: P(n) ∝ w_n.

    Parameters
    ----------
    weights : mapping
        The weight of each size, 0 or more. Both may hold symbols. Sizes of weight zero are dropped.

    Notes
    -----
    The law is not cut at N: a size above N is an error.

    Examples
    --------
    >>> from theory import Empirical
    >>> Empirical({3: 120, 4: 30}).probabilities
    {3: 4/5, 4: 1/5}
    """

    _items: tuple[tuple[Whole, Whole], ...]
    reading: object = field(default=None, compare=False)
    """What was read, if the sizes came from `read_sizes` or `read_hypergraph`."""

    _example = "empirical:3=120,4=31"

    def __init__(self, weights: Mapping[Number, Number]) -> None:
        if not hasattr(weights, "items"):
            raise ModelError(f"the weights are a {type(weights).__name__}; give a mapping such as {{3: 120, 4: 31}}")
        items: dict[Expr, Expr] = {}
        for key, value in weights.items():
            size = whole(key, "the group size", 1, MAX_GROUP)
            weight = exact(value, f"the weight of size {size}")
            if weight.p < 0 if weight.is_Rational else weight.is_negative:
                raise ModelError(f"the weight of size {size} is {show(weight)}, which is negative; give 0 or more")
            if weight != 0:
                items[size] = items[size] + weight if size in items else weight
        if not items:
            raise ModelError("the weights are all zero or missing; give at least one size a positive weight")
        ordered = sorted(items, key=lambda size: (0, int(size), "") if size.is_Integer else (1, 0, str(size)))
        object.__setattr__(self, "_items", tuple((_plain(size), _plain(items[size])) for size in ordered))

    @property
    def weights(self) -> Mapping[Whole, Whole]:
        return MappingProxyType(dict(self._items))

    def _repr_markdown_(self) -> str | None:
        return None if self.reading is None else f"{self._repr_latex_()}\n\n{indent(str(self.reading), '    ')}"

    def _subs(self, values: Mapping[Symbol, Expr]) -> Empirical:
        weights: dict[Expr, Expr] = {}
        for size, weight in sympy.Tuple(*self._items).subs(values):
            weights[size] = weights.get(size, 0) + weight
        return Empirical(weights)

    def _latex(self, printer: Printer) -> str:
        shown = [rf"{printer._print(size)}\!: {printer._print(weight)}" for size, weight in self._items]
        return r"P(n) \propto \{" + r",\ ".join(shown if len(shown) <= 8 else [*shown[:6], r"\dots", shown[-1]]) + r"\}"

    def _words(self, typeset: Typesetter, N: Expr) -> str:
        return r"The size of a group has the law $P(n) \propto w_n$"

    @property
    def _parameters(self) -> dict[Symbol, Expr]:
        return {Symbol(f"w_{{{sympy.latex(size)}}}"): sympy.S(weight) for size, weight in self._items}

    def __repr__(self) -> str:
        return "Empirical({" + ", ".join(f"{size}: {show(weight)}" for size, weight in self._items) + "})"


def _plain(value: Expr) -> Whole:
    return int(value) if value.is_Integer else value
