"""Seeds, threads, censoring, displays, bad input, and life in other processes."""

import _thread
import os
import pickle
import shutil
import subprocess
import sys
import textwrap
import threading
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import sim
import theory
from sim._simulator import job
from sim._simulator.kernels import annealed, tables
from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, random_hypergraph, rules
from theory.symbols import q

STUBBORN = rules.Rule(lambda n, l: {l: 1} if l in (0, n) else {n * (2 * l > n): 0.5, l: 0.5})
HYPERGRAPH = random_hypergraph(Uniform(3), 60, 900, seed=1)
METASTABLE = Model(Uniform(3), q=0.1)


@pytest.mark.parametrize(
    ("model", "N", "quenched"),
    [
        (PowerLaw(2.5), 3000, False),
        (Model(Empirical({3: 99, 2001: 1}), rule=STUBBORN), 2500, False),
        (HYPERGRAPH, 60, True),
    ],
    ids=["majority", "own rule", "quenched"],
)
def test_the_seed_alone_decides_the_samples(model, N, quenched):
    alone, *shared = (sim.consensus_time(model, N, runs=150, seed=1, workers=w, quenched=quenched) for w in (1, 2, 7))
    assert all(np.array_equal(alone.samples, other.samples) for other in shared)
    task = pickle.loads(pickle.dumps(job("consensus_time", model, N, quenched=quenched)))
    blocks = np.concatenate([task.outcomes(1, 0, 40), task.outcomes(1, 40, 110)])
    assert np.array_equal(task.estimate(blocks, 1).samples, alone.samples)


def test_the_streams_of_the_first_release_are_kept():
    ring = theory.Hypergraph([(i, (i + 1) % 12, (i + 5) % 12) for i in range(12)])
    annealed_runs = sim.consensus_time(Geometric(mean=10), 1000, runs=4, seed=1)
    quenched_runs = sim.disordering_time(Model(ring, q=0.4), 12, runs=4, seed=1, quenched=True)
    assert np.rint(annealed_runs.samples * 1000).tolist() == [763, 653, 865, 761]
    assert np.rint(quenched_runs.samples * 12).tolist() == [13, 52, 15, 5]


def test_neighbouring_and_huge_seeds_share_no_runs():
    seeds = [0, 1, 2, 2**32, 2**32 + 1, 2**64, 10**100]
    samples = np.array([sim.consensus_time(Uniform(3), 3000, runs=2000, seed=seed).samples for seed in seeds])
    pairs = {pair for row in samples for pair in zip(row, row[1:], row[2:], strict=False)}
    assert len(pairs) == len(seeds) * 1998
    rows = np.vstack([samples[:, 1:], samples[:, :-1]])  # the same run of another seed, and the next run
    assert np.abs(np.triu(stats.spearmanr(rows, axis=1).statistic, 1)).max() < 4.5 / np.sqrt(2000)


def test_an_unseeded_call_can_be_replayed():
    first, second = (sim.consensus_time(Uniform(3), 100, runs=20) for _ in range(2))
    assert first.seed != second.seed
    assert np.array_equal(first.samples, sim.consensus_time(Uniform(3), 100, runs=20, seed=first.seed).samples)


def test_nothing_recompiles():
    sim.consensus_time(Uniform(3), 10**4, runs=1)
    sim.consensus_time(Model(Geometric(mean=4), q=0.3, p=1, rule=STUBBORN), np.int32(50), k0=7, runs=np.int8(2))
    sim.exit_probability(Uniform(500), 1e3, 1, runs=2, max_time=3)
    sim.disordering_time(Model(Uniform(1), q=1), 1, runs=2)
    for kernel in (annealed.run, tables.fill_laws, tables.fill_aliases):
        assert len(kernel.signatures) == 1


def test_a_start_at_the_end_takes_no_time():
    assert sim.consensus_time(Uniform(3), 10**9, 1, runs=5).mean == 0
    assert sim.consensus_time(Uniform(3), 10, 0, runs=5).mean == 0
    assert sim.exit_probability(Uniform(3), 10, k0=10, runs=5).mean == 1


