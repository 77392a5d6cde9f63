"""Every observable with zealots, against rational solves and published laws."""

from fractions import Fraction

import exact_oracle as oracle
import numpy as np
import pytest
from exact_oracle import RULES, ZEALOTS, models
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import betabinom

from theory import Geometric, Model, ModelError, Uniform, exact, rules

KEEP_UNANIMITY = [rule for rule in RULES if rule(3, 3) == {3: 1}]
SMALL_N = st.integers(10, 13)
few = settings(max_examples=10)


def close(actual, expected, rtol=1e-10):
    np.testing.assert_allclose(actual, np.array(expected, float), rtol=rtol)


@few
@given(models(q=[0.25], p=[1], rule=KEEP_UNANIMITY, zealots=[(0.2, 0)]), SMALL_N)
def test_consensus_time_and_its_deviation(model, N):
    counts = oracle.possible(model, N)
    mean, square = (moment[counts] for moment in oracle.time_moments(oracle.matrix(model, N), counts[:-1]))
    close(exact.consensus_time(model, N, k0=counts), mean)
    start = oracle.binomial(len(counts) - 1, Fraction(3, 10))
    close(exact.consensus_time(model, N, 0.3), start @ mean)
    close(exact.consensus_time_std(model, N, 0.3) ** 2, start @ square - (start @ mean) ** 2)


@few
@given(models(q=[0.25, 1], p=[0, 0.5], zealots=ZEALOTS), SMALL_N)
def test_disordering_starts_with_every_free_agent_at_plus(model, N):
    top = oracle.possible(model, N)[-1]
    mean, square = oracle.time_moments(oracle.matrix(model, N), range(N // 2 + 1, top + 1))
    close(exact.disordering_time(model, N), mean[top])
    close(exact.disordering_time_std(model, N) ** 2, square[top] - mean[top] ** 2)


@few
@given(models(q=[0.0625, 0.5], p=[0.5, 0.75], zealots=ZEALOTS), SMALL_N)
def test_the_steady_state(model, N):
    counts, chances = oracle.possible(model, N), np.zeros(N + 1)
    P = oracle.matrix(model, N)[np.ix_(counts, counts)]
    chances[counts] = oracle.stationary(P)
    first, second, fourth = (np.abs(2 * np.arange(N + 1) / N - 1) ** power @ chances for power in (1, 2, 4))
    close(exact.stationary(model, N), chances)
    close(exact.magnetisation(model, N), first)
    close(exact.susceptibility(model, N), N * (second - first**2))
    close(exact.binder_cumulant(model, N), 1 - fourth / (3 * second**2))
    close(exact.relaxation_rate(model, N), N * (1 - np.sort(np.linalg.eigvals(P.astype(float)).real)[-2]))


def test_the_voter_model_with_zealots_is_beta_binomial():
    """The numbers of zealots are the law's two parameters."""
    model = Model(Uniform(2), rule=rules.Voter(), zealots=(0.007, 0.003))
    close(exact.stationary(model, 1000), betabinom(990, 7, 3, loc=7).pmf(range(1001)), 1e-9)


def test_kirmans_ants_are_beta_binomial():
    """A gain has the chance (N − k)(e/2 + (1 − e) k/(N − 1))/N, which is (N − k)(k + a) up to a factor."""
    N, independence = 500, 0.01
    a = (N - 1) * independence / (2 * (1 - independence))
    model, law = Model(Uniform(2), rule=rules.QVoter(independence)), betabinom(N, a, a).pmf(range(N + 1))
    close(exact.stationary(model, N), law, 1e-9)
    close(exact.distribution(model, N, 1e5, k0=0), law, 1e-9)


def test_the_attractor_moves_with_the_zealots():
    model = Model(Uniform(1), q=1, p=0.5, zealots=(0.3, 0))  # c* = 0.3 + 0.7/2
    mean, _ = oracle.time_moments(oracle.matrix(model, 10), range(3, 7))
    close(exact.attractor_time(model, 10, k0=3), mean[3])


def test_zealots_who_can_never_win_a_group_leave_a_trap():
    assert exact.consensus_time(Model(Uniform(5), zealots=(0.02, 0)), 100, k0=[2, 100]).tolist() == [np.inf, 0]


def test_a_majority_of_minus_zealots_is_disorder_at_once():
    model = Model(Uniform(3), q=0.1, zealots=(0, 0.6))
    assert exact.disordering_time(model, 50) == exact.disordering_time_std(model, 50) == 0
    assert exact.survival(model, 50, 0, until="disorder") == 0


def test_a_time_beyond_floats():
    model, N = Model(Uniform(3), q=Fraction(1, 10**200), p=1, zealots=(Fraction(1, 12), 0)), 12
    mean = oracle.time_moments(oracle.matrix(model, N), range(1, N))[0][1]
    expected = float(oracle.mpmath.log(oracle.mpmath.mpf(mean.numerator) / mean.denominator))
    assert exact.consensus_time(model, N, k0=1, log=True) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: exact.consensus_time(model, 100), "no absorbing state"),
        (lambda model: exact.survival(model, 100, 1), "no absorbing state"),
        (lambda model: exact.exit_probability(model, 100, 0.5), "no zealots"),
        (lambda model: exact.time_course(model, 100, 1, k0=5), "zealots too"),
    ],
)
def test_senseless_requests(call, message):
    with pytest.raises(ModelError, match=message):
        call(Model(Uniform(3), zealots=(0.1, 0.1)))


def test_an_absorbed_population_has_no_fluctuation_whatever_the_tail():
    """The value 0 has no relative error to aim at, which must not call for groups of every size."""
    model = Model(Geometric(0.4), rule=rules.Voter(), zealots=(0.1, 0))
    assert (exact.magnetisation(model, 2500), exact.susceptibility(model, 2500)) == (1, 0)
