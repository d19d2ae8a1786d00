"""The defaults of a recipe, scaled to the network by its natural gap X = max(D, E/η)."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

from agents.recipe import HYPERPARAMETERS, ONLY_ON_TURNS, Recipe
from agents.settings import ppo_settings
from eh_aoi_env import InputError, NetworkConfig
from eh_aoi_env.engine import check_batch_size
from eh_aoi_env.envs import EPISODE_SLOTS
from eh_aoi_env.legacy.sleep_space import SleepSpace
from eh_aoi_env.study import RunSettings
from eh_aoi_env.timescales import natural_gap

MAX_BUFFER_VALUES = 1_000_000_000
MOST_MOVE_STEPS = 128  # of one device in a rollout
_WAKE_TIMER_ROLLOUTS, _MOVE_ROLLOUTS = 48, 96


def _wake_timer(recipe: Recipe, config: NetworkConfig) -> dict[str, Any]:
    gap, sleeps = natural_gap(config), SleepSpace.for_network(config, recipe.sleep_range)
    n_networks = recipe.n_networks or max(1, 4000 // config.n_devices)
    n_steps = max(math.ceil(10 * gap / sleeps.shortest), 3 * sleeps.longest_in_steps)
    return {
        "steps": _WAKE_TIMER_ROLLOUTS * n_steps * n_networks * config.n_devices,
        "candidates": 16,
        "checks": 6,
        "n_networks": n_networks,
        "episode_slots": sleeps.episode_slots(config),
        "collision_price": 1.5,
        "cutoff": 0.05,
        "sleep_range": dataclasses.astuple(sleeps),
        "hyperparameters": {
            "learning_rate": 0.01,
            "gamma": math.exp(-sleeps.shortest / (4 * gap)),
            "gae_lambda": 0.0,
            "n_steps": n_steps,
            "batch_size": 4000,
            "n_epochs": 4,
            # Negative: a period pays only once most devices share it, so the policy must commit.
            "ent_coef": -0.025,
            "net_arch": [16, 16],
        },
    }


def _moves(recipe: Recipe, config: NetworkConfig) -> dict[str, Any]:
    SleepSpace.for_network(config)  # refuses a network without harvest
    n_networks, n_steps = recipe.n_networks or max(1, 600 // config.n_devices), 40
    if recipe.hyperparameters.get("n_steps", 0) > MOST_MOVE_STEPS:
        raise InputError(
            f"with policy=moves, n_steps must be at most {MOST_MOVE_STEPS}, not "
            f"{recipe.hyperparameters['n_steps']:,}"
        )
    return {
        "policy": "moves",
        "steps": _MOVE_ROLLOUTS * n_steps * n_networks * config.n_devices,
        "checks": 8,
        "n_networks": n_networks,
        "episode_slots": None,
        "collision_price": 3.0,
        "cutoff": 0.1,
        "hyperparameters": {
            "learning_rate": 0.01,
            "gamma": 0.95,
            "gae_lambda": 0.8,
            "n_steps": n_steps,
            "batch_size": 6000,
            "n_epochs": 3,
            "net_arch": [16],
        },
    }


def _defaults_for(recipe: Recipe) -> Callable[[Recipe, NetworkConfig], dict[str, Any]]:
    if recipe.setup != "wake-timer":
        return _slot_by_slot
    steps = recipe.hyperparameters.get("n_steps", 0)
    is_for_sleeps = recipe.policy is None and (recipe.needs_sleeps or steps > MOST_MOVE_STEPS)
    return _wake_timer if recipe.policy == "mlp" or is_for_sleeps else _moves


def _slot_by_slot(recipe: Recipe, config: NetworkConfig) -> dict[str, Any]:
    shared = {"n_steps": 128, "n_epochs": 3, "gamma": 1 - 1 / (natural_gap(config) + 1)}
    if recipe.is_local:
        return {
            "steps": 8_000_000,
            "n_networks": max(1, 400 // config.n_devices),
            "collision_price": 1.0,
            "hyperparameters": shared
            | {"learning_rate": 3e-3, "batch_size": 3200, "net_arch": [32, 32]},
        }
    if recipe.setup == "central" and recipe.policy != "mlp":
        return {
            "policy": "shared",
            "steps": 200_000,
            "checks": 4,
            "n_networks": 16,
            "validation_slots": 5000,
            "hyperparameters": ppo_settings(net_arch=[16]),
        }
    return {
        "steps": 3_000_000,
        "n_networks": 64,
        "validation_slots": 5000,
        "hyperparameters": shared
        | {"learning_rate": 1e-3, "batch_size": 1024, "net_arch": [64, 64]},
    }


def is_older(recipe: Recipe, is_plain: bool) -> bool:
    """Whether the recipe asks for one of these set-ups. A plain call has one network, and none of
    the arguments that only training on turns takes."""
    is_plain &= not recipe.hyperparameters.keys() & ONLY_ON_TURNS.keys()
    asked = {
        "setup": recipe.setup != "wake-timer",
        "algorithm": recipe.algorithm != "ppo",
        "policy": recipe.policy not in (None, "turns"),
        "sleep_range": recipe.sleep_range,
        "episode_slots": recipe.episode_slots and is_plain and recipe.policy is None,
    }
    older = [f"{name}={getattr(recipe, name)!r}" for name, is_on in asked.items() if is_on]
    if older and not is_plain:
        raise InputError(
            f"{older[0]} is for an older set-up, which takes one network, and no turn_spec, reward "
            "or recurrent layer; leave it out"
        )
    return bool(older)


def completed(recipe: Recipe, config: NetworkConfig) -> Recipe:
    """The recipe with every setting spelled out."""
    defaults: dict[str, Any] = {
        "candidates": 1,
        "checks": 12,
        "episode_slots": EPISODE_SLOTS,
        "validation_slots": RunSettings.n_slots,
        "cutoff": 0.0,
        "policy": "mlp",
    } | _defaults_for(recipe)(recipe, config)
    suggested = defaults.pop("hyperparameters")
    if recipe.algorithm == "dqn":
        suggested |= {"learning_rate": 1e-3, "batch_size": 256, "train_freq": 1}
        suggested |= {
            "buffer_size": 200_000,
            "exploration_fraction": 0.9,
            "exploration_final_eps": 0.01,
        }
    known = HYPERPARAMETERS[recipe.algorithm]
    full = dataclasses.replace(
        recipe,
        **{name: value for name, value in defaults.items() if getattr(recipe, name) is None},
        hyperparameters={k: v for k, v in suggested.items() if k in known}
        | {**recipe.hyperparameters},
    )
    _check_feasible(full, config)
    return full


def _check_feasible(recipe: Recipe, config: NetworkConfig) -> None:
    assert recipe.n_networks
    if config.n_choices > 2 and (recipe.setup, recipe.policy) == ("central", "mlp"):
        raise InputError(
            "with listening or channels, the central set-up needs policy=shared, not mlp"
        )
    check_batch_size(config, recipe.n_networks, "networks")
    n_steps = recipe.hyperparameters.get("n_steps")
    if n_steps:
        values = n_steps * recipe.n_networks * config.n_devices * 4
    else:
        values = (
            recipe.hyperparameters["buffer_size"] * 8 * (1 if recipe.is_local else config.n_devices)
        )
    if values > MAX_BUFFER_VALUES:
        raise InputError(
            f"the buffer would hold {values:,} values, above the limit of {MAX_BUFFER_VALUES:,}; "
            "lower n_steps, n_networks or buffer_size"
        )
    if n_steps and recipe.sleep_range and recipe.episode_slots:
        sleeps = SleepSpace(*recipe.sleep_range)
        needed = sleeps.longest_in_steps + 1
        if n_steps < needed or recipe.episode_slots < needed * sleeps.shortest:
            raise InputError(
                f"the longest sleep must fit in a rollout and an episode: n_steps ({n_steps}) must "
                f"be at least {needed}, and episode_slots ({recipe.episode_slots}) at least "
                f"{needed * sleeps.shortest}"
            )
