"""Rules from the literature."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from math import comb
from typing import Any

import sympy
from sympy import Expr, Rational

from theory._base.errors import ModelError
from theory._base.numbers import probability, show

from ._rule import Outcomes, Rule


class _BuiltIn(Rule):
    """A rule that is known by its class and parameters."""

    _parameters: dict[str, Any]

    def __init__(self, **parameters: Any) -> None:
        self.__dict__.update(parameters, _parameters=parameters)
        words = [f"{key}={repr(value) if isinstance(value, str) else show(value)}" for key, value in parameters.items()]
        name = type(self).__name__
        self._fill(self._outcomes, (name, *parameters.values()), f"{name}({', '.join(words)})")

    def _outcomes(self, n: int, l: int) -> Outcomes:
        raise NotImplementedError

    def _subs(self, values: Mapping[Any, Expr]) -> Rule:
        return type(self)(*(v.subs(values) if isinstance(v, Expr) else v for v in self._parameters.values()))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), tuple(self._parameters.values())


class Majority(_BuiltIn):
    """The whole group adopts the view of its strict majority.

    A tie is left as it is ("keep"), or the whole group goes to "plus", to "minus", or either way by a "coin".
    Ties to one side are Galam's: Eur. Phys. J. B 25, 403 (2002).

    >>> Majority()(4, 3), Majority()(4, 2), Majority(ties="minus")(4, 2)
    ({4: 1}, {2: 1}, {0: 1})
    """

    ties: str

    def __init__(self, ties: str = "keep") -> None:
        if ties not in ("keep", "plus", "minus", "coin"):
            raise ModelError(f'ties = {ties!r} is unknown; give "keep", "plus", "minus" or "coin"')
        super().__init__(ties=ties)

    def _outcomes(self, n: int, l: int) -> Outcomes:
        if 2 * l != n:
            return {n if 2 * l > n else 0: 1}
        half = sympy.S.Half
        return {"keep": {l: 1}, "plus": {n: 1}, "minus": {0: 1}, "coin": {0: half, n: half}}[self.ties]


class MajorityMinority(_BuiltIn):
    """A divided group follows its majority with probability `majority_wins`, and else its minority. Ties stay.

    Mobilia and Redner, Phys. Rev. E 68, 046106 (2003).

    >>> MajorityMinority(0.8)(3, 2)
    {0: 1/5, 3: 4/5}
    """

    majority_wins: Expr

    def __init__(self, majority_wins: Any) -> None:
        super().__init__(majority_wins=probability(majority_wins, "majority_wins"))

    def _outcomes(self, n: int, l: int) -> Outcomes:
        if l in (0, n) or 2 * l == n:
            return {l: 1}
        winner = n if 2 * l > n else 0
        return {winner: self.majority_wins, n - winner: 1 - self.majority_wins}


class Contrarians(_BuiltIn):
    """After a majority vote, each member takes the opposite view with probability `a`. A tie holds no vote.

    Galam, Physica A 333, 453 (2004).

    >>> Contrarians(0.5)(3, 2)
    {0: 1/8, 1: 3/8, 2: 3/8, 3: 1/8}
    """

    a: Expr

    def __init__(self, a: Any) -> None:
        super().__init__(a=probability(a, "the contrarian probability a"))

    def _outcomes(self, n: int, l: int) -> Outcomes:
        return {l: 1} if 2 * l == n else _binomial_law(n, 1 - self.a if 2 * l > n else self.a)

    def _mean(self, n: int, l: int, kind: str) -> Expr:
        if 2 * l == n or kind not in ("drift", "square"):
            return super()._mean(n, l, kind)
        drift = n * (1 - self.a if 2 * l > n else self.a) - l  # the binomial's own moments spare its n + 1 outcomes
        mean = drift if kind == "drift" else drift**2 + n * self.a * (1 - self.a)
        return mean if mean.is_number else sympy.expand(mean)


@lru_cache(maxsize=16)
def _binomial_law(n: int, chance: Expr) -> Outcomes:
    return {m: comb(n, m) * chance**m * (1 - chance) ** (n - m) for m in range(n + 1)}


class Voter(_BuiltIn):
    """One member copies another, both chosen at random. With `Uniform(2)` this is the voter model.

    Clifford and Sudbury, Biometrika 60, 581 (1973); Holley and Liggett, Ann. Probab. 3, 643 (1975).

    >>> Voter()(2, 1)
    {0: 1/2, 2: 1/2}
    """

    def __init__(self) -> None:
        super().__init__()

    def _outcomes(self, n: int, l: int) -> Outcomes:
        copy = Rational(l * (n - l), max(n * (n - 1), 1))
        return {l - 1: copy, l: 1 - 2 * copy, l + 1: copy}


class QVoter(_BuiltIn):
    """The q-voter model with independence. A group of n is one voter and a panel of m = n − 1.

    With probability `independence` the voter tosses a coin. Otherwise it joins the panel, if that is unanimous.
    Nyczka, Sznajd-Weron and Cisło, Phys. Rev. E 86, 011105 (2012).

    >>> QVoter(0)(4, 3)
    {3: 3/4, 4: 1/4}
    """

    independence: Expr

    def __init__(self, independence: Any) -> None:
        super().__init__(independence=probability(independence, "independence"))

    def _outcomes(self, n: int, l: int) -> Outcomes:
        def flips(alike: int) -> Expr:
            conforms = 1 - self.independence if alike == 1 < n else 0
            return Rational(alike, n) * (self.independence / 2 + conforms)

        down, up = flips(l), flips(n - l)
        return {l - 1: down, l: 1 - down - up, l + 1: up}
