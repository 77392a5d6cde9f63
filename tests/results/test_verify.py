"""`verify` proves what is true for every n, and fails on every step that has been spoiled."""

import pickle
from contextlib import suppress
from dataclasses import replace

import pytest
import sympy
from scipy.integrate import quad
from sympy import Eq, Piecewise, Rational

from theory import Empirical, Geometric, Model, ModelError, Poisson, PowerLaw, Uniform, derive, rules
from theory._algebra.group import B, Even
from theory._algebra.names import Name
from theory._results import QUANTITIES
from theory.symbols import alpha, c, l, n, p, q, x

a, mu = sympy.symbols("a mu", positive=True)
HALF = Rational(1, 2)
HESITANT = rules.Cases({2 * l > n: {n: l / n, l: 1 - l / n}, 2 * l < n: {0: 1 - l / n, l: l / n}})
THIRDS = rules.Cases({3 * l > 2 * n: {n: 1}, 3 * l < n: {0: 1}, True: {n: l / n, 0: 1 - l / n}})
BUILT_IN = [rules.Majority("coin"), rules.MajorityMinority(a), rules.Contrarians(a), rules.QVoter(a)]


def derived(quantity, sizes, rule=rules.Majority(), N=None):  # noqa: B008
    with_field = quantity in ("R", "L", "drift", "second_moment", "diffusion")
    field = {"q": q, "p": p} if with_field else {"q": q} if "rate" in quantity or "disorder" in quantity else {}
    return derive(quantity, Model(sizes, rule=rule, **field), N)


def assert_proved(derivation):
    verification = derivation.verify()
    assert verification.proved and verification.summary.startswith("Proved"), verification


@pytest.mark.parametrize("quantity", ["K", "M", "diffusion", "stationary_q", "consensus_prefactor", "exit_law"])
@pytest.mark.parametrize("sizes", [Uniform(n), Geometric(x)], ids=str)
def test_strict_majority_is_proved(quantity, sizes):
    assert_proved(derived(quantity, sizes))


@pytest.mark.long
@pytest.mark.parametrize("rule", [rules.Majority(), rules.Majority("plus"), rules.Voter(), *BUILT_IN], ids=str)
@pytest.mark.parametrize("sizes", [Uniform(n), Geometric(x)], ids=str)
@pytest.mark.parametrize("quantity", QUANTITIES)
def test_every_result_of_every_built_in_rule_is_proved(quantity, sizes, rule):
    with suppress(ModelError):  # the rule has no such result
        assert_proved(derived(quantity, sizes, rule))


@pytest.mark.parametrize(
    ("rule", "sizes"), [*zip([*BUILT_IN, HESITANT, THIRDS], [Geometric(x), Uniform(n)] * 3, strict=True)], ids=str
)
def test_the_threshold_of_other_rules_is_proved(rule, sizes):
    assert_proved(derived("critical_q", sizes, rule))


@pytest.mark.parametrize(
    "sizes", [Poisson(mu), PowerLaw(alpha), Uniform(2 * sympy.Symbol("j", integer=True, positive=True) + 1)], ids=str
)
def test_the_threshold_of_other_sizes_is_proved(sizes):
    assert_proved(derived("critical_q", sizes))


def test_a_sum_that_diverges_on_one_side_only_is_not_failed():
    assert derived("R", PowerLaw(alpha)).verify().passed


def test_a_ratio_of_sums_that_diverge_beyond_the_cuts_is_checked():
    derivation = derived("stationary_q", PowerLaw(1.5), rules.Cases({3 * l > 2 * n: {n: 1}, 3 * l < n: {0: 1}}))
    *earlier, last = derivation.steps
    assert derivation.verify().passed
    assert fails_at(derivation, len(earlier), replace(last, right=2 * last.right))


def spoiled(step):
    """A wrong factor, one in the fifteenth digit, a wrong source, and faults that most sizes would not show."""
    yield replace(step, right=2 * step.right + Rational(1, 7))
    yield replace(step, source=9 * step.source + 1)
    if step.right != 0 and step.right.is_finite is not False:
        yield replace(step, right=step.right * (1 + Rational(1, 10**15)))
    if step.right.has(n) and not step.conditions:
        yield replace(step, right=step.right + Even(n))
        yield replace(step, right=step.right + Piecewise((1, Eq(n, 9)), (0, True)))
        yield replace(step, right=step.right + Piecewise((1, n > 45), (0, True)))


def fails_at(derivation, index, step):
    verification = replace(derivation, steps=(*derivation.steps[:index], step)).verify()
    return [verdict.passed for verdict in verification.verdicts] == [True] * index + [False]


def assert_every_fault_is_found(derivation):
    for index, step in enumerate(derivation.steps):
        for wrong in spoiled(step):
            assert fails_at(derivation, index, wrong), wrong


@pytest.mark.parametrize(
    ("quantity", "sizes"), [("critical_q", Uniform(n)), ("exit_law", Geometric(x)), ("M", PowerLaw(alpha))], ids=str
)
def test_every_spoiled_step_fails(quantity, sizes):
    assert_every_fault_is_found(derived(quantity, sizes))


