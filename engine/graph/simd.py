"""Rows of 512 bits as one machine vector, for use inside kernels.

Numba unrolls a loop over eight words into scalar code. Naming the vector type makes LLVM emit the widest
instructions that the processor has (AVX-512, AVX2, SSE or NEON).
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

WORDS = 8
LANES = 64 * WORDS

_VECTOR = ir.VectorType(ir.IntType(64), WORDS)


class _RowType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Row512")


_ROW = _RowType()
register_model(_RowType)(lambda manager, row: models.PrimitiveModel(manager, row, _VECTOR))


def _operation(name: str, result: Any, arity: int, emit: Callable[..., Any]) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if isinstance(signature.args[0], types.Array):
            data = context.make_array(signature.args[0])(context, builder, values[0]).data
            index = context.cast(builder, values[1], signature.args[1], types.intp)
            values = [builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [index]), *values[2:]]
        return emit(builder, *values)

    typers: list[Callable[..., Any]] = [
        lambda _, a: (result(a), lower),
        lambda _, a, b: (result(a, b), lower),
        lambda _, a, b, c: (result(a, b, c), lower),
    ]
    typers[arity - 1].__name__ = name
    return intrinsic(typers[arity - 1])


def _store(builder: Any, pointer: Any, row: Any) -> Any:
    builder.store(row, pointer, align=8)
    return row


def _count(builder: Any, row: Any) -> Any:
    def call(name: str, result: Any, argument: Any) -> Any:
        function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(result, [_VECTOR]), name)
        return builder.call(function, [argument])

    return call("llvm.vector.reduce.add.v8i64", ir.IntType(64), call("llvm.ctpop.v8i64", _VECTOR, row))


# `matrix` is a C-ordered uint64 array of shape (rows, WORDS).
load = _operation("load", _ROW, 2, lambda builder, pointer: builder.load(pointer, align=8))  # load(matrix, index)
store = _operation("store", _ROW, 3, _store)  # store(matrix, index, row)
either = _operation("either", _ROW, 2, lambda builder, a, b: builder.or_(a, b))
without = _operation("without", _ROW, 2, lambda builder, a, b: builder.xor(builder.or_(a, b), b))
count = _operation("count", types.int64, 1, _count)


def matrix(rows: int) -> NDArray[np.uint64]:
    """Zeroed rows that each fill exactly one cache line."""
    words = np.zeros((rows + 1) * WORDS, np.uint64)
    skip = -words.ctypes.data % 64 // 8
    return words[skip : skip + rows * WORDS].reshape(rows, WORDS)
