import json

import pytest

import sim
import theory
from theory import Geometric, Model, ModelError, PowerLaw, Uniform, rules


def verdicts(report, words):
    found = {row.verdict for row in report.rows if words in row.quantity}
    assert found, report
    return found


@pytest.mark.parametrize(
    ("model", "N", "judged"),
    [
        (Model(Geometric(mean=4)), 1000, ["drift at", "second moment", "slope", "prefactor", "T, exact", "erf law"]),
        (Model(Uniform(3)).at_kappa(1.2), 1000, ["disordering: prefactor", "T, exact"]),
        (Model(Uniform(3), q=0.3, p=0), 300, ["prefactor", "T, exact"]),
        (Model(Uniform(2), rule=rules.Voter()), 50, ["drift at", "T, exact", ", exact"]),
    ],
    ids=str,
)
def test_a_right_theory_passes(model, N, judged):
    report = sim.check(model, N, runs=2000, seed=1)
    assert report.passed, report
    assert all(verdicts(report, words) == {"pass"} for words in judged), report


@pytest.mark.parametrize(
    ("formula", "model", "row"),
    [
        ("drift", Uniform(3), "drift at"),
        ("second_moment", Model(Uniform(3), q=0.1, p=0.6), "second moment"),
        ("critical_q", Model(Uniform(3), q=0.1, p=0.6), "slope below"),
        ("consensus_prefactor", Uniform(3), "prefactor"),
        ("disordering_prefactor", Model(Uniform(3), q=0.8), "prefactor"),
    ],
)
def test_a_formula_ten_percent_off_fails(formula, model, row, monkeypatch):
    right = getattr(theory, formula)
    monkeypatch.setattr(theory, formula, lambda *args, **options: right(*args, **options) * 11 / 10)
    report = sim.check(model, 1000, runs=25_000 if formula == "critical_q" else 5000, seed=1)
    assert not report.passed
    assert verdicts(report, row) == {"fail"}, report


def test_a_heavy_tail_is_judged_by_the_exact_level_alone():
    report = sim.check(PowerLaw(2.25), 300, runs=2000, seed=1)
    assert report.passed
    assert verdicts(report, "erf law") == verdicts(report, "prefactor") == {"out of range"}
    assert verdicts(report, ", exact") == {"pass"}


def test_a_slope_that_has_not_settled_is_no_failure():
    assert sim.check(Model(Uniform(3)).at_kappa(1.02), 300, runs=500, seed=1).passed


def test_a_metastable_start_is_not_simulated():
    report = sim.check(Model(Uniform(3), q=0.05, p=1), 1000, runs=200, seed=1)
    assert verdicts(report, "c0 = 0.5") == {"out of range"}


def test_a_hypergraph_is_compared_and_not_judged():
    hypergraph = theory.random_hypergraph(Uniform(3), 100, 600, seed=1)
    assert verdicts(sim.check(hypergraph, 100, runs=200, seed=1), "quenched") == {"comparison"}
    with pytest.raises(ModelError, match="needs a Hypergraph"):
        sim.check(Uniform(3), 100, quenched=True)


def test_a_report_replays_and_displays():
    model = Model(Uniform(3), q=0.1, p=0.6, rule=rules.Rule(lambda n, l: {n * (2 * l > n): 1}, name="<b>"))
    report = sim.check(model, 100, runs=100)
    again = sim.check(model, 100, runs=100, seed=report.seed, workers=1)
    assert json.dumps(report.to_dict(), allow_nan=False) == json.dumps(again.to_dict())
    assert "&lt;b&gt;" in report._repr_html_()
    assert "drift at c = 0.3" in repr(report)
