"""Turn the arguments of a sweep into its rows. A bad argument raises; a bad combination is a refused row."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from sympy import Expr

from sim._simulator import checked_time
from sim._simulator.averages import checked_precision
from sim._studies import axes
from sim._studies.axes import as_float, axis, choice, optional_axis
from sim._studies.levels import LEVELS, SIM, takes
from theory import Hypergraph, Model, ModelError, symbols
from theory._question import Observable, Sizes, checked_times, exact, numeric, observable, show
from theory._question.observables import every_observable, variants

from .point import Point

Columns = dict[str, Any]
"""A row of the table, by the names of its columns."""


class Row(NamedTuple):
    columns: Columns
    """What was asked, as the table shows it. The times of an observable over time are one list here."""
    point: Point | str
    """What to compute, or why it is refused."""


class Setting(NamedTuple):
    """What a sweep replaces in a model. None leaves the model's own."""

    q: Expr | None
    kappa: Expr | None
    p: Expr | None
    zealots: tuple[Expr, Expr] | None


def grid(
    models: object, N: object = None, observables: object = "consensus_time", levels: object = SIM, *,
    q: object = None, kappa: object = None, p: object = None, zealots: object = None,
    c0: object = None, k0: object = None, times: Any = None, until: object = None,
    order: object = 1, degree: object = None, quenched: object = False, max_time: Any = None,
    precision: Any = None,
) -> list[Row]:  # fmt: skip
    """Every combination, with the later arguments of `sweep` varying faster."""
    for names, pair in (("q and kappa", (q, kappa)), ("c0 and k0", (c0, k0))):
        if all(value is not None for value in pair):
            raise ModelError(f"both {names} are given, and each fixes the other; give one of them")
    settings = product(
        optional_axis(q, "q", axes.fraction_in_time),
        optional_axis(kappa, "kappa", axes.number_in_time),
        optional_axis(p, "p", axes.fraction_in_time),
        axes.zealot_pairs(zealots),
    )
    asked = _observables(observables, until)
    options = _Options(
        c0=optional_axis(c0, "c0", axes.fraction),
        k0=optional_axis(k0, "k0", axes.count),
        times=_times(times, asked),
        of_levels={
            "order": axis(1 if order is None else order, "order", choice(1, 2)),
            "degree": axes.degrees(degree),
            "quenched": axis(False if quenched is None else quenched, "quenched", choice(False, True)),
            "max_time": [None if max_time is None else checked_time(max_time)],
            "precision": [None if precision is None else checked_precision(precision)],
        },
    )
    chosen = axis(levels, "level", choice(*LEVELS))
    questions = [question for each in asked for question in options.questions(each, chosen)]
    return [
        row
        for (label, given), setting, size in product(
            axes.labelled_models(models), settings, optional_axis(N, "N", axes.population)
        )
        for row in _rows(label, given, Setting(*setting), size, questions)
    ]


@dataclass(frozen=True)
class _Options:
    """The axes that multiply only the rows whose observable or level takes them."""

    c0: Sequence[Expr | None]
    k0: Sequence[int | None]
    times: tuple[float, ...] | None
    of_levels: Mapping[str, Sequence[object]]

    def questions(self, asked: Observable, levels: list[str]) -> Iterator[Columns]:
        over_time = {"times": self.times, "until": asked.until} if asked.over_time else {}
        for start, level in product(self._starts(asked), levels):
            taken = {name: values for name, values in self.of_levels.items() if takes(level, asked.name, name)}
            for values in product(*taken.values()):
                options = dict(zip(taken, values, strict=True))
                yield {"observable": asked.name, "level": level, **start, **over_time, **options}

    def _starts(self, asked: Observable) -> list[Columns]:
        if not asked.takes_start:
            return [{}]
        if self.c0[0] is None and self.k0[0] is None and asked.usual_c0 is not None:
            return [{"c0": exact(asked.usual_c0, "c0")}]
        return [{"c0": c0, "k0": k0} for c0, k0 in product(self.c0, self.k0)]


def _observables(names: object, until: object) -> list[Observable]:
    asked = []
    for name in axis(names, "observable", choice(*dict.fromkeys(each.name for each in every_observable()))):
        ends = [each.until for each in variants(name) if each.until]
        asked += [observable(name, end) for end in optional_axis(until if ends else None, "until", choice(*ends))]
    return asked


def _times(times: Any, asked: list[Observable]) -> tuple[float, ...] | None:
    if times is None and not any(each.over_time for each in asked):
        return None
    given = None if times is None else axis(times, "times", lambda value, _: value)
    return tuple(checked_times(given).ravel().tolist())


def _rows(
    label: Hashable, given: Model | Sizes, setting: Setting, N: int | None, questions: list[Columns]
) -> Iterator[Row]:
    own = given if isinstance(given, Model) else Model  # bare sizes may only move at the q that the sweep gives them
    sizes = given.sizes if isinstance(given, Model) else given
    q, kappa, p, zealots = setting
    q = own.q if q is None and kappa is None else q
    p, zealots = own.p if p is None else p, own.zealots if zealots is None else zealots
    N = N or _nodes(sizes, questions)
    name, reason = str(sizes), ""
    try:
        model = Model(sizes, 1 if q is None else q, p, own.rule, zealots)  # type: ignore[arg-type]
        model = model if kappa is None else model.at_kappa(kappa, N)
        name, q = str(model), model.q
        if N is not None:
            numeric(model, N, axes.MAX_N)
    except ModelError as error:
        reason = str(error)
    shared = {"model": name if label is None else label, "sizes": str(sizes), "rule": str(own.rule), "N": N}
    shared |= _setting_columns(Setting(q, kappa, p, zealots))
    for question in questions:
        columns = shared | {"quenched": False} | question | {"c0": as_float(question.get("c0"))}
        if (degree := question.get("degree")) is not None:
            columns["degree"] = str(degree) if isinstance(degree, Mapping) else float(degree)
        yield Row(columns, reason or _point(model, N, question))


def _setting_columns(setting: Setting) -> Columns:
    q, kappa, p, zealots = setting
    columns: Columns = {"q": as_float(q), "kappa": as_float(kappa), "p": as_float(p)}
    if zealots is not None and any(fraction != 0 for fraction in zealots):
        columns |= {"zealots_plus": as_float(zealots[0]), "zealots_minus": as_float(zealots[1])}
    if any(isinstance(value, Expr) and value.has(symbols.t) for value in (q, p)):
        columns["field"] = f"q={show(q)}, p={show(p)}"
    return columns


def _point(model: Model, N: int | None, question: Columns) -> Point:
    """Only a point that reads a hypergraph's groups takes them along to the workers."""
    point = Point(model=model, N=N, **question)
    reads_degrees = point.degree is None and takes(point.level, point.observable, "degree")
    return point if point.quenched or reads_degrees else point.without_groups()


def _nodes(sizes: Sizes, questions: list[Columns]) -> int | None:
    if isinstance(sizes, Hypergraph):
        return sizes.N
    if not all("degree" in question for question in questions):  # degrees stand for a hypergraph of any size
        raise ModelError(f"N is missing, and {sizes} has no nodes of its own; give N, such as N=[100, 1000]")
    return None
