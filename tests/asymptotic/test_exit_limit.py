"""The exit curve and the noise under heavy tails, against simulations, the exact level and SciPy's stable laws."""

import math
import warnings

import numpy as np
import pytest
import sympy
from leaping import Leaping, exit_chance
from scipy import integrate, special, stats
from sympy import Rational

import sim
import theory
from sim._presentation.cli import main
from theory import Empirical, Geometric, Model, ModelError, Poisson, PowerLaw, SizeLaw, Uniform, exact, rules
from theory.asymptotic import check_regime, consensus_time, disordering_time, exit_probability, leading, regimes
from theory.asymptotic._exit.shapes import Stable
from theory.symbols import N, alpha, n, t

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

RUNS = 8000
BY_FUNCTION = rules.Rule(lambda n, l: {n if 2 * l > n else 0 if 2 * l < n else l: 1})


def width(model, population):
    return float(leading("exit_width", model).subs(N, population))


def limit(model, population, leads):
    return exit_probability(
        model, population, k0=population // 2 + np.rint(leads * population).astype(int), law="limit"
    )


def assert_frequency(frequency, chance, runs=RUNS):
    assert abs(frequency - chance) < 4.5 * math.sqrt(chance * (1 - chance) / runs), (frequency, chance)


@pytest.mark.parametrize(
    ("exponent", "constant", "power"), [(1.5, 0.16843, "-1/3"), (2, 0.18196, "-1/3"), (2.75, 0.41565, "-3/7")]
)
def test_the_constants_of_the_width(exponent, constant, power):
    assert float(leading("exit_width", PowerLaw(exponent)) / N ** Rational(power)) == pytest.approx(constant, abs=1e-5)


@pytest.mark.parametrize(
    ("exponent", "eta"),
    [(0.5, 1), (0.5, 0.8), (1, 1), (1.5, 0.55), (2, "2/3"), (2.5, 1), (2.75, "4/7"), (2.9, 1), (3, 1), (3, 0.5)],
)
def test_plus_wins_three_runs_in_four_from_the_width(exponent, eta):
    eta, population = Rational(str(eta)), 10**60
    lead = width(PowerLaw(exponent, eta=eta), population)
    assert_frequency(exit_chance(lambda n: n**-exponent, 1e60, lead, cutoff=1e60 ** float(eta), runs=RUNS), 0.75)


@pytest.mark.parametrize(
    ("sizes", "weight"),
    [
        (PowerLaw(0.5), lambda n: n**-0.5),
        (PowerLaw(2), lambda n: n**-2),
        (PowerLaw(2.75), lambda n: n**-2.75),
        (SizeLaw((n + 2) ** -2.75, n_min=10), lambda n: (n + 2) ** -2.75 * (n >= 10)),
    ],
)
def test_the_whole_curve_is_that_of_the_runs(sizes, weight):
    leads = width(sizes, 10**18) * np.array([0.4, 1, 3])
    chances = limit(sizes, 10**18, leads)
    assert chances[1] == pytest.approx(0.75, abs=1e-5)
    for lead, chance in zip(leads[::2], chances[::2], strict=True):
        assert_frequency(exit_chance(weight, 1e18, lead, runs=RUNS), chance)


def test_the_leaping_runs_are_those_of_the_chain():
    """The last line shows that these runs can tell the erf law from the truth."""
    truth = exact.exit_probability(PowerLaw(2.75), 1000, k0=520)
    frequency = exit_chance(lambda n: n**-2.75, 1000, 0.02, runs=RUNS)
    assert_frequency(frequency, truth)
    with pytest.warns(RuntimeWarning), pytest.raises(AssertionError):
        assert_frequency(frequency, exit_probability(PowerLaw(2.75), 1000, k0=520))


@pytest.mark.parametrize("model", [PowerLaw(2), Model(PowerLaw(1.5), rule=rules.Majority("coin"))])
def test_the_exact_level_is_far_nearer_to_the_limit_than_to_the_erf_law(model):
    counts = np.arange(801)
    truth = exact.exit_probability(model, 800, k0=counts)
    with pytest.warns(RuntimeWarning):
        by_erf, by_limit = (exit_probability(model, 800, k0=counts, law=law) for law in ("erf", "limit"))
    assert np.abs(by_limit - truth).max() < np.abs(by_erf - truth).max() / 3


@pytest.mark.parametrize(("index", "skewness"), [(1.2, 1), (1.5, 0), (1.75, -1), (1.99, 0)])
def test_the_stable_law_is_scipys(index, skewness):
    x = np.array([-30, -3, -0.5, 0.1, 1, 8])
    assert 0.5 + Stable.curve(index, skewness)(x) == pytest.approx(stats.levy_stable.cdf(x, index, skewness), abs=1e-5)


