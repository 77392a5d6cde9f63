"""Time courses and the laws of times, against closed forms and the exact level."""

import math

import numpy as np
import pytest
import sympy
from sympy import Piecewise

from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, asymptotic, exact, fokker_planck, rules
from theory.symbols import t

pytestmark = pytest.mark.filterwarnings("ignore:.*tail of the survival")

SINE = (1 + sympy.sin(2 * t)) / 2
STEP = Piecewise((0.1, t < 1), (0.8, True))


def test_the_field_alone_relaxes_exponentially():
    """With single agents v = p − c and s = p(1 − c) + (1 − p)c."""
    times = np.array([[2, 0], [0.5, 30]])
    course = asymptotic.time_course(Model(Uniform(1), q=1), 100, times, k0=100)
    decay = np.exp(-times)
    assert course.mean == pytest.approx((1 + decay) / 2, rel=1e-8)
    assert 100 * course.std**2 == pytest.approx((1 - decay**2 * (1 + times)) / 4, rel=1e-7)
    assert isinstance(asymptotic.time_course(Uniform(3), 100, 0).mean, float)


@pytest.mark.parametrize(
    ("model", "c0"),
    [
        (Model(Empirical({3: 3, 4: 1, 7: 1}), q=0.2), 0.7),
        (Model(Geometric(mean=4), q=0.3, p=SINE), 0.5),
        (Model(Uniform(2), q=STEP, p=0.2), 0.9),
        (Model(Uniform(4), q=STEP, p=SINE, rule=rules.Contrarians(0.1), zealots=(0.2, 0.1)), 0.3),
        (Model(Uniform(2), rule=rules.Voter(), zealots=(0.2, 0.1)), 0),
    ],
    ids=str,
)
def test_the_exact_course_closes_in(model, c0):
    def gaps(N):
        law, true = (level.time_course(model, N, [0.5, 1.5], c0) for level in (asymptotic, exact))
        return np.array([np.max(np.abs(law.mean - true.mean)), np.max(np.abs(law.std / true.std - 1))])

    coarse, fine = gaps(400), gaps(1600)
    assert np.all(fine < coarse / 3 + 1e-8)
    assert np.all(fine < 0.02)


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        (Piecewise((1, (t > 70) & (t < 70 + 1e-6)), (0, True)), 1e-6),
        (sympy.Heaviside(t - 70) - sympy.Heaviside(t - 70.01), 0.01),
        (sympy.exp(-(((t - 70) / 0.01) ** 2)), 0.01 * math.sqrt(math.pi)),
        (Piecewise((1, sympy.Mod(t, 25) > 24.99), (0, True)), 0.04),
    ],
    ids=str,
)
def test_no_pulse_is_stepped_over(pulse, area):
    """Single agents feel only the field, so −ln(1 − c) is the area under q."""
    course = asymptotic.time_course(Model(Uniform(1), q=pulse, p=1), 10**9, 110, c0=0)
    assert -math.log1p(-course.mean) == pytest.approx(area, rel=1e-5)


def test_linear_noise_is_given_up_where_the_runs_part():
    with pytest.warns(RuntimeWarning, match="spread too far"):
        course = asymptotic.time_course(Uniform(3), 1000, [0.5, 3, 1000])
    assert course.std[0] == pytest.approx(exact.time_course(Uniform(3), 1000, 0.5).std, rel=0.01)
    assert np.isnan(course.std[1:]).all()


def test_a_heavy_tail_has_a_flow_and_no_linear_noise():
    with pytest.warns(RuntimeWarning, match="diverges"):
        course = asymptotic.time_course(PowerLaw(2.9), 1000, 0.2, 0.7)
    assert course.mean == pytest.approx(exact.time_course(PowerLaw(2.9), 1000, 0.2, 0.7).mean, abs=0.005)
    assert math.isnan(course.std)


def test_the_time_of_triples_has_gumbels_law():
    times = np.linspace(0, 20, 4001)
    chances = np.asarray(asymptotic.survival(Uniform(3), 10**6, times, 0.7))
    mean, square = np.trapezoid(chances, times), np.trapezoid(2 * times * chances, times)
    assert mean == pytest.approx(asymptotic.consensus_time(Uniform(3), 10**6, 0.7, order=2), rel=1e-6)
    assert math.sqrt(square - mean**2) == pytest.approx(math.pi / math.sqrt(54), rel=1e-4)


@pytest.mark.parametrize(
    ("model", "start", "last"),
    [
        (Model(Uniform(3)), {"c0": 0.5}, 9),
        (Model(Uniform(4), rule=rules.Majority("minus")), {"c0": (1 + math.sqrt(13)) / 6}, 9),
        (Model(Uniform(3), rule=rules.MajorityMinority(0.85)), {"c0": 0.1}, 8),
        (Model(Uniform(3), rule=rules.MajorityMinority(0.85)), {"k0": 2}, 4),
        (Model(Uniform(3), zealots=(0.3, 0)), {"c0": 0.5}, 5),
        (Model(Uniform(3), q=STEP, p=1), {"c0": 0.6}, 4),
        (Model(Uniform(3), q=STEP, p=0), {"k0": 2}, 2),
        (Model(Uniform(3), q=0.6), {"until": "disorder"}, 6),
        (Model(Uniform(3), q=STEP), {"until": "disorder"}, 4),
        (Model(Uniform(3), q=0.8, p=0.1), {"until": "disorder"}, 0.6),
    ],
    ids=str,
)
def test_the_exact_survival_closes_in(model, start, last):
    times = np.linspace(0, last, 25)

    def gap(N):
        law, true = (level.survival(model, N, times, **start) for level in (asymptotic, exact))
        assert true[-1] < 0.5
        return np.max(np.abs(law - true))

    for N in (1000, 4000):
        assert gap(N) < 1.5 / math.sqrt(N)


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (Model(Uniform(3), q=0.05, p=1), {"c0": 0.1}, "about exp"),
        (Model(Uniform(3), q=0.2), {"until": "disorder"}, "about exp"),
        (Model(Uniform(3)).at_kappa(1), {"until": "disorder", "times": 500}, "spread too far"),
        (Model(Uniform(3), q=0.5, p=0.499), {"until": "disorder"}, "lingers"),
        (Model(Uniform(2), rule=rules.Voter()), {}, "no drift"),
        (Model(PowerLaw(2.75)), {}, "second moment"),
        (Model(Uniform(3), q=Piecewise((0, t < 3), (0.5, True)), p=1), {}, "spread too far"),
        (Model(Uniform(3), q=STEP, p=1, rule=rules.MajorityMinority(0.9)), {}, "lone agent"),
        (Model(Uniform(3), q=t / 5, p=1), {}, r"at t = 5.*outside \[0, 1\]"),
    ],
)
def test_survival_is_refused_where_no_limit_law_holds(model, options, words):
    with pytest.raises(ModelError, match=words):
        asymptotic.survival(model, 1000, **{"times": 20} | options)


@pytest.mark.parametrize("level", [asymptotic, fokker_planck], ids=lambda level: level.__name__)
@pytest.mark.parametrize("name", ["consensus_time", "disordering_time", "magnetisation", "binder_cumulant"])
def test_what_needs_a_constant_field_names_the_call_that_works(level, name):
    with pytest.raises(ModelError, match=r"constant field.*time_course"):
        getattr(level, name)(Model(Uniform(3), q=STEP, p=1), 100)
