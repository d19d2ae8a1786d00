"""Anything that a user may call a policy, models of other libraries included, made playable."""

from eh_aoi_env.interop.adapters import is_torch_module
from eh_aoi_env.interop.interface import SETUPS, Interface
from eh_aoi_env.interop.model_agent import ModelAgent
from eh_aoi_env.interop.recognition import (
    CUTOFF_ATTRIBUTE,
    adapter_for,
    agent_for,
    check_spaces,
    read_interface,
)
from eh_aoi_env.interop.records import (
    SpaceRecord,
    interface_of,
    interface_on,
    is_sb3_model,
    with_record,
)
from eh_aoi_env.interop.rows import action_masks
from eh_aoi_env.interop.runners import Runner, own_network, runner_for
from eh_aoi_env.interop.turn_models import SPEC_VALUES_ATTRIBUTE, is_for_turns, turn_agent
from eh_aoi_env.interop.wrappers import Replay, chains

__all__ = [
    "CUTOFF_ATTRIBUTE",
    "SETUPS",
    "SPEC_VALUES_ATTRIBUTE",
    "Interface",
    "ModelAgent",
    "Replay",
    "Runner",
    "SpaceRecord",
    "action_masks",
    "adapter_for",
    "agent_for",
    "chains",
    "check_spaces",
    "interface_of",
    "interface_on",
    "is_for_turns",
    "is_sb3_model",
    "is_torch_module",
    "own_network",
    "read_interface",
    "runner_for",
    "turn_agent",
    "with_record",
]
