"""Each observable that the simulator and the exact level both answer, at the user's own N."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import special

from sim._simulator import job
from sim._studies import levels
from theory import ModelError
from theory._question import Observable
from theory._question.observables import variants

from .bench import RUNS, Bench
from .questions import Question, best_level
from .rows import COMPARISON, INCONCLUSIVE, NAN, OUT_OF_RANGE, SIGMAS, Row, judged
from .update import Floats

UPDATES_PER_RUN, AVERAGED_RUNS = 10**5, 200
"""A stationary average may take this many updates for each run of the check, and is made of at least this many runs."""

_LEVEL_NAMES = {"exact": "exact", "fokker_planck": "Fokker-Planck", "asymptotic": "asymptotic"}
_APPROXIMATE = "An approximation at this N, which is judged only by its limit."


def rows(bench: Bench, question: Question) -> Iterator[Row]:
    observable, level = question.observable, "exact"
    try:
        level = best_level(bench, observable, question.arguments.get("times"))
        answer = question.answer(level, bench)
        expected = levels.value_of(answer).ravel()
        _require_reach(bench, question, level, expected)
        result = bench.measure(observable.name, **question.arguments, **_effort(bench, observable))
    except ModelError as error:
        for name in question.names():
            yield Row(f"{name}, {_LEVEL_NAMES[level]}", NAN, NAN, NAN, OUT_OF_RANGE, note=str(error))
        return
    if level == "exact" and not _caveat(result):
        yield from _judged(bench, question, answer, result)
    else:
        yield from _beside(question, level, expected, result, f"The exact level is too costly here. {_APPROXIMATE}")
    if level != "asymptotic" and observable.start is not None and not observable.over_time:
        with suppress(ModelError):
            yield from _beside(question, "asymptotic", question.values("asymptotic", bench), result, _APPROXIMATE)


def most_sweeps(bench: Bench) -> float:
    """The limit of work for a stationary average."""
    return UPDATES_PER_RUN * max(bench.runs, 1000) / bench.N


def _require_reach(bench: Bench, question: Question, level: str, expected: Floats) -> None:
    observable = question.observable
    if observable.start is not None and not observable.over_time:
        until_the_end = question._replace(observable=variants("consensus_time")[0])
        duration = expected[0] if observable.is_time else until_the_end.values(level, bench)[0]
        if not 15 * duration <= job(observable.name, bench.model, bench.N, **question.arguments).max_time:
            raise ModelError(f"A run takes {duration:.3g} sweeps, which is too long to simulate.")
    if observable.start is None:
        orders = {round(abs(c - 0.5), 4) for c, is_stable in bench.large.flow.fixed_points if is_stable}
        if len(orders) > 1:
            raise ModelError("Runs would stay in a metastable state for too long to give the stationary average.")


def _effort(bench: Bench, observable: Observable) -> dict[str, float]:
    if observable.start is not None:
        return {}
    precision = min(0.005 * math.sqrt(RUNS / bench.runs), 0.05)
    return {"runs": AVERAGED_RUNS, "precision": precision, "max_time": most_sweeps(bench)}


def _judged(bench: Bench, question: Question, answer: Any, result: Any) -> Iterator[Row]:
    """A sample that misses its rare runs also underrates its error. So the exact spread counts, where it is larger."""
    observable, expected = question.observable, levels.value_of(answer).ravel()
    stderr, allowance, note = np.ravel(result.stderr), np.zeros(len(expected)), ""
    if observable.start is None:
        student = -special.stdtrit(result.runs - 1, special.ndtr(-SIGMAS))
        allowance = (student - SIGMAS) * stderr
        note = "The allowance is Student's, for a standard error that is itself measured."
    elif levels.answers("exact", f"{observable.name}_std"):
        stderr = np.maximum(stderr, question.answer("exact", bench, "_std") / math.sqrt(result.runs))
    elif not observable.unit:  # it lies in [0, 1], so one run moves the mean by up to 1/runs
        is_chance = levels.is_bare(answer)
        spread = np.sqrt(np.abs(expected * (1 - expected))) if is_chance else np.ravel(answer.std)
        stderr = np.maximum.reduce([stderr, spread / math.sqrt(result.runs), (spread > 0) / result.runs])
    numbers = zip(expected, np.ravel(result.mean), stderr, allowance, strict=True)
    for name, four in zip(question.names(), numbers, strict=True):
        yield judged(f"{name}, exact", *four, note, scale=0.0 if observable.unit else 0.5)


def _beside(question: Question, level: str, values: Floats, result: Any, note: str) -> Iterator[Row]:
    verdict, note = (INCONCLUSIVE, f"{_caveat(result)}.") if _caveat(result) else (COMPARISON, note)
    numbers = zip(values, np.ravel(result.mean), np.ravel(result.stderr), strict=True)
    for name, (value, mean, stderr) in zip(question.names(), numbers, strict=True):
        yield Row(f"{name}, {_LEVEL_NAMES[level]}", float(value), float(mean), float(stderr), verdict, note=note)


def _caveat(result: object) -> str:
    """Why a simulated result is not to be trusted. A curve in time has no such doubt."""
    return getattr(result, "_caveat", "")
