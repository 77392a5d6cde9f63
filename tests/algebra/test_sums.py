"""The one named sum, for rules and laws of each kind, against sums that are taken from the rule's own outcomes."""

import math
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy
from by_definition import agree
from scipy import stats
from sympy import Rational, exp, oo

import theory
from theory import Empirical, Geometric, Model, Poisson, PowerLaw, SizeLaw, rules
from theory._algebra.sums import SizeSum, chord, converges, floats, moment, power, total
from theory._algebra.sums.evaluation import value
from theory.symbols import alpha, c, l, n

ctx = mpmath.MPContext()
ctx.dps = 45

THIRDS = rules.Cases({3 * l > 2 * n: {n: 1}, 3 * l < n: {0: 1}})
HESITANT = rules.Cases({2 * l > n: {n: l / n, l: 1 - l / n}, 2 * l < n: {0: 1 - l / n, l: l / n}})
POINTS = [Rational(text) for text in ("0", "1/1024", "1/3", "1/2", "5/8", "1")]


@cache
def by_outcomes(rule, kind, size):
    terms = (rule._mean(size, k, kind) * math.comb(size, k) * c**k * (1 - c) ** (size - k) for k in range(size + 1))
    return sympy.Poly(sympy.Add(*terms), c)


@pytest.mark.parametrize(
    ("rule", "kind", "order"),
    [
        (rules.Majority(), "drift", 3),
        (rules.Majority("plus"), "square", 0),
        (rules.Majority(), "gain", 1),
        (rules.Contrarians(0.1), "square", 1),
        (rules.QVoter(0.1), "drift", 2),
        (THIRDS, "drift", 0),
        (HESITANT, "square", 0),
    ],
    ids=str,
)
def test_a_moment_and_its_derivative_at_every_kind_of_point(rule, kind, order):
    summand = moment(rule, kind).derivative(order)
    for sizes in (PowerLaw(3, n_min=1, n_max=23), Empirical({2: 1, 9: 2, 22: 1})):
        weights = sizes._weights()
        polynomial = sum(by_outcomes(rule, kind, int(size)) * weight for size, weight in weights.items())
        expected = [polynomial.diff((c, order)).eval(point) for point in POINTS]
        for point, exact in zip(POINTS, expected, strict=True):
            assert abs(value(weights, summand, point, 88, spare=90) - exact) <= 1e-25 * abs(exact)
            assert abs(total(weights, summand, point).doit() - exact) == 0
        in_floats = floats.as_function(weights, summand)(np.array(POINTS, float))
        assert in_floats == pytest.approx([float(exact) for exact in expected], rel=1e-11, abs=0)


def test_floats_where_many_small_groups_make_a_long_polynomial():
    rule, point = rules.Cases({(2 * l > n) & (n > 60): {n: 1}}), Rational(4095, 4096)
    exact = by_outcomes(rule, "drift", 123).diff(c).eval(point)
    in_floats = floats.as_function(Empirical({123: 1})._weights(), moment(rule, "drift").derivative())
    assert in_floats(np.array(float(point))) == pytest.approx(float(exact), rel=1e-11)


def drift_of_thirds(size, point):
    """n(1 − c) P(the other n − 1 bring l above 2n/3) − n c P(they leave it below n/3), in floats."""
    up = stats.binom.sf(np.floor(2 * size / 3), size - 1, point)
    down = stats.binom.cdf(np.ceil(size / 3) - 2, size - 1, point)
    return size * (1 - point) * up - size * point * down


@pytest.mark.parametrize("point", [Rational(1, 3), Rational(34, 100)], ids=str)
@pytest.mark.parametrize(
    ("sizes", "weight"),
    [
        (PowerLaw(1.5, n_max=4000), lambda m: m**-1.5),
        (SizeLaw((n + 30) ** -2, n_max=4000), lambda m: (m + 30.0) ** -2),
        (Geometric(0.999, n_min=700, n_max=4000), lambda m: 0.999 ** (m - 700)),
    ],
    ids=["power", "shifted", "late"],
)
def test_a_long_sum_on_and_next_to_a_cut(sizes, weight, point):
    every = np.arange(sizes.n_min, 4001)
    expected = np.sum(weight(every) * drift_of_thirds(every, float(point)))
    weights, summand = sizes._weights(), moment(THIRDS, "drift")
    assert float(value(weights, summand, point, 40)) == pytest.approx(expected, rel=1e-11)
    assert floats.as_function(weights, summand)(np.array(float(point))) == pytest.approx(expected, rel=1e-11)


