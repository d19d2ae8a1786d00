"""Processor instructions on 64-bit words, each with a plain form and a compiled one."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, overload


def lowest_bit(word: Any) -> int:
    """The position of the lowest 1 in a word that has one."""
    return (int(word) & -int(word)).bit_length() - 1


@intrinsic
def _count_trailing_zeros(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return numba.int64(numba.uint64), emit


@overload(lowest_bit, strict=False)
def _lowest_bit(word: Any) -> Any:
    return lambda word: _count_trailing_zeros(word)


def count_bits(word: Any) -> int:
    return int(word).bit_count()


@intrinsic
def _count_ones(typing_context: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda context, builder, _, words: builder.ctpop(words[0])


@overload(count_bits, strict=False)
def _count_bits(word: Any) -> Any:
    return lambda word: _count_ones(word)


def wide_product(first: Any, second: Any) -> tuple[Any, Any]:
    """The high and the low word of a 128-bit product."""
    high, low = divmod(int(first) * int(second), 2**64)
    return np.uint64(high), np.uint64(low)


@intrinsic
def _multiply_wide(typing_context: Any, first: Any, second: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(word, wide) for word in words))
        halves = (builder.lshr(product, wide(64)), product)
        narrow = [builder.trunc(half, words[0].type) for half in halves]
        return context.make_tuple(builder, signature.return_type, narrow)

    return numba.types.UniTuple(numba.uint64, 2)(numba.uint64, numba.uint64), emit


@overload(wide_product, strict=False)
def _wide_product(first: Any, second: Any) -> Any:
    return lambda first, second: _multiply_wide(first, second)
