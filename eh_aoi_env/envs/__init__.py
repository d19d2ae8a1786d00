"""The environments that reinforcement-learning libraries expect, all on the slot driver."""

from typing import Any

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.envs.batch import NetworkBatch
from eh_aoi_env.envs.rendering import FRAMES_PER_SECOND, SHOWN_DEVICES, Renderer
from eh_aoi_env.envs.rewards import Reward, Snapshot, checked_reward, team_rewards
from eh_aoi_env.envs.single import EHAoIEnv, keywords
from eh_aoi_env.envs.spaces import EPISODE_SLOTS, observation_space
from eh_aoi_env.envs.vector import EHAoIVectorEnv
from eh_aoi_env.envs.wrappers import ScheduleOne

__all__ = [
    "EPISODE_SLOTS",
    "FRAMES_PER_SECOND",
    "SHOWN_DEVICES",
    "EHAoIEnv",
    "EHAoIVectorEnv",
    "NetworkBatch",
    "Renderer",
    "Reward",
    "ScheduleOne",
    "Snapshot",
    "checked_reward",
    "keywords",
    "observation_space",
    "parallel_env",
    "team_rewards",
]


def parallel_env(config: NetworkConfig | None = None, **settings: Any) -> Any:
    """The PettingZoo environment, in which each device is an agent.

    It takes what `gym.make` takes, and also `team_reward` and `max_cycles`.
    """
    from eh_aoi_env.envs.parallel import EHAoIParallelEnv  # most users never need PettingZoo

    return EHAoIParallelEnv(config, **settings)