@pytest.mark.parametrize("x", [0.05, 0.2, 0.6])
def test_the_curve_solves_its_integral_equation(x):
    def excess(x):
        return exit_probability(PowerLaw(2), 10**18, 0.5 + np.asarray(x) / 10**6, law="limit") - 0.5

    y = np.geomspace(1e-5, 1e8, 3001)
    up = special.ndtr(2 * x * np.sqrt(2 * y))
    change = up * excess(x + y.clip(0, 9)) + (1 - up) * excess(x - y.clip(0, 9)) - excess(x)
    below = 2 * change[0] / y[0]  # the integrand starts as y^(−1/2)
    gain = integrate.simpson(np.abs(change) / y, x=np.log(y))
    assert abs(below + integrate.simpson(change / y, x=np.log(y))) < 1e-3 * gain


@pytest.mark.parametrize(
    "model",
    [
        Uniform(3),
        Geometric(mean=20),
        Poisson(5),
        PowerLaw(3.5),
        PowerLaw(2, n_max=50),
        PowerLaw(2, eta=0.4),
        Model(PowerLaw(2), rule=rules.QVoter(0)),
    ],
)
def test_where_small_jumps_decide_the_limit_is_the_erf_law(model):
    assert exit_probability(model, 10**4, 0.505, law="limit") == exit_probability(model, 10**4, 0.505)


def test_the_width_of_the_erf_law_is_that_of_the_exact_level():
    lead = round(width(Geometric(mean=5), 40_000) * 40_000)
    assert exact.exit_probability(Geometric(mean=5), 40_000, k0=20_000 + lead) == pytest.approx(0.75, abs=0.002)


@pytest.mark.parametrize("sizes", [PowerLaw(2), PowerLaw(2, n_max=10**7), SizeLaw(stats.zipf(2))])
def test_the_default_warns_and_names_the_option(sizes):
    with pytest.warns(RuntimeWarning, match='give law="limit"'):
        assert exit_probability(sizes, 10**6, 0.502) == pytest.approx(0.589, abs=1e-3)
    assert exit_probability(sizes, 10**6, 0.502, law="limit") == pytest.approx(0.7705, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "population", "words"),
    [
        (SizeLaw(sympy.log(n) / n**2), 10**6, "no pure power"),
        (PowerLaw(2, n_max=10**5), 10**6, "large jumps"),
        (Empirical({3: 1000, 5000: 1}), 10**4, "large jumps"),
        (Model(PowerLaw(2), rule=BY_FUNCTION), 60, "only for strict majority"),
        (Model(Uniform(90), rule=BY_FUNCTION), 100, "large jumps"),
        (Model(PowerLaw(2), rule=rules.Majority("plus")), 10**6, "ties are biased"),
    ],
)
def test_an_unknown_limit_is_refused_and_the_default_warns(model, population, words):
    with pytest.raises(ModelError, match=words):
        exit_probability(model, population, 0.5, law="limit")
    with pytest.warns(RuntimeWarning, match=words):
        exit_probability(model, population, 0.5)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: exit_probability(PowerLaw(2), 100, 0.5, law="stable"), "is unknown"),
        (lambda: exit_probability(Model(PowerLaw(2), zealots=(0.1, 0)), 100, 0.5, law="limit"), "zealots"),
        (lambda: exit_probability(Model(PowerLaw(2), q=sympy.exp(-t)), 100, 0.5, law="limit"), "constant field"),
        (lambda: leading("exit_width", Model(PowerLaw(2), q=0.1)), "absorb"),
        (lambda: leading("exit_width", Model(PowerLaw(2.2), rule=rules.Majority("plus"))), "favours one side"),
        (lambda: leading("exit_width", PowerLaw(1.001)), "so near to 1"),
        (lambda: leading("exit_width", Model(PowerLaw(alpha), rule=rules.QVoter(0))), "need values"),
        (lambda: regimes("exit_width", eta=sympy.Symbol("eta")), "needs a value"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ModelError, match=words):
        call()


@pytest.mark.parametrize(
    ("exponent", "c0", "words"), [(2.49, 0.502, "so near to 5/2"), (3.05, 0.502, "so near to 3"), (2.75, 0.6, "upset")]
)
def test_the_limit_warns_where_it_is_no_guide(exponent, c0, words):
    with pytest.warns(RuntimeWarning, match=words):
        exit_probability(PowerLaw(exponent), 10**6, c0, law="limit")


