import math

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from scipy import special, stats

from sim._presentation.cli import main
from sim._presentation.figures import exit as exit_figure
from sim._presentation.figures import moments, plates
from sim._presentation.figures.numbers import PAPER, Scale
from sim._presentation.figures.times import BALANCED, DISORDERING, UNBALANCED, AgainstN, AgainstSizes
from sim._studies.sweep import driver
from sim._studies.sweep.executors import engaged

TINY = Scale(200, 400, 1.0)


def drawn(plate):
    """The plate's numbers and its figure."""
    sweep = driver.Sweep(list(plate.rows()), plate.scale.runs, 1, None)
    with engaged(None, 1) as workers:
        sweep.run(workers, False)
    numbers = plate.numbers(sweep.rows)
    return numbers, plate.draw(numbers)


def pairs(numbers, first, second):
    return pd.merge(*(numbers[numbers.source == source] for source in (first, second)), on=["panel", "series", "x"])


def assert_simulation_agrees(both, stderr):
    assert len(both) > 2
    assert (abs(both.y_x - both.y_y) < stats.norm.isf(1e-5 / len(both)) * stderr).all()


@pytest.mark.parametrize(
    ("plate", "prefactors"),
    [
        (AgainstN("", TINY, DISORDERING, [[3], [4], [3]]), {"a": 1 / (2 * 0.2 * 1.5)}),
        (AgainstSizes("", TINY, [BALANCED, UNBALANCED], [[3], [4], [3]]), {"a": 2 / 3, "d": 1 / 3, "e": 1 / 4}),
    ],
)
def test_the_times_show_the_papers_laws_and_agree_with_the_exact_level(plate, prefactors):
    numbers, figure = drawn(plate)
    laws = pairs(numbers, "sim", "law")
    for panel, prefactor in prefactors.items():
        rows = laws[laws.panel == panel]
        assert len(rows)
        assert list(rows.y_y) == pytest.approx([prefactor * math.log(N) for N in rows.N_x])
    both = pairs(numbers, "sim", "exact")
    assert_simulation_agrees(both, both.stderr_x)
    for axes, (_, rows) in zip(figure.axes, numbers.groupby("panel"), strict=True):
        assert {tuple(xy) for line in axes.lines for xy in line.get_xydata()} == set(zip(rows.x, rows.y, strict=True))


def test_the_exit_probability_collapses_on_the_erf_law(monkeypatch):
    monkeypatch.setattr(exit_figure, "_SIZES", dict([next(iter(exit_figure._SIZES.items()))]))
    numbers, _ = drawn(exit_figure.ExitProbability("", TINY))
    theory = numbers[numbers.source != "sim"]
    assert (abs(theory.y - special.erfc(-theory.z) / 2) < np.where(theory.source == "law", 1e-9, 0.01)).all()
    both = pairs(numbers, "sim", "exact").query("0.05 < y_y < 0.95")
    assert_simulation_agrees(both, np.sqrt(both.y_y * (1 - both.y_y) / TINY.runs))


@pytest.fixture
def few_exponents(monkeypatch):
    monkeypatch.setattr(moments, "_above", lambda *_: [6.0])


def power_moments(alpha):
    n = np.arange(3.0, 10**5)
    mean, square = (np.average(n**power, weights=n**-alpha) for power in (1, 2))
    return mean, square / mean**2


def test_the_phase_diagram(few_exponents):
    numbers, _ = drawn(moments.PhaseDiagram("", TINY))
    a, b, inset = (numbers[numbers.panel == panel] for panel in ("a", "b", "b inset"))
    assert list(a.y[a.series == "uniform"][:3]) == pytest.approx([1 / 3, 1 / 3, 7 / 15])
    assert list(b.y[b.x <= 2.5]) == [1, 1]
    assert (a.x.iloc[-1], inset.x.item()) == pytest.approx(power_moments(6))
    assert 1 / 3 < a.y.iloc[-1] == b.y.iloc[-1] == inset.y.item() < 7 / 15


def test_the_time_by_moments(few_exponents):
    numbers, _ = drawn(moments.TimeByMoments("", TINY))
    heavy = numbers.query("source == 'law' and panel == 'main'")[:-1]
    assert list(heavy.x * heavy.y) == pytest.approx([math.log(200)] * len(heavy))  # B = 1/⟨n⟩ up to α = 5/2
    assert list(numbers.query("source == 'sim' and sizes == 'PowerLaw(7)'").x) == pytest.approx(power_moments(7))


def test_the_papers_scale():
    every = plates(PAPER)
    assert [plate.name[0] for plate in every] == list("12345678")
    assert PAPER.runs == max(row.point.N for row in every[2].rows()) == 10**5


def test_the_command_writes_three_files_and_resumes(tmp_path, capsys, monkeypatch):
    small = AgainstSizes("small", TINY, [BALANCED], [[3], [3], [3]])
    monkeypatch.setattr("sim._presentation.figures.plates", lambda scale: [plates(scale)[0], small])
    settings, words = dict(matplotlib.rcParams), ["figures", "--runs", "20", "-o", str(tmp_path)]
    assert main([*words, "--estimate"]) == 0
    assert " 60 runs are left. Expect about" in capsys.readouterr().out
    assert not list(tmp_path.glob("*.*"))
    assert main(words) == 0
    files = {path.name: path.read_bytes() for path in tmp_path.glob("*.*")}
    assert set(files) == {f"{name}.{kind}" for name in ("1-update", "small") for kind in ("pdf", "png", "csv")}
    assert files["small.pdf"].startswith(b"%PDF")
    assert imread(tmp_path / "1-update.png").std() > 0.05
    assert list(pd.read_csv(tmp_path / "1-update.csv").y) == [3, 3, 0]
    assert dict(matplotlib.rcParams) == settings

    capsys.readouterr()
    assert main([*words, "2"]) == 0
    assert " 0 runs are left" in capsys.readouterr().out
    assert files == {path.name: path.read_bytes() for path in tmp_path.glob("*.*")}


@pytest.mark.parametrize("words", [["9"], ["--N", "10"], ["--runs", "many"]])
def test_bad_options_are_refused_before_anything_is_written(words, tmp_path):
    assert main(["figures", "-o", str(tmp_path / "out"), *words]) == 2
    assert not (tmp_path / "out").exists()
