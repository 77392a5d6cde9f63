"""What every law of sizes answers, and all that a law with a formula need not state for itself."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any, ClassVar, NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr, Symbol, oo
from sympy.logic.boolalg import Boolean
from sympy.printing.printer import Printer

from theory import symbols
from theory._base.errors import MAX_GROUP, MAX_N_CLOSED_FORM, ModelError
from theory._base.numbers import Number, integer, show, whole

from .formula import SIZE
from .weights import Weights

SMALLEST = 3
"""Where a law with a formula starts unless it is told otherwise, as in the paper."""

UNDERFLOW = -750.0
"""No float holds a probability whose logarithm is below this."""

Typesetter = Callable[[Expr], str]


class Slider(NamedTuple):
    """A parameter that the explorer offers."""

    keyword: str
    label: str
    default: float
    low: float
    high: float
    step: float


class Sizes(ABC):
    """A distribution of group sizes. Throughout, N=None means N → ∞."""

    _example: ClassVar[str]
    """The family on the command line."""
    _keywords: ClassVar[tuple[str, ...]] = ()
    """Its arguments there; a bare value belongs to the first. A family with none takes pairs size=weight."""
    _sliders: ClassVar[tuple[Slider, ...]] = ()

    @abstractmethod
    def largest(self, N: Number | None = None) -> Expr:
        """The largest group among N agents; ``oo`` if there is none."""

    @property
    @abstractmethod
    def free_symbols(self) -> set[Symbol]:
        """The parameters that are still symbols."""

    @abstractmethod
    def _weights(self, N: Number | None = None) -> Weights:
        """The law among N agents, as the sums over sizes take it."""

    @abstractmethod
    def _subs(self, values: Mapping[Symbol, Expr]) -> Sizes:
        """The same family, with these values for its symbols."""

    @abstractmethod
    def _support(self, N: int | None, up_to: int) -> Sequence[int]:
        """The sizes that occur, in increasing order, as far as `up_to`."""

    @abstractmethod
    def _log_probabilities(self, sizes: NDArray[np.int64], N: int | None) -> NDArray[np.float64]:
        """ln P(n) at sizes that occur."""

    @property
    @abstractmethod
    def _identity(self) -> dict[str, object]:
        """What a store knows the law by. It must never change."""

    @abstractmethod
    def _latex(self, printer: Printer) -> str:
        """The law as a formula."""

    @abstractmethod
    def _words(self, typeset: Typesetter, N: Expr) -> str:
        """The law as a sentence of LaTeX with no full stop, in the symbols of `_parameters`."""

    @property
    def _parameters(self) -> dict[Symbol, Expr]:
        """The value of each symbol in `_words`."""
        return {}

    @property
    def _domain(self) -> Boolean:
        """The condition on its symbols under which this is a law."""
        return sympy.true

    @property
    def _proviso(self) -> Boolean:
        """The part of `_domain` that a result must state, since a reader would not know it from the family's name."""
        return sympy.true

    def _log_tail_bound(self, N: int | None, cut: int) -> float:
        """`_log_tail` for a cut below the largest size."""
        return 0.0

    def _log_tail(self, N: int | None, cut: int) -> float:
        """ln of a bound on the probability that a group is larger than `cut`. It does not rise with the cut."""
        return -math.inf if cut >= self.largest(N) else self._log_tail_bound(N, cut)

    def _cut(self, N: int | None, log_allowed: float = UNDERFLOW) -> int:
        """The smallest size that leaves out a probability of at most e^log_allowed, or else the largest size."""
        low, high = 0, int(min(self.largest(N), 2**62))
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self._log_tail_bound(N, middle) <= log_allowed else (middle, high)
        return high

    def _log_table(self, N: int | None, up_to: int | None = None) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """The sizes n and their ln P(n), as far as `up_to`, or else as far as floats can hold P(n)."""
        last = self._cut(N) if up_to is None else int(min(up_to, self.largest(N)))
        if last > MAX_GROUP:
            raise ModelError(f"{self} has groups of {show(last)}, above the limit of {MAX_GROUP}; give it an n_max")
        support = self._support(N, last)
        sizes = np.arange(support.start, support.stop) if isinstance(support, range) else np.array(support, np.int64)
        return sizes, self._log_probabilities(sizes, N)

    def _repr_latex_(self) -> str:
        return f"${sympy.latex(self)}$"


