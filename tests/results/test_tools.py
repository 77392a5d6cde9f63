"""SymPy's own tools give the right answer on each kind of result, and none outside its range."""

import math
import pickle

import pytest
import sympy
from sympy import Rational, nan, oo

import theory
from theory import Geometric, Model, ModelError, PowerLaw, SizeLaw, Uniform, rules
from theory.symbols import N, alpha, c, kappa, l, n, q, x

a = sympy.Symbol("a")
RESULTS = {
    "with a range": (lambda: theory.critical_q(Model(Uniform(3), rule=rules.MajorityMinority(a))), a, "9/10"),
    "algebraic": (lambda: theory.mean_leverage(Geometric(x)), x, "1/2"),
    "a named sum in its range": (lambda: theory.disordering_prefactor(Model(PowerLaw(3), q=q)), q, "4/5"),
    "with regimes": (lambda: theory.consensus_prefactor(PowerLaw(alpha)), alpha, "9/4"),
    "without traps": (
        lambda: theory.consensus_prefactor(Model(Uniform(5), rule=rules.MajorityMinority(a))),
        a,
        "19/20",
    ),
    "a branch": (lambda: theory.stationary_q(Model(Uniform(3), p=1)), c, "1/10"),
    "the exit law": (lambda: theory.exit_law(Uniform(3), 10), c, "2/5"),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_the_tools_agree_with_substitution(kind):
    make, symbol, point = RESULTS[kind]
    form, point, step = make(), Rational(point), Rational(1, 10**6)
    value = float(form.subs(symbol, point))
    slope = float((form.subs(symbol, point + step) - form.subs(symbol, point - step)) / (2 * step))
    assert float(form.diff(symbol).subs(symbol, point)) == pytest.approx(slope)
    assert float(sympy.series(form, symbol, point, 2).removeO().diff(symbol)) == pytest.approx(slope)
    assert float(sympy.limit(2 * form, symbol, point)) == pytest.approx(2 * value)
    assert float(sympy.simplify(form).subs(symbol, point)) == pytest.approx(value)
    assert float(sympy.nsolve(form - value, symbol, (point * 1.01, point * 1.02))) == pytest.approx(float(point))
    for lambdify in (sympy.lambdify, theory.lambdify):
        assert lambdify(symbol, form)(float(point)) == pytest.approx(value)
    (curve,) = sympy.plot(form, (symbol, point * 0.99, point * 1.01), n=3, show=False)._series
    assert curve.get_points()[1][1] == pytest.approx(value)
    assert pickle.loads(pickle.dumps(form - 1)) == form - 1


def test_none_gives_a_number_outside_the_range():
    form, outside = RESULTS["with a range"][0](), Rational(1, 10)
    for changed in (form.diff(a), sympy.simplify(form), sympy.simplify(2 * form - 1), sympy.factor(form)):
        assert changed.subs(a, outside) is nan
    assert sympy.series(form, a, outside, 2) is nan
    assert sympy.solve(form + Rational(17, 3), a) == []
    assert sympy.solve(form - Rational(7, 27), a) == [Rational(9, 10)]
    assert math.isnan(sympy.lambdify(a, form)(0.1))


def test_limits_take_the_case_on_their_side():
    assert sympy.limit(theory.mean_size(PowerLaw(alpha)), alpha, 2, "+") == oo
    assert sympy.limit(theory.mean_size(PowerLaw(alpha)), alpha, oo) == 3
    assert sympy.limit(theory.disordering_prefactor(Model(Uniform(3), q=q)), q, Rational(1, 3), "+") == oo
    assert sympy.limit(n * theory.consensus_prefactor(Uniform(n)), n, oo) == 1


def test_an_identity_simplifies_as_it_would_without_a_range():
    prefactor = theory.disordering_prefactor(Model(Uniform(n)).at_kappa(kappa))
    assert sympy.simplify(2 * prefactor * (kappa - 1) * theory.mean_leverage(Uniform(n))) == 1


def test_a_limit_at_the_edge_of_a_case_minds_its_side():
    """Next to α = 5/2 the leverage is √(2/π)/(α − 5/2), and below it q_c is 1."""
    edge, slope = Rational(5, 2), math.sqrt(math.pi / 2) * float(sympy.zeta(1.5, 3))
    for symbol in (alpha, a):
        ratio = (1 - theory.critical_q(PowerLaw(symbol))) / (symbol - edge)
        assert float(sympy.limit(ratio, symbol, edge, "+")) == pytest.approx(slope)
        assert sympy.limit(ratio, symbol, edge, "-") == 0
    below_threshold = sympy.limit(theory.disordering_prefactor(Model(Uniform(3)).at_kappa(kappa)), kappa, 1, "-")
    assert isinstance(below_threshold, sympy.Limit)


def test_an_exponential_cutoff_may_go_to_infinity():
    scale = sympy.Symbol("scale", positive=True)
    mean = theory.mean_size(SizeLaw(sympy.exp(-n / scale) / sympy.sqrt(n)))
    assert sympy.limit(mean / scale, scale, oo) == Rational(1, 2)  # Γ(3/2)/Γ(1/2)
    assert sympy.limit(theory.critical_q(SizeLaw(x**n / n**3)), x, 1, "-") == theory.critical_q(PowerLaw(3))
    # The mean size is 1/(1 − x), and a large group turns its quarter of dissenters.
    assert sympy.limit(1 / ((1 - x) * theory.drift(Geometric(x)).subs(c, Rational(3, 4))), x, 1, "-") == 4


def test_a_limit_that_is_not_known_is_refused():
    with pytest.raises(ModelError, match="change together"):
        sympy.limit((1 - x) * theory.drift(Geometric(x)).subs(c, Rational(1, 2) + sympy.sqrt(1 - x)), x, 1, "-")
    with pytest.raises(ModelError, match="depends on its symbols"):
        sympy.limit(theory.critical_q(PowerLaw(alpha), N), N, oo)


def test_the_exit_law_is_solved_for_the_start():
    law = theory.exit_law(Uniform(5), 20)
    (start,) = sympy.solve(law - Rational(9, 10), c)
    assert float(law.subs(c, float(start))) == pytest.approx(0.9)


def test_the_threshold_in_the_rate_of_an_exponential():
    rate = sympy.Symbol("rate", positive=True)
    found = theory.threshold(Model(SizeLaw(sympy.exp(-rate * n)), q=0.5), rate)
    assert float(theory.critical_q(Geometric(math.exp(-found)))) == pytest.approx(0.5)


def test_a_rule_that_upsets_only_a_group_of_one():
    rule = rules.Cases({l >= n - 1: {n: 1}, l <= 1: {0: 1}})
    steepness = theory.exit_steepness(Model(Uniform(n), rule=rule), 1000)
    assert steepness.subs(n, 1) is nan
    assert steepness.subs(n, 3) == theory.exit_steepness(Uniform(3), 1000)