def test_a_cut_that_is_wrong_for_one_size_in_a_hundred_fails():
    derivation = derived("critical_q", Uniform(n), rules.Cases({100 * l > 51 * n: {n: 1}, 100 * l < 49 * n: {0: 1}}))
    for index, step in enumerate(derivation.steps):
        value = step.right.args[0].expr if isinstance(step.right, Piecewise) else step.right
        for floor in value.atoms(sympy.floor):
            moved = step.right.xreplace({floor: sympy.floor(floor.args[0] + Rational(1, 100))})
            assert fails_at(derivation, index, replace(step, right=moved)), moved
    assert derivation.result.has(sympy.floor)


@pytest.mark.long
@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("sizes", [Uniform(n), Geometric(x), PowerLaw(alpha), Empirical({2: 3, 5: 1, 30: 1})], ids=str)
def test_every_spoiled_step_of_every_derivation_fails(quantity, sizes):
    assert_every_fault_is_found(derived(quantity, sizes))


def with_step(derivation, name, **changes):
    steps = (
        replace(step, **{k: f(step) for k, f in changes.items()}) if step.left == Name(name) else step
        for step in derivation.steps
    )
    return replace(derivation, steps=tuple(steps))


@pytest.mark.parametrize("factor", [2, 9])
def test_a_wrong_steepness_shows_although_the_curve_is_a_step_at_most_c(factor):
    derivation = derived("exit_law", Uniform(3), N=10**6)
    assert not with_step(derivation, "gamma", right=lambda step: factor * step.right).verify()
    steeper = derivation.result.replace(sympy.erfc, lambda z: sympy.erfc(sympy.sqrt(factor) * z))
    assert steeper != derivation.result
    assert fails_at(derivation, len(derivation.steps) - 1, replace(derivation.steps[-1], right=steeper))


def test_a_wrong_diffusion_fails():
    derivation = derived("diffusion", Uniform(5), N=100)
    wrong = replace(derivation.steps[-1], right=derived("second_moment", Uniform(5)).result / 100)
    assert fails_at(derivation, len(derivation.steps) - 1, wrong)


def test_a_step_function_is_not_the_drift_of_a_large_group():
    derivation = derive("drift", Uniform(10001))
    certain = 10001 * (sympy.Heaviside(c - HALF) - c)
    assert derivation.verify().proved
    assert fails_at(derivation, len(derivation.steps) - 1, replace(derivation.steps[-1], right=certain))


def test_a_wrong_certificate_or_name_fails():
    derivation = derived("mean_leverage", Uniform(n))
    step = derivation.steps[1]
    assert fails_at(derivation, 1, replace(step, proof=(replace(step.proof[0], Q=sympy.S.One),)))
    assert fails_at(derivation, 1, replace(step, left=2 * step.left))
    assert fails_at(derivation, 1, replace(step, right=sympy.nan))
    assert not with_step(derivation, "a_n", left=lambda step: Name("other")).verify()


def test_what_is_only_sampled_is_not_called_proved():
    derivation = derived("mean_leverage", Uniform(n))
    last = derivation.steps[-1]
    disguised = replace(last, right=last.right * (sympy.sin(n) ** 2 + sympy.cos(n) ** 2) + B(n, n + 1, c))
    verification = replace(derivation, steps=(*derivation.steps[:-1], disguised)).verify()
    assert verification.passed and not verification.proved
    assert verification.verdicts[-1].method.startswith("numerically")
    assert "Not proved" in repr(verification) and "Not proved" in verification._repr_html_()


def test_a_function_as_a_rule_is_checked_from_its_outcomes():
    derivation = derived("critical_q", Empirical({3: 1, 6: 2}), rules.Rule(rules.Contrarians(0.05)))
    assert_proved(derivation)
    assert fails_at(derivation, len(derivation.steps) - 1, replace(derivation.steps[-1], right=HALF))


def test_a_step_can_be_taken_out_and_worked_on():
    derivation = derived("mean_leverage", PowerLaw(4))
    mellin = next(step for step in derivation.steps if "Mellin" in step.reason)
    (integral,) = (transform := derivation.in_full(mellin.right).doit()).atoms(sympy.Integral)
    area = quad(sympy.lambdify(integral.variables, integral.function), 0, 50)[0]
    assert float(transform.subs(integral, area)) == pytest.approx(float(derivation.result * sympy.zeta(4, 3)), rel=1e-6)
    part = derivation.steps[1]
    assert sympy.expand(part.source.subs(n, 6).doit() - part.right.subs(n, 6)) == 0


def test_it_shows_its_proofs_and_pickles_with_them():
    derivation = derived("critical_q", Geometric(x))
    shown = derivation._repr_markdown_()
    assert shown.count("*(proved)*") == len(derivation.steps) and "<details>" in shown
    assert all(step.reason.count("$") % 2 == 0 for step in derivation.steps)
    assert pickle.loads(pickle.dumps(derivation)).steps == derivation.steps
