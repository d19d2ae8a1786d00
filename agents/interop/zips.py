"""Stable-Baselines3 zips. Like any pickle, one can run code, so `agents.consent` picks it."""

import importlib
import json
import warnings
import zipfile
from pathlib import Path
from typing import Any

from stable_baselines3.common.save_util import json_to_data

from agents.borrowing import borrowed_torch
from agents.legacy.checkpoints import add_what_its_run_knows
from eh_aoi_env import InputError
from eh_aoi_env.files import storage

# A zip names its policy's class but not its algorithm. Only the policy is needed, so any
# algorithm that builds that class will do.
_ALGORITHMS = {
    "MaskableActorCriticPolicy": "sb3_contrib.MaskablePPO",
    "RecurrentActorCriticPolicy": "sb3_contrib.RecurrentPPO",
    "QRDQNPolicy": "sb3_contrib.QRDQN",
    "ARSPolicy": "sb3_contrib.ARS",
    "TQCPolicy": "sb3_contrib.TQC",
    "CrossQPolicy": "sb3_contrib.CrossQ",
    "DQNPolicy": "stable_baselines3.DQN",
    "SACPolicy": "stable_baselines3.SAC",
    "TD3Policy": "stable_baselines3.TD3",
    "ActorCriticPolicy": "stable_baselines3.PPO",
}


def read_model(path: Path) -> Any:
    with storage.parsing(path), zipfile.ZipFile(path) as archive:
        if "data" not in archive.namelist():
            raise InputError("this zip is no saved Stable-Baselines3 model")
        if broken := archive.testzip():
            raise zipfile.BadZipFile(f"{broken} fails its checksum")
        data = json.loads(archive.read("data"))
    try:
        model = _loaded(path, data)
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        remedy = "put it on Python's path, or run: " * (package != "sb3_contrib")
        raise InputError(
            f"{path} needs the module {error.name}; {remedy}pip install {package.replace('_', '-')}"
        ) from None
    except Exception as error:
        detail = " ".join(f"{type(error).__name__}: {error}".split())[:160]
        raise InputError(
            f"{path} is whole, but does not load here ({detail}); load it with its own algorithm "
            "and library versions, and give the model to agents.from_model"
        ) from error
    add_what_its_run_knows(model, path)
    return model


def _loaded(path: Path, data: dict[str, Any]) -> Any:
    policy = json_to_data(json.dumps({"policy": data["policy_class"]}))["policy"]
    known = next(kind.__name__ for kind in policy.__mro__ if kind.__name__ in _ALGORITHMS)
    package, _, name = _ALGORITHMS[known].partition(".")
    name = (
        "A2C" if name == "PPO" and "clip_range" not in data and "cg_damping" not in data else name
    )
    # No seed, which would reseed the caller's generators, and no large buffers.
    small = {"seed": None, "buffer_size": 1, "n_envs": 1}
    with warnings.catch_warnings(action="ignore", category=UserWarning), borrowed_torch():
        return getattr(importlib.import_module(package), name).load(
            path, device="cpu", custom_objects=small
        )
