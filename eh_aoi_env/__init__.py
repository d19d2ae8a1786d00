"""Age of information in energy-harvesting random access. Importing registers `EHAoI-v0`."""

import gymnasium

from eh_aoi_env.bounds import LowerBound, lower_bound
from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.evaluation import UnsettledWarning, evaluate
from eh_aoi_env.faces.env import EHAoIEnv
from eh_aoi_env.faces.rewards import Snapshot
from eh_aoi_env.faces.spaces import EPISODE_SLOTS
from eh_aoi_env.faces.wrappers import ScheduleOne
from eh_aoi_env.policies.base import Policy
from eh_aoi_env.policies.table import TablePolicy
from eh_aoi_env.policies.wake_timer import WakeTimerPolicy
from eh_aoi_env.results import Estimate, Result, load_results, save_results
from eh_aoi_env.version import __version__

__all__ = [
    "EHAoIEnv",
    "Estimate",
    "InputError",
    "LowerBound",
    "NetworkConfig",
    "Policy",
    "Result",
    "ScheduleOne",
    "Snapshot",
    "TablePolicy",
    "UnsettledWarning",
    "WakeTimerPolicy",
    "__version__",
    "evaluate",
    "load_results",
    "lower_bound",
    "save_results",
]

if "EHAoI-v0" not in gymnasium.registry:
    gymnasium.register(
        "EHAoI-v0",
        entry_point="eh_aoi_env.faces.env:EHAoIEnv",
        max_episode_steps=EPISODE_SLOTS,
    )
