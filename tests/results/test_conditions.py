"""No closed form gives a number outside its range."""

import math
import pickle

import pytest
import sympy
from sympy import Rational, nan

import theory
from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, exact, rules
from theory._algebra.logic import simplest
from theory.symbols import N, alpha, c, kappa, n, p, q

a = sympy.Symbol("a")
HALF = Rational(1, 2)


@pytest.mark.parametrize("rule", [rules.Contrarians(0.3), rules.MajorityMinority(0.3)], ids=str)
def test_a_rule_that_never_orders_has_no_threshold_under_a_named_sum(rule):
    model = Model(PowerLaw(3, n_max=20), rule=rule)
    with pytest.raises(ModelError, match=r"no threshold.*pulls toward"):
        theory.critical_q(model)
    with pytest.raises(ModelError, match="no threshold"):
        model.at_kappa(1.2)


def test_a_symbolic_threshold_states_its_range():
    model = Model(Uniform(3), rule=rules.MajorityMinority(a))
    q_c = theory.critical_q(model)
    assert q_c.args[0].cond == (a >= Rational(2, 3))
    assert q_c.subs(a, Rational(1, 10)) is nan
    assert q_c.subs(a, Rational(9, 10)) == Rational(7, 27)
    assert q_c.diff(a).subs(a, Rational(1, 10)) is nan
    with pytest.raises(ModelError):
        model.at_kappa(1.2).subs({a: 0.1})


def test_ties_matter_only_to_even_sizes():
    prefactor = theory.consensus_prefactor(Model(Uniform(n), rule=rules.Majority("plus")))
    assert [prefactor.subs(n, size) for size in (2, 3, 4)] == [nan, Rational(2, 3), Rational(1, 4)]


def test_nothing_moves_in_pairs():
    prefactor = theory.consensus_prefactor(Uniform(n), balanced=False)
    assert [prefactor.subs(n, size) for size in (1, 2, 3)] == [nan, nan, Rational(1, 3)]


def test_a_field_that_may_vanish_may_open_the_other_end():
    prefactor = theory.consensus_prefactor(Model(Uniform(3), q=q, p=1))
    assert [prefactor.subs(q, value) for value in (0, HALF)] == [Rational(2, 3), Rational(1, 3)]


def test_disordering_is_logarithmic_only_above_the_spinodal():
    model = Model(Uniform(8), rule=rules.QVoter(0))
    prefactor = theory.disordering_prefactor(model.at_kappa(kappa))
    assert [prefactor.subs(kappa, value) is nan for value in (0.9, 1.2, 1.487, 1.488)] == [True, True, True, False]
    times = [exact.disordering_time(model.at_kappa(3), agents) for agents in (2000, 8000)]
    assert (times[1] - times[0]) / math.log(4) == pytest.approx(float(prefactor.subs(kappa, 3)), rel=0.05)
    with pytest.raises(ModelError, match="metastable"):
        theory.disordering_prefactor(model.at_kappa(1.2))


def test_a_trap_is_looked_for_once_the_symbols_have_values():
    prefactor = theory.disordering_prefactor(Model(Uniform(8), q=0.001, rule=rules.QVoter(a)))
    trapped, free = 0.09, 0.2
    assert theory.relaxation_rate(Model(Uniform(8), q=0.001, rule=rules.QVoter(trapped))) > 0
    assert pickle.loads(pickle.dumps(prefactor)).subs(a, trapped) is nan
    for function in (sympy.lambdify(a, prefactor), theory.lambdify(a, prefactor)):
        assert math.isnan(function(trapped))
        assert function(free) == pytest.approx(float(prefactor.subs(a, free)))


def test_ties_in_pairs_can_make_a_trap():
    with pytest.raises(ModelError, match="do not hold"):
        theory.consensus_prefactor(Model(Empirical({2: 25, 20: 2}), rule=rules.Majority("plus")))


def test_at_full_noise_the_rule_plays_no_part():
    assert theory.disordering_prefactor(Model(Uniform(4), q=1, rule=rules.Majority("plus"))) == Rational(1, 8)


@pytest.mark.parametrize("start", [Rational(1, 10), 0.1])
def test_the_exit_law_keeps_its_far_tail(start):
    expected = pytest.approx(math.erfc(0.4 * math.sqrt(2000)) / 2, rel=1e-12, abs=0)
    assert float(theory.exit_law(Uniform(3), 1000).subs(c, start)) == expected
    assert float(theory.exit_law(Uniform(3), N).subs(N, 1000).subs(c, start)) == expected
    assert theory.lambdify(c, theory.exit_law(Uniform(3), 1000))(0.1) == expected


def test_the_exit_law_needs_a_variance():
    with pytest.raises(ModelError, match="no finite variance"):
        theory.exit_law(PowerLaw(2.8), 1000, truncate=False)


def test_the_branch_of_any_fair_rule_passes_through_its_threshold():
    model = Model(Uniform(15), rule=rules.Contrarians(0.1))
    value = float(theory.stationary_q(model).subs(c, HALF))
    assert value == pytest.approx(float(theory.critical_q(model))) == pytest.approx(0.602176, abs=1e-6)


def test_a_branch_is_a_probability():
    heavy = theory.stationary_q(Model(PowerLaw(1.5), p=1))
    assert not heavy.has(sympy.zoo)
    assert [heavy.subs(c, value) for value in (Rational(1, 4), Rational(3, 4))] == [Rational(1, 4), nan]
    light = theory.stationary_q(Model(Uniform(3), p=p))
    assert [light.subs({p: 1, c: value}) for value in (Rational(1, 4), Rational(3, 4))] == [Rational(1, 9), nan]
    assert light.subs({p: HALF, c: HALF}) == Rational(1, 3)


def test_a_branch_that_never_acts_adds_nothing_even_if_it_diverges():
    rate = theory.relaxation_rate(Model(PowerLaw(alpha), q=q)).subs(alpha, Rational(9, 4))
    assert rate.subs(q, HALF) == -sympy.oo
    assert rate.subs(q, 1) == theory.mean_size(PowerLaw(2.25))


def test_a_derivation_states_its_conditions_in_words():
    conditions = theory.derive("disordering_prefactor", Model(Geometric(0.5), q=q)).conditions
    (open_one,) = (condition for condition in conditions if condition.holds is not sympy.true)
    assert "above the threshold" in open_one.words
    assert open_one.holds.free_symbols == {q}


def test_conditions_are_shortened_and_keep_their_meaning():
    other = sympy.sin(a) > 0
    assert simplest((alpha > 2) & (alpha > 3)) == (alpha > 3)
    assert simplest((alpha > 3) & (alpha <= 2)) is sympy.false
    assert simplest((q > 0) | sympy.Eq(q, 0)) is sympy.true
    assert simplest((a > 0) | sympy.Eq(a, 0)) is not sympy.true
    assert simplest((n >= 3) & ((n >= 3) | other)) == (n >= 3)
    assert simplest((alpha > 2) & other, given=alpha > 3) == other
