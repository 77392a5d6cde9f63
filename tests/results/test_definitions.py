"""The closed forms against the paper's definitions, summed directly."""

from fractions import Fraction

import by_definition as direct
import pytest
import sympy
from by_definition import agree
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational

import theory
from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, rules
from theory.symbols import N, alpha, c, kappa, n, p, q, x

HALF = Rational(1, 2)
LAWS = [
    (Uniform(3), None, {3: Fraction(1)}),
    (Uniform(12), None, {12: Fraction(1)}),
    (Uniform(40), None, {40: Fraction(1)}),
    (Empirical({1: 2, 2: 5, 3: 1, 14: 1, 31: 3}), None, {1: Fraction(2), 2: 5, 3: 1, 14: 1, 31: 3}),
    (Geometric(0.75), 9, {m: Fraction(3, 4) ** m for m in range(3, 10)}),
    (Geometric(0.75, n_max=30), 1000, {m: Fraction(3, 4) ** m for m in range(3, 31)}),
    (Geometric(0.2), None, {m: Fraction(1, 5) ** m for m in range(3, 64)}),
    (PowerLaw(1), 33, {m: Fraction(1, m) for m in range(3, 34)}),
    (PowerLaw(2, eta=0.5), 1700, {m: Fraction(1, m * m) for m in range(3, 42)}),
]
over_laws = pytest.mark.parametrize(("sizes", "agents", "weights"), LAWS, ids=[f"{law[0]}-{law[1]}" for law in LAWS])


@pytest.mark.parametrize("size", [*range(1, 14), 100, 101])
def test_S_and_K(size):
    assert theory.S(size) == theory.S(n).doit().subs(n, size) == direct.S(size)
    assert theory.K(size) == theory.K(n).doit().subs(n, size) == Rational(direct.K(size))


def test_a_huge_size_keeps_its_name_and_its_value():
    assert theory.K(5001).func is theory.K
    assert agree(theory.K(5001), direct.K(5001))
    assert agree(theory.critical_q(Uniform(5001)), direct.leverage(5001) / (direct.leverage(5001) + 5001))


@over_laws
def test_constants(sizes, agents, weights):
    size, A, K = (direct.mean(weights, f) for f in (Fraction, direct.leverage, direct.K))
    mu = direct.mean(weights, lambda m: Fraction(m * (m >= 3)))
    assert agree(theory.mean_size(sizes, agents), size)
    assert agree(theory.mean_leverage(sizes, agents), A)
    assert agree(theory.critical_q(sizes, agents), A / (A + size))
    assert agree(theory.consensus_prefactor(sizes, agents), 1 / mu + 1 / (2 * A))
    assert agree(theory.consensus_prefactor(sizes, agents, balanced=False), 1 / mu)
    assert agree(theory.consensus_prefactor(Model(sizes, q=0.25, p=0), agents), 4 / (size + 3 * mu))
    assert agree(theory.disordering_prefactor(Model(sizes, q=0.95), agents), 10 / (19 * size - A))
    assert agree(theory.exit_steepness(sizes, agents or 77, truncate=bool(agents)), (agents or 77) * A / K)


@over_laws
@pytest.mark.parametrize("ties", ["keep", "plus", "minus", "coin"])
def test_moments(sizes, agents, weights, ties):
    field = {"q": Fraction(1, 5), "p": Fraction(7, 10)}
    model = Model(sizes, rule=rules.Majority(ties), **field)
    forms = [theory.drift(model, agents), theory.second_moment(model, agents), *theory.flip_rates(model, agents)]
    measures = [lambda d: d, lambda d: d * d, lambda d: max(d, 0), lambda d: max(-d, 0)]
    for point in (Fraction(0), Fraction(1, 2), Fraction(5, 7)):
        for form, measure in zip(forms, measures, strict=True):
            assert agree(form.subs(c, Rational(point)), direct.moment(weights, point, measure, ties=ties, **field))


