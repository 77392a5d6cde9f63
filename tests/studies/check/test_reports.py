"""A right theory passes, whatever the model, and its report says what was not judged."""

import json
import math

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import sim
import theory
from sim._presentation.cli import main
from sim._studies.check import forms, laws
from sim._studies.check.bench import Bench
from sim._studies.check.rows import SIGMAS
from theory import Geometric, Model, ModelError, Poisson, PowerLaw, SizeLaw, Uniform, rules
from theory.symbols import n, t


def verdicts(report, words):
    found = {row.verdict for row in report.rows + report.further_rows if words in row.quantity}
    assert found, report
    return found


@pytest.mark.parametrize(
    ("model", "N", "judged"),
    [
        (Model(Geometric(mean=4)), 200, ["drift at", "slope", "prefactor", "T, exact", "erf", "N = oo", "survival"]),
        (Model(Uniform(3)).at_kappa(1.2), 200, ["prefactor", "T, exact", "magnetisation", "binder", "until disorder"]),
        (Model(Uniform(3), q=0.3, p=0), 300, ["prefactor", "T, exact", "spinodal"]),
        (Model(Uniform(3), q=0.5, p=0.7), 100, ["magnetisation", "susceptibility", "time course"]),
        (Model(Uniform(2), rule=rules.Voter()), 50, ["drift at", ", exact"]),
        (Model(Uniform(4), rule=rules.Majority("plus")), 100, ["prefactor", ", exact"]),
        (Model(PowerLaw(3, n_max=8), rule=rules.Contrarians(0.3)), 60, ["there is none", "magnetisation"]),
        (Model(Uniform(3), rule=rules.MajorityMinority(0.3)), 20, ["there is none", "time course"]),
        (Model(Uniform(3), zealots=(0.2, 0)), 200, ["drift at", "drift(", "T, exact", "prefactor", "survival"]),
        (Model(Uniform(3), q=0.05, zealots=(0.1, 0.1)), 100, ["critical_q", "slope", "magnetisation", "fixed_points"]),
        (Model(Uniform(3), q=0.3, p=(1 + sympy.sin(t)) / 2), 100, ["drift at", "drift(", "time course"]),
        (Model(Uniform(3), q=t / 2, p=1), 100, ["time course", "survival until consensus"]),
        (Model(Poisson(3, n_min=1)), 100, ["critical_q", "prefactor", ", exact"]),
    ],
    ids=lambda value: str(value) if isinstance(value, Model) else "",
)  # fmt: skip
def test_a_right_theory_passes(model, N, judged):
    report = sim.check(model, N, runs=1000, seed=1)
    assert report.passed, report
    assert all(verdicts(report, words) == {"pass"} for words in judged), report


@pytest.mark.parametrize("kappa", [1.000001, 1.01])
def test_a_law_that_has_not_settled_next_to_the_threshold_is_no_failure(kappa):
    bench = Bench(Model(Uniform(3)).at_kappa(kappa), 100, runs=2, seed=1)
    assert {claim.row().verdict for claim in laws.claims(bench)} <= {"pass", "out of range"}


@pytest.mark.long
@pytest.mark.parametrize(
    "model",
    [
        Model(SizeLaw((n + 3) ** -3, n_min=2), q=0.2),
        Model(PowerLaw(2.25)),
        Model(PowerLaw(1.5, eta=0.5), q=0.9),
        Model(Uniform(8), q=0.02, rule=rules.QVoter(0)),
        Model(Uniform(5), rule=rules.Contrarians(0.1), zealots=(0.1, 0.05)),
        Model(Uniform(3)).at_kappa(1.02),
        Model(Uniform(51)),
    ],
    ids=str,
)
def test_a_right_theory_passes_at_the_default_effort(model):
    assert (report := sim.check(model, 300, seed=1)), report


@pytest.mark.long
@pytest.mark.parametrize(
    "model", [Model(Geometric(mean=5)), Model(Uniform(3), q=0.3), Model(PowerLaw(2.5), q=0.9)], ids=str
)
def test_the_errors_of_a_right_theory_are_standard(model):
    """So the rate of false alarms follows from the normal law."""
    names = ["consensus_time", "disordering_time", "exit_probability", "time_course", "survival", "magnetisation"]
    names += ["susceptibility", "binder_cumulant"]
    reports = [sim.check(model, 60, runs=500, seed=seed, observables=names) for seed in range(50)]
    rows = [row for report in reports for row in report.rows if row.verdict in ("pass", "fail")]
    squares = [((row.measured - row.theory) / row.stderr) ** 2 for row in rows]
    assert len(rows) >= 300
    assert all(reports)
    assert sum(squares) / len(squares) < 1 + 4.5 * math.sqrt(4 / len(squares))  # two rows may share their runs


