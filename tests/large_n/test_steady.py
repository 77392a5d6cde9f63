"""The stationary averages at both large-N levels."""

import math

import numpy as np
import pytest
import sympy
from scipy import integrate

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
    fokker_planck,
    rules,
)
from theory.symbols import N

AVERAGES = ("magnetisation", "susceptibility", "binder_cumulant")
LEVELS = pytest.mark.parametrize("level", [asymptotic, fokker_planck], ids=lambda level: level.__name__)
CRITICAL = Model(Uniform(3)).at_kappa(1)


def averages(level, model, N):
    return np.array([getattr(level, name)(model, N) for name in AVERAGES])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "model",
    [
        Model(Empirical({3: 3, 4: 1, 7: 1}), q=0.2),
        Model(Geometric(mean=4), q=0.8),
        Model(Poisson(3, n_min=1), q=0.5, p=0.7),
        Model(Uniform(3), q=0.1, p=0.4),
        Model(Uniform(5), rule=rules.Contrarians(0.1), zealots=(0.02, 0.1)),
        Model(Uniform(2), rule=rules.Voter(), zealots=(0.2, 0.1)),
        Model(Uniform(3), zealots=(0.25, 0.25)),
        CRITICAL,
    ],
    ids=str,
)
def test_the_exact_level_closes_in(model):
    true = {size: averages(exact, model, size) for size in (1000, 16_000)}
    for level in (asymptotic, fokker_planck):
        coarse, fine = (np.abs(averages(level, model, size) - true[size]) / (1 + true[size]) for size in true)
        assert np.all(fine < coarse / 2 + 1e-6)
        assert np.all(fine < 0.015)


def test_the_diffusion_against_its_quadrature():
    q, p, size = 0.3, 0.52, 200
    c = np.linspace(0, 1, 200_001)
    v = 3 * (1 - q) * c * (1 - c) * (2 * c - 1) + 3 * q * (p - c)
    D = (3 * c * (1 - c) + 9 * q * (p * (1 - c) ** 2 + (1 - p) * c**2) - v**2) / size
    density = np.exp(integrate.cumulative_trapezoid(2 * v / D, c, initial=0)) / D
    m1, m2, m4 = (np.trapezoid(density * np.abs(2 * c - 1) ** k) / np.trapezoid(density) for k in (1, 2, 4))
    expected = [m1, size * (m2 - m1**2), 1 - m4 / (3 * m2**2)]
    assert averages(fokker_planck, Model(Uniform(3), q=q, p=p), size) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("model", [CRITICAL, Model(Uniform(3), q=0.2), Model(Uniform(3), q=0.1, p=0.6)], ids=str)
def test_the_two_levels_meet_at_a_huge_N(model):
    assert averages(fokker_planck, model, 10**10) == pytest.approx(averages(asymptotic, model, 10**10), rel=1e-4)


def test_binders_cumulant_at_a_threshold():
    for sizes in (Uniform(3), Geometric(mean=5), PowerLaw(4)):
        found = asymptotic.binder_cumulant(Model(sizes).at_kappa(1), 10**6)
        assert found == pytest.approx(1 - math.gamma(0.25) ** 4 / (24 * math.pi**2), rel=1e-12)
    tricritical = Model(Uniform(6), rule=rules.QVoter(0.2))
    assert asymptotic.binder_cumulant(tricritical, 10**6) == pytest.approx(1 / 3)
    assert fokker_planck.binder_cumulant(tricritical, 10**10) == pytest.approx(1 / 3, rel=1e-3)


def test_a_formula_in_the_symbol_N():
    order = asymptotic.magnetisation(CRITICAL, N)
    assert sympy.limit(order, N, sympy.oo) == 0
    assert asymptotic.magnetisation(CRITICAL, None) == 0
    assert asymptotic.susceptibility(CRITICAL, None) == math.inf
    assert float(order.subs(N, 10**4)) == pytest.approx(asymptotic.magnetisation(CRITICAL, 10**4))


def test_near_a_threshold_the_limit_warns():
    with pytest.warns(RuntimeWarning, match="too small"):
        asymptotic.susceptibility(Model(Uniform(3)).at_kappa(1.01), 1000)


@LEVELS
def test_absorbing_states_as_at_the_exact_level(level):
    absorbed = Model(Uniform(3), q=0.05, p=1)
    assert averages(level, absorbed, 100) == pytest.approx(averages(exact, absorbed, 100))
    with pytest.raises(ModelError, match="no single stationary state"):
        level.magnetisation(Uniform(3), 100)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: asymptotic.magnetisation(Model(PowerLaw(2), q=0.5), 1000), "mean size"),
        (lambda: asymptotic.susceptibility(Model(PowerLaw(3), q=0.3), 1000), "second moment"),
        (lambda: asymptotic.binder_cumulant(Model(PowerLaw(3.8), q=0.9), 10**4), r"<n\^\(3\)>"),
        (lambda: fokker_planck.binder_cumulant(Model(PowerLaw(3.8), q=0.9), 10**4), r"<n\^\(3\)>"),
        (lambda: asymptotic.binder_cumulant(Model(PowerLaw(3.2)).at_kappa(1), N), r"<n\^\(5/2\)>"),
        (lambda: asymptotic.magnetisation(Model(PowerLaw(4), q=0.1, p=0.6), 1000), "one large group"),
        (lambda: asymptotic.magnetisation(Model(Uniform(3), q=0.1, p=0.501), 100), "equally deep"),
        (
            lambda: fokker_planck.magnetisation(Model(Uniform(2), rule=rules.Rule(lambda n, l: {n - l: 1})), 99),
            "parity",
        ),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ModelError, match=words):
        call()


@LEVELS
def test_only_public_names_are_offered(level):
    assert dir(level) == sorted(level.__all__)
