"""Single formulas: their forms, their words, and their values when read back."""

import copy
import pickle
import random

import pytest
import sympy
from read_back import Document
from sympy import Rational

import theory
from theory import Empirical, Geometric, Model, ModelError, Poisson, PowerLaw, Uniform, latex, rules
from theory.symbols import N, alpha, c, n, p, q, x

mu = sympy.Symbol("mu", positive=True)
VALUES = {c: Rational(3, 7), q: Rational(2, 9), p: Rational(1, 5), x: Rational(5, 11), N: 13, mu: 2, n: 6}


def random_formula(draw, depth):
    if depth == 0:
        return draw.choice([c, q, x, 1 - c, c**2, Rational(draw.randint(-999, 9999), draw.randint(1, 99)) * x])
    parts = [random_formula(draw, draw.randint(max(depth - 2, 0), depth - 1)) for _ in range(draw.randint(2, 4))]
    choices = [sum(parts), parts[0] - sum(parts[1:]), sympy.prod(parts), sum(parts[1:]) / (2 + parts[0] ** 2)]
    return draw.choice([*choices, sympy.sqrt(1 + parts[0] ** 2) * parts[1], -sympy.prod(parts)])


def assert_reads_back(formula, **options):
    found = Document().value(latex(formula, **options), {sympy.latex(name): value for name, value in VALUES.items()})
    assert abs(found / formula.subs(VALUES).evalf(30) - 1) < 1e-15


@pytest.mark.parametrize(
    "formula",
    [
        lambda: theory.drift(Uniform(24)).expand(),
        lambda: theory.critical_q(Geometric(x)),
        lambda: theory.critical_q(Poisson(mu)),
        lambda: theory.exit_steepness(Uniform(n), N),
        lambda: theory.stationary_q(Uniform(12)),
        lambda: theory.second_moment(Model(Empirical({3: 5, 8: 2, 11: 1}), q=q, p=p)),
        lambda: theory.K(n).doit(),
        lambda: sympy.prod(c - k for k in range(2, 30)),
        lambda: Rational(-(7**90), 3**100) * c**3 + 1,
        lambda: -12 * 2**-n * (c - 1) ** 3 / ((9 * q - 6) * (5 - sympy.exp(4))),
        lambda: sympy.sqrt(2 / sympy.pi) - x / sympy.sqrt(2 * sympy.pi),
    ],
)
def test_a_formula_keeps_its_value(formula):
    assert_reads_back(formula())


@pytest.mark.parametrize("seed", range(12))
def test_a_random_formula_keeps_its_value(seed):
    assert_reads_back(random_formula(random.Random(seed), 2))
    assert_reads_back(random_formula(random.Random(seed), 4), shorten=False)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (lambda: theory.critical_q(Uniform(n)), r"1 - \frac{1}{b_{j}}"),
        (
            lambda: theory.critical_q(Geometric(x)),
            r"1 - \frac{x^{2} (3 - 2 x)}{\dfrac{1 + x + x^{2}}{(1 + x) \sqrt{1 - x^{2}}} - (1 - x)^{2} (1 + 2 x)}",
        ),
        (lambda: theory.K(n).doit(), r"\frac{n (n - 3 b_{j} + 1)}{4} & \text{for even } n"),
        (lambda: theory.S(n) ** 2 / theory.K(n), r"\frac{S_{n}^{2}}{K_{n}}"),
        (lambda: theory.mean_size(PowerLaw(alpha)), r"{\zeta(\alpha,3)} & \text{for } \alpha > 2"),
        (lambda: theory.consensus_prefactor(PowerLaw(alpha)), r"\text{for } 2 < \alpha \le 5/2"),
        (lambda: theory.transition(PowerLaw(alpha)).beta, r"\text{for } \alpha \geq 7/2"),
        (lambda: theory.critical_q(Model(Uniform(n), rule=rules.Majority("plus"))), r"b_{j}} \quad \text{for odd } n"),
        (lambda: theory.drift(Uniform(24)), r"\Delta M_{24}(c)"),
        (lambda: theory.drift(Poisson(mu)), r"\frac{\mu^{n}}{n!} \Delta M_{n}(c)"),
        (lambda: theory.mean_size(PowerLaw(3), 10**100), r"^{{10^{100}}}"),
        (lambda: sympy.Eq(sympy.Symbol("β"), sympy.log(N) ** 2), r"\beta = \ln^{2} N"),
        (lambda: sympy.Symbol(r"\input{x}"), r"\text{$\backslash$input\{x\}}"),
    ],
)
def test_notation(formula, expected):
    assert expected in latex(formula())


def test_the_threshold_is_returned_with_its_numerator_once_and_keeps_its_digits():
    threshold = theory.critical_q(Geometric(x))
    assert str(threshold).count("2*x**2 + 4*x") == 1
    assert threshold.subs(x, 1e-12) == pytest.approx(1 / 3, abs=1e-11)


def test_long_numbers_are_cut_and_marked():
    threshold = theory.critical_q(Uniform(5000))
    assert latex(threshold) == f"0.{threshold.p * 10**10 // threshold.q}" + r"\ldots"
    prefactor = latex(theory.disordering_prefactor(Model(Uniform(5000), q=q)))
    assert Document().value(prefactor, {"q": 1}) == pytest.approx(1 / (2 * 5000))


def test_jupyter_states_a_range_in_words():
    shown = theory.consensus_prefactor(PowerLaw(alpha))._repr_latex_()
    assert r"\text{for } 2 < \alpha \le 5/2" in shown
    shown = theory.exit_steepness(Uniform(n), N)._repr_latex_()
    assert r"\text{for odd } n \geq 3" in shown and "NaN" not in shown


def test_the_source_is_a_string_that_jupyter_typesets():
    source = latex(theory.critical_q(Uniform(n)))
    assert f"$$\n{source}." in source._repr_markdown_() and "Here $j = " in source._repr_markdown_()
    for twin in (pickle.loads(pickle.dumps(source)), copy.deepcopy(source)):
        assert type(twin) is str and twin == source


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        ("x + 1", {}, "is a str"),
        (c, {"label": r"}\input{x}"}, "only letters"),
        (c, {"title": 3}, "give a string"),
        (c, {"N": 100}, "sheet of a model"),
        (Uniform(30), {"N": 10}, "above N"),
        (Model(PowerLaw(3), rule=rules.Rule(lambda size, l: {l: 1})), {}, "n_max"),
    ],
)
def test_bad_requests(subject, options, message):
    with pytest.raises(ModelError, match=message):
        latex(subject, **options)
