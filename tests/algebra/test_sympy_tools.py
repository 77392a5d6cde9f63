"""SymPy's own tools on a named sum give the right answer, or refuse."""

import subprocess
import sys

import cloudpickle
import numpy as np
import pytest
import sympy
from sympy import Order, Rational, limit, oo, series, sqrt

import theory
from theory import (
    Geometric,
    Model,
    ModelError,
    Poisson,
    PowerLaw,
    SizeLaw,
    Uniform,
    critical_q,
    drift,
    mean_size,
    rules,
)
from theory.symbols import N, alpha, c, l, n, q, x

mu = sympy.Symbol("mu", positive=True)
HALF = Rational(1, 2)
THIRDS = rules.Cases({3 * l > 2 * n: {n: 1}, 3 * l < n: {0: 1}})


@pytest.mark.parametrize(
    ("form", "symbol", "point", "expected"),
    [
        (lambda: critical_q(PowerLaw(alpha)), alpha, oo, Rational(1, 3)),
        (lambda: critical_q(PowerLaw(alpha)), alpha, Rational(5, 2), 1),
        (lambda: mean_size(PowerLaw(alpha, n_min=2)), alpha, oo, 2),
        (lambda: mean_size(PowerLaw(alpha)), alpha, 2, oo),
        (lambda: mean_size(Geometric(Rational(1, 21)), N), N, oo, Rational(61, 20)),
        (lambda: critical_q(PowerLaw(2.5), N), N, oo, 1),
        (lambda: critical_q(Poisson(mu)), mu, 0, Rational(1, 3)),
        (lambda: critical_q(Poisson(mu)), mu, oo, 1),
        pytest.param(
            lambda: critical_q(Model(Uniform(n), rule=rules.MajorityMinority(0.9))), n, oo, 1, marks=pytest.mark.long
        ),
        (lambda: critical_q(Model(PowerLaw(alpha), rule=THIRDS)), alpha, oo, 0),  # no triple acts
        (lambda: drift(Uniform(n)).subs(c, Rational(3, 5)) / n, n, oo, Rational(2, 5)),
    ],
)
def test_a_limit(form, symbol, point, expected):
    assert limit(form(), symbol, point) == expected


def test_limits_that_are_sums():
    assert limit(critical_q(PowerLaw(3), N), N, oo) == critical_q(PowerLaw(3))
    assert limit(drift(PowerLaw(3)) / (c - HALF), c, HALF) == theory.mean_leverage(PowerLaw(3))
    scaled = mean_size(PowerLaw(1.5), N) / sqrt(N)
    assert float(limit(scaled, N, oo)) == pytest.approx(float(scaled.subs(N, 10**30)), rel=1e-12)


def test_a_limit_that_needs_more_than_is_known_is_no_number():
    remainder = (mean_size(PowerLaw(3), N) - mean_size(PowerLaw(3))) * N**2 + N / mean_size(
        PowerLaw(3)
    ).as_numer_denom()[1]
    assert not limit(remainder, N, oo).is_number


@pytest.mark.parametrize(("sizes", "symbol"), [(Poisson(mu), mu), (Uniform(n), n)], ids=str)
def test_a_limit_stays_open_if_it_is_not_known_which_case_holds(sizes, symbol):
    assert isinstance(limit(critical_q(Model(sizes, rule=THIRDS)), symbol, oo), sympy.Limit)


def test_a_sum_over_a_narrow_peak_of_huge_groups_is_refused():
    with pytest.raises(ModelError, match="narrow peak"):
        drift(Poisson(10**8)).subs(c, Rational(3, 5)).evalf()


def test_series_in_which_only_small_sizes_count():
    written_out = sum(m * sqrt(x) ** m for m in range(3, 12)) / sum(sqrt(x) ** m for m in range(3, 12))
    assert series(mean_size(Geometric(sqrt(x)), 50), x, 0, 3) == series(written_out, x, 0, 3)
    assert series(mean_size(Poisson(mu), 50), mu, 0, 2) == 3 + mu / 4 + Order(mu**2)


@pytest.mark.parametrize(
    ("form", "symbol", "point"),
    [(lambda: drift(PowerLaw(6)), c, HALF), (lambda: mean_size(SizeLaw((n + mu) ** -4, n_max=50)), mu, 1)],
)
def test_a_taylor_series_errs_by_its_order(form, symbol, point):
    error = form() - series(form(), symbol, point, 3).removeO()
    wide, narrow = (float(error.subs(symbol, point + Rational(1, step))) for step in (1000, 2000))
    assert wide / narrow == pytest.approx(8, rel=0.01)


def test_a_series_whose_rest_is_larger_than_its_order_is_refused():
    with pytest.raises(sympy.PoleError, match="diverges"):
        series(drift(PowerLaw(2.75)), c, HALF, 2)  # the rest is |c − ½|^(3/2)


def test_the_derivative_in_a_symbol_of_the_rule():
    form = theory.mean_leverage(Model(PowerLaw(3), rule=theory.rules.Contrarians(mu)))
    chord = (form.subs(mu, Rational(2, 10)) - form.subs(mu, Rational(1, 10))) * 10
    assert float(form.diff(mu).subs(mu, Rational(1, 7))) == pytest.approx(float(chord), rel=1e-13)
    with pytest.raises(ModelError, match="no derivative in N"):
        mean_size(PowerLaw(3), N).diff(N)


def test_solving():
    form = drift(Model(PowerLaw(3), q=q))
    (noise,) = sympy.solve(form, q)
    root = sympy.nsolve(form.subs(q, Rational(1, 5)), c, (0.8, 0.9))
    assert float(noise.subs(c, root)) == pytest.approx(0.2, rel=1e-12)
    assert float(sympy.simplify(noise).subs(c, root)) == pytest.approx(0.2, rel=1e-12)
    with pytest.raises(NotImplementedError):
        sympy.solve(form, c)


@pytest.mark.parametrize(
    ("form", "span"), [(lambda: critical_q(PowerLaw(alpha)), (alpha, 3, 4)), (lambda: drift(PowerLaw(4)), (c, 0.2, 1))]
)
def test_a_plot(form, span):
    points, values = sympy.plot(form(), span, show=False, n=3)[0].get_points()
    assert values == pytest.approx([float(form().subs(span[0], point)) for point in points], rel=1e-11)


def test_sympys_lambdify_takes_arrays_and_a_growing_cutoff():
    form = mean_size(PowerLaw(3, eta=1 / 3), N)
    values = sympy.lambdify(N, form, cse=True)(np.array([64, 1000]))
    assert values == pytest.approx([float(mean_size(PowerLaw(3, n_max=last))) for last in (4, 10)], rel=1e-13)


def test_a_pickled_function_means_the_same_in_another_process():
    form = critical_q(PowerLaw(alpha), 1000)
    script = (
        "import pickle, sys, sympy, theory; from theory.symbols import alpha\n"
        "sympy.lambdify(alpha, theory.mean_size(theory.PowerLaw(alpha)))\n"
        "print(pickle.loads(sys.stdin.buffer.read())(3.0))"
    )
    sent = cloudpickle.dumps(sympy.lambdify(alpha, form, "numpy"))
    answer = subprocess.run([sys.executable, "-c", script], input=sent, capture_output=True, check=True)
    assert float(answer.stdout) == pytest.approx(float(form.subs(alpha, 3)), rel=1e-13)
