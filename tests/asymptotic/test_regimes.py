"""The large-N laws, by routes that share nothing with their derivation, and the check on right and wrong laws."""

import math

import mpmath
import numpy as np
import pytest
import sympy
from scipy import special
from sympy import Rational, log, pi, sqrt, zeta

import theory
from sim._presentation.cli import main
from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, rules
from theory.asymptotic import check_regime, leading, regimes
from theory.symbols import N, alpha, kappa, q

QUANTITIES = ["mean_size", "mean_leverage", "critical_q", "consensus_prefactor", "exit_steepness"]
ROOT = sqrt(2 / pi)


def at(law, population, digits=40):
    return law.subs(N, sympy.Float(population, digits)).evalf(digits)


@pytest.mark.parametrize(
    ("quantity", "sizes", "by_hand"),
    [
        ("mean_size", PowerLaw(0.5), N / 3),
        ("mean_size", PowerLaw(1), N / log(N)),
        ("mean_size", PowerLaw(1.5), 2 * sqrt(N) / zeta(1.5, 3)),
        ("mean_size", PowerLaw(2, eta=0.5), log(N) / (2 * zeta(2, 3))),
        ("mean_size", PowerLaw(3), (zeta(2, 3) - 1 / N) / zeta(3, 3)),
        ("mean_leverage", PowerLaw(2.5), ROOT * log(N) / zeta(2.5, 3)),
        ("critical_q", PowerLaw(2), 1 - log(N) / (2 * ROOT * sqrt(N))),
        ("consensus_prefactor", PowerLaw(1), log(N) / N),
        ("consensus_prefactor", Model(PowerLaw(2), q=0.3, p=1), zeta(2, 3) / log(N)),
        ("disordering_prefactor", Model(PowerLaw(1.5), q=1), zeta(1.5, 3) / (4 * sqrt(N))),
        ("exit_steepness", PowerLaw(2, eta=0.5), 8 * ROOT * N ** Rational(3, 4)),
        ("exit_steepness", Uniform(3), 2 * N),
        ("mean_size", Empirical({3: 1, 5: 1}), sympy.Integer(4)),
        ("mean_size", PowerLaw(1, n_max=4), Rational(24, 7)),
    ],
)
def test_laws_worked_out_by_hand(quantity, sizes, by_hand):
    for population in (30, 10**9):
        assert at(leading(quantity, sizes) / by_hand, population) == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("exponent", [0.5, 2.1, 2.25, 2.4, 2.75, 4])
@pytest.mark.parametrize("quantity", QUANTITIES)
def test_laws_and_corrections_match_values_by_subtraction(quantity, exponent):
    sizes, population = PowerLaw(exponent), 10 ** (15 if exponent == 4 else 60)
    law, function = leading(quantity, sizes), getattr(theory, quantity)
    limit = sympy.oo if quantity == "exit_steepness" else function(sizes)
    limit = limit.evalf(50) if limit.is_finite else 0
    ratio = (function(sizes, population).evalf(50) - limit) / (at(law, population, 50) - limit)
    assert ratio == pytest.approx(1, abs=1e-4)


def test_geometric_correction_matches_plain_sums():
    n = np.arange(3, 120_000.0)
    j = (n - 1) // 2
    leverage = n * (2 * np.exp(special.gammaln(j + 1.5) - special.gammaln(j + 1)) / math.sqrt(math.pi) - 1)
    beyond = n > 100_000
    lost = 0.01 * 0.99 ** (n[beyond] - 100_000) @ leverage[beyond]  # in units of x^(N − 3)
    law = leading("mean_leverage", Geometric(0.99)) - theory.mean_leverage(Geometric(0.99))
    assert float(at(law, 100_000) / sympy.Float(0.99) ** 99_997) == pytest.approx(-lost, rel=0.01)


def test_a_quantity_that_holds_no_sum_is_its_own_law():
    assert leading("mean_leverage", Model(PowerLaw(3), rule=rules.Voter())) == 0


