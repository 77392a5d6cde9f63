"""Runs on a fixed hypergraph."""

from dataclasses import replace
from itertools import combinations, product

import full_chain
import numpy as np
import pytest
import sympy
from scipy import stats

import sim
from sim._simulator import job
from theory import Hypergraph, Model, ModelError, Uniform, exact, random_hypergraph, rules
from theory.symbols import t

COMPLETE = Hypergraph([*combinations(range(9), 3), *combinations(range(9), 4)])

GROUPS = [(0, 1, 2), (2, 3, 4), (4, 5, 6, 7), (7, 8, 0), (1, 3, 5, 6, 8)]
NINE = Hypergraph(GROUPS)
TRIPLES = [(0, 1, 2), (2, 3, 4), (4, 5, 6), (6, 7, 8), (8, 0, 4)]


@pytest.mark.parametrize(
    ("observable", "model", "start"),
    [
        ("consensus_time", Model(COMPLETE), {"c0": 0.4}),
        ("consensus_time", Model(COMPLETE, q=0.3, p=0), {"k0": 9}),
        ("consensus_time", Model(COMPLETE, rule=rules.Voter()), {}),
        ("exit_probability", Model(COMPLETE, rule=rules.Majority("minus")), {"k0": 5}),
        ("disordering_time", Model(COMPLETE, q=0.6), {}),
        ("disordering_time", Model(COMPLETE, rule=rules.Contrarians(0.2)), {}),
    ],
)
def test_the_complete_hypergraph_is_the_exact_level(observable, model, start):
    estimate = getattr(sim, observable)(model, 9, **start, runs=40_000, seed=1, quenched=True)
    assert abs(estimate.mean - getattr(exact, observable)(model, 9, **start)) < 4 * estimate.stderr


def test_denser_hypergraphs_approach_the_exact_level():
    N, gaps = 200, []
    for groups in (1200, 3000, 200_000):
        hypergraph = random_hypergraph(Uniform(3), N, groups, seed=2)
        estimate = sim.consensus_time(hypergraph, N, runs=4000, seed=2, quenched=True)
        gaps.append((estimate.mean - exact.consensus_time(Uniform(3), N)) / estimate.stderr)
    assert gaps[0] > gaps[1] > 4 > abs(gaps[2])


def contrarian_views(views, a=0.2):
    majority = int(sum(views) >= 2)
    return {new: np.prod([1 - a if view == majority else a for view in new]) for new in product((0, 1), repeat=3)}


def q_voter_views(views, independence=0.4):
    flips = [(independence / 2 + (1 - independence) * (views.count(view) == 1)) / 3 for view in views]
    law = {(*views[:i], 1 - views[i], *views[i + 1 :]): flips[i] for i in range(3)}
    return law | {views: 1 - sum(flips)}


@pytest.mark.parametrize(
    ("rule", "law"), [(rules.Contrarians(0.2), contrarian_views), (rules.QVoter(0.4), q_voter_views)]
)
def test_the_right_members_change(rule, law):
    """Against the chain on all 2^N configurations of a sparse hypergraph, where it matters who changes."""
    groups, N = [(0, 1, 2), (0, 1, 3), (0, 1, 4), (4, 5, 6)], 7
    states = {state: i for i, state in enumerate(s for s in product((1, 0), repeat=N) if 2 * sum(s) > N)}
    step = np.zeros((len(states), len(states)))
    for state, group in product(states, groups):
        for views, chance in law(tuple(state[agent] for agent in group)).items():
            new = tuple(views[group.index(agent)] if agent in group else state[agent] for agent in range(N))
            if new in states:
                step[states[state], states[new]] += chance / len(groups)
    time = np.linalg.solve(np.eye(len(states)) - step, np.ones(len(states)))[0] / N
    estimate = sim.disordering_time(Model(Hypergraph(groups), rule=rule), N, runs=300_000, seed=3, quenched=True)
    assert abs(estimate.mean - time) < 4 * estimate.stderr


