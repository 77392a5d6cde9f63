"""The crossing of Binder's cumulant."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize

import sim
from theory import Model, ModelError, Uniform, exact, random_hypergraph, rules
from theory.symbols import l, n, q


def exact_crossing(model, small, large, bracket):
    def gap(q):
        return exact.binder_cumulant(replace(model, q=q), large) - exact.binder_cumulant(replace(model, q=q), small)

    return optimize.brentq(gap, *bracket, xtol=1e-5)


def test_the_threshold_of_triples():
    crossing = sim.critical_q(Model(Uniform(3), q=q), [500, 100], precision=0.006, seed=1)
    sim.agree(crossing, exact_crossing(Model(Uniform(3)), 100, 500, (0.3, 0.35)))
    assert crossing.stderr <= 0.006 and 0.15 < crossing.cumulant < 0.45
    assert list(crossing.curves) == [100, 500] and np.all(np.diff(crossing.curves[100].q) > 0)
    assert len(pickle.loads(pickle.dumps(crossing)).to_frame()) == 2 * len(crossing.curves[100].q)
    assert len(crossing.plot(Figure().subplots()).containers) == 2 and crossing._repr_png_().startswith(b"\x89PNG")


def test_zealots_three_sizes_and_any_workers():
    model = Model(Uniform(5), zealots=(0.1, 0.1))
    alone, shared = (sim.critical_q(model, [50, 100, 200], precision=0.015, seed=2, workers=w) for w in (1, 2))
    assert alone.mean == shared.mean
    sim.agree(alone, exact_crossing(model, 50, 200, (0.2, 0.45)))  # the middle size has no lever


@pytest.mark.long
@pytest.mark.parametrize(("degree", "threshold"), [(None, 1 / 3), (6, 0.278)])
def test_the_default_precision_with_thousands_of_agents(degree, threshold):
    if degree:
        crossing = sim.critical_q(
            [random_hypergraph(Uniform(3), N, degree=degree, seed=1) for N in (1000, 4000)], quenched=True, seed=1
        )
    else:
        crossing = sim.critical_q(Uniform(3), [1000, 4000], seed=1)
    assert crossing.stderr <= 0.003
    sim.agree(crossing, threshold, allowance=0.001)  # for the shift of a crossing at finite sizes


@pytest.mark.long
def test_error_bars_cover():
    value = exact_crossing(Model(Uniform(3)), 50, 200, (0.25, 0.4))
    results = [sim.critical_q(Uniform(3), [50, 200], precision=0.01, seed=seed) for seed in range(200)]
    z = np.array([(result.mean - value) / result.stderr for result in results])
    assert abs(z.mean()) < 4.5 / np.sqrt(200) and abs(z.std() - 1) < 4.5 / np.sqrt(400)


def test_fixed_groups_lose_their_order_sooner():
    hypergraphs = [random_hypergraph(Uniform(3), N, degree=4, seed=1) for N in (45, 240)]
    crossing = sim.critical_q(hypergraphs, quenched=True, precision=0.015, seed=3)
    assert 0.18 < crossing.mean < 0.28  # about 0.24 for large hypergraphs, and 1/3 well mixed


@pytest.mark.parametrize(
    ("model", "N", "message"),
    [
        (Uniform(2), [50, 200], "no crossing"),
        (Model(Uniform(8), rule=rules.Cases({l > n - 2: {n: 1}, l < 2: {0: 1}})), [250, 1000], "discontinuous"),
        (Model(Uniform(3), p=0.6), [50, 200], "favours one view"),
        (Model(Uniform(4), rule=rules.Majority("plus")), [50, 200], "favours one view"),
        (Uniform(3), 1000, "several sizes"),
        (Uniform(3), None, "several sizes"),
        (Uniform(3), [100], "two or more"),
        (Uniform(3), [100, 100, 200], "only once"),
        ([Uniform(3), Uniform(3)], None, "only a hypergraph"),
    ],
    ids=str,
)
def test_what_has_no_crossing(model, N, message):
    with pytest.raises(ModelError, match=message):
        sim.critical_q(model, N, seed=4)


def test_too_little_work_is_no_discontinuity():
    with pytest.raises(ModelError, match="raise max_time"):
        sim.critical_q(Uniform(3), [1000, 4000], max_time=300, seed=5)
