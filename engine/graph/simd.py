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
WORD_BITS = 64
LANES = WORD_BITS * WORDS

_WORD_BYTES = 8
_CACHE_LINE_BYTES = 64
_WORD = ir.IntType(WORD_BITS)
_VECTOR = ir.VectorType(_WORD, WORDS)


class _RowType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Row512")


_ROW = _RowType()
register_model(_RowType)(lambda manager, row: models.PrimitiveModel(manager, row, _VECTOR))


def _operation(name: str, result: Any, arity: int, emit: Callable[..., Any]) -> Any:
    """Returns a function for kernels to call, whose machine code `emit` writes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # A matrix and an index reach `emit` as one pointer to that row.
        if isinstance(signature.args[0], types.Array):
            array = context.make_array(signature.args[0])(context, builder, values[0])
            index = context.cast(builder, values[1], signature.args[1], types.intp)
            rows = builder.bitcast(array.data, _VECTOR.as_pointer())
            values = [builder.gep(rows, [index]), *values[2:]]
        return emit(builder, *values)

    # Numba reads the number of arguments from the typer's own signature, so each arity needs one.
    typers: dict[int, Callable[..., Any]] = {
        1: lambda _, a: (result(a), lower),
        2: lambda _, a, b: (result(a, b), lower),
        3: lambda _, a, b, c: (result(a, b, c), lower),
    }
    typer = typers[arity]
    typer.__name__ = name
    return intrinsic(typer)


def _load(builder: Any, pointer: Any) -> Any:
    return builder.load(pointer, align=_WORD_BYTES)


def _store(builder: Any, pointer: Any, row: Any) -> Any:
    builder.store(row, pointer, align=_WORD_BYTES)
    return row


def _either(builder: Any, row: Any, other: Any) -> Any:
    return builder.or_(row, other)


def _without(builder: Any, row: Any, other: Any) -> Any:
    # The same bits as `row & ~other`.
    return builder.xor(builder.or_(row, other), other)


def _count(builder: Any, row: Any) -> Any:
    def call(name: str, result: Any, argument: Any) -> Any:
        function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(result, [_VECTOR]), name)
        return builder.call(function, [argument])

    ones_per_word = call("llvm.ctpop.v8i64", _VECTOR, row)
    return call("llvm.vector.reduce.add.v8i64", _WORD, ones_per_word)


# `matrix` is a C-ordered uint64 array of shape (rows, WORDS).
load = _operation("load", _ROW, 2, _load)  # load(matrix, index)
store = _operation("store", _ROW, 3, _store)  # store(matrix, index, row)
either = _operation("either", _ROW, 2, _either)  # either(row, other)
without = _operation("without", _ROW, 2, _without)  # without(row, other)
count = _operation("count", types.int64, 1, _count)  # count(row)


def matrix(rows: int) -> NDArray[np.uint64]:
    """Returns zeroed rows that each fill exactly one cache line."""
    # NumPy does not align to cache lines. One spare row leaves room to start at the next boundary.
    words = np.zeros((rows + 1) * WORDS, np.uint64)
    bytes_to_boundary = -words.ctypes.data % _CACHE_LINE_BYTES
    skip = bytes_to_boundary // _WORD_BYTES
    return words[skip : skip + rows * WORDS].reshape(rows, WORDS)


def unpacked(rows: NDArray[np.uint64]) -> NDArray[np.bool_]:
    """Returns the same rows with one flag for each lane, for use outside kernels."""
    return np.unpackbits(rows.view(np.uint8), axis=1, bitorder="little").view(np.bool_)
