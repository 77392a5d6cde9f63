"""Majority-rule opinion dynamics with random group sizes: the model, its closed forms and its solvers."""

from importlib import import_module
from typing import Any

from . import rules, symbols
from ._errors import ModelError
from ._hypergraph import Hypergraph
from ._model import Model
from ._random_hypergraph import random_hypergraph
from ._read import read_hypergraph, read_sizes
from ._sizes import Empirical, Geometric, PowerLaw, Uniform

__all__ = [
    "Empirical",
    "Geometric",
    "Hypergraph",
    "Model",
    "ModelError",
    "PowerLaw",
    "Uniform",
    "random_hypergraph",
    "read_hypergraph",
    "read_sizes",
    "rules",
    "symbols",
]

_LEVELS = ("asymptotic", "exact", "fokker_planck")


def __getattr__(name: str) -> Any:
    """Load a level on first use, so that `import theory` costs little more than SymPy."""
    if name in _LEVELS:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
