"""The diffusion's times and exits: against other integrations of its equations, and where it is not the limit."""

import math

import mpmath
import numpy as np
import pytest
from scipy import integrate

import theory
from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, asymptotic, exact, fokker_planck, rules

TRIPLES = Model(Uniform(3))
GALAM = Model(Uniform(4), rule=rules.Majority("minus"))
PARITY = Model(Uniform(3), rule=rules.MajorityMinority(0))
SPREADING = Model(Empirical({2: 1, 3: 1}), rule=rules.Majority("plus"))
METASTABLE = Model(Uniform(3), q=0.05, p=1)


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
@pytest.mark.filterwarnings("ignore:.*metastable")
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


@pytest.mark.filterwarnings("ignore:.*few agents")
def test_a_random_start_is_the_binomial_mean():
    weights = [math.comb(60, k) * 0.3**k * 0.7 ** (60 - k) for k in range(61)]
    fixed = fokker_planck.consensus_time(GALAM, 60, k0=np.arange(61))
    assert fokker_planck.consensus_time(GALAM, 60, 0.3) == pytest.approx(weights @ fixed, rel=1e-8)
    assert (fixed[0], fixed[-1]) == (0, 0)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fokker_planck.exit_probability(PARITY, 21, k0=7), "parity"),
        (lambda: fokker_planck.consensus_time(PARITY, 20), "parity"),
        (lambda: fokker_planck.consensus_time(Model(Empirical({2: 9, 3: 1}), rule=SPREADING.rule), 999, k0=2), "luck"),
        (lambda: fokker_planck.consensus_time(METASTABLE, 10**5), "log=True"),
        (lambda: fokker_planck.consensus_time(TRIPLES.sizes, 2), "above N = 2"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ModelError, match=words):
        call()


def test_a_conserved_parity_is_what_the_exact_level_finds():
    assert exact.exit_probability(PARITY, 21, k0=7) == 1
    assert exact.consensus_time(PARITY, 20) == math.inf


def test_an_exit_is_refused_only_near_an_unstable_end():
    model = Model(Uniform(3), rule=rules.MajorityMinority(0.5))
    with pytest.raises(ModelError, match="single agents"):
        fokker_planck.exit_probability(model, 200, k0=1)
    assert fokker_planck.exit_probability(model, 200, k0=60) == pytest.approx(exact.exit_probability(model, 200, k0=60))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fokker_planck.consensus_time(METASTABLE, 1000, 0.1), r"truth is about exp\(0.0913 N\)"),
        (lambda: fokker_planck.disordering_time(Model(Uniform(3), q=0.2), 1000), "misjudges"),
        (lambda: fokker_planck.consensus_time(TRIPLES, 1000, k0=2), "few agents"),
        (lambda: fokker_planck.exit_probability(PowerLaw(2), 1000, 0.51), "rough guide"),
    ],
)
def test_a_rough_guide_comes_with_a_warning_at_the_callers_line(call, words):
    with pytest.warns(RuntimeWarning, match=words) as caught:
        call()
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
def test_a_shallow_trap_is_no_rare_event():
    model = TRIPLES.at_kappa(0.97)
    assert fokker_planck.disordering_time(model, 4000) == pytest.approx(exact.disordering_time(model, 4000), rel=0.02)


@pytest.mark.parametrize(
    ("name", "model", "early"),
    [
        ("consensus_time", Model(Uniform(3), zealots=(0.3, 0)), 0.94 / 3),
        ("disordering_time", Model(Uniform(3), q=0.2, zealots=(0.2, 0.2)), 0),
    ],
)
def test_times_with_zealots(name, model, early):
    found, true = (getattr(level, name)(model, 10**4) for level in (fokker_planck, exact))
    assert found + early == pytest.approx(true, rel=0.005)
