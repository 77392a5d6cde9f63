"""The closed form for triples, against the numerical closure, which shares no code with it."""

from dataclasses import replace

import pytest
import sympy

import theory
from theory import ModelError, Uniform, pair_approximation
from theory.symbols import q

d = sympy.Symbol("d", positive=True)


@pytest.mark.parametrize("degree", [2, 3, 4, 6, 100])
def test_it_is_the_numerical_threshold(degree):
    closed = pair_approximation.critical_q(Uniform(3), degree=d).subs(d, degree)
    assert float(closed) == pytest.approx(pair_approximation.critical_q(Uniform(3), degree=degree), rel=1e-8)


def test_it_has_no_value_where_the_hypergraph_is_too_sparse():
    assert pair_approximation.critical_q(Uniform(3), degree=d).subs(d, sympy.Rational(3, 2)) is sympy.nan


def test_it_tends_to_the_well_mixed_threshold():
    assert sympy.limit(pair_approximation.critical_q(Uniform(3), degree=d), d, sympy.oo) == theory.critical_q(
        Uniform(3)
    )


def test_it_is_proved_and_exported():
    derivation = pair_approximation.derive(Uniform(3), degree=d)
    assert derivation.verify().proved
    text = theory.latex(derivation)
    assert r"\sqrt{49 - 96 d + 36 d^{2}}" in text
    assert text.count("lambda_c") == text.count(r"\lambda_c") > 0


@pytest.mark.parametrize("index", [-6, -4, -2, -1])
def test_a_spoiled_step_fails(index):
    derivation = pair_approximation.derive(Uniform(3), degree=d)
    steps = list(derivation.steps)
    steps[index] = replace(steps[index], right=steps[index].right * sympy.Rational(103, 100))
    assert not replace(derivation, steps=tuple(steps[: index + 1 or None])).verify().verdicts[-1].passed


@pytest.mark.parametrize(("sizes", "degree", "cause"), [(Uniform(5), d, r"only Uniform\(3\)"), (Uniform(3), q, "own")])
def test_refusals(sizes, degree, cause):
    with pytest.raises(ModelError, match=cause):
        pair_approximation.critical_q(sizes, degree=degree)
