"""The onset of order, against the branch of stationary states; and the threshold in any parameter."""

import math

import pytest
import sympy
from sympy import Rational, nan

import theory
from theory import Geometric, Model, ModelError, Poisson, PowerLaw, SizeLaw, Uniform, rules
from theory.symbols import alpha, c, n, q, x

a = sympy.Symbol("a")


def distance(model, m):
    """q_c − q on the ordered branch, at this magnetisation."""
    return float(theory.critical_q(model)) - theory.lambdify(c, theory.stationary_q(model))((1 + m) / 2)


@pytest.mark.parametrize(
    ("model", "beta"),
    [
        (Uniform(21), "1/2"),
        (Geometric(mean=5), "1/2"),
        (Model(Poisson(4), rule=rules.Contrarians(0.05)), "1/2"),
        (Model(Uniform(5), zealots=(0.1, 0.1)), "1/2"),
        (Model(Uniform(6), rule=rules.QVoter(0)), "1/4"),
        (PowerLaw(4.5), "1/2"),
        (PowerLaw(3), "1"),
        (PowerLaw(2.75), "2"),
        (SizeLaw((n + 3) ** -3), "1"),
        (Model(PowerLaw(2.9), rule=rules.Contrarians(0.1), zealots=(0.05, 0.05)), "5/4"),
    ],
    ids=str,
)
def test_the_law_is_the_limit_of_the_branch(model, beta):
    onset = theory.transition(model)
    m = max(1e-9 ** float(onset.beta), 1e-8)  # small, and yet floats resolve both it and its distance
    assert (onset.continuous, onset.logarithmic, onset.beta) == (True, False, Rational(beta))
    assert onset.threshold == theory.critical_q(model)
    assert float(onset.amplitude * distance(model, m) ** onset.beta / m) == pytest.approx(1, rel=1e-3)


def test_there_is_a_logarithm_at_seven_halves():
    onset = theory.transition(PowerLaw(3.5))
    assert (onset.beta, onset.amplitude, onset.logarithmic) == (Rational(1, 2), nan, True)
    assert "logarithm" in repr(onset)
    slopes = [distance(PowerLaw(3.5), m) / m**2 for m in (1e-3, 1e-4)]  # ε/m² rises as ln(1/m²)
    amplitude = float(onset.magnetisation.subs(q, onset.threshold - 1 / sympy.E) * sympy.sqrt(sympy.E))
    assert (slopes[1] - slopes[0]) / math.log(100) == pytest.approx(amplitude**-2, rel=1e-3)


def test_a_large_panel_makes_a_jump():
    onset = theory.transition(Model(Uniform(8), rule=rules.QVoter(0)))
    assert (onset.continuous, onset.beta, onset.amplitude) == (False, nan, nan)


def test_a_symbolic_exponent_has_every_range():
    beta = theory.transition(PowerLaw(alpha)).beta
    assert [beta.subs(alpha, Rational(value)) for value in ("5/2", "11/4", "4")] == [nan, 2, Rational(1, 2)]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (PowerLaw(2.5), "q_c = 1"),
        (Model(Uniform(2), rule=rules.Voter()), "q_c = 0"),
        (Model(Uniform(4), rule=rules.Majority("plus")), "favours one side"),
    ],
    ids=str,
)
def test_no_transition(model, words):
    with pytest.raises(ModelError, match=words):
        theory.transition(model)


@pytest.mark.parametrize(
    ("sizes", "symbol", "noise"), [(PowerLaw(alpha), alpha, 0.5), (Geometric(x), x, 0.5), (Poisson(a), a, 0.7)], ids=str
)
def test_a_threshold_in_the_sizes(sizes, symbol, noise):
    root = theory.threshold(Model(sizes, q=noise), symbol)
    assert abs(sympy.N(theory.critical_q(sizes).subs(symbol, Rational(root)) - Rational(str(noise)), 5)) < 1e-23


def test_a_threshold_with_other_symbols_states_its_range():
    threshold = theory.threshold(Model(Uniform(5), q=q, rule=rules.Contrarians(a)), a)
    assert [threshold.subs(q, value) for value in (0, Rational(7, 15), Rational(1, 2))] == [Rational(7, 30), 0, nan]


@pytest.mark.parametrize(
    ("model", "symbol", "words"),
    [
        (Model(Geometric(x), q=0.2), x, "has none"),
        (Model(Uniform(3), q=0.5, rule=rules.Contrarians(a)), a, "has none"),
        (Model(Uniform(3), q=4 * a * (1 - a)), a, r"has 0\.09\d+ and 0\.90|has 0\.90\d+ and 0\.09"),
        (Model(Geometric(x), q=q), x, "free symbol q"),
        (Model(Uniform(n), q=0.5), n, "whole number"),
        (Model(Uniform(3), q=q), a, "does not depend"),
        (Model(Uniform(3), q=q), "q", "no SymPy symbol"),
    ],
    ids=str,
)
def test_no_single_threshold(model, symbol, words):
    with pytest.raises(ModelError, match=words):
        theory.threshold(model, symbol)