def test_a_symbolic_alpha_has_every_width():
    law = leading("exit_width", PowerLaw(alpha))
    for value in map(Rational, ["1/2", "1", "2", "5/2", "11/4", "3", "4"]):
        assert float(law.subs({alpha: value, N: 10**6})) == pytest.approx(width(PowerLaw(value), 10**6), rel=1e-5)
    assert "upper quartile of the stable law" in theory.latex(regimes("exit_width"))


def test_the_check_and_the_command_take_the_width(capsys):
    assert main(["regimes", "exit_width", "--sizes", "powerlaw:2", "--power=-1/4"]) == 1  # that of the erf law
    assert "drifts as N^-0.0833" in capsys.readouterr().out
    assert check_regime("exit_width", Uniform(3), 0.33725 / sympy.sqrt(N))


@pytest.mark.parametrize(
    ("exponent", "eta"),
    [(2.75, 1), (2.75, 0.4), *(pytest.param(each, 1, marks=pytest.mark.long) for each in (2.6, 2.9, 3.5))],
)
def test_the_central_term_is_the_slope_of_the_time_to_escape(exponent, eta):
    sizes, populations = PowerLaw(exponent, eta=eta), (1e24, 1e48)
    short, long = (
        Leaping(lambda n: n**-exponent, size, size**eta, size**-0.5).run(0, 0.05, 1000, seed)[1]
        for seed, size in enumerate(populations)
    )
    span = math.log(populations[1] / populations[0])
    slope, error = (long - short).mean() / span, (long - short).std() / math.sqrt(1000) / span
    central = (consensus_time(sizes, N) - consensus_time(sizes, N, 0.7)) / sympy.log(N)
    papers = theory.consensus_prefactor(sizes) - theory.consensus_prefactor(sizes, balanced=False)
    assert abs(slope - float(sympy.cancel(central))) < 4.5 * error
    assert (abs(slope - float(papers)) < 4.5 * error) == (exponent > 3)


def disordering_slope(model, populations, runs):
    """λT against ln N, with its standard error."""
    estimates = [sim.disordering_time(model, size, runs=runs, seed=size) for size in populations]
    rates = [float(theory.mean_size(model, size)) for size in populations]
    span = math.log(populations[1] / populations[0])
    error = math.hypot(*(rate * estimate.stderr for rate, estimate in zip(rates, estimates, strict=True)))
    return (rates[1] * estimates[1].mean - rates[0] * estimates[0].mean) / span, error / span


@pytest.mark.long
@pytest.mark.parametrize(("sizes", "z"), [(PowerLaw(2.75), 3 / 7), (PowerLaw(1.5, eta=0.5), 1 / 4)])
def test_the_disordering_time_ends_at_the_true_noise(sizes, z):
    model = Model(sizes, q=1)
    assert disordering_time(model, 10**6) * float(theory.mean_size(sizes, 10**6)) == pytest.approx(z * math.log(1e6))
    slope, error = disordering_slope(model, (10**4, 10**6), 1500)
    assert abs(slope - z) < 4.5 * error < abs(slope - 0.5)


def test_the_disordering_time_has_the_same_noise_or_warns():
    model = Model(PowerLaw(2.75), q=0.9)
    papers = float(theory.disordering_prefactor(model, 10**6)) * math.log(1e6)
    assert disordering_time(model, 10**6) == pytest.approx(6 / 7 * papers)
    for unknown in (Model(PowerLaw(2), q=1), Model(PowerLaw(2.25), q=0.99)):
        with pytest.warns(RuntimeWarning, match="large groups set the noise"):
            disordering_time(unknown, 1000)


@pytest.mark.long
@pytest.mark.parametrize("exponent", [0.5, 1, 1.5, 2, 2.5, 2.75, 3, 4])
def test_every_width_passes_the_check(exponent):
    law = leading("exit_width", PowerLaw(exponent))
    assert check_regime("exit_width", PowerLaw(exponent)).holds
    assert check_regime("exit_width", PowerLaw(exponent), 1.03 * law).verdict == "fails"


@pytest.mark.long
@pytest.mark.parametrize(("exponent", "ties"), [(2, "keep"), (1.75, "coin"), (2.75, "plus")])
def test_the_simulator_closes_in_on_the_limit(exponent, ties):
    """Biased ties move the ridge off ½ and skew the law. At this N the corrections are still some 0.03."""
    model = Model(PowerLaw(exponent), rule=rules.Majority(ties))
    ridge = theory.fixed_points(model, 10**5)[1].c
    for lead in (-0.004, 0, 0.004):
        with warnings.catch_warnings(action="ignore"):
            chance = exit_probability(model, 10**5, ridge + lead, law="limit")
        sim.agree(sim.exit_probability(model, 10**5, ridge + lead, runs=2000, seed=1), chance, allowance=0.03)
