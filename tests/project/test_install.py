"""The wheel, built as a release is: first the sdist, and from that the wheel. Nothing is downloaded."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = {path.name: path.read_bytes() for path in (ROOT / "notebooks").glob("*.ipynb")}


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    dist = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", dist, ROOT, cwd=dist)
    return next(dist.glob("*.whl"))


@pytest.fixture(scope="module")
def site(wheel, tmp_path_factory):
    target = tmp_path_factory.mktemp("site")
    offline = ("--no-deps", "--no-index", "--disable-pip-version-check")
    run(sys.executable, "-m", "pip", "install", *offline, "--no-compile", "--target", target, wheel)
    return target


@pytest.fixture
def elsewhere(site, tmp_path):
    """Run a command in an empty folder, with the installed packages ahead of the checkout."""
    return lambda *command: run(*command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)})


def test_the_wheel_holds_two_packages_with_the_notebooks_inside(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    sources = [path for package in ("theory", "sim") for path in (ROOT / package).rglob("*.py")]
    sources.remove(ROOT / "sim" / "_presentation" / "entry.py")  # which becomes _hypermajority.py
    assert {name.partition("/")[0] for name in names} == {"theory", "sim", "_hypermajority.py"}
    assert {path.relative_to(ROOT).as_posix() for path in sources} | {"theory/py.typed", "sim/py.typed"} <= names
    assert {name for name in names if "ipynb" in name} == {f"sim/_notebooks/{name}" for name in NOTEBOOKS}
    assert not [name for name in names if "__pycache__" in name]


def test_an_editable_install_points_at_the_checkout_and_copies_only_the_entry(tmp_path):
    with zipfile.ZipFile(
        next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["editable"]))
    ) as archive:
        (pointer,) = (name for name in archive.namelist() if name.endswith(".pth"))
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == {pointer, "_hypermajority.py"}
        assert archive.read(pointer).decode().strip() == str(ROOT)


def test_check_runs_from_the_wheel(site, elsewhere):
    report = elsewhere(site / "bin" / "hypermajority", "check", "--sizes", "uniform:3", "--runs", "200", "--seed", "1")
    assert "Uniform(3)" in report
    paths = elsewhere(sys.executable, "-c", "import sim, theory; print(sim.__file__, theory.__file__, sep='\\n')")
    assert paths.splitlines() == [str(site / package / "__init__.py") for package in ("sim", "theory")]


def test_a_users_own_modules_do_not_shadow_the_command(site, tmp_path):
    for name in "sim.py", "theory.py":
        (tmp_path / name).write_text("raise SystemExit('shadowed')")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([".", str(site)])}
    where = run(sys.executable, "-c", "import _hypermajority, sim; print(sim.__file__)", cwd=tmp_path, env=environment)
    assert where.strip() == str(site / "sim" / "__init__.py")
    assert "mean_size = 3" in run(site / "bin" / "hypermajority", "derive", "mean_size", cwd=tmp_path, env=environment)


def test_the_wheel_hands_out_its_notebooks(site, elsewhere, tmp_path):
    elsewhere(site / "bin" / "hypermajority", "lab", "--copy-only")
    assert "11-explorer.ipynb" in NOTEBOOKS
    assert {path.name: path.read_bytes() for path in (tmp_path / "hypermajority-notebooks").iterdir()} == NOTEBOOKS
