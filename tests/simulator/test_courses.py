"""Time courses and survival curves."""

import pickle

import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure

import sim
from sim._simulator import driver, job
from sim._simulator.kernels import annealed
from theory import Geometric, Model, ModelError, Uniform, exact, random_hypergraph
from theory.symbols import t

NOISY = Model(Geometric(mean=4), q=0.2, p=0.3)
DRIVEN = Model(Uniform(3), q=0.4, p=(1 + sympy.cos(t)) / 2)


@pytest.mark.parametrize("model", [NOISY, DRIVEN, Model(Uniform(3)), Model(Uniform(3), zealots=(0.2, 0))], ids=str)
def test_a_time_course_agrees_with_the_exact_level(model):
    times = np.array([[3, 0], [0.2505, 3]])
    paths, expected = (
        sim.time_course(model, 500, times, 0.52, runs=5000, seed=1),
        exact.time_course(model, 500, times, 0.52),
    )
    sim.agree(paths, expected)
    assert paths.samples.shape == (5000, 2, 2) and np.array_equal(paths.times, times)
    assert np.array_equal(paths.samples[:, 0, 0], paths.samples[:, 1, 1])
    assert paths.std == pytest.approx(paths.samples.std(axis=0, ddof=1))


def test_one_time_gives_floats():
    paths, curve = sim.time_course(NOISY, 50, 1, runs=7, seed=1), sim.survival(Uniform(3), 50, 2, runs=7, seed=1)
    for value in (paths.times, paths.mean, paths.std, paths.stderr, curve.times, curve.mean, curve.stderr):
        assert type(value) is float
    assert paths.samples.shape == curve.samples.shape == (7,)
    assert np.isnan(
        [sim.time_course(NOISY, 50, 1, runs=1).stderr, sim.survival(Uniform(3), 50, 2, runs=1).stderr]
    ).all()


@pytest.mark.parametrize("quenched", [False, True])
def test_update_i_takes_the_field_at_i_over_N(quenched, monkeypatch):
    """The whole population is one group, and the field always acts. So k tells which way it last pointed."""
    monkeypatch.setattr(driver, "STRETCH", 7)
    everyone = random_hypergraph(Uniform(4), 4, 1, seed=1)
    model = Model(everyone, q=1, p=sympy.Piecewise((1, sympy.sin(7 * t) > 0), (0, True)))
    paths = sim.time_course(model, 4, np.arange(1, 60) / 4, runs=3, quenched=quenched)
    assert np.all(paths.samples == (np.sin(7 * np.arange(59) / 4) > 0))


def test_a_new_expression_compiles_nothing():
    for p in (sympy.exp(-t), sympy.Piecewise((0, t < 1), (1, True)), sympy.Min(t, 1)):
        sim.time_course(Model(Uniform(3), q=0.5, p=p), 30, [0, 2], runs=2)
    assert len(annealed.run_in_field.signatures) == 1


@pytest.mark.parametrize("model", [NOISY, DRIVEN], ids=str)
def test_the_seed_alone_decides_the_paths(model):
    alone, *shared = (sim.time_course(model, 9000, [1, 5], runs=300, seed=2, workers=w).samples for w in (1, 2, 5))
    assert all(np.array_equal(alone, other) for other in shared)
    assert np.array_equal(alone[:10], sim.time_course(model, 9000, [1, 5], runs=10, seed=2).samples)


def test_a_consensus_is_not_simulated_to_the_end_of_time():
    assert set(sim.time_course(Uniform(3), 1000, 1e15, runs=50, seed=3).samples) == {0, 1}
    assert sim.survival(Model(Uniform(3), q=sympy.exp(-t), p=1), 1000, 1e15, 0.9, runs=50, seed=3).mean == 0


@pytest.mark.parametrize(
    ("model", "until"),
    [
        (Model(Geometric(mean=4)), "consensus"),
        (Model(Uniform(3), q=sympy.Min(t / 4, 1), p=0), "consensus"),
        (Model(Uniform(3), q=0.7, zealots=(0.05, 0)), "disorder"),
        (DRIVEN, "disorder"),
    ],
    ids=str,
)
def test_survival_agrees_with_the_exact_level(model, until):
    times = [5, 0, 1.5, 2.5, 3.5]
    curve = sim.survival(model, 200, times, until=until, runs=10_000, seed=4)
    sim.agree(curve, exact.survival(model, 200, times, until=until))
    outcomes = job("survival", model, 200, times=times, until=until).outcomes(4, 0, 10_000)
    assert np.array_equal(outcomes.mean(axis=0), curve.mean)


def test_a_run_that_stops_at_t_has_not_survived_it():
    assert sim.survival(Uniform(3), 3, [0, 1 / 3], k0=1, runs=5).mean.tolist() == [1, 0]


def test_the_consensus_time_of_triples_has_a_gumbel_law():
    """From an unbalanced start only the last few agents are random, and each is turned at the rate 3."""
    times = sim.consensus_time(Uniform(3), 10**5, 0.7, runs=4000, seed=5).samples
    assert abs(times.std() / (np.pi / np.sqrt(54)) - 1) < 4.5 * np.sqrt(1.1 / 4000)  # its excess kurtosis is 12/5


def test_curves_show_themselves_and_pickle():
    times = [2, 0, 1]
    for curve in (sim.time_course(NOISY, 50, times, runs=20, seed=6), sim.survival(Uniform(3), 50, times, seed=6)):
        table = curve.to_frame()
        assert table["time"].tolist() == times and np.array_equal(table["stderr"], curve.stderr)
        assert np.array_equal(curve.plot(Figure().subplots()).lines[0].get_ydata(), curve.mean[[1, 2, 0]])
        assert curve._repr_png_().startswith(b"\x89PNG") and "at t = 2, the last of 3 times" in repr(curve)
        assert np.array_equal(pickle.loads(pickle.dumps(curve)).samples, curve.samples)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": [1, -1]}, "negative"),
        ({"times": np.inf}, "not finite"),
        ({"times": 1e20}, "2\\^61"),
        ({"times": np.arange(10**6), "runs": 10**8}, "memory"),
        ({"model": Model(Uniform(3), q=t / 2), "times": 3}, r"q = t/2 .* at t = 2\.01"),
        (
            {"model": Model(Uniform(3), q=sympy.Piecewise((2, abs(t - 1.01) < 0.001), (0.5, True))), "times": 10**4},
            "1.01",
        ),
        ({"model": Model(Uniform(3), zealots=(0.2, 0)), "k0": 5}, "from 20 to 100"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(options, message):
    with pytest.raises(ModelError, match=message):
        sim.time_course(**{"model": NOISY, "N": 100, "times": 1} | options)


def test_a_field_is_judged_up_to_the_last_time_asked_for():
    ramp = Model(Uniform(3), q=t / 1000, p=1)
    assert sim.survival(ramp, 100, 1000, 0.9, runs=5, seed=1).mean == 0
    with pytest.raises(ModelError, match="t = 1000"):
        sim.survival(ramp, 100, 2000, 0.9, runs=5, seed=1)
    with pytest.raises(ModelError, match="time_course"):
        sim.consensus_time(ramp, 100)
