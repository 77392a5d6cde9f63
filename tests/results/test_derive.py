from dataclasses import replace

import pytest
import sympy

import theory
from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, derive, rules
from theory._results import QUANTITIES
from theory.symbols import N, alpha, n, p, q, x

WITH_FIELD = ("R", "L", "drift", "second_moment", "diffusion")


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("sizes", [Uniform(4), Uniform(n), Empirical({2: 3, 5: 1, 30: 1})], ids=str)
def test_every_quantity_verifies(quantity, sizes):
    field = {"q": q, "p": p} if quantity in WITH_FIELD else {"q": q} if "rate" in quantity or "dis" in quantity else {}
    derivation = derive(quantity, Model(sizes, **field))
    assert derivation.verify().passed, derivation.verify()
    assert all(step.reason for step in derivation.steps)


@pytest.mark.parametrize(
    ("quantity", "model", "agents"),
    [
        ("critical_q", Geometric(x), None),
        ("critical_q", PowerLaw(alpha), None),
        ("critical_q", PowerLaw(2.501), None),
        ("critical_q", PowerLaw(2), 10**30),
        ("mean_size", Geometric(mean=1000), 10**5),
        ("consensus_prefactor", PowerLaw(2.25), None),
        ("consensus_prefactor", Model(Empirical({2: 1, 3: 1}), q=q, p=1), None),
        ("consensus_prefactor", Model(Uniform(4), rule=rules.Majority("minus")), None),
        ("disordering_prefactor", Model(Geometric(mean=5)).at_kappa(1.2), None),
        ("exit_steepness", PowerLaw(alpha), N),
        ("exit_steepness", Model(Empirical({3: 1, 14: 1}), rule=rules.Majority("coin")), 100),
        ("drift", PowerLaw(2.75), None),
        ("disordering_prefactor", Model(PowerLaw(alpha)).at_kappa(1.2), None),
        ("critical_q", Geometric(mean=sympy.Symbol("m")), None),
        ("stationary_q", PowerLaw(1.5), None),
        ("critical_q", Model(Uniform(5), rule=rules.Contrarians(sympy.Symbol("a"))), None),
        ("consensus_prefactor", Model(PowerLaw(2.5, n_max=20), rule=rules.MajorityMinority(0.95)), None),
    ],
    ids=str,
)
def test_the_result_is_the_closed_form(quantity, model, agents):
    derivation = derive(quantity, model, agents)
    assert derivation.result == getattr(theory, quantity)(model, agents)
    assert derivation.verify().passed, derivation.verify()


@pytest.mark.parametrize(
    ("quantity", "sizes"),
    [("critical_q", Uniform(5)), ("consensus_prefactor", PowerLaw(3)), ("exit_law", Geometric(0.25))],
)
def test_any_corrupted_step_fails(quantity, sizes):
    derivation = derive(quantity, sizes)
    for index, step in enumerate(derivation.steps):
        wrong = replace(step, right=step.right * (1 + sympy.Rational(1, 10**15)))
        verification = replace(derivation, steps=(*derivation.steps[:index], wrong)).verify()
        assert not verification
        assert [verdict.passed for verdict in verification.verdicts] == [True] * index + [False]
        assert "FAILS" in repr(verification)


def test_it_says_how_each_step_was_checked():
    methods = {verdict.method.split(",")[0] for verdict in derive("critical_q", PowerLaw(3)).verify().verdicts}
    assert methods == {"symbolically", "exactly", "numerically"}


def test_it_displays():
    derivation = derive("critical_q", Uniform(3))
    assert r"\mathcal{A}_1" in derivation._repr_markdown_()
    assert "q_c = 1/3" in str(derivation)


def test_an_unknown_quantity_lists_the_known_ones():
    with pytest.raises(ModelError, match="critical_q"):
        derive("qc", Uniform(3))
