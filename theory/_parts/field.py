"""The field, and the one place where it is mixed with the rule.

    q   the chance that the field acts, and not the rule        p   the chance that it points to +1

An update is one of three branches: the rule, the whole group to −1, or the whole group to +1. Every level works out
what each branch does, and weights the three by `Field.chances`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from theory._base.errors import ModelError
from theory.symbols import t

Floats = NDArray[np.float64]
Value = TypeVar("Value")

_ROUNDING = 1e-12
"""A q or p may leave [0, 1] by this much in floats, as (1 + sin t)/2 could."""


class Branches(NamedTuple, Generic[Value]):
    """One value for each branch of an update."""

    rule: Value
    minus: Value
    plus: Value


@dataclass(frozen=True)
class Field:
    """q and p, each a number or an expression, which may hold the time `theory.symbols.t`."""

    q: Expr
    p: Expr

    @property
    def chances(self) -> Branches[Expr]:
        """The chance of each branch, exactly."""
        return _chances(self.q, self.p)

    @property
    def acts(self) -> Branches[bool]:
        """Whether each branch may ever be taken. The cases of q and p can rule one out between them."""
        folded = (sympy.piecewise_fold(chance) if chance.has(t) else chance for chance in self.chances)
        return Branches(*(chance != 0 for chance in folded))

    def mean(self, values: Branches[Expr]) -> Expr:
        """The mean over the branches. A branch that never acts adds nothing, even if its value is infinite."""
        return sympy.Add(*(chance * value for chance, value in zip(self.chances, values, strict=True) if chance != 0))

    @property
    def is_unbiased(self) -> bool:
        """Whether the field treats both views alike."""
        return self.q == 0 or 2 * self.p == 1

    @property
    def varies(self) -> bool:
        return self.q.has(t) or (self.q != 0 and self.p.has(t))

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        """The parameters that are still symbols. Time is none of them."""
        return (self.q.free_symbols | self.p.free_symbols) - {t}

    def chances_at(self, times: Floats) -> Branches[Floats]:
        """The chances at these times, which must increase. Update i = 0, 1, ... takes those at t = i/N."""
        q, p = _as_function(self.q)(times), _as_function(self.p)(times)
        is_valid = {name: np.abs(values - 0.5) <= 0.5 + _ROUNDING for name, values in (("q", q), ("p", p))}
        if not np.all(both := is_valid["q"] & is_valid["p"]):
            first = int(np.argmin(both))
            name, formula, values = ("p", self.p, p) if is_valid["q"][first] else ("q", self.q, q)
            when = f"at t = {times[first]:.6g}"
            if np.isnan(values[first]):
                raise ModelError(
                    f"{name} = {formula} has no real value {when}; give it one in [0, 1] at every time that is asked "
                    "for, as with a last case (value, True) in a Piecewise"
                )
            raise ModelError(
                f"{name} = {formula} is {values[first]:.6g} {when}, outside [0, 1]; "
                "keep it a probability, or ask for earlier times"
            )
        return _chances(np.clip(q, 0, 1), np.clip(p, 0, 1))


def _chances(q: Expr | Floats, p: Expr | Floats) -> Branches:
    return Branches(rule=1 - q, minus=q * (1 - p), plus=q * p)


@lru_cache(maxsize=64)
def _as_function(formula: Expr) -> Callable[[Floats], Floats]:
    """The formula in floats. It is nan where it is undefined, or not real."""
    constants = {part: part.evalf(17) for part in formula.atoms(sympy.Function) if part.is_number}  # such as a q_c
    inner = sympy.lambdify(t, formula.xreplace(constants), ["scipy", "numpy"])

    def function(times: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):  # NumPy computes every case of a Piecewise
                values = np.broadcast_to(inner(times), times.shape)
        except (NameError, TypeError) as error:
            raise ModelError(f"{formula} has no value in floats ({error}); use SymPy's own functions of t") from None
        return np.where(values.imag == 0, values.real, np.nan) if np.iscomplexobj(values) else values.astype(float)

    return function
