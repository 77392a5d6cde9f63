"""A rule as a function of (n, l), checked wherever it is read."""

from __future__ import annotations

import hashlib
import pickle
import reprlib
import types
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import cloudpickle
import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from theory._base.errors import MAX_RULE_GROUP, ModelError
from theory._base.numbers import Number, exact, integer, refuse_symbols, show
from theory._base.public import public
from theory.symbols import p, q

if TYPE_CHECKING:
    from ._cases import Case, Pieces

Outcomes = Mapping[int, Expr]
Function = Callable[[int, int], Mapping[int, Number]]

KINDS: dict[str, Callable[[Expr | int, Expr | int], Expr | int]] = {
    "drift": lambda up, down: up - down,
    "square": lambda up, down: (up - down) ** 2,
    "gain": lambda up, down: up,
    "loss": lambda up, down: down,
    "up": lambda up, down: up,
    "down": lambda up, down: down,
    "up_pairs": lambda up, down: up * (up - 1),
    "down_pairs": lambda up, down: down * (down - 1),
    "crossed": lambda up, down: up * down,
}
"""The moments of an update, from the numbers of members who turn up and down.

The first four belong to the net jump. The others count the members who are asked to turn, which zealots thin out. They
differ only where members are set afresh, so that some turn up while others turn down.
"""


def of_jump(kind: str, jump: int) -> Expr | int:
    """The moment of one jump l_after − l, in which as few members turn as can."""
    return KINDS[kind](max(jump, 0), max(-jump, 0))


class Ties(NamedTuple):
    """The chances that a tied group goes wholly to −1, and to +1."""

    minus: Expr
    plus: Expr


class RuleTable(NamedTuple):
    """Every outcome of positive probability for one group size, ordered by `before` and then `after`."""

    before: NDArray[np.int64]
    after: NDArray[np.int64]
    probability: NDArray[np.float64]


