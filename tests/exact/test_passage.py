"""The times and the exit probability, against rational solves and closed forms."""

import math
from fractions import Fraction
from itertools import accumulate

import exact_oracle as oracle
import numpy as np
import pytest
from exact_oracle import RULES, models
from hypothesis import given
from hypothesis import strategies as st

from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, exact, rules
from theory.exact import _accuracy, _elimination

KEEP_UNANIMITY = [rule for rule in RULES if rule(3, 3) == {3: 1}]
SMALL_N = st.integers(9, 14)


def close(actual, expected, rtol=1e-11):
    np.testing.assert_allclose(actual, np.array(expected, float), rtol=rtol)


def root(variances):
    return np.sqrt(np.array(variances, float))


@given(models(q=[0], rule=KEEP_UNANIMITY) | models(q=[0.25, 1], p=[0, 1], rule=KEEP_UNANIMITY), SMALL_N)
def test_consensus_time_and_its_deviation(model, N):
    P, every = oracle.matrix(model, N), np.arange(N + 1)
    mean, square = oracle.time_moments(P, [k for k in every if P[k, k] != 1])
    close(exact.consensus_time(model, N, k0=every), mean)
    close(exact.consensus_time_std(model, N, k0=every), root(square - mean**2))
    starts = np.array([oracle.binomial(N, Fraction(tenths, 10)) for tenths in (0, 3, 5, 10)])
    close(exact.consensus_time(model, N, [0, 0.3, 0.5, 1]), starts @ mean)
    close(exact.consensus_time_std(model, N, [0, 0.3, 0.5, 1]), root(starts @ square - (starts @ mean) ** 2))


