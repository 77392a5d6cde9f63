"""The distribution, the time course and the survival, against powers of the oracle's matrix and closed forms."""

import math
from fractions import Fraction

import exact_oracle as oracle
import numpy as np
import pytest
import sympy
from exact_oracle import RULES, ZEALOTS, models
from hypothesis import given, settings
from scipy.stats import binom

from theory import Empirical, Geometric, Model, ModelError, Poisson, SizeLaw, Uniform, exact, rules
from theory.exact import _cost, _courses
from theory.symbols import l, n, t

KEEP_UNANIMITY = [rule for rule in RULES if rule(3, 3) == {3: 1}]
N, TIMES, UPDATES = 10, [1.2, 0, 0.26, 1.2, 0.5], [12, 0, 3, 12, 5]
MIXED = Empirical({2: 1, 3: 3, 4: 1})
few = settings(max_examples=10)


def close(actual, expected, rtol=1e-11):
    np.testing.assert_allclose(actual, expected, rtol=rtol)


def random_start(model, c0):
    start, counts = np.zeros(N + 1), oracle.possible(model, N)
    start[counts] = oracle.binomial(len(counts) - 1, c0)
    return start


def check_laws(model):
    laws, c = oracle.evolution(model, N, random_start(model, Fraction(3, 10)), 12)[UPDATES], np.arange(N + 1) / N
    close(exact.distribution(model, N, TIMES, 0.3), laws)
    course = exact.time_course(model, N, TIMES, 0.3)
    close(course.mean, laws @ c)
    close(course.std**2, laws @ c**2 - (laws @ c) ** 2, 1e-9)


def check_survival(model, until):
    counts = oracle.possible(model, N)
    if until == "consensus":
        start, running = random_start(model, Fraction(1, 2)), range(counts.start + (model.q == 0 == counts.start), N)
    else:
        start, running = np.eye(N + 1)[counts[-1]], range(N // 2 + 1, N + 1)
    laws = oracle.evolution(model, N, start, 12, running)[UPDATES]
    close(exact.survival(model, N, TIMES, until=until), laws.sum(axis=1))


def by_both_methods(check, *arguments):
    """So few updates are stepped, unless the powers of the matrix seem to cost nothing."""
    check(*arguments)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_cost.Work, "squaring", lambda *_: _cost.Cost(0, 0))
        check(*arguments)


@few
@given(models(zealots=[(0, 0), *ZEALOTS]))
def test_the_law_of_k_and_its_moments(model):
    by_both_methods(check_laws, model)


@few
@given(models(q=[0, 0.25], p=[1], rule=KEEP_UNANIMITY, zealots=[(0, 0), (0.2, 0)]))
def test_the_survival_until_consensus(model):
    by_both_methods(check_survival, model, "consensus")


@few
@given(models(q=[0.25, 1], p=[0, 0.5], zealots=[(0, 0), *ZEALOTS]))
def test_the_survival_until_disorder(model):
    by_both_methods(check_survival, model, "disorder")


@pytest.mark.parametrize(
    ("rule", "zealots"), [(rules.Majority(), (0, 0)), (rules.Voter(), (0.1, 0.2)), (rules.Contrarians(0.25), (0.1, 0))]
)
def test_a_field_that_varies(rule, zealots):
    model = Model(MIXED, sympy.Piecewise((1, t < 0.3), (0, t < 0.5), (t / 2, True)), 1 - t / 2, rule, zealots)
    check_laws(model)
    check_survival(model, "disorder")


def test_consensus_under_a_campaign_that_grows():
    check_survival(Model(MIXED, q=t / 2, p=1), "consensus")


def test_a_varying_field_alone_follows_its_linear_equation():
    """Each update renews 3 of the N agents, so the mean of c obeys c' = c + 3 (p − c)/N."""
    agents, mean = 3000, 0.2
    for i in range(2 * agents):
        mean += 3 * ((1 + math.sin(5 * i / agents)) / 2 - mean) / agents
    close(exact.time_course(Model(Uniform(3), q=1, p=(1 + sympy.sin(5 * t)) / 2), agents, 2, 0.2).mean, mean)


def test_a_field_that_leaves_its_range_is_refused_with_the_time():
    model = Model(Uniform(3), q=0.3, p=1 - t / 4)
    assert 0 < exact.time_course(model, 100, 4).mean < 1
    for observable in (exact.time_course, exact.distribution, lambda *a: exact.survival(*a, until="disorder")):
        with pytest.raises(ModelError, match=r"p = .* at t = 4\.01, outside"):
            observable(model, 100, [1, 5])


