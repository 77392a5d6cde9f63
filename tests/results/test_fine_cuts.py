"""A rule whose cuts need twenty residue classes of n, against its leverage added up group by group."""

import numpy as np
import pytest
from scipy.special import zeta
from scipy.stats import binom

from theory import Geometric, Model, ModelError, PowerLaw, Uniform, critical_q, rules
from theory.symbols import l, n

RULE = rules.Cases({l > 0.55 * n: {n: 1}, l < 0.45 * n: {0: 1}})


def leverage(size):
    plus = np.arange(size + 1)
    jump = np.select([20 * plus > 11 * size, 20 * plus < 9 * size], [size - plus, -plus])
    return binom.pmf(plus, size, 0.5) @ (jump * 4 * (plus - size / 2))


def threshold(weights, sizes, members):
    total = weights @ [leverage(size) for size in sizes]
    return pytest.approx(total / (total + members), rel=1e-10)


def test_one_symbolic_size():
    q_c = critical_q(Model(Uniform(n), rule=RULE))
    for size in (3, 20, 23, 49):
        assert float(q_c.subs(n, size)) == threshold(np.ones(1), [size], size)


def test_a_light_tail():
    sizes = np.arange(3, 120)
    weights = (2 / 3) ** sizes
    assert float(critical_q(Model(Geometric(mean=5), rule=RULE))) == threshold(weights, sizes, weights @ sizes)


@pytest.mark.long
def test_a_power_law():
    sizes = np.arange(3, 9000)  # between the cuts a larger group never acts
    assert float(critical_q(Model(PowerLaw(3), rule=RULE))) == threshold(sizes**-3.0, sizes, zeta(2, 3))


def test_finer_cuts_have_no_formula():
    with pytest.raises(ModelError):
        critical_q(Model(Uniform(n), rule=rules.Cases({l > 0.51 * n: {n: 1}, l < 0.49 * n: {0: 1}})))
