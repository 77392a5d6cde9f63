"""Gather a point's blocks into its row, and the rows into a table."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sim._simulator.estimate import Estimate
from theory import ModelError

from .point import Block
from .store import write

if TYPE_CHECKING:
    import pandas

_FLOATS = ("q", "kappa", "p", "c0", "value", "stderr", "std", "max_time")
_INTEGERS = ("k0", "order", "runs", "censored", "frozen", "seed", "point_seed")
COLUMNS = (
    "model", "sizes", "rule", "q", "kappa", "p", "N", "observable", "c0", "k0", "level", "order", "quenched",
    "value", "stderr", "std", "runs", "censored", "frozen", "max_time", "seed", "point_seed", "reason",
)  # fmt: skip


def gaps(blocks: Iterable[Block], runs: int) -> list[range]:
    """The runs below `runs` that no block holds."""
    found, reached = [], 0
    for first, end in [*sorted((block.first, block.end) for block in blocks), (runs, runs)]:
        found.append(range(reached, min(first, runs)))
        reached = max(reached, end)
    return [gap for gap in found if gap]


def results(columns: dict[str, Any], blocks: list[Block], runs: int) -> dict[str, Any]:
    """The columns that come from the first `runs` runs, all of which the blocks hold."""
    samples = np.empty(runs)
    for block in blocks:
        samples[block.first : block.end] = block.outcomes[: max(runs - block.first, 0)]
    if columns["level"] != "sim":
        return {"value": float(samples[0])}
    estimate = Estimate(columns["observable"], samples, columns["point_seed"], blocks[0].max_time)
    named = {name: getattr(estimate, name) for name in ("stderr", "std", "runs", "censored", "frozen", "max_time")}
    return {"value": estimate.mean, **named, "reason": estimate._caveat}


def table(rows: list[dict[str, Any]], *extra: str) -> pandas.DataFrame:
    import pandas

    def column(name: str) -> pandas.Series:
        dtype = "float64" if name in _FLOATS else "Int64" if name in _INTEGERS else None
        return pandas.Series([row.get(name, "" if name == "reason" else None) for row in rows], dtype=dtype)

    return pandas.DataFrame({name: column(name) for name in (*COLUMNS, *extra)})


def csv_path(path: Any) -> Path:
    """Where a table can be written. It is checked before the work, and not after."""
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"csv = {path!r} is no path; give the name of a file")
    target = Path(path).expanduser().absolute()
    if (
        target.is_dir()
        or not target.parent.is_dir()
        or not os.access(target if target.exists() else target.parent, os.W_OK)
    ):
        raise ModelError(
            f"the table cannot be written to {target}; give a file in a folder that exists and is writable"
        )
    return target


def write_csv(frame: pandas.DataFrame, path: Path) -> None:
    data = frame.to_csv(index=False, lineterminator="\n").encode()
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        path.write_bytes(data)
    else:
        write(path.resolve(), data)
