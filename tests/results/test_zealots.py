"""Zealots and fields in time, in the closed forms and the flow."""

from collections import Counter
from fractions import Fraction
from itertools import product
from math import prod

import by_definition as direct
import numpy as np
import pytest
import sympy
from sympy import Rational

import theory
from theory import Empirical, Geometric, Model, ModelError, Poisson, PowerLaw, Uniform, exact, rules
from theory.symbols import c, n, q, t

a, b = sympy.symbols("a b", nonnegative=True)
ZEALOTS, POINT = (Fraction(1, 10), Fraction(1, 5)), Fraction(3, 7)
FIELD = {"q": Fraction(1, 4), "p": Fraction(2, 3)}
SINE = Model(Uniform(3), q=0.3, p=(1 + sympy.sin(t)) / 2)


@pytest.mark.parametrize(
    "rule", [rules.Majority("plus"), rules.MajorityMinority(0.8), rules.QVoter(0.1), rules.Voter()], ids=str
)
def test_the_moments_follow_from_the_members(rule):
    law = direct.among_zealots(4, POINT, ZEALOTS, rule, **FIELD)
    model = Model(Uniform(n), rule=rule, zealots=(a, b), **FIELD)
    forms = [theory.drift(model), theory.second_moment(model), *theory.flip_rates(model)]
    measures = [lambda d: d, lambda d: d * d, lambda d: max(d, 0), lambda d: max(-d, 0)]
    values = {n: 4, a: Rational(ZEALOTS[0]), b: Rational(ZEALOTS[1]), c: Rational(POINT)}
    for form, measure in zip(forms, measures, strict=True):
        assert direct.agree(form.subs(values), sum(chance * measure(jump) for jump, chance in law.items()))


def test_contrarians_set_each_free_member_afresh():
    shares, dissent, law = (
        (ZEALOTS[0], POINT - ZEALOTS[0], 1 - POINT - ZEALOTS[1], ZEALOTS[1]),
        Fraction(1, 5),
        Counter(),
    )
    for members, views in product(product(range(4), repeat=3), product((0, 1), repeat=3)):
        winner = sum(kind < 2 for kind in members) >= 2
        chance = prod(shares[kind] for kind in members) * prod(1 - dissent if v == winner else dissent for v in views)
        law[sum(view - (kind == 1) for kind, view in zip(members, views, strict=True) if kind in (1, 2))] += chance
    model = Model(Uniform(3), rule=rules.Contrarians(dissent), zealots=ZEALOTS)
    for power, form in enumerate((theory.drift, theory.second_moment), 1):
        assert form(model).subs(c, Rational(POINT)) == sum(chance * jump**power for jump, chance in law.items())
    with pytest.raises(ModelError, match="both ways"):
        theory.flip_rates(model)


def test_galam_and_jacobs_with_equal_zealots():
    assert theory.threshold(Model(Uniform(3), zealots=(a, a)), a) == Rational(1, 4)
    counts = [len(theory.fixed_points(Model(Uniform(3), zealots=(z, z)))) for z in (0.249, 0.25, 0.251)]
    assert counts == [3, 1, 1]
    with pytest.raises(ModelError, match="no threshold"):
        theory.critical_q(Model(Uniform(3), zealots=(0.3, 0.3)))


@pytest.mark.parametrize("zealots", [(a, 0), (0, a)])
def test_galam_and_jacobs_with_zealots_of_one_view(zealots):
    assert theory.threshold(Model(Uniform(3), zealots=zealots), a) == 3 - 2 * sympy.sqrt(2)


def test_mobilias_q_voter_model():
    threshold = theory.threshold(Model(Uniform(n), rule=rules.QVoter(0), zealots=(a, a)), a)
    assert [threshold.subs(n, m + 1) for m in range(2, 12)] == [Rational(m - 1, 2 * m) for m in range(2, 12)]


def test_the_voter_model_has_the_moments_of_a_beta_binomial_law():
    """Pólya's urn: the free agents' share at +1 has the mean a/(a + b), and a variance that the zealots set."""
    model, agents = Model(Uniform(2), rule=rules.Voter(), zealots=(a, b)), sympy.Symbol("N")
    v, s = theory.drift(model), theory.second_moment(model)
    (mean,) = sympy.solve(v, c)
    assert sympy.simplify(mean - a / (a + b)) == 0
    free, plus, minus = (1 - a - b) * agents, a * agents, b * agents
    variance = free * plus * minus * (plus + minus + free) / ((plus + minus) ** 2 * (plus + minus + 1))
    linear_noise = (-s / (2 * v.diff(c))).subs(c, mean)
    assert sympy.simplify(sympy.limit(variance / agents, agents, sympy.oo) - linear_noise) == 0


