"""The environments that reinforcement-learning libraries expect."""

from typing import Any

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.envs.batch import NetworkBatch
from eh_aoi_env.envs.conventions import Conventions, checked_options
from eh_aoi_env.envs.device_env import DeviceEnv
from eh_aoi_env.envs.episodes import as_networks
from eh_aoi_env.envs.rendering import FRAMES_PER_SECOND, SHOWN_DEVICES, Renderer
from eh_aoi_env.envs.rewards import (
    DeviceReward,
    Reward,
    Rewards,
    Snapshot,
    device_rewards,
    snapshot_of_all,
)
from eh_aoi_env.envs.single import EHAoIEnv, keywords
from eh_aoi_env.envs.spaces import EPISODE_SLOTS, interface_for, spaces_of
from eh_aoi_env.envs.turn_env import TurnEnv
from eh_aoi_env.envs.turn_rewards import TurnOutcome
from eh_aoi_env.envs.vector import EHAoIVectorEnv
from eh_aoi_env.envs.wrappers import ScheduleOne

__all__ = [
    "EPISODE_SLOTS",
    "FRAMES_PER_SECOND",
    "SHOWN_DEVICES",
    "Conventions",
    "DeviceEnv",
    "DeviceReward",
    "EHAoIEnv",
    "EHAoIVectorEnv",
    "NetworkBatch",
    "Renderer",
    "Reward",
    "Rewards",
    "ScheduleOne",
    "Snapshot",
    "TurnEnv",
    "TurnOutcome",
    "as_networks",
    "checked_options",
    "device_rewards",
    "interface_for",
    "keywords",
    "parallel_env",
    "snapshot_of_all",
    "spaces_of",
]


def parallel_env(config: NetworkConfig | None = None, **settings: Any) -> Any:
    """The PettingZoo environment, in which each device is an agent.

    It takes what `gym.make` takes, and also `team_reward` and `max_cycles`.
    """
    from eh_aoi_env.envs.parallel import EHAoIParallelEnv  # most users never need PettingZoo

    return EHAoIParallelEnv(config, **settings)
