"""Stable states that would hold up a passage: the condition on the whole flow that the laws in ln N need."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray
from sympy import Eq, Expr, Symbol, true
from sympy.logic.boolalg import Boolean
from sympy.printing.printer import Printer

from theory._algebra.means import SIZE
from theory._algebra.update import Update
from theory._base.errors import ModelError
from theory._question.model import Model
from theory.symbols import c

from .flow import flow, spinodal


@dataclass(frozen=True)
class Traps:
    """The stable states of a model's flow, other than the goals of a passage."""

    model: Model
    N: Expr | None
    goals: tuple[float, ...]

    def are_absent(self) -> Boolean:
        """Where there is none."""
        update = Update(self.model, self.N)
        if self.model.q == 1 or _is_simple_majority(update):
            return true
        by_rule, size = (update.in_full(formula) for formula in (update.rule_moment("drift"), SIZE))
        if by_rule == 0:
            return true
        of_rule = (by_rule.free_symbols | size.free_symbols | self.model.sizes.free_symbols) - {c}
        symbols = tuple(sympy.ordered(of_rule | self.model._field.free_symbols))
        if not symbols:
            return sympy.S(not self.states())
        if self.goals == (0.5,) and not of_rule:
            with suppress(ModelError):  # with no spinodal, the ordered states end in c = ½
                return update.holds(self.model.q > sympy.Float(spinodal(self.model, self._cut()).q))
            return true
        return Eq(TrapCount(_Question(self, symbols), *symbols), 0)

    def states(self) -> list[float]:
        """For a model whose parameters are numbers."""
        field = flow(self.model, self._cut())
        points = field.fixed_points if field.has_drift else []
        return [point.c for point in points if point.stable and min(abs(point.c - goal) for goal in self.goals) > 1e-15]

    def _cut(self) -> Expr | None:
        """An N that is still a symbol does not reach the drift."""
        return self.N if self.N is not None and self.N.is_number else None


def _is_simple_majority(update: Update) -> bool:
    """Under strict majority the drift over c falls toward each end, so there is one ordered state on each side.

    Zealots may upset that, and so may pairs whose ties favour a side, if there are larger groups beside them.
    """
    ties = update.model.rule._ties
    if ties is None or update.model.zealots:
        return False
    weights = update.means.weights
    return ties.minus == ties.plus or weights.first > 2 or len(weights.table) == 1


class _Question(sympy.Atom):
    """A flow and its symbols, as an argument of a SymPy function."""

    asked: list[_Question] = []  # noqa: RUF012
    """Those that `sympy.lambdify` has printed, each as its index."""
    traps: Traps
    symbols: tuple[Symbol, ...]

    def __new__(cls, traps: Traps, symbols: tuple[Symbol, ...]) -> _Question:
        question = super().__new__(cls)
        question.traps, question.symbols = traps, symbols
        return question

    def __getnewargs__(self) -> tuple[Traps, tuple[Symbol, ...]]:
        return self.traps, self.symbols

    def _hashable_content(self) -> tuple[str, int]:
        return repr(self.traps), hash(self.traps)

    def count(self, *values: Expr | float) -> int | None:
        """The number of traps at these values of the symbols; None if they state no model."""
        known, N = dict(zip(self.symbols, values, strict=True)), self.traps.N
        try:
            return len(Traps(self.traps.model.subs(known), N and N.subs(known), self.traps.goals).states())
        except ModelError:
            return None

    def _sympystr(self, printer: Printer) -> str:
        return str(self.traps.model)

    def _pythoncode(self, printer: Printer) -> str:
        if self not in self.asked:
            self.asked.append(self)
        return str(self.asked.index(self))

    _numpycode = _mpmathcode = _lambdacode = _pythoncode


class TrapCount(sympy.Function):
    """The number of traps, as a function of the model's symbols. It is found as soon as they all have values."""

    is_integer = True

    @classmethod
    def eval(cls, question: _Question, *values: Expr) -> Expr | None:
        if not all(value.is_number for value in values):
            return None
        count = question.count(*values)
        return sympy.nan if count is None else sympy.Integer(count)

    @staticmethod
    def _imp_(index: int, *values: ArrayLike) -> NDArray[np.float64]:
        def count(*point: float) -> float:
            found = _Question.asked[int(index)].count(*map(float, point))
            return np.nan if found is None else found

        with np.errstate(invalid="ignore"):  # `plot` passes complex numbers
            return np.vectorize(count, otypes=[float])(*map(np.real, values))[()]

    def _sympystr(self, printer: Printer) -> str:
        return f"metastable_states({', '.join(map(printer._print, self.args[1:]))})"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return r"\#\{\text{metastable states}\}" + ("" if exp is None else f"^{{{exp}}}")
