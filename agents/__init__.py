"""Stable-Baselines3 training, loading, and the shipped agents. Torch loads only when needed."""

from typing import TYPE_CHECKING, Any

from agents.agent import Agent
from agents.extras import training_module
from agents.loading import load, pretrained
from agents.recipe import Recipe
from agents.training import train

if TYPE_CHECKING:
    from agents.conversion import from_model
    from agents.decisions import DecisionBuffer, DecisionPolicy
    from agents.device_envs import SlotVecEnv, WakeTimerVecEnv
    from agents.vec_envs import NetworkVecEnv

__all__ = [
    "Agent",
    "DecisionBuffer",
    "DecisionPolicy",
    "NetworkVecEnv",
    "Recipe",
    "SlotVecEnv",
    "WakeTimerVecEnv",
    "from_model",
    "load",
    "pretrained",
    "train",
]

_NEEDS_TORCH = {
    "DecisionBuffer": "decisions",
    "DecisionPolicy": "decisions",
    "NetworkVecEnv": "vec_envs",
    "SlotVecEnv": "device_envs",
    "WakeTimerVecEnv": "device_envs",
    "from_model": "conversion",
}


def __getattr__(name: str) -> Any:
    if name not in _NEEDS_TORCH:
        raise AttributeError(f"module 'agents' has no attribute {name!r}")
    return getattr(training_module(_NEEDS_TORCH[name]), name)
