"""Loads and stores in a staged formula."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.typing import NDArray

from .lanes import INT64, Index, Lanes, builder, shuffle
from .processor import LANES

#: Rows that are transposed together.
SQUARE = 8
_CACHE_LINE = 64


def aligned_empty(*shape: int, dtype: Any = np.float64) -> NDArray[Any]:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    spare = np.empty(size + _CACHE_LINE // 4, dtype)
    skip = -spare.__array_interface__["data"][0] % _CACHE_LINE // spare.itemsize
    return spare[skip : skip + size].reshape(shape)


class Memory:
    """A contiguous array, addressed by its flat index."""

    def __init__(self, context: Any, array_type: Any, code: Any) -> None:
        if array_type.layout != "C":
            raise TypeError(f"a staged formula needs contiguous arrays, not {array_type}")
        self._context = context
        self._array = context.make_array(array_type)(context, builder.get(), code)
        self._element = context.get_data_type(array_type.dtype)
        self._alignment = array_type.dtype.bitwidth // 8

    def _pointer(self, at: Index | int, count: int) -> Any:
        emit, at = builder.get(), Index.of(at)
        # NUMBA_BOUNDSCHECK overrides the context, but the trial function cannot raise.
        if self._context.enable_boundscheck and emit.function.name != "trial":
            size = self._array.nitems
            for end in (at, at + (count - 1)):
                with cgutils.if_unlikely(emit, emit.icmp_unsigned(">=", end.code, size)):
                    self._context.call_conv.return_user_exc(emit, IndexError, ("out of bounds",))
        pointer = emit.gep(self._array.data, [at.code])
        if count == 1:
            return pointer
        return emit.bitcast(pointer, ir.VectorType(self._element, count).as_pointer())

    def _load(self, at: Index | int, count: int) -> Any:
        target = self._element if count == 1 else ir.VectorType(self._element, count)
        return builder.get().load(self._pointer(at, count), align=self._alignment, typ=target)

    def _store(self, at: Index | int, vector: Any) -> None:
        emit, count = builder.get(), vector.type.count
        if self._element != ir.DoubleType():
            vector = emit.fptrunc(vector, ir.VectorType(self._element, count))
        emit.store(vector, self._pointer(at, count), align=self._alignment)

    def index(self, at: Index | int) -> Index:
        return Index(builder.get().sext(self._load(at, 1), INT64))

    def repeated(self, at: Index | int) -> Lanes:
        """One element, in every lane."""
        return Lanes.repeating(self._load(at, 1))

    def run(self, at: Index) -> Lanes:
        """``LANES`` elements from any place."""
        return Lanes(self._load(at, LANES))

    def row(self, row: Index | int) -> Lanes:
        return Lanes(self._load(Index.of(row) * LANES, LANES))

    def set_row(self, row: Index | int, lanes: Lanes) -> None:
        self.store(Index.of(row) * LANES, lanes)

    def store(self, at: Index | int, lanes: Lanes) -> None:
        self._store(at, lanes.code)

    def add_total(self, at: Index | int, lanes: Lanes) -> None:
        """Adds the sum over the lanes to one element."""
        emit, vector = builder.get(), lanes.code
        while (half := vector.type.count // 2) > 0:
            low, high = (shuffle(vector, vector, [*range(k, k + half)]) for k in (0, half))
            vector = emit.fadd(low, high)
        total = emit.fadd(self._load(at, 1), emit.extract_element(vector, INT64(0)))
        emit.store(total, self._pointer(at, 1))

    def copy_element(self, at: Index, source: Memory, source_at: Index) -> None:
        builder.get().store(source._load(source_at, 1), self._pointer(at, 1))

    def prefetch(self, at: Index, count: int, *, aligned: bool = False) -> None:
        """Into the second-level cache. A hint, harmless beyond the array's end."""
        emit, int32 = builder.get(), ir.IntType(32)
        signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
        prefetch = cgutils.get_or_insert_function(emit.module, signature, "llvm.prefetch.p0")
        for offset in [
            *range(0, count, _CACHE_LINE // self._alignment),
            *([] if aligned else [count - 1]),
        ]:
            pointer = emit.gep(self._array.data, [(at + offset).code])
            emit.call(prefetch, [emit.bitcast(pointer, cgutils.voidptr_t), *map(int32, (0, 2, 1))])

    def store_transposed(self, at: Index, stride: Index, panel: Memory, row: Index) -> None:
        """Lane k of ``SQUARE`` rows of the panel goes to ``at + k * stride`` onwards."""
        for lane in range(0, LANES, SQUARE):
            vectors = [panel._load((row + i) * LANES + lane, SQUARE) for i in range(SQUARE)]
            for k, vector in enumerate(_transposed(vectors)):
                self._store(at + stride * (lane + k), vector)


def _transposed(vectors: list[Any]) -> list[Any]:
    """Swaps the off-diagonal corners of ever larger blocks."""
    vectors = list(vectors)
    step = 1
    while step < SQUARE:
        low = [SQUARE + j - step if j & step else j for j in range(SQUARE)]
        high = [SQUARE + j if j & step else j + step for j in range(SQUARE)]
        for i in range(SQUARE):
            if not i & step:
                pair = vectors[i], vectors[i + step]
                vectors[i], vectors[i + step] = shuffle(*pair, low), shuffle(*pair, high)
        step *= 2
    return vectors
