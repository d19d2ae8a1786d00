"""Stable-Baselines3 vector environments with one row a device, for one shared local policy."""

from typing import Any

import gymnasium as gym
import numpy as np

from agents import sleep_space
from agents.recipe import MAX_PRICE
from agents.sleep_space import AwaitingSleep, SleepSpace
from agents.vec_envs import BatchVecEnv
from eh_aoi_env import NetworkConfig
from eh_aoi_env.actions import checked_actions, checked_choices
from eh_aoi_env.checks import known_keys, number
from eh_aoi_env.engine import FAILED
from eh_aoi_env.envs import EPISODE_SLOTS, NetworkBatch, keywords
from eh_aoi_env.files import network_from
from eh_aoi_env.timescales import natural_gap

_AGE_CAP_IN_GAPS = 8  # a starved device's reward stays bounded


class _DeviceVecEnv(BatchVecEnv):
    """One row a device, which pays for its own age and its own failures. X is max(D, E/η)."""

    def __init__(self, batch: NetworkBatch, n_features: int, n_actions: int, price: float) -> None:
        config = batch.simulator.config
        self.collision_price = number("collision_price", price, 0, MAX_PRICE)
        self._gap = natural_gap(config)
        observations = gym.spaces.Box(0.0, 1.0, (n_features,), np.float32)
        super().__init__(batch, config.n_devices, observations, gym.spaces.Discrete(n_actions))


class SlotVecEnv(_DeviceVecEnv):
    """Local control in each slot: a row sees one device's four features, and sends (1) or not.

    The reward is −min(true age, 8X)/X², less `collision_price` for a failed attempt.
    """

    def __init__(
        self,
        config: NetworkConfig | None = None,
        n_networks: int = 8,
        *,
        collision_price: float = 1.0,
        max_episode_steps: int = EPISODE_SLOTS,
        **fields: Any,
    ) -> None:
        own = ("config", "n_networks", "collision_price", "max_episode_steps")
        known_keys("keyword", fields, keywords(*own))
        batch = NetworkBatch(network_from(config, **fields), n_networks, max_episode_steps)
        super().__init__(batch, 4, 2, collision_price)

    def _observe(self) -> np.ndarray:
        return self._simulator.observe()[0].reshape(self.num_envs, -1)

    def _play(self, actions: np.ndarray) -> np.ndarray:
        self._simulator.play(checked_actions(actions, (self.num_envs,)))
        ages = np.minimum(self._simulator.true_ages, _AGE_CAP_IN_GAPS * self._gap)
        return -ages / self._gap**2 - self.collision_price * (self._simulator.outcomes == FAILED)


class WakeTimerVecEnv(_DeviceVecEnv):
    """Local control by wake timer: the action is how long to sleep after a wake-up.

    A step is as long as the shortest sleep, so no device wakes twice in one. The action of a row
    that is still asleep (first feature 0) is ignored. `max_episode_steps` counts slots, and
    defaults to 100X.

    A sleep of s slots costs s²/(2X²), the age that it piles up, and a wake-up that delivers
    nothing costs `collision_price`. Charging the true age instead makes a device that has just
    failed retry at once, and the channel then never calms down enough to find a schedule.
    """

    def __init__(
        self,
        config: NetworkConfig | None = None,
        n_networks: int = 8,
        *,
        collision_price: float = 1.5,
        sleep_range: tuple[int, int] | None = None,
        max_episode_steps: int | None = None,
        **fields: Any,
    ) -> None:
        own = ("config", "n_networks", "collision_price", "sleep_range", "max_episode_steps")
        known_keys("keyword", fields, keywords(*own))
        config = network_from(config, **fields)
        self.sleeps = SleepSpace.for_network(config, sleep_range)
        if max_episode_steps is None:
            max_episode_steps = self.sleeps.episode_slots(config)
        batch = NetworkBatch(config, n_networks, max_episode_steps)
        super().__init__(batch, sleep_space.N_FEATURES, self.sleeps.n_actions, collision_price)
        self._turns = AwaitingSleep(config)._player(self._simulator)

    def _timers(self) -> np.ndarray:
        """The slots until a device wakes. From a wake-up until it is given a sleep, 0 or less."""
        memory, due = self._turns.memory, self._turns.due
        wakes = np.where(memory["awaiting"], memory["last_turn"], due)
        return wakes + 1 - self._simulator.slots[:, None]

    def _restart(self) -> None:
        super()._restart()
        self._turns(0, 0)

    def _observe(self) -> np.ndarray:
        observations = sleep_space.due_observations()[self._turns.memory["situation"].ravel()]
        timers = self._timers().ravel()
        observations[:, sleep_space.DUE] = timers <= 0
        observations[:, sleep_space.ASLEEP_FOR] = timers.clip(0) / self.sleeps.longest
        return observations

    def _play(self, actions: np.ndarray) -> np.ndarray:
        step, memory = self.sleeps.shortest, self._turns.memory
        choices = checked_choices(actions, (self.num_envs,), self.sleeps.n_actions)
        sleeps = memory["awaiting"] * (step + choices.reshape(memory.shape))
        np.copyto(self._turns.due, memory["last_turn"] + sleeps, where=memory["awaiting"])
        memory["awaiting"] = False
        end = int(self._simulator.slots[0]) + step
        self._turns(end, end)
        missed = memory["awaiting"] & (self._simulator.true_ages > step)
        return -0.5 * (sleeps / self._gap) ** 2 - self.collision_price * missed
