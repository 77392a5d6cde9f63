"""Read groups, or their sizes, from a user's file. The formats are described in docs/data.md."""

import os
import reprlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar

from theory._base.errors import MAX_GROUP, ModelError
from theory._base.numbers import integer
from theory._parts.groups import Groups, from_lists
from theory._parts.hypergraph import Hypergraph
from theory._parts.sizes import Empirical

from ._benson import is_benson, read_benson
from ._file import load, naming
from ._json import looks_like_json, read_json
from ._reading import Found, Histogram, Reading, keep
from ._text import read_text

__all__ = ["FORMATS", "read_hypergraph", "read_sizes"]

FORMATS = ("hif", "xgi", "benson", "groups", "bipartite", "histogram", "sizes")
"""The names that `format=` and `--format` take."""

_Law = TypeVar("_Law", bound=Empirical)


def read_sizes(path: Any, *, min_size: int = 3, unique: bool = False, format: str | None = None) -> Empirical:
    """The distribution of group sizes in a file, an XGI hypergraph or a list of groups.

    The size of a group is the number of its distinct nodes. Groups below `min_size` are dropped. A repeated group
    counts each time, unless `unique`. The result's `weights` are the numbers of groups, or a histogram's own weights,
    and its `reading` says what was kept and dropped.

    A file may be gzipped, and its `format` is found from its content: "hif", "xgi", "benson" (either file of the
    pair), "groups" (one a line), "bipartite" (node and group), "histogram" (size and weight) or "sizes" (one a line).
    Where two readings differ, `ModelError` names them and asks for the format.

    >>> sizes = read_sizes([(1, 2, 3), (3, 2, 1), (2, 3, 4, 5), (5, 6)])
    >>> sizes
    Empirical({3: 2, 4: 1})
    >>> sizes.reading
    Read the list (format: groups):
    kept 3 groups on 5 nodes, dropped 1 below size 3; 1 repeat kept; 1 node left in no group.
    """
    content, reading = _read(path, min_size, unique, format)
    return _carrying(Empirical(content.histogram() if isinstance(content, Groups) else content), reading)


def read_hypergraph(path: Any, *, min_size: int = 3, unique: bool = False, format: str | None = None) -> Hypergraph:
    """The groups themselves, from all that `read_sizes` takes except bare sizes. They serve as sizes too.

    `N` counts the nodes that lie in a kept group.

    >>> read_hypergraph([(1, 2, 3), (3, 2, 1), (2, 3, 4, 5), (5, 6)], unique=True)
    <Hypergraph: N = 5, 2 groups of 3 to 4>
    """
    content, reading = _read(path, min_size, unique, format)
    if not isinstance(content, Groups):
        raise ModelError(
            f"{reading.source}: read as {reading.format}, it has sizes only and no members; use read_sizes, "
            "and random_hypergraph for groups with those sizes"
        )
    return _carrying(Hypergraph(content), reading)


def _read(source: Any, min_size: Any, unique: Any, format: Any) -> tuple[Groups | Histogram, Reading]:
    min_size = integer(min_size, "min_size", 1, MAX_GROUP)
    if format is not None and not (isinstance(format, str) and (format := format.lower()) in FORMATS):
        raise ModelError(f"{reprlib.repr(format)} is no format; give format= (--format) one of {', '.join(FORMATS)}")
    if unique not in (True, False):
        raise ModelError(f"unique = {reprlib.repr(unique)} is no truth value; give True or False")
    is_path = isinstance(source, str | bytes | os.PathLike)
    name = os.fsdecode(source) if is_path else f"the {type(source).__name__}"
    with naming(name):
        found = _from_file(Path(name), format) if is_path else _from_object(source, format)
        return keep(name, found, min_size, bool(unique))


def _from_file(path: Path, format: str | None) -> Found:
    text = load(path)
    is_json = looks_like_json(text)
    if format == "benson" or (format is None and not is_json and is_benson(path, text)):
        return read_benson(path, text)
    is_named_json = path.name.lower().removesuffix(".gz").endswith((".json", ".hif"))
    if text.strip() and (is_json or format in ("hif", "xgi") or (format is None and is_named_json)):
        return read_json(text, format)
    return read_text(text, format)


def _from_object(source: Any, format: str | None) -> Found:
    if isinstance(source, Hypergraph):
        found = Found("groups", source._rows)
    elif callable(members := getattr(getattr(source, "edges", None), "members", None)):
        found = Found("xgi", from_lists(members(), getattr(source, "nodes", ())))
    elif isinstance(source, Iterable):
        found = Found("groups", from_lists(source))
    else:
        raise ModelError(f"{reprlib.repr(source)} cannot be read; give a path, an XGI hypergraph or a list of groups")
    if format not in (None, "groups", found.format):
        raise ModelError(f"format = {format!r} is for files, and a {type(source).__name__} holds groups; leave it out")
    return found


def _carrying(law: _Law, reading: Reading) -> _Law:
    object.__setattr__(law, "reading", reading)
    return law
