"""The plain kernel is held to the exact level, and the tuned kernels to the plain one."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import sympy
from scipy import stats

from sim._simulator import job
from theory import Empirical, Geometric, Model, Poisson, PowerLaw, SizeLaw, Uniform, exact, random_hypergraph, rules
from theory.symbols import l, n, t

LEVEL = 1e-5
N, TIMES = 120, [0.05, 0.3, 1]

SINE = (1 + sympy.sin(9 * t)) / 2
MODELS = [
    Model(Uniform(3), q=0.2, p=0.3),
    Model(Poisson(4, n_min=1), q=0.1, rule=rules.Majority("coin"), zealots=(0.1, 0.25)),
    Model(Geometric(0.5, n_min=2), q=sympy.Piecewise((0.8, t < 0.2), (0.1, True)), p=SINE),
    Model(SizeLaw(n**-2, n_max=20), q=0.4, p=SINE, zealots=(0.3, 0)),
    Model(Empirical({2: 1, 5: 1}), q=0.1, rule=rules.Contrarians(0.3), zealots=(0.2, 0.1)),
    Model(Uniform(6), rule=rules.Cases({3 * l > 2 * n: {n: 1}, 3 * l < n: {1: 1}}), zealots=(0.45, 0.45)),
    Model(Uniform(3), q=0.3, rule=rules.QVoter(0.1), zealots=(0.05, 0.2)),
    Model(PowerLaw(1.5), q=0.3, zealots=(0.1, 0.2)),
]


def counts(model, N, runs, *, is_plain, quenched=False):
    """How often each k is seen at each time."""
    task = replace(job("time_course", model, N, c0=0.4, times=TIMES, quenched=quenched), is_plain=is_plain)
    paths = np.rint(N * task.outcomes(int(is_plain), 0, runs)).astype(int)
    return np.array([np.bincount(column, minlength=N + 1) for column in paths.T])


@cache
def plain_counts(model):
    return counts(model, N, 8000, is_plain=True)


def pooled(rows):
    """The same counts, with the rare outcomes in one column."""
    is_rare = rows.sum(axis=0) < 60
    table = np.column_stack([rows[:, ~is_rare], rows[:, is_rare].sum(axis=1)])
    return table[:, table.any(axis=0)]


def are_alike(ours, theirs):
    return all(stats.chi2_contingency(pooled(np.array(pair))).pvalue > LEVEL for pair in zip(ours, theirs, strict=True))


def follows(seen, laws):
    tables = [pooled(np.array([row, row.sum() * law])) for row, law in zip(seen, laws, strict=True)]
    squares = [np.sum((row - expected) ** 2 / np.maximum(expected, 5)) for row, expected in tables]
    return all(stats.chi2.sf(square, table.shape[1] - 1) > LEVEL for square, table in zip(squares, tables, strict=True))


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_plain_kernel_follows_the_master_equation(model):
    assert follows(plain_counts(model), exact.distribution(model, N, TIMES, 0.4))


@pytest.mark.usefixtures("layout")
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_annealed_kernels_draw_as_the_plain_one(model):
    assert are_alike(counts(model, N, 12_000, is_plain=False), plain_counts(model))


@pytest.mark.parametrize("sizes", [Uniform(3), Uniform(4), Geometric(0.5, n_min=1)], ids=str)
def test_the_quenched_kernel_draws_as_the_plain_one(sizes):
    hypergraph = random_hypergraph(sizes, N, 2 * N, seed=1)
    model = Model(hypergraph, q=0.3, p=SINE, zealots=(0.1, 0.05))
    assert are_alike(*(counts(model, hypergraph.N, 8000, is_plain=each, quenched=True) for each in (False, True)))


def test_these_comparisons_see_a_small_change():
    model = MODELS[1]
    spoilt = replace(model, zealots=(0.11, 0.24))
    assert not are_alike(counts(spoilt, N, 12_000, is_plain=False), plain_counts(model))
    assert not follows(plain_counts(model), exact.distribution(spoilt, N, TIMES, 0.4))


@pytest.mark.parametrize(
    "model",
    [
        Model(Uniform(3), q=0.1, zealots=(0.1, 0.3)),
        Model(Empirical({4: 5, 9: 1}), q=0.5, p=SINE, zealots=(0.2, 0.02)),
        Model(Empirical({3: 100, 130: 1}), q=0.1, zealots=(0.3, 0.1)),
    ],
    ids=str,
)
def test_long_strides_and_large_groups_with_zealots(model):
    assert follows(counts(model, 2000, 20_000, is_plain=False), exact.distribution(model, 2000, TIMES, 0.4))


def test_zealots_in_a_group_about_which_the_rule_is_asked():
    halving = rules.Rule(lambda n, l: {l // 2: 0.5, n: 0.5})
    task = job("time_course", Model(Uniform(2001), rule=halving, zealots=(0.2, 0.1)), 3000, k0=1500, times=1 / 3000)
    jumps = 3000 * task.outcomes(1, 0, 1000)[:, 0] - 1500
    for side, mean in ((jumps[jumps > 0], 1000.5 * 0.8), (jumps[jumps < 0], -500.5 * 0.6)):
        assert abs(side.mean() - mean) < 4.5 * stats.sem(side)
