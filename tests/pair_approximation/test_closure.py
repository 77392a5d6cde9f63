"""The closure, against the same equations written member by member, and against its well-mixed limit."""

import itertools
import math
import warnings
from collections import Counter

import numpy as np
import pytest

import theory
from theory import Empirical, Geometric, Hypergraph, Model, ModelError, PowerLaw, Uniform, pair_approximation, rules
from theory.pair_approximation import _solve, _structure
from theory.symbols import q, t

MIXED = Empirical({3: 3, 4: 1, 7: 1})


def member_by_member(sizes, d, q, p):
    """m for one degree, from every configuration of a group and a Gauss rule for its age."""
    ages, weights = np.polynomial.laguerre.laggauss(150)
    u, w = 1.0, q / 2
    for _ in range(150):
        x = u / (u + w)
        y = [x + (s - x) * np.exp(-(d - 1) * (u + w) * ages) for s in (0, 1)]
        turned, held = np.zeros(2), np.zeros(2)
        for n, weight in sizes.items():
            chain, flips, views = np.zeros((n + 1, n + 1)), np.zeros((n + 1, 2)), np.zeros((n + 1, 2))
            for last, now in itertools.product({0, n // 2 * (1 - n % 2), n}, itertools.product((0, 1), repeat=n)):
                chance = weights @ math.prod(y[i < last] if v else 1 - y[i < last] for i, v in enumerate(now))
                l = sum(now)
                vote = n if 2 * l > n else 0 if 2 * l < n else l
                for after, branch in ((vote, 1 - q), (n, q * p), (0, q * (1 - p))):
                    chain[last, after] += chance * branch
                    flips[last] += chance * branch * np.array([max(after - l, 0), max(l - after, 0)])
                views[last] += chance * np.array([n - l, l])
            law = np.linalg.matrix_power(chain, 2048)[n]
            turned, held = turned + weight * law @ flips, held + weight * law @ views
        u, w = turned / held
    return (u - w) / (u + w)


def test_the_closure_is_that_of_every_configuration():
    sizes = {1: 1, 2: 1, 3: 2, 4: 2}
    expected = member_by_member(sizes, 3, 0.1, 0.7)
    for p in (0.7, 0.3):
        assert pair_approximation.magnetisation(Model(Empirical(sizes), q=0.1, p=p), degree=3) == pytest.approx(
            expected
        )


@pytest.mark.parametrize(("degree", "m"), [(4, 0.7428484215661701), ({2: 5, 4: 3, 20: 1}, 0.7679456671927063)])
def test_independent_values(degree, m):
    assert pair_approximation.magnetisation(Model(MIXED, q=0.15), degree=degree) == pytest.approx(m, rel=1e-7)


@pytest.mark.parametrize("sizes", [Uniform(4), MIXED, Geometric(mean=4)], ids=str)
def test_a_large_degree_is_well_mixed(sizes):
    q_c = float(theory.critical_q(sizes))
    assert pair_approximation.critical_q(sizes, degree=10**7) == pytest.approx(q_c, rel=1e-5)
    model = Model(sizes, q=0.2)
    well_mixed = 2 * float(theory.fixed_points(model)[-1].c) - 1
    assert pair_approximation.magnetisation(model, degree=10**7) == pytest.approx(well_mixed, rel=1e-5)


def test_order_vanishes_at_the_threshold_as_a_square_root():
    degree = {3: 2, 8: 1}
    q_c = pair_approximation.critical_q(MIXED, degree=degree)
    m = [pair_approximation.magnetisation(Model(MIXED, q=q_c - gap), degree=degree) for gap in (4e-6, 1e-6, -1e-6)]
    assert m[0] / m[1] == pytest.approx(2, rel=1e-3)
    assert m[2] == 0


def test_gathering_large_sizes_changes_little(monkeypatch):
    model = Model(PowerLaw(2.2, n_max=200), q=0.3)
    gathered = pair_approximation.magnetisation(model, degree=4)
    monkeypatch.setattr(_structure, "_SEPARATE", 200)
    separate = pair_approximation.magnetisation(model, degree=4)
    assert 0 < abs(gathered - separate) < 1e-3


def test_the_ends_of_the_field():
    m = [
        pair_approximation.magnetisation(Model(Uniform(3), q=q, p=p), degree=4)
        for q, p in [(0, 0.5), (1e-9, 0.5), (0.4, 0), (1, 0.6)]
    ]
    assert m == pytest.approx([1, 1, 1, 0.2])


def test_a_random_hypergraph_brings_its_degrees_and_no_warning():
    degree = {3: 400, 9: 200}
    hypergraph = theory.random_hypergraph(Uniform(3), 600, degree=degree, seed=1)
    with warnings.catch_warnings(action="error"):
        own = pair_approximation.critical_q(hypergraph)
    assert own == pytest.approx(pair_approximation.critical_q(Uniform(3), degree=degree))


def test_overlap_is_counted_and_warned_of():
    groups = [tuple((i + step) % 300 for step in range(4)) for i in range(300)]
    meetings = Counter(frozenset(pair) for group in groups for pair in itertools.combinations(group, 2))
    found = pair_approximation.overlap(Hypergraph(groups))
    assert found.observed == pytest.approx(sum(m * (m - 1) for m in meetings.values()) / meetings.total())
    assert found.random < 0.1
    with pytest.warns(UserWarning, match="share 1.33 further groups"):
        pair_approximation.critical_q(Hypergraph(groups))


@pytest.mark.parametrize(
    ("model", "degree", "cause"),
    [
        (Uniform(3), 0.5, "degree 0.5 is outside"),
        (Uniform(3), {0: 1, 4: 3}, "degree 0 is outside"),
        (Uniform(3), {4: -1}, "negative count"),
        (Uniform(3), {}, "holds no node"),
        (Uniform(3), "4", "degree"),
        (Uniform(3), None, "give degree="),
        (Uniform(3), 1, "too sparse to order"),
        (Model(Uniform(2), q=0.1), 5, "hold no majority"),
        (PowerLaw(2.2), 4, "n_max"),
        (Model(Uniform(3), rule=rules.Contrarians(0.1)), 4, "not Contrarians"),
        (Model(Uniform(3), zealots=(0.1, 0)), 4, "zealots"),
    ],
)
def test_refusals(model, degree, cause):
    with pytest.raises(ModelError, match=cause):
        pair_approximation.critical_q(model, degree=degree)


@pytest.mark.parametrize(("field", "cause"), [(q, "symbol"), (1 / (2 + t), "constant field")])
def test_the_magnetisation_needs_a_field_in_numbers(field, cause):
    with pytest.raises(ModelError, match=cause):
        pair_approximation.magnetisation(Model(Uniform(3), q=field), degree=4)


def test_a_closure_that_freezes_gives_no_number():
    with pytest.raises(ModelError, match="too sparse for them"):
        pair_approximation.magnetisation(Model(Uniform(5), q=0.001), degree=2)


def test_equations_that_do_not_settle_give_no_number(monkeypatch):
    monkeypatch.setattr(_solve, "_ROUNDING", -1.0)
    with pytest.raises(ModelError, match="do not converge"):
        pair_approximation.critical_q(Uniform(3), degree=4)
