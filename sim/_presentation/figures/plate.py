"""What every figure has, and how it reaches its three files."""

import io
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.style
import pandas
from matplotlib.figure import Figure
from pandas import DataFrame

from sim._studies.sweep.files import write, write_csv
from sim._studies.sweep.grid import Row
from sim._studies.sweep.table import table

from .numbers import Number, Scale
from .style import SETTINGS

_PLACE = ["panel", "series", "source", "x"]
_RECORD = ["stderr", "std", "runs", "sizes", "N", "q", "c0", "point_seed", "reason"]


@dataclass
class Plate(ABC):
    """One figure of the paper."""

    name: str
    scale: Scale

    def rows(self) -> Iterable[Row]:
        """What a sweep must compute."""
        return []

    @abstractmethod
    def lines(self) -> Iterable[Number]:
        """The paper's laws, from the closed forms."""

    @abstractmethod
    def draw(self, numbers: DataFrame) -> Figure: ...

    def numbers(self, swept: list[dict[str, Any]]) -> DataFrame:
        """All that is plotted, from the finished rows of the sweep. A refused point is left out."""
        lines = DataFrame(self.lines())
        if not swept:
            return lines
        points = table(swept, *_PLACE).rename(columns={"value": "y"}).astype({"N": "Int64"})
        points = points.loc[points.y.notna(), [*_PLACE, "y", *_RECORD]]
        return pandas.concat([lines, points], ignore_index=True)

    def save(self, numbers: DataFrame, folder: Path) -> None:
        write_csv(numbers, folder / f"{self.name}.csv")
        with matplotlib.style.context(["default", SETTINGS]):
            figure = self.draw(numbers)
            for kind, metadata in (("pdf", {"CreationDate": None}), ("png", None)):
                image = io.BytesIO()
                figure.savefig(image, format=kind, metadata=metadata)
                figure.set_layout_engine("none")  # both files get the same layout
                write(folder / f"{self.name}.{kind}", image.getvalue())
