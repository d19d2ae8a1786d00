"""Learned policies: what a model was trained on, and the agent that plays it in just that way."""

from eh_aoi_env.policies.learned.agent import Agent, build_agent, read_agent
from eh_aoi_env.policies.learned.controls import WakeTimerControl, action_masks, control_for
from eh_aoi_env.policies.learned.conversion import network_of
from eh_aoi_env.policies.learned.deciders import Decider, is_torch_module, seeded_libraries
from eh_aoi_env.policies.learned.door import (
    CUTOFF_ATTRIBUTE,
    ModelWarning,
    agent_for,
    check_spaces,
    decider_for,
    read_interface,
)
from eh_aoi_env.policies.learned.features import (
    DeviceState,
    FeatureFunction,
    Features,
    TurnState,
    check_finite,
    checked_function,
    name_of,
    numbers_from,
)
from eh_aoi_env.policies.learned.interface import SETUPS, Interface
from eh_aoi_env.policies.learned.layers import Replay, chains
from eh_aoi_env.policies.learned.model_agent import ModelAgent
from eh_aoi_env.policies.learned.moves import (
    MOVE_FEATURES,
    PERIOD_ATTRIBUTE,
    Moves,
    move_observations,
)
from eh_aoi_env.policies.learned.network import TIED, Network, in_context
from eh_aoi_env.policies.learned.sleep_space import (
    DUE,
    TIMER_FEATURES,
    SleepSpace,
    due_observations,
    situations_of,
)
from eh_aoi_env.policies.learned.tags import (
    SpaceTag,
    interface_of,
    interface_on,
    is_sb3_model,
    tagged,
)

__all__ = [
    "CUTOFF_ATTRIBUTE",
    "DUE",
    "MOVE_FEATURES",
    "PERIOD_ATTRIBUTE",
    "SETUPS",
    "TIED",
    "TIMER_FEATURES",
    "Agent",
    "Decider",
    "DeviceState",
    "FeatureFunction",
    "Features",
    "Interface",
    "ModelAgent",
    "ModelWarning",
    "Moves",
    "Network",
    "Replay",
    "SleepSpace",
    "SpaceTag",
    "TurnState",
    "WakeTimerControl",
    "action_masks",
    "agent_for",
    "build_agent",
    "chains",
    "check_finite",
    "check_spaces",
    "checked_function",
    "control_for",
    "decider_for",
    "due_observations",
    "in_context",
    "interface_of",
    "interface_on",
    "is_sb3_model",
    "is_torch_module",
    "move_observations",
    "name_of",
    "network_of",
    "numbers_from",
    "read_agent",
    "read_interface",
    "seeded_libraries",
    "situations_of",
    "tagged",
]
