"""Every observable at every level that answers it, with zealots and fields in time, through a store and the command."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import sympy
from pandas.testing import assert_frame_equal
from scipy import stats

import sim
import theory
from sim._presentation.cli import main
from sim._studies.levels import LEVELS
from theory import Geometric, Model, ModelError, Poisson, PowerLaw, SizeLaw, Uniform, rules
from theory._question import observables
from theory.symbols import l, n, t

NOISY = Model(Uniform(3), q=0.5)


def stored(store, computed, *arguments, **options):
    """The table, which must come back from the store with no work."""
    table = sim.sweep(*arguments, **options, seed=1, store=store)
    computed.clear()
    assert_frame_equal(table, sim.sweep(*arguments, **options, seed=1, store=store), check_exact=True)
    assert len(computed) == table.drop_duplicates(["observable", "level"]).value.isna().sum()  # only the refusals
    assert sorted(sim.read_sweep(store).value) == sorted(table.value.dropna())
    return table


@pytest.mark.parametrize("name", ["magnetisation", "susceptibility", "binder_cumulant"])
def test_a_stationary_average_is_the_direct_call(name, tmp_path, computed):
    table = stored(tmp_path, computed, NOISY, 50, name, ["asymptotic", "fokker_planck", "exact", "sim"], precision=0.03)
    for row in table[:3].itertuples():
        assert row.value == getattr(getattr(theory, row.level), name)(NOISY, 50)
    row = table.iloc[3]
    direct = getattr(sim, name)(NOISY, 50, precision=0.03, seed=row.point_seed)
    assert (row.value, row.stderr, row.runs, row.reason) == (direct.mean, direct.stderr, direct.runs, "")


def test_a_doubtful_average_is_flagged_and_stays_so(tmp_path):
    with pytest.warns(RuntimeWarning, match="1 of 1 rows have a doubtful value"):
        table = sim.sweep(Model(Uniform(3), q=0.33), 1000, "magnetisation", max_time=100, seed=1, store=tmp_path)
    assert "limit of work" in table.reason[0] == sim.read_sweep(tmp_path).reason[0]


@pytest.mark.parametrize(
    ("name", "model", "options"),
    [
        ("time_course", Model(Uniform(3), q=0.3, p=(1 + sympy.sin(t)) / 2), {"c0": 0.7}),
        ("survival", Model(Uniform(3), zealots=(0.2, 0)), {"k0": 60}),
        ("survival", NOISY, {"until": "disorder"}),
    ],
)
def test_a_curve_has_one_row_for_each_time(name, model, options, tmp_path, computed, small_blocks):
    times = [3, 0, 1.5]
    table = stored(tmp_path, computed, model, 100, name, ["exact", "sim"], times=times, runs=40, **options)
    assert list(table.time) == 2 * times
    exact = getattr(theory.exact, name)(model, 100, times, **options)
    assert list(table.value[:3]) == list(exact.mean if name == "time_course" else exact)
    direct = getattr(sim, name)(model, 100, times, runs=40, seed=table.point_seed[3], **options)
    np.testing.assert_allclose(table[["value", "stderr"]][3:].T, [direct.mean, direct.stderr], rtol=1e-12, atol=1e-15)
    if name == "time_course":
        assert list(table["std"][:3]) == list(exact.std)


def test_a_level_that_lacks_an_observable_names_those_that_have_it():
    table = sim.sweep(NOISY, 20, ["time_course", "relaxation_rate"], ["fokker_planck", "exact"], times=[1, 2])
    assert list(table.reason[:2]) == 2 * ["the level fokker_planck has no time_course; ask asymptotic or exact or sim"]
    assert table.value.iloc[-1] == theory.exact.relaxation_rate(NOISY, 20)
    assert sim.sweep(NOISY, 20, "critical_q", "sim").value.isna().all()


def test_zealots_are_an_axis_and_none_is_the_released_point():
    pairs = [(0, 0), (0.3, 0), (0.6, 0.6)]
    table = sim.sweep(Uniform(3), 50, levels=["exact", "sim"], zealots=pairs, runs=10, seed=1)
    assert list(zip(table.zealots_plus, table.zealots_minus, strict=True))[::2] == pairs
    assert table.value[2] == theory.exact.consensus_time(Model(Uniform(3), zealots=(0.3, 0)), 50)
    assert "no free agent" in table.reason[4]
    plain = sim.sweep(Uniform(3), 50, levels=["exact", "sim"], runs=10, seed=1)
    assert_frame_equal(table[:2].drop(columns=["zealots_plus", "zealots_minus"]), plain)
    assert sim.sweep(Uniform(3), 50, levels="exact", zealots=(0.3, 0)).value[0] == table.value[2]


def test_the_pair_approximation_takes_degrees_or_a_hypergraph(tmp_path, computed):
    pairs, law = theory.pair_approximation, {3: 1, 8: 2}
    table = stored(tmp_path, computed, Uniform(3), None, "critical_q", pairs, degree=[4, law])
    assert list(table.value) == [float(pairs.critical_q(Uniform(3), degree=degree)) for degree in (4, law)]
    models = [Model(theory.random_hypergraph(Uniform(3), 300, degree=degree, seed=1), q=0.1) for degree in (4, 6)]
    table = sim.sweep(models, observables="magnetisation", levels="pair_approximation", store=tmp_path)
    assert list(table.value) == [pairs.magnetisation(model) for model in models]


def test_every_new_kind_of_model_has_its_own_identity(tmp_path):
    def cases(cut):
        return rules.Cases({2 * l > n + cut: {n: 1}, 2 * l < n - cut: {0: 1}})

    sizes = [Geometric(0.5), Geometric(0.5, n_min=2), PowerLaw(3), PowerLaw(3, n_min=2), Poisson(3), Poisson(4)]
    sizes += [Poisson(3, n_min=1), SizeLaw(1 / (n + 3) ** 3), SizeLaw(1 / (n + 4) ** 3)]
    sizes += [SizeLaw(stats.nbinom(2, 0.5)), SizeLaw(stats.nbinom(3, 0.5))]
    changes = [{"zealots": (0.1, 0)}, {"zealots": (0, 0.1)}, *({"q": 0.1, "rule": cases(cut)} for cut in (0, 1))]
    changes += [{"q": t / 2}, {"q": t / 3}, {"q": 0.5, "p": t / 2}]
    changes += [{"q": sympy.Piecewise((0.5, t < end), (0, True))} for end in (0.2, 0.3)]
    models = [*sizes, Uniform(3), *(Model(Uniform(3), **change) for change in changes)]
    for _ in range(2):
        table = sim.sweep(models, 20, "time_course", times=1, runs=5, seed=1, store=tmp_path)
        assert table.value.notna().all()
        assert table.point_seed.nunique() == len(list(tmp_path.glob("points/*"))) == len(models)
    sim.sweep(models[0], 20, "time_course", times=[1, 2], runs=5, seed=1, store=tmp_path)
    assert len(sim.read_sweep(tmp_path)) == len(models) + 2
    identities = [json.loads(path.read_text())["identity"] for path in tmp_path.glob("points/*/*/point.json")]
    assert sum("zealots" in identity for identity in identities) == 2


def test_a_new_observable_is_one_entry_and_one_function(monkeypatch):
    entry = observables.Observable("entropy", None, observables.never)
    monkeypatch.setattr(observables, "_ALL", (*observables._ALL, entry))
    monkeypatch.setattr(
        theory.exact, "entropy", lambda model, N: stats.entropy(theory.exact.stationary(model, N)), False
    )
    monkeypatch.setattr(theory.exact, "__all__", [*theory.exact.__all__, "entropy"])
    table = sim.sweep(Model(Uniform(1), q=1), 1, "entropy", LEVELS).set_index("level")
    assert table.value.dropna().to_dict() == {"exact": pytest.approx(np.log(2))}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"observables": "time_course"}, "times are missing"),
        ({"observables": "survival", "times": [1, -1]}, "negative"),
        ({"observables": "survival", "times": 1, "until": "dawn"}, "one of consensus, disorder"),
        ({"zealots": [0.1, 0.2]}, "holds no pairs"),
        ({"zealots": [(0.1, 0.2, 0)]}, "is no pair"),
        ({"zealots": (-0.1, 0)}, "outside"),
        ({"q": t * sympy.Symbol("a")}, "free symbol a"),
        ({"precision": 0}, "outside"),
    ],
)
def test_a_bad_argument_raises_before_any_work(options, message, computed):
    with pytest.raises(ModelError, match=message):
        sim.sweep(Uniform(3), 100, **options)
    assert not computed


def test_a_record_too_large_for_memory_is_refused_at_once(computed):
    table = sim.sweep(Uniform(3), 100, "time_course", times=np.arange(10**4), runs=10**8)
    assert "fewer runs or times" in table.reason[0]
    assert not computed


def test_the_command_takes_times_zealots_and_shapes(capsys):
    words = "sweep --N 50 --observables time-course --levels exact --times 1,2 --zealots 0,0 0.1,0"
    assert main([*words.split(), "--q", "0.1", "ramp:0,1,4"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert list(table.field.notna()) == 4 * [False] + 4 * [True]
    direct = theory.exact.time_course(Model(Uniform(3), q=t / 4, zealots=(0.1, 0)), 50, [1, 2])
    np.testing.assert_allclose(table.value[-2:], direct.mean, rtol=1e-9)


def test_kappa_may_vary_in_time(capsys):
    kappa = 1 + sympy.sin(sympy.pi * t / 2) / 2
    expected = theory.exact.time_course(Model(Uniform(3), q=kappa / 3), 30, 2, 0.8).mean
    table = sim.sweep(Uniform(3), 30, "time_course", "exact", kappa=kappa, times=2, c0=0.8)
    assert table.value[0] == pytest.approx(expected, rel=1e-12) and "sin" in table.field[0]
    words = "sweep --N 30 --observables time_course --levels exact --times 2 --c0 0.8 --kappa sine:1,0.5,4"
    assert main(words.split()) == 0
    assert pd.read_csv(io.StringIO(capsys.readouterr().out)).value[0] == pytest.approx(expected, rel=1e-12)


def test_two_tables_from_scipy_have_two_labels():
    table = sim.sweep([SizeLaw(stats.hypergeom(20, 7, drawn)) for drawn in (12, 13)], 30, levels="exact")
    assert table.sizes.is_unique and table.value.is_unique
