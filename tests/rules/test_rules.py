"""A user's rule through the theory, and the built-in rules against their published results."""

import math
import pickle

import by_definition
import numpy as np
import pytest
import sympy
from by_definition import agree
from sympy import Rational

import sim
import theory
from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, asymptotic, exact, fokker_planck, rules
from theory.symbols import c

a = sympy.Symbol("a")
BY_HAND = rules.Rule(lambda n, l: {l if 2 * l == n else n * (2 * l > n): 1})


def test_galams_ties_to_minus():
    model = Model(Uniform(4), rule=rules.Majority(ties="minus"))
    assert (1 + sympy.sqrt(13)) / 6 in [sympy.radsimp(root) for root in sympy.solve(theory.drift(model), c)]
    assert theory.fixed_points(model)[1] == (pytest.approx((1 + math.sqrt(13)) / 6, rel=1e-14), False)
    with pytest.raises(ModelError, match="favours one side"):
        theory.critical_q(model)


def test_mobilia_and_redners_threshold():
    assert theory.threshold(Model(Uniform(3), rule=rules.MajorityMinority(a)), a) == Rational(2, 3)


@pytest.mark.parametrize(("size", "expected"), [(3, "1/6"), (5, "7/30"), (7, "19/70")])
def test_galams_contrarians(size, expected):
    built_in = rules.Contrarians(a)
    for rule in (built_in, rules.Rule(lambda n, l: built_in(n, l))):
        assert theory.threshold(Model(Uniform(size), rule=rule), a) == Rational(expected)


def test_the_contrarians_short_cut_matches_their_outcomes():
    built_in = rules.Contrarians(a)
    forms = [
        theory.second_moment(Model(Empirical({4: 1, 5: 2}), rule=rule)) for rule in (built_in, rules.Rule(built_in))
    ]
    assert sympy.expand(forms[0] - forms[1]) == 0


def test_the_voter_model():
    model = Model(Uniform(2), rule=rules.Voter())
    assert theory.drift(model) == 0
    for level in (exact, fokker_planck):
        assert level.exit_probability(model, 40, k0=np.arange(41)) == pytest.approx(np.arange(41) / 40, rel=1e-9)
    for refused in (
        asymptotic.consensus_time,
        lambda model, N: asymptotic.exit_probability(model, N, 0.6),
        theory.fixed_points,
    ):
        with pytest.raises(ModelError, match="no drift"):
            refused(model, 100)
    with pytest.raises(ModelError, match="do not hold"):
        theory.consensus_prefactor(model)


@pytest.mark.parametrize("panel", range(2, 9))
def test_the_q_voter_model(panel):
    threshold = theory.threshold(Model(Uniform(panel + 1), rule=rules.QVoter(a)), a)
    assert threshold == Rational(panel - 1, panel - 1 + 2 ** (panel - 1))
    above = Model(Uniform(panel + 1), rule=rules.QVoter(threshold * Rational(1001, 1000)))
    assert len(theory.fixed_points(above)) == (5 if panel > 5 else 1)
    if panel > 5:
        with pytest.raises(ModelError, match="metastable"):
            asymptotic.disordering_time(above, 1000)


@pytest.mark.parametrize(
    "sizes", [Empirical({2: 1, 3: 2, 6: 1, 15: 1}), Geometric(mean=3.5), PowerLaw(2.5, n_max=20)], ids=str
)
def test_strict_majority_as_a_rule(sizes):
    tuned, general = Model(sizes), Model(sizes, rule=BY_HAND)
    for form in (
        theory.critical_q,
        theory.consensus_prefactor,
        theory.drift,
        theory.second_moment,
        theory.stationary_q,
    ):
        assert agree(*(form(model).subs(c, Rational(3, 5)) for model in (general, tuned)), 20)
    for level, options in ((asymptotic, {"order": 2}), (fokker_planck, {}), (exact, {})):
        for change in (lambda model: model, lambda model: Model(sizes, q=0.8, rule=model.rule)):
            time = level.disordering_time if change(tuned).q else level.consensus_time
            assert time(change(general), 200, **options) == pytest.approx(time(change(tuned), 200, **options), rel=1e-7)
    estimate = sim.consensus_time(general, 200, runs=4000, seed=1)
    assert abs(estimate.mean - exact.consensus_time(tuned, 200)) < 4 * estimate.stderr


