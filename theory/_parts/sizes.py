"""The distributions P(n) of the group size."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from textwrap import indent
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr, Integer, oo

from theory._base.errors import MAX_GROUP, MAX_N_CLOSED_FORM, ModelError
from theory._base.numbers import exact, show, whole
from theory._base.precision import context, real
from theory._base.tails import power_sum

SMALLEST = 3
"""The geometric and power laws start at this size, as in the paper."""

Table = tuple[NDArray[np.int64], NDArray[np.float64]]


class Sizes(ABC):
    """A distribution of group sizes. Throughout, N=None means N → ∞."""

    @abstractmethod
    def largest(self, N: Any = None) -> Expr:
        """The largest group among N agents; `oo` if there is none."""

    @property
    @abstractmethod
    def free_symbols(self) -> set[sympy.Symbol]:
        """The parameters that are still symbols."""

    @abstractmethod
    def _subs(self, values: Mapping[Any, Expr]) -> Sizes:
        """The same family, with these values for its symbols."""

    @abstractmethod
    def _support(self, N: int | None, up_to: int) -> range | list[int]:
        """The sizes that occur, in increasing order, as far as `up_to`."""

    @abstractmethod
    def _log_probabilities(self, sizes: NDArray[np.int64], N: int) -> NDArray[np.float64]:
        """ln P(n) at sizes that occur."""

    @abstractmethod
    def _latex(self, printer: Any) -> str:
        """The law as a formula."""

    def _log_table(self, N: int, up_to: int | None = None) -> Table:
        """The sizes n and their ln P(n) in floats. With `up_to`, the head of that table, not normalised again."""
        last = int(self.largest(N)) if up_to is None else min(up_to, int(self.largest(N)))
        if last > MAX_GROUP:
            raise ModelError(f"{self} has groups of {show(last)}, above the limit of {MAX_GROUP}; give it an n_max")
        support = self._support(N, last)
        sizes = np.arange(support.start, support.stop) if isinstance(support, range) else np.array(support, np.int64)
        return sizes, self._log_probabilities(sizes, N)

    def _repr_latex_(self) -> str:
        return f"${sympy.latex(self)}$"


class Listed(Sizes):
    """Finitely many sizes, each with its weight. A size above N is an error."""

    @property
    @abstractmethod
    def weights(self) -> Mapping[Any, Any]:
        """The weight of each size, as given."""

    @property
    def probabilities(self) -> dict[Any, Expr]:
        """P(n) for each size, exactly."""
        total = sympy.Add(*self.weights.values())
        return {size: weight / total for size, weight in self.weights.items()}

    def largest(self, N: Any = None) -> Expr:
        numeric = [size for size in self.weights if isinstance(size, int)]
        if N is not None and numeric and (max(numeric) - sympy.S(N)).is_positive:
            raise ModelError(
                f"the group size {max(numeric)} is above N = {N}, and a group holds distinct agents; "
                f"raise N to at least {max(numeric)}"
            )
        symbolic = [size for size in self.weights if not isinstance(size, int)]
        return sympy.Max(max(numeric, default=1), *symbolic) if symbolic else Integer(max(numeric))

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        parts = (*self.weights, *self.weights.values())
        return set().union(*(part.free_symbols for part in parts if isinstance(part, Expr)))

    def _support(self, N: int | None, up_to: int) -> list[int]:
        return [size for size in self.weights if size <= up_to]

    def _log_probabilities(self, sizes: NDArray[np.int64], N: int) -> NDArray[np.float64]:
        probabilities = self.probabilities
        return np.array([_log(probabilities[size]) for size in sizes.tolist()])


@dataclass(frozen=True, repr=False)
class Uniform(Listed):
    """Every group has n members.

    >>> Uniform(3).probabilities
    {3: 1}
    """

    n: Any

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", whole(self.n, "the group size n", 1, MAX_GROUP))

    @property
    def weights(self) -> Mapping[Any, Any]:
        return MappingProxyType({_plain(self.n): 1})

    def _subs(self, values: Mapping[Any, Expr]) -> Uniform:
        return Uniform(self.n.subs(values))

    def _latex(self, printer: Any) -> str:
        return rf"P(m) = \delta_{{m,{printer._print(self.n)}}}"

    def __repr__(self) -> str:
        return f"Uniform({self.n})"


@dataclass(frozen=True, init=False, repr=False)
class Empirical(Listed):
    """Sizes with their counts or probabilities. Sizes of weight zero are dropped.

    >>> Empirical({3: 120, 4: 30}).probabilities
    {3: 4/5, 4: 1/5}
    """

    _items: tuple[tuple[Any, Any], ...]
    reading: Any = field(default=None, compare=False)
    """What was read, if the sizes came from `read_sizes` or `read_hypergraph`."""

    def __init__(self, weights: Mapping[Any, Any]) -> None:
        if not hasattr(weights, "items"):
            raise ModelError(f"the weights are a {type(weights).__name__}; give a mapping such as {{3: 120, 4: 31}}")
        items: dict[Expr, Expr] = {}
        for key, value in weights.items():
            size = whole(key, "the group size", 1, MAX_GROUP)
            weight = exact(value, f"the weight of size {size}")
            if weight.is_negative:
                raise ModelError(f"the weight of size {size} is {show(weight)}, which is negative; give 0 or more")
            if not weight.is_zero:
                items[size] = items.get(size, 0) + weight
        if not items:
            raise ModelError("the weights are all zero or missing; give at least one size a positive weight")
        ordered = sorted(items, key=lambda size: (0, int(size), "") if size.is_Integer else (1, 0, str(size)))
        object.__setattr__(self, "_items", tuple((_plain(size), _plain(items[size])) for size in ordered))

    @property
    def weights(self) -> Mapping[Any, Any]:
        return MappingProxyType(dict(self._items))

    def _repr_markdown_(self) -> str | None:
        return None if self.reading is None else f"{self._repr_latex_()}\n\n{indent(str(self.reading), '    ')}"

    def _subs(self, values: Mapping[Any, Expr]) -> Empirical:
        weights: dict[Expr, Expr] = {}
        for size, weight in sympy.Tuple(*self._items).subs(values):
            weights[size] = weights.get(size, 0) + weight
        return Empirical(weights)

    def _latex(self, printer: Any) -> str:
        shown = [rf"{printer._print(size)}\!: {printer._print(weight)}" for size, weight in self._items]
        return r"P(n) \propto \{" + r",\ ".join(shown if len(shown) <= 8 else [*shown[:6], r"\dots", shown[-1]]) + r"\}"

    def __repr__(self) -> str:
        return "Empirical({" + ", ".join(f"{size}: {show(weight)}" for size, weight in self._items) + "})"


class Tailed(Sizes):
    """A law on n = 3, 4, ..., cut at min(n_max, N) and normalised again."""

    n_max: Expr | None

    @abstractmethod
    def _weight(self, n: Expr) -> Expr:
        """P(n), up to its normalisation."""

    @abstractmethod
    def _arguments(self) -> dict[str, Expr | None]:
        """The arguments that state this law."""

    def _cutoffs(self, N: Any) -> list[Expr]:
        return [sympy.S(cutoff) for cutoff in (self.n_max, N) if cutoff is not None]

    def largest(self, N: Any = None) -> Expr:
        cutoffs = self._cutoffs(N)
        cutoff = min(cutoffs, default=oo) if all(value.is_Integer for value in cutoffs) else sympy.Min(*cutoffs)
        if (cutoff - SMALLEST).is_negative:
            raise ModelError(f"at N = {N}, {self} is cut at {cutoff}, below its smallest size {SMALLEST}; raise N")
        return cutoff

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return set().union(*(value.free_symbols for value in self._arguments().values() if value is not None))

    def _subs(self, values: Mapping[Any, Expr]) -> Sizes:
        return type(self)(**{key: value.subs(values) for key, value in self._arguments().items() if value is not None})

    def _support(self, N: int | None, up_to: int) -> range:
        return range(SMALLEST, int(min(self.largest(N), up_to)) + 1)

    def _latex(self, printer: Any) -> str:
        n = sympy.Symbol("n")
        cutoffs = self._cutoffs(sympy.Symbol("N", positive=True))
        return rf"P(n) \propto {printer._print(self._weight(n))},\ 3 \le n \le {printer._print(sympy.Min(*cutoffs))}"

    def __repr__(self) -> str:
        given = [(key, show(value)) for key, value in self._arguments().items() if value is not None]
        words = [value if key in ("x", "alpha") else f"{key}={value}" for key, value in given]
        return f"{type(self).__name__}({', '.join(words)})"


@dataclass(frozen=True, init=False, repr=False)
class Geometric(Tailed):
    """P(n) ∝ x^(n−3) for n ≥ 3. Give x, or the mean (3 − 2x)/(1 − x) of the untruncated law.

    >>> Geometric(mean=10).x
    7/8
    """

    x: Expr
    n_max: Expr | None

    def __init__(self, x: Any = None, *, mean: Any = None, n_max: Any = None) -> None:
        if (x is None) == (mean is None):
            raise ModelError("Geometric takes exactly one of x and mean; write Geometric(0.5) or Geometric(mean=10)")
        if mean is not None:
            mean = exact(mean, "the geometric mean")
            if (mean - SMALLEST).is_negative:
                raise ModelError(f"the geometric mean {show(mean)} is below the smallest size 3; give 3 or more")
            x = (mean - SMALLEST) / (mean - SMALLEST + 1)
        elif (x := exact(x, "x")).is_nonpositive or (x - 1).is_nonnegative:
            raise ModelError(f"x = {show(x)} is outside (0, 1); give a value strictly between them, or give mean=")
        object.__setattr__(self, "x", x)
        object.__setattr__(self, "n_max", _cutoff(n_max))

    @property
    def mean(self) -> Expr:
        """The mean size of the untruncated law."""
        return sympy.cancel(SMALLEST + self.x / (1 - self.x))

    def _weight(self, n: Expr) -> Expr:
        return self.x ** (n - SMALLEST)

    def _arguments(self) -> dict[str, Expr | None]:
        return {"x": self.x, "n_max": self.n_max} if self.x.is_Symbol else {"mean": self.mean, "n_max": self.n_max}

    def _cutoffs(self, N: Any) -> list[Expr]:
        return super()._cutoffs(N) + ([Integer(SMALLEST)] if self.x.is_zero else [])

    def _log_probabilities(self, sizes: NDArray[np.int64], N: int) -> NDArray[np.float64]:
        if self.x.is_zero:
            return np.zeros(len(sizes))
        log_x, count = _log(self.x), int(self.largest(N)) - SMALLEST + 1
        return (sizes - SMALLEST) * log_x + _log(1 - self.x) - math.log(-math.expm1(count * log_x))


@dataclass(frozen=True, init=False, repr=False)
class PowerLaw(Tailed):
    """P(n) ∝ n^(−α) for n ≥ 3. With `eta`, the cutoff is ⌊N^η⌋.

    >>> PowerLaw(2.5, eta=0.5).largest(10_000)
    100
    """

    alpha: Expr
    n_max: Expr | None
    eta: Expr | None

    def __init__(self, alpha: Any, *, n_max: Any = None, eta: Any = None) -> None:
        if (alpha := exact(alpha, "alpha")).is_nonpositive:
            raise ModelError(f"alpha = {show(alpha)} is not positive; give an exponent above 0")
        if eta is not None and ((eta := exact(eta, "eta")).is_nonpositive or (eta - 1).is_positive):
            raise ModelError(f"eta = {show(eta)} is outside (0, 1]; give an exponent above 0 and at most 1")
        object.__setattr__(self, "alpha", alpha)
        object.__setattr__(self, "n_max", _cutoff(n_max))
        object.__setattr__(self, "eta", eta)

    def _weight(self, n: Expr) -> Expr:
        return n**-self.alpha

    def _arguments(self) -> dict[str, Expr | None]:
        return {"alpha": self.alpha, "n_max": self.n_max, "eta": self.eta}

    def _cutoffs(self, N: Any) -> list[Expr]:
        return super()._cutoffs(N if N is None or self.eta is None else FloorPower(N, self.eta))

    def _log_probabilities(self, sizes: NDArray[np.int64], N: int) -> NDArray[np.float64]:
        ctx = context(96)
        alpha = real(ctx, self.alpha)
        norm = power_sum(ctx, alpha, SMALLEST, int(self.largest(N))) * SMALLEST**alpha
        return -float(alpha) * np.log(sizes / SMALLEST) - float(ctx.log(norm))


def _cutoff(n_max: Any) -> Expr | None:
    return None if n_max is None or n_max in (oo, math.inf) else whole(n_max, "n_max", SMALLEST, MAX_N_CLOSED_FORM)


class FloorPower(sympy.Function):
    """⌊N^η⌋, without the rounding that would turn ⌊1000^(1/3)⌋ into 9."""

    is_integer = is_positive = True

    @classmethod
    def eval(cls, N: Expr, eta: Expr) -> Expr | None:
        if oo == N or eta == 1:
            return N
        if not (N.is_number and eta.is_number):
            return None
        N, eta = sympy.floor(exact(N, "N")), exact(eta, "eta")
        if eta.is_Rational and eta.q <= int(N).bit_length():
            root, is_exact = sympy.integer_nthroot(int(N), eta.q)
            if is_exact:
                return Integer(root**eta.p)
        digits = int(N).bit_length() + 30  # N^η is irrational here, and this many digits tell it from an integer
        return Integer(int(sympy.exp(eta.evalf(digits) * sympy.log(N).evalf(digits))))

    def _sympystr(self, printer: Any) -> str:
        return printer._print(sympy.floor(self.args[0] ** self.args[1]))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return self._sympystr(printer) + ("" if exp is None else f"^{{{exp}}}")


def _plain(value: Expr) -> Any:
    return int(value) if value.is_Integer else value


def _log(value: Expr) -> float:
    """ln(value), also where the value itself is beyond floats or next to 1."""
    if 1e-300 < (rounded := float(value)) < 0.5:
        return math.log(rounded)
    return math.log1p(float(value - 1)) if rounded >= 0.5 else float(sympy.log(value.evalf(20)))
