"""The laws of sizes, against SciPy's and against their definitions."""

import pickle

import numpy as np
import pytest
import sympy
from scipy import special, stats
from sympy import Rational, exp, log, oo, sqrt

import theory
from theory import Empirical, Geometric, Model, ModelError, Poisson, PowerLaw, SizeLaw, Uniform
from theory._parts.sizes import FAMILIES
from theory._parts.sizes.scipy_laws import _FORMULAS
from theory.symbols import N, alpha, n, x

a = sympy.Symbol("a", positive=True)

SCIPY = [
    stats.betabinom(20, 2, 3.5),
    stats.betanbinom(3, 4.5, 2),
    stats.binom(n=20, p=0.3),
    stats.boltzmann(0.4, 15),
    stats.geom(0.2, loc=4),
    stats.logser(0.9),
    stats.nbinom(2.5, 0.3, 1),
    stats.planck(0.3),
    stats.poisson(mu=6),
    stats.randint(5, 9),
    stats.yulesimon(2.5),
    stats.zipf(2.5),
    stats.zipfian(1.5, 30),
    stats.hypergeom(30, 12, 10),
    stats.skellam(8, 2),
    stats.rv_discrete(values=([3, 7], [0.25, 0.75]))(),
]

WEIGHTS = [
    (Poisson(4, n_min=1), lambda m: stats.poisson.pmf(m, 4)),
    (Poisson(900), lambda m: stats.poisson.pmf(m, 900)),
    (Geometric(mean=5, n_min=2, n_max=40), lambda m: 0.75**m * (m <= 40)),
    (PowerLaw(2.8, n_min=2), lambda m: m**-2.8),
    (SizeLaw(n**-2 * exp(-n / 20)), lambda m: m**-2.0 * np.exp(-m / 20)),
    (SizeLaw((1 + (-1) ** n) / n**3, n_max=60), lambda m: (m % 2 == 0) * (m <= 60) / m**3.0),
    (SizeLaw(sympy.Piecewise((2, n < 6), (n**-3, True))), lambda m: np.where(m < 6, 2, m**-3.0)),
    (SizeLaw((3**n + exp(-297) * 300**n) / sympy.factorial(n)), lambda m: stats.poisson.pmf(m, [[3], [300]]).sum(0)),
]


def assert_law(sizes, weight, agents):
    every = np.arange(sizes.n_min, agents + 1)
    expected = weight(every) / weight(every).sum()
    support, logs = sizes._log_table(agents, agents)
    found = np.zeros(len(every))
    found[support - sizes.n_min] = np.exp(logs)
    assert found == pytest.approx(expected, rel=1e-10, abs=1e-290)
    assert np.isfinite(logs).all()
    return every, expected


@pytest.mark.parametrize("law", SCIPY, ids=lambda law: law.dist.name)
def test_a_law_of_scipys(law):
    assert_law(SizeLaw(law, n_min=2), law.pmf, 80)


def test_every_formula_for_a_law_of_scipys_is_tested():
    assert set(_FORMULAS) <= {law.dist.name for law in SCIPY}


@pytest.mark.parametrize(("sizes", "weight"), WEIGHTS, ids=lambda value: str(value)[:40] * hasattr(value, "n_min"))
def test_the_table_and_the_bound_on_its_tail(sizes, weight):
    every, expected = assert_law(sizes, weight, 1500)
    beyond = np.cumsum(expected[::-1])[::-1][1:]
    bounds = np.array([sizes._log_tail(1500, cut) for cut in every[:-1:7].tolist()])
    assert (np.exp(bounds) >= beyond[::7] * (1 - 1e-9)).all()
    assert (bounds[1:] <= bounds[:-1]).all()


