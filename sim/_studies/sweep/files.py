"""Write a file whole or not at all, and a table as CSV that a spreadsheet opens safely."""

from __future__ import annotations

import numbers
import os
import re
import secrets
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from theory import ModelError

if TYPE_CHECKING:
    import pandas

PathLike = str | os.PathLike[str]

_FORMULA = re.compile(r"\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def write(path: Path, data: bytes, *, keep: bool = False) -> None:
    """With `keep`, a file that is already there wins."""
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if keep:
            with suppress(OSError):  # it exists, or this file system has no links
                os.link(draft, path)
        if not (keep and path.exists()):
            draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def csv_path(path: PathLike) -> Path:
    """Where a table can be written. It is checked before the work, and not after."""
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"csv = {path!r} is no path; give the name of a file")
    target = Path(path).expanduser().absolute()
    is_writable = os.access(target if target.exists() else target.parent, os.W_OK)
    if target.is_dir() or not target.parent.is_dir() or not is_writable:
        raise ModelError(
            f"the table cannot be written to {target}; give a file in a folder that exists and is writable"
        )
    return target


def csv_text(frame: pandas.DataFrame) -> str:
    """Lines end in a bare line feed, since a text stream adds the system's own carriage return."""
    texts = {name: column.map(_as_text) for name, column in frame.items() if column.dtype.kind == "O"}
    return frame.assign(**texts).to_csv(index=False, lineterminator="\n")


def write_csv(frame: pandas.DataFrame, path: Path) -> None:
    data = csv_text(frame).encode()
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        path.write_bytes(data)
    else:
        write(path.resolve(), data)


def _as_text(cell: object) -> object:
    """A spreadsheet would run a cell such as =1+1, and takes it as text after an apostrophe."""
    if cell is None or isinstance(cell, numbers.Real):
        return cell
    text = re.sub(r"\r\n?", "\n", str(cell))  # a bare carriage return is not quoted, and would begin a row
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