def test_a_condition_on_divergent_sums_fails_with_them():
    law = leading("disordering_prefactor", Model(PowerLaw(alpha), q=0.95, rule=rules.Contrarians(0.1)))
    assert law.subs(alpha, 2) is sympy.nan and at(law.subs(alpha, 4), 100, 15) > 0


def test_geometric_law_takes_a_huge_integer():
    assert float(leading("mean_size", Geometric(mean=10)).subs(N, 10**30)) == 10


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_symbolic_alpha_is_piecewise_and_agrees_with_numbers(quantity):
    law = leading(quantity, PowerLaw(alpha))
    assert isinstance(law, sympy.Piecewise)
    for value in map(Rational, ["1/2", "1", "3/2", "2", "17/8", "9/4", "19/8", "5/2", "11/4", "3", "4"]):
        assert at(law.subs(alpha, value) / leading(quantity, PowerLaw(value)), 50, 15) == pytest.approx(1)


def test_disordering_exists_only_where_the_threshold_stays_below_one():
    assert leading("disordering_prefactor", Model(PowerLaw(alpha), q=q)).subs(alpha, 2.25) is sympy.nan
    for model in (Model(PowerLaw(2.25), q=0.99), Model(PowerLaw(2.5)).at_kappa(1.2, N), Model(PowerLaw(4), q=0.1)):
        with pytest.raises(ModelError, match="no disordering prefactor"):
            leading("disordering_prefactor", model)


@pytest.mark.parametrize(
    ("quantity", "model"),
    [
        ("mean_leverage", PowerLaw(2.45)),
        ("critical_q", PowerLaw(2.499)),
        ("critical_q", PowerLaw(2.5, eta=0.3)),
        ("consensus_prefactor", PowerLaw(2.2501)),
        ("consensus_prefactor", PowerLaw(2)),
        ("consensus_prefactor", Model(PowerLaw(2.2), rule=rules.Majority(ties="plus"))),
        ("exit_steepness", Model(PowerLaw(3), rule=rules.Majority(ties="coin"))),
        ("disordering_prefactor", Model(PowerLaw(2.75)).at_kappa(1.2)),
        ("disordering_prefactor", Model(PowerLaw(2.75)).at_kappa(1.2, N)),
        ("mean_size", PowerLaw(300)),
        ("mean_size", PowerLaw(1.5, n_max=10**100)),
        ("critical_q", Geometric(mean=5)),
        ("critical_q", Model(Geometric(mean=3.1), rule=rules.Contrarians(0.1))),
        ("exit_steepness", Uniform(1000)),
    ],
)
def test_right_laws_hold(quantity, model):
    check = check_regime(quantity, model)
    assert check.holds and check.ratio == pytest.approx(1, abs=1e-3), check


@pytest.mark.parametrize("fault", [N**0.01, N**-0.01, 1.1, 0.9, log(N), 1 / log(N), log(log(N))])
@pytest.mark.parametrize(("quantity", "exponent"), [("mean_leverage", 2.45), ("mean_size", 2)])
def test_wrong_laws_fail(quantity, exponent, fault):
    assert check_regime(quantity, PowerLaw(exponent), leading(quantity, PowerLaw(exponent)) * fault).verdict == "fails"


@pytest.mark.parametrize("fault", [N**0.01, 1.1, -1, 1 / log(N)])
@pytest.mark.parametrize("sizes", [PowerLaw(2), Geometric(mean=4)])
def test_a_wrong_correction_fails_though_the_limit_is_right(sizes, fault):
    limit = theory.critical_q(sizes)
    check = check_regime("critical_q", sizes, limit + (leading("critical_q", sizes) - limit) * fault)
    assert check.verdict == "fails" and check.ratio == pytest.approx(1)


