"""The closed forms. Each takes a `Model` or bare sizes, and returns a SymPy expression.

N=None means N → ∞. Given an N, the geometric and power laws are cut at it and normalised again.
With a symbolic α and N → ∞, a result is piecewise in α.

    v(c)  the drift, dc/dτ          s(c)  the mean square jump of k      ⟨n⟩  the mean size
    A₁    the rule's share of v′(½)  λ     −v′(½)                        μ    −v′ at an absorbing end
"""

from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr, Piecewise, Rational, nan, oo

from ._errors import ModelError
from ._fixed_points import fixed_points
from ._model import Model, as_model
from ._moments import HALF, Moments, population
from ._numbers import exact, show
from ._protocol import consensus_ends, require_exit
from ._sizes import Sizes, Uniform
from .rules import Majority
from .symbols import c

LEVERAGE_GROWTH = Rational(3, 2)
"""2^(2−n) S_n grows as n to this power."""


def mean_size(model: Model | Sizes, N: Any = None) -> Expr:
    """⟨n⟩ = Σ P(n) n. It is infinite for a power law with α ≤ 2 and no cutoff.

    >>> from theory import Geometric
    >>> from theory.symbols import x
    >>> mean_size(Geometric(x))
    (3 - 2*x)/(1 - x)
    """
    sums = Moments(Model(as_model(model).sizes, q=1), N)
    return Piecewise((sums.size() / sums.norm, sums.converges(1)), (oo, True))


def mean_leverage(model: Model | Sizes, N: Any = None) -> Expr:
    """A₁, the slope of the rule's drift at c = ½. For strict majority it is Σ P(n) 2^(2−n) S_n.

    >>> mean_leverage(Uniform(3))
    3/2
    """
    sums = Moments(model, N)
    return Piecewise((sums.rule("drift", HALF, 1) / sums.norm, sums.converges(LEVERAGE_GROWTH)), (oo, True))


def M(n: Any, c: Any = c) -> Expr:
    """M_n(c), the mean number of agents that a strict majority of +1 wins over in a group of n.

    >>> M(3).factor()
    -3*c**2*(c - 1)
    """
    return Moments(Model(Uniform(n), q=1)).rule("gain", exact(c, "c"))


def flip_rates(model: Model | Sizes, N: Any = None) -> tuple[Expr, Expr]:
    """R(c) and L(c), the mean numbers of agents that one update moves up and down. The drift is R − L.

    >>> [rate.subs(c, Rational(1, 2)) for rate in flip_rates(Uniform(3))]
    [3/8, 3/8]
    """
    return _first_moment(model, N, "gain"), _first_moment(model, N, "loss")


def drift(model: Model | Sizes, N: Any = None) -> Expr:
    """v(c) = Σ P(n) [(1 − q) ΔM_n(c) + q n (p − c)], the mean change of c in a sweep.

    >>> drift(Uniform(3))
    3*c*(1 - c)*(2*c - 1)
    """
    return _first_moment(model, N, "drift")


def _first_moment(model: Model | Sizes, N: Any, kind: str) -> Expr:
    sums = Moments(model, N)
    if sums.converges(1) == sympy.false:
        raise ModelError(f"the {kind} of {sums.model} is infinite, since ⟨n⟩ diverges; give a finite N, or alpha > 2")
    return Piecewise((sums.mean(kind, c), sums.converges(1)), (nan, True))


def second_moment(model: Model | Sizes, N: Any = None) -> Expr:
    """s(c), the mean square of the change of k in one update. It is infinite where ⟨n²⟩ is.

    >>> second_moment(Uniform(3))
    3*c*(1 - c)
    """
    sums = Moments(model, N)
    return Piecewise((sums.mean("square", c), sums.converges(2)), (oo, True))


