"""Turn the arguments of a sweep into its rows. A bad argument raises; a bad combination is a refused row."""

import reprlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sim._simulator.observables import OBSERVABLES, _checked_time
from theory import Empirical, Hypergraph, Model, ModelError, exact, rules
from theory._question import Sizes, integer, numeric, probability, refuse_symbols, show

from .point import LEVELS, Point

MAX_N = 10**18


class Row(NamedTuple):
    columns: dict[str, Any]
    """What was asked, as the table shows it."""
    point: Point | str
    """What to compute, or why it is refused."""


def grid(
    models: Any, N: Any = None, observables: Any = "consensus_time", levels: Any = "sim", *,
    q: Any = None, kappa: Any = None, p: Any = None, c0: Any = None, k0: Any = None,
    order: Any = 1, quenched: Any = False, max_time: Any = None,
) -> list[Row]:  # fmt: skip
    """Every combination, with the later arguments of `sweep` varying faster."""
    for names, pair in (("q and kappa", (q, kappa)), ("c0 and k0", (c0, k0))):
        if all(value is not None for value in pair):
            raise ModelError(f"both {names} are given, and each fixes the other; give one of them")
    fields = list(product(_axis(q, "q", _fraction), _axis(kappa, "kappa", _number), _axis(p, "p", _fraction)))
    populations = _axis(N, "N", lambda value, name: integer(value, name, 1, MAX_N))
    counts = _axis(k0, "k0", lambda value, name: integer(value, name, 0, MAX_N))
    starts = [{"c0": fraction, "k0": count} for fraction, count in product(_axis(c0, "c0", _fraction), counts)]
    orders, flags = _axis(order, "order", _choice(1, 2)), _axis(quenched, "quenched", _choice(False, True))
    limit = None if max_time is None else _checked_time(max_time)
    questions = [
        {"observable": observable, "level": level, **start, **option}
        for observable in _axis(observables, "observable", _choice(*OBSERVABLES), required=True)
        for start in _starts(observable, starts)
        for level in _axis(levels, "level", _choice(*LEVELS), required=True)
        for option in _options(observable, level, orders, flags, limit)
    ]
    return [
        row
        for (label, given), field, size in product(_labelled(models), fields, populations)
        for row in _rows(label, given, size, *field, questions=questions)
    ]


def _starts(observable: str, starts: list[dict[str, Any]]) -> list[dict[str, Any]]:
    if observable == "disordering_time":
        return [{}]
    is_unstated = starts == [{"c0": None, "k0": None}]
    return [{"c0": exact(0.5, "c0")}] if is_unstated and observable == "consensus_time" else starts


def _options(observable: str, level: str, orders: list[Any], flags: list[Any], limit: Any) -> list[dict[str, Any]]:
    if level == "sim":
        return [{"quenched": bool(flag), "max_time": limit} for flag in flags]
    return [{"order": order or 1} for order in orders] if level == "asymptotic" and "time" in observable else [{}]


def _rows(
    label: Hashable, given: Model | Sizes, N: int | None, q: Any, kappa: Any, p: Any, *, questions: list[dict[str, Any]]
) -> Iterator[Row]:
    sizes, own_q, own_p, rule = _parts(given)
    N, p = N or _nodes(sizes), own_p if p is None else p
    q = own_q if q is None and kappa is None else q
    name, reason = str(sizes), ""
    try:
        model = Model(sizes, q, p, rule) if kappa is None else Model(sizes, 1, p, rule).at_kappa(kappa, N)
        name, q = str(model), model.q
        numeric(model, N, MAX_N)
    except ModelError as error:
        reason = str(error)
    shared = {"model": name if label is None else label, "sizes": str(sizes), "rule": str(rule), "N": N}
    shared |= {"q": _float(q), "kappa": _float(kappa), "p": _float(p)}
    for question in questions:
        columns = shared | {"quenched": False} | question | {"c0": _float(question.get("c0"))}
        yield Row(columns, reason or Point(model=_needed(model, question.get("quenched", False)), N=N, **question))


def _needed(model: Model, quenched: bool) -> Model:
    """Only a quenched point takes a hypergraph's groups along to the workers."""
    if isinstance(model.sizes, Hypergraph) and not quenched:
        return replace(model, sizes=Empirical(model.sizes.weights))
    return model


def _parts(given: Model | Sizes) -> tuple[Sizes, Any, Any, rules.Rule]:
    """Bare sizes are not made a model yet, since some can only move at the q that the sweep gives them."""
    if isinstance(given, Model):
        return given.sizes, given.q, given.p, given.rule
    return given, Model.q, Model.p, Model.rule


def _nodes(sizes: Sizes) -> int:
    if not isinstance(sizes, Hypergraph):
        raise ModelError(f"N is missing, and {sizes} has no nodes of its own; give N, such as N=[100, 1000]")
    return sizes.N


def _labelled(models: Any) -> list[tuple[Hashable, Model | Sizes]]:
    if isinstance(models, Mapping):
        return list(zip(models, _axis(list(models.values()), "model", _model), strict=True))
    return [(None, model) for model in _axis(models, "model", _model, required=True)]


def _axis(values: Any, name: str, check: Callable[[Any, str], Any], *, required: bool = False) -> list[Any]:
    """One value or many, checked. None stands for an axis that is not swept."""
    if values is None and not required:
        return [None]
    if isinstance(values, np.ndarray):
        values = values.ravel()
    elif isinstance(values, set | frozenset):
        values = sorted(values, key=lambda value: (_float(value) or 0, str(value)))
    many = isinstance(values, Iterable) and not isinstance(values, str | bytes)
    if not (checked := [check(value, name) for value in (values if many else [values])]):
        raise ModelError(f"the list for {name} is empty, so there is nothing to sweep; give at least one value")
    return checked


def _model(value: Any, name: str) -> Model | Sizes:
    if not isinstance(value, Model | Sizes):
        raise ModelError(f"{reprlib.repr(value)} is no {name}; give a Model, or sizes such as Uniform(3)")
    return value


def _number(value: Any, name: str) -> Any:
    number = exact(value, name)
    refuse_symbols(number.free_symbols, name)
    if number.is_negative:
        raise ModelError(f"{name} = {show(number)} is negative; give 0 or more")
    return number


def _fraction(value: Any, name: str) -> Any:
    return _number(probability(value, name), name)


def _choice(*choices: Any) -> Callable[[Any, str], Any]:
    def check(value: Any, name: str) -> Any:
        word = getattr(value, "__name__", value)  # so that theory.exact and sim.consensus_time serve as their names
        word = word.rpartition(".")[2].replace("-", "_") if isinstance(word, str) else word
        if not isinstance(word, Hashable) or word not in choices:
            raise ModelError(f"{name} = {reprlib.repr(value)} is unknown; give one of {', '.join(map(str, choices))}")
        return choices[choices.index(word)]

    return check


def _float(value: Any) -> float | None:
    with suppress(TypeError, ValueError):  # None, or a free symbol
        return float(value)
    return None
