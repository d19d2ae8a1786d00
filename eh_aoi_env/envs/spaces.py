"""The spaces and the episode length that all environments share."""

from typing import Any

import gymnasium as gym

from eh_aoi_env.checks import flag, whole_number
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.interop import Interface, SpaceRecord, with_record
from eh_aoi_env.limits import MAX_SLOTS
from eh_aoi_env.policies import Features, checked_function

EPISODE_SLOTS = 2000


def spaces_of(interface: Interface, features: Features | None) -> tuple[gym.spaces.Box, Any]:
    """A row's observation and action space. A model keeps their record of what it trained on."""
    record = SpaceRecord(interface)
    return with_record(interface.observation_space(features), record), with_record(
        interface.action_space(), record
    )


def interface_for(
    setup: str, config: NetworkConfig, features: Any, multi_discrete: bool = False, **others: Any
) -> Interface:
    function = None if features is None else checked_function("features", features)
    return Interface(
        setup, (config,), function, multi_discrete=flag("multi_discrete", multi_discrete), **others
    )


def checked_episode_slots(slots: int, name: str = "max_episode_steps") -> int:
    """−1 means no limit, as in `gym.make`."""
    if slots == -1:
        return MAX_SLOTS
    return whole_number(name, slots, 1, MAX_SLOTS)
