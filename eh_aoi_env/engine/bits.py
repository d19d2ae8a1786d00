"""Finding the few set flags among many, eight at a time. A flag is a byte that is 0 or 1."""

from typing import Any

import numpy as np
from numba import int64, uint64
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from eh_aoi_env.engine.jit import inlined


@intrinsic
def count_flags(typing_context: Any, word: Any) -> Any:
    return int64(uint64), lambda context, builder, signature, args: builder.ctpop(args[0])


@inlined
def list_busy_words(words: np.ndarray, out: np.ndarray) -> int:
    """List the words that hold a flag, and count them, without a branch to mispredict."""
    count = 0
    for word in range(words.size):
        out[uint64(count)] = word
        count += words[word] != uint64(0)
    return count


@inlined
def first_flagged_cell(word_index: int, word: int) -> int:
    return word_index * 8 + (int64(trailing_zeros(word)) >> 3)


@inlined
def without_first_flag(word: int) -> int:
    return word & (word - uint64(1))
