"""Stable-Baselines3 environments and models, built from a completed recipe."""

import warnings
from pathlib import Path
from typing import Any

import torch
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.vec_env import VecEnv

from agents.legacy.decisions import DecisionBuffer, DecisionPolicy
from agents.legacy.device_envs import SlotVecEnv, WakeTimerVecEnv
from agents.legacy.move_rollouts import ALGORITHMS as MOVE_ALGORITHMS
from agents.legacy.move_rollouts import MovesVecEnv
from agents.legacy.vec_envs import NetworkVecEnv
from agents.recipe import Recipe
from agents.shared_policy import SharedPolicy
from eh_aoi_env import NetworkConfig
from eh_aoi_env.files import storage

_ALGORITHMS: dict[str, Any] = {"ppo": PPO, "a2c": A2C, "dqn": DQN}


def _algorithm(recipe: Recipe) -> Any:
    return (MOVE_ALGORITHMS if recipe.policy == "moves" else _ALGORITHMS)[recipe.algorithm]


def make_env(recipe: Recipe, config: NetworkConfig, price: float | None) -> VecEnv:
    settings: dict[str, Any] = {
        "n_networks": recipe.n_networks,
        "max_episode_steps": recipe.episode_slots,
    }
    if recipe.policy == "moves":
        return MovesVecEnv(config, settings["n_networks"], price or 0.0)
    if not recipe.is_local:
        return NetworkVecEnv(config, schedule_one=recipe.setup == "schedule-one", **settings)
    settings["collision_price"] = price
    if recipe.setup == "each-slot":
        return SlotVecEnv(config, **settings)
    return WakeTimerVecEnv(config, sleep_range=recipe.sleep_range, **settings)


def make_model(recipe: Recipe, env: VecEnv, seed: int) -> BaseAlgorithm:
    settings = dict(recipe.hyperparameters)
    settings["policy_kwargs"] = {"net_arch": settings.pop("net_arch")}
    if activation := settings.pop("activation", None):
        layer = torch.nn.Tanh if activation == "tanh" else torch.nn.ReLU
        settings["policy_kwargs"]["activation_fn"] = layer
    policy: Any = SharedPolicy if recipe.policy == "shared" else "MlpPolicy"
    if isinstance(env, WakeTimerVecEnv) and recipe.algorithm != "dqn":
        policy = DecisionPolicy
        settings["rollout_buffer_class"] = DecisionBuffer
        settings["rollout_buffer_kwargs"] = {"tail_steps": env.sleeps.longest_in_steps}
    with warnings.catch_warnings():  # the number of rows is rarely a multiple of the batch size
        warnings.filterwarnings("ignore", "You have specified a mini-batch size")
        return _algorithm(recipe)(policy, env, seed=seed, device="cpu", **settings)


def load_model(recipe: Recipe, env: VecEnv, path: Path) -> BaseAlgorithm:
    with storage.parsing(path):
        return _algorithm(recipe).load(path, env=env, device="cpu")
