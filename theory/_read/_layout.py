"""What the user has said about a source: its format, and which column holds what."""

import json
import reprlib
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral

from theory._base.errors import ModelError

TABLES = ("groups", "bipartite", "histogram", "sizes", "incidence", "contacts")

FORMATS = ("hif", "xgi", "hgx", "benson", "hmetis", "mtx", *TABLES)
"""The names that `format=` and `--format` take."""

Column = str | int
"""A name in the header, or a position from 0."""

Columns = Column | Sequence[Column] | None

_TAKES = {
    "groups": {"members", "group"},
    "bipartite": {"node", "group"},
    "histogram": {"size", "weight"},
    "sizes": {"size"},
    "incidence": {"node"},
    "contacts": {"node", "group"},
}
_IMPLIES = {"members": "groups", "node": "bipartite", "group": "bipartite", "weight": "histogram", "size": "sizes"}


@dataclass(frozen=True)
class Layout:
    """The options of `read_sizes` that say how to read. `columns` maps an option such as "node" to its columns."""

    format: str | None
    columns: dict[str, tuple[Column, ...]]
    separator: str | None = None
    transpose: bool = False
    sheet: Column | None = None

    def checked(self) -> "Layout":
        """With the format that the columns imply."""
        format = self.format.lower() if isinstance(self.format, str) else self.format
        if format not in (None, *FORMATS):
            raise ModelError(
                f"{reprlib.repr(format)} is no format; give format= (--format) one of {', '.join(FORMATS)}"
            )
        format = format or next((implied for name, implied in _IMPLIES.items() if name in self.columns), None)
        for name, columns in self.columns.items():
            if name not in _TAKES.get(format or "", ()):
                raise ModelError(f"{name}= has no meaning for a table read as {format}; leave it out")
            if name in ("size", "weight") and len(columns) > 1:
                raise ModelError(f"{name} = {columns} names several columns; give one")
        if self.separator is not None and not (isinstance(self.separator, str) and self.separator):
            raise ModelError(f"separator = {reprlib.repr(self.separator)} separates nothing; give text such as ';'")
        return replace(self, format=format)

    def call(self, source: str) -> str:
        """How to ask for this layout, in Python and on the command line."""
        given = {"format": self.format, **self.columns, "separator": self.separator, "sheet": self.sheet}
        words, flags = [source], []
        for name, value in given.items():
            if values := list(value) if isinstance(value, tuple) else [value] * (value is not None):
                words.append(f"{name}={json.dumps(values if values[1:] else values[0], ensure_ascii=False)}")
                flags += [f"--{name}", *map(str, values)]
        words, flags = words + ["transpose=True"] * self.transpose, flags + ["--transpose"] * self.transpose
        return f"read_sizes({', '.join(words)}) ({shlex.join(flags)})"


def columns_given(**options: Columns) -> dict[str, tuple[Column, ...]]:
    """The options that were given, each as a tuple."""
    given = {}
    for name, value in options.items():
        columns = tuple(value) if isinstance(value, list | tuple) else (value,)
        if value is None:
            continue
        if not columns or not all(isinstance(one, str | Integral) and not isinstance(one, bool) for one in columns):
            raise ModelError(f"{name} = {reprlib.repr(value)} is no column; give its name, or its position from 0")
        given[name] = columns
    return given
