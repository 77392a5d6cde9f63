"""Sums over a group, derived for every n, against the rule's own outcomes added one by one."""

import itertools
import math

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Eq, Rational, oo

from theory import rules
from theory._algebra.group import B, BetaI, K, Pairs, S, b, closed_sum, of_size, summand
from theory._algebra.group.generating import generating_function
from theory._algebra.group.hypergeometric import close, y
from theory._algebra.group.identity import is_zero
from theory._algebra.group.neighbours import Recurrence
from theory._algebra.group.telescoping import telescope
from theory.symbols import c, l, n, x

a, mu = sympy.symbols("a mu", positive=True)
j = sympy.Symbol("j", integer=True, positive=True)
HALF, POINT = Rational(1, 2), Rational(3, 7)
HESITANT = rules.Cases({2 * l > n: {n: l / n, l: 1 - l / n}, 2 * l < n: {0: 1 - l / n, l: l / n}})
RULES = [
    rules.Majority(),
    rules.Majority("plus"),
    rules.MajorityMinority(a),
    rules.Contrarians(a),
    rules.QVoter(a),
    rules.Voter(),
    HESITANT,
    rules.Cases({3 * l > 2 * n: {n: 1}, 3 * l < n: {0: a, l: 1 - a}}),
    rules.Cases({2 * l > n + 2: {n: 1}, (l <= 2) & (n > 4): {0: 1}, Eq(2 * l, n): {n - l: 1}}),
    rules.Cases({l >= 3: {n: (l / n) ** 2, l - 1: 1 - (l / n) ** 2}, True: {n - l: 1}}),
]


def by_outcomes(rule, kind, size, point=c, order=0):
    """The derivative of Σ moment(l) B(l), from differences of the moments."""
    measure = {"drift": lambda d: d, "square": lambda d: d * d, "gain": lambda d: max(d, 0)}[kind]
    means = [sum(w * measure(after - k) for after, w in rule(size, k).items()) for k in range(size + 1)]
    for step in range(order):
        means = [(size - step) * (up - down) for down, up in itertools.pairwise(means)]
    m = len(means) - 1
    return sum(mean * math.comb(m, k) * point**k * (1 - point) ** (m - k) for k, mean in enumerate(means))


def assert_derived(rule, kind, point, order, sizes):
    formula = of_size(summand(rule, kind), n, c if point == POINT else point, order)
    for size in sizes:
        derived = formula.subs(n, size).subs(c, point)
        assert sympy.expand(derived - by_outcomes(rule, kind, size, sympy.S(point), order)) == 0, (size, formula)


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_the_forms_hold_for_every_size(rule):
    for kind, point, order in (("drift", POINT, 0), ("square", POINT, 0), ("drift", HALF, 1), ("drift", 1, 2)):
        assert_derived(rule, kind, point, order, (*range(1, 10), 14))
    if summand(rule, "gain"):
        assert_derived(rule, "gain", POINT, 0, range(1, 10))


comparisons = st.builds(
    lambda relation, of_l, of_n, offset: relation(of_l * l, of_n * n + offset),
    st.sampled_from([sympy.Gt, sympy.Le, sympy.Eq, sympy.Ge]),
    *(st.integers(1, 4), st.integers(0, 3), st.integers(-3, 3)),
)
conditions = (
    comparisons | st.builds(sympy.And, comparisons, comparisons) | st.builds(sympy.Or, comparisons, comparisons)
)
outcomes = st.builds(
    lambda afters, chance: {afters[0]: chance, afters[1]: 1 - chance},
    st.permutations([0, n, l, n - l]),
    st.sampled_from([Rational(1, 3), l / n, a * (l / n) ** 2, 1 / n]),
)


@settings(max_examples=6)
@given(st.dictionaries(conditions, outcomes, min_size=1, max_size=2), st.sampled_from(["drift", "gain"]))
def test_rules_that_no_one_has_seen(cases, kind):
    rule = rules.Cases(cases)
    for point, order in ((POINT, 0), (HALF, 1), (0, 1)):
        assert_derived(rule, kind, point, order, (*range(1, 9), 19, 20))


def test_strict_majority_reads_as_a_person_writes_it():
    drift, half = summand(rules.Majority(), "drift"), Pairs(n)
    assert of_size(drift, n) == n * (BetaI(half + 1, half + 1, c) - c)
    assert of_size(drift, 2 * j + 1, HALF, 1) == (2 * j + 1) * (b(j) - 1)
    assert is_zero(K(2 * j).opened - (2 * j * (2 * j + 1) - 6 * j * b(j - 1)) / 4)
    G = closed_sum(drift, x**n / n, 1, HALF, 1)
    assert is_zero(G - ((x + x**2) * (1 - x**2) ** Rational(-3, 2) - x / (1 - x)))
    bessel = mu * ((1 + mu) * sympy.besseli(0, mu) + mu * sympy.besseli(1, mu))
    assert is_zero(closed_sum(drift, mu**n / sympy.factorial(n), 1, HALF, 1) - bessel + mu * sympy.exp(mu))