def diffusion(model: Model | Sizes, N: Any, *, truncate: bool = True) -> Expr:
    """D(c) = [s(c) − v(c)²] / N. With `truncate=False`, N is only that factor, and the sums are not cut at it.

    >>> diffusion(Uniform(3), 100).subs(c, Rational(1, 2))
    3/400
    """
    N, sums = _finite(model, N, truncate)
    return Piecewise(((sums.mean("square", c) - sums.mean("drift", c) ** 2) / N, sums.converges(2)), (oo, True))


def critical_q(model: Model | Sizes, N: Any = None) -> Expr:
    """q_c = A₁ / (A₁ + ⟨n⟩), above which c = ½ is stable under the unbiased field p = ½.

    The model's own q and p play no part.

    >>> critical_q(Uniform(3))
    1/3
    """
    sums = _symmetric(model, N, "threshold q_c")
    if (leverage := sums.rule("drift", HALF, 1)).is_negative:
        raise ModelError(
            f"{sums.model} has no threshold q_c: its rule pulls toward c = 1/2 even at q = 0 "
            f"(A_1 = {show(leverage / sums.norm)}); use a rule that amplifies a majority"
        )
    top, bottom = (leverage, 1) if leverage.has(sympy.Function) else leverage.as_numer_denom()  # no nested fraction
    return Piecewise((top / (top + bottom * sums.size()), sums.converges(LEVERAGE_GROWTH)), (1, True))


def stationary_q(model: Model | Sizes, N: Any = None) -> Expr:
    """The branch q(c): the q at which c is a fixed point, at the model's p. At p = ½ it tends to q_c as c → ½.

    >>> stationary_q(Uniform(3)).factor()
    2*c*(c - 1)/(2*c**2 - 2*c - 1)
    """
    sums = Moments(replace(as_model(model), q=1), N)
    p = sums.model.p
    rule, field = sums.rule("drift", c), sums.field("drift", c)
    if p == HALF and (chord := sums.chord(c)) is not None:
        rule, field = chord, -sums.size()  # both over c − ½, so that the symmetric point is not 0/0
    certain = Piecewise(((1 - c) / (1 - p), c > HALF), (c / p, True))  # the vote of a huge group
    return Piecewise((rule / (rule - field), sums.converges(1)), (certain, True))


def relaxation_rate(model: Model | Sizes, N: Any = None) -> Expr:
    """λ = −v′(½) = q⟨n⟩ − (1 − q) A₁ at p = ½, per sweep. It is negative below the threshold.

    >>> relaxation_rate(Model(Uniform(3), q=0.5))
    3/4
    """
    sums = _unbiased(model, N, "relaxation rate λ")
    field_alone = Piecewise((sums.size() / sums.norm, sums.converges(1)), (oo, True))
    otherwise = Piecewise((field_alone, sympy.Eq(sums.model.q, 1)), (-oo, True))
    return Piecewise((_rate_at_half(sums) / sums.norm, sums.converges(LEVERAGE_GROWTH)), (otherwise, True))


def _rate_at_half(sums: Moments) -> Expr:
    """λ times the norm. At q = κ q_c it is (κ − 1) A₁, which is exactly zero at κ = 1."""
    q, leverage = sums.model.q, sums.rule("drift", HALF, 1)
    if not q.is_Atom and leverage.is_finite is not False and not (leverage.is_negative or leverage.is_zero):
        q_c = critical_q(sums.model, sums.N)
        kappa = q * sympy.Pow(q_c, -1, evaluate=not isinstance(q_c, Piecewise))  # inverted, its cases would not cancel
        kappa = sympy.factor_terms(kappa) if q_c.is_number else kappa  # 1/q_c spreads its numerator over a surd
        if sympy.count_ops(kappa) < sympy.count_ops(q):
            return (kappa - 1) * leverage
    return sums.restoring(HALF)


