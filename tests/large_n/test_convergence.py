"""Wherever a large-N level answers without a warning, the exact level converges to that answer.

The rules are random tables, so many conserve something, freeze, or have unstable ends.
"""

import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, reject, settings
from hypothesis import strategies as st

from theory import Empirical, Model, ModelError, Uniform, asymptotic, exact, fokker_planck, rules

SMALL, LARGE = 400, 6400
"""Errors fall at least as 1/√N, so by four from the one to the other."""


@st.composite
def models(draw, q, p, zealots):
    sizes = draw(st.sets(st.integers(1, 4), min_size=1, max_size=2))
    keeps_unanimity, table = q is not NOISY or draw(st.booleans()), {}
    for n in sizes:
        for l in range(n + 1):
            usual, other = draw(st.sampled_from([n * (2 * l > n), l])), draw(st.integers(0, n))
            chance = draw(st.sampled_from([0, Fraction(1, 4), 1])) * (other != usual)
            is_kept = keeps_unanimity and l in (0, n)
            table[n, l] = {l: 1} if is_kept else {other: chance} | {usual: 1 - chance}
    rule = rules.Rule(lambda n, l: table[n, l], name=str(table))
    try:
        return Model(Empirical(dict.fromkeys(sizes, 1)), draw(q), draw(p), rule, draw(zealots))
    except ModelError:  # nothing moves
        reject()


NOISY = st.sampled_from([0.5, 0.1, 1, 0])
CLOSED = models(st.just(0), st.just(0.5), st.just((0, 0)))
ABSORBING = CLOSED | models(st.sampled_from([0.3, 0, 1]), st.just(1), st.sampled_from([(0, 0), (0.25, 0)]))
OPEN = models(NOISY, st.sampled_from([0.5, 0.2, 0]), st.sampled_from([(0, 0), (0.1, 0.1), (0, 0.25)]))
STARTS = st.sampled_from([0.5, 0.2, 0.9, 0, 1, 2, -1, -2, -3])
"""A fraction, or a count from the first possible one or, if negative, from the last."""


def start_at(model, N, start):
    if isinstance(start, float):
        return {"c0": start}
    plus, minus = model.zealots.among(N)
    return {"k0": range(plus, N - minus + 1)[start]}


def assert_converges(measure, levels, allowed=0.01):
    """The error is either small already, or falls by half. It is relative above 1."""
    for level in levels:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("error", ".*Model", RuntimeWarning)
                answers = [np.asarray(measure(level, N)) for N in (SMALL, LARGE)]
        except (ModelError, RuntimeWarning):
            continue
        with warnings.catch_warnings(action="ignore"):
            truths = [np.asarray(measure(exact, N)) for N in (SMALL, LARGE)]
        coarse, fine = (np.max(np.abs(a - b) / np.maximum(1, np.abs(a))) for a, b in zip(answers, truths, strict=True))
        assert fine < max(allowed, min(coarse / 2, 0.1)), level.__name__


def consensus_times(model, start):
    def time(level, N):
        return level.consensus_time(
            model, N, **start_at(model, N, start), **{"order": 2} if level is asymptotic else {}
        )

    assert_converges(time, [asymptotic])


def diffusive_times(model, start):
    """The time itself is early by a constant, so the ratio tends to 1 only as a logarithm."""

    def growth(level, N):
        small, large = (level.consensus_time(model, size, **start_at(model, size, start)) for size in (N // 2, N))
        return large - small

    assert_converges(growth, [fokker_planck], allowed=0.02)


def exits(model, start):
    def chance(level, N):
        if level is exact:
            return np.exp(exact.exit_probability(model, N, **start_at(model, N, start), log=True))
        return level.exit_probability(model, N, **start_at(model, N, start))

    assert_converges(chance, [asymptotic, fokker_planck])


def disordering_times(model):
    def time(level, N):
        return level.disordering_time(model, N, **{"order": 2} if level is asymptotic else {})

    assert_converges(time, [asymptotic, fokker_planck])


def stationary_averages(model, name):
    assert_converges(lambda level, N: getattr(level, name)(model, N), [asymptotic, fokker_planck])


def survival(model, start):
    assert_converges(lambda level, N: level.survival(model, N, [0.5, 2, 5], **start_at(model, N, start)), [asymptotic])


PROPERTIES = {
    consensus_times: (ABSORBING, STARTS),
    diffusive_times: (ABSORBING, STARTS),
    exits: (CLOSED, STARTS),
    disordering_times: (OPEN,),
    stationary_averages: (OPEN, st.sampled_from(["magnetisation", "susceptibility", "binder_cumulant"])),
    survival: (ABSORBING, STARTS),
}


@pytest.mark.parametrize("examples", [8, pytest.param(150, marks=pytest.mark.long)])
@pytest.mark.parametrize("holds", PROPERTIES)
def test_random_rules_and_starts(holds, examples):
    @settings(max_examples=examples, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
    @given(st.tuples(*PROPERTIES[holds]))
    def run(arguments):
        holds(*arguments)

    run()


@pytest.mark.parametrize("holds", [consensus_times, diffusive_times, exits])
@pytest.mark.parametrize(
    ("model", "start"),
    [
        (Model(Uniform(3), rule=rules.MajorityMinority(0)), 7),
        (Model(Uniform(3), rule=rules.MajorityMinority(0.5)), 1),
        (Model(Empirical({2: 10, 3: 1}), rule=rules.Majority("plus")), 1),
        (Model(Uniform(3), rule=rules.Rule(lambda n, l: {0 if l == 1 else l: 1})), 0.5),
        (Model(Uniform(2), 0.3, 1, rules.Rule(lambda n, l: {0: 0.75, 2: 0.25} if l == 1 else {l: 1})), 0.9),
    ],
    ids=["parity", "two unstable ends", "one unstable end", "freezing", "shallow trap"],
)
def test_hard_cases(holds, model, start):
    holds(model, start)


def test_the_property_can_fail():
    """Order 1 leaves out a constant, and the diffusion is early by one."""
    for level in (asymptotic, fokker_planck):
        with pytest.raises(AssertionError):
            assert_converges(lambda level, N: level.consensus_time(Uniform(3), N, 0.55), [level])
