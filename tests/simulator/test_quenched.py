"""Runs on a fixed hypergraph."""

from itertools import combinations, product

import numpy as np
import pytest

import sim
from theory import Hypergraph, Model, ModelError, Uniform, exact, random_hypergraph, rules

COMPLETE = Hypergraph([*combinations(range(9), 3), *combinations(range(9), 4)])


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