@public("theory.rules")
class Rule:
    """Any rule, as a Python function. The theory reads it size by size.

    Parameters
    ----------
    function : callable
        ``function(n, l)`` returns ``{l_after: probability}`` for a group of n with l plus-agents. The probabilities
        may hold SymPy symbols.
    name : str, optional
        What messages and exports call the rule.

    Notes
    -----
    The function is copied, with the values of the variables that it reads, so a later change to one of them does not
    reach the rule. It has closed forms only for sizes that are numbers. For a symbolic n, state the rule as `Cases`.

    Examples
    --------
    >>> from theory.rules import Rule
    >>> unanimity_or_coin = Rule(lambda n, l: {l: 1} if l in (0, n) else {0: 0.5, n: 0.5})
    >>> unanimity_or_coin(3, 1)
    {0: 1/2, 3: 1/2}
    """

    _function: Function
    _identity: Hashable
    _name: str
    _tables: dict[int, RuleTable]

    _cases: tuple[Case, ...] | None = None
    """The rule for every n, if it is stated in cases."""
    _ties: Ties | None = None
    """What a tie does, if the rule is strict majority otherwise. Such a rule needs no table."""
    _redraws = False
    """Whether any group has a `_fresh_chance`."""
    _statement: Mapping[str, str | Expr] | None = None
    """What states the rule in full, for a store. None if only its tables and `_identity` can."""

    def __init__(self, function: Function, *, name: str | None = None) -> None:
        if not callable(function):
            raise ModelError(f"the rule {reprlib.repr(function)} is not a function; give one of (n, l)")
        try:
            identity = cloudpickle.dumps(_by_value(function))
            copy = pickle.loads(identity)
            identity += _sample(copy)
        except Exception:  # it holds a lock or an open file, say; it still serves within this process
            identity, copy = id(function), function  # type: ignore[assignment]
        self._fill(copy, identity, name or f"Rule({getattr(function, '__name__', type(function).__name__)})")

    def _fill(self, function: Function, identity: Hashable, name: str) -> None:
        self.__dict__.update(_function=function, _identity=identity, _name=name, _tables={})

    def __call__(self, n: int, l: int) -> dict[int, Expr]:
        """The outcomes of positive probability, exact and normalised, in increasing order."""
        n, l = int(n), int(l)
        try:
            returned = self._function(n, l)
        except Exception as error:
            raise ModelError(
                f"{self} raised {type(error).__name__} at n = {n}, l = {l}: {error}; "
                "make it return {l_after: probability} for every l from 0 to n"
            ) from error
        try:
            return checked(returned, n)
        except ModelError as error:
            raise ModelError(f"{self} at n = {n}, l = {l}: {error}") from None

    def _mean(self, n: int, l: int, kind: str) -> Expr:
        """One of the `KINDS` of moment, in a group of n with l plus-agents."""
        mean = sympy.Add(*(of_jump(kind, after - l) * chance for after, chance in self(n, l).items()))
        return mean if mean.is_number else sympy.expand(mean)

    def _fresh_chance(self, n: int, l: int) -> Expr | None:
        """The chance of +1, if each member of this group is set afresh. None if as few turn as the jump needs."""
        return None

    def _pieces(self, kind: str) -> Pieces | None:
        """`_mean` for every large n, as polynomials in l between cuts. None if it has no such form."""
        return None

    def _symbols(self, sizes: Sequence[int]) -> set[sympy.Symbol]:
        """The parameters that are still symbols. One that first appears at a larger size is met in its table."""
        return {s for n in sizes[:3] for row in self._rows(n) for chance in row.values() for s in chance.free_symbols}

    def _telling(self, sizes: Sequence[int]) -> Sequence[int]:
        """Those of the sizes that must be read to learn a property of the rule."""
        return sizes

    def _keeps_unanimity(self, view: int, sizes: Sequence[int]) -> bool:
        """Whether a group stays as it is when all are at −1 (view 0), or at +1 (view 1)."""
        return all(list(self(n, view * n)) == [view * n] for n in self._telling(sizes))

    def _is_symmetric(self, sizes: Sequence[int]) -> bool:
        """Whether the rule treats both views alike. A rule in floats may do so only up to their rounding."""
        return all(
            _is_zero(row.get(after, 0) - mirror.get(n - after, 0))
            for n in self._telling(sizes)
            for row, mirror in ((self(n, l), self(n, n - l)) for l in range(n // 2 + 1))
            for after in {*row, *(n - other for other in mirror)}
        )

    def _rows(self, n: int) -> list[dict[int, Expr]]:
        """The outcomes for l = 0, ..., n."""
        if n > MAX_RULE_GROUP:
            raise ModelError(
                f"{self} would be tabulated for groups of {n}, above the limit of {MAX_RULE_GROUP}; "
                "give the sizes a cutoff with n_max"
            )
        return [self(n, l) for l in range(n + 1)]

    def _table(self, n: int) -> RuleTable:
        """The rule for groups of n, in floats."""
        if n not in self._tables:
            entries = [(l, *outcome) for l, row in enumerate(self._rows(n)) for outcome in row.items()]
            before, after, chances = zip(*entries, strict=True)
            refuse_symbols({s for chance in chances if not chance.is_Rational for s in chance.free_symbols}, str(self))
            floats = [chance.p / chance.q if chance.is_Rational else float(chance) for chance in chances]
            self._tables[n] = RuleTable(np.array(before), np.array(after), np.array(floats))
        return self._tables[n]

    def _subs(self, values: Mapping[sympy.Symbol, Expr]) -> Rule:
        stated = ", ".join(f"{symbol}={show(value)}" for symbol, value in values.items() if symbol not in (q, p))
        return Rule(
            lambda n, l: {after: chance.subs(values) for after, chance in self(n, l).items()},
            name=f"{self} with {stated}" if stated else str(self),
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a rule is immutable; make a new one")

    def __getstate__(self) -> tuple[bytes, Hashable, str]:
        return cloudpickle.dumps(self._function), self._identity, self._name

    def __setstate__(self, state: tuple[bytes, Hashable, str]) -> None:
        self._fill(pickle.loads(state[0]), *state[1:])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rule) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return self._name


def _is_zero(difference: Expr) -> bool:
    return difference == 0 or bool(abs(difference) < 1e-14 if difference.is_number else difference.equals(0))


def _by_value(function: Function) -> Function:
    """A twin that cloudpickle cannot find in its module, and so stores whole."""
    if not isinstance(function, types.FunctionType):
        return function
    twin = types.FunctionType(
        function.__code__, function.__globals__, function.__name__, function.__defaults__, function.__closure__
    )
    twin.__kwdefaults__ = function.__kwdefaults__
    return twin


def _sample(function: Function) -> bytes:
    """A digest of some outcomes. It tells rules apart whose pickles only name an imported function that was edited."""
    digest = hashlib.sha256()
    for n in (*range(1, 9), 15, 16):
        with suppress(Exception):  # a rule need not cover sizes that its model lacks
            digest.update(repr([list(function(n, l).items()) for l in range(n + 1)]).encode())
    return digest.digest()


def checked(returned: object, n: int) -> dict[int, Expr]:
    """The outcomes of positive probability, exact, within 0..n and normalised."""
    if not isinstance(returned, Mapping):
        raise ModelError(f"it returned {reprlib.repr(returned)}; return a dict {{l_after: probability}}")
    outcomes = {}
    for key, value in returned.items():
        chance = exact(value, f"the probability of outcome {key!r}")
        if chance.p < 0 if chance.is_Rational else chance.is_negative:
            raise ModelError(f"outcome {key!r} has the negative probability {show(chance)}; give 0 or more")
        if chance != 0:
            in_range = type(key) is int and 0 <= key <= n
            outcomes[key if in_range else _outcome(key, n)] = chance
    total = sum(outcomes.values(), sympy.S.Zero)
    if total != 1 and (total := sympy.simplify(sympy.expand(total))) != 1:
        if not (total.is_number and abs(total - 1) <= 1e-12):
            raise ModelError(
                f"the probabilities sum to {show(total)}; make them sum to 1 (of two equal keys, a dict keeps one)"
            )
        outcomes = {after: chance / total for after, chance in outcomes.items()}
    return dict(sorted(outcomes.items()))


def _outcome(key: object, n: int) -> int:
    try:
        return integer(key, "the outcome", 0, n)
    except ModelError:
        raise ModelError(
            f"the outcome {key!r} is outside 0..{n}; give the number of plus-agents after the update"
        ) from None
