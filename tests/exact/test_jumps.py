"""The transition probabilities, against direct hypergeometric sums."""

import exact_oracle as oracle
import numpy as np
import pytest
from exact_oracle import ZEALOTS, models
from hypothesis import given
from hypothesis import strategies as st

from theory import Empirical, Geometric, Model, PowerLaw, Uniform, rules
from theory.exact import _wide as wide
from theory.exact._band import Region, transitions
from theory.exact._jumps import JumpLaw


def dense(model, N, dtype=np.float64):
    counts = oracle.possible(model, N)
    band = transitions(JumpLaw(model, N, N, model._field.chances), Region(N, counts), dtype)
    entries, P = wide.narrow(band.entries), np.zeros((N + 1, N + 1))
    for i, k in enumerate(counts):
        j = np.arange(max(i - band.down, 0), min(i + band.up + 1, band.size))
        P[k, counts.start + j] = entries[i * band.stride + j + band.down]
    assert not band.exits.any()
    return P


@given(models(), st.integers(9, 16), st.sampled_from([np.float64, wide.WIDE]))
def test_jump_laws_are_hypergeometric_sums(model, N, dtype):
    np.testing.assert_allclose(dense(model, N, dtype), oracle.matrix(model, N).astype(float), rtol=1e-13)


@pytest.mark.parametrize("ties", ["keep", "plus", "minus", "coin"])
@pytest.mark.parametrize(("q", "p"), [(0, 0.5), (0.3, 0.5), (0.3, 0.8), (0.3, 1), (1, 0)])
def test_the_recurrence_for_many_sizes(ties, q, p):
    model = Model(Empirical({n: n % 4 + 1 for n in (*range(1, 14), 16, 17)}), q, p, rules.Majority(ties))
    expected = oracle.matrix(model, 17).astype(float)
    for dtype in (np.float64, wide.WIDE):
        np.testing.assert_allclose(dense(model, 17, dtype), expected, rtol=1e-13)


@pytest.mark.parametrize("rule", [*oracle.RULES, rules.Contrarians(0), rules.Contrarians(1)], ids=str)
@pytest.mark.parametrize("zealots", ZEALOTS)
def test_zealots_stay_whatever_their_group_does(rule, zealots):
    model = Model(Empirical({1: 1, 2: 1, 3: 2, 6: 1, 9: 1}), 0.25, 0.5, rule, zealots)
    expected = oracle.matrix(model, 10).astype(float)
    for dtype in (np.float64, wide.WIDE):
        np.testing.assert_allclose(dense(model, 10, dtype), expected, rtol=1e-13)


@pytest.mark.parametrize("zealots", ZEALOTS)
def test_zealots_thin_the_recurrence_too(zealots):
    model = Model(PowerLaw(2), q=0.25, zealots=zealots)
    np.testing.assert_allclose(dense(model, 17), oracle.matrix(model, 17).astype(float), rtol=1e-13)


@given(models(zealots=[(0, 0), *ZEALOTS]))
def test_the_law_at_a_few_counts(model):
    counts = [7, 4, 7, 5]
    jumps, laws = JumpLaw.of(model, 12).at(counts)
    for k, law in zip(counts, laws, strict=True):
        row = dict(enumerate(oracle.row(model, 12, k)))
        np.testing.assert_allclose(law, [float(row.get(k + jump, 0)) for jump in jumps], rtol=1e-13)


def test_the_recurrence_keeps_the_smallest_entries():
    model = Model(PowerLaw(2), q=0.25, p=1)
    np.testing.assert_allclose(dense(model, 120)[17], np.array(oracle.row(model, 120, 17), float), rtol=1e-12)


@given(models(), st.integers(9, 300))
def test_rows_sum_to_one(model, N):
    np.testing.assert_allclose(dense(model, N).sum(axis=1), 1, rtol=1e-12)


@pytest.mark.parametrize("sizes", [Uniform(900), PowerLaw(1.5), Geometric(mean=30)])
def test_rows_sum_to_one_where_binomials_overflow(sizes):
    np.testing.assert_allclose(dense(Model(sizes, 0.2, 0.7), 1200).sum(axis=1), 1, rtol=1e-11)


@given(models(zealots=[(0, 0), *ZEALOTS]), st.integers(9, 16))
def test_a_chain_is_folded_only_if_it_is_symmetric(model, N):
    P = oracle.matrix(model, N)
    assert not JumpLaw.of(model, N).is_symmetric or np.all(P[::-1, ::-1] == P)


@pytest.mark.parametrize("sizes", [Geometric(mean=5), PowerLaw(6), PowerLaw(30)])
def test_the_bound_on_the_tail_holds(sizes):
    cut = sizes._cut(200, np.log(1e-6))
    left_out = sum(chance for n, chance in oracle.size_law(sizes, 200).items() if n > cut)
    assert 0 < left_out <= np.exp(sizes._log_tail(200, cut)) <= 1e-6
