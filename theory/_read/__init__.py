"""Read groups, or their sizes, from a user's file or table. The formats are described in docs/data.md."""

import os
import reprlib
import warnings
from pathlib import Path
from typing import TypeVar

from theory._base.errors import MAX_GROUP, ModelError
from theory._base.numbers import integer
from theory._parts.groups import Groups
from theory._parts.hypergraph import Hypergraph
from theory._parts.sizes import Empirical

from ._file import naming
from ._layout import FORMATS, Column, Columns, Layout, columns_given
from ._reading import Histogram, Reading, keep
from ._sources import from_file, from_object

__all__ = ["FORMATS", "read_hypergraph", "read_sizes"]

_Law = TypeVar("_Law", bound=Empirical)


def read_sizes(
    path: object,
    *,
    min_size: int = 3,
    unique: bool = False,
    format: str | None = None,
    node: Columns = None,
    group: Columns = None,
    members: Columns = None,
    separator: str | None = None,
    size: Column | None = None,
    weight: Column | None = None,
    transpose: bool = False,
    sheet: Column | None = None,
) -> Empirical:
    """The distribution of group sizes in a file or a table. The size of a group is its number of distinct nodes.

    Parameters
    ----------
    path : path, table or groups
        A text, JSON or ``.xlsx`` file, which may be gzipped; a pandas `DataFrame`, a NumPy array or a SciPy sparse
        matrix; an XGI hypergraph; or a list of groups.
    min_size : int
        Smaller groups are dropped.
    unique : bool
        Whether a repeated group counts once.
    format : str, optional
        For a table: "groups" (one a row), "bipartite" (node and group), "incidence" (nodes in rows, groups in
        columns), "contacts" (time, i, j), "histogram" (size and weight) or "sizes" (one a row). The formats "hif",
        "xgi", "hgx", "benson", "hmetis" and "mtx" are recognised by themselves.
    node, group : column or list of columns, optional
        The columns of a table with one membership a row. Several columns together name one group, such as a committee
        and a year. A column is given by its name, or by its position from 0.
    members : column or list of columns, optional
        The column that lists a group's members in one cell, or the columns that hold one member each.
    separator : str, optional
        What stands between those members, such as ";" or " and ". Brackets around the list are dropped.
    size : column, optional
        The column with one group's size a row.
    weight : column, optional
        The column of a histogram that counts the groups of each size.
    transpose : bool
        Groups and nodes change places. For a histogram, the sizes run along the header.
    sheet : str or int, optional
        The sheet of a workbook.

    Returns
    -------
    Empirical
        Its `weights` are the numbers of groups, or a histogram's own weights. Its `reading` says what was kept and
        dropped.

    Notes
    -----
    A table that allows two readings raises `ModelError`, or is read with a `UserWarning`. Either shows its columns,
    and a call that would work.

    Examples
    --------
    >>> from theory import read_sizes
    >>> sizes = read_sizes([(1, 2, 3), (3, 2, 1), (2, 3, 4, 5), (5, 6)])
    >>> sizes
    Empirical({3: 2, 4: 1})
    >>> sizes.reading
    Read the list (format: groups):
    kept 3 groups on 5 nodes, dropped 1 below size 3; 1 repeat kept; 1 node left in no group.
    """
    columns = columns_given(node=node, group=group, members=members, size=size, weight=weight)
    content, reading = _read(path, min_size, unique, Layout(format, columns, separator, transpose, sheet))
    return _carrying(Empirical(content.histogram() if isinstance(content, Groups) else content), reading)


def read_hypergraph(
    path: object,
    *,
    min_size: int = 3,
    unique: bool = False,
    format: str | None = None,
    node: Columns = None,
    group: Columns = None,
    members: Columns = None,
    separator: str | None = None,
    size: Column | None = None,
    weight: Column | None = None,
    transpose: bool = False,
    sheet: Column | None = None,
) -> Hypergraph:
    """The groups themselves, for quenched runs. They serve as sizes too.

    Parameters
    ----------
    path, min_size, unique, format, node, group, members, separator, size, weight, transpose, sheet
        As for `read_sizes`. A source that has sizes and no members is refused.

    Returns
    -------
    Hypergraph
        Its `N` counts the nodes that lie in a kept group, and its `reading` says what was kept and dropped.

    Examples
    --------
    >>> from theory import read_hypergraph
    >>> read_hypergraph([(1, 2, 3), (3, 2, 1), (2, 3, 4, 5), (5, 6)], unique=True)
    <Hypergraph: N = 5, 2 groups of 3 to 4>
    """
    columns = columns_given(node=node, group=group, members=members, size=size, weight=weight)
    content, reading = _read(path, min_size, unique, Layout(format, columns, separator, transpose, sheet))
    if not isinstance(content, Groups):
        raise ModelError(
            f"{reading.source}: read as {reading.format}, it has sizes only and no members; use read_sizes, "
            "and random_hypergraph for groups with those sizes"
        )
    return _carrying(Hypergraph(content), reading)


def _read(source: object, min_size: int, unique: bool, layout: Layout) -> tuple[Groups | Histogram, Reading]:
    min_size, layout = integer(min_size, "min_size", 1, MAX_GROUP), layout.checked()
    for option, value in ("unique", unique), ("transpose", layout.transpose):
        if value not in (True, False):
            raise ModelError(f"{option} = {reprlib.repr(value)} is no truth value; give True or False")
    path = os.fsdecode(source) if isinstance(source, str | bytes | os.PathLike) else None
    name = f"the {type(source).__name__}" if path is None else path
    with naming(name):
        found = from_object(source, layout) if path is None else from_file(Path(path), layout)
        if layout.transpose and layout.format != "histogram":
            found = found.transposed()
        for doubt in found.doubts:
            warnings.warn(f"{name}: {doubt}", stacklevel=3)
        return keep(name, found, min_size, bool(unique))


def _carrying(law: _Law, reading: Reading) -> _Law:
    object.__setattr__(law, "reading", reading)
    return law
