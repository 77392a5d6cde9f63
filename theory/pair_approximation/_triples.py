"""The threshold of triples with one degree d, where the closure is algebraic and SymPy solves it.

c   the chance that a node is plus                λ   (d − 1)(u + w), the rate at which a member forgets a group
τ   the age of the group's last update            u   the rate at which one group turns a node to +1
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import sympy
from sympy import Expr, Rational, binomial, exp, oo

from theory._algebra.conditions import Condition, by_cases
from theory._algebra.names import Name
from theory._base.errors import ModelError
from theory._parts.sizes import Sizes, Uniform
from theory._question.model import Model, as_model
from theory._results.derivations import Derivation, Step
from theory._results.derivations.notation import At, Pending, Show
from theory.symbols import c, q

from ._structure import require_strict_majority

HALF = Rational(1, 2)
forgetting = sympy.Symbol("lambda", positive=True)
age = sympy.Symbol("tau", positive=True)
d = sympy.Dummy("d", positive=True)


class OverAges(Pending):
    """OverAges(f): the mean over τ of a polynomial in exp(−λτ)."""

    def done(self) -> Expr:
        memory = sympy.Dummy()
        polynomial = sympy.Poly(self.args[0].subs(exp(-forgetting * age), memory), memory)
        return sympy.Add(*(factor * _mean_memory(power) for (power,), factor in polynomial.terms()))

    def _text(self, show: Show, latex: bool) -> str:
        return rf"\left\langle {show(self.args[0])}\right\rangle_\tau" if latex else f"<{show(self.args[0])}>"


class Solution(Pending):
    """Solution(left, right, symbol): the largest positive value of the symbol at which the two are equal."""

    def done(self) -> Expr:
        left, right, symbol = self.args
        roots = sympy.solve(sympy.numer(sympy.factor(left - right)), symbol)
        middle = sum(roots) / len(roots)
        return next(root for root in roots if not sympy.factor(root - middle).could_extract_minus_sign())

    def _text(self, show: Show, latex: bool) -> str:
        left, right, symbol = map(show, self.args)
        return rf"\left.{symbol}\,\right|_{{{left} = {right}}}" if latex else f"({symbol} at which {left} = {right})"


class AtRate(Pending):
    """AtRate(f, value): f with this value for λ."""

    def done(self) -> Expr:
        return self.args[0].subs(forgetting, self.args[1])

    def _text(self, show: Show, latex: bool) -> str:
        function, value = map(show, self.args)
        return rf"\left.{function}\right|_{{\lambda = {value}}}" if latex else f"({function} at lambda = {value})"


@cache
def _mean_memory(power: int) -> Expr:
    return sympy.integrate(exp(-age - power * forgetting * age), (age, 0, oo))


def derive(model: Model | Sizes, *, degree: Expr) -> Derivation:
    r"""The derivation of the threshold of triples, when every node lies in d groups.

    .. math:: q_c = \frac{24 d - 47 + \sqrt{36 d^2 - 96 d + 49}}{90 (d - 1)}

    Parameters
    ----------
    model : Model or sizes
        ``Uniform(3)``, with strict majority and no zealots.
    degree : sympy.Expr
        A symbol, or an expression in symbols.

    Returns
    -------
    Derivation
        It can be verified, displayed and exported as those of `theory.derive` can.

    Notes
    -----
    The result holds for d ≥ 2, and is ``nan`` below. A verdict "proved" concerns the algebra: the closure itself is an
    approximation.

    Examples
    --------
    >>> import sympy
    >>> from theory import Uniform, pair_approximation
    >>> d = sympy.Symbol("d", positive=True)
    >>> pair_approximation.derive(Uniform(3), degree=d).result.subs(d, 2)
    1/45
    """
    model = as_model(model)
    require_strict_majority(model)
    if model.sizes != Uniform(3):
        raise ModelError(f"only Uniform(3) has a closed form in the degree, and not {model.sizes}; give a number")
    if not isinstance(degree, Expr) or not degree.free_symbols or degree.has(c, q, forgetting, age):
        raise ModelError(f"the degree {degree!r} must hold a symbol of its own; give sympy.Symbol('d')")
    steps = tuple(_with_degree(step, degree) for step in _steps())
    title = "The pair approximation's threshold"
    return Derivation("critical_q", Model(model.sizes), None, steps, title, steps[-1].conditions)


def _with_degree(step: Step, degree: Expr) -> Step:
    conditions = tuple(each._replace(holds=each.holds.subs(d, degree)) for each in step.conditions)
    return replace(step, source=step.source.subs(d, degree), right=step.right.subs(d, degree), conditions=conditions)


class _Chain:
    """Steps, each worked out from those before it."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.known: dict[Expr, Expr] = {}

    def value(self, source: Expr) -> Expr:
        return source.xreplace(self.known).replace(lambda part: isinstance(part, Pending), lambda part: part.done())

    def step(self, name: str, source: Expr, reason: str, tidy: Callable[[Expr], Expr] | None = None) -> Name:
        """With `tidy` the result is written out. Without, the step is a definition."""
        left, value = Name(name), self.value(source)
        self.known[left] = tidy(value) if tidy else value
        self.steps.append(Step(left, source, self.known[left] if tidy else source, reason))
        return left


