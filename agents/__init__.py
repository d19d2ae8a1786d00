"""Stable-Baselines3 training, loading, and the shipped agents. Torch loads only when needed."""

from typing import TYPE_CHECKING, Any

from agents.extras import training_module
from agents.firmware.header import export
from agents.loading import from_model, load, pretrained
from agents.recipe import Recipe
from agents.settings import ppo_settings
from agents.training import train
from eh_aoi_env.policies.learned import Agent

if TYPE_CHECKING:
    from agents.decisions import DecisionBuffer, DecisionPolicy
    from agents.device_envs import SlotVecEnv, WakeTimerVecEnv
    from agents.shared_policy import SharedPolicy
    from agents.vec_envs import NetworkVecEnv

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
    "DecisionBuffer": "decisions",
    "DecisionPolicy": "decisions",
    "NetworkVecEnv": "vec_envs",
    "SlotVecEnv": "device_envs",
    "WakeTimerVecEnv": "device_envs",
    "SharedPolicy": "shared_policy",
}


def __getattr__(name: str) -> Any:
    if name not in _NEEDS_TORCH:
        raise AttributeError(f"module 'agents' has no attribute {name!r}")
    return getattr(training_module(_NEEDS_TORCH[name]), name)
