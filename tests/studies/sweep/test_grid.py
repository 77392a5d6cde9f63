import io
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import sim
import theory
from sim._presentation.cli import main
from theory import Geometric, Hypergraph, Model, ModelError, PowerLaw, Uniform, rules, symbols

LEVELS = ["asymptotic", "fokker_planck", "exact", "sim"]


@pytest.mark.parametrize(
    ("observable", "model", "start"),
    [
        ("consensus_time", Model(Geometric(mean=5)), {"c0": 0.7}),
        ("disordering_time", Model(Uniform(3), q=0.5), {}),
        ("exit_probability", Model(Uniform(5)), {"k0": 52}),
    ],
)
def test_each_row_is_the_direct_call(observable, model, start, small_blocks):
    table = sim.sweep(model, 100, observable, LEVELS, **start, runs=220, seed=1)
    assert list(table.level) == LEVELS
    for row in table[:3].itertuples():
        assert row.value == getattr(getattr(theory, row.level), observable)(model, 100, **start)
    row = table.iloc[3]
    direct = getattr(sim, observable)(model, 100, **start, runs=220, seed=row.point_seed)
    assert (row.value, row.stderr, row["std"], row.runs) == (direct.mean, direct.stderr, direct.std, 220)
    assert abs(row.value - table.value[2]) < 4.5 * row.stderr


def test_kappa_is_taken_at_each_N():
    table = sim.sweep(PowerLaw(2.75), [30, 100], "disordering_time", "exact", kappa=1.2)
    assert list(table.q) == pytest.approx([1.2 * float(theory.critical_q(PowerLaw(2.75), N)) for N in (30, 100)])
    assert table.value[1] == theory.exact.disordering_time(Model(PowerLaw(2.75)).at_kappa(1.2, 100), 100)


def test_options_multiply_only_the_rows_that_take_them():
    observables = ["consensus_time", "disordering_time"]
    table = sim.sweep(Uniform(3), 100, observables, ["asymptotic", "exact"], q=0.5, p=0, c0=[0.1, 0.2], order=[1, 2])
    assert table.groupby(["observable", "level"]).size().tolist() == [4, 2, 2, 1]
    assert table.value[1] == theory.asymptotic.consensus_time(Model(Uniform(3), 0.5, 0), 100, 0.1, order=2)


def test_one_value_or_many_in_any_form():
    plain = sim.sweep([Uniform(3)], [100, 1000], ["consensus_time"], ["exact", "sim"], runs=5, seed=1)
    fancy = sim.sweep(
        iter([Model(Uniform(3))]), np.logspace(2, 3, 2), sim.consensus_time, (theory.exact, sim), runs=5.0, seed=1
    )
    assert_frame_equal(plain, fancy)
    assert list(sim.sweep({a: PowerLaw(a) for a in (2.5, 3)}, 20, levels="exact").model) == [2.5, 3]


def test_a_hypergraph_brings_its_N_and_may_be_quenched():
    hypergraph = theory.random_hypergraph(Uniform(3), 30, 300, seed=1)
    table = sim.sweep(hypergraph, quenched=[False, True], runs=50, seed=1)
    for row in table.itertuples():
        assert row.value == sim.consensus_time(hypergraph, 30, quenched=row.quenched, runs=50, seed=row.point_seed).mean
    assert list(table.quenched) == [False, True]


def test_extending_the_grid_changes_no_row_and_shares_no_seed():
    small = sim.sweep(Uniform(3), 100, runs=20, seed=3)
    large = sim.sweep([Uniform(5), Uniform(3)], [50, 100], c0=[0.6, 0.5], runs=20, seed=3)
    assert_frame_equal(small, large[-1:].reset_index(drop=True), check_exact=True)
    other = sim.sweep(Uniform(3), 100, runs=20, seed=4)
    assert len({*large.point_seed, *other.point_seed}) == 9


def test_an_unseeded_table_records_the_seed_that_replays_it():
    first, second = (sim.sweep(Uniform(3), 100, runs=20) for _ in range(2))
    assert first.seed[0] != second.seed[0]
    assert_frame_equal(first, sim.sweep(Uniform(3), 100, runs=20, seed=first.seed[0]))


