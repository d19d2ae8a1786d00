"""Wrappers of the Gymnasium environment."""

from typing import Any

import gymnasium as gym
import numpy as np

from eh_aoi_env.actions import checked_choices


class ScheduleOne(gym.ActionWrapper[np.ndarray, Any, np.ndarray], gym.utils.RecordConstructorArgs):
    """The action is the one device that sends, 0 to D − 1, or D to leave the slot idle."""

    def __init__(self, env: gym.Env[np.ndarray, np.ndarray]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.ActionWrapper.__init__(self, env)
        self._devices = np.arange(env.get_wrapper_attr("config").n_devices)
        self.action_space = gym.spaces.Discrete(self._devices.size + 1)

    def action(self, action: Any) -> np.ndarray:
        return self._devices == checked_choices(action, (), self._devices.size + 1)
