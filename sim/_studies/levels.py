"""The levels that a study can ask. A level is a module, and it answers the observables that its `__all__` names."""

import importlib
import inspect
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from theory import ModelError
from theory._question import Observable
from theory._question.observables import every_observable

SIM = "sim"
LEVELS = ("asymptotic", "fokker_planck", "exact", "pair_approximation", SIM)


def answers(level: str, observable: str) -> bool:
    return observable in _module(level).__all__


def shared(*levels: str) -> list[Observable]:
    """The observables that all these levels answer."""
    return [each for each in every_observable() if all(answers(level, each.name) for level in levels)]


def function(level: str, observable: str) -> Callable[..., Any]:
    """The public function. Its arguments and its result differ from one observable to the next."""
    if not answers(level, observable):
        others = " or ".join(other for other in LEVELS if answers(other, observable))
        raise ModelError(f"the level {level} has no {observable}; ask {others}")
    return getattr(_module(level), observable)


def takes(level: str, observable: str, argument: str) -> bool:
    """Whether the level's function has this argument."""
    return answers(level, observable) and argument in _arguments(function(level, observable))


def is_bare(answer: object) -> bool:
    """Whether a level's answer is just numbers, and not a record with a `mean` and what else it knows."""
    return isinstance(answer, np.ndarray | np.generic) or not hasattr(answer, "mean")


def value_of(answer: Any) -> NDArray[np.float64]:
    return np.asarray(answer if is_bare(answer) else answer.mean, np.float64)


def _module(level: str) -> Any:
    return importlib.import_module(level if level == SIM else f"theory.{level}")


@lru_cache(maxsize=128)
def _arguments(function: Callable[..., object]) -> frozenset[str]:
    return frozenset(inspect.signature(function).parameters)
