"""What the observables mean: the checks, starts and stops that all four levels share."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import MAX_N, ModelError
from ._model import Model, as_model, refuse_standstill, rule_sizes
from ._numbers import integer, probability, refuse_symbols, show
from ._sizes import Sizes
from .rules import Majority

Value = float | NDArray[np.float64]


def numeric(model: Model | Sizes, N: Any, most: int = MAX_N) -> tuple[Model, int]:
    """The model and N of a numeric request: no free symbol, N at most `most`, and every group fits."""
    model = as_model(model)
    rule_symbols = set()
    if not model.sizes.free_symbols and not isinstance(model.rule, Majority):
        for n in rule_sizes(model, None)[:3]:  # a symbol that first appears at a larger size is met in its table
            rule_symbols |= {s for row in model.rule._rows(n) for chance in row.values() for s in chance.free_symbols}
    refuse_symbols(model.sizes.free_symbols | model.q.free_symbols | model.p.free_symbols | rule_symbols, str(model))
    if N is None:
        raise ModelError("N = None means N → ∞, and this needs a finite population; give N")
    N = integer(N, "N", 1, most)
    model.sizes.largest(N)
    refuse_standstill(model, N)
    return model, N


def absorbing_ends(model: Model, N: int | None) -> tuple[bool, bool]:
    """Whether k = 0 and k = N absorb, as the field and the rule decide."""

    def keeps_unanimity(side: int) -> bool:
        if model.q == 1 or isinstance(model.rule, Majority):
            return True
        return all(list(model.rule(n, side * n)) == [side * n] for n in rule_sizes(model, N))

    return model.q * model.p == 0 and keeps_unanimity(0), model.q * (1 - model.p) == 0 and keeps_unanimity(1)


def consensus_ends(model: Model, N: int | None) -> tuple[bool, bool]:
    """Whether a consensus run stops at k = 0, and at k = N. Raises if it stops at neither."""
    ends = absorbing_ends(model, N)
    if not any(ends):
        raise ModelError(
            f"{model} has no absorbing state, so it has no consensus time: {_leak(model)}; "
            "use q = 0, or p = 0 or 1, with a rule that keeps unanimous groups, or ask for the disordering time"
        )
    return ends


def require_exit(model: Model, N: int | None) -> None:
    """The exit probability needs both ends to absorb."""
    if not all(absorbing_ends(model, N)):
        raise ModelError(
            f"the exit probability needs both k = 0 and k = N to absorb, but in {model} {_leak(model)}; "
            "use q = 0, with a rule that keeps unanimous groups"
        )


def require_disordering(model: Model, N: int | None) -> None:
    """Disordering starts at k = N and ends at 2k ≤ N, so k = N must not absorb."""
    if absorbing_ends(model, N)[1]:
        raise ModelError(
            f"{model} never leaves its start k = N, which absorbs at q = {show(model.q)} and p = {show(model.p)}; "
            "for a disordering time use q > 0 and p < 1, for example model.at_kappa(1.2)"
        )


def _leak(model: Model) -> str:
    if model.q == 0:
        return "the rule changes unanimous groups"
    return f"the field (q = {show(model.q)}, p = {show(model.p)}) brings back a view that has died out"


@dataclass(frozen=True)
class Starts:
    """One start or an array of them, flattened. Exactly one of `counts` and `fractions` is set."""

    counts: NDArray[np.int64] | None
    """The number of plus-agents is fixed."""
    fractions: NDArray[np.float64] | None
    """Each agent starts at +1 with this probability."""
    shape: tuple[int, ...]

    def shaped(self, values: Any) -> Value:
        """One value for each start, in the shape that the user gave: a float for a single start."""
        array = np.asarray(values, dtype=np.float64).reshape(self.shape)
        return array if self.shape else float(array)


def time_starts(N: int, c0: Any, k0: Any) -> Starts:
    """The start of a consensus time. `k0` fixes the count, and leaves `c0` at its default."""
    if k0 is not None:
        if c0 is not None and not (np.ndim(c0) == 0 and probability(c0, "c0") * 2 == 1):
            raise ModelError(f"both c0 = {c0} and k0 = {k0} are given; give one of them")
        return _counts(N, k0)
    return Starts(None, np.array([float(_fraction(value)) for value in _flat(c0)]), np.shape(c0))


def exit_starts(N: int, c0: Any, k0: Any) -> Starts:
    """The start of an exit probability: `k0` agents, or round(c0·N) with halves going to the even count."""
    if (c0 is None) == (k0 is None):
        raise ModelError(f"c0 = {c0} and k0 = {k0}, but the exit probability needs exactly one start; give c0 or k0")
    if k0 is not None:
        return _counts(N, k0)
    counts = [_nearest(_fraction(value) * N) for value in _flat(c0)]
    return Starts(np.array(counts, np.int64), None, np.shape(c0))


def _nearest(count: Any) -> int:
    return round(Fraction(count.p, count.q) if count.is_Rational else float(count))


def _counts(N: int, k0: Any) -> Starts:
    array = np.asarray(k0)
    if array.dtype.kind not in "iu" or not np.all((array >= 0) & (array <= N)):
        try:
            array = np.array([integer(value, "k0", 0, N) for value in _flat(k0)], np.int64)
        except ModelError as error:
            raise ModelError(f"{error} (k0 counts the plus-agents, from 0 to N = {N})") from None
    return Starts(array.astype(np.int64).ravel(), None, np.shape(k0))


def _fraction(value: Any) -> Any:
    fraction = probability(value, "c0")
    refuse_symbols(fraction.free_symbols, "c0")
    return fraction


def _flat(values: Any) -> Any:
    return (values if isinstance(values, np.ndarray) else np.array(values, dtype=object)).ravel()
