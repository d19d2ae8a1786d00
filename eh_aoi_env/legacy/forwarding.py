"""Modules that stored files name, and that have moved."""

import importlib
import sys
from types import ModuleType
from typing import Any

_HOMES = {
    # In Gymnasium specs
    **{
        f"eh_aoi_env.faces{part}": "eh_aoi_env.envs"
        for part in ("", ".env", ".vector", ".wrappers")
    },
    # In the pickles of Stable-Baselines3's zips
    "eh_aoi_env.policies.learned": "eh_aoi_env",
    "eh_aoi_env.policies.learned.features": "eh_aoi_env.view",
    "eh_aoi_env.policies.learned.tags": "eh_aoi_env.interop.records",
    "eh_aoi_env.policies.wake_timer": "eh_aoi_env.legacy.wake_timer",
    "agents.decisions": "agents.legacy.decisions",
}
_RENAMED = {"SpaceTag": "SpaceRecord"}


class _Forwarding(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # tools that look through all modules must not load torch
            raise AttributeError(name)
        return getattr(importlib.import_module(_HOMES[self.__name__]), _RENAMED.get(name, name))


def forward_old_modules(package: str) -> None:
    for name in _HOMES:
        if name.startswith(f"{package}."):
            sys.modules.setdefault(name, _Forwarding(name))
