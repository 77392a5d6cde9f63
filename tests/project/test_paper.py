"""The paper's formulas as it prints them, and the statements that need a qualifier. Numbers are its equations'."""

import math
from fractions import Fraction

import by_definition as direct
import mpmath
import pytest
import sympy
from by_definition import agree
from sympy import Rational

import theory
from theory import Geometric, Model, ModelError, PowerLaw, S, Uniform, asymptotic, exact
from theory.symbols import N, alpha, kappa, n, q, x

SIZES = (100, 300, 1000)


def test_uniform_formulas():
    """14, 21, 25, 29, D4 and E7."""
    sizes, leverage = Uniform(n), 2 ** (2 - n) * S(n)
    pairs = [
        (theory.critical_q(sizes), leverage / (leverage + n)),
        (theory.consensus_prefactor(sizes), 1 / n + 2 ** (n - 3) / S(n)),
        (theory.consensus_prefactor(sizes, balanced=False), 1 / n),
        (theory.disordering_prefactor(Model(sizes, q=q)), 1 / (2 * q * n - (1 - q) * 2 ** (3 - n) * S(n))),
        (theory.disordering_prefactor(Model(sizes).at_kappa(kappa)), 2 ** (n - 3) / ((kappa - 1) * S(n))),
        (theory.exit_steepness(sizes, N), N * leverage / theory.K(n)),
    ]
    assert [sympy.simplify(ours - theirs) for ours, theirs in pairs] == [0] * len(pairs)


def test_geometric_formulas():
    """15, 22, 26, 30, A9 and E8."""
    ratio, noise = Fraction(1, 3), Fraction(9, 10)
    A, K = (sum(ratio ** (m - 3) * f(m) for m in range(3, 90)) for f in (direct.leverage, direct.K))
    sizes, mean = Geometric(ratio), (3 - 2 * ratio) / (1 - ratio)
    assert agree(theory.critical_q(sizes), (1 - ratio) ** 2 * A / ((1 - ratio) ** 2 * A + 3 - 2 * ratio))
    assert agree(theory.consensus_prefactor(sizes), 1 / mean + 1 / (2 * (1 - ratio) * A))
    assert agree(theory.consensus_prefactor(sizes, balanced=False), 1 / mean)
    rate = noise * mean - (1 - noise) * (1 - ratio) * A
    assert agree(theory.disordering_prefactor(Model(sizes, q=noise)), 1 / (2 * rate))
    assert agree(theory.exit_steepness(sizes, 50, truncate=False), 50 * A / K)
    cut = 3 + x * (1 - (N - 2) * x ** (N - 3) + (N - 3) * x ** (N - 2)) / ((1 - x) * (1 - x ** (N - 2)))
    point = {x: Rational(99, 100), N: 500}
    assert agree(theory.mean_size(Geometric(x), N).subs(point), cut.subs(point))


def test_power_law_limits():
    """17, 24, 27, D12 and D13, with A(α) from the mean leverage, which test_slow_sums holds to an integral."""
    Z, B = float(mpmath.zeta(2.75, 3)), float(mpmath.zeta(1.75, 3))
    sizes, A = PowerLaw(alpha), Z * float(theory.mean_leverage(PowerLaw(2.75)))
    pairs = [
        (theory.critical_q(sizes), A / (A + B)),
        (theory.consensus_prefactor(sizes), Z / B + Z / (2 * A)),
        (theory.consensus_prefactor(sizes, balanced=False), Z / B),
        (theory.disordering_prefactor(Model(sizes, q=0.9)), Z / (1.8 * B - 0.2 * A)),
        (theory.disordering_prefactor(Model(sizes).at_kappa(kappa)).subs(kappa, Rational(6, 5)), Z / (0.4 * A)),
    ]
    assert [float(ours.subs(alpha, Rational(11, 4))) for ours, _ in pairs] == pytest.approx([v for _, v in pairs])


def test_the_leverage_of_a_large_group():
    """A16."""
    assert float(theory.mean_leverage(Uniform(10**7))) == pytest.approx(math.sqrt(2 / math.pi) * 10**10.5, rel=1e-3)


def test_the_consensus_time_falls_for_a_very_heavy_tail():
    assert [round(exact.consensus_time(PowerLaw(1.5), size), 3) for size in SIZES] == [0.230, 0.161, 0.105]


def test_extreme_bias_has_a_metastable_basin():
    model = Model(Uniform(3), q=0.05, p=1)
    assert theory.spinodal(model).q == pytest.approx(1 / 9)
    assert exact.consensus_time(model, 1000) == pytest.approx(2.4647777586e38, rel=1e-9)
    assert exact.consensus_time(model, 1000, 0.9) == pytest.approx(1.83, abs=0.005)


def test_kappa_can_ask_for_more_than_certainty():
    assert Model(Uniform(56)).at_kappa(1.2).q < 1
    with pytest.raises(ModelError, match="above 1"):
        Model(Uniform(57)).at_kappa(1.2)


@pytest.mark.parametrize(("exponent", "times"), [(1.5, [0.310, 0.196, 0.114]), (2.25, [0.865, 1.066, 1.471])])
def test_disordering_at_fixed_q(exponent, times):
    assert [round(exact.disordering_time(Model(PowerLaw(exponent), q=0.5), size), 3) for size in SIZES] == times


@pytest.mark.parametrize(("exponent", "ratio"), [(3.5, 1.13), (2.75, 1.49)])
def test_the_erf_law_is_too_flat_for_a_heavy_tail(exponent, ratio):
    true, law = (level.exit_probability(PowerLaw(exponent), 1000, k0=501) - 0.5 for level in (exact, asymptotic))
    assert round(true / law, 2) == ratio


def test_the_leading_disordering_law_is_far_off():
    model = Model(Uniform(3)).at_kappa(1.2)
    assert [round(level.disordering_time(model, 10**5), 2) for level in (asymptotic, exact)] == [19.19, 15.00]


def test_larger_groups_widen_the_exit_curve():
    assert [round(float(theory.exit_steepness(Uniform(size), N) / N), 2) for size in (3, 5, 11, 101)] == [
        2,
        1.56,
        1.04,
        0.33,
    ]
    assert exact.exit_probability(Uniform(11), 1000, 0.52) < exact.exit_probability(Uniform(3), 1000, 0.52)
