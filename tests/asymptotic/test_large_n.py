"""Fixed points, the asymptotic level and the Fokker–Planck level."""

import math

import mpmath
import numpy as np
import pytest
from scipy import integrate

import theory
from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, asymptotic, exact, fokker_planck, rules

TRIPLES = Model(Uniform(3))
GALAM = Model(Uniform(4), rule=rules.Majority("minus"))


def test_the_leading_laws():
    log = math.log(1e5)
    assert asymptotic.consensus_time(TRIPLES, 1e5, [0, 0.5, 0.7]) == pytest.approx([0, 2 * log / 3, log / 3])
    assert asymptotic.consensus_time(Model(Uniform(5), q=0.4, p=0), 1e5) == pytest.approx(log / 5)
    assert asymptotic.disordering_time(TRIPLES.at_kappa(1.2), 1e5) == pytest.approx(log / 0.6)
    assert asymptotic.exit_probability(TRIPLES, 200, k0=[90, 100]) == pytest.approx([math.erfc(1) / 2, 0.5])
    heavy = float(theory.consensus_prefactor(PowerLaw(1.5), 1e5))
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
        (lambda: fokker_planck.consensus_time(Model(Uniform(3), q=0.05, p=1), 10**5), "log=True"),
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


def triples(q, p, N):
    """The drift and the diffusion at n = 3, written out by hand."""

    def v(c):
        return 3 * (1 - q) * c * (1 - c) * (2 * c - 1) + 3 * q * (p - c)

    return v, lambda c: (3 * c * (1 - c) + 9 * q * (p * (1 - c) ** 2 + (1 - p) * c**2) - v(c) ** 2) / N


@pytest.mark.parametrize(
    ("q", "p", "N", "wall", "start", "goal"),
    [
        (0, 0.5, 200, 0.5, 0.6, 0.995),
        (0.05, 1, 100, 0, 0.2, 0.99),
        (0.4, 0.5, 1000, 1, 1, 0.5),
        (0.3, 0, 10**6, 1, 0.9, 1e-6),
    ],
)
def test_the_time_against_a_stiff_integrator(q, p, N, wall, start, goal):
    """From a reflecting wall, g = −T′ obeys g′ = 2(1 − v g)/D."""
    v, D = triples(q, p, N)
    path = integrate.solve_ivp(
        lambda c, y: [2 * (1 - v(c) * y[0]) / D(c), y[0]],
        (wall, goal),
        [0, 0],
        "LSODA",
        [start, goal],
        rtol=1e-11,
        atol=1e-14,
    )
    model = Model(Uniform(3), q=q, p=p)
    found = (
        fokker_planck.disordering_time(model, N)
        if goal == 0.5
        else fokker_planck.consensus_time(model, N, k0=round(start * N))
    )
    assert found == pytest.approx(path.y[1, 1] - path.y[1, 0], rel=1e-6)


@pytest.mark.parametrize(("N", "k0"), [(50, 20), (1000, 100), (10**9, 499_980_000), (10**9, 499_700_000)])
def test_the_exit_probability_against_the_quadrature(N, k0):
    """At n = 3 and q = 0, 2v/D is 4Nδ/(1 − 3δ² + 12δ⁴), whose integral is an arctangent."""
    ctx = mpmath.MPContext()
    ctx.dps = 30

    def weight(delta):
        return ctx.exp(
            -4 * N * (ctx.atan((24 * delta**2 - 3) / ctx.sqrt(39)) + ctx.atan(3 / ctx.sqrt(39))) / ctx.sqrt(39)
        )

    def beyond(delta):
        edges = [delta + step / (4 * N * delta + N**0.5) for step in (0, 1, 3, 10, 30, 100)]
        return weight(delta) * ctx.quad(lambda d: weight(d) / weight(delta), [e for e in edges if e < 0.5] + [0.5])

    expected = beyond(ctx.mpf(N - 2 * k0) / (2 * N)) / (2 * beyond(ctx.zero))
    assert fokker_planck.exit_probability(TRIPLES, N, k0=k0) == pytest.approx(float(expected), rel=1e-6, abs=0)


@pytest.mark.parametrize("sizes", [Uniform(3), Geometric(mean=5)], ids=str)
def test_a_billion_agents_against_order_two(sizes):
    """A diffusion that stops one agent from the end is early by (γ + e² E₁(2))/μ."""
    early = (np.euler_gamma + math.e**2 * float(mpmath.e1(2))) / float(theory.mean_size(sizes))
    expected = asymptotic.consensus_time(sizes, 10**9, [0.5, 0.7], order=2) - early
    assert fokker_planck.consensus_time(sizes, 10**9, [0.5, 0.7]) == pytest.approx(expected, rel=1e-6)
    model = Model(sizes).at_kappa(1.2)
    assert fokker_planck.disordering_time(model, 10**9) == pytest.approx(
        asymptotic.disordering_time(model, 10**9, order=2), rel=1e-6
    )


def test_a_random_start_is_the_binomial_mean():
    weights = [math.comb(60, k) * 0.3**k * 0.7 ** (60 - k) for k in range(61)]
    fixed = fokker_planck.consensus_time(GALAM, 60, k0=np.arange(61))
    assert fokker_planck.consensus_time(GALAM, 60, 0.3) == pytest.approx(weights @ fixed, rel=1e-8)
    assert (fixed[0], fixed[-1]) == (0, 0)


@pytest.mark.parametrize("N", [10**6, 10**12, 10**18])
def test_order_two_is_the_same_at_both_ends(N):
    low, high = asymptotic.consensus_time(TRIPLES, N, k0=[5, N - 5], order=2)
    assert [low, high] == pytest.approx([sum(1 / k for k in range(1, 6)) / 3] * 2, rel=1e-9)
