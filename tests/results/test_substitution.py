"""Putting numbers into a symbolic result gives what deriving it for those numbers gives, a refusal included."""

from functools import cache

import pytest
import sympy
from hypothesis import HealthCheck, assume, given, settings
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


def holds_the_property(name, data):
    sizes, rule, field = (data.draw(st.sampled_from(options)) for options in (LAWS, RULES, FORMS[name][1]))
    point = {symbol: Rational(data.draw(st.sampled_from(values.split()))) for symbol, values in VALUES.items()}
    try:
        model = Model(sizes, rule=rule, **field)
        numeric = model.subs(point)
    except ModelError:  # these values state no model
        assume(False)
    general = value_or_nan(name, model)
    assume(general is not nan)
    late, early = (sympy.N(value.subs(point), 20) for value in (general, value_or_nan(name, numeric)))
    assert late == early or abs(late - early) <= 1e-15 * (1 + abs(early)), (numeric, point[c], late, early)


def quietly(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


@pytest.mark.parametrize("name", FORMS)
@quietly(6)
@given(data=st.data())
def test_numbers_may_come_first_or_last(name, data):
    holds_the_property(name, data)


@pytest.mark.long
@pytest.mark.parametrize("name", FORMS)
@quietly(150)
@given(data=st.data())
def test_the_same_over_many_models(name, data):
    holds_the_property(name, data)
