"""The survival from its generating function, against stepping and against closed forms."""

import math

import exact_oracle as oracle
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from theory import Empirical, Model, Uniform, exact, rules
from theory.exact import _courses, _inversion
from theory.exact._band import Region, transitions
from theory.exact._generating import GeneratingFunction
from theory.exact._jumps import JumpLaw

TRIPLES = Uniform(3)
FLIP_ONE = rules.Rule(lambda n, l: {1 - l: 1})
"""Ehrenfest's urn: k changes by ±1 in every update, so a run ends only at every second one."""


@pytest.fixture
def both(monkeypatch):
    """The survival with inversion wherever it converges, the share of its times that it took, and that by evolution."""

    def survivals(*arguments, **options):
        shares = []

        def inverted(*given):
            estimates = _inversion.inverted(*given)
            shares.append(np.mean(~np.isnan(estimates.values)))
            return estimates

        with monkeypatch.context() as patch:
            patch.setattr(_courses, "inverted", inverted)
            for module in (_courses, _inversion):
                patch.setattr(module, "affordable_points", lambda work, updates, times: updates)
            quick = exact.survival(*arguments, **options)
        with monkeypatch.context() as patch:
            patch.setattr(_courses, "affordable_points", lambda *_: 0)
            return quick, shares[0], exact.survival(*arguments, **options)

    return survivals


@given(oracle.models(), st.integers(9, 16))
def test_the_generating_function_is_the_resolvent(model, N):
    P, start = oracle.matrix(model, N)[1:N, 1:N].astype(float), np.linspace(0, 1, N - 1)
    G = GeneratingFunction(transitions(JumpLaw.of(model, N), Region(N, range(1, N)), np.float64), start)
    points = np.array([0.9, 0.95j, -0.3 + 0.8j])
    expected = [start @ np.linalg.solve(np.eye(N - 1) - z * P, np.ones(N - 1)) for z in points]
    np.testing.assert_allclose(G(np.log(points)), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("model", "last", "start"),
    [
        (TRIPLES, 60, {}),
        (TRIPLES, 6, {"c0": 0.7}),
        (TRIPLES, 30, {"k0": 1}),
        (Empirical({2: 1, 3: 1, 7: 1}), 8, {}),
        (Model(TRIPLES, q=0.4), 40, {"until": "disorder"}),
        (Model(TRIPLES, q=0.05, p=1), 20, {}),
        (Model(Uniform(4), q=0.3, p=0), 10, {"c0": 0.9}),
        (Model(TRIPLES, zealots=(0.2, 0)), 40, {"c0": 0}),
        (Model(Uniform(4), rule=rules.Rule(lambda n, l: {0: 0.5, 4: 0.5} if l == 2 else {l: 1})), 30, {}),
    ],
    ids=str,
)
def test_inversion_keeps_its_relative_accuracy_from_the_first_update_to_the_far_tail(both, model, last, start):
    times = [*np.linspace(last, 0, 30), 0.001, 0.01, 0.1]
    inverted, share, stepped = both(model, 1000, times, **start)
    assert share > 0.6
    np.testing.assert_allclose(inverted, stepped, rtol=1e-8)


def test_a_sharp_front(both):
    """The field turns the agents one by one, and half have turned at ln 2 sweeps, to within one percent."""
    inverted, share, stepped = both(Model(Uniform(1), q=0.9, p=0), 8000, np.linspace(0.5, 0.9, 41), until="disorder")
    assert share > 0.9
    np.testing.assert_allclose(inverted, stepped, rtol=1e-8)


def test_a_periodic_chain_is_not_inverted(both, monkeypatch):
    arguments = Model(Uniform(1), rule=FLIP_ONE), 1000, np.arange(2000, 2006) / 1000
    inverted, share, stepped = both(*arguments, until="disorder")
    assert share == 0
    assert (np.diff(inverted) < -1e-6).tolist() == [False, True, False, True, False]
    monkeypatch.setattr(_inversion, "_dephasing_time", lambda band: 0)
    assert np.abs(both(*arguments, until="disorder")[0] - stepped).max() > 1e-5


def test_a_nearly_periodic_chain_is_not_inverted_before_it_forgets_its_phase(both):
    arguments = Model(Uniform(1), q=1e-3, rule=FLIP_ONE), 1000, [2, 2.001, 3, 150]
    inverted, share, stepped = both(*arguments, until="disorder")
    assert share == 0.25
    np.testing.assert_allclose(inverted, stepped, rtol=1e-8)


def test_a_wait_of_very_many_updates_is_exponential():
    model, N = Model(TRIPLES, q=0.25), 2000
    mean, multiples = exact.disordering_time(model, N), np.array([0.1, 1, 10])
    assert 1e11 < mean < 1e14
    np.testing.assert_allclose(exact.survival(model, N, mean * multiples, until="disorder"), np.exp(-multiples), 1e-8)


def test_a_tail_that_cannot_be_resolved_is_zero_with_a_warning(both, monkeypatch):
    monkeypatch.setattr(_courses, "_PATIENCE", 0)
    with pytest.warns(RuntimeWarning, match="absolute error"):
        inverted, _, stepped = both(TRIPLES, 1000, [3, 40], k0=1)
    assert inverted.tolist() == [pytest.approx(stepped[0], rel=1e-9), 0]


def test_a_tail_beyond_floats_is_zero():
    assert exact.survival(TRIPLES, 3000, [1e3, 1e9]).tolist() == [0, 0]


def test_the_consensus_time_of_triples_is_gumbel():
    """The last minus-agents die out independently at the rate 3, so P(T ≤ t) = exp(−A e^(−3t)) as N → ∞."""
    N, times = 20_000, np.linspace(2.5, 9, 651)
    survival = exact.survival(TRIPLES, N, times, 0.7)
    mean = times[0] + np.trapezoid(survival, times)
    deviation = math.sqrt(times[0] ** 2 + np.trapezoid(2 * times * survival, times) - mean**2)
    assert mean == pytest.approx(exact.consensus_time(TRIPLES, N, 0.7), rel=1e-4)
    assert deviation == pytest.approx(math.pi / math.sqrt(54), rel=2e-3)
    mode = brentq(lambda time: np.interp(time, times, survival) - 1 + 1 / math.e, 3, 6)
    np.testing.assert_allclose(survival, -np.expm1(-np.exp(-3 * (times - mode))), atol=2e-3)
