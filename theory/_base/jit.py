"""Compile numba kernels the same way everywhere."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

Compiled = Any
"""A numba dispatcher, whose arguments are numba's types and not Python's."""


def kernel(function: Callable[..., Any], **options: Any) -> Compiled:
    """A serial kernel that releases the GIL. It is cached on disk where some directory is writable and has room.

    The cache notices edits only to the kernel's own file, so keep a kernel and its callees together.
    """
    import numba  # the closed forms never pay for it

    compiled: Compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError, AttributeError):  # nowhere to write, or numba is switched off
        compiled.enable_caching()
        cache = compiled._cache
        cache._guard_against_spurious_io_errors = partial(_doing_without, cache._cache_file._index_path)
    return compiled


@contextmanager
def _doing_without(index: str) -> Iterator[None]:
    """Go on without the cache if it cannot be read or written, as when the disk is full."""
    try:
        yield
    except OSError:
        with suppress(OSError):
            os.remove(index)  # it is written first, and may now name a file that holds an older kernel