@given(models(q=[0.25, 1], p=[0, 0.5, 0.75]), SMALL_N)
def test_disordering_time_and_its_deviation(model, N):
    mean, square = oracle.time_moments(oracle.matrix(model, N), range(N // 2 + 1, N + 1))
    close(exact.disordering_time(model, N), mean[N])
    close(exact.disordering_time_std(model, N), root(square[N] - mean[N] ** 2))


@given(models(q=[0], rule=KEEP_UNANIMITY), SMALL_N)
def test_exit_probability(model, N):
    P = oracle.matrix(model, N)
    close(exact.exit_probability(model, N, k0=range(N)), oracle.total(P, range(1, N), P[:, N])[:N])


@given(models(q=[0], rule=[rules.Majority(), rules.Voter()]), st.integers(9, 200))
def test_up_down_symmetry(model, N):
    chances = exact.exit_probability(model, N, k0=range(N + 1))
    close(chances + chances[::-1], 1)
    up, down = (exact.consensus_time(Model(model.sizes, 0.3, p, model.rule), N, k0=range(N + 1)) for p in (1, 0))
    close(up, down[::-1])


@pytest.mark.parametrize("N", [5, 1000, 6000])
def test_krapivsky_and_redner(N):
    """E(k) = 2^(3−N) Σ_{j ≤ k−2} C(N − 3, j), Phys. Rev. Lett. 90, 238701."""
    binomials = accumulate(range(N - 3), lambda value, j: value * (N - 3 - j) // (j + 1), initial=1)
    expected = [math.log(partial) - (N - 3) * math.log(2) for partial in accumulate(binomials)]
    logs = exact.exit_probability(Uniform(3), N, k0=range(2, N), log=True)
    np.testing.assert_allclose(logs, expected, rtol=0, atol=1e-10)


def test_the_voter_model():
    N, model, k = 5000, Model(Uniform(2), rule=rules.Voter()), 1500
    close(exact.exit_probability(model, N, k0=k), k / N)
    visits = [min(j, k) * (N - max(j, k)) / N * N * (N - 1) / (j * (N - j)) for j in range(1, N)]
    close(exact.consensus_time(model, N, k0=k), math.fsum(visits) / N)


def test_a_narrow_deviation_does_not_cancel():
    """The field alone turns the minus-agents one by one: a sum of geometric waits."""
    N, model = 10**6, Model(Uniform(1), q=1, p=1)
    chances = np.arange(1, N + 1) / N
    close(exact.consensus_time_std(model, N, k0=0), math.sqrt(np.sum((1 - chances) / chances**2)) / N, 1e-9)
    chances = chances[N // 2 :]
    deviation = math.sqrt(np.sum((1 - chances) / chances**2)) / N
    close(exact.disordering_time_std(Model(Uniform(1), q=1, p=0), N), deviation, 1e-9)


def test_a_time_beyond_floats():
    model, N = Model(Uniform(3), q=Fraction(1, 10**200), p=1), 12
    mean, square = oracle.time_moments(oracle.matrix(model, N), range(N))
    for observable, power in (
        (exact.consensus_time, mean[0] ** 2),
        (exact.consensus_time_std, square[0] - mean[0] ** 2),
    ):
        expected = math.log(power.numerator) - math.log(power.denominator)
        assert 2 * observable(model, N, k0=0, log=True) == pytest.approx(expected, abs=1e-10)
    with pytest.raises(ModelError, match="log=True"):
        exact.consensus_time(Model(Uniform(3), q=0.05, p=1), 20_000)


def test_the_unlikely_starts_of_a_metastable_time_count():
    model, N = Model(Uniform(3), q=0.05, p=1), 1000
    weights = oracle.binomial(N, Fraction(6, 10)).astype(float)
    close(exact.consensus_time(model, N, 0.6), weights @ exact.consensus_time(model, N, k0=range(N + 1)))


def test_a_probability_beyond_floats_is_not_zero():
    with pytest.raises(ModelError, match=r"10\^-3200.*log=True"):
        exact.exit_probability(Uniform(3), 20_000, k0=2000)


def test_true_zeros_and_infinities():
    assert exact.exit_probability(Uniform(5), 1000, k0=[0, 2, 1000]).tolist() == [0, 0, 1]
    assert exact.exit_probability(Geometric(mean=4), 400, k0=1, log=True) == -math.inf
    assert exact.consensus_time(Uniform(4), 4, k0=[0, 1, 2]).tolist() == [0, 0.25, math.inf]
    assert exact.consensus_time(Uniform(4), 4) == exact.consensus_time_std(Uniform(4), 4, k0=2) == math.inf
    assert exact.consensus_time_std(Uniform(4), 4, k0=1) == exact.exit_probability(Uniform(4), 4, k0=2) == 0


def test_parity_classes():
    """The count moves in steps of two, so the odd counts never reach an end."""
    pairs = rules.Rule(lambda n, l: {1: 0.5, 3: 0.5} if l in (1, 3) else {0: 0.5, 4: 0.5} if l == 2 else {l: 1})
    model = Model(Uniform(4), rule=pairs)
    assert np.isinf(exact.consensus_time(model, 10, k0=range(11))).tolist() == [k % 2 == 1 for k in range(11)]
    P = oracle.matrix(model, 10)
    close(exact.exit_probability(model, 10, k0=range(10)), oracle.total(P, range(2, 10, 2), P[:, 10])[:10])


def test_a_barrier_that_is_never_crossed():
    model = Model(Uniform(3), rule=rules.Rule(lambda n, l: {2: 1} if l == 3 else {3: 1}))
    assert exact.disordering_time(model, 3) == math.inf


EXTREMES = [
    lambda: exact.exit_probability(Geometric(mean=4), 500, k0=[2, 30, 250]),
    lambda: exact.consensus_time(Model(Geometric(mean=3.5), q=0.02, p=1), 500, k0=10),
    lambda: exact.disordering_time_std(Model(Geometric(mean=3.5), q=0.05), 500),
    lambda: exact.consensus_time(PowerLaw(14), 500),
    lambda: exact.stationary(Model(Geometric(mean=3.5), q=0.5, p=0.9), 500),
    lambda: exact.relaxation_rate(Model(Geometric(mean=3.5), q=0.05, p=0.6), 500),
]


@pytest.mark.parametrize("value", EXTREMES)
def test_the_cut_of_the_tail_does_not_show(value, monkeypatch):
    with_cut = value()
    monkeypatch.setattr(_accuracy, "first_cut", lambda sizes, N: N)
    close(with_cut, value(), 1e-10)


@pytest.mark.parametrize("sizes", [PowerLaw(2), Empirical({3: 5, 210: 1})])
def test_panels_agree_with_single_eliminations(sizes, monkeypatch):
    def values():
        disordering = exact.disordering_time(Model(sizes, 0.3), 613)
        return [*exact.exit_probability(sizes, 613, k0=[50, 300]), disordering, exact.consensus_time(sizes, 613)]

    in_panels = values()
    monkeypatch.setattr(_elimination, "BLOCKED_FROM", math.inf)
    close(in_panels, values())


@pytest.mark.parametrize("sizes", [Uniform(4), Empirical({1: 1, 2: 1, 7: 2}), PowerLaw(2.5, n_max=30)])
def test_majority_as_a_users_rule(sizes):
    rule = rules.Rule(lambda n, l: {l if 2 * l == n else n * (2 * l > n): 1})
    for observable, q in [
        (exact.consensus_time, 0),
        (lambda model, N: exact.exit_probability(model, N, 0.2), 0),
        (exact.disordering_time, 0.4),
        (exact.stationary, 0.4),
        (exact.relaxation_rate, 0.1),
    ]:
        close(observable(Model(sizes, q, rule=rule), 150), observable(Model(sizes, q), 150))


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (lambda: exact.consensus_time(Uniform(4), 1000, 0.7), 1.935531985775871),
        (lambda: exact.consensus_time(PowerLaw(2), 1000), 0.4211405633192518),
        (lambda: exact.consensus_time(Model(Uniform(3), q=0.05, p=1), 1000), 2.464777758623098e38),
        (lambda: exact.exit_probability(Geometric(mean=5), 1000, k0=400), 1.057777248272251e-8),
        (lambda: exact.disordering_time(Model(Geometric(mean=5), q=0.9), 1000), 0.8293259435587408),
    ],
)
def test_values_from_a_separate_solver(value, expected):
    close(value(), expected, 1e-9)


@pytest.mark.parametrize("N", [8, 9, 300, 301, 4001])
@pytest.mark.parametrize(
    "model", [Uniform(3), Uniform(4), Model(Uniform(4), rule=rules.QVoter(0)), Model(Uniform(2), rule=rules.Voter())]
)
def test_half_of_a_symmetric_chain_gives_the_exits_of_the_whole(model, N, monkeypatch):
    halved = exact.exit_probability(model, N, k0=np.arange(N + 1), log=True)
    monkeypatch.setattr("theory.exact._exit._by_halves", lambda *_: None)
    assert halved == pytest.approx(exact.exit_probability(model, N, k0=np.arange(N + 1), log=True), abs=1e-10)
