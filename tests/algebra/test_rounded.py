"""Sums that keep their floors, against the outcomes of the rule, SciPy, and the sums by residue classes."""

import math
import pickle

import numpy as np
import pytest
import sympy
from scipy.stats import binom
from sympy import Eq, Rational

from theory import Empirical, Geometric, ModelError, Poisson, PowerLaw, SizeLaw, rules
from theory._algebra.group import Rounded, moments, of_size
from theory._algebra.sums import floats, moment, total
from theory._algebra.sums.evaluation import value
from theory.symbols import c, l, n

a = sympy.Symbol("a", positive=True)
NARROW = rules.Cases({100 * l > 51 * n: {n: 1}, 100 * l < 49 * n: {0: 1}})
UNEVEN = rules.Cases({5 * l > 3 * n + 2: {n: l / n, l: 1 - l / n}, 7 * l <= 2 * n - 3: {0: 1}, Eq(2 * l, n): {n: 1}})
OUTER = rules.Cases({16 * l >= 15 * n + 1: {0: 1}, 16 * l < n: {n: Rational(1, 3), l: Rational(2, 3)}})
FAR = rules.Cases({l >= n - 7: {n: 1}, 2 * l > n + 12: {n: l / n, l: 1 - l / n}, l >= 6: {l - 1: 1}, True: {0: 1}})
POINTS = [Rational(text) for text in ("0", "1/1024", "1/16", "2/7", "1/2", "5/8", "1")]


def by_outcomes(rule, kind, size):
    terms = (rule._mean(size, k, kind) * math.comb(size, k) * c**k * (1 - c) ** (size - k) for k in range(size + 1))
    return sum((sympy.Poly(term, c) for term in terms), sympy.Poly(0, c))


@pytest.mark.parametrize(
    ("rule", "kind", "order"),
    [(NARROW, "drift", 1), (UNEVEN, "square", 0), (UNEVEN, "gain", 1), (OUTER, "drift", 2), (FAR, "drift", 1)],
    ids=["narrow", "uneven", "uneven slope", "outer", "far"],
)
def test_a_moment_at_every_kind_of_point(rule, kind, order):
    summand, weights = moment(rule, kind), Empirical({1: 1, 2: 1, 9: 2, 14: 3, 17: 1, 35: 1})._weights()
    assert isinstance(summand, Rounded)
    polynomials = {size: by_outcomes(rule, kind, size).diff((c, order)) for size in weights.listed}
    expected = [sum(polynomials[size].eval(point) * w for size, w in weights.listed.items()) for point in POINTS]
    for point, exact in zip(POINTS, expected, strict=True):
        assert abs(value(weights, summand.derivative(order), point, 88, spare=90) - exact) <= 1e-25 * abs(exact)
        assert total(weights, summand.derivative(order), point).doit() == exact
        formula = of_size(summand, n, point, order)
        assert all(formula.subs(n, size).doit() == polynomial.eval(point) for size, polynomial in polynomials.items())
    in_floats = floats.as_function(weights, summand.derivative(order))(np.array(POINTS, float))
    assert in_floats == pytest.approx([float(exact) for exact in expected], rel=1e-11, abs=0)


def test_floats_where_two_tails_cancel():
    band = rules.Cases({Eq(9 * l, 3 * n): {n: 1}, Eq(40 * l, 23 * n + 1): {n: 1}})
    in_floats = floats.as_function(Empirical({123: 1})._weights(), moment(band, "drift"))
    assert in_floats(np.array(0.875)) == pytest.approx(82 * binom.pmf(41, 123, 0.875), rel=1e-11, abs=0)