def test_an_endless_sum_on_a_cut_is_the_limit_of_long_ones():
    summand, point = moment(THIRDS, "drift"), Rational(1, 3)
    endless, long = (value(PowerLaw(3)._weights(agents), summand, point, 40) for agents in (None, 10**6))
    coefficient, exponent = summand.growth(point)
    assert (coefficient, exponent) == (Rational(-1, 6), 1)
    assert float((endless - long) * 10**6) == pytest.approx(-1 / 6, rel=2e-3)


def leverage(size):
    j = (size - 1) // 2
    return size * (ctx.mpf((2 * j + 1) * math.comb(2 * j, j)) / 4**j - 1)


@pytest.mark.parametrize(
    ("sizes", "weight", "last"),
    [
        (Poisson(4, n_min=1), lambda m: 4**m / ctx.factorial(m), 70),
        (Poisson(300, n_max=10**6), lambda m: ctx.mpf(300) ** m / ctx.factorial(m), 600),
        (Geometric(0.5, n_min=2), lambda m: ctx.mpf(2) ** -m, 150),
        (SizeLaw(n**-2 * exp(-n / 20)), lambda m: ctx.exp(-ctx.mpf(m) / 20) / m**2, 1700),
        (SizeLaw(exp(-((n - 900) ** 2) / 200)), lambda m: ctx.exp(-(ctx.mpf(m - 900) ** 2) / 200), 1100),
        (SizeLaw((2 + sympy.sin(n)) / n**3, n_max=200), lambda m: (2 + ctx.sin(m)) / m**3, 200),
        (SizeLaw(stats.nbinom(3, 0.3), n_min=2), lambda m: (m + 1) * (m + 2) * (ctx.mpf(7) / 10) ** m, 330),
    ],
    ids=["poisson", "wide poisson", "geometric", "cut power", "narrow peak", "rough", "negative binomial"],
)
def test_the_threshold_of_a_light_tail_against_the_direct_sum(sizes, weight, last):
    every = range(sizes.n_min, last + 1)
    slope, mean = (ctx.fsum(weight(m) * term(m) for m in every) for term in (leverage, int))
    assert agree(theory.critical_q(sizes), slope / (slope + mean), 20)


def test_power_tails_against_their_closed_forms():
    shifted = (ctx.zeta(2, 6) - 3 * ctx.zeta(3, 6)) / ctx.zeta(3, 6)
    assert agree(theory.mean_size(SizeLaw((n + 3) ** -3)), shifted, 40)
    far, s = 10**6 + 3, ctx.mpf("2.01")
    assert agree(theory.mean_size(SizeLaw((n + 10**6) ** -2.01)), ctx.zeta(s - 1, far) / ctx.zeta(s, far) - 10**6, 18)
    assert agree(theory.mean_size(SizeLaw(stats.yulesimon(1.1), n_min=1)), 11, 18)
    with_logs = ctx.zeta(2, 1, 1) / ctx.zeta(3, 1, 1)
    assert agree(theory.mean_size(SizeLaw(sympy.log(n) / n**3, n_min=2)), with_logs, 18)


def test_the_quadrature_and_the_expansion_of_a_power_tail_agree():
    """The two share no code: a factor in the weight sends it to the quadrature."""
    for rule in (rules.Majority(), HESITANT):
        by_series, by_quadrature = (
            theory.mean_leverage(Model(sizes, rule=rule)) for sizes in (PowerLaw(2.75), SizeLaw(2 * n**-2.75))
        )
        assert agree(by_series, by_quadrature, 20)


