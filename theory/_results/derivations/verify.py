"""Check each step of a derivation: by algebra from the steps before, or for every n from the rule, or at samples."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import sympy
from sympy import Expr, Tuple

from theory._algebra.group.neighbours import Recurrence
from theory._algebra.names import Name
from theory._base.errors import ModelError
from theory._question.model import Model
from theory.symbols import n

from .concrete import Values, checked, with_rates
from .every_size import Claim, Index, agree, branches, instances, size_symbols
from .formal import Average, Moment, Unreadable, formal
from .notation import ForSize
from .sampling import at_samples
from .step import Step

Finding = tuple[bool, str]
"""Whether a claim holds, and how that was found."""


def verdicts(steps: Sequence[Step], model: Model, N: Expr | None) -> Iterator[Finding]:
    """For each step, whether its three sides are equal, given the steps before it."""
    checker = _checker(model, N)
    known: dict[Expr, Expr] = {}
    for step in steps:
        try:
            yield checker.check(step, known)
        except Unreadable as error:
            yield False, f"symbolically, but {error}"


class _Checker:
    def __init__(self, model: Model, N: Expr | None) -> None:
        self.model, self.N, self.values = model, N, Values(model, N)
        self.compare = lru_cache(maxsize=256)(self._compare)

    def check(self, step: Step, known: dict[Expr, Expr]) -> Finding:
        """A new name takes its value from the step. Any other left side is a claim of its own."""
        left, source, right = (formal(side, known, self.model.p) for side in (step.left, step.source, step.right))
        is_new = isinstance(step.left, Name) and (step.left not in known or step.source.has(ForSize))
        if is_new:  # a value in full would hide the quantity that it is the value of
            known[step.left] = right if _is_formal(right) or not _is_formal(source) else source
        for certificate in step.proof:
            checked(certificate)
        if unknown := Tuple(source, right).atoms(Name):
            raise Unreadable(f"no earlier step defines {', '.join(sorted(map(str, unknown)))}")
        findings = [self.compare(Tuple(side, right), step) for side in dict.fromkeys([source] + [left] * (not is_new))]
        return min(findings, key=lambda finding: (finding[0], finding[1].startswith("symbolically")))

    def _compare(self, claim: Claim, step: Step) -> Finding:
        if step.source == step.right and claim[0] == claim[1]:
            return True, "symbolically, as a definition"
        if _all_agree(branches(claim)):
            return True, "symbolically"
        valid = sympy.And(*(condition.holds for condition in step.conditions if condition.holds.free_symbols == {n}))
        valid &= self.values.weights.converges(0)
        source, right = (self.values.over_sizes(side, step.proof) for side in claim)
        claim = Tuple(source.replace(sympy.Limit, self._limit), sympy.Piecewise((right, valid), (sympy.nan, True)))
        if self._holds_for_every_size(claim):
            return True, "symbolically" + _how(claim, step)
        return at_samples(Tuple(with_rates(claim[0]), claim[1]), self.model, self.N, self.values.in_group)

    def _holds_for_every_size(self, claim: Claim) -> bool:
        checked(Recurrence())
        try:
            each = instances(claim, self.values.in_group, self._is_size)
            return _all_agree(branch for instance in each for branch in branches(instance))
        except Unreadable:
            return False

    def _is_size(self, symbol: Expr, value: int) -> bool:
        try:
            self.model.sizes._subs({symbol: sympy.Integer(value)})
        except ModelError:
            return False
        return value > 0 or not symbol.is_positive

    def _limit(self, term: Expr, symbol: Expr, point: Expr, *side: object) -> Expr:
        """For large n. A term that differs between the classes of n counts with its mean over them."""
        term = self.values.in_closed_form(term)
        classes = [each[0] for each in instances(Tuple(term), self.values.in_group, lambda *size: False)]
        try:
            limits = [sympy.limit(each, next(iter(each.atoms(Index)), symbol), point) for each in classes]
        except NotImplementedError as error:
            raise Unreadable(f"SymPy finds no limit of {term}") from error
        return sympy.Add(*limits) / len(limits)


_checker = lru_cache(maxsize=16)(_Checker)
"""The derivations of one model share most of their steps."""


def _is_formal(side: Expr) -> bool:
    return side.has(Moment, Average)


def _all_agree(claims: Iterable[Claim]) -> bool:
    """A right side that has no value anywhere proves nothing."""
    is_claimed = False
    for claim in claims:
        if (outcome := agree(*claim)) is False:
            return False
        is_claimed |= outcome is True
    return is_claimed


def _how(claim: Claim, step: Step) -> str:
    ways = [f"for every {', '.join(map(str, sizes))}"] if (sizes := size_symbols(claim)) else []
    ways += ["by its certificate"] * bool(step.proof)
    return "".join(f", {way}" for way in ways or ["from the rule and the law of sizes"])