def test_the_last_agent_of_a_billion_waits_a_geometric_time():
    estimate = sim.consensus_time(Uniform(3), 10**9, k0=1, runs=20_000, seed=2)
    assert stats.kstest(estimate.samples, stats.expon(scale=1 / 3).cdf).pvalue > 1e-4


@pytest.mark.parametrize(("model", "N", "quenched"), [(Uniform(3), 2000, False), (HYPERGRAPH, 60, True)])
def test_censoring_cuts_exactly_the_longer_runs(model, N, quenched):
    full = sim.consensus_time(model, N, runs=301, seed=3, quenched=quenched).samples
    limit = np.median(full)
    with pytest.warns(RuntimeWarning, match="censored at max_time"):
        cut = sim.consensus_time(model, N, runs=301, seed=3, max_time=limit, quenched=quenched)
    assert np.array_equal(cut.samples, np.where(full > limit, np.inf, full))
    assert (cut.runs, cut.censored, cut.frozen) == (301, np.sum(full > limit), 0)
    assert cut.mean == pytest.approx(full[full <= limit].mean())
    assert "biased" in repr(cut) and "biased" in cut._repr_html_()


def test_a_metastable_start_comes_back_flagged():
    with pytest.warns(RuntimeWarning, match="10 of 10 runs were censored"):
        estimate = sim.disordering_time(METASTABLE, 1000, runs=10)
    assert estimate.max_time == 1000
    assert np.isnan([estimate.mean, estimate.std, estimate.stderr]).all()


@pytest.mark.parametrize("N", [4, 1000])
def test_an_eternal_tie_comes_back_flagged(N):
    with pytest.warns(RuntimeWarning, match="no mean"):
        assert sim.exit_probability(Uniform(N), N, 0.5, runs=10).censored == 10


@pytest.mark.parametrize("model", [Model(Uniform(2), rule=rules.Voter()), Model(Empirical({2: 10**4, 3: 1}))], ids=str)
def test_slow_models_are_not_censored(model):
    estimate = sim.consensus_time(model, 3000, runs=20, seed=4)
    assert estimate.censored == 0 and estimate.samples.max() > 2000


def test_the_estimate_and_its_display():
    estimate = sim.Estimate("consensus_time", np.array([1.0, 2.0, 3.0, 6.0]), 5, 1000)
    assert (estimate.mean, estimate.std**2, estimate.stderr**2) == pytest.approx((3, 14 / 3, 14 / 12))
    assert repr(estimate) == "consensus time: 3.0 ± 1.1 sweeps (4 runs, seed 5)"
    assert "3.0 ± 1.1" in estimate._repr_html_()
    assert "nan" in repr(sim.consensus_time(Uniform(3), 10, runs=1))


@pytest.mark.parametrize("workers", [1, 2])
def test_progress(capsys, workers):
    sim.consensus_time(Uniform(3), 100, runs=50, workers=workers)
    assert capsys.readouterr().err == ""
    sim.consensus_time(Uniform(3), 100, runs=50, workers=workers, progress=True)
    assert "50/50" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"N": 10**9 + 1}, "limit"),
        ({"N": 2}, "above N"),
        ({"N": 10.5}, "whole"),
        ({"runs": 0}, "runs = 0"),
        ({"runs": 10**9}, "limit"),
        ({"seed": -1}, "seed = -1"),
        ({"seed": 1.5}, "seed = 1.5"),
        ({"workers": 0}, "workers = 0"),
        ({"max_time": 0}, "max_time = 0"),
        ({"max_time": np.inf}, "not finite"),
        ({"c0": 1.1}, "c0 = 1.1"),
        ({"c0": [0.1, 0.2]}, "array"),
        ({"k0": 101}, "k0 = 101"),
        ({"c0": 0.3, "k0": 5}, "both"),
        ({"model": Model(Uniform(3), q=q)}, "free symbol q"),
        ({"model": METASTABLE}, "no absorbing state"),
        (
            {"model": Model(Uniform(3), rule=rules.Rule(lambda n, l: {l: 1} if l % 3 == 0 else {0: 1 / l}))},
            "n = 3, l = 2",
        ),
    ],
    ids=str,
)
def test_bad_input(options, message):
    with pytest.raises(ModelError, match=message):
        sim.consensus_time(**{"model": Uniform(3), "N": 100} | options)


