"""Random numbers: one xoroshiro64* generator (Blackman and Vigna, 2021) a device and stream.

Its 32-bit arithmetic vectorises, and no draw depends on which other networks share the batch.
Numba widens integers to 64 bits; the casts keep them narrow.
"""

import numpy as np
from numba import int32, uint32

from eh_aoi_env.engine.jit import inlined

CERTAIN = 1 << 30  # an event of probability p happens when a draw is below p × CERTAIN


def chances(probabilities: np.ndarray) -> np.ndarray:
    return np.rint(probabilities * CERTAIN).astype(np.int32)


@inlined
def draw(cells: np.ndarray, stream: int, cell: int) -> int:
    """A uniform integer below CERTAIN."""
    first = uint32(cells[stream, cell])
    mixed = uint32(uint32(cells[stream + 1, cell]) ^ first)
    cells[stream, cell] = int32(uint32(uint32(first << 26) | (first >> 6)) ^ mixed ^ (mixed << 9))
    cells[stream + 1, cell] = int32(uint32(mixed << 13) | (mixed >> 19))
    return int32(uint32(first * uint32(0x9E3779BB)) >> 2)


@inlined
def uniform(cells: np.ndarray, stream: int, cell: int) -> float:
    """A uniform float strictly between 0 and 1."""
    return (draw(cells, stream, cell) + 0.5) / CERTAIN
