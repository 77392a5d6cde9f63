"""The compiled loops. They take arrays and scalars, validate nothing, and allocate nothing."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from theory._question import kernel

_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))

_LEAN = {"_nrt": False, "no_cfunc_wrapper": True}
"""Without numba's runtime, passing an array counts no references; and each wrapper takes time to compile."""


def entry(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls. Its name in the cache changes with any file here, since its callees may."""
    function.__qualname__ += f"_{_SOURCES:08x}"
    return kernel(function, **_LEAN)


def inner(function: Callable[..., Any]) -> Any:
    """A kernel that only kernels call."""
    options: dict[str, Any] = {"error_model": "numpy", "forceinline": True, "no_cpython_wrapper": True, **_LEAN}
    return numba.njit(**options)(function)
