"""The constants of the large-N laws: the prefactors of ln N, and the steepness of the exit curve."""

from typing import Any

import sympy
from sympy import Expr, Piecewise, nan, oo

from theory._base.errors import ModelError
from theory._base.numbers import show
from theory._parts.sizes import Sizes
from theory._question.model import Model
from theory._question.protocol import consensus_ends, require_exit
from theory.rules import Majority
from theory.symbols import c

from .flow import fixed_points
from .jumps import LEVERAGE_GROWTH, with_population
from .moments import HALF, Moments
from .stability import critical_q, relaxation_rate, symmetric, unbiased


def consensus_prefactor(model: Model | Sizes, N: Any = None, *, balanced: bool = True) -> Expr:
    """B in T ≃ B ln N: 1/μ for the approach to consensus, plus 1/(2A₁) for the escape from a balanced start.

    For strict majority μ is ⟨n⟩, less the groups of one and two. Under extreme bias (q > 0, and p = 0 or 1)
    c = ½ is no fixed point, and B = 1/μ from any start outside the basin of a metastable state.

    >>> from theory import Uniform
    >>> consensus_prefactor(Uniform(3)), consensus_prefactor(Uniform(3), balanced=False)
    (2/3, 1/3)
    """
    sums = Moments(model, N)
    ends = consensus_ends(sums.model, sums.N)
    approach = [_approach(sums, sympy.Integer(end)) for end in (0, 1) if ends[end]]
    escapes = balanced and all(ends) and sums.is_balanced
    if not escapes and len(set(approach)) > 1 and not sums.vanishes(approach[0] - approach[1]):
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


def disordering_prefactor(model: Model | Sizes, N: Any = None) -> Expr:
    """B = 1/(2λ) in T ≃ B ln N, for p = ½ and q > q_c. At q = κ q_c it is 1/(2(κ − 1) A₁).

    >>> from theory import Uniform
    >>> from theory.symbols import kappa
    >>> disordering_prefactor(Model(Uniform(3)).at_kappa(kappa))
    1/(3*(kappa - 1))
    """
    sums = unbiased(model, N, "disordering prefactor")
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


def exit_steepness(model: Model | Sizes, N: Any, *, truncate: bool = True) -> Expr:
    """γ = A₁ / D(½) in the erf law. With `truncate=False`, N is only a factor, and the sums are not cut at it.

    >>> from theory import Uniform
    >>> exit_steepness(Uniform(3), 1000)
    2000
    """
    N, sums = with_population(model, N, truncate)
    require_exit(sums.model, sums.N)
    symmetric(model, sums.N, "steepness about c = 1/2")
    _refuse_traps(sums, (0, 1))
    return Piecewise((N * _escape(sums) / sums.rule("square", HALF), sums.converges(2)), (0, True))


def exit_law(model: Model | Sizes, N: Any, *, truncate: bool = True) -> Expr:
    """The exit probability from the fraction c, for small jumps: [1 + erf(√γ (c − ½))] / 2.

    >>> from theory import Uniform
    >>> exit_law(Uniform(3), 50)
    erf(10*c - 5)/2 + 1/2
    """
    return (1 + sympy.erf(sympy.sqrt(exit_steepness(model, N, truncate=truncate)) * (c - HALF))) / 2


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