@pytest.mark.long
@pytest.mark.parametrize(("rule", "point"), [(rules.Majority(), "0.501"), (THIRDS, "1/3")], ids=str)
def test_the_tails_by_quadrature_and_by_zeta_functions_agree(rule, point):
    forms = [theory.drift(Model(sizes, rule=rule)) for sizes in (PowerLaw(2.75), SizeLaw(2 * n**-2.75))]
    by_zeta, by_quadrature = (form.subs(c, Rational(point)).evalf(18) for form in forms)
    assert abs(by_quadrature / by_zeta - 1) < 1e-17
    assert theory.lambdify(c, forms[1])(0.5001) == pytest.approx(theory.lambdify(c, forms[0])(0.5001), rel=1e-12)


def test_convergence_follows_the_growth_of_the_summand():
    weights, drift = PowerLaw(alpha)._weights(), moment(rules.Majority(), "drift")
    assert converges(weights, drift.derivative()) == (alpha > Rational(5, 2))
    assert converges(weights, drift.derivative(3)) == (alpha > Rational(7, 2))
    assert converges(weights, drift, c) == converges(weights, power(1)) == (alpha > 2)
    assert converges(weights, moment(THIRDS, "drift").derivative()) == sympy.true
    assert [total(PowerLaw(2)._weights(), drift, Rational(k, 4)) for k in (1, 2, 3)] == [-oo, 0, oo]


@pytest.mark.parametrize("rule", [rules.Majority(), THIRDS, rules.Rule(lambda m, k: rules.Majority()(m, k))], ids=str)
def test_the_chord_of_a_symmetric_drift(rule):
    weights, drift = Geometric(0.5, n_max=30)._weights(), moment(rule, "drift")
    form = chord(weights, drift, c)
    assert total(weights, drift) == 0
    assert agree(form.subs(c, Rational(3, 5)), 10 * total(weights, drift, Rational(3, 5)), 18)
    assert agree(form.subs(c, Rational(1, 2)), total(weights, drift.derivative()), 18)


def test_a_long_table_of_floats_keeps_its_name():
    weights = np.random.default_rng(1).random(5200)
    every = np.arange(1, 5201)
    j = (every - 1) // 2
    slope = np.sum(weights * every * ((2 * j + 1) * stats.binom.pmf(j, 2 * j, 0.5) - 1))
    threshold = theory.critical_q(Empirical(dict(zip(every.tolist(), weights.tolist(), strict=True))))
    assert threshold.has(SizeSum)
    assert float(threshold) == pytest.approx(slope / (slope + weights @ every), rel=1e-12)


def test_the_sign_of_a_sum_of_numbers_is_decided():
    weights, drift = PowerLaw(3)._weights(), moment(rules.Majority(), "drift")
    below, above = (total(weights, drift, Rational(k, 5)) for k in (2, 3))
    assert (below.is_negative, below.is_positive, above.is_positive) == (True, False, True)
    assert total(weights, moment(rules.MajorityMinority(0.3), "drift").derivative()).is_negative
    assert total(weights, drift, c).is_positive is None


@pytest.mark.parametrize("weight", [n**-2, n**-3, (n + 3) ** -3], ids=str)
def test_a_variance_that_is_finite_only_between_the_cuts(weight):
    """There a large group hardly ever acts, although the factor of each of its two tails has no finite sum."""
    sizes, point = SizeLaw(weight), 0.45
    size, count = np.arange(3.0, 1200)[:, None], np.arange(1200)
    jump = (3 * count > 2 * size) * (size - count) - (3 * count < size) * count
    squares = (jump**2 * stats.binom.pmf(count, size, point)).sum(axis=1)
    expected = (
        squares @ sympy.lambdify(n, weight)(size[:, 0]) / float(ctx.nsum(sympy.lambdify(n, weight), [3, ctx.inf]))
    )
    variance = theory.second_moment(Model(sizes, rule=THIRDS))
    assert float(variance.subs(c, point)) == pytest.approx(expected, rel=1e-10)
    assert variance.subs(c, 0.9) == variance.subs(c, Rational(1, 3)) == oo
