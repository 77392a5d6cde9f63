"""The annealed kernel draws from the exact law: against a chain built here, the exact level, and an agent loop."""

import numba
import numpy as np
import pytest
from agent_loop import agent_times
from scipy import sparse, stats

import sim
from sim._simulator import dynamics as _dynamics
from sim._simulator import jumps
from sim._simulator import windows as _windows
from sim._simulator.kernels import draws
from theory import Empirical, Geometric, Model, PowerLaw, Uniform, exact, rules

LEVEL = 1e-4
"""The significance of each test, so that all of them together fail by chance about once in two hundred seeds."""

LAZY = rules.Rule(lambda n, l: {l: 1} if l in (0, n) else {n * (2 * l > n): 0.7, l: 0.25, n * (2 * l <= n): 0.05})


def jump_law(model, N, counts):
    """`law[i, reach + jump]` at k = counts[i], straight from the definition; and the reach."""
    sizes, logarithms = model.sizes._log_table(N)
    q, p, reach = float(model.q), float(model.p), sizes[-1]
    law = np.zeros((len(counts), 2 * reach + 1))
    for n, chance in zip(sizes, np.exp(logarithms), strict=True):
        l, k = np.arange(n + 1), np.array(counts)[:, None]
        weights = chance * np.exp(stats.hypergeom.logpmf(l, N, k, n))
        for l in range(n + 1):
            by_rule = [(after, (1 - q) * float(share)) for after, share in model.rule(n, l).items()]
            for after, share in [(n, q * p), (0, q * (1 - p)), *by_rule]:
                law[:, reach + after - l] += share * weights[:, l]
    return law, reach


def assert_fits(counts, law):
    """A chi-square test, with the rare outcomes pooled. An impossible outcome fails it outright."""
    assert not counts[law == 0].any()
    expected = law * counts.sum()
    is_rare = expected < 20
    observed = np.append(counts[~is_rare], counts[is_rare].sum())
    expected = np.append(expected[~is_rare], expected[is_rare].sum())
    statistic = np.sum((observed - expected) ** 2 / np.maximum(expected, 5))
    assert stats.chi2.sf(statistic, len(observed) - 1) > LEVEL


def assert_times_fit(estimate, model, N, start, low, high):
    """Kolmogorov's test of the times against the chain's, from the law `start` until k leaves low..high."""
    law, reach = jump_law(model, N, range(N + 1))
    k, jump = np.nonzero(law)
    step = sparse.csr_array((law[k, jump], (k + jump - reach, k)), (N + 1, N + 1))[low : high + 1, low : high + 1]
    measured = np.cumsum(np.bincount(np.rint(estimate.samples * N).astype(int))) / estimate.runs
    alive, gap = start[low : high + 1], 0
    for finished in measured:
        alive, gap = step @ alive, max(gap, abs(1 - alive.sum() - finished))
    assert stats.kstwo.sf(gap, estimate.runs) > LEVEL


@pytest.mark.usefixtures("layout")
@pytest.mark.parametrize(
    "model",
    [
        Model(Uniform(3)),
        Model(Empirical({1: 1, 2: 2, 4: 2, 11: 1}), rule=rules.Majority("coin")),
        Model(Geometric(mean=5, n_max=14), q=0.2, p=0),
        Model(Uniform(4), rule=LAZY),
    ],
    ids=str,
)
def test_consensus_times_follow_the_chain(model):
    N = 150
    estimate = sim.consensus_time(model, N, 0.55, runs=20_000, seed=1)
    assert_times_fit(estimate, model, N, stats.binom.pmf(range(N + 1), N, 0.55), 1, N - (model.q == 0))


@pytest.mark.usefixtures("layout")
def test_disordering_times_follow_the_chain():
    model, N = Model(Empirical({3: 2, 6: 1}), q=0.6, p=0.45), 151
    estimate = sim.disordering_time(model, N, runs=20_000, seed=2)
    assert_times_fit(estimate, model, N, np.eye(N + 1)[N], 76, N)


@pytest.mark.parametrize("n", [3, 11])
def test_times_follow_the_chain_with_long_strides(n):
    model, N = Model(Uniform(n)), 4000
    assert _dynamics.annealed_dynamics(model, N).tables.stride > 1
    estimate = sim.consensus_time(model, N, k0=2010, runs=30_000, seed=3)
    assert_times_fit(estimate, model, N, 1.0 * (np.arange(N + 1) == 2010), 1, N - 1)


