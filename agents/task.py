"""What training on turns is about: the networks, the spec and the reward, and its defaults."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from agents.recipe import Recipe
from eh_aoi_env import InputError, NetworkConfig, TurnEnv, TurnOutcome, TurnSpec
from eh_aoi_env.checks import shown
from eh_aoi_env.engine import code_digest
from eh_aoi_env.envs import as_networks
from eh_aoi_env.limits import MAX_FEATURES
from eh_aoi_env.networks import Networks
from eh_aoi_env.policies import (
    OnePeriodSpec,
    as_turn_spec,
    checked_function,
    describe_spec,
    described_spec,
    name_of,
)
from eh_aoi_env.seeds import Purpose, run_generator
from eh_aoi_env.timescales import natural_gap, slots_per_attempt

MAX_ROLLOUT_DECISIONS = 20_000_000
_SELECTION_NETWORKS = 64
_AGE_CAP_IN_PERIODS = 3


def _lateness(outcome: TurnOutcome, period: int) -> np.ndarray:
    """The age beyond that of a kept slot, in periods. Where the period is given, this forms a
    schedule sooner than the default reward, which also has to find a rate."""
    periods, mean_age = outcome.elapsed / period, outcome.age_sum / outcome.elapsed / period
    return periods * (mean_age - 0.5).clip(0, _AGE_CAP_IN_PERIODS)


def _stored_networks(stored: Any) -> Networks:
    """Only values. From a user, a text would be the name of a file to read or to run."""
    if not all(isinstance(own, dict) for own in (stored if isinstance(stored, list) else [stored])):
        raise InputError(f"a run's networks must be tables of settings, not {shown(stored)}")
    return Networks(stored)


@dataclass(frozen=True)
class Task:
    networks: Networks
    spec: TurnSpec
    reward: Any = None

    @classmethod
    def of(cls, config: Any, turn_spec: Any, reward: Any) -> Self:
        networks = as_networks(NetworkConfig() if config is None else config)
        if turn_spec is None and len(networks.listed) == 1:
            if np.isinf(np.median(slots_per_attempt(networks.listed[0]))):
                raise InputError("a period needs a harvest_prob above 0 for most devices, not 0")
            turn_spec = OnePeriodSpec
        reward = None if reward is None else checked_function("reward", reward)
        return cls(networks, as_turn_spec(turn_spec), reward)

    def describe(self) -> dict[str, Any]:
        """A user's functions by their names and digests."""
        own = {"networks": self.networks.function, "reward": self.reward}
        known = {
            k: v and {"function": name_of(v), "digest": code_digest(v)} for k, v in own.items()
        }
        networks = self.networks.plain() or known["networks"]
        return known | {"networks": networks, "turn_spec": describe_spec(self.spec)}

    @classmethod
    def described(cls, stored: dict[str, Any], config: Any, turn_spec: Any, reward: Any) -> Self:
        """What is not given comes from `stored`, which cannot stand in for a user's code."""
        for keyword, key, given in (("config", "networks", config), ("reward", "reward", reward)):
            if given is None and isinstance(stored[key], dict) and "function" in stored[key]:
                raise InputError(
                    f"the run needs your function {stored[key]['function']}; "
                    f"give it again as {keyword}"
                )
        networks = _stored_networks(stored["networks"]) if config is None else config
        return cls.of(networks, described_spec(stored["turn_spec"], turn_spec), reward)

    @property
    def only_network(self) -> NetworkConfig | None:
        return self.networks.listed[0] if len(self.networks.listed) == 1 else None

    @property
    def searches_period(self) -> bool:
        is_open = type(self.spec) is OnePeriodSpec and not self.spec.first_values
        return is_open and self.only_network is not None

    def selection_networks(self, seed: int) -> list[NetworkConfig]:
        if 0 < len(self.networks.listed) <= _SELECTION_NETWORKS:
            return list(self.networks.listed)
        streams = run_generator(seed, 0, Purpose.SELECTION).spawn(_SELECTION_NETWORKS)
        return list(map(self.networks, streams))

    def envs(self, recipe: Recipe, spec: TurnSpec) -> TurnEnv:
        def reward(outcome: TurnOutcome) -> Any:
            if self.reward:
                own = self.reward(outcome)
            elif self.searches_period:
                own = -_lateness(outcome, spec.first_values.get("period", 1))
            else:
                own = outcome.default_reward()
            return own - (recipe.collision_price or 0) * (outcome.tried > outcome.acknowledged)

        def slots(config: NetworkConfig) -> int:
            """About as many turns in each, so that large networks do not take up all rows."""
            gaps = 40 if self.searches_period else np.clip(8000 / config.n_devices, 40, 400)
            return round(gaps * natural_gap(config))

        return TurnEnv(
            self.networks,
            recipe.n_networks or 1,
            spec,
            reward=reward if recipe.collision_price or self.searches_period else self.reward,
            episode_slots=recipe.episode_slots or slots,
        )

    def completed(self, recipe: Recipe) -> Recipe:
        """The recipe with every setting spelled out."""
        defaults: dict[str, Any] = {"policy": "turns", "candidates": 1, "checks": 6}
        suggested: dict[str, Any] = {"n_epochs": 1, "gamma": 0.93, "gae_lambda": 0.8}
        if self.searches_period and self.only_network:
            rows = recipe.n_networks or int(np.clip(3200 // self.only_network.n_devices, 24, 64))
            defaults |= {
                "steps": 1_200_000,
                "n_networks": rows,
                "cutoff": 0.1,
                "collision_price": 4.5,
            }
            defaults["validation_slots"] = 100_000
            suggested |= {
                "gamma": 0.9,
                "n_epochs": 2,
                "batch_size": 4096,
                "learning_rate": 0.04,
                "clip_range": 0.4,
                "n_steps": -(-50_000 // rows),
                "net_arch": [],
                "critic_arch": [16],
            }
        else:
            defaults |= {
                "steps": 30_000_000,
                # With few steps, many rows would never get beyond their cold start.
                "n_networks": int(np.clip((recipe.steps or np.inf) / 100_000, 8, 256)),
                "cutoff": 0.0,
                "collision_price": 0.0,
            }
            defaults["validation_slots"] = 30_000
            suggested |= {
                "gamma": 0.8,
                "learning_rate": 0.005,
                "n_steps": 512,
                "net_arch": [32],
                "recurrent": "none",
            }
        steps, checks, rows = (
            getattr(recipe, k) or defaults[k] for k in ("steps", "checks", "n_networks")
        )
        suggested["n_steps"] = min(suggested["n_steps"], -(-steps // (checks * rows)))
        suggested.setdefault(
            "batch_size", int(np.clip(suggested["n_steps"] * rows // 16, 64, 4096))
        )
        full = dataclasses.replace(
            recipe,
            **{name: value for name, value in defaults.items() if getattr(recipe, name) is None},
            hyperparameters=suggested | dict(recipe.hyperparameters),
        )
        decisions, widths = (
            full.hyperparameters["n_steps"] * full.n_networks,
            full.hyperparameters["net_arch"],
        )
        if decisions > MAX_ROLLOUT_DECISIONS:
            raise InputError(
                f"a rollout would hold {decisions:,} decisions, above the limit of "
                f"{MAX_ROLLOUT_DECISIONS:,}; lower n_steps or n_networks"
            )
        if max(widths, default=0) > MAX_FEATURES:
            raise InputError(f"a layer can have {MAX_FEATURES:,} units, but net_arch is {widths}")
        return full