class Tailed(Sizes):
    """A formula for n = n_min, n_min + 1, ..., cut at min(n_max, N) and normalised again.

    A family is a frozen dataclass of its parameters, and states its `_weight`. Its tail is read from that formula.
    """

    n_min: int = SMALLEST
    n_max: Expr | None = None

    @abstractmethod
    def _weight(self, n: Expr) -> Expr:
        """P(n), up to its normalisation."""

    def _fill(self, n_min: Number, n_max: Number | None, **parameters: object) -> None:
        """Check the range, and set the fields."""
        first = integer(n_min, "n_min", 1, MAX_GROUP)
        last = None if n_max is None or n_max in (oo, math.inf) else whole(n_max, "n_max", 1, MAX_N_CLOSED_FORM)
        if last is not None and (last - first).is_negative:
            raise ModelError(
                f"n_max = {show(last)} is below {first}, which is n_min, so no size is left; raise n_max or lower n_min"
            )
        vars(self).update(parameters, n_min=first, n_max=last)

    def _arguments(self) -> dict[str, Any]:
        """The fields, with None for those that were not given."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]
        return given | {"n_min": None if self.n_min == SMALLEST else sympy.Integer(self.n_min)}

    def _given(self) -> dict[str, Expr]:
        """The arguments of a call that states this law."""
        return {key: value for key, value in self._arguments().items() if value is not None}

    def _cutoffs(self, N: Number | None) -> list[Expr]:
        return [sympy.S(cutoff) for cutoff in (self.n_max, N) if cutoff is not None]

    def largest(self, N: Number | None = None) -> Expr:
        cutoffs = self._cutoffs(N)
        cutoff = min(cutoffs, default=oo) if all(value.is_Integer for value in cutoffs) else sympy.Min(*cutoffs)
        if (cutoff - self.n_min).is_negative:
            raise ModelError(f"at N = {N}, {self} is cut at {cutoff}, below its smallest size {self.n_min}; raise N")
        return cutoff

    @property
    def free_symbols(self) -> set[Symbol]:
        return self._weight(SIZE).free_symbols.union(*(value.free_symbols for value in self._cutoffs(None))) - {SIZE}

    @property
    def _domain(self) -> Boolean:
        has_sizes = sympy.true if self.n_max is None else self.n_max >= self.n_min
        return has_sizes & self._weights().exists

    def _weights(self, N: Number | None = None) -> Weights:
        return Weights.of_formula(self._weight(SIZE), self.n_min, self.largest(N))

    def _subs(self, values: Mapping[Symbol, Expr]) -> Sizes:
        return type(self)(**{key: value.subs(values) for key, value in self._given().items()})

    def _support(self, N: int | None, up_to: int) -> Sequence[int]:
        return range(self.n_min, int(min(self.largest(N), up_to)) + 1)

    def _log_probabilities(self, sizes: NDArray[np.int64], N: int | None) -> NDArray[np.float64]:
        return self._weights(N).numbers.log_probabilities(sizes)

    def _log_tail_bound(self, N: int | None, cut: int) -> float:
        return self._weights(N).numbers.log_tail(cut)

    @property
    def _identity(self) -> dict[str, object]:
        stated = {key: value for key, value in self._arguments().items() if key != "n_min" or value is not None}
        return {"family": type(self).__name__.lower(), **stated}

    @property
    def _parameters(self) -> dict[Symbol, Expr]:
        name = self._keywords[0]
        return {getattr(symbols, name, Symbol(name, positive=True)): getattr(self, name)}

    def _words(self, typeset: Typesetter, N: Expr) -> str:
        named = {symbol.name: symbol for symbol in self._parameters}
        family: Callable[..., Tailed] = type(self)
        weight = (family(**named, n_min=self.n_min) if named else self)._weight(symbols.n)
        sizes = rf"{self.n_min} \le n \le {typeset(self.largest(N))}"
        return rf"The size of a group has the law $P(n) \propto {typeset(weight)}$ for ${sizes}$"

    def _latex(self, printer: Printer) -> str:
        weight, last = self._weight(symbols.n), sympy.Min(*self._cutoffs(symbols.N))
        return rf"P(n) \propto {printer._print(weight)},\ {self.n_min} \le n \le {printer._print(last)}"

    def __repr__(self) -> str:
        given = self._given().items()
        words = [show(value) if key == self._keywords[0] else f"{key}={show(value)}" for key, value in given]
        return f"{type(self).__name__}({', '.join(words)})"
