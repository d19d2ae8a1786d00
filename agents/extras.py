"""The parts of this package that need torch, imported only when used."""

import importlib
from types import ModuleType

from eh_aoi_env.checks import InputError


def training_module(name: str) -> ModuleType:
    try:
        return importlib.import_module(f"agents.{name}")
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in ("torch", "stable_baselines3"):
            raise
        raise MissingExtraError(
            f"this needs {error.name}; install the train extra: pip install '.[train]' in a clone"
        ) from None


class MissingExtraError(InputError, ImportError):
    pass