def test_a_users_own_laws():
    assert check_regime("critical_q", PowerLaw(2.499), 1)
    assert check_regime("critical_q", PowerLaw(1.5), 1 / (1 + 2.507 / sympy.Symbol("N") ** 0.5))
    assert check_regime("critical_q", PowerLaw(2.75), theory.critical_q(PowerLaw(2.75), N))
    assert check_regime("consensus_prefactor", PowerLaw(3), 0.1951, balanced=False)
    assert not check_regime("consensus_prefactor", PowerLaw(3), 0.1951, balanced=False, tolerance=1e-6)
    assert check_regime("consensus_prefactor", PowerLaw(2), 0)
    assert not check_regime("consensus_prefactor", PowerLaw(2.001), 0)
    assert not check_regime("mean_size", Uniform(3), 3 + 1 / N)
    assert not check_regime("mean_size", PowerLaw(1.5), sympy.exp(N))


def test_the_check_reports_exponents_and_names_the_fault():
    check = check_regime("mean_size", PowerLaw(2.75))
    assert (check.exponent, check.correction_exponent, check.correction_ratio) == pytest.approx((0, -0.75, 1))
    assert "N^0.01" in check_regime("mean_size", PowerLaw(1.5), N**0.49).reason
    assert "(ln N)^1" in check_regime("mean_size", PowerLaw(2), 1).reason
    assert "(ln N)^-1" in check_regime("mean_size", PowerLaw(1), N).reason
    assert "0.500" in check_regime("mean_size", PowerLaw(0.5), 2 * N / 3).reason


def test_next_to_a_marginal_point_the_check_says_that_it_cannot_tell():
    for law in (None, log(N) / zeta(2, 3)):
        assert check_regime("mean_size", PowerLaw(2 - 1e-9), law).verdict == "undecided"


def test_the_plot_leaves_no_trace():
    from matplotlib import pyplot

    before = pyplot.get_fignums(), mpmath.mp.prec
    check = check_regime("critical_q", PowerLaw(2.45))
    assert "data:image/png" in check._repr_html_()
    assert check.plot().axes[0].lines[1].get_ydata()[-1] == pytest.approx(1)
    assert (pyplot.get_fignums(), mpmath.mp.prec) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("drift", PowerLaw(2)), "give one of mean_size"),
        (("mean_size", PowerLaw(alpha)), "free symbol alpha"),
        (("disordering_prefactor", Model(PowerLaw(3)).at_kappa(kappa)), "free symbol kappa"),
        (("mean_size", PowerLaw(2), "log(N)"), "is a str"),
        (("mean_size", PowerLaw(2), N**alpha), "free symbol alpha"),
        (("mean_size", PowerLaw(2), sqrt(100 - N)), "real and finite"),
        (("mean_size", PowerLaw(2, n_max=N)), "eta"),
        (("critical_q", Model(PowerLaw(2), rule=rules.Rule(lambda n, l: {n * (2 * l > n): 1}))), "n_max"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises(ModelError, match=message):
        check_regime(*arguments)


def test_the_table():
    table = regimes(eta=0.5)
    rows = {line.split("  ")[0]: line for line in repr(table).splitlines()}
    assert "N^(3/4) ln N" in rows["α = 5/2"] and "C + N^(-1/8)" in rows["α = 9/4"]
    assert table.laws["critical_q"] == leading("critical_q", PowerLaw(alpha, eta=0.5))
    assert table._repr_latex_().count(r"\\") == len(rows) - 1


def test_the_command(capsys, tmp_path):
    assert main(["regimes", "mean_size"]) == 0
    assert "N / ln N" in capsys.readouterr().out
    check = ["regimes", "mean_size", "--sizes", "powerlaw:0.5"]
    assert main([*check, "--plot", str(tmp_path / "check.png")]) == 0
    assert (tmp_path / "check.png").read_bytes().startswith(b"\x89PNG")
    assert main([*check, "--constant", "1/3", "--power", "1"]) == 0
    assert main([*check, "--constant", "1/3", "--power", "1", "--logs", "1"]) == 1
    assert main([*check, "--power", "__import__('os')"]) == main(["regimes", "--power", "1"]) == 2
