"""An argument: the steps from the rule to one result, in named quantities, with the conditions that they need.

A closed form is the `result` of its argument. Only `derive` asks for the steps that lead up to each mean, since their
certificates take time.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Self

import sympy
from sympy import Expr, oo

from theory._algebra.group import b
from theory._algebra.means import HALF, TERMS, means_in
from theory._algebra.names import Name
from theory._algebra.update import Q, Update, field_factors, field_jump, thinning
from theory._base.numbers import Number
from theory._parts.field import Field
from theory._parts.sizes import Sizes
from theory._question.model import Model, as_model, population, refuse_standstill
from theory.symbols import c, n, q

from .derivations import Step
from .derivations.group import group_steps, series_steps
from .derivations.notation import Mean

WORDS = {
    "drift": "the mean jump",
    "chord": "the mean jump over $c - 1/2$",
    "square": "the mean square jump",
    "gain": "the mean number of upward flips",
    "loss": "the mean number of downward flips",
    "up": "the mean number of members asked to flip up",
    "down": "the mean number of members asked to flip down",
    "up_pairs": "the mean number of ordered pairs of members asked to flip up",
    "down_pairs": "the mean number of ordered pairs of members asked to flip down",
    "crossed": "the mean product of the numbers asked to flip up and down",
}
HEADS = {"drift": "v", "square": "S", "gain": "R", "loss": "L"}
"""The letter for each moment of a whole update."""

OF_GROUP = {kind: sympy.Dummy(kind) for kind in WORDS}
"""The rule's moments in one group. They get their names with their steps."""