@given(
    st.dictionaries(st.integers(3, 30), st.integers(1, 9), min_size=1, max_size=4),
    st.fractions(0, 1, max_denominator=50),
)
def test_diffusion_is_the_variance_of_a_jump(weights, point):
    v, s = (direct.moment(weights, point, lambda d, k=k: Fraction(d**k), q=Fraction(1, 3)) for k in (1, 2))
    assert agree(theory.diffusion(Model(Empirical(weights), q=1 / 3), 50).subs(c, Rational(point)), (s - v**2) / 50)


@pytest.mark.parametrize("sizes", [Uniform(15), Geometric(0.5, n_max=14), PowerLaw(2.5, n_max=14)], ids=str)
@pytest.mark.parametrize("point", [0, HALF, Rational(2, 3), 1])
def test_derivatives_of_named_sums_match_their_polynomials(sizes, point):
    for form in (theory.drift(sizes), theory.second_moment(sizes)):
        for order in (1, 2, 3):
            assert (
                abs(sympy.N(form.diff(c, order).subs(c, point) - form.doit().diff(c, order).subs(c, point), 30)) < 1e-25
            )


@pytest.mark.parametrize("sizes", [Uniform(4), Uniform(21), Geometric(mean=6), PowerLaw(4.5)], ids=str)
def test_the_branch_is_stationary_and_ends_at_the_threshold(sizes):
    branch, point = theory.stationary_q(sizes), Rational(7, 10)
    assert (
        abs(sympy.N(theory.drift(Model(sizes, q=q)).subs({q: branch.subs(c, point), c: point}), 20, chop=1e-25)) < 1e-20
    )
    assert agree(branch.subs(c, HALF), theory.critical_q(sizes))
    assert float(branch.subs(c, 0.5)) == pytest.approx(theory.lambdify(c, branch)(0.5 + 1e-9))


def test_a_named_sum_has_a_series():
    series = sympy.series(theory.drift(Uniform(15)), c, HALF, 4).removeO()
    assert sympy.expand(series - sympy.series(theory.drift(Uniform(15)).doit(), c, HALF, 4).removeO()) == 0


def test_geometric_results_are_algebraic():
    sizes = Geometric(x)
    forms = [f(sizes) for f in (theory.mean_size, theory.mean_leverage, theory.critical_q, theory.consensus_prefactor)]
    forms += [theory.exit_steepness(sizes, N, truncate=False), theory.drift(sizes).doit()]
    assert not any(form.atoms(sympy.Function, sympy.Sum) for form in forms)
    series = sympy.series(forms[1] / (1 - x), x, 0, 5).removeO()
    assert [series.coeff(x, k) for k in range(5)] == [Rational(direct.leverage(k + 3)) for k in range(5)]
    for form in (theory.drift(sizes), theory.second_moment(sizes), theory.stationary_q(sizes)):
        point = {x: Rational(4, 5), c: Rational(3, 5)}
        assert agree(form.doit().subs(point), form.subs(point))


def test_the_smallest_geometric_mean_is_uniform():
    assert theory.critical_q(Geometric(mean=3)) == theory.critical_q(Geometric(x)).subs(x, 0) == Rational(1, 3)


@pytest.mark.parametrize("value", [0.5, 2, 2.25, 2.5, 2.75, 3, 4])
def test_a_symbolic_exponent_gives_every_regime(value):
    for form in (theory.mean_size, theory.mean_leverage, theory.critical_q, theory.consensus_prefactor):
        general = form(PowerLaw(alpha))
        assert isinstance(general, sympy.Piecewise)
        assert general.subs(alpha, Rational(str(value))) == form(PowerLaw(value))
    assert (theory.critical_q(PowerLaw(value)) == 1) == (value <= 2.5)
    assert (theory.consensus_prefactor(PowerLaw(value)) == 0) == (value <= 2)


