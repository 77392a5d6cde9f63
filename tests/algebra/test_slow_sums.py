"""The sums of a power law, and the long ones of other laws, against integrals and direct sums in mpmath."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy
from by_definition import agree
from sympy import Rational

import theory
from theory import Geometric, PowerLaw, Uniform
from theory.symbols import alpha, c, x

ctx = mpmath.MPContext()
ctx.dps = 90


def slopes(last):
    """Each size from 3 to last, with its b_j."""
    b = ctx.one
    for size in range(3, last + 1):
        b *= ctx.mpf(size) / (size - 1) if size % 2 else 1
        yield size, b


def leverage_by_integral(exponent):
    """∫ t^(α−2) G(e^(−t)) dt / Γ(α−1), with the singular power at t = 0 taken out by t = u^(1/(α − 5/2))."""
    power = 1 / (exponent - 2.5)

    def scaled(t):
        ratio = ctx.exp(-t)
        return t**1.5 * ((ratio + ratio**2) * (-ctx.expm1(-2 * t)) ** -1.5 + ratio / ctx.expm1(-t))

    small = ctx.mpf(10) ** -50
    near = small ** (1 / power) * power / ctx.sqrt(2) - small ** (exponent - 2) / (exponent - 2)
    far = ctx.quad(lambda u: ctx.exp(u / power) * scaled(ctx.exp(u)), [ctx.log(small), -60, -30, -10, -3, 0, 2, 3, 4.5])
    return (near + far) / ctx.gamma(exponent - 1)


@pytest.mark.parametrize("text", ["2.501", "3"])
def test_the_endless_leverage(text):
    exponent = ctx.mpf(text)
    expected = leverage_by_integral(exponent) / ctx.zeta(exponent, 3)
    assert agree(theory.mean_leverage(PowerLaw(float(text))), expected, 40)


@pytest.mark.parametrize(
    ("text", "last"), [("0.5", 1001), ("1", 1000), ("2", 777), ("2.5", 1000), ("3", 4001), ("40", 90), ("40.5", 3000)]
)
def test_a_cutoff_against_the_direct_sum(text, last):
    terms = [(size, b, ctx.mpf(size) ** -ctx.mpf(text)) for size, b in slopes(last)]
    norm, mean = (ctx.fsum(weight * size**k for size, _, weight in terms) for k in (0, 1))
    A = ctx.fsum(weight * size * (b - 1) for size, b, weight in terms)
    K = ctx.fsum(weight * size * (size + 1 - (3 - size % 2) * b) / 4 for size, b, weight in terms)
    sizes = PowerLaw(float(text))
    assert agree(theory.mean_size(sizes, last), mean / norm, 70)
    assert agree(theory.critical_q(sizes, last), A / (A + mean), 70)
    assert agree(theory.exit_steepness(sizes, last), last * A / K, 70)


def test_a_steep_tail_loses_no_digits():
    expected = ctx.fsum(ctx.mpf(size) ** -39.5 for size in range(3, 400)) / ctx.fsum(
        ctx.mpf(size) ** -40.5 for size in range(3, 400)
    )
    assert agree(theory.mean_size(PowerLaw(40.5)), expected, 70)


def test_a_huge_cutoff_at_the_marginal_exponent():
    harmonic = ctx.log(ctx.mpf(10) ** 100) + ctx.euler - 1.5
    assert agree(theory.mean_size(PowerLaw(2), 10**100), harmonic / ctx.zeta(2, 3), 70)
    step = theory.mean_leverage(PowerLaw(2.5), 10**200) - theory.mean_leverage(PowerLaw(2.5), 10**100)
    assert agree(step, ctx.sqrt(2 / ctx.pi) * 100 * ctx.log(10) / ctx.zeta(2.5, 3), 45)


def test_next_to_a_pole():
    assert agree(theory.mean_size(PowerLaw(2 + Rational(1, 10**40))), ctx.mpf(10) ** 40 / ctx.zeta(2, 3), 38)


def test_many_digits():
    wide = mpmath.MPContext()
    wide.dps = 420
    assert agree(theory.mean_size(PowerLaw(3)), wide.zeta(2, 3) / wide.zeta(3, 3), 400)
    q_c = theory.critical_q(PowerLaw(3))
    assert agree(sympy.N(q_c, 200), sympy.N(q_c, 260), 198)


@pytest.mark.parametrize(
    ("sizes", "weight"),
    [(PowerLaw(1.5), lambda m: m**-1.5), (Geometric(mean=1002), lambda m: (ctx.mpf(999) / 1000) ** m)],
)
def test_a_long_sum_in_c(sizes, weight):
    point, vote, total, norm = ctx.mpf("0.505"), ctx.mpf("0.505"), 0, 0
    for size, b in slopes(6000):
        vote += (point - 0.5) * b / size * (4 * point * (1 - point)) ** (size // 2) if size % 2 else 0
        total, norm = total + weight(ctx.mpf(size)) * size * (vote - point), norm + weight(ctx.mpf(size))
    assert abs(vote - ctx.betainc(3000, 3000, 0, point, regularized=True)) < 1e-60
    assert agree(theory.drift(sizes, 6000).subs(c, Rational("0.505")), total / norm, 20)


def test_a_huge_group():
    expected = 10**5 * (ctx.quad(lambda t: (1 - 4 * t * t) ** 49999, [0, "0.001"]) * 2 / ctx.beta(0.5, 50000) - 0.001)
    assert agree(theory.drift(Uniform(10**5)).subs(c, Rational("0.501")), expected, 15)


@pytest.mark.parametrize(("sizes", "symbol", "agents"), [(PowerLaw(alpha), alpha, None), (Geometric(x), x, 300)])
def test_derivatives_in_the_parameter(sizes, symbol, agents):
    q_c, point, step = (
        theory.critical_q(sizes, agents),
        Rational(11, 4) if symbol == alpha else Rational(9, 10),
        Rational(1, 10**15),
    )
    chord = sympy.N((q_c.subs(symbol, point + step) - q_c.subs(symbol, point - step)) / (2 * step), 40)
    assert agree(q_c.diff(symbol).subs(symbol, point), chord, 25)


def test_threads_keep_their_own_precision():
    def value(k):
        return sympy.N(theory.critical_q(PowerLaw(3 + Rational(k // 2, 101))), 60 if k % 2 else 15)

    before = mpmath.mp.prec
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(value, range(16)))
    assert mpmath.mp.prec == before
    for k in range(1, 16, 2):
        assert agree(values[k], theory.critical_q(PowerLaw(3 + Rational(k // 2, 101))), 58)


def test_a_named_sum_is_a_plain_expression():
    form = theory.drift(PowerLaw(2.75)) ** 2
    assert pickle.loads(pickle.dumps(form)) == form
    assert float(form.subs(c, 0.6)) == pytest.approx(float(form.subs(c, Rational(3, 5))), rel=1e-13)
    assert r"\zeta(11/4,3)" in sympy.latex(form)
    assert sympy.simplify(form).subs(c, Rational(1, 2)) == 0
    assert not form.has(sympy.oo)
    with pytest.raises(sympy.PoleError, match=r"derivative . .* diverges"):
        sympy.series(theory.drift(PowerLaw(2.75)), c, Rational(1, 2), 4)


def test_sympys_own_solver_can_use_a_named_sum():
    root = sympy.nsolve(theory.critical_q(PowerLaw(alpha), 10**6) - Rational(1, 2), alpha, 3.3)
    assert float(theory.critical_q(PowerLaw(float(root)), 10**6)) == pytest.approx(0.5, rel=1e-12)
