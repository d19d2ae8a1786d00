"""Models without a record, as release 0.1.0 saved them. That release read them by their spaces."""

import warnings
from typing import Any

import gymnasium as gym
import numpy as np

from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.engine import FEATURES
from eh_aoi_env.interop.interface import LOCAL_SETUPS, Interface, Layer
from eh_aoi_env.interop.records import is_sb3_model
from eh_aoi_env.interop.wrappers import CLOSED_WORKERS
from eh_aoi_env.legacy.sleep_space import N_FEATURES
from eh_aoi_env.policies import ModelWarning


def _warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=6)


def guessed_interface(
    model: Any, config: NetworkConfig | None, setup: str, features: Any
) -> Interface:
    if config is None and is_sb3_model(model) and setup not in LOCAL_SETUPS and not features:
        config = NetworkConfig(model.observation_space.shape[0] // FEATURES)
    return Interface(setup, (as_config(config),))


def without_closed_workers(
    recorded: Interface, layers: tuple[Layer, ...], is_confirmed: bool
) -> tuple[Layer, ...]:
    if [layer.name for layer in layers] != [CLOSED_WORKERS] or recorded.features:
        return layers
    if not is_confirmed:
        _warn(
            "the model's worker processes are closed, so it is read as trained behind no "
            "wrapper. State setup= to confirm that, or env_wrapper= if there were any"
        )
    return ()


def setup_by_spaces(model: Any) -> str:
    space, last = model.observation_space, model._last_obs
    plain = isinstance(space, gym.spaces.Box) and space == gym.spaces.Box(0, 1, space.shape[:1])
    width = space.shape[0] if plain else 0
    setup = {N_FEATURES: "wake-timer", FEATURES: "each-slot"}.get(width, "schedule-one")
    setup = "central" if isinstance(model.action_space, gym.spaces.MultiBinary) else setup
    if last is not None and not (plain and _could_be_ours(last, setup)):
        plain = False
    if not plain or (setup != "wake-timer" and width % FEATURES):
        raise InputError(
            "the model holds no record of its environment, and its observations are not ours: they "
            "may be normalised or stacked. State what it was trained on, as in agents.from_model("
            "model, config, setup=..., vec_env_wrapper=lambda env: VecNormalize.load(path, env))"
        )
    _warn(
        f"the model holds no record of its environment, and is read as {setup} on the default "
        "features with no wrapper. State setup= to confirm that, or what else it was trained on"
    )
    return setup


def _could_be_ours(rows: np.ndarray, setup: str) -> bool:
    if not 0 <= rows.min() <= rows.max() <= 1:
        return False
    if setup == "wake-timer" or rows.shape[-1] % FEATURES:
        return bool(np.isin(rows[:, 0], (0, 1)).all())
    _, age, acknowledged, failed = rows.reshape(-1, FEATURES).T
    are_flags = np.isin([acknowledged, failed, acknowledged + failed], (0, 1)).all()
    return bool(are_flags and age.min() > 0 and (age[acknowledged > 0] == age.min()).all())
