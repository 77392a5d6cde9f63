"""The stationary distribution, the spectral gap and the time to the attractor."""

import math
from fractions import Fraction

import exact_oracle as oracle
import mpmath
import numpy as np
import pytest
from exact_oracle import models
from hypothesis import given, settings
from hypothesis import strategies as st

from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, exact, rules
from theory.exact import _stationary

NOISY = models(q=[0.0625, 0.5, 1], p=[0.5, 0.75])


def approx(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


@given(NOISY, st.integers(9, 14))
def test_stationary_distribution_and_its_moments(model, N):
    chances = oracle.stationary(oracle.matrix(model, N))
    m = np.array([abs(Fraction(2 * k, N) - 1) for k in range(N + 1)])
    first, second, fourth = (m**power @ chances for power in (1, 2, 4))
    assert exact.stationary(model, N) == approx(chances.astype(float))
    assert exact.magnetisation(model, N) == approx(float(first))
    assert exact.susceptibility(model, N) == approx(float(N * (second - first**2)))
    assert exact.binder_cumulant(model, N) == pytest.approx(float(1 - fourth / (3 * second**2)), abs=1e-12)


def test_tails_beyond_floats():
    model, N = Model(Uniform(1), q=1, p=0.25), 3000
    logs = [math.log(math.comb(N, k) * 3 ** (N - k)) - N * math.log(4) for k in range(0, N + 1, 50)]
    assert exact.stationary(model, N, log=True)[::50] == pytest.approx(logs, abs=1e-10)
    with pytest.warns(RuntimeWarning, match="log=True"):
        assert exact.stationary(model, N)[-1] == 0


def test_costly_tails_are_dropped_with_a_warning(monkeypatch):
    model, N = Model(Geometric(mean=3.5), q=0.8), 600
    full = np.exp(exact.stationary(model, N, log=True))
    monkeypatch.setattr(_stationary, "affordable", lambda *arguments, cut: False)
    with pytest.warns(RuntimeWarning, match="returned as 0"):
        chances = exact.stationary(model, N)
    assert full[chances == 0].max() < 1e-30
    assert chances[chances > 0] == approx(full[chances > 0])


def test_a_sharp_peak_keeps_its_susceptibility():
    N, p = 100, 1e-30
    assert exact.susceptibility(Model(Uniform(1), q=1, p=p), N) == approx(4 * p)


def test_one_absorbing_state_takes_everything():
    assert exact.stationary(Model(Uniform(3), q=0.01, p=1), 5000).tolist() == [0] * 5000 + [1]


@pytest.mark.parametrize("observable", [exact.stationary, exact.magnetisation, exact.relaxation_rate])
def test_two_closed_classes_have_no_single_distribution(observable):
    flip_both = rules.Rule(lambda n, l: {n - l: 1})
    with pytest.raises(ModelError, match="no single stationary distribution"):
        observable(Model(Uniform(2), rule=flip_both), 10)


@settings(max_examples=12)
@given(NOISY, st.integers(9, 11))
def test_the_gap_is_that_of_the_whole_spectrum(model, N):
    assert exact.relaxation_rate(model, N) == approx(oracle.slowest_mode(oracle.matrix(model, N)).real)


def test_a_gap_far_below_rounding():
    model = Model(Empirical({3: 2, 4: 1}), q=1e-30, p=0.6)
    assert exact.relaxation_rate(model, 14) == approx(oracle.slowest_mode(oracle.matrix(model, 14), 150).real)


def test_a_slowest_mode_that_oscillates():
    model = Model(Uniform(6), q=0.01, rule=rules.Rule(lambda n, l: {(l + 1) % (n + 1): 1}))
    mode = oracle.slowest_mode(oracle.matrix(model, 6))
    assert abs(mode.imag) > mode.real == approx(exact.relaxation_rate(model, 6))


def characteristic_sign(model, N, rate, digits):
    """The sign of det(1 − P − rate/N), by Gaussian elimination of the band at high precision."""
    context = mpmath.mp.clone()
    context.dps, reach, rows, sign = digits, int(model.sizes.largest(N)), [], 1
    for k in range(N + 1):
        row = {j: -context.mpf(x.numerator) / x.denominator for j, x in enumerate(oracle.row(model, N, k)) if x}
        row[k] += 1 - context.mpf(rate) / N
        for i in range(max(k - reach, 0), k):
            factor = row.pop(i, 0) / rows[i][i]
            row |= {j: row.get(j, 0) - factor * x for j, x in rows[i].items() if j > i}
        rows.append(row)
        sign *= context.sign(row[k])
    return sign


@pytest.mark.parametrize("q", [0.02, 0.13, 0.15, 0.17, 0.6], ids=lambda q: f"q={q}")
def test_the_gap_of_a_long_chain_through_the_spinodal(q):
    """The determinant is negative between the eigenvalue 0 and the gap, and changes sign there."""
    model, N = Model(Uniform(3), q=q, p=0.9), 400
    rate = exact.relaxation_rate(model, N)
    assert [characteristic_sign(model, N, rate * (1 + shift), 90) for shift in (-1e-9, 1e-9)] == [-1, 1]


def test_the_gap_with_long_jumps():
    assert exact.relaxation_rate(Model(PowerLaw(2), q=1, p=0.7), 300) == approx(
        float(sum(n * chance for n, chance in oracle.size_law(PowerLaw(2), 300).items()))
    )


def test_the_gap_tends_to_the_slope_of_the_drift():
    """At n = 3 and p = 1/2, −v′(1/2) = 3q − 3(1 − q)/2."""
    assert exact.relaxation_rate(Model(Uniform(3), q=0.5), 20_000) == approx(0.75, rel=1e-3)


def test_a_gap_beyond_floats_is_the_rate_of_switching():
    """A run that has reached the middle falls back half the time, and there are two wells to leave."""
    model, N = Model(Uniform(3), q=0.05), 10_000
    log_time = exact.disordering_time(model, N, log=True)
    assert exact.relaxation_rate(model, N, log=True) == pytest.approx(-log_time, abs=0.5)
    with pytest.raises(ModelError, match="log=True"):
        exact.relaxation_rate(model, N)


@pytest.mark.parametrize(
    ("model", "N", "levels"),
    [
        (Model(Uniform(3), q=1, p=0.7), 10, [7]),
        (Model(Uniform(3), q=1, p=0.7), 11, [7.7]),
        (Model(Uniform(3), q=0.1, p=0.6), 30, [28.5]),  # c* = 0.952
        (Model(Uniform(3), q=0.1, p=0.4), 30, [1.5]),
        (Model(Uniform(3), q=0.2), 30, [4.4, 25.6]),  # c* = 1/2 ± 1/√8
    ],
)
def test_attractor_time(model, N, levels):
    P, sides = oracle.matrix(model, N), np.sign(np.arange(N + 1)[:, None] - levels).sum(axis=1)
    stretches = {side for k, side in enumerate(sides) if k not in levels}
    mean = sum(oracle.time_moments(P, np.flatnonzero(sides == side))[0] for side in stretches)
    assert exact.attractor_time(model, N, k0=range(N + 1)) == approx(mean.astype(float))
    assert exact.attractor_time(model, N) == approx(float(oracle.binomial(N, Fraction(1, 2)) @ mean))


@pytest.mark.parametrize("N", [500, 501])
def test_disordering_is_the_way_to_the_mixed_attractor(N):
    model = Model(Uniform(5), q=0.7)
    assert exact.attractor_time(model, N, k0=N) == approx(exact.disordering_time(model, N))


def test_escape_from_a_metastable_state_takes_the_inverse_gap():
    model, N = Model(Uniform(3), q=0.1, p=0.6), 10_000
    log_time = exact.attractor_time(model, N, k0=0, log=True)
    assert log_time > 710
    assert exact.relaxation_rate(model, N, log=True) == pytest.approx(-log_time, abs=1e-9)
