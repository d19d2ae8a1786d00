"""Age of information in energy-harvesting random access. Importing registers the environments."""

import gymnasium

from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.envs import (
    EPISODE_SLOTS,
    EHAoIEnv,
    ScheduleOne,
    Snapshot,
    TurnEnv,
    TurnOutcome,
    parallel_env,
)
from eh_aoi_env.files import (
    SCENARIOS,
    Deployment,
    Trace,
    TraceWarning,
    load_deployment,
    load_scenario,
    load_trace,
    read_trace,
)
from eh_aoi_env.legacy.forwarding import forward_old_modules
from eh_aoi_env.legacy.wake_timer import WakeTimerPolicy
from eh_aoi_env.models import (
    BernoulliHarvest,
    ChannelModel,
    ChannelPlan,
    CollisionChannel,
    ErasureChannel,
    HarvestModel,
    HarvestPlan,
    MarkovHarvest,
    RayleighChannel,
    TraceHarvest,
)
from eh_aoi_env.networks import RandomNetworks
from eh_aoi_env.policies import (
    DevicePolicy,
    Integer,
    ModelWarning,
    NeuralPolicy,
    Policy,
    Population,
    Real,
    TablePolicy,
    TurnSpec,
)
from eh_aoi_env.report import to_frame
from eh_aoi_env.study import (
    Details,
    Estimate,
    LowerBound,
    Result,
    UnsettledWarning,
    evaluate,
    load_results,
    lower_bound,
    save_results,
)
from eh_aoi_env.version import __version__
from eh_aoi_env.view import DeviceState, DeviceView

__all__ = [
    "SCENARIOS",
    "BernoulliHarvest",
    "ChannelModel",
    "ChannelPlan",
    "CollisionChannel",
    "Deployment",
    "Details",
    "DevicePolicy",
    "DeviceState",
    "DeviceView",
    "EHAoIEnv",
    "ErasureChannel",
    "Estimate",
    "HarvestModel",
    "HarvestPlan",
    "InputError",
    "Integer",
    "LowerBound",
    "MarkovHarvest",
    "ModelWarning",
    "NetworkConfig",
    "NeuralPolicy",
    "Policy",
    "Population",
    "RandomNetworks",
    "RayleighChannel",
    "Real",
    "Result",
    "ScheduleOne",
    "Snapshot",
    "TablePolicy",
    "Trace",
    "TraceHarvest",
    "TraceWarning",
    "TurnEnv",
    "TurnOutcome",
    "TurnSpec",
    "UnsettledWarning",
    "WakeTimerPolicy",
    "__version__",
    "evaluate",
    "load_deployment",
    "load_results",
    "load_scenario",
    "load_trace",
    "lower_bound",
    "parallel_env",
    "read_trace",
    "save_results",
    "to_frame",
]

forward_old_modules("eh_aoi_env")

if "EHAoI-v0" not in gymnasium.registry:
    gymnasium.register(
        "EHAoI-v0",
        entry_point="eh_aoi_env.envs:EHAoIEnv",
        vector_entry_point="eh_aoi_env.envs:EHAoIVectorEnv",
        max_episode_steps=EPISODE_SLOTS,
    )
    gymnasium.register("EHAoI-Device-v0", entry_point="eh_aoi_env.envs:DeviceEnv")
