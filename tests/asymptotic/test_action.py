"""The action: against its definition, and against the slope in N of the exact level's logarithms."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import theory
from theory import (
    Empirical,
    Geometric,
    Model,
    ModelError,
    Poisson,
    PowerLaw,
    SizeLaw,
    Uniform,
    asymptotic,
    exact,
    rules,
)
from theory._large_n.thinning import thinned
from theory.symbols import n, t

pytestmark = pytest.mark.filterwarnings("error")


def slope(log_value, N):
    """Of a N + b ln N + c, from three sizes."""
    low, middle, high = (log_value(size) for size in (N, 2 * N, 4 * N))
    return (high - 2 * middle + low) / N


def barrier(model):
    metastable, *_, stable = theory.fixed_points(model)
    return asymptotic.action(model, metastable.c, stable.c)


def test_the_action_by_its_definition():
    weights, rule = {2: 0.25, 5: 0.75}, rules.Majority("coin")

    def theta(c):
        jumps = [
            (weight * stats.binom.pmf(l, size, c) * float(chance), after - l)
            for size, weight in weights.items()
            for l in range(size + 1)
            for after, chance in [(size, 0.06), (0, 0.04), *((to, 0.9 * w) for to, w in rule(size, l).items())]
        ]
        return optimize.brentq(lambda theta: sum(w * math.expm1(r * theta) for w, r in jumps), 1e-3, 9, xtol=1e-14)

    expected = integrate.quad(theta, 0.2, 0.4)[0]
    for stated in (rule, rules.Rule(rule)):
        found = asymptotic.action(Model(Empirical(weights), q=0.1, p=0.6, rule=stated), 0.2, 0.4)
        assert found == pytest.approx(expected, rel=1e-9)


def test_closed_values():
    """Triples jump by one, so θ = ln(L/R) = ln((1 − c)/c)."""
    assert asymptotic.action(Uniform(3), 0, 1) == pytest.approx(math.log(2), rel=1e-8)
    assert asymptotic.action(Uniform(3), 0.9, 0.2) == pytest.approx(math.log(2) - stats.entropy([0.1, 0.9]), rel=1e-9)
    assert asymptotic.action(Uniform(3), 0.4, 0.1) == asymptotic.action(Uniform(3), 0.3, 0.3) == 0
    assert asymptotic.action(Model(Uniform(3), q=1, p=1), 0.5, 0.2) == math.inf
    assert barrier(Model(Uniform(3), q=0.1, p=0.6)) == pytest.approx(0.08139674, abs=1e-8)


def test_next_to_the_threshold_the_barrier_is_landaus():
    """v = 3δ(ε/2 − 4δ²/3) and s = 3/2, so ∫ 2v/s dδ = 3ε²/16."""
    assert barrier(Model(Uniform(3)).at_kappa(1 - 1e-4)) == pytest.approx(3e-8 / 16, rel=1e-3)


def test_a_huge_group_must_be_split_evenly():
    """It then moves half of its members, so θ = −ln 4c(1 − c)."""
    expected = integrate.quad(lambda c: -math.log(4 * c * (1 - c)), 0.1, 0.5)[0]
    assert asymptotic.action(Uniform(100_001), 0.1, 0.5) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    "model",
    [
        Model(Uniform(3), q=0.05, p=1),
        Model(Geometric(mean=4), q=0.05, p=1),
        Model(Poisson(3, n_min=2), q=0.05, p=1),
        Model(Uniform(5), q=0.02, p=1, rule=rules.MajorityMinority(0.9)),
        Model(Empirical({3: 1, 4: 1}), zealots=(0.05, 0)),
    ],
    ids=str,
)
def test_the_time_of_an_escape(model):
    measured = slope(lambda N: exact.consensus_time(model, N, 0, log=True), 300)
    assert barrier(model) == pytest.approx(measured, rel=2e-3)


def test_contrarians_are_set_afresh_among_zealots():
    model = Model(Uniform(5), rule=rules.Contrarians(0.05), zealots=(0.05, 0.05))
    measured = slope(lambda N: exact.disordering_time(model, N, log=True), 400)
    assert barrier(model) == pytest.approx(measured, rel=2e-3)


@pytest.mark.parametrize(
    "model", [Uniform(5), Geometric(mean=4), Model(Uniform(4), rule=rules.Majority("minus"))], ids=str
)
def test_the_far_tail_of_the_exit_curve(model):
    measured = slope(lambda N: -exact.exit_probability(model, N, 0.2, log=True), 300)
    assert asymptotic.action(model, 0.2, 1) == pytest.approx(measured, rel=2e-3)


def test_under_a_weak_field_one_large_group_is_cheaper():
    model = Model(Geometric(mean=5), q=0.001, p=1)
    with pytest.warns(RuntimeWarning, match=r"about exp\(-0.175 N\)"):
        assert barrier(model) > 0.19
    assert slope(lambda N: exact.consensus_time(model, N, 0, log=True), 150) == pytest.approx(0.175, rel=0.005)


def test_without_a_root_the_momentum_is_where_the_sum_diverges():
    """Under a field, Σ n^(−9) (z/2)^n ends at z = c + (1 − c) e^θ = 2."""
    model = Model(SizeLaw(n**-9 * 2**-n, n_min=1), q=1, p=0.001)
    expected = integrate.quad(lambda c: math.log((2 - c) / (1 - c)), 0.5, 0.51)[0]
    assert asymptotic.action(model, 0.5, 0.51) == pytest.approx(expected, rel=1e-8)


def test_a_thinned_table_sums_as_the_whole():
    sizes = np.arange(3, 10**5)
    logs = -2.5 * np.log(sizes) - 0.3 * sizes
    kept, log_weights = thinned(sizes, logs)
    assert len(kept) < 1500
    for power in (2, 3):
        whole, thin = (
            np.exp(w + 0.2999 * k) @ (k**power * (1 + k % 2)) for k, w in ((sizes, logs), (kept, log_weights))
        )
        assert thin == pytest.approx(whole, rel=1e-9)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((PowerLaw(3.5), 0.1, 0.4), "one large group"),
        ((PowerLaw(1.5, eta=0.5), 0.4, 0.1), "one large group"),
        ((SizeLaw((n + 3) ** -3), 0.1, 0.4), "one large group"),
        ((Uniform(3), 0.1, 1.2), "c_to = 1.2"),
        ((Model(Uniform(3), zealots=(0.2, 0)), 0.1, 0.4), "zealots"),
        ((Model(Uniform(3), q=1 / (1 + t)), 0.1, 0.4), "constant field"),
        ((Uniform(n), 0.1, 0.4), "free symbol"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(ModelError, match=words):
        asymptotic.action(*arguments)
