"""What a user is told about a field or a parameter that cannot be meant as it is written."""

import pytest
import sympy

import theory
from theory import Model, ModelError, Poisson, SizeLaw, Uniform, exact, rules
from theory.symbols import c, n, t


@pytest.mark.parametrize(
    ("q", "message"),
    [
        (sympy.Piecewise((0.2, t < 3)), r"no real value at t = 3;.*\(value, True\)"),
        (sympy.Symbol("t") / 5, "use theory.symbols.t"),
        (lambda time: 0.1, "a SymPy expression in theory.symbols.t"),
    ],
)
def test_a_misstated_field_is_refused_with_its_remedy(q, message):
    with pytest.raises(ModelError, match=message):
        exact.time_course(Model(Uniform(3), q=q), 10, 4)


@pytest.mark.parametrize(
    "parts",
    [{"sizes": SizeLaw(sympy.exp(-n / c))}, {"sizes": Poisson(c)}, {"zealots": (c, c)}, {"rule": rules.Contrarians(c)}],
)
def test_the_state_is_no_parameter(parts):
    """The threshold is taken at c = 1/2, which would fix the parameter too."""
    with pytest.raises(ModelError, match="another symbol"):
        theory.critical_q(Model(**{"sizes": Uniform(3)} | parts))


def test_the_refusal_of_a_survival_names_a_call_that_takes_the_field():
    campaign = Model(Uniform(3), q=sympy.Piecewise((0.5, t < 1), (0, True)))
    with pytest.raises(ModelError, match=r"ask for time_course or exact\.distribution"):
        exact.survival(campaign, 10, 30)
    assert exact.distribution(campaign, 10, 30)[[0, -1]] == pytest.approx([0.5, 0.5])


def test_a_consensus_absorbs_if_the_field_opposes_it_only_while_it_is_off():
    q = sympy.Piecewise((0.3, t < 2), (0, True))
    campaign = Model(Uniform(3), q=q, p=sympy.Piecewise((1, t < 2), (0.5, True)))
    expected = exact.survival(Model(Uniform(3), q=q, p=1), 20, [1, 4])
    assert list(exact.survival(campaign, 20, [1, 4])) == pytest.approx(list(expected), rel=1e-12)
