"""How a vector environment's seed and `np_random` decide the random numbers of its rows."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv

from eh_aoi_env.checks import InputError, shown, whole_number
from eh_aoi_env.envs.conventions import Conventions

_MAX_SEED = 2**128 - 1  # Gymnasium draws seeds of this size


def _is_for_each(seed: Any) -> bool:
    return isinstance(seed, Sequence | np.ndarray)


def row_generators(seed: Any, size: int) -> list[Any]:
    """Row k gets the seed s + k, or its own from a list; None if it goes on with its generator."""
    if seed is None:
        return [None] * size
    if not _is_for_each(seed):
        first = whole_number("seed", seed, 0, _MAX_SEED)
        return [np.random.default_rng(first + k) for k in range(size)]
    if len(seed) != size:
        raise InputError(f"give one seed, or one for each of {size} networks, not {len(seed)}")
    return [None if own is None else row_generators(own, 1)[0] for own in seed]


class SeededRows(Conventions, VectorEnv):
    """A row's generator is used when its next episode starts."""

    _generators: list[np.random.Generator]  # changed in place, so that it can be shared
    _is_seeded = False

    @property
    def np_random(self) -> np.random.Generator:
        return super().np_random

    @np_random.setter
    def np_random(self, generator: np.random.Generator) -> None:
        if not isinstance(generator, np.random.Generator):
            raise InputError(f"np_random must be a NumPy Generator, not {shown(generator)}")
        self._generators[:] = map(
            np.random.default_rng, generator.integers(2**63, size=self.num_envs)
        )
        self._np_random, self._np_random_seed, self._is_seeded = generator, -1, True

    def _seed_rows(self, seed: Any, rows: Iterable[int]) -> None:
        seeded = row_generators(seed, self.num_envs)
        if seed is not None and not _is_for_each(seed):
            super().reset(seed=int(seed))
        if not self._is_seeded:
            first = seeded if all(seeded) else row_generators(self.np_random_seed, self.num_envs)
            self._generators[:], self._is_seeded = first, True
        for row in rows:
            self._generators[row] = seeded[row] or self._generators[row]
        if _is_for_each(seed) and any(seeded):  # Gymnasium's −1 says that no one seed replays this
            self._np_random, self._np_random_seed = self.np_random, -1
