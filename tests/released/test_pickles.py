"""What the release pickled opens, and means what it meant."""

import json
import pickle
import zipfile
from pathlib import Path

import pytest
from released_objects import MODELS, OBJECTS, RULES

import sim
import theory

ARCHIVE = zipfile.Path(Path(__file__).with_name("fb00ca2.zip"))


def opened(name):
    return pickle.loads((ARCHIVE / f"{name}.pickle").read_bytes())


def flat(values):
    return [leaf for value in values for leaf in flat(value)] if isinstance(values, list) else [values]


@pytest.mark.parametrize("name", OBJECTS)
def test_a_released_pickle_means_what_it_meant(name):
    _, view = OBJECTS[name]
    then = json.loads((ARCHIVE / f"{name}.json").read_text())
    expected = [pytest.approx(leaf, rel=1e-9) if isinstance(leaf, float) else leaf for leaf in flat(then)]
    assert flat(view(opened(name))) == expected


@pytest.mark.parametrize("name", [name for name in MODELS | RULES if "own rule" not in name])
def test_it_equals_the_same_thing_made_today(name):
    make, _ = OBJECTS[name]
    assert opened(name) == make()
    assert hash(opened(name)) == hash(make())
    assert pickle.loads(pickle.dumps(opened(name))) == make()


@pytest.mark.parametrize("package", [theory, theory.rules, sim], ids=lambda package: package.__name__)
def test_public_classes_pickle_under_their_public_names(package):
    classes = [thing for name in package.__all__ if isinstance(thing := getattr(package, name), type)]
    assert [each.__name__ for each in classes if each.__module__ != package.__name__] == []
