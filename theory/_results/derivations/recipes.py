"""The argument behind each closed form. Each method adds its step once, and returns the name of its result."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr, Integral, Piecewise, oo
from sympy.core.symbol import Str

from theory import _results as _closed
from theory import symbols
from theory._algebra import terms
from theory._algebra.coefficients import K, S
from theory._base.errors import ModelError
from theory._parts.sizes import Sizes, Uniform
from theory._question.model import Model, as_model
from theory._question.protocol import consensus_ends
from theory._results.moments import HALF, Moments, field_moment, population, tie_share
from theory.rules import Majority
from theory.symbols import c, n

from .derivation import Derivation, Step
from .notation import At, Even, ForSize, Jump, Mean, Name, Root, Slope, Vote, vote_slope

_WORDS = {
    "drift": "the mean jump",
    "square": "the mean square jump",
    "gain": "the mean number of upward flips",
    "loss": "the mean number of downward flips",
}
_RULE = {"drift": "DeltaM", "square": "S_rule", "gain": "R_rule", "loss": "L_rule"}
_TOTAL = {"drift": "v", "square": "S", "gain": "R", "loss": "L"}
_GROUP = "A group of n holds l plus-agents with the binomial chance B(n, l, c), and an update changes l by d."
_VOTE = (
    "Strict majority cuts the binomial sum at j = ⌊(n − 1)/2⌋. The cut sums telescope to the incomplete beta "
    "function I and its slope, with b_j = (2j + 1) C(2j, j)/4^j, and e_n = 1 for even n and 0 for odd n."
)
_u = sympy.Symbol("u", positive=True)


class _Argument:
    def __init__(self, model: Model, N: Expr | None, factor: Expr, balanced: bool) -> None:
        self.model, self.sums, self.factor, self.balanced = model, Moments(model, N), factor, balanced
        self.steps: list[Step] = []

    def step(self, name: str, source: Expr, right: Expr, reason: str) -> Name:
        left = Name(name)
        if all(step.left != left for step in self.steps):
            for part, lead in ((Vote, _VOTE), (Jump, _GROUP)):
                if any(side.has(part) for side in (source, right)) and all(lead not in s.reason for s in self.steps):
                    reason = f"{lead} {reason}"
            self.steps.append(Step(left, sympy.S(source), sympy.S(right), reason))
        return left

    def mean(self, name: str, summand: Expr, total: Expr, growth: Any, reason: str, diverged: Expr = oo) -> Name:
        value = Piecewise((total / self.sums.norm, self.sums.converges(growth)), (diverged, True))
        return self.step(name, Mean(summand), value, reason)

    def size(self, power: int = 1) -> Name:
        name, words = ("<n>", "mean size") if power == 1 else ("<n^2>", "mean square size")
        return self.mean(name, n**power, self.sums.size(power), power, f"The {words} of a group.")

    def one_group(self, kind: str) -> Expr:
        """The rule's moment in a group of n. Only strict majority has a form for every n."""
        jump, rule = Jump(Str(kind), Str("rule"), n, c), self.model.rule
        if not isinstance(rule, Majority):
            return jump
        mirrored = terms.GAIN.formula.subs({terms.c: 1 - terms.c, terms.I: 1 - terms.I}, simultaneous=True)
        kept = {"drift": terms.DRIFT.formula, "square": terms.SQUARE.formula, "gain": terms.GAIN.formula}
        tie = tie_share(kind, rule.ties) * terms.n ** int(kind == "square")
        values = {terms.n: n, terms.c: c, terms.e: Even(n), terms.I: Vote(n, c), terms.I_prime: vote_slope(n, c)}
        formula = (kept.get(kind, mirrored) + tie * terms.TIE.formula).xreplace(values)
        return self.step(f"{_RULE[kind]}_n(c)", jump, formula, f"This gives {_WORDS[kind]} under the rule.")

    def rule(self, kind: str) -> Name:
        reason = f"Averaging over the sizes gives {_WORDS[kind]} under the rule."
        growth, diverged = {"square": (2, oo), "drift": (1, oo * sympy.sign(c - HALF))}.get(kind, (1, sympy.nan))
        return self.mean(f"{_RULE[kind]}(c)", self.one_group(kind), self.sums.rule(kind, c), growth, reason, diverged)

    def field(self, kind: str) -> Expr:
        """The field's moment is a polynomial in n, so its mean needs only the moments of the size."""
        formula = field_moment(kind, c, self.model.p, lambda power: n**power)
        reason = f"The field sets the whole group to +1 with chance p, and else to −1. This gives {_WORDS[kind]}."
        self.step(f"{_TOTAL[kind]}_field_n(c)", Jump(Str(kind), Str("field"), n, c), formula, reason)
        return field_moment(kind, c, self.model.p, self.size)

    def q(self) -> Expr:
        """A long value keeps the name q."""
        q = self.model.q
        return q if sympy.count_ops(q) <= 2 else self.step("q", q, q, "The model gives the chance that the field acts.")

    def total(self, kind: str) -> Name:
        q = self.q()
        value = (0 if q == 1 else (1 - q) * self.rule(kind)) + (0 if q == 0 else q * self.field(kind))
        reason = (
            f"The rule acts with chance 1 − q and the field with chance q, which gives {_WORDS[kind]} of an update."
        )
        return self.step(f"{_TOTAL[kind]}(c)", value, value, reason)

    def leverage(self) -> Name:
        reason = "The leverage is the slope of the rule's drift at the balanced state."
        total = self.sums.rule("drift", HALF, 1)
        if not isinstance(self.model.rule, Majority):
            return self.step("A_1", At(self.rule("drift"), HALF, 1), total / self.sums.norm, reason)
        slope = self.step(
            "a_n", At(self.one_group("drift"), HALF, 1), n * (Slope(n) - 1), f"{reason} It is 2^(2−n) S_n."
        )
        return self.mean(
            "A_1", slope, total, _closed.LEVERAGE_GROWTH, "Averaging over the sizes gives the mean leverage."
        )

    def noise(self) -> Name:
        reason = "At the balanced state the drift vanishes, so the mean square jump is all of the noise."
        total = self.sums.rule("square", HALF)
        if not isinstance(self.model.rule, Majority):
            return self.step("K", At(self.rule("square"), HALF, 0), total / self.sums.norm, reason)
        return self.mean("K", self.K(), total, 2, "Averaging over the sizes gives the mean noise.")

    def K(self) -> Name:
        kept = Even(n) if self.model.rule == Majority() else 0
        formula = n * (n + 1) / 4 - (2 + kept) * n * Slope(n) / 4
        return self.step("K_n", At(self.one_group("square"), HALF, 0), formula, "Its value at the balanced state.")

    def S(self) -> Name:
        l = sympy.Symbol("ell", integer=True)
        leverage = sympy.Sum((n - l) * (2 * l - n) * sympy.binomial(n, l), (l, sympy.floor(n / 2) + 1, n))
        slope = self.step("a_n", At(self.one_group("drift"), HALF, 1), n * (Slope(n) - 1), "Its slope at c = 1/2.")
        return self.step("S_n", leverage, 2 ** (n - 2) * slope, "The same slope, taken term by term, is 2^(2−n) S_n.")

    def rate(self) -> Name:
        """The field's drift is linear in c, so only the rule needs a derivative."""
        q = self.q()
        pull = 0 if q == 0 else -q * self.field("drift").diff(c)
        value = pull - (0 if q == 1 else (1 - q) * self.leverage())
        return self.step("lambda", value, value, "Near c = 1/2 the drift of rule and field is −λ (c − 1/2).")

    def critical_q(self) -> Name:
        root = Root(self.rate(), symbols.q)
        value = self.leverage() / (self.leverage() + self.size())
        return self.step("q_c", root, value, "The balanced state changes its stability where λ vanishes.")

    def stationary_q(self) -> Name:
        root = Root(self.total("drift"), symbols.q)
        value = self.rule("drift") / (self.rule("drift") - self.field("drift"))
        return self.step("q(c)", root, value, "A state c is stationary where the drift vanishes.")

    def diffusion(self) -> Name:
        value = (self.total("square") - self.total("drift") ** 2) / self.factor
        return self.step("D(c)", value, value, "A sweep has N updates, and each adds the variance of its jump over N².")

    def logarithm(self, name: str, rate: Expr, scale: Expr, reason: str) -> Name:
        flight = Integral(1 / (rate * _u), (_u, symbols.N**-scale, 1)) / sympy.log(symbols.N)
        return self.step(name, flight, scale / rate, reason)

    def disordering_prefactor(self) -> Name:
        reason = "The distance u from 1/2 decays at the rate λ, until it meets the fluctuations of width 1/√N."
        return self.logarithm("B", self.rate(), HALF, reason)

    def approach(self, end: int) -> Name:
        value = self.sums.restoring(sympy.Integer(end))
        reason = f"Near the absorbing state c = {end}, the minority fraction u decays at the rate μ."
        if not isinstance(self.model.rule, Majority):
            return self.step(f"mu_{end}", -At(self.total("drift"), end, 1), value / self.sums.norm, reason)
        q = self.model.q
        pull = n * q - (1 - q) * At(self.one_group("drift"), end, 1)
        return self.mean(f"mu_{end}", pull, value, 1, reason)

    def consensus_prefactor(self) -> Name:
        ends = consensus_ends(self.model, self.sums.N)
        escapes = self.balanced and all(ends) and self.sums.is_balanced
        alike = len({self.sums.restoring(sympy.Integer(end)) for end in (0, 1)}) == 1
        rates = [self.approach(end) for end in ((1,) if all(ends) and alike else (0, 1)) if ends[end]]
        rate = rates[0] if len(rates) == 1 else 2 / (1 / rates[0] + 1 / rates[1])
        last = self.logarithm(
            "B_approach" if escapes else "B", rate, sympy.S.One, "The decay ends at one agent, u = 1/N."
        )
        if not escapes:
            return last
        reason = "From a balanced start, a deviation u of size 1/√N first grows at the rate A_1."
        value = last + self.logarithm("B_escape", self.leverage(), HALF, reason)
        return self.step("B", value, value, "The two times add, and the flight between them takes a time of order one.")

    def exit_steepness(self) -> Name:
        value = self.factor * self.leverage() / self.noise()
        return self.step("gamma", value, value, "With v = A_1 (c − 1/2) and D = K/N, ∫ 2v/D dc is γ (c − 1/2)².")

    def exit_law(self) -> Name:
        gamma = self.exit_steepness()
        weight = sympy.exp(-(_u**2))
        share = HALF + Integral(weight, (_u, 0, sympy.sqrt(gamma) * (c - HALF))) / sympy.sqrt(sympy.pi)
        value = (1 + sympy.erf(sympy.sqrt(gamma) * (c - HALF))) / 2
        return self.step("E(c)", share, value, "The backward equation makes E′ a Gaussian, far narrower than [0, 1].")


