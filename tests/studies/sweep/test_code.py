"""The fingerprint covers every file that computes a result."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sim._studies.sweep.code import CODE, PACKAGES, ROOT, fingerprint, modules

SCRIPT = """
import sys, theory
model = theory.Model(theory.PowerLaw(3), q=0.8)
def loaded():
    files = [vars(module).get("__file__") for module in list(sys.modules.values())]
    print(*(file for file in files if file), sep="\\t")
for level in (theory.asymptotic, theory.fokker_planck, theory.exact):
    level.disordering_time(model, 20)
theory.pair_approximation.critical_q(theory.Uniform(3), degree=5)
loaded()
import sim
sim.sweep(model, 20, "disordering_time", runs=2)
loaded()
"""


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    root = tmp_path_factory.mktemp("elsewhere")
    for package in PACKAGES[True]:
        shutil.copytree(ROOT / package, root / package, ignore=shutil.ignore_patterns("__pycache__"))
    return root


def test_every_module_that_a_level_loads_is_read():
    lines = subprocess.check_output([sys.executable, "-c", SCRIPT], text=True, cwd=ROOT).splitlines()
    for is_random, line in zip((False, True), lines, strict=True):
        files = [Path(file) for file in line.split("\t")]
        ours = {file for file in files if any(file.is_relative_to(ROOT / package) for package in PACKAGES[True])}
        assert len(ours) > 30
        assert ours <= {ROOT / name for name in modules(ROOT, PACKAGES[is_random])}


def test_an_edit_to_any_module_changes_it(copy):
    before = fingerprint(copy, PACKAGES[True])
    assert before == CODE[True]
    every = sorted(copy.rglob("*.py"))
    assert set(every) <= {copy / name for name in modules(copy, PACKAGES[True])}
    for path in every[::10]:
        text = path.read_bytes()
        path.write_bytes(text + b"#")
        assert fingerprint(copy, PACKAGES[True]) != before, path
        path.write_bytes(text)


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("theory/_new/deep/law.py", True),
        ("theory/.ipynb_checkpoints/symbols.py", False),
        ("theory/.#symbols.py", False),
        ("theory/__pycache__/symbols.pyc", False),
        ("sim/_new.py", False),
    ],
)
def test_a_new_module_counts_wherever_it_lies_and_litter_does_not(name, counts, copy):
    (path := copy / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_text("")
    assert (fingerprint(copy, PACKAGES[False]) != CODE[False]) == counts
    path.unlink()
