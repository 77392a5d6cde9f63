"""The explorer without a browser. test_lab.py drives it in JupyterLab."""

import html
import math
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import sim
from sim._presentation import explore as _explore
from sim._presentation.explorer import STARTS, Explorer, Measurement, sheet
from sim._presentation.explorer.measurement import comparison
from sim._presentation.explorer.plot import Picture
from sim._presentation.explorer.portrait import Portrait
from theory import (
    Empirical,
    Geometric,
    Model,
    ModelError,
    Poisson,
    PowerLaw,
    Uniform,
    exact,
    fixed_points,
    rules,
    symbols,
)

FLOWS = [
    Model(Uniform(3), q=0.2),
    Model(Uniform(3), q=0.05, p=1),
    Model(Uniform(4), q=0.1, p=0.6, rule=rules.Majority("minus")),
    Model(Geometric(mean=8), q=0.55, p=0.4),
    Model(PowerLaw(1.5), q=0.3, p=0),
    Model(Uniform(5), q=0.1, p=0.51, rule=rules.Contrarians(0.1)),
    Model(Uniform(8), q=0.0002, rule=rules.QVoter(0.095)),
    Model(Uniform(3), q=0.1, p=0, rule=rules.MajorityMinority(0.2)),
    Model(Poisson(3, n_min=2), q=0.05, p=0.4, zealots=(0.05, 0.02)),
]


def test_a_rule_that_never_acts_leaves_the_field():
    portrait = Portrait(Model(Uniform(2), q=0.3, p=0.7), 100)
    assert portrait.drift() == pytest.approx(2 * 0.3 * (0.7 - portrait.c))
    assert "M(c) = 0" in sheet.of_rule(portrait)


def rows(table):
    pairs = re.findall("<tr><td.*?>(.*?)</td><td.*?>(.*?)</td></tr>", table)
    return {html.unescape(name): html.unescape(re.sub("<.*?>", "", entry)) for name, entry in pairs}


def number(entry):
    return float(entry.removesuffix(r"\)").rpartition("= ")[2])


def shown(explorer):
    return explorer._picture.value, explorer._of_rule.value, explorer._of_field.value, explorer._measured.value


def choose(chooser, name, *values):
    chooser.menu.value = name
    for knob, value in zip(chooser.children[1:], values, strict=False):
        knob.value = value


def test_the_packages_load_no_widgets_and_no_plots():
    code = "import sys, sim._presentation.commands.lab; print({'ipywidgets', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("model", FLOWS, ids=str)
def test_the_branches_cross_q_at_the_fixed_points(model):
    portrait, crossings = Portrait(model, 1000), []
    for q, c, stable in portrait.branches():
        offset = q - portrait.q
        for i in np.flatnonzero((offset[:-1] * offset[1:] < 0) | (offset[:-1] == 0)):
            crossings.append((round(c[i] + (c[i + 1] - c[i]) * offset[i] / (offset[i] - offset[i + 1]), 5), stable))
    expected = fixed_points(model, 1000)
    assert [stable for _, stable in sorted(set(crossings))] == [point.stable for point in expected]
    assert [c for c, _ in sorted(set(crossings))] == pytest.approx([point.c for point in expected], abs=2e-5)
    assert portrait.drift() == pytest.approx(portrait.flow.v(portrait.c), abs=1e-10)


@pytest.mark.parametrize("model", [FLOWS[2], FLOWS[6], FLOWS[8]], ids=str)
def test_the_layers_of_the_phase_diagram_count_the_stable_states(model):
    wedges, counts = Portrait(model, 1000).wedges(), set()
    cusp = max(wedge.q[-1] for wedge in wedges)
    for q in np.array([0.05, 0.3, 0.7, 1.1]) * cusp:
        for p in (0.1, 0.5, 0.76):
            layers = sum(q < w.q[-1] and np.interp(q, w.q, w.low) < p < np.interp(q, w.q, w.high) for w in wedges)
            assert layers + 1 == sum(point.stable for point in fixed_points(replace(model, q=q, p=p)))
            counts.add(layers)
    assert counts == set(range(len(wedges) + 1))


def test_the_spinodal_of_triples_has_its_known_cusp_and_ends():
    q, p = Portrait(FLOWS[0], 1000).spinodal()
    assert np.nanmax(q) == pytest.approx(1 / 3)
    assert q[np.nanargmin(abs(p - 1))] == pytest.approx(1 / 9)


