"""After any fault, the resumed table equals an uninterrupted one, and finished blocks are not computed again."""

import errno
import io
import multiprocessing
import os
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, wait
from threading import Event

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import sim
import theory
from sim._presentation.cli import main
from sim._studies.sweep import driver, executors, point
from sim._studies.sweep.code import CODE
from theory import ModelError, PowerLaw, Uniform

pytestmark = pytest.mark.usefixtures("small_blocks")

SMALL = {"models": [Uniform(3), Uniform(5)], "N": 100, "levels": ["exact", "sim"], "runs": 300, "seed": 1}
LONG = {"models": Uniform(3), "N": 10_000, "runs": 1600, "seed": 1}
"""It has 200 blocks."""


def same(table, request):
    assert_frame_equal(table, sim.sweep(**request, workers=1), check_exact=True)


def saved(store):
    return sorted(store.glob("points/*/*/*.npz"))


def saved_runs(store):
    return {run for path in saved(store) for run in range(*map(int, path.stem.split("-")))}


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def test_threads_and_processes_give_the_same_table(mixed):
    same(sim.sweep(**mixed, workers=3), mixed)
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))):
        with pool:
            same(sim.sweep(**mixed, executor=pool), mixed)
            assert pool.submit(abs, -1).result() == 1  # it stays open


def test_a_worker_with_other_code_is_refused(monkeypatch):
    monkeypatch.setattr(driver, "CODE", dict.fromkeys(CODE, "other"))
    with pytest.raises(ModelError, match="install the same hypermajority"):
        sim.sweep(**SMALL)


def test_slow_blocks_come_back_in_parts(monkeypatch, computed):
    request = {"models": Uniform(3), "N": 10**5, "runs": 400, "seed": 1}
    monkeypatch.setattr(driver, "AGENTS", 10**9)
    with monkeypatch.context() as hurry:
        hurry.setattr(point, "SLICE", 0)
        table = sim.sweep(**request)
    assert computed[0][2] == range(400)
    assert len(computed) > 1
    same(table, request)