@pytest.mark.parametrize("rule", [*RULES[:7], RULES[8]], ids=str)
def test_the_generating_functions_add_up(rule):
    values, sizes, closed = {a: Rational(1, 5), x: Rational(1, 9)}, range(2, 24), 0
    for kind, point, order in (("drift", POINT, 0), ("drift", HALF, 1), ("square", HALF, 0)):
        terms = [by_outcomes(rule._subs(values), kind, size, point, order) for size in sizes]
        for weight in (x ** (n - 2), n * x**n / sympy.factorial(n)):
            if (found := generating_function(summand(rule, kind), weight, 2, point, order)) is not None:
                direct = sum(term * weight.subs(values).subs(n, size) for size, term in zip(sizes, terms, strict=True))
                assert abs(found.value.subs(values) - direct).evalf(20) < 1e-17
                assert all(series.holds() for series in found.series)
                closed += 1
    assert closed >= 3


def test_a_sum_without_a_closed_form_says_so():
    drift = summand(rules.Majority(), "drift")
    assert closed_sum(drift, n**-3, 3, HALF, 1) is None
    assert closed_sum(drift, mu**n / sympy.factorial(n), 3) is None
    assert summand(rules.Rule(lambda n, l: {l: 1}), "drift") is summand(rules.Contrarians(a), "gain") is None


def test_a_spoiled_certificate_fails():
    good, series = telescope(a * l**3 / n - l), close((Rational(3, 2),), (sympy.S.One,))
    assert good.holds() and series.holds() and Recurrence().holds()
    assert not type(good)(good.P, good.a + 1, good.Q).holds()
    assert not type(good)(good.P, good.a, 2 * good.Q).holds()
    for wrong in (2 * series.closed, 1 / (1 - y), series.closed + y**9):
        assert not type(series)(series.above, series.below, wrong).holds()
    cosh = close((), (HALF, sympy.S.One))
    assert cosh.holds() and not type(cosh)(cosh.above, cosh.below, sympy.exp(2 * sympy.sqrt(y))).holds()


def test_identities_are_told_from_near_misses():
    pairs = [
        (BetaI(j + 1, j + 1, c) + BetaI(j + 1, j + 1, 1 - c), 1),
        (BetaI(j + 2, j + 1, c) + B(2 * j + 2, j + 1, c) / 2, BetaI(j + 1, j + 1, c)),
        (BetaI(j, j + 1, HALF), HALF + B(2 * j, j, HALF) / 2),
        (BetaI(2, j, c), 1 - (1 - c) ** j * (1 + j * c)),
        (sympy.sqrt(4 - 4 * x) * sympy.sqrt(1 - x), 2 - 2 * x),
        (6**j * sympy.erf(x / (x**2 + x)), 2**j * 3**j * sympy.erf(1 / (x + 1))),
    ]
    for one, other in pairs:
        assert is_zero(one - other) and not is_zero(one + other) and not is_zero(one - other - B(2 * j, j, c))


def test_series_and_limits_for_large_groups():
    threshold = 1 - 1 / b(j)
    assert abs((sympy.series(threshold, j, oo, 3).removeO() - threshold).subs(j, 1000).evalf()) < 1e-11
    assert sympy.limit(S(n) / 2**n / n ** Rational(3, 2), n, oo) == sympy.sqrt(2 / sympy.pi) / 4
    assert sympy.limit(K(n) / n**2, n, oo) == Rational(1, 4)
    assert sympy.limit(BetaI(j + 1, j + 1, Rational(51, 100)), j, oo) == 1
    assert float(b(j).diff(j).subs(j, 7)) == pytest.approx(float((b(7.001) - b(6.999)) / 0.002), rel=1e-6)


def test_simplify_knows_the_papers_numbers():
    leverage = 2 ** (2 - n) * S(n)
    assert sympy.simplify(1 - 1 / b(Pairs(n)) - leverage / (leverage + n)) == 0


def test_sympys_own_lambdify():
    assert sympy.lambdify(n, [S(n), K(n)])(30) == pytest.approx([float(S(30)), float(K(30))], rel=1e-13)
    formula = of_size(summand(RULES[7], "square"), n).subs(a, HALF)
    expected = by_outcomes(RULES[7], "square", 100, POINT).subs(a, HALF)
    assert sympy.lambdify((n, c), formula)(100, 3 / 7) == pytest.approx(float(expected), rel=1e-12)
    assert abs(formula.subs({n: 100, c: POINT}).evalf(50) - expected) < 1e-45
    with mpmath.workdps(40):
        assert abs(sympy.lambdify((n, c), formula, "mpmath")(mpmath.mpf(100), mpmath.mpf(3) / 7) - expected) < 1e-35