def test_a_light_tail_ends_its_table_by_itself():
    sizes, logs = Poisson(4)._log_table(10**12)
    assert sizes[-1] < 400
    assert logs[-1] < -700
    assert special.logsumexp(logs) == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: SizeLaw(10 - n), "negative at n = 11"),
        (lambda: SizeLaw((n - 5000) * (n - 5002) * exp(-n)), "negative at n = 5001"),
        (lambda: SizeLaw(-a / n**3), "negative"),
        (lambda: SizeLaw(0), "no mass"),
        (lambda: SizeLaw((n - 3) * (n - 4), n_max=4), "no mass"),
        (lambda: SizeLaw(stats.binom(2, 0.5)), "no mass"),
        (lambda: SizeLaw(1 / n), "infinite mass"),
        (lambda: SizeLaw(1 / (n * log(n))), "infinite mass"),
        (lambda: SizeLaw(2**n / n**9), "infinite mass"),
        (lambda: SizeLaw(a**-3), "does not depend on the symbol n"),
        (lambda: SizeLaw(1 / (n - 5) ** 2), "infinite.* at n = 5"),
        (lambda: SizeLaw(stats.norm(5)), "continuous"),
        (lambda: SizeLaw(stats.expon), "continuous"),
        (lambda: SizeLaw(stats.poisson), "not frozen"),
        (lambda: SizeLaw(stats.poisson(-1)), "not valid"),
        (lambda: SizeLaw("n**-3"), "str"),
        (lambda: SizeLaw(n**-3, n_min=9, n_max=8), "n_max = 8 is below 9, which is n_min"),
        (lambda: Poisson(4, n_min=5, n_max=4), "n_max = 4 is below 5, which is n_min"),
        (lambda: Poisson(0), "not positive"),
        (lambda: PowerLaw(3, n_min=0), "n_min = 0 is below 1"),
        (lambda: Geometric(0.5, n_min=2.5), "not a whole number"),
        (lambda: Geometric(mean=4, n_min=5), "below the smallest size 5"),
        (lambda: Poisson(4, n_min=10).largest(9), "below its smallest size 10"),
        (lambda: theory.mean_size(SizeLaw((2 + sympy.sin(n)) / n**3)), "cannot be decided.*cutoff"),
        (lambda: Model(SizeLaw((n - a) / n**5)).subs({a: 4}), "negative"),
    ],
)
def test_a_bad_law(call, words):
    with pytest.raises(ModelError, match=words):
        call()


@pytest.mark.parametrize(
    ("weight", "condition"),
    [
        ((n + a) ** -alpha, alpha > 2),
        (sympy.gamma(n) / sympy.gamma(n + alpha), alpha > 2),
        (1 / n - 1 / (n + 1), sympy.false),
        (1 / (n**2 + sqrt(n)) ** Rational(11, 10), sympy.true),
        (1 / (n * log(n)) ** 2, sympy.true),
        (1 / (n**2 * log(n)), sympy.false),
        (n**50 * exp(-((n / a) ** alpha)), sympy.true),
        (exp(-(log(n) ** 2)), sympy.true),
    ],
    ids=str,
)
def test_where_the_mean_converges(weight, condition):
    assert SizeLaw(weight)._weights().converges(1) == condition


def test_a_divergent_moment_is_infinite():
    assert theory.mean_size(SizeLaw((n + 3) ** -2)) == oo
    assert theory.mean_size(SizeLaw((n + 3) ** -alpha)).subs(alpha, 1.5) == oo
    assert theory.critical_q(SizeLaw((n + 3) ** -2.25)) == 1


@pytest.mark.parametrize(
    "sizes", [Poisson(a, n_min=1), Geometric(x, n_min=2), PowerLaw(alpha, n_min=4, n_max=N), SizeLaw(x**n / n)], ids=str
)
def test_a_law_is_a_value_that_its_repr_states(sizes):
    names = vars(theory) | {kind.__name__: kind for kind in (Poisson, Geometric, PowerLaw, SizeLaw)}
    assert {sizes, pickle.loads(pickle.dumps(sizes)), eval(repr(sizes), names, globals())} == {sizes}
    known = Model(sizes).subs({a: 2, x: 0.5, alpha: 3, N: 9}).sizes
    assert (type(known), known.n_min, known.free_symbols) == (type(sizes), sizes.n_min, set())


def test_any_symbol_called_n_is_the_size():
    assert SizeLaw(sympy.Symbol("n") ** -3.0) == SizeLaw(n**-3)


def test_the_stored_identities_of_the_first_release():
    half = Rational(1, 2)
    assert Geometric(0.5)._identity == {"family": "geometric", "x": half, "n_max": None}
    assert PowerLaw(2, eta=0.5)._identity == {"family": "powerlaw", "alpha": 2, "n_max": None, "eta": half}
    assert Uniform(3)._identity == Empirical({3: 7})._identity == {"family": "listed", "probabilities": [[3, 1]]}
    assert Geometric(0.5, n_min=2)._identity != Geometric(0.5)._identity
    assert SizeLaw(n**-3)._identity != SizeLaw((n + 1) ** -3)._identity


@pytest.mark.parametrize("name", [name for name, family in FAMILIES.items() if family._sliders])
def test_a_family_in_the_registry_starts_from_its_sliders(name):
    family = FAMILIES[name]
    sizes = family(**{slider.keyword: slider.default for slider in family._sliders})
    assert family._example.startswith(name.replace(" ", "") + ":")
    assert 0 < theory.critical_q(sizes, 50) < 1
