import numba
import numpy as np
import pytest
from scipy import stats

from eh_aoi_env import streams


@numba.njit
def words(chance, count):
    stream, out = np.uint64(1), np.empty(20_000, np.uint64)
    for k in range(out.size):
        stream, out[k] = streams.bernoulli_bits(stream, chance, count)
    return out


@numba.njit
def integers(bound):
    stream, out = np.uint64(2), np.empty(20_000, np.int64)
    for k in range(out.size):
        stream, out[k] = streams.integer_below(stream, bound)
    return out


@np.errstate(over="ignore")
def test_rolls_are_xoroshiro64_star():
    a, b = 123456789, 987654321
    stream = np.uint32(a), np.uint32(b)
    for _ in range(100):
        *stream, drawn = streams.roll(*stream)
        assert drawn == (a * 0x9E3779BB % 2**32) >> 2
        b ^= a
        a, b = ((a << 26 | a >> 6) ^ b ^ b << 9) % 2**32, (b << 13 | b >> 19) % 2**32


@pytest.mark.parametrize("p", [0.5, 0.2, 0.02, 0.999])
@pytest.mark.parametrize("count", [1, 37, 64])
def test_bits_are_independent_with_their_probability(p, count):
    drawn = words(round(p * streams.CERTAIN), count)
    bits = (drawn[:, None] >> np.arange(64, dtype=np.uint64) & 1).astype(float)
    assert not bits[:, count:].any()
    assert abs(bits[:, :count].mean(axis=0) - p).max() < 4.5 * (p * (1 - p) / len(bits)) ** 0.5
    assert bits.sum(axis=1).var() == pytest.approx(count * p * (1 - p), rel=0.05, abs=0.001)


@pytest.mark.parametrize("bound", [3, 51, 3 * 2**61])
def test_integers_are_uniform(bound):
    drawn = integers(bound)
    assert 0 <= drawn.min() <= drawn.max() < bound
    for thirds in (drawn % 3, drawn // (bound // 3)):
        assert stats.chisquare(np.bincount(thirds)).pvalue > 1e-3