def test_symbols_can_be_given_their_values_later():
    assert theory.critical_q(Uniform(n)).subs(n, 8) == theory.critical_q(Uniform(8))
    assert agree(theory.critical_q(PowerLaw(alpha), N).subs({alpha: 2, N: 500}), theory.critical_q(PowerLaw(2), 500))
    assert agree(theory.mean_size(Geometric(x), N).subs({x: HALF, N: 300}), theory.mean_size(Geometric(0.5), 300))
    late = theory.drift(Model(Uniform(n), q=q, p=p)).subs({n: 5, q: HALF, p: 1})
    assert sympy.expand(late - theory.drift(Model(Uniform(5), q=0.5, p=1))) == 0
    for size in (1, 2, 3, 20):
        biased = theory.consensus_prefactor(Model(Uniform(n), q=0.5, p=1)).subs(n, size)
        assert biased == theory.consensus_prefactor(Model(Uniform(size), q=0.5, p=1))


def test_plain_forms_for_a_symbolic_size():
    assert theory.consensus_prefactor(Uniform(n), balanced=False).args == ((1 / n, n >= 3), (sympy.nan, True))
    biased = theory.consensus_prefactor(Model(Uniform(n), q=q, p=1)).subs(n, 7)
    assert biased.subs(q, Rational(1, 100)) == Rational(1, 7)
    assert biased.subs(q, 0) == theory.consensus_prefactor(Uniform(7))  # without the field, c = ½ must be escaped from


@pytest.mark.parametrize("sizes", [Uniform(n), Uniform(7), Geometric(x), Geometric(mean=5), PowerLaw(3)], ids=str)
def test_the_kappa_form(sizes):
    product = theory.disordering_prefactor(Model(sizes).at_kappa(kappa)) * 2 * (kappa - 1) * theory.mean_leverage(sizes)
    assert agree(product.subs({kappa: Rational(11, 10), n: 6, x: HALF}), 1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: theory.disordering_prefactor(Model(Uniform(3), q=1 / 3)), "not above q_c = 1/3"),
        (lambda: theory.disordering_prefactor(Model(Geometric(mean=5)).at_kappa(1)), "not above"),
        (lambda: theory.disordering_prefactor(Model(PowerLaw(3)).at_kappa(1)), "not above"),
        (lambda: theory.disordering_prefactor(Model(PowerLaw(2.25), q=0.9)), "not above"),
        (lambda: theory.disordering_prefactor(Model(Uniform(3), q=0.9, p=0.6)), "p = 0.6"),
        (lambda: theory.consensus_prefactor(Model(Uniform(3), q=0.1)), "no absorbing state"),
        (lambda: theory.exit_steepness(Model(Uniform(3), q=0.1, p=1), 100), "both k = 0 and k = N"),
        (lambda: theory.drift(PowerLaw(2)), "diverges"),
        (lambda: theory.diffusion(Uniform(3), None), "needs one"),
        (lambda: theory.critical_q(Uniform(30), 20), "above N = 20"),
        (lambda: theory.critical_q(PowerLaw(2), 10**4001), "above the limit"),
        (lambda: Model(Uniform(57)).at_kappa(1.2), "above 1"),
        (lambda: sympy.N(theory.critical_q(PowerLaw(3)), 5000), "at most 1000"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ModelError, match=words):
        call()


def test_limits_and_series_in_the_parameters():
    assert sympy.limit(theory.critical_q(Uniform(n)), n, sympy.oo) == 1
    assert sympy.limit(theory.mean_leverage(Uniform(n)) / n ** Rational(3, 2), n, sympy.oo) == sympy.sqrt(2 / sympy.pi)
    assert sympy.series(theory.mean_size(Geometric(x), 50), x, 0, 3).removeO() == 3 + x + x**2


def test_a_float_N_is_the_whole_number_that_was_meant():
    late = theory.critical_q(PowerLaw(2, eta=1 / 3), N).subs(N, 1e3)
    assert float(late) == pytest.approx(float(theory.critical_q(PowerLaw(2), 10)))


@pytest.mark.parametrize("sizes", [Uniform(n), Geometric(mean=5), PowerLaw(alpha)], ids=str)
def test_the_rate_vanishes_exactly_at_the_threshold(sizes):
    assert theory.relaxation_rate(Model(sizes).at_kappa(1)).subs(alpha, 3) == 0
