"""Where every run's random numbers come from."""

from enum import IntEnum

import numpy as np

from eh_aoi_env.checks import whole_number
from eh_aoi_env.limits import MAX_SEED


class Purpose(IntEnum):
    """Separate families of streams: no seed lets a reported run repeat one used to choose."""

    EVALUATION = 0
    TUNING = 1
    TRAINING = 2
    SELECTION = 3


def checked_seed(seed: object) -> int:
    return whole_number("seed", seed, 0, MAX_SEED)


def run_generator(
    seed: int, run: int, purpose: Purpose = Purpose.EVALUATION
) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(purpose), run)))