def test_observables_that_make_no_sense():
    with pytest.raises(ModelError, match="absorb"):
        sim.exit_probability(METASTABLE, 100, 0.5)
    with pytest.raises(ModelError, match="never leaves"):
        sim.disordering_time(Uniform(3), 100)


def test_a_rule_that_fails_in_a_thread_is_reported():
    rule = rules.Rule(lambda n, l: {n * (2 * l > n): 1 // (n < 2001)})
    with pytest.raises(ModelError, match="ZeroDivisionError at n = 2001"):
        sim.consensus_time(Model(Empirical({3: 1, 2001: 1}), rule=rule), 3000, workers=2)


@pytest.mark.parametrize(
    ("model", "N", "options"),
    [
        (METASTABLE, 10**6, {"workers": 1}),
        (Model(Uniform(5000), q=1e-9), 10**6, {"workers": 2}),
        (Model(HYPERGRAPH, q=1e-9), 60, {"workers": 2, "quenched": True}),
    ],
)
def test_ctrl_c_stops_every_thread_within_a_second(model, N, options):
    with pytest.warns(RuntimeWarning):
        sim.disordering_time(model, N, runs=1, max_time=0.001, **options)
    is_late = threading.Event()
    timers = threading.Timer(0.2, _thread.interrupt_main), threading.Timer(1.2, is_late.set)
    with pytest.raises(KeyboardInterrupt):
        for timer in timers:
            timer.start()
        sim.disordering_time(model, N, max_time=1e9, **options)
    for thread in threading.enumerate():
        if thread.name.startswith("hypermajority"):
            thread.join(2)
    timers[1].cancel()
    assert not is_late.is_set()


def test_a_generic_processor_and_nowhere_to_write(tmp_path):
    """Plain files stand where the caches would go, since permissions do not bind root."""
    for package in (sim, theory):
        source = Path(package.__file__).parent
        shutil.copytree(source, tmp_path / source.name, ignore=shutil.ignore_patterns("__pycache__"))
    for path in (tmp_path / "sim" / "_simulator" / "kernels" / "__pycache__", tmp_path / "home"):
        path.touch()
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("NUMBA", "XDG"))}
    environment |= {"HOME": str(tmp_path / "home"), "NUMBA_CPU_NAME": "generic"}
    call = "sim.consensus_time(theory.PowerLaw(2.5), 5000, runs=200, seed=5)"
    script = f"import sim, theory; print(sim.__file__, *{call}.samples, sep='\\n')"
    where, *samples = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment
    ).splitlines()
    assert Path(where.decode()).is_relative_to(tmp_path) and not list(tmp_path.rglob("*.nbi"))
    assert list(map(float, samples)) == sim.consensus_time(PowerLaw(2.5), 5000, runs=200, seed=5).samples.tolist()


def test_a_full_disk_under_the_cache(tmp_path):
    """A limit on the size of files lets the cache's index be written, and not the kernel that it names."""
    script = """
        import resource, sys
        from theory._base.jit import kernel
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]), resource.RLIM_INFINITY))
        print(kernel(lambda x: x + {step})(1))
    """

    def run(step, room):
        (tmp_path / "add.py").write_text(textwrap.dedent(script).format(step=step))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return int(subprocess.check_output([sys.executable, "add.py", str(room)], cwd=tmp_path, env=environment))

    assert run(1, room=-1) == 2 and list(tmp_path.rglob("*.nbc"))
    assert run(20, room=3000) == 21
    assert not list(tmp_path.rglob("*.nbi")), "the index would lead to the older kernel"
