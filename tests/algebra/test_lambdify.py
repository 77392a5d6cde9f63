import math

import mpmath
import numba
import numpy as np
import pytest
import sympy
from scipy import special
from sympy import Rational

import theory
from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, lambdify, rules
from theory.symbols import N, alpha, c, n, q, x

POINTS = [0, 1e-9, 0.1, 0.5, 0.5 + 2**-40, 0.5001, 0.52, 0.9, 1 - 2**-30, 1]
MODELS = [
    (Uniform(12), None),
    (Uniform(41), None),
    (Uniform(10**7), None),
    (Empirical({2: 5, 3: 1, 600: 1, 10**5: 1e-4}), None),
    (Geometric(mean=3.001), None),
    (Geometric(mean=10**4), None),
    (PowerLaw(3.1), None),
    (PowerLaw(1.5), 10**9),
]


def precise(form, point):
    return float(sympy.N(form.subs(c, Rational(point)), 20))


@pytest.mark.parametrize(("sizes", "agents"), MODELS, ids=str)
def test_floats_keep_eleven_digits_everywhere(sizes, agents):
    for form in (theory.drift(sizes, agents), theory.second_moment(sizes, agents)):
        expected = [precise(form, point) for point in POINTS]
        assert lambdify(c, form)(POINTS) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("backend", ["numpy", "numba", "mpmath"])
def test_the_drift_is_the_incomplete_beta_function(backend):
    v = lambdify((c, q, n), theory.drift(Model(Uniform(n), q=q, p=0.7)), backend)
    fixed = lambdify(c, theory.drift(Model(Uniform(2001), q=0.2, p=0.7)), backend)
    expected = 2001 * (0.8 * special.betainc(1001, 1001, 0.51) + 0.14 - 0.51)
    assert [float(v(0.51, 0.2, 2001)), float(fixed(0.51))] == pytest.approx([expected] * 2, rel=1e-11)


@pytest.mark.parametrize("backend", ["numpy", pytest.param("numba", marks=pytest.mark.long), "mpmath"])
def test_parameters_as_arguments(backend):
    cases = [
        (n, theory.critical_q(Uniform(n)), [3, 4, 1200, 10**6], lambda value: theory.critical_q(Uniform(value))),
        (x, theory.critical_q(Geometric(x)), [1e-7, 0.5], lambda value: theory.critical_q(Geometric(value))),
        (alpha, theory.critical_q(PowerLaw(alpha)), [1, 2.5, 2.6], lambda value: theory.critical_q(PowerLaw(value))),
        (
            N,
            theory.mean_size(PowerLaw(2, eta=1 / 3), N),
            [1000, 1e30],
            lambda N: theory.mean_size(PowerLaw(2, eta=1 / 3), N),
        ),
    ]
    for symbol, form, values, direct in cases:
        function = lambdify(symbol, form, backend)
        assert [float(function(v)) for v in values] == pytest.approx([float(direct(v)) for v in values], rel=1e-11)


def test_an_expanded_polynomial_is_evaluated_stably():
    form = theory.drift(Uniform(41))
    expanded = sympy.expand(form)
    assert sympy.degree(expanded, c) == 41
    for backend in ("numpy", "numba"):
        assert lambdify(c, expanded, backend)(0.9) == pytest.approx(precise(form, 0.9), rel=1e-11)


def test_a_rule_and_the_small_flip_rate():
    model = Model(Geometric(mean=3.5), q=0.1, rule=rules.Contrarians(0.1))
    for form in (theory.drift(model), theory.diffusion(model, 500), theory.M(101)):
        points = [0.05, 0.3, 0.99]
        assert lambdify(c, form)(points) == pytest.approx([precise(form, point) for point in points], rel=1e-11, abs=0)


def test_mpmath_follows_the_callers_precision():
    function = lambdify(c, theory.drift(Uniform(101)), "mpmath")
    with mpmath.workdps(60):
        point = mpmath.mpf("0.501")
        assert abs(function(point) / (101 * (mpmath.betainc(51, 51, 0, point, regularized=True) - point)) - 1) < 1e-57


def test_numba_functions_take_arrays_and_serve_compiled_code():
    v = lambdify(c, theory.drift(Geometric(mean=10)), "numba")
    grid = np.linspace(0, 1, 5)
    assert v(grid) == pytest.approx(lambdify(c, theory.drift(Geometric(mean=10)))(grid), rel=1e-13)
    assert numba.njit(lambda point: 2 * v(point))(0.75) == 2 * v(0.75)


def test_a_constant_is_broadcast():
    assert lambdify([c, q], Rational(1, 4))(np.zeros((2, 1)), np.zeros(3)).tolist() == [[0.25] * 3] * 2
    assert math.isinf(lambdify(alpha, theory.mean_size(PowerLaw(alpha)))(2))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((c, c * q), "free symbol q"),
        (("c", c), "not distinct SymPy symbols"),
        ((c, "c"), "str"),
        ((c, c, "jax"), "jax"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(ModelError, match=words):
        lambdify(*arguments)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_digits_are_kept_next_to_the_zeros_and_in_the_tails(backend):
    forms = [theory.drift(Model(Uniform(7), q=0.3, p=1)), theory.drift(Model(Geometric(mean=5)).at_kappa(1.2))]
    for form in [*forms, theory.flip_rates(Uniform(6))[0], theory.exit_law(Uniform(3), 1000)]:
        expected = [float(sympy.N(form.subs(c, Rational(point)), 20, maxn=400)) for point in POINTS]
        assert lambdify(c, form, backend)(np.array(POINTS)) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("family", "symbol", "values"), [(theory.Poisson, x, [1e-7, 0.01, 1000]), (PowerLaw, alpha, [670, 900])]
)
def test_parameters_at_which_floats_cancel_or_leave_their_range(family, symbol, values):
    expected = [float(theory.critical_q(family(value))) for value in values]
    assert lambdify(symbol, theory.critical_q(family(symbol)))(values) == pytest.approx(expected, rel=1e-11)
    fixed = theory.drift(family(values[-1]))
    assert lambdify(c, fixed)(0.6) == pytest.approx(precise(fixed, 0.6), rel=1e-11)
