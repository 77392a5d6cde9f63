"""The processor's hint to fetch memory without waiting for it, which numba does not offer."""

from collections.abc import Callable

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic


def _typed(_: object, array: types.Array, index: types.Integer) -> tuple[Signature, Callable[..., None]]:
    return types.void(array, index), _emit


def _emit(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: list[ir.Value]) -> None:
    pointer, integer = ir.IntType(8).as_pointer(), ir.IntType(32)
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
    kind = ir.FunctionType(ir.VoidType(), [pointer, integer, integer, integer])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
    builder.call(hint, [address, integer(0), integer(3), integer(1)])  # to read, into every cache, as data


prefetch: Callable[[np.ndarray, int], None] = intrinsic(_typed)  # type: ignore[assignment]
"""`prefetch(array, index)`, in a kernel. Where the processor has no such hint, it does nothing."""
