"""How stored sweeps know our own classes and policies."""

from typing import Any

import numpy as np

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.files import storage

_RELEASED_IN = {
    "eh_aoi_env.policies.wake_timer": "WakeTimerPolicy Situations situation_after_turn",
    "eh_aoi_env.policies.learned.agent": "Agent",
    "eh_aoi_env.policies.learned.door": "ModelWarning",
    "eh_aoi_env.policies.learned.features": "DeviceState",
    "eh_aoi_env.policies.learned.moves": "Moves",
    "eh_aoi_env.policies.learned.network": "Network",
    "eh_aoi_env.policies.learned.sleep_space": "SleepSpace",
    "agents.decisions": "DecisionBuffer DecisionPolicy",
    "agents.device_envs": "SlotVecEnv WakeTimerVecEnv",
    "agents.vec_envs": "NetworkVecEnv",
}
_MODULES = {name: module for module, names in _RELEASED_IN.items() for name in names.split()}


def released_module(value: Any) -> str | None:
    """The module of a class or function, as digests have it."""
    module = getattr(value, "__module__", None)
    is_ours = str(module).startswith(("eh_aoi_env.", "agents."))
    return _MODULES.get(value.__name__, module) if is_ours else module


def released_scheduler(priority: str, config: NetworkConfig, paces: np.ndarray) -> str | None:
    if priority in ("round-robin", "max-age") and not config.ack_loss:
        return storage.digest([priority == "max-age", paces.tolist()])
    return None
