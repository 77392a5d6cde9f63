"""Rules stated in cases: what they do, what they say of themselves, and what they refuse."""

import pickle

import pytest
import sympy
from sympy import Eq, Rational

from theory import Model, ModelError, Uniform, exact, rules
from theory.symbols import c, l, n

a = sympy.Symbol("a")
HALF = Rational(1, 2)
STRICT = {2 * l > n: {n: 1}, 2 * l < n: {0: 1}}


def table(rule, largest=9):
    return [rule(size, count) for size in range(1, largest + 1) for count in range(size + 1)]


def test_strict_majority_in_any_wording():
    own_l, own_n = sympy.symbols("l n")
    for cases in (
        STRICT,
        {l / n > 0.5: {n: 1.0}, ~Eq(2 * l, n): {0: 1}},
        {Eq(l, n / 2): {l: 1}, 4 * l >= 2 * n + 1: {n: 1}, True: {0: 1}},
        {2 * own_l > own_n: {own_n: 1}, own_l < own_n - own_l: {0: 1}},
    ):
        rule = rules.Cases(cases)
        assert table(rule) == table(rules.Majority())
        assert rule._ties == (0, 0)


def test_the_first_case_applies_and_coinciding_outcomes_add_up():
    rule = rules.Cases({l > 3: {n: a, l: 1 - a}, l > 1: {0: 1}})
    assert [rule(5, count) for count in (1, 2, 4, 5)] == [{1: 1}, {0: 1}, {4: 1 - a, 5: a}, {5: 1}]


def test_the_built_in_rules_against_their_sources():
    def q_voter(size, count):
        down, up = (Rational(k, size) * (a / 2 + (1 - a) * int(k == 1 < size)) for k in (count, size - count))
        return {count - 1: down, count: 1 - down - up, count + 1: up}

    def voter(size, count):
        copies = Rational(count * (size - count), max(size * (size - 1), 1))
        return {count - 1: copies, count: 1 - 2 * copies, count + 1: copies}

    def majority_minority(size, count):
        winner = size * (2 * count > size)
        return {count: 1} if count in (0, size) or 2 * count == size else {winner: a, size - winner: 1 - a}

    pairs = (rules.QVoter(a), q_voter), (rules.Voter(), voter), (rules.MajorityMinority(a), majority_minority)
    for rule, function in pairs:
        assert table(rule) == table(rules.Rule(function))


def test_a_rule_answers_for_itself():
    sizes = range(1, 2001)
    assert rules.Majority("coin")._is_symmetric(sizes) and rules.Majority("plus")._is_symmetric([3, 5, 1001])
    assert not rules.Majority("plus")._is_symmetric([3, 1000]) and not rules.Majority("plus")._is_symmetric([])
    assert rules.QVoter(0)._keeps_unanimity(1, sizes) and not rules.QVoter(a)._keeps_unanimity(0, sizes)
    assert not rules.Cases({Eq(l, 0) & (n > 700): {1: 1}})._keeps_unanimity(0, sizes)
    assert (rules.Majority("minus")._ties, rules.MajorityMinority(0.5)._ties) == ((1, 0), None)
    assert rules.Contrarians(0.1)._statement == {"name": "Contrarians", "a": Rational(1, 10)}
    assert rules.Contrarians(a)._fresh_chance(3, 2) == 1 - a


def test_the_flips_of_contrarians_are_two_binomials():
    rule = rules.Contrarians(a)
    up, down, ups, downs, crossed, square = (
        rule._mean(5, 3, kind) for kind in ("up", "down", "up_pairs", "down_pairs", "crossed", "square")
    )
    assert sympy.expand(up - 2 * (1 - a)) == sympy.expand(down - 3 * a) == 0
    assert sympy.expand(ups + up + downs + down - 2 * crossed - square) == 0
    assert sympy.expand(square - sum(chance * (after - 3) ** 2 for after, chance in rule(5, 3).items())) == 0


def test_it_pickles_compares_and_takes_values():
    rule = rules.Cases({2 * l > n: {n: a, l: 1 - a}}, name="lazy")
    copy = pickle.loads(pickle.dumps(rule))
    assert (copy, hash(copy), str(copy), table(copy)) == (rule, hash(rule), "lazy", table(rule))
    model = Model(Uniform(3), q=0.1, rule=rule)
    assert model.subs({a: 0.25}).rule(3, 2) == {2: Rational(3, 4), 3: Rational(1, 4)}
    with pytest.raises(ModelError, match="free symbol a"):
        exact.magnetisation(model, 10)
    with pytest.raises(ModelError, match="negative"):
        model.subs({a: 2})
    assert r"\text{otherwise}" in rule._repr_latex_()


@pytest.mark.parametrize(
    ("condition", "outcomes", "words"),
    [
        (l**2 > n, {n: 1}, "not linear"),
        (l * n > 5, {n: 1}, "not linear"),
        (l > a * n, {n: 1}, "not linear"),
        ((l + n + 1) ** 5000 > 7, {n: 1}, "not linear"),
        (Eq(sympy.Mod(l, 2), 0), {n: 1}, "not linear"),
        (sympy.Or(*(Eq(l, k) for k in range(1, 40))), {n: 1}, "too long"),
        (10007 * l > 5000 * n, {n: 1}, "too long"),
        (2 * l == n, {n: 1}, "sympy.Eq"),
        ("2*l > n", {n: 1}, "no condition"),
        (2 * l > n, {n: 0.5, l: 0.4}, "sum to 0.9"),
        (2 * l > n, {n: l / n, l: a}, "sum to"),
        (2 * l > n, {n: 1.5, l: -0.5}, "negative"),
        (2 * l > n, {n: 2 * l / n, l: 1 - 2 * l / n}, "negative"),
        (2 * l > n, {n + 1: 1}, "outside"),
        (2 * l > n, {l**2: 1}, "not linear"),
        (2 * l > n, {n: 1 / l, l: 1 - 1 / l}, "not a polynomial"),
        (2 * l > n, {n: (l / n) ** 500, l: 1 - (l / n) ** 500}, "too long"),
        (2 * l > n, {n: c, l: 1 - c}, "only its group"),
        (2 * l > n, {n: "1"}, "str"),
        (2 * l > n, n, "give a dict"),
    ],
)
def test_a_bad_case_is_named(condition, outcomes, words):
    with pytest.raises(ModelError, match=words) as error:
        rules.Cases({2 * l < n: {0: 1}, condition: outcomes})
    assert f"the case {str(condition)[:40]}" in str(error.value)


@pytest.mark.parametrize("cases", [{}, [(l > 1, {n: 1})], {Eq(l, k): {n: 1} for k in range(40)}])
def test_cases_are_a_short_dict(cases):
    with pytest.raises(ModelError, match="no dict of 1 to"):
        rules.Cases(cases)


def test_a_rule_for_some_sizes_fails_only_at_the_others():
    rule = rules.Cases({Eq(l, 2): {3: 1}})
    assert rule(3, 2) == {3: 1} and rule._pieces("drift").first == 3
    with pytest.raises(ModelError, match="n = 2, l = 2"):
        rule(2, 2)
    assert rules.Cases({l > 0: {n: n / 10, l: 1 - n / 10}})._pieces("drift") is None
