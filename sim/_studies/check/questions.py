"""What a check asks about each observable: the starts and the times at which a wrong answer would show."""

import warnings
from contextlib import suppress
from typing import Any, NamedTuple, Self

import numpy as np

from sim._simulator import job
from sim._studies import levels
from theory import Model, ModelError
from theory._for_studies import affordable
from theory._question import Observable, absorbing_ends

from .bench import Bench
from .update import Floats


class Question(NamedTuple):
    """One call, the same at every level."""

    observable: Observable
    arguments: dict[str, Any]

    def but(self, **arguments: object) -> Self:
        return self._replace(arguments=self.arguments | arguments)

    def names(self) -> list[str]:
        """One for each value of the answer."""
        asked, given = self.observable, self.arguments
        label = asked.label.removesuffix(" time") + f" until {asked.until}" * bool(asked.until)
        name = label + "".join(f", {key} = {given[key]}" for key in ("c0", "k0") if key in given)
        if asked.over_time:
            return [f"{name}, t = {time:g}" for time in given["times"]]
        return [name + ": T" * asked.is_time]

    def answer(self, level: str, bench: Bench, suffix: str = "") -> Any:
        with warnings.catch_warnings(action="ignore"):
            return levels.function(level, self.observable.name + suffix)(bench.model, bench.N, **self.arguments)

    def values(self, level: str, bench: Bench) -> Floats:
        return levels.value_of(self.answer(level, bench)).ravel()


def questions(bench: Bench, observable: Observable) -> list[Question]:
    """There are none if the observable does not apply to the model."""
    question = Question(observable, {"until": observable.until} if observable.until else {})
    if observable.takes_start:
        question = question.but(c0=off_centre(bench.model, bench.N))
    try:
        job(observable.name, bench.model, bench.N, times=0, **question.arguments)
    except ModelError:
        return []
    if observable.over_time:
        return [question.but(times=_telling_times(bench, question))]
    if not observable.takes_start:
        return [question]
    if observable.usual_c0 is None:
        return [Question(observable, {"k0": count}) for count in _telling_counts(bench, observable)]
    return [question.but(c0=observable.usual_c0), question]


def off_centre(model: Model, N: int) -> float:
    """A start on the side of the end that absorbs."""
    ends = absorbing_ends(model, N)
    return 0.7 if ends.plus == ends.minus else 0.9 if ends.plus else 0.1


def best_level(bench: Bench, observable: Observable, times: list[float] | None = None) -> str:
    if affordable(bench.model, bench.N, times=times):
        return "exact"
    return "fokker_planck" if levels.answers("fokker_planck", observable.name) else "asymptotic"


def _telling_times(bench: Bench, question: Question) -> list[float]:
    """Within the longest span that the exact level affords, and in which the field stays a probability."""
    unit = 1 if bench.model._field.varies else 3 / bench.large.flow.mean_size
    for span in unit * 16 / 2.0 ** np.arange(9):
        times = np.array([float(f"{time:.2g}") for time in np.geomspace(span / 100, span, 24)])
        with suppress(ModelError):
            if affordable(bench.model, bench.N, 1.0, times=times):
                return _on_the_way(times, question.but(times=times).values("exact", bench))
    return [float(f"{unit / 4:.2g}")]


def _telling_counts(bench: Bench, observable: Observable) -> list[int]:
    everywhere, near_centre = np.linspace(0, 1, 1001), 0.5 + np.linspace(-2, 2, 201) / np.sqrt(bench.N)
    counts = np.unique(np.clip(np.append(everywhere, near_centre) * bench.N, 1, max(bench.N - 1, 1)).astype(np.int64))
    with suppress(ModelError):
        return _on_the_way(counts, Question(observable, {"k0": counts}).values(best_level(bench, observable), bench))
    return [bench.N // 2]


def _on_the_way(places: np.ndarray, values: Floats) -> list[Any]:
    """Where a curve has gone a quarter of its way, and most of it."""
    goals = values.min() + np.ptp(values) * np.array([0.25, 0.85])
    return np.unique(places[np.abs(values[:, None] - goals).argmin(axis=0)]).tolist()
