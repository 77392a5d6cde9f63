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
_FOREIGN = {
    "an archive; unpack it": rb"PK\x03\x04(?!.{26}mimetype)|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]",
    "an OpenDocument file; save it as .xlsx or CSV": rb"PK\x03\x04",
    "an old Excel workbook (.xls); save it as .xlsx or CSV": rb"\xd0\xcf\x11\xe0",
    "Parquet; give pandas.read_parquet(path)": rb"PAR1[\0-\x1f]",
    "Stata's format; give pandas.read_stata(path)": rb"<stata_dta>",
    "SPSS's format; give pandas.read_spss(path)": rb"\$FL[23]@",
    "NumPy's format; give numpy.load(path)": rb"\x93NUMPY",
    "MATLAB's format; give a matrix out of scipy.io.loadmat(path)": rb"MATLAB \d\.\d MAT",
    "HDF5; load it, and give the table": rb"\x89HDF",
    "R's format; save it as CSV": rb"RD[XA]\d\n|X\n\0\0",
    "a pickle, which can run code; load it yourself if you trust it": rb"\x80[\x02-\x05]",
}
_FOREIGN_TEXT = {
    "Pajek": r"(?im)^\W*\*(?:vertices\W+\d|network\b|edges\W*$|arcs\W*$)",
    "GraphML": r"<graphml\b",
    "GEXF": r"<gexf\b",
    "GML": r"(?m)^graph\s*\[",
    "Graphviz's DOT": r"(?m)^(?:strict )?(?:di)?graph\b.*\{",
    "UCINET's DL": r"(?i)\A\s*dl\b[\s,]*n[rc]?\s*=",
    "BibTeX": r"(?im)^@(?:article|book|inproceedings|misc)\s*\{",
    "HTML or XML": r"(?i)\A\s*<(?:\?xml|!doctype|html)",
    "a pointer of Git LFS": r"\Aversion https://git-lfs",
}
_CP1252 = {0xDC00 + code: bytes([code]).decode("cp1252", "ignore") or "\0" for code in range(128, 256)}
_CONTROLS = [chr(code) for code in range(32) if chr(code) not in "\t\n\v\f\r"]


class Unreadable(Exception):
    """What is wrong with a file, and where: a line number, or words. `naming` adds the file."""

    def __init__(self, message: str, place: int | str | None = None) -> None:
        super().__init__(message)
        self.place = "" if place is None else f", {place}" if isinstance(place, str) else f", line {place}"


class Ambiguous(Unreadable):
    """A table that some option might read. `read_table` adds its columns, and calls that would work."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        raise ModelError(f"{source}{error.place}: {error}") from None
    except MemoryError:
        raise ModelError(f"{source}: there is too little memory to read it; give a histogram, or a part") from None


def option(format: str) -> str:
    """How to ask for a format, in Python and on the command line."""
    return f'format="{format}" (--format {format})'


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def load(path: Path) -> bytes:
    """The content of a plain or gzipped file."""
    try:
        with path.expanduser().open("rb") as file:
            return bytes(_unpacked(file))
    except (OSError, ValueError, RuntimeError) as error:
        if os.path.isdir(path):
            raise Unreadable("this is a folder; give a file inside it") from None
        reason = "there is no such file" if isinstance(error, FileNotFoundError) else f"it cannot be opened ({error})"
        raise Unreadable(f"{reason}; check the path") from None


def text_of(data: bytes) -> str:
    r"""The text, with \n for every line end. A format that is not read is refused by its name."""
    for message, pattern in _FOREIGN.items():
        if re.match(pattern, data, re.DOTALL):
            raise Unreadable(f"this is {message}")
    text = _unified(_decoded(data)).replace("\ufeff", "").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    if found := [position for control in _CONTROLS if (position := text.find(control)) >= 0]:
        message = f"{text[min(found)]!r} is not text, so the file is binary or damaged; save it again as text"
        raise Unreadable(message, line_at(text, min(found)))
    for name, mark in _FOREIGN_TEXT.items():
        if re.search(mark, text[:2000]):
            raise Unreadable(f"this is {name}, which is not read; save the groups as a table of node and group")
    return text


def _unpacked(file: BufferedReader) -> bytearray:
    is_packed = file.peek(2).startswith(b"\x1f\x8b")
    stream, data = gzip.GzipFile(fileobj=file) if is_packed else file, bytearray()
    if not is_packed and file.seekable():
        check_expansion(file.seek(0, 2), MAX_BYTES)
        file.seek(0)
    try:
        while block := stream.read1(2**20):
            data += block
            check_expansion(len(data), file.tell() if file.seekable() else MAX_BYTES)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        message = f"the gzip data are truncated or damaged ({error}); fetch the file again"
        raise Unreadable(message, f"after {len(data)} unpacked bytes") from None
    return data


def check_expansion(size: int, packed: int) -> None:
    if size > MAX_BYTES:
        raise Unreadable(f"it is larger than the limit of {MAX_BYTES >> 20} MiB unpacked; give a histogram, or a part")
    if size > max(ANY_EXPANSION_BYTES, MAX_EXPANSION * packed):
        raise Unreadable(
            f"it unpacks to over {MAX_EXPANSION} times its size, which is the limit past "
            f"{ANY_EXPANSION_BYTES >> 20} MiB; if it really holds data, unpack it first"
        )


def _decoded(data: bytes) -> str:
    """Without a mark, bytes that are not UTF-8 are cp1252. So a name stays one node where such files were joined."""
    marked = _marked_encoding(data)
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        before = _unified(data[: error.start].decode(error.encoding, "replace"))
        is_cut = error.reason == "unexpected end of data" and not before.isascii()
    if is_cut or marked not in (None, "utf-8"):
        message = f"this is not {marked or 'utf-8'}, so the file is truncated or damaged; save it again as UTF-8"
        raise Unreadable(message, line_at(before, len(before)))
    return data.decode("utf-8", "surrogateescape").translate(_CP1252)


def _marked_encoding(data: bytes) -> str | None:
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