def test_the_closed_forms_of_triples():
    ordered, disordered, biased, trapped = (
        rows(sheet.of_rule(portrait) + sheet.of_field(portrait))
        for q, p in ((0, 0.5), (0.5, 0.5), (0.5, 1), (0.05, 1))
        for portrait in [Portrait(Model(Uniform(3), q, p, rules.Majority()), 1000)]
    )
    assert r"\frac{1}{3} = 0.333333" in ordered["threshold at p = ½"]
    assert r"\frac{2}{3} = 0.666667" in ordered["consensus time"]
    assert number(ordered["exit steepness"]) == 2000
    assert number(disordered["relaxation rate"]) == 0.75
    assert number(disordered["disordering time"]) == pytest.approx(2 / 3, abs=1e-6)
    assert number(biased["spinodal at this p"]) == pytest.approx(1 / 9, abs=1e-6)
    assert number(biased["consensus time"]) == number(trapped["consensus time"]) == pytest.approx(1 / 3, abs=1e-6)
    for entry in (ordered["disordering time"], disordered["consensus time"], biased["relaxation rate"]):
        assert entry.startswith("needs")


def test_no_logarithmic_time_is_claimed_from_a_metastable_basin():
    model = Model(Uniform(4), q=0.05, p=1, rule=rules.Majority("minus"))
    assert exact.consensus_time(model, 200) > 1e6
    assert rows(sheet.of_field(Portrait(model, 200)))["consensus time"].startswith("needs")


def test_a_redrawn_picture_keeps_nothing_of_the_last():
    used, portrait = Picture(), Portrait(FLOWS[0], 1000)
    used.png(Portrait(FLOWS[4], 1000), Measurement([0.2], [90.0], [1.0], "", None))
    used.png(Portrait(FLOWS[6], 1000))
    assert used.panels[2].get_xlim()[1] < 0.1  # the q-voter's wedge is a sliver of the whole range
    assert used.png(portrait) == Picture().png(portrait)


def test_every_family_and_rule_can_be_chosen():
    explorer = sim.explore()
    controls, seen = explorer._controls, [shown(explorer)]
    for sizes, rule, expected in [
        (("geometric", 6, "12"), ("majority", "coin"), (Geometric(mean=6, n_max=12), rules.Majority("coin"))),
        (("power law", 2.5, "9"), ("contrarians", 0.2), (PowerLaw(2.5, n_max=9), rules.Contrarians(0.2))),
        (("poisson", 2, "", "1"), ("majority", "keep"), (Poisson(2, n_min=1), rules.Majority())),
        (("empirical", "2=1, 5=3,"), ("voter",), (Empirical({2: 1, 5: 3}), rules.Voter())),
        (("uniform", 5), ("q-voter",), (Uniform(5), rules.QVoter(0.1))),
        (("uniform",), ("majority-minority",), (Uniform(5), rules.MajorityMinority(0.8))),
    ]:
        choose(controls.sizes, *sizes)
        choose(controls.rule, *rule)
        assert explorer.model == Model(expected[0], q=0.2, rule=expected[1])
        assert not explorer._message.value
        assert shown(explorer) not in seen
        seen.append(shown(explorer))


@pytest.mark.parametrize(
    ("model", "menus"),
    [
        (Model(PowerLaw(2.75, n_max=40), 1 / 3, 0.123, rules.Majority("plus")), ("power law", "majority")),
        (Model(Empirical({3: 0.25, 7: 1 / 3}), rule=rules.QVoter(0.0123)), ("empirical", "q-voter")),
        (Model(Poisson(2.5, n_min=2), q=0.1, zealots=(0.1, 0.05)), ("poisson", "majority")),
        (Model(PowerLaw(2.5, eta=0.5)), ("as given", "majority")),
        (Model(Uniform(70), rule=rules.Rule(lambda n, l: {n * (3 * l > n): 1})), ("as given", "as given")),
    ],
    ids=str,
)
def test_it_starts_at_exactly_the_given_model(model, menus):
    explorer = sim.explore(model)
    assert explorer.model == model
    assert (explorer._controls.sizes.menu.value, explorer._controls.rule.menu.value) == menus
    assert not explorer._message.value


@pytest.mark.parametrize(("model", "message"), [("uniform:3", "no distribution"), (Uniform(symbols.n), "symbol n")])
def test_it_refuses_what_is_no_numeric_model(model, message):
    with pytest.raises(ModelError, match=message):
        sim.explore(model)


def test_a_tabulated_rule_needs_few_sizes():
    explorer = sim.explore(Model(PowerLaw(2), rule=rules.Rule(lambda n, l: {n * (3 * l > n): 1})))
    assert "set n_max to 100" in explorer._message.value