def disordering_prefactor(model: Model | Sizes, N: Any = None) -> Expr:
    """B = 1/(2λ) in T ≃ B ln N, for p = ½ and q > q_c. At q = κ q_c it is 1/(2(κ − 1) A₁).

    >>> from theory.symbols import kappa
    >>> disordering_prefactor(Model(Uniform(3)).at_kappa(kappa))
    1/(3*(kappa - 1))
    """
    sums = _unbiased(model, N, "disordering prefactor")
    rate = relaxation_rate(model, N)
    if rate.is_extended_nonpositive:
        raise ModelError(
            f"{sums.model} has no disordering prefactor: q = {show(sums.model.q)} is not above "
            f"q_c = {show(critical_q(model, N))}; raise q, for example with model.at_kappa(1.2)"
        )
    _refuse_traps(sums, (0.5,))
    return _half_inverse(rate)


def _half_inverse(rate: Expr) -> Expr:
    if isinstance(rate, Piecewise):
        return Piecewise(*((_half_inverse(value), case) for value, case in rate.args))
    return nan if rate == -oo else 1 / (2 * sympy.factor_terms(rate))


def consensus_prefactor(model: Model | Sizes, N: Any = None, *, balanced: bool = True) -> Expr:
    """B in T ≃ B ln N: 1/μ for the approach to consensus, plus 1/(2A₁) for the escape from a balanced start.

    For strict majority μ is ⟨n⟩, less the groups of one and two. Under extreme bias (q > 0, and p = 0 or 1)
    c = ½ is no fixed point, and B = 1/μ from any start outside the basin of a metastable state.

    >>> consensus_prefactor(Uniform(3)), consensus_prefactor(Uniform(3), balanced=False)
    (2/3, 1/3)
    """
    sums = Moments(model, N)
    ends = consensus_ends(sums.model, sums.N)
    approach = [_approach(sums, sympy.Integer(end)) for end in (0, 1) if ends[end]]
    escapes = balanced and all(ends) and sums.rule("drift", HALF) == 0
    if not escapes and len(set(approach)) > 1:
        raise ModelError(
            f"in {sums.model} the two ends attract at different rates, so B depends on the start; "
            "use theory.asymptotic.consensus_time, which takes c0"
        )
    if all(ends):
        _refuse_traps(sums, (0, 1))
    last_leg = sympy.Add(*(sympy.piecewise_fold(sums.norm / rate) for rate in approach)) / len(approach)
    cases = [(last_leg, sums.converges(1)), (0, True)]
    if escapes:
        cases.insert(0, (last_leg + sums.norm / (2 * _escape(sums)), sums.converges(LEVERAGE_GROWTH)))
    return Piecewise(*cases)


def exit_steepness(model: Model | Sizes, N: Any, *, truncate: bool = True) -> Expr:
    """γ = A₁ / D(½) in the erf law. With `truncate=False`, N is only a factor, and the sums are not cut at it.

    >>> exit_steepness(Uniform(3), 1000)
    2000
    """
    N, sums = _finite(model, N, truncate)
    require_exit(sums.model, sums.N)
    _symmetric(model, sums.N, "steepness about c = 1/2")
    return Piecewise((N * _escape(sums) / sums.rule("square", HALF), sums.converges(2)), (0, True))


def exit_law(model: Model | Sizes, N: Any, *, truncate: bool = True) -> Expr:
    """The exit probability from the fraction c, for small jumps: [1 + erf(√γ (c − ½))] / 2.

    >>> exit_law(Uniform(3), 50)
    erf(10*c - 5)/2 + 1/2
    """
    return (1 + sympy.erf(sympy.sqrt(exit_steepness(model, N, truncate=truncate)) * (c - HALF))) / 2


