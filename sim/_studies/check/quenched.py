"""Runs on a hypergraph's own groups, beside the theories that stand in for them. A difference is physics."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from sim._studies import levels
from theory import ModelError
from theory._question import Observable, absorbing_ends

from .bench import Bench
from .questions import Question, best_level, questions
from .rows import COMPARISON, NAN, OUT_OF_RANGE, Row
from .runs import most_sweeps

MOST_UPDATES = 8e7
"""Unless it is asked for in full, a measurement takes no more updates than this."""

_WELL_MIXED = "Runs on the groups themselves, beside the theory of a well-mixed population. A difference is physics."
_PAIRS = "Runs on the groups themselves, beside the pair approximation, which knows only their sizes and degrees."


def rows(bench: Bench, *, in_full: bool) -> Iterator[Row]:
    times = [each for each in levels.shared("exact", levels.SIM) if each.is_time]
    for question in [question for each in times for question in questions(bench, each)][:1]:
        yield _time(bench, question, in_full)
    for observable in levels.shared("pair_approximation", "exact", levels.SIM):
        if steady := _without_consensus(bench):
            yield from _average(steady, observable, in_full)


def _time(bench: Bench, question: Question, in_full: bool) -> Row:
    """Brief runs are few, and stop at 100 times the annealed mean."""
    name, annealed = f"{question.names()[0]}, quenched", NAN
    try:
        annealed = float(question.values(best_level(bench, question.observable), bench)[0])
        limit = min(100 * annealed + 10, 1000)
        brief = {"max_time": limit, "runs": min(bench.runs, max(int(MOST_UPDATES / (bench.N * limit)), 5))}
        effort = {} if in_full else brief
        result = bench.measure(question.observable.name, quenched=True, **question.arguments, **effort)
    except ModelError as error:
        return Row(name, annealed, NAN, NAN, OUT_OF_RANGE, note=str(error))
    note = f"{result._caveat}." if result._caveat else _WELL_MIXED
    return Row(name, annealed, result.mean, result.stderr, COMPARISON, note=note)


def _without_consensus(bench: Bench) -> Bench | None:
    """The model if it has a stationary state, and else the same at a quarter of the well-mixed threshold."""
    if not any(absorbing_ends(bench.held, bench.N)):
        return replace(bench, model=bench.held)
    q_c = bench.large.flow.threshold
    return None if q_c is None else replace(bench, model=replace(bench.held, q=float(f"{q_c / 4:.2g}"), p=0.5))


def _average(bench: Bench, observable: Observable, in_full: bool) -> Iterator[Row]:
    name, question = f"{observable.label} at q = {float(bench.model.q):.4g}, quenched", Question(observable, {})
    limit = most_sweeps(bench) if in_full else MOST_UPDATES / bench.N
    try:
        result = bench.measure(observable.name, quenched=True, runs=16, max_time=limit)
    except ModelError as error:
        yield Row(name, NAN, NAN, NAN, OUT_OF_RANGE, note=str(error))
        return
    caveat = f" {result._caveat}." * bool(result._caveat)
    with suppress(ModelError):
        annealed = float(question.values(best_level(bench, observable), bench)[0])
        yield Row(name, annealed, result.mean, result.stderr, COMPARISON, note=_WELL_MIXED + caveat)
    name += ", pair approximation"
    try:
        with warnings.catch_warnings(record=True, action="always") as doubts:
            value = levels.function("pair_approximation", observable.name)(bench.model)
        note = _PAIRS + caveat + "".join(f" {doubt.message}" for doubt in doubts)
        yield Row(name, value, result.mean, result.stderr, COMPARISON, note=note)
    except ModelError as error:
        yield Row(name, NAN, result.mean, result.stderr, OUT_OF_RANGE, note=str(error))
