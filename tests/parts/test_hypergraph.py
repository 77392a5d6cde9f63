import math
import pickle
from collections import Counter

import pytest
from scipy.stats import chisquare

from theory import Empirical, Geometric, Hypergraph, Model, ModelError, Uniform, random_hypergraph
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