def threshold(model: Model | Sizes, symbol: sympy.Symbol, N: Any = None) -> Expr:
    """The value of `symbol`, such as a parameter of the rule, at which c = ½ changes its stability.

    >>> from theory.rules import Contrarians
    >>> a = sympy.Symbol("a")
    >>> threshold(Model(Uniform(5), rule=Contrarians(a)), a)
    7/30
    """
    rate = _unbiased(model, N, "threshold").restoring(HALF)
    if symbol not in rate.free_symbols:
        raise ModelError(f"the stability of c = 1/2 in {model} does not depend on {symbol!r}; give one of its symbols")
    try:
        roots = [root for root in sympy.solve(rate, symbol) if _is_allowed(as_model(model), symbol, root, N)]
    except NotImplementedError:
        roots = []
    if len(roots) != 1:
        raise ModelError(
            f"λ = 0 must have one allowed solution for {symbol} in {model}, and SymPy finds {roots or 'none'}; "
            "look at theory.relaxation_rate(model), and solve it for the one that you mean"
        )
    return roots[0]


def _is_allowed(model: Model, symbol: sympy.Symbol, root: Expr, N: Any) -> bool:
    try:
        return bool(root.free_symbols) or Moments(model.subs({symbol: root}), N).rule("drift", HALF) is not None
    except ModelError:
        return False


def _finite(model: Model | Sizes, N: Any, truncate: bool) -> tuple[Expr, Moments]:
    if (N := population(N)) is None:
        raise ModelError("this result is proportional to N or to 1/N, so it needs one; give a number, or the symbol N")
    if not truncate:
        as_model(model).sizes.largest(N)
    return N, Moments(model, N if truncate else None)


def _symmetric(model: Model | Sizes, N: Any, what: str) -> Moments:
    sums = Moments(model, N)
    if (push := sums.rule("drift", HALF)) != 0 and sympy.simplify(push) != 0:
        raise ModelError(
            f"{sums.model} has no {what}: its rule favours one side, so c = 1/2 is no fixed point; "
            "use theory.fixed_points, or a rule that treats both views alike"
        )
    return sums


def _unbiased(model: Model | Sizes, N: Any, what: str) -> Moments:
    model = as_model(model)
    if model.p != HALF and model.q != 0:
        raise ModelError(
            f"the {what} needs p = 1/2, but p = {show(model.p)} moves the fixed point off c = 1/2; "
            "set p = 1/2, or use theory.fixed_points and theory.exact.relaxation_rate"
        )
    return _symmetric(model, N, what)


def _approach(sums: Moments, end: Expr) -> Expr:
    rate = sympy.piecewise_fold(sums.restoring(end))
    if isinstance(rate, Piecewise):  # a symbolic size may be one or two, where only the field acts, if anything does
        cases = [(sympy.factor(value), case) for value, case in rate.args if sympy.expand(value) != 0]
        rate = Piecewise(*cases[:-1], (cases[-1][0], True))
    elif rate.is_Add:
        rate = sympy.factor_terms(sympy.expand_mul(rate, deep=False))
    if rate.is_nonpositive:
        raise no_logarithm(sums.model, f"the drift does not pull toward c = {end} at a finite rate")
    return rate


def _escape(sums: Moments) -> Expr:
    if (leverage := sums.rule("drift", HALF, 1)).is_nonpositive:
        raise no_logarithm(sums.model, "the drift does not push away from c = 1/2 at a finite rate")
    return leverage


def _refuse_traps(sums: Moments, goals: tuple[float, ...]) -> None:
    """Strict majority has no other stable point here, but a user's rule may."""
    if isinstance(sums.model.rule, Majority) or sums.total("drift", c).free_symbols - {c}:
        return
    for point in fixed_points(sums.model, sums.N):
        if point.stable and point.c not in goals:
            raise no_logarithm(sums.model, f"the state c = {point.c:.6g} is metastable")


def no_logarithm(model: Model, why: str) -> ModelError:
    """The refusal where the paper's laws do not apply."""
    return ModelError(
        f"the large-N laws do not hold for {model}: {why}, so noise sets the time scale; "
        "use theory.fokker_planck, theory.exact or sim"
    )
