"""The mean times as N → ∞: in closed form, against the exact level, and where they are refused."""

import math

import numpy as np
import pytest
import sympy

import theory
from theory import (
    Empirical,
    Geometric,
    Model,
    ModelError,
    Poisson,
    PowerLaw,
    Uniform,
    asymptotic,
    exact,
    rules,
)
from theory.symbols import N

TRIPLES = Model(Uniform(3))
GALAM = Model(Uniform(4), rule=rules.Majority("minus"))
SPREADING = Model(Empirical({2: 10, 3: 1}), rule=rules.Majority("plus"))
ONLY_DOWN = rules.Rule(lambda n, l: {0 if l == 1 else l: 1})
IN_PAIRS = rules.Rule(lambda n, l: {{2: 0, 3: 5}.get(l, l): 1})


def test_the_leading_laws():
    log = math.log(1e5)
    assert asymptotic.consensus_time(TRIPLES, 1e5, [0, 0.5, 0.7]) == pytest.approx([0, 2 * log / 3, log / 3])
    assert asymptotic.consensus_time(Model(Uniform(5), q=0.4, p=0), 1e5) == pytest.approx(log / 5)
    assert asymptotic.disordering_time(TRIPLES.at_kappa(1.2), 1e5) == pytest.approx(log / 0.6)
    assert asymptotic.exit_probability(TRIPLES, 200, k0=[90, 100]) == pytest.approx([math.erfc(1) / 2, 0.5])
    heavy = float(theory.consensus_prefactor(PowerLaw(1.5), 1e5))
    with pytest.warns(RuntimeWarning, match="not the right factor"):
        assert asymptotic.consensus_time(PowerLaw(1.5), 1e5) == pytest.approx(heavy * log, rel=1e-11)


def test_order_two_for_triples_in_closed_form():
    """With v = 3c(1 − c)(2c − 1), the flights are elementary."""
    log, gamma = math.log(1e5), np.euler_gamma
    balanced, unbalanced = asymptotic.consensus_time(TRIPLES, 1e5, [0.5, 0.7], order=2)
    assert balanced == pytest.approx((2 * log + 2 * gamma - math.log(4)) / 3, rel=1e-10)
    assert unbalanced == pytest.approx((log + gamma + math.log(0.7 * 0.3 / 0.4**2)) / 3, rel=1e-10)


