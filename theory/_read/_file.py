"""From a path to its text, and errors that name the file and the line."""

import codecs
import gzip
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

from theory._base.errors import ModelError

MAX_BYTES = 2**31
"""The largest file, once unpacked."""

MAX_EXPANSION, ANY_EXPANSION_BYTES = 200, 2**26
"""Past 64 MiB, a gzipped file may unpack to 200 times its size. Real data reach a factor of about 30."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTAINERS = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]", re.DOTALL)
_CONTROLS = [chr(code) for code in range(32) if chr(code) not in "\t\n\v\f\r"]


class Unreadable(Exception):
    """What is wrong with a file, and where: a line number, or words. `naming` adds the file."""

    def __init__(self, message: str, place: int | str | None = None) -> None:
        super().__init__(message)
        self.place = "" if place is None else f", {place}" if isinstance(place, str) else f", line {place}"


@contextmanager
def naming(source: object) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        raise ModelError(f"{source}{error.place}: {error}") from None


def option(format: str) -> str:
    """How to ask for a format, in Python and on the command line."""
    return f'format="{format}" (--format {format})'


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def load(path: Path) -> str:
    r"""The text of a plain or gzipped file, with \n for every line end."""
    try:
        with path.expanduser().open("rb") as file:
            data = _unpacked(file)
    except (OSError, ValueError, RuntimeError) as error:
        if os.path.isdir(path):
            raise Unreadable("this is a folder; give a file inside it") from None
        reason = "there is no such file" if isinstance(error, FileNotFoundError) else f"it cannot be opened ({error})"
        raise Unreadable(f"{reason}; check the path") from None
    if _CONTAINERS.match(data):
        raise Unreadable("this is an archive or a workbook; unpack it, or save the sheet as CSV")
    text = _unified(_decoded(data)).replace("\ufeff", "").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    if found := [position for control in _CONTROLS if (position := text.find(control)) >= 0]:
        message = f"{text[min(found)]!r} is not text, so the file is binary or damaged; save it again as text"
        raise Unreadable(message, line_at(text, min(found)))
    return text


def _unpacked(file: BufferedReader) -> bytearray:
    is_packed = file.peek(2).startswith(b"\x1f\x8b")
    stream, data = gzip.GzipFile(fileobj=file) if is_packed else file, bytearray()
    if not is_packed and file.seekable():
        _check_size(file.seek(0, 2))
        file.seek(0)
    try:
        while block := stream.read1(2**20):
            data += block
            _check_size(len(data))
            if file.seekable() and len(data) > max(ANY_EXPANSION_BYTES, MAX_EXPANSION * file.tell()):
                raise Unreadable(
                    f"it unpacks to over {MAX_EXPANSION} times its size, which is the limit past "
                    f"{ANY_EXPANSION_BYTES >> 20} MiB; if it really holds data, unpack it first"
                )
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        message = f"the gzip data are truncated or damaged ({error}); fetch the file again"
        raise Unreadable(message, f"after {len(data)} unpacked bytes") from None
    return data


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise Unreadable(f"it is larger than the limit of {MAX_BYTES >> 20} MiB unpacked; give a histogram, or a part")


def _decoded(data: bytearray) -> str:
    marked = _marked_encoding(data)
    encoding = marked or "utf-8"
    while True:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            before = _unified(data[: error.start].decode(encoding, "replace"))
        if marked or encoding == "cp1252" or not before.isascii():  # what began as UTF-8 is not cp1252
            message = f"this is not {encoding}, so the file is truncated, damaged or binary; save it again as UTF-8"
            raise Unreadable(message, line_at(before, len(before)))
        encoding = "cp1252"


def _marked_encoding(data: bytearray) -> str | None:
    """The encoding that a byte-order mark shows, or the zero in every other byte of UTF-16."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    for high, low, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return encoding
    return None


def _unified(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u2028", "\n").replace("\x85", "\n")
