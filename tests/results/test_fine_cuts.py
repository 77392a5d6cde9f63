"""A rule whose cuts repeat only with a long period in n, against its leverage added up group by group."""

import numpy as np
import pytest
import sympy
from scipy.special import zeta
from scipy.stats import binom

from theory import Geometric, Model, PowerLaw, Uniform, critical_q, derive, drift, latex, rules
from theory.symbols import c, l, n, x

RULE = rules.Cases({l > 0.57 * n: {n: 1}, l < 0.43 * n: {0: 1}})


def leverage(size):
    plus = np.arange(size + 1)
    jump = np.select([100 * plus > 57 * size, 100 * plus < 43 * size], [size - plus, -plus])
    return binom.pmf(plus, size, 0.5) @ (jump * 4 * (plus - size / 2))


def threshold(weights, sizes, members):
    total = weights @ [leverage(size) for size in sizes]
    return pytest.approx(total / (total + members), rel=1e-10)


def test_one_symbolic_size():
    q_c = critical_q(Model(Uniform(n), rule=RULE))
    for size in (3, 23, 100, 149):
        assert float(q_c.subs(n, size)) == threshold(np.ones(1), [size], size)


def test_a_light_tail():
    sizes = np.arange(3, 120)
    weights = (2 / 3) ** sizes
    q_c = critical_q(Model(Geometric(x), rule=RULE))
    assert float(q_c.subs(x, sympy.Rational(2, 3))) == threshold(weights, sizes, weights @ sizes)


def test_a_power_law():
    sizes = np.arange(3, 4500)  # between the cuts a larger group never acts
    assert float(critical_q(Model(PowerLaw(3), rule=RULE))) == threshold(sizes**-3.0, sizes, zeta(2, 3))


def test_a_large_group_follows_its_side_of_the_cuts():
    per_member = drift(Model(Uniform(n), rule=RULE)) / n
    limits = [sympy.limit(per_member.subs(c, sympy.Rational(k, 100)), n, sympy.oo) for k in (42, 56, 58)]
    assert limits == [sympy.Rational(-42, 100), 0, sympy.Rational(42, 100)]


@pytest.mark.parametrize("quantity", ["critical_q", "consensus_prefactor"])
def test_the_derivation_is_proved_for_every_size(quantity):
    assert derive(quantity, Model(Uniform(n), rule=RULE)).verify().proved


def test_the_sheet_defines_each_floor_once():
    sheet = latex(Model(Geometric(x), rule=RULE))
    assert sheet.count(r"\lfloor 57 n/100 \rfloor + 1") == 1
    assert "k_{1}" in sheet
