"""Stationary averages: their values, their error bars, and what they say when they cannot be trusted."""

import pickle

import numpy as np
import pytest
import sympy
from scipy import stats

import sim
from sim._simulator import average, job
from theory import Geometric, Model, ModelError, Poisson, PowerLaw, Uniform, exact, rules
from theory.symbols import l, n, t

NAMES = ["magnetisation", "susceptibility", "binder_cumulant"]
CRITICAL = Model(Uniform(3)).at_kappa(1)
NEARLY_UNANIMOUS = rules.Cases({l > n - 2: {n: 1}, l < 2: {0: 1}})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "model",
    [
        Model(Uniform(3), q=0.1),
        Model(Poisson(3, n_min=1), q=0.7, p=0.3),
        Model(Geometric(mean=4), q=0.2, p=0.7, zealots=(0.1, 0)),
        Model(Uniform(3), rule=rules.Contrarians(0.1)),
    ],
    ids=str,
)
def test_an_average_agrees_with_the_exact_level_to_a_percent(name, model):
    result, value = getattr(sim, name)(model, 100, seed=1), getattr(exact, name)(model, 100)
    sim.agree(result, value)
    assert result.stderr < 0.0125 * abs(value)


def deviations(name, model, N, seeds, precision):
    results = [getattr(sim, name)(model, N, seed=seed, precision=precision, workers=1) for seed in range(seeds)]
    value = getattr(exact, name)(model, N)
    return np.array([(result.mean - value) / result.stderr for result in results])


def assert_covers(z):
    """Their mean, their spread, and the share within two standard errors are those of Student's law."""
    assert abs(z.mean()) < 4.5 / np.sqrt(len(z))
    assert abs(z.std() / stats.t.std(31) - 1) < 4.5 / np.sqrt(2 * len(z))
    assert stats.binomtest(int(np.sum(abs(z) > 2)), len(z), 2 * stats.t.sf(2, 31)).pvalue > 1e-5


@pytest.mark.parametrize("name", NAMES)
def test_error_bars_cover_at_the_threshold(name):
    assert_covers(deviations(name, CRITICAL, 60, 100, 0.03))


@pytest.mark.long
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("kappa", [0.3, 0.9, 1, 1.5])
def test_error_bars_cover_in_each_phase(name, kappa):
    assert_covers(deviations(name, Model(Uniform(3)).at_kappa(kappa), 300, 400, 0.03))


def test_error_bars_allow_for_giant_groups_that_no_run_has_seen():
    model, N = Model(PowerLaw(3.5), q=0.8), 1000
    results = [sim.binder_cumulant(model, N, seed=seed, max_time=1000) for seed in range(20)]
    value = exact.binder_cumulant(model, N)
    assert np.median([result.mean for result in results]) > value / 2, "most runs miss what makes it negative"
    for result in results:
        sim.agree(result, value)


def test_the_noisy_voter_model_has_kirmans_law():
    """A minus-agent turns at the rate ε/2 + (1 − ε) k/(N − 1), which makes k beta-binomial."""
    N, noise = 50, 0.05
    shape = noise / 2 * (N - 1) / (1 - noise)
    law, m = stats.betabinom.pmf(range(N + 1), N, shape, shape), np.abs(np.linspace(-1, 1, N + 1))
    sim.agree(sim.magnetisation(Model(Uniform(2), rule=rules.QVoter(noise)), N, seed=2, precision=0.003), law @ m)


def test_it_finds_the_autocorrelation_time():
    """Under the field alone a lone agent is redrawn once a sweep, so m forgets as exp(−t)."""
    result = sim.magnetisation(Model(Uniform(1), q=1, p=0.9), 1000, seed=3)
    assert 0.55 < result.autocorrelation_time < 1.6 and result.burn_in > 10


def test_a_large_population_is_given_its_time_to_order():
    sim.agree(
        sim.magnetisation(Model(Uniform(3), q=0.3), 10**5, seed=4), exact.magnetisation(Model(Uniform(3), q=0.3), 10**5)
    )


def test_hysteresis_warns_and_gives_both():
    model = Model(Uniform(9), q=0.08, rule=NEARLY_UNANIMOUS)
    with pytest.warns(RuntimeWarning, match="hysteresis.* if ordered, .* if disordered"):
        result = sim.magnetisation(model, 10**4, seed=5, max_time=2e5)
    assert not result.starts_agree and "WARNING" in repr(result) and "hysteresis" in result._repr_html_()
    assert result.starts["ordered"].mean > 0.7 > 0.2 > result.starts["disordered"].mean
    assert all(abs(start.mean - result.mean) <= result.stderr * (1 + 1e-12) for start in result.starts.values())


def test_a_metastable_view_is_found_although_its_order_is_nearly_the_same():
    with pytest.warns(RuntimeWarning, match="hysteresis"):
        result = sim.magnetisation(Model(Uniform(3), q=0.1, p=0.499), 1000, seed=6, max_time=1e5)
    assert list(result.starts) == ["ordered", "disordered", "ordered at -1"]


@pytest.mark.parametrize(("model", "max_time"), [(CRITICAL, 2000), (Model(Uniform(3), q=1e-12), 1e4)], ids=str)
def test_too_little_work_warns(model, max_time):
    with pytest.warns(RuntimeWarning, match="limit of work"):
        assert sim.susceptibility(model, 10**4, seed=7, max_time=max_time).sweeps <= max_time


def test_the_seed_alone_decides_an_average():
    alone, shared = (sim.susceptibility(CRITICAL, 1000, precision=0.05, seed=8, workers=w) for w in (1, 3))
    assert (alone.mean, alone.stderr) == (shared.mean, shared.stderr)
    fresh = sim.magnetisation(CRITICAL, 30)
    assert pickle.loads(pickle.dumps(fresh)).mean == sim.magnetisation(CRITICAL, 30, seed=fresh.seed).mean


@pytest.mark.parametrize("workers", [1, 2])
def test_an_average_can_be_stopped(workers):
    task = job("magnetisation", CRITICAL, 10**6, max_time=1e12)
    assert average(task, 1, workers=workers, carry_on=lambda sweeps: sweeps < 100) is None


def test_progress(capsys):
    sim.magnetisation(CRITICAL, 30, progress=True)
    assert "sweeps" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": Uniform(3)}, "absorbing consensus"),
        ({"model": Model(Uniform(3), q=0.2, p=1)}, "absorbing consensus"),
        ({"model": Model(Uniform(3), zealots=(0.1, 0))}, "absorbing consensus"),
        ({"model": Model(Uniform(3), q=sympy.exp(-t))}, "time_course"),
        ({"precision": 0}, "precision = 0"),
        ({"precision": 5}, "precision = 5"),
        ({"runs": 3}, "runs = 3"),
        ({"max_time": -1}, "max_time = -1"),
    ],
    ids=str,
)
def test_bad_input(options, message):
    with pytest.raises(ModelError, match=message):
        sim.magnetisation(**{"model": CRITICAL, "N": 100} | options)


def test_a_few_runs_in_the_metastable_state_are_noticed():
    """From disorder, one run in ten falls to the weaker view. That hardly shows in the mean of that start."""
    model = Model(Uniform(3), q=0.1, p=0.6)
    with pytest.warns(RuntimeWarning, match="remember their start"):
        result = sim.magnetisation(model, 400, runs=128, max_time=1e6, seed=1, workers=1)
    assert abs(result.starts["ordered"].mean - exact.magnetisation(model, 400)) < 4 * result.starts["ordered"].stderr
