"""The levels that a study can ask. A level is a module, and it answers the observables that its `__all__` names."""

import importlib
import inspect
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from theory import ModelError

SIM = "sim"
LEVELS = ("asymptotic", "fokker_planck", "exact", "pair_approximation", SIM)


def answers(level: str, observable: str) -> bool:
    return observable in _module(level).__all__


def function(level: str, observable: str) -> Callable[..., Any]:
    """The public function. Its arguments and its result differ from one observable to the next."""
    if not answers(level, observable):
        others = " or ".join(other for other in LEVELS if answers(other, observable))
        raise ModelError(f"the level {level} has no {observable}; ask {others}")
    return getattr(_module(level), observable)


def takes(level: str, observable: str, argument: str) -> bool:
    """Whether the level's function has this argument."""
    return answers(level, observable) and argument in _arguments(function(level, observable))


def _module(level: str) -> Any:
    return importlib.import_module(level if level == SIM else f"theory.{level}")


@lru_cache(maxsize=128)
def _arguments(function: Callable[..., object]) -> frozenset[str]:
    return frozenset(inspect.signature(function).parameters)
