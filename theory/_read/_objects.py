"""Workbooks, data frames and arrays, as the lines that the same table has in a CSV file."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ._file import Unreadable, check_expansion
from ._lines import Lines, lines_of

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.worksheet.worksheet import Worksheet
    from pandas import DataFrame


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def sheets_of(data: bytes) -> dict[str, Lines]:
    return {page.title: _sheet_lines(page) for page in _opened(data).worksheets}


def _sheet_lines(page: Worksheet) -> Lines:
    rows = [list(row) for row in page.values]
    for merged in page.merged_cells.ranges:  # a cell that spans several rows holds for each
        for row in rows[merged.min_row : merged.max_row]:
            row[merged.min_col - 1] = rows[merged.min_row - 1][merged.min_col - 1]
    used = [column for column, cells in enumerate(zip(*rows, strict=True)) if any(one is not None for one in cells)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_cell(row[column]) for column in used] for row in rows)
    return replace(lines_of(text.getvalue()), declared="," if len(used) > 1 else None)


def _opened(data: bytes) -> Workbook:
    import openpyxl

    try:
        check_expansion(sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()), len(data))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            return openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    except (Unreadable, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise Unreadable(f"the workbook is truncated or damaged ({error}); save it again") from None


def frame_lines(frame: DataFrame, *, is_matrix: bool) -> Lines:
    """The labels that pandas made up, 0, 1, 2, ..., are left out, except around a matrix that has no others."""
    has_names = list(frame.columns) != list(range(frame.shape[1]))
    has_header = has_names or is_matrix
    has_index = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    has_index |= is_matrix and not (has_names and list(frame.index) == list(range(len(frame))))
    names = [re.sub(r"^Unnamed: \d+$", "", str(_cell(name))) for name in frame.columns]
    frame = frame.set_axis(range(len(names)), axis=1)
    for column in frame.columns[[dtype.kind == "O" for dtype in frame.dtypes]]:
        frame[column] = frame[column].astype(object).map(_cell, na_action="ignore")
    text = frame.to_csv(header=has_header and names, index=has_index, lineterminator="\n")
    lines = lines_of(text, has_comments=False)
    return replace(lines, declared="," if len(names) + has_index > 1 else None, has_header=has_header)


def _cell(value: object) -> object:
    """Text on one line. A collection becomes a list of quoted names."""
    if isinstance(value, str):
        return " ".join(value.split())
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return repr([item.item() if isinstance(item, np.generic) else item for item in value])
    return value
