"""The closure beside quenched runs. `pytest -m long -s` on this file prints the errors that the manual gives."""

import pytest

import sim
from theory import Geometric, Model, Uniform, asymptotic, pair_approximation, random_hypergraph

N = 12_000
SCALE_FREE = {d: 3 * round(N * d**-2.5) for d in range(2, 41)}


def gains(measured, closure, well_mixed):
    """Whether the closure removes three quarters of the error of the well-mixed theory."""
    print(
        f"\nsimulated {measured.mean:.4f} ± {measured.stderr:.4f}, closure {closure:.4f}, well mixed {well_mixed:.4f}"
    )
    return abs(closure - measured.mean) < abs(well_mixed - measured.mean) / 4 + 4 * measured.stderr


def order_gains(sizes, degree, q, nodes):
    model = Model(random_hypergraph(sizes, nodes, degree=degree, seed=1), q=q)
    measured = sim.magnetisation(model, nodes, quenched=True, precision=0.002, seed=1)
    return gains(measured, pair_approximation.magnetisation(model), asymptotic.magnetisation(model, nodes))


def test_the_order_of_triples():
    assert order_gains(Uniform(3), 4, 0.18, 3000)


@pytest.mark.long
@pytest.mark.parametrize(
    ("sizes", "degree", "q"),
    [
        (Uniform(3), 4, 0.18),
        (Uniform(5), 4, 0.25),
        (Geometric(mean=5, n_max=20), 4, 0.25),
        (Uniform(3), SCALE_FREE, 0.2),
    ],
    ids=["triples", "fives", "geometric", "scale-free"],
)
def test_the_order(sizes, degree, q):
    assert order_gains(sizes, degree, q, sum(degree.values()) if isinstance(degree, dict) else N)


@pytest.mark.long
@pytest.mark.parametrize("degree", [3, 4, 6])
def test_the_threshold_of_triples(degree):
    hypergraphs = [random_hypergraph(Uniform(3), nodes, degree=degree, seed=1) for nodes in (600, 2400)]
    measured = sim.critical_q(hypergraphs, quenched=True, seed=1)
    assert gains(measured, pair_approximation.critical_q(Uniform(3), degree=degree), 1 / 3)
