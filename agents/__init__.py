"""Stable-Baselines3 training, loading, and the shipped agents. Torch loads only when needed."""

from typing import TYPE_CHECKING, Any

from agents.extras import training_module
from agents.firmware.header import export
from agents.loading import from_model, load, pretrained
from agents.recipe import Recipe
from agents.settings import ppo_settings
from agents.training import train
from eh_aoi_env.legacy.forwarding import forward_old_modules
from eh_aoi_env.policies import Agent

if TYPE_CHECKING:
    from agents.legacy.decisions import DecisionBuffer, DecisionPolicy
    from agents.legacy.device_envs import SlotVecEnv, WakeTimerVecEnv
    from agents.legacy.vec_envs import NetworkVecEnv
    from agents.shared_policy import SharedPolicy

__all__ = [
    "Agent",
    "DecisionBuffer",
    "DecisionPolicy",
    "NetworkVecEnv",
    "Recipe",
    "SharedPolicy",
    "SlotVecEnv",
    "WakeTimerVecEnv",
    "export",
    "from_model",
    "load",
    "ppo_settings",
    "pretrained",
    "train",
]

_NEEDS_TORCH = {
    "DecisionBuffer": "legacy.decisions",
    "DecisionPolicy": "legacy.decisions",
    "NetworkVecEnv": "legacy.vec_envs",
    "SlotVecEnv": "legacy.device_envs",
    "WakeTimerVecEnv": "legacy.device_envs",
    "SharedPolicy": "shared_policy",
}

forward_old_modules("agents")


def __getattr__(name: str) -> Any:
    if name not in _NEEDS_TORCH:
        raise AttributeError(f"module 'agents' has no attribute {name!r}")
    return getattr(training_module(_NEEDS_TORCH[name]), name)
