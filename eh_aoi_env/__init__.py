"""Age of information in energy-harvesting random access. Importing registers `EHAoI-v0`."""

from typing import Any

import gymnasium

from eh_aoi_env.bounds import LowerBound, lower_bound
from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.evaluation import UnsettledWarning, evaluate
from eh_aoi_env.faces.env import EHAoIEnv
from eh_aoi_env.faces.rewards import Snapshot
from eh_aoi_env.faces.spaces import EPISODE_SLOTS
from eh_aoi_env.faces.wrappers import ScheduleOne
from eh_aoi_env.models.channel import (
    ChannelModel,
    ChannelPlan,
    CollisionChannel,
    ErasureChannel,
    RayleighChannel,
)
from eh_aoi_env.models.harvest import (
    BernoulliHarvest,
    HarvestModel,
    HarvestPlan,
    MarkovHarvest,
    TraceHarvest,
)
from eh_aoi_env.policies.base import Policy
from eh_aoi_env.policies.table import TablePolicy
from eh_aoi_env.policies.wake_timer import WakeTimerPolicy
from eh_aoi_env.results import Estimate, Result, load_results, save_results
from eh_aoi_env.scenarios import SCENARIOS, load_scenario
from eh_aoi_env.traces.reading import TraceWarning, read_trace
from eh_aoi_env.version import __version__

__all__ = [
    "SCENARIOS",
    "BernoulliHarvest",
    "ChannelModel",
    "ChannelPlan",
    "CollisionChannel",
    "EHAoIEnv",
    "ErasureChannel",
    "Estimate",
    "HarvestModel",
    "HarvestPlan",
    "InputError",
    "LowerBound",
    "MarkovHarvest",
    "NetworkConfig",
    "Policy",
    "RayleighChannel",
    "Result",
    "ScheduleOne",
    "Snapshot",
    "TablePolicy",
    "TraceHarvest",
    "TraceWarning",
    "UnsettledWarning",
    "WakeTimerPolicy",
    "__version__",
    "evaluate",
    "load_results",
    "load_scenario",
    "lower_bound",
    "parallel_env",
    "read_trace",
    "save_results",
]


def parallel_env(config: NetworkConfig | None = None, **settings: Any) -> Any:
    """The PettingZoo face. Takes what `gym.make` takes, `team_reward` and `max_cycles`."""
    from eh_aoi_env.faces.parallel import EHAoIParallelEnv  # most users never need PettingZoo

    return EHAoIParallelEnv(config, **settings)


if "EHAoI-v0" not in gymnasium.registry:
    gymnasium.register(
        "EHAoI-v0",
        entry_point="eh_aoi_env.faces.env:EHAoIEnv",
        vector_entry_point="eh_aoi_env.faces.vector:EHAoIVectorEnv",
        max_episode_steps=EPISODE_SLOTS,
    )
