"""Shapes of results, and the requests that are refused."""

import tracemalloc

import numpy as np
import pytest

from theory import Geometric, Model, ModelError, PowerLaw, Uniform, exact, rules
from theory.exact._cost import affordable
from theory.symbols import q

NOISY = Model(Uniform(3), q=0.5)


def test_results_take_the_shape_of_the_starts():
    assert type(exact.consensus_time(Uniform(3), 1e2)) is float
    assert exact.exit_probability(Uniform(3), 100, np.full((2, 3), 0.4)).shape == (2, 3)
    assert exact.consensus_time_std(Uniform(3), 100, []).shape == exact.exit_probability(Uniform(3), 9, k0=[]).shape


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: exact.consensus_time(NOISY, 100), "no absorbing state"),
        (lambda: exact.exit_probability(Model(Uniform(3), q=0.5, p=1), 100, 0.5), "both k = 0 and k = N"),
        (lambda: exact.disordering_time(Uniform(3), 100), "never leaves"),
        (lambda: exact.stationary(Uniform(3), 100), "no single stationary"),
        (lambda: exact.relaxation_rate(Model(Uniform(3), q=0.5, p=1), 100), "absorbing consensus"),
        (lambda: exact.attractor_time(Uniform(3), 100), "absorbing consensus"),
        (lambda: exact.binder_cumulant(Model(Uniform(2), rule=rules.Rule(lambda n, l: {1: 1})), 2), "0/0"),
        (lambda: exact.consensus_time(Uniform(5), 4), "above N"),
        (lambda: exact.consensus_time(Uniform(3), None), "finite population"),
        (lambda: exact.consensus_time(Uniform(3), 10, k0=11), "k0"),
        (lambda: exact.consensus_time(Uniform(3), 10, 1.5), "c0"),
        (lambda: exact.exit_probability(Uniform(3), 10), "exactly one start"),
        (lambda: exact.disordering_time(Model(Uniform(3), q=q), 10), "free symbol q"),
        (lambda: exact.disordering_time(Model(PowerLaw(2), 0.5, rule=rules.Voter()), 5000), "n_max"),
    ],
)
def test_senseless_requests(call, message):
    with pytest.raises(ModelError, match=message):
        call()


@pytest.mark.parametrize(("sizes", "N"), [(Uniform(3), 10**12), (PowerLaw(2.5), 10**7)])
@pytest.mark.parametrize(
    "observable", [exact.disordering_time, exact.stationary, exact.relaxation_rate, exact.binder_cumulant]
)
def test_too_large_a_problem_is_refused_before_it_allocates(sizes, N, observable):
    tracemalloc.start()
    try:
        with pytest.raises(ModelError, match=r"GB of memory.*fokker_planck"):
            observable(Model(sizes, q=0.5), N)
        assert tracemalloc.get_traced_memory()[1] < 1e7
    finally:
        tracemalloc.stop()


def test_affordable():
    assert affordable(Uniform(3), 10**6, 1)
    assert affordable(Geometric(mean=10), 10**4, 5)
    assert affordable(PowerLaw(2), 1000, 1)
    assert not affordable(Uniform(3), 10**6, 1e-3)
    assert not affordable(PowerLaw(2), 10**5, 60)
    assert not affordable(Model(PowerLaw(2), rule=rules.Voter()), 3000, 1e6)
