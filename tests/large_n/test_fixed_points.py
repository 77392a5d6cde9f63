"""The fixed points of the flow, and the spinodal."""

import math
from fractions import Fraction

import numpy as np
import pytest

import theory
from theory import Geometric, Model, ModelError, PowerLaw, Uniform

TRIPLES = Model(Uniform(3))


@pytest.mark.parametrize(("q", "p"), [(0, 0.5), (0.2, 0.5), (0.5, 0.5), (0.05, 1), (0.1, 0.6), (0.3, 0.9), (1, 0.25)])
def test_fixed_points_are_the_roots_of_the_cubic(q, p):
    v = np.polynomial.Polynomial([q * p, -1, 3 * (1 - q), -2 * (1 - q)])
    roots = [root.real for root in v.trim().roots() if abs(root.imag) < 1e-9]
    expected = [(pytest.approx(root, abs=1e-12), v.deriv()(root) < 0) for root in roots]
    assert theory.fixed_points(Model(Uniform(3), q=q, p=p)) == expected


def test_degenerate_and_close_fixed_points():
    assert theory.fixed_points(Model(Uniform(3), q=1 / 9, p=1)) == [(pytest.approx(0.25), False), (1, True)]
    assert len(theory.fixed_points(Model(Uniform(3), q=1 / 9 - 1e-10, p=1))) == 3
    for sizes in (Uniform(3), Geometric(mean=10), PowerLaw(3.2)):
        assert theory.fixed_points(Model(sizes).at_kappa(1)) == [(0.5, True)]
        assert len(theory.fixed_points(Model(sizes).at_kappa(1 - 1e-7))) == 3


@pytest.mark.parametrize(
    ("sizes", "p"), [(Uniform(3), 1), (Uniform(101), 0.3), (Geometric(mean=5), 0), (PowerLaw(2.25), 0.8)]
)
def test_the_metastable_state_vanishes_at_the_spinodal(sizes, p):
    q, c = theory.spinodal(Model(sizes, p=p))
    below, above = (theory.fixed_points(Model(sizes, q=q * factor, p=p)) for factor in (1 - 1e-6, 1 + 1e-6))
    assert (len(below), len(above)) == (3, 1)
    assert below[1].c == pytest.approx(c, abs=2e-3)


def test_a_continuous_transition_has_no_spinodal():
    with pytest.raises(ModelError, match="no spinodal"):
        theory.spinodal(TRIPLES)


def test_fixed_points_next_to_the_threshold():
    gap = 1e-11
    delta = math.sqrt(gap / (8 / 3 + 4 * gap / 3))  # from (1 − q)(2δ)² = 1 − 3q
    found = theory.fixed_points(Model(Uniform(3), q=Fraction(1, 3) - Fraction(1, 3 * 10**11)))
    assert [(c - 0.5, stable) for c, stable in found] == [
        (pytest.approx(-delta, rel=1e-3), True),
        (0, False),
        (pytest.approx(delta, rel=1e-3), True),
    ]
    assert [stable for _, stable in theory.fixed_points(Model(PowerLaw(2.5), q=0.99))] == [True, False, True]


def test_weights_beyond_floats_are_scaled_into_them():
    steep, single = (theory.fixed_points(Model(sizes, q=0.1)) for sizes in (PowerLaw(700), Uniform(3)))
    assert [point.c for point in steep] == pytest.approx([point.c for point in single], rel=1e-12)
