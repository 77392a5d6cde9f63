import dataclasses
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sympy import Rational

import sim
import theory
from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, asymptotic, exact, fokker_planck, rules
from theory.symbols import alpha, q


def test_a_float_is_the_number_that_was_meant():
    assert PowerLaw(2.6).alpha == Rational(13, 5)
    assert Model(Uniform(np.int64(3)), q=1 / 3, p=np.float32(0.1)) == Model(
        Uniform(3.0), Rational(1, 3), Rational(1, 10)
    )
    assert Model(Uniform(3), q=0.1 + 0.2).q == Rational(3, 10)
    assert Model(Uniform(3), q=0.123456789123).q == Rational(123456789123, 10**12)
    assert PowerLaw(2, eta=1 / 3).largest(1000) == 10


@pytest.mark.parametrize(
    "sizes", [Uniform(3), Geometric(mean=10, n_max=20), PowerLaw(alpha, eta=0.5), Empirical({3: 1, 4: 2})]
)
def test_a_model_is_a_value(sizes):
    model = Model(sizes, q=q, rule=rules.Rule(lambda n, l: {l: 1}))
    assert {pickle.loads(pickle.dumps(model)), model} == {model}
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.q = 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Model(Uniform(3), q=1.5), r"q = 1.5 is outside \[0, 1\]"),
        (lambda: Model(Uniform(3), p=float("nan")), "p = nan"),
        (lambda: Model(Uniform(3), q="0.1"), "str"),
        (lambda: Model(3), "no distribution"),
        (lambda: Uniform(3.5), "3.5 is not a whole number"),
        (lambda: Uniform(0), "below 1"),
        (lambda: Uniform(10**9), "above the limit"),
        (lambda: Geometric(1), r"outside \(0, 1\)"),
        (lambda: Geometric(mean=2.5), "2.5 is below"),
        (lambda: PowerLaw(0), "not positive"),
        (lambda: Empirical({3: -1}), "negative"),
        (lambda: Empirical({3: 0}), "all zero"),
    ],
)
def test_a_bad_model(call, words):
    with pytest.raises(ModelError, match=words):
        call()


@pytest.mark.parametrize("level", [asymptotic, fokker_planck, exact, sim], ids=lambda level: level.__name__)
@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda level: level.consensus_time(Model(Uniform(3), q=q, p=1), 100), "free symbol q"),
        (lambda level: level.consensus_time(Model(Uniform(3), q=0.1), 100), "no absorbing state"),
        (lambda level: level.consensus_time(Uniform(30), 20), "above N = 20"),
        (lambda level: level.consensus_time(Uniform(3), 100, 1.5), "c0 = 1.5"),
        (lambda level: level.consensus_time(Uniform(3), 100, k0=101), "k0 = 101"),
        (lambda level: level.consensus_time(Uniform(3), 1e30), "above the limit"),
        (lambda level: level.exit_probability(Model(Uniform(3), q=0.1, p=1), 100, 0.5), "both k = 0 and k = N"),
        (lambda level: level.exit_probability(Uniform(3), 100), "exactly one start"),
        (lambda level: level.disordering_time(Uniform(3), 100), "never leaves"),
    ],
)
def test_every_level_refuses_alike(level, call, words):
    with pytest.raises(ModelError, match=words):
        call(level)


def test_importing_the_theory_is_light_and_changes_nothing():
    script = (
        "import sys, mpmath, theory; theory.critical_q(theory.PowerLaw(3)).evalf(50); assert mpmath.mp.prec == 53;"
        "print(*{'numba', 'matplotlib', 'scipy', 'pandas', 'sim'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split() == []
    )


def test_the_theory_never_imports_the_simulator():
    lines = [
        line.split()
        for path in Path(theory.__file__).parent.rglob("*.py")
        for line in path.read_text("utf-8").splitlines()
    ]
    imported = {words[1].split(".")[0] for words in lines if len(words) > 1 and words[0] in ("import", "from")}
    assert "sympy" in imported
    assert "sim" not in imported
