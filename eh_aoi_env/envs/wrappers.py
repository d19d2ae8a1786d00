"""Wrappers of the Gymnasium environment."""

import dataclasses
from typing import Any

import gymnasium as gym
import numpy as np

from eh_aoi_env.actions import checked_choices
from eh_aoi_env.interop import interface_on, with_record


class ScheduleOne(gym.ActionWrapper[np.ndarray, Any, np.ndarray], gym.utils.RecordConstructorArgs):
    """The action is the one device that sends, 0 to D − 1, or D to leave the slot idle."""

    def __init__(self, env: gym.Env[np.ndarray, np.ndarray]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.ActionWrapper.__init__(self, env)
        self._devices = np.arange(env.get_wrapper_attr("config").n_devices)
        interface = interface_on(env.unwrapped)
        self.action_space = gym.spaces.Discrete(self._devices.size + 1)
        if interface:
            with_record(self.action_space, dataclasses.replace(interface, setup="schedule-one"))

    def action_masks(self) -> np.ndarray:
        """For MaskablePPO: the devices that can send, and idling."""
        return np.append(
            self.env.get_wrapper_attr("action_masks")().reshape(self._devices.size, -1)[:, 1], True
        )

    def action(self, action: Any) -> np.ndarray:
        return self._devices == checked_choices(action, (), self._devices.size + 1)