def test_ties_freeze():
    with pytest.warns(RuntimeWarning, match="froze"):
        estimate = sim.consensus_time(Hypergraph([(1, 2, 3, 4)]), 4, runs=4000, seed=4, quenched=True)
    assert estimate.censored == 0
    assert abs(estimate.frozen / 4000 - 6 / 16) < 4 * np.sqrt(6 * 10 / 16**2 / 4000)
    assert np.isnan(estimate.samples).sum() == estimate.frozen
    assert "froze" in repr(estimate) and "froze" in estimate._repr_html_()


@pytest.mark.parametrize("options", [{"rule": rules.Majority("coin")}, {"q": 0.001, "p": 0}])
def test_a_tie_that_can_break_is_not_frozen(options):
    model = Model(Hypergraph([(1, 2, 3, 4)]), **options)
    estimate = sim.consensus_time(model, 4, k0=2, runs=100, seed=5, max_time=1e5, quenched=True)
    assert estimate.frozen == estimate.censored == 0


def test_what_is_refused():
    apart = Hypergraph([(1, 2, 3), (2, 3, 4), (5, 6, 7)])
    with pytest.raises(ModelError, match="largest_component"):
        sim.consensus_time(apart, 7, quenched=True)
    with pytest.raises(ModelError, match=r"N = 8.*7 nodes"):
        sim.consensus_time(apart, 8, quenched=True)
    with pytest.raises(ModelError, match="Hypergraph"):
        sim.consensus_time(Uniform(3), 7, quenched=True)
    assert sim.consensus_time(Model(apart, q=0.5, p=0), 7, seed=6, quenched=True).mean > 0


@pytest.mark.parametrize(
    ("groups", "rule", "p", "plus", "minus"),
    [
        (GROUPS, rules.Majority(), 0.5, [], []),
        (TRIPLES, rules.Majority(), 0.4, [4], []),
        (GROUPS, rules.QVoter(0.1), 0.5, [0], [5]),
    ],
    ids=str,
)
def test_averages_are_those_of_the_chain_of_512_states(groups, rule, p, plus, minus):
    ups, downs = (sum(1 << node for node in side) for side in (plus, minus))
    matrices, law = full_chain.branch_matrices(groups, 9, rule, ups | downs), full_chain.start(9, 0.5, ups, downs)
    for _ in range(600):
        law = full_chain.step(law, matrices, 0.2, p)
    first, second, fourth = (law @ np.abs(2 * full_chain.counts(9) / 9 - 1) ** power for power in (1, 2, 4))
    model = Model(Hypergraph(groups), q=0.2, p=p, rule=rule)
    options = {"quenched": True, "zealot_nodes": (plus, minus), "seed": 7, "precision": 0.003}
    sim.agree(sim.magnetisation(model, 9, **options), first)
    sim.agree(sim.susceptibility(model, 9, **options), 9 * (second - first**2))
    sim.agree(sim.binder_cumulant(model, 9, **options), 1 - fourth / (3 * second**2))


@pytest.mark.parametrize("is_plain", [False, True], ids=["tuned", "plain"])
@pytest.mark.parametrize(
    ("groups", "rule"),
    [
        (TRIPLES, rules.Majority()),
        (GROUPS, rules.Majority("coin")),
        (GROUPS, rules.Contrarians(0.2)),
        (GROUPS, rules.Voter()),
    ],
    ids=str,
)
def test_the_law_of_k_with_named_zealots_in_a_field_that_varies(groups, rule, is_plain):
    q, p = sympy.Piecewise((0.6, t < 0.4), (0.1, True)), (1 + sympy.sin(5 * t)) / 2
    matrices, law = full_chain.branch_matrices(groups, 9, rule, 0b100101), full_chain.start(9, 0.3, 0b101, 0b100000)
    model = Model(Hypergraph(groups), q=q, p=p, rule=rule)
    task = job("time_course", model, 9, c0=0.3, times=np.arange(12) / 9, quenched=True, zealot_nodes=([0, 2], [5]))
    paths = np.rint(9 * replace(task, is_plain=is_plain).outcomes(8, 0, 40_000)).astype(int)
    for update in range(12):
        expected = np.bincount(full_chain.counts(9), law)
        assert stats.chisquare(np.bincount(paths[:, update], minlength=10)[2:9], 40_000 * expected[2:9]).pvalue > 1e-5
        law = full_chain.step(law, matrices, *(float(each.subs(t, update / 9)) for each in (q, p)))


