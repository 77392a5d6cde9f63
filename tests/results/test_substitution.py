"""Putting numbers into a symbolic result gives what deriving it for those numbers gives, a refusal included."""

from functools import cache

import pytest
import sympy
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st
from sympy import Rational, nan

import theory
from theory import Empirical, Geometric, Model, ModelError, Poisson, PowerLaw, SizeLaw, Uniform, rules
from theory.symbols import alpha, c, n, p, q, x

a, z, w = sympy.symbols("a z w", nonnegative=True)
mu = sympy.Symbol("mu", positive=True)

VALUES = {
    n: "1 2 3 4 5 8 15",
    x: "1/5 2/3",
    alpha: "3/2 2 9/4 5/2 11/4 3 7/2 4",
    mu: "1/2 4",
    w: "0 1/10 3",
    a: "0 1/10 3/10 1/2 2/3 9/10 1",
    q: "0 1/50 1/3 9/10 1",
    p: "0 1/2 7/10 1",
    z: "0 1/20 3/10",
    c: "2/5 1/2 2/3",
}
"""They include the points at which a formula changes."""

LAWS = [
    Uniform(n),
    Uniform(8),
    Empirical({2: 1, 5: w}),
    Geometric(x),
    PowerLaw(alpha),
    PowerLaw(alpha, n_min=2, n_max=15),
    Poisson(mu),
    SizeLaw(n * x**n, n_min=2),
]
RULES = [
    *map(rules.Majority, ("keep", "plus", "coin")),
    rules.Voter(),
    *(rule(a) for rule in (rules.MajorityMinority, rules.Contrarians, rules.QVoter)),
]
ANY_FIELD = [{"q": q, "p": p}, {"q": q, "zealots": (z, 0)}]
FAIR_FIELD = [{"q": q}, {"q": q, "zealots": (z, z)}]
FORMS = {
    "mean_size": (theory.mean_size, [{"q": q}]),
    "mean_leverage": (theory.mean_leverage, FAIR_FIELD),
    "gain": (lambda model: theory.flip_rates(model)[0], ANY_FIELD),
    "drift": (theory.drift, ANY_FIELD),
    "second_moment": (theory.second_moment, ANY_FIELD),
    "diffusion": (lambda model: theory.diffusion(model, 100, truncate=False), ANY_FIELD[:1]),
    "critical_q": (theory.critical_q, FAIR_FIELD),
    "stationary_q": (theory.stationary_q, [{"q": q, "p": p}, *FAIR_FIELD]),
    "relaxation_rate": (theory.relaxation_rate, FAIR_FIELD),
    "consensus_prefactor": (theory.consensus_prefactor, [{}, {"q": q, "p": 1}, {"zealots": (0, z)}]),
    "unbalanced_prefactor": (lambda model: theory.consensus_prefactor(model, balanced=False), [{}]),
    "disordering_prefactor": (theory.disordering_prefactor, FAIR_FIELD),
    "exit_steepness": (lambda model: theory.exit_steepness(model, 100, truncate=False), [{}]),
    "exit_law": (lambda model: theory.exit_law(model, 100, truncate=False), [{}]),
    "beta": (lambda model: theory.transition(model).beta, FAIR_FIELD),
    "amplitude": (lambda model: theory.transition(model).amplitude, FAIR_FIELD),
}


@cache
def value_or_nan(name, model):
    try:
        return FORMS[name][0](model)
    except ModelError:
        return nan


def holds_the_property(name, sizes, rule, field, data):
    point = {symbol: Rational(data.draw(st.sampled_from(values.split()))) for symbol, values in VALUES.items()}
    model = Model(sizes, rule=rule, **field)
    try:
        numeric = model.subs(point)
    except ModelError:  # these values state no model
        assume(False)
    general = value_or_nan(name, model)
    late, early = (sympy.N(value.subs(point), 20) for value in (general, value_or_nan(name, numeric)))
    is_close = (late - early).is_finite and abs(late - early) <= 1e-15 * (1 + abs(early))
    assert late == early or is_close, (numeric, point[c], late, early)


def quietly(examples):
    return settings(max_examples=examples, phases=[Phase.generate], suppress_health_check=list(HealthCheck))


COVER = [
    ("mean_size", 7, 0, 0),
    ("mean_leverage", 4, 5, 0),
    ("gain", 0, 1, 1),
    ("drift", 4, 6, 0),
    ("second_moment", 2, 5, 1),
    ("diffusion", 0, 3, 0),
    ("critical_q", 6, 5, 0),
    ("stationary_q", 1, 4, 0),
    ("relaxation_rate", 4, 2, 0),
    ("consensus_prefactor", 0, 1, 1),
    ("unbalanced_prefactor", 5, 0, 0),
    ("disordering_prefactor", 1, 6, 0),
    ("exit_steepness", 3, 0, 0),
    ("exit_law", 0, 4, 0),
    ("beta", 0, 6, 0),
    ("amplitude", 4, 0, 0),
]
"""Each closed form with the index of a law, a rule and a field, so that every law and every rule occurs."""


@pytest.mark.parametrize(("name", "law", "rule", "field"), COVER)
@quietly(8)
@given(data=st.data())
def test_numbers_may_come_first_or_last(name, law, rule, field, data):
    holds_the_property(name, LAWS[law], RULES[rule], FORMS[name][1][field], data)


@pytest.mark.long
@pytest.mark.parametrize("name", FORMS)
@quietly(40)
@given(data=st.data())
def test_the_same_for_any_law_and_rule(name, data):
    sizes, rule, field = (data.draw(st.sampled_from(options)) for options in (LAWS, RULES, FORMS[name][1]))
    assume(value_or_nan(name, Model(sizes, rule=rule, **field)) is not nan)
    holds_the_property(name, sizes, rule, field, data)


def test_a_condition_with_a_pole_leaves_no_value_there():
    """Where the mean size diverges, the drift jumps at c = 1/2."""
    branch = theory.stationary_q(Model(PowerLaw(alpha), rule=rules.MajorityMinority(Rational(9, 10))))
    balanced = branch.subs(c, Rational(1, 2))
    assert balanced.subs(alpha, 2) is nan
    q_c = theory.critical_q(Model(PowerLaw(4), rule=rules.MajorityMinority(Rational(9, 10))))
    assert float(balanced.subs(alpha, 4)) == pytest.approx(float(q_c))