def _of_one_size(function: Callable[[Expr], Expr]) -> Callable[..., Expr]:
    def result(model: Model, N: Any) -> Expr:
        if model.rule != Majority():
            raise ModelError(f"S, K and M belong to strict majority, not to {model.rule}; derive the drift instead")
        return function(model.sizes.n if isinstance(model.sizes, Uniform) else n)

    return result


_RECIPES: dict[str, tuple[Callable[..., Expr], Callable[[_Argument], Expr]]] = {
    "S": (_of_one_size(lambda size: S(size).doit()), _Argument.S),
    "K": (_of_one_size(lambda size: K(size).doit()), _Argument.K),
    "M": (_of_one_size(_closed.M), lambda argument: argument.one_group("gain")),
    "R": (lambda model, N: _closed.flip_rates(model, N)[0], lambda argument: argument.total("gain")),
    "L": (lambda model, N: _closed.flip_rates(model, N)[1], lambda argument: argument.total("loss")),
    "mean_size": (_closed.mean_size, _Argument.size),
    "mean_leverage": (_closed.mean_leverage, _Argument.leverage),
    "drift": (_closed.drift, lambda argument: argument.total("drift")),
    "second_moment": (_closed.second_moment, lambda argument: argument.total("square")),
    "diffusion": (_closed.diffusion, _Argument.diffusion),
    "relaxation_rate": (_closed.relaxation_rate, _Argument.rate),
    "critical_q": (_closed.critical_q, _Argument.critical_q),
    "stationary_q": (_closed.stationary_q, _Argument.stationary_q),
    "consensus_prefactor": (_closed.consensus_prefactor, _Argument.consensus_prefactor),
    "disordering_prefactor": (_closed.disordering_prefactor, _Argument.disordering_prefactor),
    "exit_steepness": (_closed.exit_steepness, _Argument.exit_steepness),
    "exit_law": (_closed.exit_law, _Argument.exit_law),
}
QUANTITIES = tuple(_RECIPES)