def test_an_impossible_setting_replaces_the_results_by_a_message():
    explorer = sim.explore(Uniform(3))
    controls, before = explorer._controls, shown(explorer)
    for sizes, rule, N, message in [
        (("uniform", 2), "majority", 1000, "nothing can move"),
        (("uniform", 20), "majority", 10, "above N = 10"),
        (("empirical", "3=<b>"), "majority", 10, "&lt;b&gt;.* is not a number"),
        (("empirical", ""), "majority", 10, "as in 3=120"),
        (("geometric", 5, "2"), "majority", 10, "n_max = 2"),
        (("power law", 2), "majority", math.inf, "diverges"),
    ]:
        choose(controls.sizes, *sizes)
        controls.rule.menu.value, controls.N.value = rule, N
        assert re.search(message, explorer._message.value)
        assert not any(shown(explorer)) and explorer._results.layout.display == "none"
    controls.N.value = 1000
    choose(controls.sizes, "uniform", 3)
    assert shown(explorer) == before and not explorer._message.value and explorer._results.layout.display is None


def test_a_simulation_is_shown_until_a_control_moves():
    calls = []

    def simulate(observable, portrait, N):
        calls.append((observable, portrait.model, N))
        if len(calls) > 2:
            raise MemoryError
        return Measurement([0.3], [0.0], [0.1], "4.5 ± 0.1", np.zeros((201, 1)))

    explorer = Explorer(Model(Uniform(3)), simulate)
    for q in (0, 0.4):
        explorer._controls.q.value = q
        picture = explorer._picture.value
        assert not explorer._measured.value
        explorer._button.click()
        assert rows(explorer._measured.value)["simulation"] == "4.5 ± 0.1" and explorer._picture.value != picture
    assert calls == [("consensus_time", Model(Uniform(3)), 1000), ("disordering_time", Model(Uniform(3), 0.4), 1000)]
    explorer._button.click()
    assert "could not be finished: MemoryError" in explorer._measured.value
    explorer._controls.N.value = math.inf
    explorer._button.click()
    assert "choose a finite N" in explorer._measured.value and explorer.N is None


def test_the_simulation_agrees_with_the_theory_beside_it(monkeypatch):
    monkeypatch.setattr(_explore, "SECONDS", 600)
    model, N = Model(Uniform(3), q=0.4), 1000
    measurement = _explore.measure("disordering_time", Portrait(model, N), N, seed=1)
    k = N * np.array(measurement.c)
    vote = 3 * k * (N - k) * (2 * k - N) / (N * (N - 1) * (N - 2))
    assert (abs(measurement.drift - (0.6 * vote + 1.2 * (0.5 - k / N))) < 4.5 * np.array(measurement.stderr)).all()
    table = rows(comparison("disordering_time", model, N, measurement))
    mean, _, stderr, *_ = table["simulation"].split()
    assert abs(float(mean) - float(table["master equation"].split()[0])) < 4 * float(stderr)
    assert table["large N: B ln N"] == f"{math.log(N) / 0.6:.5g} sweeps"


def test_a_metastable_start_gives_no_mean(monkeypatch):
    model = Model(Uniform(3), q=0.05)
    monkeypatch.setattr(_explore, "SECONDS", 0.2)
    measurement = _explore.measure("disordering_time", Portrait(model, 10**6), 10**6, seed=1)
    assert re.match("no run ended|none of", measurement.time)
    table = rows(comparison("disordering_time", model, 5000, Measurement([], [], [], "", None)))
    assert list(table) == ["simulation", "master equation"]
    assert re.fullmatch(r"\d\.\d+e\+\d{3,4} sweeps", table["master equation"])


def test_a_sample_that_the_wait_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(_explore, "RUNS", 10**7)
    monkeypatch.setattr(_explore, "SECONDS", 1)
    measurement = _explore.measure("consensus_time", Portrait(Model(Uniform(3)), 1000), 1000, seed=1)
    assert "favours short times" in measurement.time


def test_the_paths_follow_the_flow_where_no_time_applies():
    N, model = 10**5, Model(Poisson(4), q=0.3, zealots=(0.6, 0.1))
    portrait = Portrait(model, N)
    measurement = _explore.measure("disordering_time", portrait, N, seed=1)
    assert "never reaches" in measurement.time
    flow = np.repeat(portrait.paths(STARTS, portrait.times()), _explore.PATHS, axis=1)
    spread = exact.time_course(model, 1000, portrait.times()[::50]).std.max() / 10  # it falls as 1/√N
    assert abs(measurement.paths - flow).max() < 5.5 * spread < np.ptp(flow) / 10
