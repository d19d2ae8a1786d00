"""The parts of this package that need torch, imported only when used."""

import importlib
from types import ModuleType

from eh_aoi_env.checks import MissingExtraError


def training_module(name: str) -> ModuleType:
    try:
        return importlib.import_module(f"agents.{name}")
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in ("torch", "stable_baselines3", "cmaes"):
            raise
        raise MissingExtraError(error.name, "train") from None
