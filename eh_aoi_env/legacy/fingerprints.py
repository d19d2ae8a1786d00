"""How stored sweeps know our own classes and policies."""

import dataclasses
import sys
from pathlib import Path
from types import MethodType, ModuleType
from typing import Any

import numpy as np

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine.user_code.places import file_of
from eh_aoi_env.files import storage
from eh_aoi_env.models import RayleighChannel

_RELEASED_IN = {
    "eh_aoi_env.policies.wake_timer": "WakeTimerPolicy Situations situation_after_turn",
    "eh_aoi_env.policies.learned.agent": "Agent _EachSlotAgent _SlotAgent",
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
_LIBRARIES = {
    *sys.stdlib_module_names,
    *("numpy", "numba", "scipy", "eh_aoi_env", "gymnasium", "pettingzoo", "supersuit"),
    *("pandas", "sklearn", "torch", "jax", "stable_baselines3", "sb3_contrib"),
}
_OUR_POLICIES = ("agents", "baselines")
_RELEASED_FIELDS: dict[type, int] = {NetworkConfig: 14, RayleighChannel: 7}  # the first so many


def digested_fields(value: Any) -> list[str]:
    """Of a dataclass. One that we have added since counts only where it is switched on."""
    fields = dataclasses.fields(value)
    kinds = (kind for kind in _RELEASED_FIELDS if isinstance(value, kind))
    newer = {
        own.name for kind in kinds for own in dataclasses.fields(kind)[_RELEASED_FIELDS[kind] :]
    }
    return [f.name for f in fields if f.name not in newer or getattr(value, f.name) != f.default]


def was_users(module: str) -> bool:
    """Whether digests hold the module's file. They told libraries by their names."""
    if module.partition(".")[0] in {*_LIBRARIES, *_OUR_POLICIES}:
        return False
    return {"site-packages", "dist-packages"}.isdisjoint(Path(file_of(module)).parts)


def was_known_by_name(value: Any) -> bool:
    """Whether digests hold the name of this class or function, and not its code."""
    if isinstance(value, np.ufunc):
        return True
    if not isinstance(getattr(value, "__name__", None), str) or isinstance(value, MethodType):
        return False
    if not isinstance(getattr(value, "__self__", None), ModuleType | type | None):
        return False  # a built-in method, such as that of a dict
    package = str(getattr(value, "__module__", "")).partition(".")[0]
    if package in _OUR_POLICIES:  # their protocols are read as a user's are, but `make` is not
        return value.__name__ in getattr(sys.modules.get(package), "__all__", ())
    return package in _LIBRARIES


def released_module(value: Any) -> str | None:
    """The module of a class or function, as digests have it."""
    module = getattr(value, "__module__", None)
    is_ours = str(module).startswith(("eh_aoi_env.", "agents."))
    return _MODULES.get(value.__name__, module) if is_ours else module


def released_scheduler(priority: str, config: NetworkConfig, paces: np.ndarray) -> str | None:
    if priority in ("round-robin", "max-age") and not config.ack_loss and config.n_channels == 1:
        return storage.digest([priority == "max-age", paces.tolist()])
    return None
