"""Compile numba kernels the same way everywhere."""

from collections.abc import Callable
from typing import Any


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """A serial kernel that releases the GIL, cached on disk where some directory is writable.

    The cache notices edits only to the kernel's own file, so keep a kernel and its callees together.
    """
    import numba  # the closed forms never pay for it

    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)
