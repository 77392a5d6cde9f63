import itertools
import math
import pickle
from collections import Counter

import numpy as np
import pytest
from IPython.lib.pretty import pretty
from scipy.stats import chisquare

import sim
import theory
from theory import Empirical, Geometric, Hypergraph, Model, ModelError, PowerLaw, Uniform, random_hypergraph
from theory._parts.stub_matching import seat
from theory.symbols import n

LEVEL = 1e-4  # of each chi-squared test


def test_a_hypergraph_is_its_groups_in_any_order():
    hypergraph = Hypergraph([(3, 1, 2, 1), (), ("b", 2), (1, 2, 3)])
    assert (hypergraph.N, dict(hypergraph.weights)) == (4, {2: 1, 3: 2})
    assert hypergraph.groups == ((1, 2, 3), (2, "b"), (1, 2, 3))
    assert {hypergraph} == {Hypergraph([(2, "b"), (1, 2, 3), (2, 3, 1)])}
    assert hypergraph != Hypergraph([(1, "b"), (1, 2, 3), (1, 2, 3)])
    assert hypergraph != Empirical(hypergraph.weights)
    assert pickle.loads(pickle.dumps(Model(hypergraph))) == Model(hypergraph)


def test_components():
    hypergraph = Hypergraph([(0, 1, 2), (3, 4, 5), (0, 1, 2), (7, 8, 9), (5, 6, 7)])
    largest = hypergraph.largest_component()
    assert (hypergraph.is_connected, largest.is_connected) == (False, True)
    assert largest.groups == ((3, 4, 5), (7, 8, 9), (5, 6, 7))
    assert Hypergraph([(4, 5, 6), (1, 2, 3)]).largest_component().nodes == (1, 2, 3)
    assert "2 components" in hypergraph._repr_html_()


@pytest.mark.parametrize("groups", [[], [()], "abc", 3, [(1, None)], [[[1], [2]]]])
def test_what_is_no_list_of_groups_is_refused(groups):
    with pytest.raises(ModelError):
        Hypergraph(groups)


@pytest.mark.parametrize("N", [7, 12], ids=["by shuffling", "by drawing again"])
def test_random_groups_are_uniform_subsets(N):
    counts = Counter(random_hypergraph(Uniform(3), N, 20_000, seed=1).groups)
    assert len(counts) == math.comb(N, 3)
    assert chisquare(list(counts.values())).pvalue > LEVEL


def test_random_sizes_follow_the_law_cut_at_N():
    weights = random_hypergraph(Geometric(0.5), 6, 15_000, seed=2).weights
    assert chisquare([weights[size] for size in (3, 4, 5, 6)], [8000, 4000, 2000, 1000]).pvalue > LEVEL


def test_the_seed_fixes_the_hypergraph_and_unused_nodes_are_left_out():
    first, again, other = (random_hypergraph(Uniform(3), 10**9, 5, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert first.N == 15


@pytest.mark.parametrize(
    ("sizes", "N", "groups", "seed", "message"),
    [
        ({3: 1}, 10, 5, 1, "no distribution"),
        (Uniform(n), 10, 5, 1, "free symbol n"),
        (Uniform(11), 10, 5, 1, "above N = 10"),
        (Uniform(3), 10, 0, 1, "number of groups = 0"),
        (Uniform(10**6), 10**7, 1000, 1, "above the limit"),
        (Uniform(3), 10, 5, -1, "no seed"),
    ],
)
def test_bad_requests_for_a_random_hypergraph(sizes, N, groups, seed, message):
    with pytest.raises(ModelError, match=message):
        random_hypergraph(sizes, N, groups, seed=seed)


def test_the_display_says_that_the_theory_is_well_mixed():
    hypergraph = Hypergraph([(1, 2, 3)])
    derivation = theory.derive("mean_size", hypergraph)
    report = sim.check(hypergraph, 3, runs=10, seed=1, observables="consensus_time", quenched=False)
    results = Model(hypergraph)._repr_latex_(), theory.latex(hypergraph), repr(derivation), repr(report)
    for shown in hypergraph._repr_html_(), pretty(hypergraph), *results:
        assert "well mixed" in " ".join(shown.split()) and "quenched=True" in shown


@pytest.mark.parametrize(
    ("sizes", "counts"),
    [
        (Uniform(3), {6: 300}),
        (Geometric(mean=8), {1: 100, 4: 150, 40: 3}),
        (PowerLaw(1.5), {5: 400}),
        (Uniform(20), {7: 20}),  # every group holds every node
        (Uniform(3), {300: 1, 2: 300}),  # one node is in every group
        (Empirical({3: 1000, 4: 1}), {4: 100}),  # needs the rare size
    ],
)
def test_each_node_has_its_degree_exactly(sizes, counts):
    hypergraph = random_hypergraph(sizes, sum(counts.values()), degree=counts, seed=1)
    memberships = Counter(node for group in hypergraph.groups for node in set(group))
    assert Counter(memberships.values()) == counts
    assert hypergraph.degrees == memberships
    assert hypergraph == random_hypergraph(sizes, hypergraph.N, degree=counts, seed=1)


def test_sizes_keep_their_law_beside_given_degrees():
    weights = random_hypergraph(Empirical({3: 4, 5: 2, 9: 1}), 5000, degree=6, seed=1).weights
    assert chisquare(list(weights.values()), np.array([4, 2, 1]) * sum(weights.values()) / 7).pvalue > LEVEL


@pytest.mark.parametrize("draws", [600, pytest.param(10_000, marks=pytest.mark.long)])
def test_every_seating_is_equally_likely(draws):
    degrees, sizes, rng = np.array([3, 2, 2, 1, 1]), np.array([4, 3, 2]), np.random.default_rng(1)
    choices = itertools.product(*(itertools.combinations(range(3), degree) for degree in degrees))
    seatings = [choice for choice in choices if Counter(itertools.chain(*choice)) == dict(enumerate(sizes))]
    counts = Counter(frozenset(zip(*seat(rng, degrees, sizes), strict=True)) for _ in range(draws))
    assert len(counts) == len(seatings)
    assert chisquare(list(counts.values())).pvalue > LEVEL


@pytest.mark.parametrize(
    ("sizes", "N", "degree", "message"),
    [
        (Uniform(3), 100, 4, "multiple of 3"),
        (Uniform(3), 10, {2: 9}, "9 nodes, but N = 10"),
        (Uniform(3), 4, {9: 1, 1: 3}, "degree 9 needs as many groups"),
        (Uniform(3), 9, 0, "degree = 0"),
        (Uniform(3), 9, 2.5, "not a whole number"),
        (Uniform(3), 9, None, "exactly one"),
        (Uniform(3), 10**9, 6, "above the limit"),
        (Empirical({3: 1, 5: 1}), 7, 1, "none added up"),
        (Empirical({1: 1, 4: 10**9}), 4, {5: 1, 1: 3}, "without one coming twice"),
    ],
)
def test_degrees_that_cannot_be_met(sizes, N, degree, message):
    with pytest.raises(ModelError, match=message):
        random_hypergraph(sizes, N, degree=degree, seed=1)
