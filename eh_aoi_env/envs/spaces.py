"""The spaces and the episode length that all environments share."""

import numpy as np
from gymnasium.spaces import Box

from eh_aoi_env.checks import whole_number
from eh_aoi_env.engine import FEATURES
from eh_aoi_env.limits import MAX_SLOTS

EPISODE_SLOTS = 2000


def observation_space(n_devices: int) -> Box:
    return Box(0.0, 1.0, (FEATURES * n_devices,), np.float32)


def checked_episode_slots(slots: int, name: str = "max_episode_steps") -> int:
    """−1 means no limit, as in `gym.make`."""
    if slots == -1:
        return MAX_SLOTS
    return whole_number(name, slots, 1, MAX_SLOTS)
