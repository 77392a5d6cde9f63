"""Read the arguments of a study. Each is one value or many, and a bad one raises before any work."""

import reprlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
from sympy import Expr

from theory import Model, ModelError, symbols
from theory._question import Number, Sizes, exact, integer, probability, refuse_symbols, show

MAX_N = 10**18

Item = TypeVar("Item")
Check = Callable[[Any, str], Item]
"""From whatever the user gave, and the name of the argument."""


def axis(values: object, name: str, check: Check[Item]) -> list[Item]:
    if isinstance(values, np.ndarray):
        values = values.ravel()
    elif isinstance(values, set | frozenset):
        values = sorted(values, key=lambda value: (as_float(value) or 0, str(value)))
    many = values if isinstance(values, Iterable) and not isinstance(values, str | bytes) else [values]
    if not (checked := [check(value, name) for value in many]):
        raise ModelError(f"the list for {name} is empty, so there is nothing to sweep; give at least one value")
    return checked


def optional_axis(values: object, name: str, check: Check[Item]) -> Sequence[Item | None]:
    """None stands for an axis that is not swept."""
    return [None] if values is None else axis(values, name, check)


def labelled_models(models: object) -> list[tuple[Hashable, Model | Sizes]]:
    if isinstance(models, Mapping):
        return list(zip(models, axis(list(models.values()), "model", _model), strict=True))
    return [(None, model) for model in axis(models, "model", _model)]


def zealot_pairs(values: object) -> Sequence[tuple[Expr, Expr] | None]:
    """One pair (plus, minus), or many."""
    if not isinstance(values, Iterable) or isinstance(values, str | set | Mapping):
        return optional_axis(values, "zealots", _pair)
    items = list(values)
    is_one_pair = bool(items) and not isinstance(items[0], Iterable)
    if is_one_pair and not isinstance(values, tuple):  # it may as well be meant as two fractions to sweep
        raise ModelError(
            f"zealots = {reprlib.repr(values)} holds no pairs; give one tuple (plus, minus), or a list of them, "
            "such as [(z, 0) for z in fractions]"
        )
    return axis([values] if is_one_pair else items, "zealots", _pair)


def degrees(values: object) -> Sequence[Expr | Mapping[int, Expr] | None]:
    """A law {degree: count} is one value."""
    return optional_axis([values] if isinstance(values, Mapping) else values, "degree", _degree)


def population(value: Number, name: str) -> int:
    return integer(value, name, 1, MAX_N)


def count(value: Number, name: str) -> int:
    return integer(value, name, 0, MAX_N)


def number(value: Number, name: str) -> Expr:
    checked = number_in_time(value, name)
    refuse_symbols(checked.free_symbols, name)
    return checked


def fraction(value: Number, name: str) -> Expr:
    return number(probability(value, name), name)


def number_in_time(value: Number, name: str) -> Expr:
    checked = exact(value, name)
    refuse_symbols(checked.free_symbols - {symbols.t}, name)
    if checked.is_negative:
        raise ModelError(f"{name} = {show(checked)} is negative; give 0 or more")
    return checked


def fraction_in_time(value: Number, name: str) -> Expr:
    return number_in_time(probability(value, name), name)


def choice(*choices: Item) -> Check[Item]:
    def check(value: object, name: str) -> Item:
        word = getattr(value, "__name__", value)  # so that theory.exact and sim.consensus_time serve as their names
        word = word.rpartition(".")[2].replace("-", "_") if isinstance(word, str) else word
        if not isinstance(word, Hashable) or word not in choices:
            raise ModelError(f"{name} = {reprlib.repr(value)} is unknown; give one of {', '.join(map(str, choices))}")
        return choices[choices.index(word)]

    return check


def as_float(value: Any) -> float | None:
    with suppress(TypeError, ValueError):  # None, or a free symbol
        return float(value)
    return None


def _model(value: object, name: str) -> Model | Sizes:
    if not isinstance(value, Model | Sizes):
        raise ModelError(f"{reprlib.repr(value)} is no {name}; give a Model, or sizes such as Uniform(3)")
    return value


def _pair(value: Any, name: str) -> tuple[Expr, Expr]:
    """Fractions that leave no free agent refuse only their own rows, as at the corner of a grid."""
    pair = tuple(value) if isinstance(value, Sequence | np.ndarray) and np.ndim(value) == 1 else ()
    if len(pair) != 2:
        raise ModelError(
            f"{name} = {reprlib.repr(value)} is no pair; give the fractions fixed at +1 and at -1, as in (0.1, 0)"
        )
    return fraction(pair[0], name), fraction(pair[1], name)


def _degree(value: Number | Mapping[Number, Number], name: str) -> Expr | Mapping[int, Expr]:
    if isinstance(value, Mapping):
        return dict(sorted((count(key, name), number(weight, f"a count of {name}")) for key, weight in value.items()))
    return number(value, name)
