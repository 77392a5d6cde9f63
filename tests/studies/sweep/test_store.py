import json
import shutil
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import sim
from sim._studies.sweep import identity
from sim._studies.sweep.code import CODE
from theory import Empirical, Geometric, Hypergraph, Model, ModelError, PowerLaw, Uniform, rules

FROZEN = Path(__file__).with_name("store_v1")
"""Written once by format version 1. It must never be written again."""


def sweep(store, **options):
    defaults = {"models": Uniform(3), "N": 100, "levels": ["exact", "sim"], "runs": 120, "seed": 1}
    return sim.sweep(**defaults | options, store=store)


def same(first, second):
    assert_frame_equal(first, second, check_exact=True)


def test_a_finished_sweep_computes_nothing_again(tmp_path, computed):
    first = sweep(tmp_path)
    computed.clear()
    same(first, sweep(tmp_path))
    assert not computed
    same(first, sweep(None))
    same(first, sim.read_sweep(tmp_path).drop(columns=["package", "code"]))


def test_more_runs_add_only_the_new_ones_and_fewer_take_the_first(tmp_path, computed):
    sweep(tmp_path)
    computed.clear()
    more, fewer = sweep(tmp_path, runs=200), sweep(tmp_path, runs=30)
    assert computed == [("sim", 100, range(120, 200))]
    same(more, sweep(None, runs=200))
    same(fewer, sweep(None, runs=30))


def test_an_unseeded_sweep_resumes_with_the_seed_of_its_store(tmp_path, computed):
    first = sweep(tmp_path / "a", seed=None)
    other = sweep(tmp_path / "a", seed=5)
    computed.clear()
    same(first, sweep(tmp_path / "a", seed=None))
    assert not computed
    assert len({first.seed[1], other.seed[1], sweep(tmp_path / "b", seed=None).seed[1]}) == 3


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2}, {"N": 102}, {"c0": 0.6}, {"k0": 50}, {"max_time": 50}, {"q": 0.2, "p": 1},
        {"models": Empirical({3: 9, 4: 1})}, {"models": Model(Uniform(3), rule=rules.MajorityMinority(0.9))},
    ],
)  # fmt: skip
def test_another_point_is_not_taken_for_a_stored_one(change, tmp_path, computed):
    sweep(tmp_path, levels="sim")
    same(sweep(tmp_path, levels="sim", **change), sweep(None, levels="sim", **change))
    assert len(computed) == 3


def majority_except(odd_size):
    def rule(n, l):
        return {l: 1} if 2 * l == n or n == odd_size else {n * (2 * l > n): 1}

    return rules.Rule(rule)


@pytest.mark.parametrize(("sizes", "edited"), [(Geometric(mean=5), 4), (PowerLaw(3), 70), (PowerLaw(3), 99)])
def test_an_edited_rule_reuses_nothing(sizes, edited, tmp_path, computed, monkeypatch):
    monkeypatch.setattr(identity, "STUDY", 3000)  # so the tables are read up to n = 75
    for odd_size in (None, None, edited):
        sweep(tmp_path, models=Model(sizes, rule=majority_except(odd_size)), levels="sim", runs=5)
    assert len(computed) == 2


def test_a_rule_is_known_by_its_tables_and_not_by_its_text(tmp_path, computed):
    rewritten = rules.Rule(lambda n, l: {0: float(l < 2), 3: float(l >= 2)})
    first, second = (sweep(tmp_path, models=Model(Uniform(3), rule=rule)) for rule in (majority_except(9), rewritten))
    assert list(first.value) == list(second.value)
    assert len(computed) == 2


def test_hypergraphs_of_equal_sizes_share_only_annealed_results(tmp_path, computed):
    groups = [(0, 1, 2), (1, 2, 3), (2, 3, 4), (0, 3, 4)]
    for variant in (groups, [*groups[:3], (0, 1, 4)], groups[::-1]):
        options = {"N": 5, "q": 0.5, "observables": "disordering_time", "levels": "sim", "quenched": [False, True]}
        sweep(tmp_path, models=Hypergraph(variant), **options)
    assert len(computed) == 1 + 3


def test_blocks_of_another_kernel_are_kept_but_never_mixed_in(tmp_path, computed, monkeypatch):
    with monkeypatch.context() as older:
        older.setitem(CODE, True, "0" * 12)
        sweep(tmp_path, runs=50)
    computed.clear()
    with pytest.warns(RuntimeWarning, match="1 of these points were stored by another version"):
        sweep(tmp_path)
    assert computed == [("sim", 100, range(120))]
    table = sim.read_sweep(tmp_path).query("level == 'sim'")
    assert dict(zip(table.code, table.runs, strict=True)) == {"0" * 12: 50, CODE[True]: 120}


def test_the_store_is_plain_data_as_documented(tmp_path, small_blocks):
    row = sweep(tmp_path, levels="sim").iloc[0]
    assert json.loads((tmp_path / "hypermajority-sweep.json").read_text()) == {"version": 1, "seed": 1}
    (path,) = tmp_path.glob("points/*/*/point.json")
    about = json.loads(path.read_text())
    assert (about["package"], about["identity"]["seed"]) == (version("hypermajority"), 1)
    assert about["identity"]["sizes"] == {"family": "listed", "probabilities": [[3, "1"]]}
    names = ("0-50.npz", "50-100.npz", "100-120.npz")
    samples = np.concatenate([np.load(path.with_name(name), allow_pickle=False)["outcomes"] for name in names])
    assert list(samples) == list(sim.consensus_time(Uniform(3), 100, runs=120, seed=row.point_seed).samples)


@pytest.mark.parametrize("pattern", ["hypermajority-sweep.json", "points/*/*/point.json"])
def test_a_newer_format_is_refused_and_left_alone(pattern, tmp_path):
    sweep(tmp_path, levels="sim")
    (path,) = tmp_path.glob(pattern)
    path.write_text('{"version": 2}')
    for use in (lambda store: sweep(store, levels="sim", runs=121), sim.read_sweep):
        with pytest.raises(ModelError, match=r"format version 2.*upgrade"):
            use(tmp_path)
    assert path.read_text() == '{"version": 2}'


def test_a_folder_with_no_sweep_is_not_read(tmp_path):
    with pytest.raises(ModelError, match="holds no sweep"):
        sim.read_sweep(tmp_path)


def test_version_1_is_read_for_ever():
    table = sim.read_sweep(FROZEN).set_index(["sizes", "level"])
    assert len(table) == 6
    assert table.value["Uniform(3)", "exact"] == pytest.approx(2.08850203217, rel=1e-9)
    row = table.loc["Uniform(3)", "sim"]
    assert (row.value, row.runs, row.seed, row.package) == (pytest.approx(1.391666667), 12, 7, "0.1.0")


def test_version_1_is_resumed_under_the_same_keys_and_seeds(tmp_path, computed, monkeypatch):
    frozen = sim.read_sweep(store := shutil.copytree(FROZEN, tmp_path / "store"))
    for level, code in zip(frozen.level, frozen.code, strict=True):
        monkeypatch.setitem(CODE, level == "sim", code)
    models = [Model(Geometric(mean=4, n_max=6), rule=majority_except(None)), PowerLaw(2.75), Uniform(3)]
    table = sweep(store, models=models, N=20, observables="disordering_time", kappa=1.2, runs=12, seed=None)
    assert not computed
    assert_frame_equal(table[["value", "seed", "point_seed"]], frozen[["value", "seed", "point_seed"]])
