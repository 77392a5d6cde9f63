from types import SimpleNamespace

import numpy as np
import pytest
import sympy

from sim._studies.agree import agree
from theory import ModelError, TimeCourse


def result(mean, stderr, **more):
    return SimpleNamespace(mean=mean, stderr=stderr, **more)


def frequency(count, runs):
    samples = np.arange(runs) < count
    return result(samples.mean(), samples.std(ddof=1) / runs**0.5, runs=runs)


def test_the_limit_is_in_standard_errors():
    agree(result(2.44, 0.1), sympy.Integer(2))
    agree(result(2.5, 0.1), 2, allowance=0.06)
    agree(result(2.6, 0.1), result(2, 0.1))
    with pytest.raises(AssertionError, match=r"2\.46 ± 0\.1, but 2 is expected: they differ by 4\.6 standard errors"):
        agree(result(2.46, 0.1), 2)
    with pytest.raises(AssertionError):
        agree(result(2.3, 0.1), 2, sigmas=2)


def test_every_entry_of_an_array_must_agree():
    course = result(np.array([0.6, 0.7, 0.8]), np.array([0, 0.01, 0.01]), runs=100)
    agree(course, TimeCourse(np.arange(3.0), np.array([0.6, 0.71, 0.79]), np.zeros(3)))
    with pytest.raises(AssertionError, match=r"1 of 3 entries disagree\. At index 2"):
        agree(course, np.array([0.6, 0.71, 0.9]))
    with pytest.raises(AssertionError, match="At index 0"):
        agree(course, [0.601, 0.7, 0.8])


@pytest.mark.parametrize(("count", "right", "wrong"), [(0, 0.003, 0.02), (1, 0.007, 1e-10), (1000, 0.997, 1.1)])
def test_a_frequency_is_judged_by_the_law_of_its_count(count, right, wrong):
    agree(frequency(count, 1000), right)
    with pytest.raises(AssertionError):
        agree(frequency(count, 1000), wrong)


@pytest.mark.parametrize(
    ("estimate", "value", "message"),
    [
        (result(2, 0.1, censored=3), 2, "3 of the runs were censored"),
        (result(2, 0.1, frozen=1), 2, "frozen"),
        (result(2, np.nan), 2, "no standard error"),
        (result(2, np.inf), 2, "no standard error"),
        (result(2, 0.1), np.nan, "nan is expected"),
        (result(2, 0.1), np.inf, "inf is expected"),
        (frequency(3, 10), np.nan, "nan is expected"),
    ],
)
def test_what_cannot_be_judged_does_not_agree(estimate, value, message):
    with pytest.raises(AssertionError, match=message):
        agree(estimate, value)


@pytest.mark.parametrize("pair", [(2.0, result(2, 1)), (result(2, 1), [2, 2]), (result(2, 1), sympy.Symbol("q"))])
def test_bad_arguments_are_refused(pair):
    with pytest.raises(ModelError):
        agree(*pair)