@pytest.mark.parametrize(
    ("bad", "options", "reason"),
    [
        (Uniform(200), {}, "above N = 100"),
        (Uniform(2), {}, "nothing can move"),
        (Uniform(symbols.n), {}, "free symbol n"),
        (Model(Uniform(3), q=symbols.q), {}, "free symbol q"),
        (Model(Uniform(3), q=0.2), {}, "no absorbing state"),
        (Uniform(51), {"kappa": 1.5, "observables": "disordering_time"}, "is above 1"),
        (Model(Geometric(mean=5), rule=rules.Rule(lambda n, l: {l: 1 / (n < 6)})), {}, "ZeroDivisionError"),
    ],
)
def test_a_refused_point_gets_its_reason_and_the_rest_go_on(bad, options, reason, tmp_path):
    table = sim.sweep([bad, Uniform(3)], 100, levels=["exact", "sim"], runs=10, seed=1, store=tmp_path, **options)
    assert table.reason[:2].str.contains(reason).all()
    assert list(table.value.isna()) == list(table.reason != "") == [True, True, False, False]


def test_censored_runs_are_flagged():
    with pytest.warns(RuntimeWarning, match="1 of 1 rows have unfinished runs"):
        row = sim.sweep(Uniform(3), 100, max_time=2.8, runs=100, seed=1).iloc[0]
    assert 0 < row.censored < 100
    assert f"{row.censored} of 100 runs were censored at max_time = 2.8" in row.reason


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": "uniform:3"}, "is no model"),
        ({"models": {}}, "empty"),
        ({"N": None}, "N is missing"),
        ({"N": [100, 31.6]}, "not a whole number"),
        ({"levels": "mean field"}, "one of asymptotic"),
        ({"observables": None}, "one of consensus_time"),
        ({"q": 0.1, "kappa": 1}, "both q and kappa"),
        ({"c0": 0.1, "k0": 1}, "both c0 and k0"),
        ({"c0": [0.5, 2]}, "outside"),
        ({"kappa": -1}, "negative"),
        ({"order": 3}, "one of 1, 2"),
        ({"runs": 0}, "below 1"),
        ({"seed": -1}, "seed"),
        ({"store": 3}, "no path"),
        ({"store": __file__}, "is a file"),
        ({"csv": f"{__file__}/table.csv"}, "cannot be written"),
        ({"executor": "processes"}, "give a concurrent.futures executor"),
    ],
)
def test_a_bad_argument_raises_before_any_work(options, message, computed):
    with pytest.raises(ModelError, match=message):
        sim.sweep(**{"models": Uniform(3), "N": 100, **options})
    assert not computed


def test_the_command_writes_the_same_csv(tmp_path, capsys):
    words = "sweep --sizes uniform:3 geometric:mean=5,n_max=20 --N 2,1e2 --levels exact sim --kappa 6/5"
    words += " --observables disordering_time --runs 30 --seed 7"
    table = sim.sweep(
        [Uniform(3), Geometric(mean=5, n_max=20)], [2, 100], "disordering_time", ["exact", "sim"],
        kappa=1.2, runs=30, seed=7, csv=tmp_path / "api.csv",
    )  # fmt: skip
    assert main(words.split()) == main([*words.split(), "-o", str(tmp_path / "command.csv")]) == 0
    out, err = capsys.readouterr()
    assert out == (tmp_path / "api.csv").read_text() == (tmp_path / "command.csv").read_text()
    assert "4 of 8 points refused" in err
    read = pd.read_csv(io.StringIO(out))
    np.testing.assert_allclose(read.value, table.value, rtol=1e-14)
    assert list(read.point_seed.dropna()) == list(table.point_seed.dropna())


def test_the_command_takes_N_from_a_file_and_fails_if_all_is_refused(tmp_path, capsys):
    groups = [(1, 2, 3), (2, 3, 4), (1, 3, 4), (1, 2, 4)]
    (tmp_path / "groups.txt").write_text("\n".join(" ".join(map(str, group)) for group in groups))
    assert main(["sweep", "--sizes", str(tmp_path / "groups.txt"), "--quenched", "--runs", "9", "--seed", "1"]) == 0
    expected = sim.sweep(Hypergraph(groups), quenched=True, runs=9, seed=1)
    assert pd.read_csv(io.StringIO(capsys.readouterr().out)).point_seed[0] == expected.point_seed[0]
    assert main(["sweep", "--N", "2"]) == 2


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="it needs a named pipe")
def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    sim.sweep(Uniform(3), 10, levels="exact", csv=pipe)
    assert os.read(reader, 12) == b"model,sizes,"
    os.close(reader)


def test_importing_sim_loads_no_table_plot_or_cluster():
    code = "import sys, sim._presentation.cli; print([m for m in ('pandas', 'matplotlib', 'dask') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