def derive(
    quantity: str, model: Model | Sizes, N: Any = None, *, balanced: bool = True, truncate: bool = True
) -> Derivation:
    """The steps from the update rule to a closed form, which is named as its function is.

    "R" and "L" are the flip rates. A quantity with a factor N takes the symbol N, and uncut sums, if N is None.

    >>> derivation = derive("critical_q", Uniform(5))
    >>> derivation.result, derivation.verify().passed
    (7/15, True)
    """
    if not isinstance(quantity, str) or quantity not in _RECIPES:
        raise ModelError(f"the quantity {quantity!r} is unknown; give one of {', '.join(QUANTITIES)}")
    model, N, (closed_form, recipe) = as_model(model), population(N), _RECIPES[quantity]
    takes = inspect.signature(closed_form).parameters
    options = {
        key: value for key, value in (("balanced", balanced), ("truncate", truncate and N is not None)) if key in takes
    }
    factor = symbols.N if N is None else N
    result = closed_form(model, factor if "truncate" in takes else N, **options)
    cut = N if options.get("truncate", True) else None
    general = {"critical_q": replace(model, q=symbols.q, p=HALF), "stationary_q": replace(model, q=symbols.q)}
    argument = _Argument(general.get(quantity, model), cut, factor, balanced)
    name = recipe(argument)
    if argument.steps[-1].right != result:
        size = getattr(model.sizes, "n", n) if quantity in ("S", "K", "M") else n
        argument.steps.append(Step(name, name if size == n else ForSize(name, size), result, "For this model."))
    return Derivation(quantity, argument.model, cut, tuple(argument.steps))
