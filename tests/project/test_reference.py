"""What a user meets in `help()` and in tab completion. The examples themselves run as doctests."""

import ast
import builtins
import doctest
import inspect
from importlib import import_module

import pytest

MODULES = [
    import_module(name)
    for name in (
        "theory",
        "theory.rules",
        "theory.asymptotic",
        "theory.fokker_planck",
        "theory.exact",
        "theory.pair_approximation",
        "sim",
    )
]
each_module = pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)


def documented(module):
    return {name: value for name in module.__all__ if callable(value := getattr(module, name))}


def example(value):
    return "".join(each.source for each in doctest.DocTestParser().get_examples(inspect.getdoc(value) or ""))


def undefined(source):
    """The names that the source reads, and neither imports nor sets."""
    read, known = set(), set(dir(builtins))
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Name(id=name, ctx=ast.Load()):
                read.add(name)
            case ast.alias(name=name, asname=alias):
                known.add(alias or name.partition(".")[0])
            case ast.Name(id=name) | ast.arg(arg=name) | ast.FunctionDef(name=name) | ast.ExceptHandler(name=name):
                known.add(name)
    return read - known


def test_an_undefined_name_is_noticed():
    assert undefined("from theory import Model\nmodel = Model(Uniform(3))\nprint(model)") == {"Uniform"}


@each_module
def test_each_example_can_be_pasted_as_it_is(module):
    examples = {name: example(value) for name, value in documented(module).items()}
    assert [name for name, source in examples.items() if not source or undefined(source)] == []


@each_module
def test_each_function_says_what_it_takes_and_returns(module):
    texts = {name: inspect.getdoc(value) for name, value in documented(module).items() if not inspect.isclass(value)}
    assert [name for name, text in texts.items() if "Parameters\n---" not in text or "Returns\n---" not in text] == []


@each_module
def test_tab_completion_shows_only_public_names(module):
    assert {name for name in dir(module) if not name.startswith("_")} == set(module.__all__)
