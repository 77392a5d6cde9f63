import csv
import io
import sys

import pytest

import sim
from sim._presentation.cli import main
from theory import Uniform


@pytest.mark.parametrize(
    ("label", "written"),
    [
        ("=1+1", "'=1+1"), ("@x", "'@x"), ("+a1", "'+a1"), ("-2+3", "'-2+3"), ("\t=1", "'\t=1"), ("a\r=1", "a\n=1"),
        ("a=1", "a=1"), ("-2.5", "-2.5"), (-3, "-3"), (("a", 1), "('a', 1)"),
    ],
)  # fmt: skip
def test_a_label_stays_text(label, written, tmp_path):
    table = sim.sweep({label: Uniform(3), "plain": Uniform(3)}, 10, levels="exact", csv=tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(newline="") as file:
        assert [row["model"] for row in csv.DictReader(file)] == [written, "plain"]
    assert table.model[0] == label


def test_lines_end_once_on_windows(monkeypatch):
    written = io.BytesIO()
    monkeypatch.setattr("os.linesep", "\r\n")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written, "cp1252", newline="\r\n", write_through=True))
    assert main(["sweep", "--N", "10", "20", "--levels", "exact"]) == 0
    assert written.getvalue().count(b"\r") == written.getvalue().count(b"\r\n") == 3
