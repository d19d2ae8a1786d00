"""Finding the few set flags among many, eight at a time. A flag is a byte that is 0 or 1."""

from typing import Any

from numba import int64, uint64
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from eh_aoi_env.engine.jit import inlined


@intrinsic
def count_flags(typing_context: Any, word: Any) -> Any:
    return int64(uint64), lambda context, builder, signature, args: builder.ctpop(args[0])


@inlined
def first_flagged_cell(word_index: int, word: int) -> int:
    return word_index * 8 + (int64(trailing_zeros(word)) >> 3)


@inlined
def without_first_flag(word: int) -> int:
    return word & (word - uint64(1))
