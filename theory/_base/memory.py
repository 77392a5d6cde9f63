"""The memory that this process may still use, and the refusal of work that does not fit in it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

import psutil

from .errors import ModelError

_SHARE = 0.8
"""One request may take this much of what is free. The rest is for its temporaries, and for showing the result."""

_SMALL = 2**24
"""Fewer bytes than this are taken without a look at the limits, which would cost more than the work."""

_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")

_ceiling: ContextVar[float] = ContextVar("ceiling", default=math.inf)


@contextmanager
def memory_limit(most: float | None) -> Iterator[None]:
    """Within the block, on this thread, hold the whole process to `most` bytes, as a Dask worker's nanny does."""
    token = _ceiling.set(min(most or math.inf, _ceiling.get()))
    try:
        yield
    finally:
        _ceiling.reset(token)


def usable_memory() -> float:
    """The bytes that one request may still take, under the tightest limit that holds for this process."""
    held = psutil.Process().memory_info()
    rooms = [psutil.virtual_memory().available, _ceiling.get() - held.rss, *_cgroup_rooms()]
    for name, used in (("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")):
        if hasattr(psutil, name):  # not on Windows or macOS, which enforce no such limit
            limit, _ = psutil.Process().rlimit(getattr(psutil, name))
            rooms.append(math.inf if limit == psutil.RLIM_INFINITY else limit - getattr(held, used))
    return _SHARE * max(min(rooms), 0)


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Raise unless `needed` more bytes fit."""
    if needed > _SMALL and needed > (usable := usable_memory()):
        raise ModelError(f"{what} needs {_amount(needed)} of memory, and {_amount(usable)} can be used; {remedy}")


@contextmanager
def refusing_memory_error(what: str, remedy: str) -> Iterator[None]:
    """Turn a MemoryError into a ModelError that gives the reason."""
    try:
        yield
    except MemoryError as error:
        detail = f" ({error})" if str(error) else ""
        raise ModelError(f"{what} ran out of memory{detail}; {remedy}") from None


def _cgroup_rooms() -> Iterator[int]:
    """What is left under each limit of a container or a batch job: in our control group, and in those above it."""
    for folder, limit, usage, cache in _cgroups():
        with suppress(OSError, ValueError):  # no such group here, or the limit "max"
            room = int((folder / limit).read_text()) - int((folder / usage).read_text())
            statistics = dict(line.split() for line in _lines(folder / "memory.stat"))
            yield room + sum(int(statistics.get(cache + kind, 0)) for kind in ("inactive_file", "active_file"))


def _cgroups() -> Iterator[tuple[Path, str, str, str]]:
    """Each group's folder, its files of limit and usage, and the prefix under which it counts cached files."""
    for line in _lines(_MEMBERSHIP):
        _, controllers, path = line.split(":", 2)
        own = Path(path.lstrip("/"))
        for group in (own, *own.parents):  # a container sees its own group as the root
            if not controllers:
                yield _CGROUPS / group, "memory.max", "memory.current", ""
            elif "memory" in controllers.split(","):
                yield _CGROUPS / "memory" / group, "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text().splitlines()
    except OSError:
        return []


def _amount(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"
