"""A rule stated for every n, in cases. Its moments are polynomials in l between linear cuts."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from theory._base.errors import MAX_RULE_GROUP, ModelError
from theory._base.numbers import Number
from theory._base.public import public
from theory.symbols import l, n

from ._conditions import WHOLE_GROUP, Cut, Test, as_test, in_order
from ._outcomes import STAY, Choice, Redraw
from ._rule import Outcomes, Rule, Ties, checked
from ._stated import MAX_DEGREE, choice_of, condition_of

MAX_CASES = 24

PROBED = 12
"""A user's case is tried on the groups from 3 up to this size, and on large ones."""


class Case(NamedTuple):
    """If the condition holds, and no earlier one does, the group becomes this."""

    condition: Boolean
    becomes: Choice | Redraw


class Pieces(NamedTuple):
    """A function of l for groups of at least `first`: each polynomial holds from its cut up to the next."""

    first: int
    cuts: tuple[Cut, ...]
    """The first is l ≥ 0."""
    polynomials: tuple[Expr, ...]


@public("theory.rules")
class Cases(Rule):
    """A rule for every group size, from which SymPy derives and proves the closed forms.

    Parameters
    ----------
    cases : dict
        ``{condition: {l_after: probability}}``, in the symbols ``l`` and ``n`` of `theory.symbols`. The first
        condition that holds applies, and with none the group stays as it is. Outcomes that coincide add up.
    name : str, optional
        What messages and exports call the rule.

    Notes
    -----
    Conditions and outcomes are linear in l and n. Comparisons are joined by ``&``, ``|`` and ``~``, an equation is
    ``sympy.Eq``, and ``True`` means "otherwise". A probability is a polynomial in l, a fraction in n, and may hold
    symbols. Any other rule is a `Rule`.

    Examples
    --------
    >>> from theory.rules import Cases
    >>> from theory.symbols import l, n
    >>> two_thirds = Cases({3*l > 2*n: {n: 1}, 3*l < n: {0: 1}})
    >>> two_thirds(6, 5), two_thirds(6, 4)
    ({6: 1}, {4: 1})
    """

    _cases: tuple[Case, ...]

    def __init__(self, cases: Mapping[Boolean | bool, Mapping[Number, Number]], *, name: str | None = None) -> None:
        if not isinstance(cases, Mapping) or not 0 < len(cases) <= MAX_CASES:
            raise ModelError(
                f"the cases {reprlib.repr(cases)} are no dict of 1 to {MAX_CASES} conditions; "
                "give {condition: {l_after: probability}}, as in {2*l > n: {n: 1}, 2*l < n: {0: 1}}"
            )
        stated = tuple(_case(*pair) for pair in cases.items())
        text = "{" + ", ".join(f"{case.condition}: {case.becomes}" for case in stated) + "}"
        self.__dict__.update(_cases=stated, _given_name=name, _statement={"name": "Cases", "cases": text})
        self._fill(self._outcomes, stated, name or f"Cases({text})")
        self._refuse_impossible_cases()

    def _refuse_impossible_cases(self) -> None:
        """A case may be meant for some sizes only, so it is refused here only if no size can follow it."""
        faults: dict[Case, dict[int, str | None]] = {}
        small = [(size, count) for size in range(3, PROBED + 1) for count in range(size + 1)]
        for size, count in small + self._far_groups:
            if case := self._case_at(size, count):
                at_size = faults.setdefault(case, {})
                at_size[size] = at_size.get(size) or self._fault(size, count)
        for case, at_size in faults.items():
            if all(at_size.values()):
                raise ModelError(f"the case {case.condition} is impossible: {next(iter(at_size.values()))}")

    def _fault(self, size: int, count: int) -> str | None:
        try:
            checked(self._outcomes(size, count), size)
        except ModelError as error:
            return f"at n = {size}, l = {count}, {error}"
        return None

    @cached_property
    def _compiled(self) -> tuple[list[tuple[Test, Case]], set[Cut]]:
        cuts: set[Cut] = set()
        return [(as_test(case.condition, cuts), case) for case in self._cases], cuts

    def _case_at(self, size: int, count: int | Fraction) -> Case | None:
        return next((case for holds, case in self._compiled[0] if holds(size, count)), None)

    def _becomes(self, size: int, count: int | Fraction) -> Choice | Redraw:
        case = self._case_at(size, count)
        return case.becomes if case else STAY

    def _outcomes(self, size: int, count: int) -> Outcomes:
        return self._becomes(size, count).at(size, count)

    def _fresh_chance(self, size: int, count: int) -> Expr | None:
        becomes = self._becomes(size, count)
        return becomes.chance if isinstance(becomes, Redraw) else None

    def _mean(self, size: int, count: int, kind: str) -> Expr:
        becomes = self._becomes(size, count)
        moment = becomes.moment(kind, bool) if isinstance(becomes, Redraw) else None  # it spares n + 1 outcomes
        if moment is None:
            return super()._mean(size, count, kind)
        return sympy.expand(moment.xreplace({n: sympy.Integer(size), l: sympy.Integer(count)}))

    def _groups_at_cuts(self, size: int) -> list[tuple[int, int]]:
        """The groups on both sides of each cut, and some in between."""
        near = {math.ceil(cut.line(size)) - side for cut in self._compiled[1] if cut.a for side in (0, 1)}
        spread = {size * k // 16 for k in range(17)} | {1, size - 1}
        return [(size, count) for count in sorted(near | spread) if 0 <= count <= size]

    @property
    def _far_groups(self) -> list[tuple[int, int]]:
        first = in_order(self._compiled[1])[1]
        return [group for size in (*range(first + 60, first + 66), 10**9) for group in self._groups_at_cuts(size)]

    @cached_property
    def _sound_from(self) -> int | None:
        """The size from which the cases give probabilities, as far as probes can tell. None if large groups fail."""
        if any(self._fault(*group) for group in self._far_groups):
            return None
        denominators = (sympy.denom(sympy.together(w)) for case in self._cases for w in case.becomes.chances)
        poles = [root for below in denominators if below.has(n) for root in sympy.roots(below, n) if root.is_Integer]
        last = in_order(self._compiled[1])[1] + 60
        sizes = (*range(1, min(last, 60)), *range(last - 60, last))
        faulty = [size for size in sizes if any(self._fault(*group) for group in self._groups_at_cuts(size))]
        return 1 + int(max([0, *poles, *faulty]))

    def _pieces(self, kind: str) -> Pieces | None:
        if self._sound_from is None:
            return None
        cuts = set(self._compiled[1])
        afters = {after for case in self._cases for after in case.becomes.afters} if kind not in _SMOOTH else set()
        rises = {after: _rises(after, cuts) for after in {l, *afters}}
        ordered, first = in_order(cuts)
        starts: list[Cut] = []
        polynomials: list[Expr] = []
        for cut in ordered:
            group = first + 1, cut.line(first + 1)
            moment = self._becomes(*group).moment(kind, lambda after: kind in _SMOOTH or rises[after](*group))  # noqa: B023
            if moment is None:
                return None
            if not polynomials or sympy.expand(moment - polynomials[-1]) != 0:
                starts.append(cut)
                polynomials.append(moment)
        return Pieces(max(first, self._sound_from), tuple(starts), tuple(polynomials))

    @cached_property
    def _ties(self) -> Ties | None:  # type: ignore[override]
        if not self._compiled[1] <= {WHOLE_GROUP, Cut(2, 1, 0), Cut(2, 1, 1)}:
            return None
        below, tie, above = (self._becomes(2, count) for count in range(3))
        if (below, above) != (Choice.of({0: 1}), Choice.of({n: 1})) or isinstance(tie, Redraw):
            return None
        if not set(tie.afters) <= {0, l, n} or not all(chance.is_number for chance in tie.chances):
            return None
        return Ties(*(dict(tie.pairs).get(after, sympy.S.Zero) for after in (sympy.S.Zero, n)))

    def _symbols(self, sizes: Sequence[int] = ()) -> set[sympy.Symbol]:
        return {s for case in self._cases for chance in case.becomes.chances for s in chance.free_symbols} - {l, n}

    def _telling(self, sizes: Sequence[int]) -> Sequence[int]:
        """Beyond the last crossing of two cuts, a few sizes of each residue class fix the polynomials.

        With no sizes, all of the model's are too large for a table, and the first few of each class stand for them.
        """
        cuts, first = in_order(self._compiled[1])
        period = math.lcm(*(cut.a for cut in cuts))
        enough = 2 * MAX_DEGREE + 1 if any(w.has(l, n) for case in self._cases for w in case.becomes.chances) else 6
        sizes = sizes or range(first + 1, first + 1 + min(enough * period, MAX_RULE_GROUP))
        large: dict[int, list[int]] = {}
        for size in sizes:
            if size > first and len(alike := large.setdefault(size % period, [])) < enough:
                alike.append(size)
        return sorted([size for size in sizes if size <= first] + [size for alike in large.values() for size in alike])

    def _subs(self, values: Mapping[sympy.Symbol, Expr]) -> Rule:
        own = {symbol: value for symbol, value in values.items() if symbol in self._symbols()}
        if not own:
            return self
        cases = {condition: {a: w.subs(own) for a, w in row.items()} for condition, row in self._as_dict().items()}
        name = self.__dict__["_given_name"]
        return Cases(cases, name=name and f"{name} with {', '.join(f'{s}={v}' for s, v in own.items())}")

    def _as_dict(self) -> dict[Boolean, dict[Expr, Expr]]:
        rows = (
            (case.condition, dict(zip(case.becomes.afters, case.becomes.chances, strict=True))) for case in self._cases
        )
        return dict(rows)

    def __reduce__(self) -> tuple[object, ...]:
        return Cases, (self._as_dict(),), {"name": self.__dict__["_given_name"]}

    def __setstate__(self, state: dict[str, str | None]) -> None:  # type: ignore[override]
        self.__dict__.update(_given_name=state["name"], _name=state["name"] or self._name)

    def _repr_latex_(self) -> str:
        rows = [(case.becomes.latex(), _condition_latex(case.condition)) for case in self._cases]
        if self._cases[-1].condition != sympy.true:
            rows.append((sympy.latex(l), _condition_latex(sympy.true)))
        body = r" \\ ".join(f"{becomes} & {condition}" for becomes, condition in rows)
        return rf"${sympy.latex(l)} \to \begin{{cases}} {body} \end{{cases}}$"


_SMOOTH = ("drift", "square")
"""The moments that do not ask for the sign of a jump."""


def _case(condition: object, outcomes: object) -> Case:
    try:
        return Case(condition_of(condition), choice_of(outcomes))
    except ModelError as error:
        text = str(condition)
        raise ModelError(f"the case {text if len(text) <= 80 else text[:77] + '...'}: {error}") from None


def _rises(after: Expr, cuts: set[Cut]) -> Test:
    """An outcome within 0..n is at least l if it is n, and at most l if it is 0, so these make no cut."""
    return as_test({n: sympy.true, sympy.S.Zero: sympy.false}.get(after, after >= l), cuts)


def _condition_latex(condition: Boolean) -> str:
    if condition == sympy.true:
        return r"\text{otherwise}"
    return r"\text{if } " + sympy.latex(condition).replace(r"\wedge", r"\text{ and }").replace(r"\vee", r"\text{ or }")
