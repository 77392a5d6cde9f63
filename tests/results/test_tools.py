"""SymPy's own tools give the right answer on each kind of result, and none outside its range."""

import math
import pickle

import pytest
import sympy
from sympy import Rational, nan, oo

import theory
from theory import Geometric, Model, PowerLaw, Uniform, rules
from theory.symbols import alpha, c, kappa, n, q, x

a = sympy.Symbol("a")
RESULTS = {
    "with a range": (lambda: theory.critical_q(Model(Uniform(3), rule=rules.MajorityMinority(a))), a, "9/10"),
    "algebraic": (lambda: theory.mean_leverage(Geometric(x)), x, "1/2"),
    "a named sum in its range": (lambda: theory.disordering_prefactor(Model(PowerLaw(3), q=q)), q, "4/5"),
    "with regimes": (lambda: theory.consensus_prefactor(PowerLaw(alpha)), alpha, "9/4"),
    "without traps": (
        lambda: theory.consensus_prefactor(Model(Uniform(5), rule=rules.MajorityMinority(a))),
        a,
        "19/20",
    ),
    "a branch": (lambda: theory.stationary_q(Model(Uniform(3), p=1)), c, "1/10"),
    "the exit law": (lambda: theory.exit_law(Uniform(3), 10), c, "2/5"),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_the_tools_agree_with_substitution(kind):
    make, symbol, point = RESULTS[kind]
    form, point, step = make(), Rational(point), Rational(1, 10**6)
    value = float(form.subs(symbol, point))
    slope = float((form.subs(symbol, point + step) - form.subs(symbol, point - step)) / (2 * step))
    assert float(form.diff(symbol).subs(symbol, point)) == pytest.approx(slope)
    assert float(sympy.series(form, symbol, point, 2).removeO().diff(symbol)) == pytest.approx(slope)
    assert float(sympy.limit(2 * form, symbol, point)) == pytest.approx(2 * value)
    assert float(sympy.simplify(form).subs(symbol, point)) == pytest.approx(value)
    assert float(sympy.nsolve(form - value, symbol, (point * 1.01, point * 1.02))) == pytest.approx(float(point))
    for lambdify in (sympy.lambdify, theory.lambdify):
        assert lambdify(symbol, form)(float(point)) == pytest.approx(value)
    (curve,) = sympy.plot(form, (symbol, point * 0.99, point * 1.01), n=3, show=False)._series
    assert curve.get_points()[1][1] == pytest.approx(value)
    assert pickle.loads(pickle.dumps(form - 1)) == form - 1


def test_none_gives_a_number_outside_the_range():
    form, outside = RESULTS["with a range"][0](), Rational(1, 10)
    for changed in (form.diff(a), sympy.simplify(form), sympy.simplify(2 * form - 1), sympy.factor(form)):
        assert changed.subs(a, outside) is nan
    assert sympy.series(form, a, outside, 2) is nan
    assert sympy.solve(form + Rational(17, 3), a) == []
    assert sympy.solve(form - Rational(7, 27), a) == [Rational(9, 10)]
    assert math.isnan(sympy.lambdify(a, form)(0.1))


def test_limits_take_the_case_on_their_side():
    assert sympy.limit(theory.mean_size(PowerLaw(alpha)), alpha, 2, "+") == oo
    assert sympy.limit(theory.mean_size(PowerLaw(alpha)), alpha, oo) == 3
    assert sympy.limit(theory.disordering_prefactor(Model(Uniform(3), q=q)), q, Rational(1, 3), "+") == oo
    assert sympy.limit(n * theory.consensus_prefactor(Uniform(n)), n, oo) == 1


def test_an_identity_simplifies_as_it_would_without_a_range():
    prefactor = theory.disordering_prefactor(Model(Uniform(n)).at_kappa(kappa))
    assert sympy.simplify(2 * prefactor * (kappa - 1) * theory.mean_leverage(Uniform(n))) == 1