@pytest.mark.parametrize("sizes", [Uniform(6), Geometric(mean=5), Poisson(4), PowerLaw(3)], ids=str)
def test_the_other_view_loses_its_state_at_the_tipping_fraction(sizes):
    tipping = float(theory.threshold(Model(sizes, zealots=(a, 0)), a))
    points = [theory.fixed_points(Model(sizes, zealots=(tipping * scale, 0))) for scale in (1 - 1e-6, 1 + 1e-6)]
    assert [[point.stable for point in found] for found in points] == [[True, False, True], [True]]


def test_a_field_alone_carries_every_free_agent_to_its_view():
    assert theory.fixed_points(Model(Uniform(3), q=1, p=0, zealots=(0.1, 0.1))) == [(0.1, True)]
    assert theory.fixed_points(Model(Uniform(2), q=0.1, p=1, zealots=(0, 0.3))) == [(0.7, True)]


def test_the_spinodal_is_a_threshold_in_q():
    model = Model(Empirical({3: 2, 5: 1}), q=q, p=0.6, zealots=(0.1, 0.05))
    spinodal = theory.spinodal(model)
    assert spinodal.q == pytest.approx(float(theory.threshold(model, q)), rel=1e-12)
    assert [len(theory.fixed_points(model.subs({q: spinodal.q * scale}))) for scale in (0.9999, 1.0001)] == [3, 1]
    assert float(theory.stationary_q(model).subs(c, spinodal.c)) == pytest.approx(spinodal.q)


def test_the_constants_are_those_of_the_chain():
    fair = Model(Empirical({3: 2, 4: 1}), q=0.4, zealots=(0.1, 0.1))
    assert exact.relaxation_rate(fair, 4000) == pytest.approx(float(theory.relaxation_rate(fair)), rel=0.005)
    tipped = Model(Empirical({3: 2, 4: 1}), zealots=(0.4, 0))
    times = [exact.consensus_time(tipped, agents, 0.5) for agents in (1000, 4000)]
    assert (times[1] - times[0]) / np.log(4) == pytest.approx(float(theory.consensus_prefactor(tipped)), rel=0.01)


@pytest.mark.parametrize(
    ("form", "zealots", "words"),
    [
        (theory.critical_q, (0.1, 0), "zealots favour one side"),
        (theory.relaxation_rate, (a, b), "zealots favour one side"),
        (theory.consensus_prefactor, (0.1, 0.1), "no absorbing state"),
        (lambda model: theory.exit_steepness(model, 100), (0.001, 0), "both k = 0 and k = N"),
        (lambda model: theory.threshold(model, a), (a, 0.45), "nothing tips"),
        (lambda model: theory.threshold(model, a), (a, b), "free symbol b"),
        (lambda model: theory.threshold(model, a), (a**2, 0), "linear"),
        (theory.fixed_points, (a, 0), "free symbol a"),
    ],
)
def test_refusals(form, zealots, words):
    with pytest.raises(ModelError, match=words):
        form(Model(Uniform(3), zealots=zealots))


@pytest.mark.parametrize("model", [SINE, Model(Geometric(0.5), q=sympy.Piecewise((0.4, t < 1), (0, True)))], ids=str)
@pytest.mark.parametrize("time", [Rational(1, 2), 2])
def test_the_moments_hold_the_time(model, time):
    for form in (theory.drift, theory.second_moment, lambda model: theory.diffusion(model, 100)):
        late, early = form(model).subs(t, time), form(model.subs({t: time}))
        assert direct.agree(late.subs(c, Rational(1, 3)), early.subs(c, Rational(1, 3)))


@pytest.mark.parametrize(
    "form",
    [
        theory.fixed_points,
        theory.spinodal,
        theory.stationary_q,
        theory.relaxation_rate,
        theory.consensus_prefactor,
        theory.disordering_prefactor,
        lambda model: theory.exit_law(model, 100),
        lambda model: theory.threshold(model, t),
    ],
)
def test_what_needs_a_constant_field_names_the_call_that_works(form):
    with pytest.raises(ModelError, match=r"constant field.*time_course"):
        form(SINE)


def test_the_threshold_does_not_depend_on_the_field():
    assert SINE.at_kappa(0.6).q == Rational(1, 5)