def narrow_drift(size, point):
    """n(1 − c) P(the other n − 1 are above 0.51 n) − n c P(they leave l below 0.49 n), in floats."""
    up = binom.sf(51 * size // 100, size - 1, point)
    down = binom.cdf(-(-49 * size // 100) - 2, size - 1, point)
    return size * (1 - point) * up - size * point * down


@pytest.mark.parametrize(
    ("sizes", "weight", "point"),
    [
        (PowerLaw(1.5, n_max=40_050), lambda m: m**-1.5, "51/100"),
        (SizeLaw((n + 30) ** -2, n_max=2345), lambda m: (m + 30.0) ** -2, "499/1000"),
        (Geometric(0.9999, n_min=750, n_max=30_000), lambda m: 0.9999 ** (m - 750), "13/25"),
    ],
    ids=["power", "shifted", "late"],
)
def test_a_long_sum_on_and_next_to_a_cut(sizes, weight, point):
    every, point = np.arange(int(sizes.n_min), int(sizes.n_max) + 1), Rational(point)
    expected = np.sum(weight(every) * narrow_drift(every, float(point)))
    weights, summand = sizes._weights(), moment(NARROW, "drift")
    assert float(value(weights, summand, point, 40)) == pytest.approx(expected, rel=1e-11)
    assert floats.as_function(weights, summand)(np.array(float(point))) == pytest.approx(expected, rel=1e-11)


def test_a_high_derivative_next_to_an_end():
    rule, weights = rules.Cases({l >= 6: {n: 1}, 7 * l < n: {0: 1}}), Empirical({9: 1, 50: 1})._weights()
    summand, points = moment(rule, "square").derivative(7), [Rational(0), Rational(1, 2**20), Rational(4095, 4096)]
    polynomial = sum(by_outcomes(rule, "square", size) * w for size, w in weights.listed.items()).diff((c, 7))
    expected = [float(polynomial.eval(point)) for point in points]
    assert floats.as_function(weights, summand)(np.array(points, float)) == pytest.approx(expected, rel=1e-11, abs=0)


def test_a_quorum_that_only_huge_groups_meet():
    every, point = np.arange(3, 300_001), Rational(1, 2048)
    expected = (1 - float(point)) * every**-0.5 @ binom.sf(29, every - 1, float(point))
    weights, summand = PowerLaw(1.5, n_max=300_000)._weights(), moment(rules.Cases({l >= 30: {n: 1}}), "drift")
    assert float(value(weights, summand, point, 50)) == pytest.approx(expected, rel=1e-13)
    assert floats.as_function(weights, summand)(np.array(float(point))) == pytest.approx(expected, rel=1e-12)


def test_large_groups_that_all_but_never_act():
    rule = rules.Cases({10 * l > 9 * n: {n: 1}})
    weights, every = Poisson(900)._weights(), np.arange(300, 1000)
    shares = np.array([float(weights.at(size)) for size in every.tolist()])
    expected = shares @ (every / 2 * binom.sf(9 * every // 10, every - 1, 0.5))
    assert 0 < expected < 1e-90 * shares.sum()
    assert float(value(weights, moment(rule, "drift"), Rational(1, 2), 40)) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("sizes", "order", "point"),
    [(PowerLaw(2.2), 0, "1/3"), (PowerLaw(2.6), 1, "2/3"), (PowerLaw(1.5), 1, "2/5"), (PowerLaw(2.2), 0, "0.333334")],
    ids=str,
)
def test_an_endless_sum_is_that_by_residue_classes(sizes, order, point, monkeypatch):
    thirds, point = rules.Cases({3 * l > 2 * n: {n: 1}, 3 * l < n: {0: 1}}), Rational(point)
    by_classes = moment(thirds, "drift").derivative(order)
    monkeypatch.setattr(moments, "LONGEST_PERIOD", 2)
    rounded = moments.summand.__wrapped__(thirds, "drift").derivative(order)
    assert isinstance(rounded, Rounded)
    assert not isinstance(by_classes, Rounded)
    assert rounded.growth(point) == by_classes.growth(point)
    ours, theirs = (value(sizes._weights(), summand, point, 60) for summand in (rounded, by_classes))
    assert abs(ours - theirs) < 1e-17 * abs(theirs)


def test_a_sum_diverges_only_where_large_groups_act():
    weights, summand = PowerLaw(1.5)._weights(), moment(NARROW, "drift")
    assert [total(weights, summand, Rational(k, 100)) for k in (40, 50, 51)] == [-sympy.oo, 0, sympy.oo]


def test_a_sum_whose_parts_diverge_on_a_cut_is_refused():
    summand = moment(rules.Cases({Eq(7 * l, 2 * n): {n: 1}}), "drift")
    with pytest.raises(ModelError, match="right on a cut"):
        value(PowerLaw(1.8)._weights(), summand, Rational(2, 7), 40)


def test_a_symbol_of_the_rule():
    rule = rules.Cases({7 * l > 4 * n: {n: a**2, l: 1 - a**2}})
    named = total(PowerLaw(3)._weights(), moment(rule, "drift"), Rational(3, 4))
    certain = float(total(PowerLaw(3)._weights(), moment(rule._subs({a: sympy.S.One}), "drift"), Rational(3, 4)))
    assert pickle.loads(pickle.dumps(named)) == named
    assert named.subs(a, 0) == 0
    assert float(named.diff(a).subs(a, Rational(1, 5))) == pytest.approx(0.4 * certain, rel=1e-14)