@cache
def _steps() -> tuple[Step, ...]:
    chain = _Chain()
    u = _rate_of_turning(chain)
    u_0 = chain.step("u_0", At(u, HALF, 0), "In the disordered state $c = 1/2$, and", sympy.factor)
    u_1 = chain.step("u_1", At(u, HALF, 1), "There the slope in $c$, at fixed $\\lambda$, is", sympy.factor)
    marginal = chain.step(
        "q_1",
        Solution(u_1, 2 * u_0, q),
        r"By symmetry $w(c) = u(1 - c)$, so $\lambda$ does not change to first order. A node settles at $u/(u + w)$, "
        "which keeps a small lean of $c$ as it is where $u' = 2u$. That is at the noise",
        sympy.factor,
    )
    consistent = chain.step(
        "q_2",
        Solution(forgetting, 2 * (d - 1) * u_0, q),
        r"The member's other groups must also give it the rate $\lambda$ that was assumed. That is at the noise",
        sympy.factor,
    )
    critical = chain.step(
        "lambda_c",
        Solution(marginal, consistent, forgetting),
        r"At the threshold both hold, which is a quadratic equation for $\lambda$.",
        sympy.together,
    )
    source = AtRate(marginal, critical)
    threshold = _without_surd_below(chain.value(source))
    at_rest = sympy.numer(sympy.factor(chain.value(marginal - consistent) / forgetting)).subs(forgetting, 0)
    (least,) = sympy.solve(at_rest, d)  # above it, the quadratic has one positive root and no other
    orders = Condition(d >= least, f"the degree is at least ${least}$")
    result = by_cases([(threshold, orders.holds)])
    return (*chain.steps, Step(Name("q_c"), source, result, "The threshold is the noise at that rate.", (), (orders,)))


def _rate_of_turning(chain: _Chain) -> Name:
    """The steps up to u(c), from the rule's own outcomes."""
    rule, memory = as_model(Uniform(3)).rule, exp(-forgetting * age)

    def ends_plus(others: int, y: Expr) -> Expr:
        """The chance that the vote ends at +1, if this many members are plus with chance y, and the rest minus."""
        terms = (binomial(others, l) * y**l * (1 - y) ** (others - l) * rule(3, l).get(3, 0) for l in range(others + 1))
        return sympy.expand(sum(terms))

    forgets = (
        r"Follow one group for the time $\tau$ between two of its updates. Its last update left all three members in "
        r"one view. Each lies in further groups, which bring it back to the chance $c$ of being $+1$ at the rate "
        r"$\lambda$. A member who was left at $-1$ is now $+1$ with the chance"
    )
    y = [chain.step("y_0", c * (1 - memory), forgets)]
    y.append(chain.step("y_1", y[0] + memory, "and one who was left at $+1$ with the chance"))
    averaged = (
        r"The age $\tau$ is exponential with mean 1, so $\langle e^{-k\lambda\tau}\rangle_\tau = 1/(1 + k\lambda)$. "
        "Taking the members as independent, the next update leaves a group that was at $-1$ at $+1$ with the chance"
    )
    rises = chain.step("Phi_0", q / 2 + (1 - q) * OverAges(ends_plus(3, y[0])), averaged)
    stays = chain.step("Phi_1", q / 2 + (1 - q) * OverAges(ends_plus(3, y[1])), "and one that was at $+1$ with")
    stationary = "In the stationary state a group was left at $+1$ with the chance"
    plus = chain.step("P", rises / (1 - stays + rises), stationary)

    def over_groups(quantity: Callable[[Expr], Expr]) -> Expr:
        return (1 - plus) * OverAges(quantity(y[0])) + plus * OverAges(quantity(y[1]))

    minus = chain.step("W", over_groups(lambda y: 1 - y), "At the next update a given member is $-1$ with the chance")
    alone = over_groups(lambda y: (1 - y) * ends_plus(2, y))
    outvoted = chain.step("V", alone, "It is $-1$ and outvoted with the chance")
    return chain.step("u(c)", q / 2 + (1 - q) * outvoted / minus, "So the group turns a member to $+1$ at the rate")


def _without_surd_below(value: Expr) -> Expr:
    """The same value as (a + b√r)/e, with polynomials a, b and e."""
    (radicand,) = {power.base for power in value.atoms(sympy.Pow) if power.exp == HALF}
    surd = sympy.Dummy()
    above, below = sympy.fraction(sympy.together(value.subs(sympy.sqrt(radicand), surd)))
    conjugate = below.subs(surd, -surd)
    above, below = (sympy.rem(sympy.expand(part * conjugate), surd**2 - radicand, surd) for part in (above, below))
    return sympy.factor(above / below).subs(surd, sympy.sqrt(radicand))
