"""Sums of products in a processor's vector lanes, with a plain form and a compiled one."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, overload

LANES = 8


def weigh(weights: np.ndarray, inputs: np.ndarray, out: np.ndarray, first: int) -> None:
    """LANES values of an affine map, from `out[first]` on. Each sum runs in the inputs' order.

    `weights` has a row of `len(out)` for the biases, and then one for each input.
    """
    rows = weights[: (len(inputs) + 1) * len(out)].reshape(-1, len(out))[:, first : first + LANES]
    out[first : first + LANES] = rows[0]
    for value, row in zip(inputs, rows[1:], strict=True):
        out[first : first + LANES] += value * row


@intrinsic
def _weigh_lanes(
    typing_context: Any, weights: Any, inputs: Any, out: Any, count: Any, width: Any
) -> Any:
    """Numba keeps such sums in memory, which takes several times as long as in a register."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        weights, inputs, out, count, width = arguments
        vector, whole = ir.VectorType(ir.FloatType(), LANES), count.type

        def load(address: Any, kind: Any) -> Any:
            return builder.load(builder.inttoptr(address, kind.as_pointer()), align=4)

        biases, before = load(weights, vector), builder.block
        loop, after = builder.append_basic_block(), builder.append_basic_block()
        builder.branch(loop)
        builder.position_at_end(loop)
        index, total = builder.phi(whole), builder.phi(vector)
        following, lanes = builder.add(index, whole(1)), ir.VectorType(ir.IntType(32), LANES)
        value = load(builder.add(inputs, builder.mul(index, whole(4))), ir.FloatType())
        alone = builder.insert_element(vector(None), value, ir.IntType(32)(0))
        row = builder.add(weights, builder.mul(following, builder.mul(width, whole(4))))
        product = builder.fmul(builder.shuffle_vector(alone, alone, lanes(None)), load(row, vector))
        grown = builder.fadd(total, product)
        for phi, start, later in ((index, whole(0), following), (total, biases, grown)):
            phi.add_incoming(start, before)
            phi.add_incoming(later, loop)
        builder.cbranch(builder.icmp_signed("<", following, count), loop, after)
        builder.position_at_end(after)
        builder.store(grown, builder.inttoptr(out, vector.as_pointer()), align=4)

    return numba.void(*[numba.int64] * 5), emit


@overload(weigh, strict=False)
def _weigh(weights: Any, inputs: Any, out: Any, first: Any) -> Any:
    return lambda weights, inputs, out, first: _weigh_lanes(
        np.int64(weights.ctypes.data) + 4 * first,
        np.int64(inputs.ctypes.data),
        np.int64(out.ctypes.data) + 4 * first,
        len(inputs),
        len(out),
    )
