"""An error of 3% in any closed form fails the report, for one model of each family."""

import functools
import sys
from dataclasses import is_dataclass, replace

import pytest
import sympy

import sim
import theory
from sim._studies.check import forms, laws
from sim._studies.check.bench import Bench
from theory import Empirical, Geometric, Model, Poisson, PowerLaw, SizeLaw, Uniform, asymptotic
from theory._results.argument import Argument
from theory.symbols import n

N = 100
FAMILIES = [
    Model(Uniform(3), q=0.5),
    Model(Empirical({3: 500, 4: 20, 90: 1})),
    Model(Geometric(mean=4)),
    Model(PowerLaw(2.75)),
    Model(Poisson(4)),
    Model(SizeLaw((n + 3) ** -3)),
]
NO_CLOSED_FORMS = {"derive", "lambdify", "latex", "random_hypergraph", "read_hypergraph", "read_sizes"}
FUNCTIONS = [name for name in theory.__all__ if name[0].islower() and callable(getattr(theory, name))]
CLOSED_FORMS = [(theory, name) for name in ("K", "M", "S", *FUNCTIONS) if name not in NO_CLOSED_FORMS]
CLOSED_FORMS += [(asymptotic, name) for name in ("consensus_time", "disordering_time", "exit_probability")]
"""A new public function has to be listed above as no closed form, or else the check must learn to catch it."""


def scaled(value, factor):
    """The same result, with every number in it scaled."""
    if isinstance(value, bool) or value is None:
        return value
    if is_dataclass(value):
        return replace(value, **{key: scaled(item, factor) for key, item in vars(value).items()})
    if isinstance(value, list | tuple):
        return getattr(value, "_make", type(value))(scaled(item, factor) for item in value)
    return value * (float(factor) if isinstance(value, float) else factor)


def spoiled(function, percent):
    return lambda *arguments, **options: scaled(function(*arguments, **options), sympy.Rational(100 + percent, 100))


def our_modules():
    return [module for name, module in list(sys.modules.items()) if name.partition(".")[0] in ("theory", "sim")]


def forget():
    for module in our_modules():
        for value in list(vars(module).values()):
            if isinstance(value, functools._lru_cache_wrapper) and module.__name__.startswith("theory._results"):
                value.cache_clear()


@pytest.fixture
def at_source(monkeypatch):
    """Replace a function where it is defined and wherever it was imported, so that all that builds on it errs too."""

    def patch(original, wrong):
        for module in our_modules():
            for name in [name for name, value in vars(module).items() if value is original]:
                monkeypatch.setattr(module, name, wrong)
        forget()

    yield patch
    forget()


def claims_of(model):
    """What `sim.check` holds the closed forms to. It does not depend on the effort."""
    bench = Bench(model, N, runs=2, seed=1)
    return [*forms.claims(bench), *laws.claims(bench)]


@pytest.fixture(scope="module", params=FAMILIES, ids=lambda model: type(model.sizes).__name__)
def claims(request):
    found = claims_of(request.param)
    assert {claim.row().verdict for claim in found} == {"pass"}
    return found


def some_fail(claims, name):
    """The rows that are named after the formula come first, to save time."""
    word = name.split("_")[-1]
    return any(claim.row().verdict == "fail" for claim in sorted(claims, key=lambda claim: word not in claim.quantity))


@pytest.mark.parametrize("percent", [3, pytest.param(-3, marks=pytest.mark.long)])
def test_each_public_function_is_caught(claims, percent, monkeypatch):
    for module, name in CLOSED_FORMS:
        with monkeypatch.context() as patch:
            patch.setattr(module, name, spoiled(getattr(module, name), percent))
            assert some_fail(claims, name), name


def test_each_is_caught_if_all_that_builds_on_it_errs_too(claims, at_source, monkeypatch):
    for module, name in CLOSED_FORMS:
        if not isinstance(right := getattr(module, name), type):
            at_source(right, spoiled(right, 3))
            assert some_fail(claims, name), name
            monkeypatch.undo()


def test_each_is_caught_if_the_last_step_of_its_derivation_errs(claims, monkeypatch):
    def conclude(argument, name, *value):
        argument = right(argument, name, *value)
        concluded.add(name)
        argument.result *= sympy.Rational(103, 100) if name == wrong else 1
        return argument

    right, concluded, wrong = Argument.conclude, set(), None
    monkeypatch.setattr(Argument, "conclude", conclude)
    assert not some_fail(claims, "")
    assert len(concluded) >= 12
    for wrong in sorted(concluded, key=str):
        assert some_fail(claims, str(wrong)), wrong


def test_no_value_range_or_allowance_comes_from_a_closed_form(at_source):
    def forbidden(*_, **__):
        raise AssertionError("the check read a closed form")

    def settled(model):
        return [(claim.quantity, claim.truth, claim.allowance, claim.scale) for claim in claims_of(model)]

    before = [settled(model) for model in FAMILIES[:2]]
    for module, name in CLOSED_FORMS:
        if not isinstance(right := getattr(module, name), type):
            at_source(right, forbidden)
    assert [settled(model) for model in FAMILIES[:2]] == before


@pytest.mark.parametrize(
    ("model", "percents", "rows"),
    [
        (Model(Uniform(3)), {"exit_steepness": 100, "drift": 10}, ["exit_steepness", "drift at c = 0.3"]),
        (Model(Uniform(3), q=0.1, p=0.6), {"critical_q": 50, "M": 3}, ["critical_q", "slope above", "M(3"]),
    ],
)
def test_the_report_fails_and_shows_the_rows(model, percents, rows, at_source):
    for name, percent in percents.items():
        at_source(getattr(theory, name), spoiled(getattr(theory, name), percent))
    report = sim.check(model, N, runs=2000, seed=1)
    failed = " ".join(row.quantity for row in report.rows if row.verdict == "fail")
    assert all(row in failed for row in rows), report
    assert not report.passed
    assert repr(report).splitlines()[-1].startswith("FAILED")


@pytest.mark.parametrize("name", ["disordering_time", "magnetisation", "susceptibility", "binder_cumulant", "survival"])
def test_an_exact_level_that_errs_is_caught_by_the_simulator(name, monkeypatch):
    monkeypatch.setattr(theory.exact, name, spoiled(getattr(theory.exact, name), -10))
    assert not sim.check(Model(Uniform(3), q=0.3), 40, seed=1, observables=name).passed


@pytest.mark.long
@pytest.mark.parametrize("model", FAMILIES, ids=str)
@pytest.mark.parametrize("name", ["critical_q", "consensus_prefactor", "disordering_prefactor", "exit_steepness"])
def test_the_whole_report_fails_at_the_default_effort(name, model, at_source):
    at_source(getattr(theory, name), spoiled(getattr(theory, name), 3))
    assert not sim.check(model, 1000, seed=1).passed