@pytest.mark.parametrize(
    ("model", "start"),
    [
        (TRIPLES, lambda N: {"c0": 0.5}),
        (TRIPLES, lambda N: {"k0": N // 2}),
        (TRIPLES, lambda N: {"c0": 0.5 + N**-0.5}),
        (Model(Geometric(mean=4)), lambda N: {"c0": 0.2}),
        (Model(Uniform(3), q=0.2, p=1), lambda N: {"c0": 0}),
        (Model(Uniform(3), q=0.05, p=0), lambda N: {"c0": 0.1}),
        (Model(Empirical({1: 1, 2: 2, 5: 1}), rule=rules.Majority("coin")), lambda N: {"c0": 0.5}),
        (Model(Uniform(3), rule=rules.MajorityMinority(0.8)), lambda N: {"c0": 0.8}),
        (GALAM, lambda N: {"c0": (1 + math.sqrt(13)) / 6}),
        (Model(Uniform(3), rule=rules.MajorityMinority(0.8)), lambda N: {"k0": 3}),
        (TRIPLES, lambda N: {"c0": 2 / N}),
        (Model(Uniform(3), rule=rules.MajorityMinority(0.9), zealots=(0.4, 0)), lambda N: {"c0": 0.5}),
        (Model(Poisson(2, n_min=1)), lambda N: {"c0": 0.5}),
        (Model(Uniform(3), q=0.3, zealots=(0.2, 0.2)), None),
        (Model(Uniform(3), q=0.5, p=0.2), None),
        (TRIPLES.at_kappa(1.5), None),
        (Model(Geometric(mean=4), q=0.9), None),
    ],
)
def test_order_two_closes_in_on_the_exact_level(model, start):
    def gap(N):
        name, options = ("consensus_time", start(N)) if start else ("disordering_time", {})
        return abs(getattr(asymptotic, name)(model, N, order=2, **options) - getattr(exact, name)(model, N, **options))

    gaps = [gap(N) for N in (400, 3600, 32400)]
    assert gaps[2] < gaps[1] / 2 < gaps[0] / 4
    assert gaps[2] < 0.005


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: asymptotic.consensus_time(PowerLaw(3), 1000, order=2), "second moment"),
        (lambda: asymptotic.consensus_time(PowerLaw(2), 1000, 0.7, order=2), "mean size"),
        (lambda: asymptotic.disordering_time(Model(PowerLaw(2.75), q=0.9), 1000, order=2), "second moment"),
        (lambda: asymptotic.consensus_time(TRIPLES, 1000, order=3), "order = 3"),
        (lambda: asymptotic.disordering_time(TRIPLES.at_kappa(1.01), 1000, order=2), "too small"),
        (lambda: asymptotic.consensus_time(Model(Uniform(3), q=0.05, p=1), 1000, 0.1), "metastable.*theory.exact"),
        (lambda: asymptotic.consensus_time(Model(Uniform(3), q=0.05, p=0), 1000, 1), "metastable.*theory.exact"),
        (lambda: asymptotic.consensus_time(Model(Uniform(3), q=1 / 9, p=1), 1000, 0), "metastable.*theory.exact"),
        (lambda: asymptotic.consensus_time(Model(Uniform(3), q=0.05, p=1), 1000, 0.1), r"about exp\(0.0913 N\)"),
        (lambda: asymptotic.disordering_time(Model(Uniform(3), q=0.1, p=0.4), 1000), r"about exp\(0.0814 N\)"),
        (lambda: asymptotic.disordering_time(Model(Uniform(3), q=0.5, p=0.499), 1000), "too weak"),
        (lambda: asymptotic.consensus_time(SPREADING, 10**5, k0=1), "unstable end"),
        (lambda: asymptotic.consensus_time(SPREADING, 10**5, k0=1, order=2), "unstable end"),
        (lambda: asymptotic.consensus_time(Model(Uniform(3), rule=rules.MajorityMinority(0)), 20), "metastable"),
        (lambda: asymptotic.consensus_time(Model(Uniform(3), rule=ONLY_DOWN), 1000), "may never end"),
        (lambda: asymptotic.exit_probability(Model(Uniform(5), rule=IN_PAIRS), 1001, 0.5), "parity"),
        (lambda: asymptotic.consensus_time(Model(Uniform(3), zealots=(0.1, 0)), 1000, 0), "metastable"),
        (lambda: asymptotic.consensus_time(TRIPLES, N, k0=5), "single c0"),
        (lambda: asymptotic.consensus_time(PowerLaw(2.25), N), "asymptotic.leading"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ModelError, match=words):
        call()


@pytest.mark.parametrize("c0", [0.45, 0.5, 0.7, 0.8, 0.95])
def test_a_start_is_refused_where_rare_runs_dominate_the_mean(c0):
    model = Model(Uniform(3), q=0.05, p=1)
    if (truth := exact.consensus_time(model, 2000, c0)) > 100:
        with pytest.raises(ModelError, match="rare runs"):
            asymptotic.consensus_time(model, 2000, c0)
    else:
        assert asymptotic.consensus_time(model, 2000, c0, order=2) == pytest.approx(truth, abs=0.01)


@pytest.mark.parametrize("N", [10**6, 10**12, 10**18])
def test_order_two_is_the_same_at_both_ends(N):
    low, high = asymptotic.consensus_time(TRIPLES, N, k0=[5, N - 5], order=2)
    assert [low, high] == pytest.approx([sum(1 / k for k in range(1, 6)) / 3] * 2, rel=1e-9)


def test_far_enough_from_an_unstable_end_the_flow_serves():
    found, true = (
        asymptotic.consensus_time(SPREADING, 10**5, k0=200, order=2),
        exact.consensus_time(SPREADING, 10**5, k0=200),
    )
    assert found == pytest.approx(true, abs=0.005)


def test_at_q_one_the_rule_never_acts():
    model = Model(Uniform(4), q=1, rule=rules.Majority("plus"))
    assert asymptotic.disordering_time(model, 1000) == pytest.approx(math.log(1000) / 8)


def test_a_count_next_to_the_unstable_point_escapes_from_it():
    assert asymptotic.consensus_time(TRIPLES, 10**6, k0=500_002) == pytest.approx(2 * math.log(10**6) / 3)


def test_a_formula_in_the_symbol_N():
    time = asymptotic.consensus_time(Uniform(3), N, order=2)
    assert sympy.simplify(time - (2 * sympy.log(N) + 2 * sympy.EulerGamma - sympy.log(4)) / 3) == 0
    assert sympy.limit(time / sympy.log(N), N, sympy.oo) == sympy.Rational(2, 3)
    assert asymptotic.consensus_time(Uniform(3), N, 0.7) == sympy.log(N) / 3


@pytest.mark.parametrize("order", [pytest.param(1, marks=pytest.mark.long), 2])
@pytest.mark.parametrize(
    ("name", "model", "start"),
    [
        ("consensus_time", Model(Uniform(6)), {"c0": 0.2}),
        ("consensus_time", Model(Geometric(mean=4)), {}),
        ("consensus_time", GALAM, {"c0": (1 + math.sqrt(13)) / 6}),
        ("consensus_time", Model(Uniform(3), rule=rules.MajorityMinority(0.8)), {}),
        ("consensus_time", Model(Uniform(3), q=0.2, p=1, zealots=(0.1, 0)), {}),
        ("disordering_time", Model(Uniform(5)).at_kappa(1.5), {}),
        ("disordering_time", Model(Uniform(3), q=0.5, p=0.2), {}),
    ],
)
def test_the_formula_gives_the_number(name, model, start, order):
    time = getattr(asymptotic, name)
    formula, number = (time(model, size, order=order, **start) for size in (N, 10**6))
    assert float(formula.subs(N, 10**6)) == pytest.approx(number, rel=1e-8)
