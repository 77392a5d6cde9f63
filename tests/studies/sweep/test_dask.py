"""Faults of a Dask cluster. Each is one that the test starts itself, on the loopback interface."""

import os
import signal
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import dask
import distributed
import pytest
from pandas.testing import assert_frame_equal

import sim
from sim._presentation.cli import main
from sim._studies.sweep import executors
from theory import Hypergraph, Model, ModelError, PowerLaw, Uniform, random_hypergraph, rules

pytestmark = pytest.mark.usefixtures("small_blocks")

LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    "threads_per_worker": 1,
    "silence_logs": 50,
}
SMALL = {"models": [Uniform(3), Uniform(5)], "N": 100, "levels": ["exact", "sim"], "runs": 300, "seed": 1}
LONG = {"models": Uniform(3), "N": 10_000, "runs": 1600, "seed": 1}
"""It has 200 blocks."""


def same(table, request):
    assert_frame_equal(table, sim.sweep(**request, workers=1), check_exact=True)


def saved(store):
    return list(store.glob("points/*/*/*.npz"))


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@pytest.fixture(scope="module")
def cluster():
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        distributed.LocalCluster(n_workers=1, memory_limit="1GB", **LOOPBACK) as cluster,
    ):
        yield cluster


def test_dask_gives_the_same_table(cluster, mixed, capsys):
    with cluster.get_client() as client:
        same(sim.sweep(**mixed, executor=client), mixed)
        same(sim.sweep(**SMALL, executor=client.get_executor()), SMALL)
        assert client.status == "running"
    same(sim.sweep(**SMALL, executor=cluster), SMALL)
    assert main(["sweep", "--N", "100", "--seed", "1", "--scheduler", cluster.scheduler_address]) == 0
    assert capsys.readouterr().out == sim.sweep(Uniform(3), 100, seed=1).to_csv(index=False)


def test_a_point_too_large_for_a_worker_is_refused_and_the_worker_lives(cluster):
    with cluster.get_client() as client:
        before = client.run(os.getpid)
        table = sim.sweep(PowerLaw(3), [100, 27_000, 200], levels="exact", executor=client)
        assert client.run(os.getpid) == before
    assert "of memory" in table.reason[1]
    assert list(table.value.isna()) == [False, True, False]


@pytest.mark.filterwarnings("ignore:the Dask scheduler")
def test_a_killed_worker_changes_nothing(cluster, tmp_path):
    with cluster.get_client() as client, ThreadPoolExecutor(1) as background:
        (victim,) = client.run(os.getpid).values()
        table = background.submit(sim.sweep, **LONG, store=tmp_path, executor=client)
        wait_until(lambda: saved(tmp_path) or table.done())
        os.kill(victim, signal.SIGKILL)
        assert len(saved(tmp_path)) < 200
        same(table.result(), LONG)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:the Dask scheduler")
def test_a_point_that_kills_its_worker_gets_its_reason(cluster):
    caller = os.getpid()
    fatal = rules.Rule(lambda n, l: {n * (2 * l > n): 1} if os.getpid() == caller else os._exit(1))
    table = sim.sweep([Model(Uniform(3), rule=fatal), Uniform(3)], 100, levels="exact", executor=cluster)
    assert "killed its worker" in table.reason[0]
    assert list(table.value.isna()) == [True, False]


def test_only_the_guilty_point_is_blamed_for_dead_workers(monkeypatch):
    def dying(point, *rest):
        calls.append(point.N)
        if point.N == 20 or calls.count(point.N) == 1:  # the others die once, beside it
            raise distributed.KilledWorker("block", None, 3)
        return compute(point, *rest)

    calls, compute = [], executors.compute
    monkeypatch.setattr(executors, "compute", dying)
    monkeypatch.setattr(executors.Workers, "result", executors.Dask.result)
    monkeypatch.setattr(executors.Workers, "_connection", lambda _: warnings.catch_warnings(), raising=False)
    with ThreadPoolExecutor(1) as pool:
        table = sim.sweep(Uniform(3), [10, 20, 30], levels="exact", executor=pool)
    assert ["killed its worker" in reason for reason in table.reason] == [False, True, False]
    assert list(table.value.isna()) == [False, True, False]


def test_a_hypergraph_is_not_sent_with_every_block(monkeypatch):
    def counted(hypergraph):
        sent.append(hypergraph)
        return reduce(hypergraph)

    sent, reduce, counts = [], Hypergraph.__reduce__, []
    monkeypatch.setattr(Hypergraph, "__reduce__", counted)
    request = {"models": random_hypergraph(Uniform(3), 100, 2000, seed=1), "quenched": True, "seed": 1}
    with distributed.LocalCluster(n_workers=2, processes=False, **LOOPBACK) as cluster:
        table = sim.sweep(**request, c0=[0.4, 0.5], runs=1500, executor=cluster)
        counts.append(len(sent))
    assert counts[0] < 10  # to the scheduler, and on to each of the two workers, for 60 blocks
    same(table, request | {"c0": [0.4, 0.5], "runs": 1500})


def test_a_wait_for_workers_is_told_and_ends_when_one_comes(monkeypatch):
    with distributed.LocalCluster(n_workers=0, processes=False, **LOOPBACK) as cluster:
        with warnings.catch_warnings(record=True) as told, ThreadPoolExecutor(1) as background:
            warnings.simplefilter("always")
            table = background.submit(sim.sweep, **SMALL, executor=cluster)
            wait_until(lambda: table.done() or any("has no workers" in str(each.message) for each in told))
            assert not table.done()
            cluster.scale(1)
            table.result()
        same(table.result(), SMALL)


@pytest.mark.filterwarnings("ignore:the Dask scheduler")
def test_a_lost_scheduler_says_what_is_saved(tmp_path, capsys):
    words = ["sweep", "--N", "1e4", "--runs", "1e5", "--seed", "1", "--store", str(tmp_path), "--scheduler"]
    with ThreadPoolExecutor(1) as background:
        with distributed.LocalCluster(n_workers=1, processes=False, **LOOPBACK) as cluster:
            status = background.submit(main, [*words, cluster.scheduler_address])
            wait_until(lambda: len(saved(tmp_path)) > 3 or status.done())
        assert status.result(60) == 2
    assert f"all finished work is saved in {tmp_path}; to resume" in capsys.readouterr().err
    same(sim.sweep(**LONG, store=tmp_path), LONG)


def test_a_closed_client_is_refused(cluster):
    (client := distributed.Client(cluster, set_as_default=False)).close()
    with pytest.raises(ModelError, match="is lost"):
        sim.sweep(**SMALL, executor=client)
