"""The compiled loops. They take arrays and scalars, validate nothing, and allocate nothing.

A kernel is a pair of functions, `start` and `advance`, around which `loop` builds the loop over runs and times.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from theory._question import kernel

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))

_LEAN = {"_nrt": False, "no_cfunc_wrapper": True}
"""Without numba's runtime, passing an array counts no references; and each wrapper takes time to compile."""

_INNER: dict[str, Any] = {"error_model": "numpy", "forceinline": True, "no_cpython_wrapper": True, **_LEAN}


def entry(function: Function) -> Function:
    """A function that Python calls. Its name in the cache changes with any file here, since its callees may."""
    function.__qualname__ += f"_{_SOURCES:08x}"
    return kernel(function, **_LEAN)


def inner(function: Function) -> Function:
    """A function that only compiled code calls."""
    return cast(Function, numba.njit(**_INNER)(function))


def outlying(function: Function) -> Function:
    """An inner function that is long, and so is compiled once and not into each of its callers."""
    options: dict[str, Any] = _INNER | {"forceinline": False}
    return cast(Function, numba.njit(**options)(function))


def part(function: Function) -> Function:
    """A kernel's `start` or `advance`. It stays a plain function, which the cache of a loop can know by its name."""
    return register_jitable(**_INNER)(function)
