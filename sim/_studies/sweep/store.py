"""The folder in which a sweep keeps its finished work. docs/sweeps.md specifies the format.

Every file appears whole or not at all, and its name decides its content. So there are no locks: two sweeps can only
write the same numbers twice. A file that cannot be read counts as missing.
"""

import io
import json
import os
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from theory import ModelError

from .files import PathLike, write
from .identity import digest
from .point import Block

VERSION = 1
HEADER, ABOUT = "hypermajority-sweep.json", "point.json"

Document = dict[str, Any]
"""The content of a JSON file."""


class Store:
    def __init__(self, path: PathLike) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise ModelError(f"store = {path!r} is no path; give the name of a folder")
        self.path = Path(path).expanduser().absolute()
        if self.path.exists() and not self.path.is_dir():
            raise ModelError(f"the store {self.path} is a file, but a store is a folder; give another name")
        self.header = self._read(self.path / HEADER, "seed")

    def adopt(self, seed: int) -> int:
        """The seed of a sweep that names none. A new store takes this one, unless another sweep is quicker."""
        if self.header is None:
            used = [about["identity"]["seed"] for _, about in self.points()]  # if only the header was lost
            seed = next((known for known in used if known is not None), seed) if seed not in used else seed
            try:
                self._create(seed)
            except OSError as error:
                raise ModelError(
                    f"the store {self.path} cannot be created ({error.strerror or error}), so nothing was computed; "
                    "make room on that disk, give another folder, or leave the store out"
                ) from None
        return seed if self.header is None else self.header["seed"]

    def _create(self, seed: int) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        text, path = _json({"version": VERSION, "seed": seed}), self.path / HEADER
        write(path, text, keep=True)
        self.header = self._read(path, "seed")
        if self.header is None:  # a damaged one was there
            write(path, text)

    def folder(self, about: Document) -> Path:
        return self.path / "points" / digest(about["identity"])[:32] / about["code"]

    def points(self) -> Iterator[tuple[Path, Document]]:
        """The folder and the description of every point."""
        for path in sorted(self.path.glob(f"points/*/*/{ABOUT}")):
            if about := self._read(path, "identity", "columns", "code", "package"):
                yield path.parent, about

    def describe(self, about: Document) -> None:
        folder = self.folder(about)
        if self._read(folder / ABOUT, *about) is None:
            folder.mkdir(parents=True, exist_ok=True)
            write(folder / ABOUT, _json({"version": VERSION, **about}))

    def save(self, about: Document, block: Block) -> None:
        self.describe(about)
        data = io.BytesIO()
        arrays: Document = {"outcomes": block.outcomes, **block.columns}
        with _ctrl_c_held():
            np.savez_compressed(data, **arrays)
        write(self.folder(about) / f"{block.first}-{block.end}.npz", data.getvalue())

    def _read(self, path: Path, *keys: str) -> Document | None:
        try:
            content = json.loads(path.read_bytes())
        except (FileNotFoundError, NotADirectoryError, ValueError):
            return None
        if not isinstance(content, dict) or "version" not in content:
            return None
        if content["version"] != VERSION:
            raise ModelError(
                f"the store {self.path} has format version {content['version']}, and this hypermajority reads "
                f"version {VERSION}; upgrade hypermajority, or give another store"
            )
        return content if all(key in content for key in keys) else None


def blocks(folder: Path) -> Iterator[Block]:
    """The sound blocks of a point. They may overlap, and leave gaps."""
    for path in folder.glob("*.npz"):
        if (name := re.fullmatch(r"(\d+)-(\d+)", path.stem)) and (block := _block(path, *map(int, name.groups()))):
            yield block


def _block(path: Path, first: int, end: int) -> Block | None:
    try:
        with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as arrays:
            if arrays.zip is not None and arrays.zip.testzip() is None:
                outcomes = arrays["outcomes"].astype(np.float64, casting="equiv")
                columns = {name: arrays[name] for name in arrays.files if name != "outcomes"}
                return Block(first, outcomes, columns) if len(outcomes) == end - first else None
    except Exception:  # damage surfaces as many kinds of error, from zipfile, zlib and numpy
        return None
    return None


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A zip file that is interrupted fails to clean up, and reports that as an error of its own."""
    handler, presses = signal.getsignal(signal.SIGINT), []
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    signal.signal(signal.SIGINT, lambda *press: presses.append(press))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if presses:
            handler(*presses[0])


def _json(content: Document) -> bytes:
    return json.dumps(content, indent=1, default=str).encode() + b"\n"
