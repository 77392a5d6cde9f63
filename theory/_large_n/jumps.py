"""The whole law of the jump r of one update as N → ∞, through its generating function ⟨e^(rθ)⟩.

A member who is asked to change is a zealot, and stays, or is free. So being asked to turn to +1 multiplies the weight
of a minus-member by 1 + f (e^θ − 1), where f is the share of free agents among the minus-agents; likewise downward.
Everything is held in logarithms, since a large group raises these factors to its size.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from theory._question.model import Model
from theory.rules import Rule

from .thinning import thinned

Floats = NDArray[np.float64]


class Tilt(NamedTuple):
    """Columns, with one row for each c. `up` and `down` are the factors of a member who is asked to change, less 1."""

    c: Floats
    up: Floats
    down: Floats


def is_tabulated(model: Model) -> bool:
    """Whether the rule has to be read group by group."""
    return model.q != 1 and model.rule._ties is None


class JumpLaw:
    """The jumps that groups up to the size `cut` make. Larger groups do nothing."""

    def __init__(self, model: Model, cut: int) -> None:
        self.rule, self.zealots = model.rule, [float(fraction) for fraction in model.zealots]
        self.chances = [float(chance) for chance in model._field.chances]
        table = model.sizes._log_table(None, cut)
        self.sizes, log_chances = table if is_tabulated(model) else thinned(*table)
        self.log_chances = log_chances - _log_sum(log_chances)
        self.terms = _terms(self.rule, self.sizes, self.log_chances) if is_tabulated(model) else None

    def cumulant(self, c: Floats, theta: Floats) -> Floats:
        """ln ⟨e^(rθ)⟩, at each c with its own θ."""
        c, theta = c[:, None], theta[:, None]
        free_minus, free_plus = 1 - self.zealots[1] / (1 - c), 1 - self.zealots[0] / c
        tilt = Tilt(c, free_minus * np.expm1(theta), free_plus * np.expm1(-theta))
        branches = (self._by_rule, self._to_minus, self._to_plus)
        with np.errstate(divide="ignore"):
            parts = [
                np.log(chance) + _log_sum(part)
                for chance, branch in zip(self.chances, branches, strict=True)
                if chance > 0
                for part in branch(tilt)
            ]
        return np.logaddexp.reduce(parts)

    def _to_plus(self, tilt: Tilt) -> Iterator[Floats]:
        yield self.log_chances + self.sizes * np.log1p((1 - tilt.c) * tilt.up)

    def _to_minus(self, tilt: Tilt) -> Iterator[Floats]:
        yield self.log_chances + self.sizes * np.log1p(tilt.c * tilt.down)

    def _by_rule(self, tilt: Tilt) -> Iterator[Floats]:
        return self._by_majority(tilt) if self.terms is None else self._by_table(tilt, self.terms)

    def _by_majority(self, tilt: Tilt) -> Iterator[Floats]:
        """A majority is a binomial tail, so the cost does not grow with the size."""
        plus, minus, n = tilt.c, 1 - tilt.c, self.sizes
        yield self.log_chances + _log_majority(n, plus, minus * (1 + tilt.up))
        yield self.log_chances + _log_majority(n, minus, plus * (1 + tilt.down))
        assert self.rule._ties is not None
        to_plus, to_minus = float(self.rule._ties.plus), float(self.rule._ties.minus)
        if np.all(is_odd := n % 2 == 1):
            return
        half = n[~is_odd] // 2
        tied = self.log_chances[~is_odd] + _log_binomial(2 * half, half) + half * np.log(plus * minus)
        for chance, factor in ((to_plus, tilt.up), (to_minus, tilt.down), (1 - to_plus - to_minus, 0.0)):
            if chance > 0:
                yield tied + np.log(chance) + half * _log1p(factor)

    def _by_table(self, tilt: Tilt, terms: "Terms") -> Iterator[Floats]:
        drawn = terms.log_weight + terms.plus * np.log(tilt.c) + terms.minus * np.log1p(-tilt.c)
        turned_up = terms.asked_up * _log1p(terms.chance_up * tilt.up)
        yield drawn + turned_up + terms.asked_down * _log1p(terms.chance_down * tilt.down)


class Terms(NamedTuple):
    """Each outcome of each kind of group: so many members may be asked to change, and each is with this chance."""

    log_weight: Floats
    plus: Floats
    minus: Floats
    asked_up: Floats
    chance_up: Floats
    asked_down: Floats
    chance_down: Floats


def _terms(rule: Rule, sizes: NDArray[np.int64], log_chances: Floats) -> Terms:
    blocks = []
    for n, log_chance in zip(sizes.tolist(), log_chances, strict=True):
        l, outcome, *changes = _redrawn(rule, n) if rule._redraws else _tabulated(rule, n)
        blocks.append([log_chance + _log_binomial(n, l) + np.log(outcome), l, n - l, *changes])
    return Terms(*np.concatenate(blocks, axis=1))


def _tabulated(rule: Rule, n: int) -> Floats:
    l, after, outcome = rule._table(n)
    surely = np.ones(len(l))
    return np.array([l, outcome, np.maximum(after - l, 0), surely, np.maximum(l - after, 0), surely])


def _redrawn(rule: Rule, n: int) -> Floats:
    """As `_tabulated`, for a rule that may set every member afresh."""
    rows = []
    for l in range(n + 1):
        if (fresh := rule._fresh_chance(n, l)) is not None:
            rows.append([l, 1, n - l, fresh, l, 1 - fresh])
        else:
            rows += [[l, chance, max(to - l, 0), 1, max(l - to, 0), 1] for to, chance in rule(n, l).items()]
    return np.array(rows, np.float64).T


def _log_majority(n: NDArray[np.int64], winner: Floats, loser: Floats) -> Floats:
    """ln Σ C(n, l) winner^l loser^(n−l), over l > n/2."""
    least = n // 2 + 1
    tail = special.betainc(least, n - least + 1, winner / (winner + loser))
    logs = n * np.log(winner + loser) + np.log(tail)
    if np.any(lost := tail < 1e-280):  # there the sum is its first term, times a series that falls quickly
        n, least, winner, loser = (array[lost] for array in np.broadcast_arrays(n, least, winner, loser))
        first = _log_binomial(n, least) + least * np.log(winner) + (n - least) * np.log(loser)
        logs[lost] = first + np.log(special.hyp2f1(1, least - n, least + 1, -winner / loser))
    return logs


def _log1p(x: Floats | float) -> Floats:
    """Finite where a strong tilt has rounded x to −1."""
    return np.log1p(np.maximum(x, 2**-53 - 1))


def _log_sum(logs: Floats) -> Floats:
    """Over the last axis. SciPy's logsumexp takes several times as long."""
    top = np.maximum(logs.max(axis=-1), -1e300)
    return top + np.log(np.exp(logs - top[..., None]).sum(axis=-1))


def _log_binomial(n: NDArray[np.number] | int, l: NDArray[np.number]) -> Floats:
    return -np.log(n + 1.0) - special.betaln(l + 1, n - l + 1)
