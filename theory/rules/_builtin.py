"""Rules from the literature, each stated in cases."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import sympy
from sympy import Eq, Expr
from sympy.logic.boolalg import Boolean

from theory._base.errors import ModelError
from theory._base.numbers import Number, probability, show
from theory._base.public import public
from theory.symbols import l, n

from ._cases import Case, Cases
from ._outcomes import Choice, Redraw
from ._rule import Rule

Statement = Mapping[Boolean, Mapping[Expr | int, Expr | int] | Redraw]


class _BuiltIn(Cases):
    """A rule that is known by its class and parameters."""

    _parameters: dict[str, str | Expr]
    _sound_from = 1

    def __init__(self, **parameters: str | Expr) -> None:
        name = type(self).__name__
        self.__dict__.update(parameters, _parameters=parameters, _statement={"name": name, **parameters})
        words = [f"{key}={repr(value) if isinstance(value, str) else show(value)}" for key, value in parameters.items()]
        self._fill(self._outcomes, (name, *parameters.values()), f"{name}({', '.join(words)})")

    def _in_cases(self) -> Statement:
        raise NotImplementedError

    @cached_property
    def _cases(self) -> tuple[Case, ...]:  # type: ignore[override]
        stated = self._in_cases().items()
        return tuple(Case(when, then if isinstance(then, Redraw) else Choice.of(then)) for when, then in stated)

    def _subs(self, values: Mapping[sympy.Symbol, Expr]) -> Rule:
        return type(self)(*(v.subs(values) if isinstance(v, Expr) else v for v in self._parameters.values()))

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), tuple(self._parameters.values())


@public("theory.rules")
class Majority(_BuiltIn):
    """The whole group adopts the view of its strict majority.

    Parameters
    ----------
    ties : {"keep", "plus", "minus", "coin"}
        A tie is left as it is, or the whole group goes to +1, to −1, or either way by a coin.

    Notes
    -----
    Ties to one side are Galam's: Eur. Phys. J. B 25, 403 (2002).

    Examples
    --------
    >>> from theory.rules import Majority
    >>> Majority()(4, 3), Majority()(4, 2), Majority(ties="minus")(4, 2)
    ({4: 1}, {2: 1}, {0: 1})
    """

    ties: str

    def __init__(self, ties: str = "keep") -> None:
        if ties not in ("keep", "plus", "minus", "coin"):
            raise ModelError(f'ties = {ties!r} is unknown; give "keep", "plus", "minus" or "coin"')
        super().__init__(ties=ties)

    def _in_cases(self) -> Statement:
        half = sympy.S.Half
        broken = {"plus": {n: 1}, "minus": {0: 1}, "coin": {0: half, n: half}}
        tie = {Eq(2 * l, n): broken[self.ties]} if self.ties in broken else {}
        return {2 * l > n: {n: 1}, 2 * l < n: {0: 1}, **tie}


@public("theory.rules")
class MajorityMinority(_BuiltIn):
    """A divided group follows its majority, or else its minority. Ties stay.

    Parameters
    ----------
    majority_wins : number or symbol
        The probability that it follows the majority.

    Notes
    -----
    Mobilia and Redner, Phys. Rev. E 68, 046106 (2003).

    Examples
    --------
    >>> from theory.rules import MajorityMinority
    >>> MajorityMinority(0.8)(3, 2)
    {0: 1/5, 3: 4/5}
    """

    majority_wins: Expr

    def __init__(self, majority_wins: Number) -> None:
        super().__init__(majority_wins=probability(majority_wins, "majority_wins"))

    def _in_cases(self) -> Statement:
        wins = self.majority_wins
        return {(2 * l > n) & (l < n): {n: wins, 0: 1 - wins}, (2 * l < n) & (l > 0): {0: wins, n: 1 - wins}}


@public("theory.rules")
class Contrarians(_BuiltIn):
    """After a majority vote, each member may take the opposite view. A tie holds no vote.

    Parameters
    ----------
    a : number or symbol
        The probability that a member opposes the vote.

    Notes
    -----
    Galam, Physica A 333, 453 (2004).

    Examples
    --------
    >>> from theory.rules import Contrarians
    >>> Contrarians(0.5)(3, 2)
    {0: 1/8, 1: 3/8, 2: 3/8, 3: 1/8}
    """

    a: Expr
    _redraws = True

    def __init__(self, a: Number) -> None:
        super().__init__(a=probability(a, "the contrarian probability a"))

    def _in_cases(self) -> Statement:
        return {2 * l > n: Redraw(1 - self.a), 2 * l < n: Redraw(self.a)}


@public("theory.rules")
class Voter(_BuiltIn):
    """One member copies another, both chosen at random. With ``Uniform(2)`` this is the voter model.

    Notes
    -----
    Clifford and Sudbury, Biometrika 60, 581 (1973); Holley and Liggett, Ann. Probab. 3, 643 (1975).

    Examples
    --------
    >>> from theory.rules import Voter
    >>> Voter()(2, 1)
    {0: 1/2, 2: 1/2}
    """

    def __init__(self) -> None:
        super().__init__()

    def _in_cases(self) -> Statement:
        copies = l * (n - l) / (n * (n - 1))
        return {n > 1: {l - 1: copies, l: 1 - 2 * copies, l + 1: copies}}


@public("theory.rules")
class QVoter(_BuiltIn):
    """The q-voter model with independence. A group of n is one voter and a panel of n − 1.

    Parameters
    ----------
    independence : number or symbol
        The probability that the voter tosses a coin. Otherwise it joins the panel, if that is unanimous.

    Notes
    -----
    Nyczka, Sznajd-Weron and Cisło, Phys. Rev. E 86, 011105 (2012).

    Examples
    --------
    >>> from theory.rules import QVoter
    >>> QVoter(0)(4, 3)
    {3: 3/4, 4: 1/4}
    """

    independence: Expr

    def __init__(self, independence: Number) -> None:
        super().__init__(independence=probability(independence, "independence"))

    def _in_cases(self) -> Statement:
        tosses, conforms = self.independence / 2, 1 - self.independence

        def flips(lone_plus: bool, lone_minus: bool) -> dict[Expr | int, Expr | int]:
            down = l / n * (tosses + conforms * int(lone_plus))
            up = (n - l) / n * (tosses + conforms * int(lone_minus))
            return {l - 1: down, l: 1 - down - up, l + 1: up}

        return {
            Eq(l, 1) & Eq(n, 2): flips(True, True),
            Eq(l, 1) & (n > 2): flips(True, False),
            Eq(l, n - 1) & (n > 2): flips(False, True),
            sympy.true: flips(False, False),
        }