@pytest.mark.parametrize(
    "name", ["stationary", "magnetisation", "binder_cumulant", "relaxation_rate", "disordering_time", "attractor_time"]
)
def test_what_needs_a_constant_field_names_the_call_that_works(name):
    with pytest.raises(ModelError, match=rf"{name.split('_')[0]}.* needs a constant field.*exact\.time_course"):
        getattr(exact, name)(Model(Uniform(3), q=0.3, p=1 / (1 + t)), 100)


def test_far_tails_keep_their_digits():
    """Agents who are renewed one by one stay binomial."""
    laws = exact.distribution(Model(Uniform(1), q=1, p=0.25), 2000, 3, 0.25)
    np.testing.assert_allclose(laws, binom(2000, 0.25).pmf(range(2001)), rtol=1e-10, atol=1e-270)


def test_a_very_late_time_has_the_stationary_law():
    model = Model(Uniform(3), q=0.1, p=0.6)
    close(exact.distribution(model, 100, 1e15, k0=0), exact.stationary(model, 100), 1e-10)


def test_the_cut_of_the_tail_does_not_show(monkeypatch):
    model = Model(Geometric(mean=3.5), q=0.2, p=1)
    with_cut = exact.distribution(model, 150, 1), exact.survival(model, 150, [1, 4])
    monkeypatch.setattr(_courses, "cut_for_updates", lambda sizes, N, updates: N)
    np.testing.assert_allclose(with_cut[0], exact.distribution(model, 150, 1), rtol=1e-11, atol=1e-20)
    close(with_cut[1], exact.survival(model, 150, [1, 4]))


@pytest.mark.parametrize(
    ("sizes", "weights"),
    [
        (Poisson(2, n_min=1), {size: Fraction(2**size, math.factorial(size)) for size in range(1, 61)}),
        (Geometric(0.25, n_min=2), {size: Fraction(1, 4**size) for size in range(2, 61)}),
        (SizeLaw((n + 3) ** -3), {size: Fraction(1, (size + 3) ** 3) for size in range(3, 61)}),
    ],
)
def test_any_law_of_sizes_is_its_table(sizes, weights):
    close(exact.survival(sizes, 60, [1, 2]), exact.survival(Empirical(weights), 60, [1, 2]))
    close(exact.consensus_time(sizes, 60), exact.consensus_time(Empirical(weights), 60))


def test_a_rule_in_cases():
    check_laws(Model(MIXED, q=0.25, rule=rules.Cases({3 * l > 2 * n: {n: 1}, 3 * l < n: {0: 1}}), zealots=(0.1, 0)))


def test_results_take_the_shape_of_the_times():
    grid = np.array([[2, 0, 1], [1, 3, 0.5]])
    course = exact.time_course(Uniform(3), 20, 1)
    assert {type(course.times), type(course.mean), type(course.std), type(exact.survival(Uniform(3), 20, 1))} == {float}
    assert exact.time_course(Uniform(3), 20, grid).std.shape == exact.survival(Uniform(3), 20, grid).shape == (2, 3)
    assert exact.distribution(Uniform(3), 20, 1).shape == (21,)
    close(exact.distribution(Uniform(3), 20, grid)[1, 0], exact.distribution(Uniform(3), 20, 1))


def test_a_run_that_starts_at_its_end():
    assert exact.survival(Uniform(3), 50, [0, 1e6], k0=50).tolist() == [0, 0]
    assert exact.time_course(Uniform(3), 50, 3, 1).std == 0


@pytest.mark.parametrize("observable", [exact.time_course, exact.distribution, exact.survival])
@pytest.mark.parametrize(
    ("times", "c0", "message"),
    [([1, -1], 0.5, "negative"), (math.nan, 0.5, "not finite"), ([], 0.5, "empty"), (1, [0.1, 0.2], "loop over")],
)
def test_senseless_requests(observable, times, c0, message):
    with pytest.raises(ModelError, match=message):
        observable(Uniform(3), 20, times, c0)


def test_too_long_an_evolution_is_refused():
    with pytest.raises(ModelError, match=r"minutes.*latest time"):
        exact.time_course(Uniform(3), 10**6, 1000)
