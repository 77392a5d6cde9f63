"""Gather a point's blocks into its rows, and the rows into a table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from sim._simulator import Estimate

from .grid import Columns
from .point import Block

if TYPE_CHECKING:
    import pandas

_FLOAT, _INTEGER = "float64", "Int64"
_COLUMNS = {
    **{"model": None, "sizes": None, "rule": None},
    **{"q": _FLOAT, "kappa": _FLOAT, "p": _FLOAT, "field": None, "zealots_plus": _FLOAT, "zealots_minus": _FLOAT},
    **{"N": None, "observable": None, "until": None, "c0": _FLOAT, "k0": _INTEGER},
    **{"level": None, "order": _INTEGER, "degree": None, "quenched": None, "time": _FLOAT},
    **{"value": _FLOAT, "stderr": _FLOAT, "std": _FLOAT, "runs": _INTEGER, "censored": _INTEGER, "frozen": _INTEGER},
    **{"max_time": _FLOAT, "seed": _INTEGER, "point_seed": _INTEGER, "reason": None},
}
"""In their order, with their types. None leaves the type to pandas."""

_WHERE_USED = ("field", "zealots_plus", "zealots_minus", "until", "degree", "time")
"""A table has these columns only if one of its rows does."""

_DEFAULTS = {"reason": "", "zealots_plus": 0.0, "zealots_minus": 0.0}


def gaps(blocks: Iterable[Block], runs: int) -> list[range]:
    """The runs below `runs` that no block holds."""
    found, reached = [], 0
    for first, end in [*sorted((block.first, block.end) for block in blocks), (runs, runs)]:
        found.append(range(reached, min(first, runs)))
        reached = max(reached, end)
    return [gap for gap in found if gap]


def results(columns: Columns, blocks: list[Block], runs: int) -> Columns:
    """The columns that come from the first `runs` runs, all of which the blocks hold. Over time, each is an array."""
    samples = np.empty((runs, *blocks[0].outcomes.shape[1:]))
    for block in blocks:
        samples[block.first : block.end] = block.outcomes[: max(runs - block.first, 0)]
    stated = {name: np.asarray(value).tolist() for name, value in blocks[0].columns.items()}
    if "point_seed" not in columns or "stderr" in stated:  # no runs, but the whole answer
        return {"value": samples[0].tolist(), **stated}
    at_each_time = samples.reshape(runs, -1).T
    estimates = [
        Estimate(columns["observable"], each, columns["point_seed"], stated["max_time"]) for each in at_each_time
    ]
    attributes = {name: name for name in ("stderr", "std", "runs", "censored", "frozen", "max_time")}
    attributes |= {"value": "mean", "reason": "_caveat"}
    lists = {column: [getattr(each, name) for each in estimates] for column, name in attributes.items()}
    return lists if samples.ndim > 1 else {column: values[0] for column, values in lists.items()}


def table(points: Iterable[Columns], *extra: str) -> pandas.DataFrame:
    import pandas

    rows = [row for columns in points for row in _one_for_each_time(columns)]

    def column(name: str) -> pandas.Series:
        return pandas.Series([row.get(name, _DEFAULTS.get(name)) for row in rows], dtype=_COLUMNS.get(name))

    unused = [name for name in _WHERE_USED if all(row.get(name) is None for row in rows)]
    return pandas.DataFrame({name: column(name) for name in (*_COLUMNS, *extra) if name not in unused})


def _one_for_each_time(columns: Columns) -> Iterator[Columns]:
    if columns.get("times") is None:
        yield columns
        return
    varying = {name: values for name, values in columns.items() if isinstance(values, list) and name != "model"}
    for index, time in enumerate(columns["times"]):
        yield columns | {name: values[index] for name, values in varying.items()} | {"time": time}
