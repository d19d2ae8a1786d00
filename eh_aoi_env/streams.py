"""Random numbers. Each device has its own streams, so no draw depends on the rest of a batch.

A stream is a 64-bit state, and each function returns the next state with its draw. Seeded
trajectories of the environments are tied to xoroshiro64* (Blackman and Vigna, 2021). All other
draws come from wyrand (Wang Yi, 2019), which gives 64 bits at once.
"""

import math

import numpy as np
from numpy import uint32, uint64

from eh_aoi_env.bits import wide_product
from eh_aoi_env.rules import rule

_STEP = uint64(0xA0761D6478BD642F)
CERTAIN = 1 << 30  # an event of probability p happens when a roll is below p × CERTAIN


def chances(probabilities: np.ndarray) -> np.ndarray:
    return np.rint(probabilities * CERTAIN).astype(np.int32)


@rule
def roll(low: uint32, high: uint32) -> tuple[uint32, uint32, int]:
    """xoroshiro64*, on a stream's two halves: a uniform integer below CERTAIN. The casts keep the
    arithmetic at 32 bits."""
    mixed, drawn = uint32(high ^ low), np.int32(uint32(low * uint32(0x9E3779BB)) >> 2)
    low = uint32(uint32(uint32(low << 26) | (low >> 6)) ^ mixed ^ uint32(mixed << 9))
    return low, uint32(uint32(mixed << 13) | (mixed >> 19)), drawn  # type: ignore[return-value]


@rule
def as_share(drawn: int) -> float:
    """A roll as a float strictly between 0 and 1."""
    return (drawn + 0.5) / CERTAIN


@rule
def roll_uniform(stream: uint64) -> tuple[uint64, float]:
    low, high, drawn = roll(uint32(stream), uint32(stream >> 32))
    return uint64(low) | uint64(high) << 32, as_share(drawn)


@rule
def random_word(stream: uint64) -> tuple[uint64, uint64]:
    """wyrand: 64 random bits."""
    stream = stream + _STEP
    high, low = wide_product(stream, stream ^ uint64(0xE7037ED1A0B428DB))
    return stream, high ^ low


@rule
def stream_from(seed: uint64, number: int) -> uint64:
    """A stream of its own for each `number` from 1 on."""
    return random_word(seed + uint64(number - 1) * _STEP)[1]


@rule
def uniform(stream: uint64) -> tuple[uint64, float]:
    """A float strictly between 0 and 1."""
    stream, word = random_word(stream)
    return stream, (np.int64(word >> 12) + 0.5) * 2.0**-52


@rule
def exponential(stream: uint64) -> tuple[uint64, float]:
    stream, drawn = uniform(stream)
    return stream, -math.log(drawn)


@rule
def integer_below(stream: uint64, bound: int) -> tuple[uint64, int]:
    """Exactly uniform from 0 to `bound` − 1, by Lemire's method (2019), which seldom divides."""
    size = uint64(bound)
    while True:
        stream, word = random_word(stream)
        drawn, fraction = wide_product(word, size)
        if fraction >= size or fraction >= (uint64(0) - size) % size:
            return stream, np.int64(drawn)  # type: ignore[return-value]


@rule
def bernoulli_bits(stream: uint64, chance: int, count: int) -> tuple[uint64, uint64]:
    """`count` independent bits, 64 at most, each 1 with a `chance` below CERTAIN.

    A bit takes the k-th binary digit of its probability if the k-th random word is the first to
    have a 1 in its place, which happens once in 2^k.
    """
    undecided, ones = ~uint64(0) >> uint64(64 - count), uint64(0)
    digits = uint64(chance) << 34
    while undecided and digits:
        stream, word = random_word(stream)
        ones |= undecided & word & (uint64(0) - (digits >> 63))
        undecided &= ~word
        digits <<= 1
    return stream, ones