@pytest.mark.long
@given(
    size=st.integers(3, 7),
    q=st.sampled_from([0, 0.05, 0.3, 0.7, 1]),
    p=st.sampled_from([0.5, 0, 0.8]),
    rule=st.sampled_from(
        [rules.Majority("plus"), rules.MajorityMinority(0.7), rules.Contrarians(0.1), rules.QVoter(0)]
    ),
    zealots=st.sampled_from([(0, 0), (0.1, 0.1), (0.2, 0)]),
)
def test_no_right_closed_form_fails(size, q, p, rule, zealots):
    bench = Bench(Model(Uniform(size), q, p, rule, zealots), 100, runs=2, seed=1)
    rows = [claim.row() for claim in (*laws.claims(bench), *forms.claims(bench))]
    assert [row for row in rows if row.verdict == "fail"] == []
    assert sum(row.verdict == "pass" for row in rows) >= 8


def test_the_random_rows_together_raise_a_false_alarm_less_than_once_in_ten_thousand():
    report = sim.check(Model(Uniform(3), q=0.3, p=0), 50, runs=100, seed=1)
    random = [row for row in report.rows if row.stderr > 0 and row.verdict != "comparison"]
    assert 10 < len(random) < 1e-4 / (2 * special.stdtr(399, -SIGMAS))


def test_a_biased_field_keeps_its_six_rows_and_shows_the_rest():
    report = sim.check(Model(Uniform(3), q=0.1, p=0.6), 200, runs=2000, seed=1)
    assert [row.verdict for row in report.rows] == 6 * ["pass"]
    assert verdicts(report, "magnetisation, exact") == {"out of range"}  # it has a metastable state
    assert "spinodal" in repr(report)


def test_a_metastable_start_is_not_simulated_and_the_last_line_counts_it():
    report = sim.check(Model(Uniform(3), q=0.05, p=1), 300, runs=1000, seed=1)
    assert verdicts(report, "c0 = 0.5: T") == {"out of range"}
    assert sum(row.verdict not in ("pass", "fail") for row in report.rows) == 3
    assert repr(report).splitlines()[-1].endswith("0 fail, 3 not judged (2 out of range, 1 comparison)")


def test_a_hypergraph_is_compared_and_not_judged():
    hypergraph = theory.random_hypergraph(Uniform(3), 300, degree=6, seed=1)
    report = sim.check(Model(hypergraph, q=0.15), 300, runs=200, seed=1)
    assert verdicts(report, "quenched") == {"comparison"}
    mixed, pairs = report.rows[-2:]
    assert pairs.theory == theory.pair_approximation.magnetisation(Model(hypergraph, q=0.15))
    assert abs(pairs.measured - pairs.theory) < abs(mixed.measured - mixed.theory)
    with pytest.raises(ModelError, match="needs a Hypergraph"):
        sim.check(Uniform(3), 100, quenched=True)


def test_observables_can_be_chosen(capsys):
    report = sim.check(Uniform(3), 100, runs=500, seed=1, observables=["survival", "magnetisation"])
    assert [row.verdict for row in report.rows] == ["pass", "pass", "out of range"]
    words = "check --sizes uniform:3 --N 100 --runs 500 --seed 1 --observables survival magnetisation"
    assert main(words.split()) == 0
    assert capsys.readouterr().out == f"{report}\n"
    with pytest.raises(ModelError, match="one of consensus_time"):
        sim.check(Uniform(3), 100, observables="entropy")


def test_a_report_replays_and_displays():
    model = Model(Uniform(3), rule=rules.Rule(lambda n, l: {n * (2 * l > n): 1}, name="<b>"))
    report = sim.check(model, 30, runs=100)
    again = sim.check(model, 30, runs=100, seed=report.seed, workers=1)
    assert json.dumps(report.to_dict(), allow_nan=False) == json.dumps(again.to_dict())
    assert "&lt;b&gt;" in report._repr_html_()
    assert "drift at c = 0.3" in repr(report)


@pytest.mark.parametrize(("p", "verdict"), [(0.5, "pass"), (0.50001, "out of range"), (0.55, "pass")])
def test_a_state_next_to_the_centre_fails_no_right_theory(p, verdict):
    """The exact cumulant rests at 0 until N resolves the offset, and its limit is 2/3 all the same."""
    claims = laws.claims(Bench(Model(Uniform(3), q=0.7, p=p), 100, runs=2, seed=1))
    assert next(claim for claim in claims if "cumulant" in claim.quantity).row().verdict == verdict


def test_a_field_that_is_off_at_first_sight_is_held_at_another_time():
    """Majority leaves pairs alone, so with q = 0 there would be no model."""
    campaign = Model(Uniform(2), q=sympy.Piecewise((0.5, t < 1), (0, True)), p=1)
    assert sim.check(campaign, 20, runs=100, seed=1, workers=1).passed
