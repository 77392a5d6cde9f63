"""A closed form is the last step of its derivation. `test_verify` holds the steps themselves to the rule."""

import re

import pytest
import sympy

import theory
from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, derive, rules
from theory._results import QUANTITIES
from theory.symbols import N, alpha, kappa, n, p, q, t, x

a = sympy.Symbol("a")
CASES = [
    ("critical_q", PowerLaw(alpha), None),
    ("critical_q", PowerLaw(2), 10**30),
    ("critical_q", Model(Uniform(5), rule=rules.Contrarians(a)), None),
    ("critical_q", Model(Uniform(n), zealots=(a, a)), None),
    ("mean_size", Geometric(mean=1000), 10**5),
    ("consensus_prefactor", PowerLaw(2.25), None),
    ("consensus_prefactor", Model(Empirical({2: 1, 3: 1}), q=q, p=1), None),
    ("consensus_prefactor", Model(Uniform(4), rule=rules.Majority("minus")), None),
    ("consensus_prefactor", Model(Uniform(3), zealots=(a, 0)), None),
    ("disordering_prefactor", Model(Geometric(x)).at_kappa(kappa), None),
    ("exit_steepness", PowerLaw(alpha), N),
    ("exit_law", Model(Empirical({3: 1, 14: 1}), rule=rules.Majority("coin")), 100),
    ("drift", Model(Uniform(4), q=0.3, p=(1 + sympy.sin(t)) / 2), None),
    ("diffusion", Model(Uniform(3), q=q, p=p, zealots=(a, 0)), 100),
    ("stationary_q", Model(PowerLaw(1.5), p=1), None),
]
over_cases = pytest.mark.parametrize(("quantity", "model", "agents"), CASES, ids=str)


@over_cases
def test_the_last_step_is_the_closed_form(quantity, model, agents):
    derivation = derive(quantity, model, agents)
    assert derivation.steps[-1].right == getattr(theory, quantity)(model, agents)
    assert derivation.verify().passed, derivation.verify()


@over_cases
def test_every_step_says_something(quantity, model, agents):
    derivation = derive(quantity, model, agents)
    assert all(step.source != step.right for step in derivation.steps)
    for words in (*(step.reason for step in derivation.steps), *(each.words for each in derivation.conditions)):
        assert not re.search(r"[_\\^=<>]", re.sub(r"\$.*?\$", "", words)), words


def test_a_result_is_given_in_names_and_then_in_full():
    named, full = derive("critical_q", Uniform(n)).steps[-2:]
    assert str(named.right) == str(full.source) == "A_1/(<n> + A_1)"
    assert str(full.right) == "1 - 1/b_j"


def test_a_power_law_shows_why_five_halves_is_the_boundary():
    assert any(r"\alpha > 5/2" in step.reason for step in derive("critical_q", PowerLaw(alpha)).steps)


def test_titles_are_words():
    titles = [derive(quantity, Model(Uniform(3), q=quantity.startswith("dis") * 0.5)).title for quantity in QUANTITIES]
    assert len(set(titles)) == len(titles)
    assert all(re.fullmatch("The [a-z ]+", title) for title in titles)


def test_an_unknown_quantity_lists_the_known_ones():
    with pytest.raises(ModelError, match="critical_q"):
        derive("qc", Uniform(3))