def test_small_groups_do_not_speed_up_consensus():
    assert theory.consensus_prefactor(Empirical({1: 1, 2: 1, 3: 2}), balanced=False) == Rational(2, 3)
    with pytest.raises(ModelError, match="nothing can move"):
        Model(Empirical({1: 1, 2: 1}))


def test_an_endless_heavy_tail_asks_for_a_cutoff():
    with pytest.raises(ModelError, match="n_max"):
        theory.critical_q(Model(PowerLaw(3), rule=BY_HAND))


def test_a_rule_that_never_orders_has_no_threshold():
    with pytest.raises(ModelError, match="pulls toward"):
        theory.critical_q(Model(Uniform(3), rule=rules.Contrarians(0.3)))


def test_a_rule_keeps_the_values_that_it_was_made_with():
    made = [rules.Rule(lambda n, l: {0: share, n: 1 - share}) for share in (0.25, 0.5)]  # noqa: B023
    assert [pickle.loads(pickle.dumps(rule))(3, 1)[0] for rule in made] == [Rational(1, 4), Rational(1, 2)]
    assert made[0] != made[1]


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (lambda: {0: -0.5, 3: 1.5}, "negative"),
        (lambda: {0: 0.5, 3: 0.4}, "sum to 0.9"),
        (lambda: {4: 1}, "outside 0..3"),
        (lambda: [1], "return a dict"),
        (lambda: {0: "1"}, "str"),
        (lambda: 1 / 0, "ZeroDivisionError"),
    ],
)
@pytest.mark.parametrize(
    "use", [theory.drift, lambda m: exact.consensus_time(m, 9), lambda m: sim.consensus_time(m, 9)]
)
def test_a_bad_rule_is_named_with_its_place(bad, words, use):
    with pytest.raises(ModelError, match=words) as error:
        use(Model(Uniform(3), rule=rules.Rule(lambda n, l: bad() if l == 2 else {n * (2 * l > n): 1})))
    assert "n = 3, l = 2" in str(error.value)


def test_an_edit_to_an_imported_function_makes_a_new_rule(monkeypatch):
    def rule():
        return rules.Rule(lambda n, l: by_definition.majority(n, l))

    before = theory.drift(Model(Uniform(3), rule=rule()))
    monkeypatch.setattr(by_definition, "majority", lambda n, l: {n: 1})
    after = theory.drift(Model(Uniform(3), rule=rule()))
    assert (before.subs(c, 0), after.subs(c, 0)) == (0, 3)


@pytest.mark.parametrize("power", [2.5, Rational(5, 2)])
def test_symmetry_is_seen_through_floats_and_surds(power):
    model = Model(
        Uniform(5), rule=rules.Rule(lambda n, l: {n: (w := l**power / (l**power + (n - l) ** power)), 0: 1 - w})
    )
    wins = [l**2.5 / (l**2.5 + (5 - l) ** 2.5) for l in range(6)]
    A = sum((5 * wins[l] - l) * math.comb(5, l) * (2 * l - 5) for l in range(6)) / 16
    mu = 5 * (1 - 5 * wins[1])
    assert float(theory.critical_q(model)) == pytest.approx(A / (A + 5))
    assert float(theory.consensus_prefactor(model)) == pytest.approx(1 / mu + 1 / (2 * A))
    assert float(theory.consensus_prefactor(model, balanced=False)) == pytest.approx(1 / mu)
    assert theory.fixed_points(model) == [(0, True), (0.5, False), (1, True)]
    noisy = model.at_kappa(2)
    assert asymptotic.disordering_time(noisy, 10**4, order=2) == pytest.approx(
        exact.disordering_time(noisy, 10**4), abs=0.02
    )


def test_the_erf_law_is_refused_where_the_ends_repel():
    with pytest.raises(ModelError, match="metastable"):
        theory.exit_law(Model(Uniform(5), rule=rules.MajorityMinority(0.75)), 100)
