"""From a path or an object to the reader of its format."""

import json
import reprlib
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from theory._base.errors import ModelError
from theory._parts.groups import from_lists
from theory._parts.hypergraph import Hypergraph

from ._benson import is_benson, read_benson
from ._file import Unreadable, load, option, text_of
from ._hmetis import read_hmetis
from ._json import looks_like_json, read_json
from ._layout import TABLES, Layout
from ._lines import Lines, lines_of
from ._matrix import read_matrix, read_matrix_market
from ._objects import frame_lines, is_workbook, sheets_of
from ._reading import Found
from ._text import read_table

_ENDINGS = {".json": "json", ".hif": "json", ".hgr": "hmetis", ".hmetis": "hmetis"}


def from_file(path: Path, layout: Layout) -> Found:
    data, source = load(path), json.dumps(str(path), ensure_ascii=False)
    if is_workbook(data) and layout.format in (None, *TABLES):
        return _from_workbook(sheets_of(data), layout, source)
    if layout.sheet is not None:
        raise Unreadable("this is no workbook, so it has no sheets; leave out sheet=")
    text = text_of(data)
    del data
    format = _format_of(path, text, layout.format)
    if format in (None, *TABLES):
        return read_table(lines_of(text), layout, source)
    if layout.columns or layout.separator:
        raise Unreadable(f"read as {format}, it has no columns; leave out the options that name them")
    if format == "benson":
        return read_benson(path, text)
    if format == "mtx":
        return read_matrix_market(text)
    return read_hmetis(lines_of(text)) if format == "hmetis" else read_json(text, layout.format)


def _from_workbook(sheets: dict[str, Lines], layout: Layout, source: str) -> Found:
    """The sheet that was chosen, or else the first that can be read."""
    filled = [name for name, lines in sheets.items() if len(lines)]
    choice = f"give sheet= (--sheet) one of {', '.join(map(repr, filled))}"
    if layout.sheet is None:
        names = filled or list(sheets)
    else:
        named = [name for name in sheets if name.casefold() == str(layout.sheet).casefold()]
        placed = [name for position, name in enumerate(sheets) if str(position) == str(layout.sheet)]
        names = (named + placed if isinstance(layout.sheet, str) else placed + named)[:1]
    errors = []
    for name in names:
        try:
            found = read_table(sheets[name], layout, source)
        except Unreadable as error:
            others = f" For another sheet, {choice}" * (len(names) > 1)
            errors.append(Unreadable(f"{error}{others}", f"sheet {name!r}{error.place}"))
        else:
            doubts = (f"only its sheet {name!r} was read; {choice}",) * (len(names) > 1)
            return found._replace(notes=(f"sheet {name!r}", *found.notes), doubts=found.doubts + doubts)
    raise errors[0] if errors else Unreadable(f"it has no sheet {layout.sheet!r}; {choice}")


def _format_of(path: Path, text: str, given: str | None) -> str | None:
    """A format other than a table shows in the first line or in the name."""
    if looks_like_json(text) and given != "benson":
        return "json"
    if text[:100].lstrip().lower().startswith("%%matrixmarket"):
        return "mtx"
    if given or not (text.strip() or is_benson(path, text)):
        return given
    return "benson" if is_benson(path, text) else _ENDINGS.get(Path(path.name.lower().removesuffix(".gz")).suffix)


def from_object(source: object, layout: Layout) -> Found:
    if layout.sheet is not None or layout.format not in (None, "xgi", *TABLES):
        raise Unreadable("sheets, and formats other than tables, are for files; leave that option out")
    has_options = layout.format not in (None, "groups", "xgi") or bool(layout.columns)
    if _is_instance(source, "scipy.sparse", "sparray", "spmatrix"):
        if layout.format not in (None, "incidence") or layout.columns:
            raise Unreadable("a sparse matrix is read as an incidence matrix; give no option but transpose=")
        return read_matrix(source)  # type: ignore[arg-type]
    if isinstance(source, np.ndarray) and source.ndim == 2:
        return _from_array(np.asarray(source), layout)
    if _is_instance(source, "pandas", "DataFrame"):
        return _from_table(source, layout)
    if isinstance(source, Hypergraph):
        found = Found("groups", source._rows)
    elif callable(members := getattr(getattr(source, "edges", None), "members", None)):
        found = Found("xgi", from_lists(members(), getattr(source, "nodes", ())))
    elif not isinstance(source, Iterable):
        raise ModelError(f"{reprlib.repr(source)} cannot be read; give a path, a table or a list of groups")
    elif has_options and hasattr(source, "items") and layout.format == "histogram":
        return _from_table(list(source.items()), layout)
    elif has_options and not isinstance(source, Mapping):
        return _from_table(source, layout)
    else:
        groups = from_lists(source)
        doubt = f"its only nodes are 0 and 1; if it is a matrix, give {option('incidence')}"
        found = Found("groups", groups, doubts=(doubt,) * (groups.labels == (0, 1) and not layout.format))
    if has_options:
        raise Unreadable("it holds groups, and no table; leave out the format and the columns")
    return found


def _from_array(array: np.ndarray, layout: Layout) -> Found:
    if layout.format == "incidence" and array.dtype.kind in "biuf" and not layout.columns:
        return read_matrix(array.astype(float) if array.dtype == np.float16 else array)
    if array.shape[1] > 2 or layout.format or not array.size:
        return _from_table(array, layout)
    doubt = f"each row was read as a group; give {option('groups')} to keep it so, or else the table's format"
    return _from_table(array, replace(layout, format="groups"))._replace(doubts=(doubt,))


def _from_table(rows: object, layout: Layout) -> Found:
    import pandas as pd

    try:
        frame = pd.DataFrame(rows)
    except (TypeError, ValueError) as error:
        raise Unreadable(f"it is no table ({error}); give rows, or a DataFrame") from None
    if not frame.size:
        raise Unreadable("it has no usable group, since it is empty")
    return read_table(frame_lines(frame, is_matrix=layout.format == "incidence"), layout, "table")


def _is_instance(source: object, module: str, *classes: str) -> bool:
    """Without importing a heavy library: an object of its classes shows that it is loaded."""
    return module in sys.modules and isinstance(source, tuple(getattr(sys.modules[module], name) for name in classes))
