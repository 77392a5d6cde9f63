"""Answers in time draw themselves, give tables, and otherwise behave as plain arrays."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

from theory import Uniform, exact

TIMES = [2.0, 0.0, 1.0]


def drawn(curve, **style):
    return curve.plot(Figure().subplots(), **style)


@pytest.mark.parametrize(
    ("observable", "columns"),
    [
        (exact.time_course, ["time", "mean", "std"]),
        (exact.survival, ["time", "survival"]),
        (exact.distribution, ["time", "k", "probability"]),
    ],
)
def test_a_picture_a_table_and_a_pickle(observable, columns):
    curve = observable(Uniform(3), 20, TIMES)
    table = curve.to_frame()
    assert list(table) == columns
    assert table["time"].unique().tolist() == TIMES
    assert curve._repr_png_().startswith(b"\x89PNG")
    assert pickle.loads(pickle.dumps(curve)).to_frame().equals(table)


def test_a_line_runs_in_the_order_of_time():
    survival = exact.survival(Uniform(3), 20, TIMES)
    (line,) = drawn(survival, label="triples").lines
    assert line.get_xydata().tolist() == [[time, survival[TIMES.index(time)]] for time in sorted(TIMES)]
    assert line.get_label() == "triples"


def test_the_table_of_a_distribution_has_a_row_for_each_time_and_count():
    laws = exact.distribution(Uniform(3), 20, TIMES)
    assert laws.to_frame().set_index(["time", "k"])["probability"][1.0, 7] == laws[2, 7]


def test_a_distribution_is_a_few_lines_or_a_map_that_misses_no_peak():
    assert len(drawn(exact.distribution(Uniform(3), 20, 1)).lines) == 1
    (mesh,) = drawn(exact.distribution(Uniform(3), 2000, np.arange(10) / 2000, k0=1001)).collections
    shades = mesh.get_array()
    assert len(shades) <= 400
    assert mesh.get_coordinates()[shades[:, 0].argmax(), 0, 1] == pytest.approx(0.5, abs=0.005)


def test_one_number_has_no_picture():
    assert exact.time_course(Uniform(3), 20, 1)._repr_png_() is None


def test_what_is_computed_from_a_curve_is_a_plain_array():
    survival = exact.survival(Uniform(3), 20, TIMES)
    assert type(1 - survival) is type(survival[:2]) is np.ndarray
    assert type(survival.sum()) is np.float64
    assert survival.copy()._repr_png_() is None