@pytest.mark.parametrize(("fault", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_a_stopped_command_resumes(fault, code, tmp_path, computed):
    script = (
        "import signal, sys, sim._presentation.cli, sim._studies.sweep.driver; sim._studies.sweep.driver.AGENTS = 1; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(sim._presentation.cli.main())"
    )
    words = ["sweep", "--N", "1e4", "--runs", "1e6", "--seed", "1", "--store", str(tmp_path)]
    with subprocess.Popen([sys.executable, "-c", script, *words], stderr=subprocess.PIPE) as process:
        try:
            wait_until(lambda: len(saved(tmp_path)) > 3 or process.poll() is not None)
            process.send_signal(fault)
            assert process.wait(60) == code, process.stderr.read().decode()
        finally:
            process.kill()
        assert b"Traceback" not in process.stderr.read()
    done = saved_runs(tmp_path)
    request = LONG | {"runs": max(done) + 50}
    table = sim.sweep(**request, store=tmp_path)
    assert {run for _, _, runs in computed for run in runs} == set(range(request["runs"])) - done
    same(table, request)


def test_ctrl_c_keeps_the_finished_runs_of_an_unfinished_block(tmp_path, monkeypatch):
    def one_run_until_stopped(point, seed, runs, code, stop):
        block = compute(point, seed, runs[:1], code, Event())
        has_run.set()
        assert stop.wait(60)
        return block

    def ctrl_c(*_):
        assert has_run.wait(60)
        patch.setattr(driver, "wait", wait)
        raise KeyboardInterrupt

    compute, has_run, request = driver.compute, Event(), LONG | {"runs": 8}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(executors, "compute", one_run_until_stopped)
        patch.setattr(driver, "wait", ctrl_c)
        sim.sweep(**request, store=tmp_path)
    assert saved_runs(tmp_path) == {0}
    same(sim.sweep(**request, store=tmp_path), request)


def test_ctrl_c_waits_until_a_zip_file_is_closed(tmp_path, monkeypatch):
    def interrupted(*arguments, **arrays):
        monkeypatch.undo()
        signal.raise_signal(signal.SIGINT)
        np.savez_compressed(*arguments, **arrays)
        closed.append(True)

    closed = []
    monkeypatch.setattr(np, "savez_compressed", interrupted)
    with pytest.raises(KeyboardInterrupt):
        sim.sweep(**SMALL, store=tmp_path)
    assert closed
    assert saved(tmp_path)


def flipped(data):
    return data[:150] + bytes([data[150] ^ 1]) + data[151:]


@pytest.mark.parametrize("damage", [lambda data: data[: len(data) // 2], lambda data: b"", flipped])
def test_only_a_damaged_block_is_computed_again(damage, tmp_path, computed):
    first = sim.sweep(**SMALL, store=tmp_path)
    path = next(path for path in saved(tmp_path) if path.name == "50-100.npz")
    path.write_bytes(damage(path.read_bytes()))
    path.with_name(".0123.tmp").write_bytes(b"PK")
    computed.clear()
    for _ in range(2):
        assert_frame_equal(first, sim.sweep(**SMALL, store=tmp_path), check_exact=True)
    assert computed == [("sim", 100, range(50, 100))]


@pytest.mark.parametrize("pattern", ["*.json", "points/*/*/point.json"])
def test_a_damaged_description_is_mended(pattern, tmp_path, computed):
    request = SMALL | {"seed": None, "store": tmp_path}
    first, before = sim.sweep(**request), sim.read_sweep(tmp_path)
    for path in tmp_path.glob(pattern):
        path.write_bytes(path.read_bytes()[:20])
    computed.clear()
    assert_frame_equal(first, sim.sweep(**request))
    assert_frame_equal(before, sim.read_sweep(tmp_path))
    assert not computed


def fill_disk(monkeypatch, failing):
    """The writes with these numbers fail."""
    writes, fsync = iter(range(10**6)), os.fsync

    def flush(file):
        if next(writes) in failing:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(file)

    monkeypatch.setattr(os, "fsync", flush)


@pytest.mark.parametrize(("failing", "is_cleared"), [(range(9, 10**6), False), (range(9, 12), True)])
def test_a_full_disk_loses_nothing(failing, is_cleared, tmp_path, monkeypatch, computed):
    with monkeypatch.context() as patch, pytest.warns(RuntimeWarning, match="No space left") as caught:
        fill_disk(patch, failing)
        table = sim.sweep(**SMALL, store=tmp_path)
    kept = len(saved(tmp_path))
    assert len(caught) == 1
    assert kept == 14 if is_cleared else 2 < kept < 14
    assert not list(tmp_path.rglob("*.tmp"))
    computed.clear()
    assert_frame_equal(table, sim.sweep(**SMALL, store=tmp_path))
    assert len(computed) == 14 - kept
    same(table, SMALL)


def test_a_full_disk_spoils_neither_the_table_nor_an_older_csv(tmp_path, monkeypatch, capsys):
    (csv := tmp_path / "table.csv").write_text("older")
    fill_disk(monkeypatch, range(10))
    with pytest.warns(RuntimeWarning, match="was not written"):
        table = sim.sweep(Uniform(3), 100, seed=1, csv=csv)
    assert main(["sweep", "--N", "100", "--seed", "1", "-o", str(csv)]) == 2
    assert (capsys.readouterr().out, csv.read_text()) == (table.to_csv(index=False), "older")


def test_two_sweeps_at_once_agree(tmp_path, computed):
    request = SMALL | {"seed": None, "store": tmp_path / "new"}
    with warnings.catch_warnings(action="error"), ThreadPoolExecutor(3) as pool:
        tables = list(pool.map(lambda runs: sim.sweep(**request | {"runs": runs}), (300, 300, 275)))
    computed.clear()
    assert_frame_equal(tables[0], sim.sweep(**request))
    assert not computed
    for table in tables:
        same(table, SMALL | {"seed": tables[0].seed[1], "runs": table.runs[1]})


def test_a_store_that_cannot_be_created_is_refused_before_any_work(tmp_path, monkeypatch, computed):
    with monkeypatch.context() as patch, pytest.raises(ModelError, match=r"cannot be created \(No space left"):
        fill_disk(patch, range(10))
        sim.sweep(**SMALL, store=tmp_path / "store")
    assert not computed
    same(sim.sweep(**SMALL, store=tmp_path / "store"), SMALL)


def test_a_point_that_runs_out_of_memory_gets_its_reason(monkeypatch):
    def greedy(model, N, c0):
        return np.empty(2**59).sum() if N == 20 else 1.0

    monkeypatch.setattr(theory.exact, "consensus_time", greedy)
    table = sim.sweep(Uniform(3), [10, 20, 30], levels="exact")
    assert ["ran out of memory" in reason for reason in table.reason] == [False, True, False]


def test_a_limit_on_the_address_space_leaves_the_table():
    script = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, 2 * [2_000_000 * 1024]); "
        "from sim._presentation.cli import main; sys.exit(main())"
    )
    words = ["sweep", "--sizes", "powerlaw:3", "--N", "100", "27000", "--levels", "exact"]
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, check=True)
    table = pd.read_csv(io.StringIO(done.stdout))
    assert table.value[0] == pytest.approx(theory.exact.consensus_time(PowerLaw(3), 100))
    assert "memory" in table.reason[1]
    assert "Traceback" not in done.stderr