def test_zealots_are_drawn_afresh_for_each_run():
    courses, orders = [], []
    for node in range(9):
        matrices = full_chain.branch_matrices(GROUPS, 9, rules.Majority(), 1 << node)
        laws = [full_chain.start(9, 0.2, 1 << node)]
        while len(laws) < 150:
            laws.append(full_chain.step(laws[-1], matrices, 0.3, 0.5))
        courses.append(laws[18] @ full_chain.counts(9) / 9)
        orders.append(laws[-1] @ np.abs(2 * full_chain.counts(9) / 9 - 1))
    model = Model(NINE, q=0.3, zealots=(sympy.Rational(1, 9), 0))
    paths = sim.time_course(model, 9, 2, 0.2, runs=400_000, seed=9, quenched=True)
    sim.agree(paths, np.mean(courses))
    assert max(abs(paths.mean - np.array(courses))) > 10 * paths.stderr, "it matters who the zealot is"
    sim.agree(sim.magnetisation(model, 9, precision=0.001, seed=9, quenched=True), np.mean(orders))


def test_k0_counts_the_zealots():
    paths = sim.time_course(Model(NINE, q=1, p=0, zealots=(0.2, 0.1)), 9, [0, 50], k0=5, runs=50, seed=1, quenched=True)
    assert np.all(paths.samples == [5 / 9, 2 / 9])


def test_survival_is_that_of_the_chain_and_a_frozen_run_survives():
    matrices, law = full_chain.branch_matrices(GROUPS, 9, rules.Majority()), full_chain.start(9, 0.5)
    alive = [1 - law[0] - law[-1]]
    while len(alive) <= 450:
        law = full_chain.step(law, matrices, 0, 0)
        alive.append(1 - law[0] - law[-1])
    sim.agree(
        sim.survival(NINE, 9, [0, 1, 2, 50], runs=20_000, seed=10, quenched=True), np.take(alive, [0, 9, 18, 450])
    )
    tie = Hypergraph([(1, 2, 3, 4)])
    assert sim.survival(tie, 4, 1e15, k0=2, runs=5, seed=1, quenched=True).mean == 1
    assert sim.time_course(tie, 4, 1e15, k0=2, runs=5, seed=1, quenched=True).mean == 0.5


def test_zealots_who_are_outvoted_for_ever_freeze_a_run():
    with pytest.warns(RuntimeWarning, match="5 of 5 runs froze"):
        sim.consensus_time(Hypergraph([(1, 2, 3)]), 3, k0=1, runs=5, quenched=True, zealot_nodes=([1], []))


def test_a_field_that_is_yet_to_come_thaws_a_tie():
    model = Model(Hypergraph([(1, 2, 3, 4)]), q=sympy.Piecewise((0, t < 10**4), (1, True)), p=1)
    assert sim.time_course(model, 4, [10**4, 10**4 + 0.25], k0=2, runs=3, quenched=True).mean.tolist() == [0.5, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"zealot_nodes": ([0], []), "quenched": False}, "add quenched=True"),
        ({"zealot_nodes": [0, 1]}, "no pair of lists"),
        ({"zealot_nodes": ("ab", "c")}, "no pair of lists"),
        ({"zealot_nodes": ([0, 99], [])}, "99"),
        ({"zealot_nodes": ([0, 1], [1])}, "both views"),
        ({"zealot_nodes": (range(5), range(5, 9))}, "no free agent"),
        ({"zealot_nodes": ([0], []), "model": Model(NINE, zealots=(0.2, 0))}, r"makes \(2, 0\)"),
        ({"zealot_nodes": ([0], [1])}, "no absorbing state"),
    ],
    ids=str,
)
def test_named_zealots_that_make_no_sense(options, message):
    with pytest.raises(ModelError, match=message):
        sim.consensus_time(**{"model": NINE, "N": 9, "quenched": True} | options)
