import pytest

from sim._studies.sweep import driver, executors
from theory import Geometric, Model, PowerLaw, Uniform, random_hypergraph, rules


@pytest.fixture
def small_blocks(monkeypatch):
    """At N = 100 a block then holds 50 runs."""
    monkeypatch.setattr(driver, "AGENTS", 5000)


@pytest.fixture
def computed(monkeypatch):
    """The (level, N, runs) of every block that this process computes."""
    calls, compute = [], driver.compute

    def spy(point, seed, runs, *rest):
        calls.append((point.level, point.N, runs))
        return compute(point, seed, runs, *rest)

    monkeypatch.setattr(driver, "compute", spy)
    monkeypatch.setattr(executors, "compute", spy)
    return calls


@pytest.fixture
def mixed():
    """A sweep of everything that has to travel to a worker: a user's rule, a hypergraph, and a refusal."""
    majority = rules.Rule(lambda n, l: {l: 1} if 2 * l == n else {n * (2 * l > n): 1})
    hypergraph = random_hypergraph(Uniform(3), 100, 2000, seed=1)
    return {
        "models": [PowerLaw(4.5), Model(Geometric(mean=4, n_max=7), rule=majority), hypergraph, Uniform(101)],
        "N": 100,
        "observables": "disordering_time",
        "levels": ["fokker_planck", "exact", "sim"],
        "kappa": 1.2,
        "quenched": [False, True],
        "runs": 120,
        "seed": 1,
    }