class Argument(Update):
    """The steps so far, and what each name that they define is in the means."""

    model: Model
    name: Name
    result: Expr

    def __init__(self, model: Model | Sizes, N: Number | None, field: Field | None = None) -> None:
        super().__init__(as_model(model), population(N), field)
        weights = self.means.weights
        if field is None and weights.largest.is_Integer and not weights.free_symbols:
            refuse_standstill(self.model, self.N)
        self._claims: list[Step] = []
        self._formulas: dict[Expr, Expr] = {}

    def step(self, name: str, source: Expr, right: Expr, reason: str) -> Name:
        """Claim that `name = source = right`, once."""
        if (left := Name(name)) not in self._formulas:
            self._claims.append(Step(left, source, right, reason))
            self._formulas[left] = self.in_means(right)
        return left

    def state_q(self, source: Expr, reason: str) -> None:
        """Give q its value in a step of its own. The other steps then keep the letter."""
        self._claims.append(Step(Q, source, self.stated[Q], reason))

    def in_means(self, formula: Expr) -> Expr:
        """With the names of earlier steps written out."""
        return formula.xreplace(self._formulas)

    def in_names(self, name: Expr, kept: Collection[Name]) -> Expr:
        """What the steps found for a name, in the means and in the `kept` names of other steps."""
        rights = {claim.left: claim.right for claim in self._claims if claim.left != Q}
        formula = rights.get(name, name)
        inner = formula.free_symbols & rights.keys() - {name, *kept}
        return formula.xreplace({each: self.in_names(each, kept) for each in inner})

    def value(self, formula: Expr) -> Expr:
        """A formula in the names of earlier steps, in full."""
        return self.in_full(self.in_means(formula))

    def conclude(self, name: Name, value: Expr | None = None) -> Self:
        """End with this quantity, in full and under all the conditions."""
        self.name, self.result = name, self.where_it_holds(self.value(name) if value is None else value)
        return self

    def rule_in_group(self, kind: str) -> Expr:
        """The rule's moment in a group of n, with the zealots among its members."""
        return sympy.Add(*(factor * OF_GROUP[part] for part, factor in thinning(kind, self.model.zealots).items()))

    def field_in_group(self, kind: str) -> tuple[Name, Expr]:
        """The field's moment in a group of n: its name, and its formula."""
        p, zealots = self.field.p, self.model.zealots
        formula = sympy.Add(*(factor * n**power for power, factor in field_factors(kind, p, zealots).items()))
        reason = (
            f"With the chance $p$ the field turns every {'free ' * bool(zealots)}member at $-1$ to $+1$, and otherwise "
            f"the reverse. Their number is binomial, and its generating function gives {WORDS[kind]}."
        )
        return self.step(f"{HEADS[kind]}_field_n(c)", field_jump(kind, p, zealots), formula, reason), formula

    def steps(self) -> tuple[Step, ...]:
        """Every step, each after those that it rests on. The last one ends in the result, under the open conditions."""
        steps = list({(step.left, step.source): step for step in self._all_steps()}.values())
        conditions = tuple(condition for condition in self.conditions if condition.holds is not sympy.true)
        last = steps[-1]
        if last.right.atoms(Name):  # else it is in full already
            may_diverge = any(
                self.means.converges(mean) is not sympy.true for mean in means_in(self.in_means(last.right))
            )
            limit = "Where sums diverge with their cutoff, the fastest of them decides the limit. " * may_diverge
            last = Step(self.name, last.right, self.result, f"{limit}In full, that is")
        else:
            steps.pop()
        return (*steps, replace(last, right=self.result, conditions=conditions))

    def _all_steps(self) -> Iterator[Step]:
        names = self.stated | {claim.left: q for claim in self._claims if claim.left == Q}  # any q, until it is stated
        for kind, dummy in OF_GROUP.items():
            if any(side.has(dummy) for claim in self._claims for side in claim.sides):
                yield from (steps := group_steps(self.model.rule, kind))
                names[dummy] = steps[-1].left
        for claim in self._claims:
            if claim.left == Q:
                del names[Q]
            if isinstance(claim.source, Mean) and (mean := claim.right.as_coeff_Mul()[1]) in TERMS:
                *leading, _ = self._to_mean(mean)  # one mean needs no second name
                yield from (*leading, replace(claim, source=claim.source.xreplace(names), right=self.value(claim.left)))
                continue
            for name in means_in(sympy.Tuple(*claim.sides)):
                yield from self._to_mean(name)
            yield replace(claim, source=claim.source.xreplace(names), right=claim.right.xreplace(names))
        if self.name in TERMS:
            yield from self._to_mean(self.name)

    def _to_mean(self, name: Name) -> Iterator[Step]:
        """From one group to the mean over the sizes."""
        kind, point, order = TERMS[name]
        value = self.means.in_full(name)
        if kind == "size":
            yield Step(name, Mean(n**order), value, f"The mean {'square ' * (order == 2)}size of a group is")
            return
        steps = group_steps(self.model.rule, "drift" if kind == "chord" else kind, point, order)
        summand = steps[-1].left / (c - HALF if kind == "chord" else 1)
        yield from steps
        if kind != "chord":
            yield from series_steps(self.model.sizes, self.N, self.model.rule, kind, point, order)
        if point != c and self.means.weights.power_tail:
            yield from self._boundary(name, steps[-1])
        yield Step(name, Mean(summand), value, f"The mean of ${sympy.latex(summand)}$ over the sizes is")

    def _boundary(self, name: Name, in_group: Step) -> Iterator[Step]:
        """Why a power law's exponent has a boundary."""
        coefficient, power = self.means.growth(name)
        if power.is_finite:
            summand = in_group.left / (c - HALF if TERMS[name].kind == "chord" else 1)
            limit, shown = sympy.Limit(summand / n**power, n, oo), sympy.latex(summand)
            stirling = r"By Stirling's formula, $b_j \simeq \sqrt{2n/\pi}$. " * in_group.right.has(b)
            reason = (
                rf"{stirling}In a large group ${shown}$ grows as $n^{{{power}}}$. "
                rf"If the weights fall as $n^{{-\alpha}}$, the terms of its mean fall faster than $1/n$, "
                rf"and have a finite sum, only for $\alpha > {power + 1}$."
            )
            yield Step(limit, limit, coefficient, reason)