@pytest.mark.parametrize(
    ("model", "N", "k"),
    [
        (Model(Uniform(3)), 10**9, 3 * 10**8),
        (Model(Uniform(11), q=0.3, p=0.2), 10**5, 40),
        (Model(Uniform(7)), 7, 3),
        (Model(Uniform(600), q=0.1, p=0.9, rule=rules.Majority("coin")), 1000, 500),
        (Model(Uniform(200), rule=rules.Majority("minus")), 210, 105),
        (Model(PowerLaw(1.2)), 160, 70),
        (Model(Empirical({3: 1, 150: 1}), rule=LAZY), 5000, 900),
        (Model(Uniform(5), rule=rules.Contrarians(0.1)), 50, 50),
    ],
    ids=str,
)
def test_one_step_follows_the_definition(model, N, k):
    (law,), reach = jump_law(model, N, [k])
    assert_fits(np.bincount(jumps(model, N, k, draws=300_000, seed=4) + reach, minlength=len(law)), law)


def test_a_rule_is_asked_about_groups_too_large_to_tabulate():
    model, N = Model(Empirical({3: 1, 2500: 1}), rule=LAZY), 3000
    (law,), reach = jump_law(model, N, [3])
    assert_fits(np.bincount(jumps(model, N, 3, draws=3000, seed=5) + reach, minlength=len(law)), law)


def test_a_geometric_tail_is_not_cut():
    dynamics = _dynamics.annealed_dynamics(Model(Geometric(mean=10), rule=LAZY), 10**4)
    sizes = np.union1d(np.flatnonzero(dynamics.rule.first_rows >= 0), dynamics.tables.untabulated.size)
    assert np.array_equal(sizes[:5000], np.arange(3, 5003))  # P(5002) is 1e-291


def test_alias_tables_keep_tiny_and_zero_probabilities():
    weights = np.random.default_rng(6).random((50, 23)) ** 8
    weights[:, :2] = 0, 1e-14
    for table, row in zip(_windows._aliases(weights), weights, strict=True):
        kept, alias = (table >> 5) / 2.0**59, (table & 31).astype(int)
        law = (kept + np.bincount(alias, 1 - kept, 32)) / 32
        assert law == pytest.approx(np.pad(row / row.sum(), (0, 9)), rel=1e-12, abs=2.0**-63)
        assert law[0] == 0


@numba.njit
def sample_hypergeometric(rng, n, k, N, counts):
    for _ in range(200_000):
        counts[draws.hypergeometric(rng, n, k, N)] += 1


@pytest.mark.parametrize(
    ("n", "k", "N"), [(9, 10, 100), (300, 999_000, 10**6), (20, 30, 70), (90, 45, 100), (5000, 4 * 10**8, 10**9)]
)
def test_hypergeometric_draws(n, k, N):
    counts = np.zeros(n + 1, int)
    sample_hypergeometric(np.random.SFC64(7).state["state"]["state"], n, k, N, counts)
    assert_fits(counts, np.exp(stats.hypergeom.logpmf(range(n + 1), N, k, n)))


def test_the_generator_is_sfc64():
    reference = np.random.SFC64(8)
    rng = reference.state["state"]["state"]
    assert [numba.njit(lambda rng: draws.word(rng))(rng)] == reference.random_raw(1).tolist()
    assert np.array_equal(rng, reference.state["state"]["state"])


@pytest.mark.parametrize(
    ("observable", "model", "N", "start"),
    [
        ("consensus_time", Model(Uniform(3)), 10**5, {}),
        ("consensus_time", Model(PowerLaw(2.5)), 2000, {"c0": 0.6}),
        ("consensus_time", Model(Uniform(2), rule=rules.Voter()), 100, {}),
        ("consensus_time", Model(Uniform(3), q=0.5, p=1), 500, {"k0": 0}),
        ("disordering_time", Model(Uniform(3), q=0.4), 10**5, {}),
        ("disordering_time", Model(Uniform(3), q=1 / 3), 1000, {}),
        ("exit_probability", Model(Geometric(mean=10)), 3000, {"c0": 0.505}),
        ("exit_probability", Model(Geometric(mean=4), rule=rules.Voter()), 40, {"k0": 10}),
    ],
    ids=str,
)
def test_means_agree_with_the_exact_level(observable, model, N, start):
    estimate = getattr(sim, observable)(model, N, **start, runs=3000, seed=9)
    assert estimate.censored == 0
    assert abs(estimate.mean - getattr(exact, observable)(model, N, **start)) < 4 * estimate.stderr


@pytest.mark.parametrize("sizes", [Uniform(4), Geometric(mean=10), PowerLaw(2)], ids=str)
def test_the_agent_loop_gives_the_same_times(sizes):
    N, ordering, noisy = 300, Model(sizes), Model(sizes, q=0.9)
    ours = sim.consensus_time(ordering, N, runs=20_000, seed=10).samples
    assert stats.ks_2samp(ours, agent_times(ordering, N, 5000, 10)).pvalue > LEVEL
    ours = sim.disordering_time(noisy, N, runs=20_000, seed=11).samples
    assert stats.ks_2samp(ours, agent_times(noisy, N, 5000, 11, c0=1, low=151, high=N)).pvalue > LEVEL
