"""Stable-Baselines3 vector environments with one row a device, for one shared local policy."""

from typing import Any

import gymnasium as gym
import numpy as np

from agents import sleep_space
from agents.recipe import MAX_PRICE
from agents.sleep_space import SITUATIONS, SleepSpace
from agents.vec_envs import BatchVecEnv
from eh_aoi_env.actions import checked_actions, checked_choices
from eh_aoi_env.bounds import natural_gap
from eh_aoi_env.checks import known_keys, number
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.engine import state as at
from eh_aoi_env.engine.timer_loop import run_timers, switch_on
from eh_aoi_env.faces.batch import NetworkBatch
from eh_aoi_env.faces.env import keywords
from eh_aoi_env.faces.spaces import EPISODE_SLOTS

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
        batch = NetworkBatch(as_config(config, **fields), n_networks, max_episode_steps)
        super().__init__(batch, 4, 2, collision_price)

    def _observe(self) -> np.ndarray:
        return self._simulator.observe()[0].reshape(self.num_envs, -1)

    def _play(self, actions: np.ndarray) -> np.ndarray:
        self._simulator.play(checked_actions(actions, (self.num_envs,)))
        ages = np.minimum(self._simulator.true_ages, _AGE_CAP_IN_GAPS * self._gap)
        return -ages / self._gap**2 - self.collision_price * (self._simulator.outcomes == at.FAILED)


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
        config = as_config(config, **fields)
        self.sleeps = SleepSpace.for_network(config, sleep_range)
        if max_episode_steps is None:
            max_episode_steps = self.sleeps.episode_slots(config)
        batch = NetworkBatch(config, n_networks, max_episode_steps)
        super().__init__(batch, sleep_space.N_FEATURES, self.sleeps.n_actions, collision_price)

    def _cells(self, row: int) -> np.ndarray:
        return self._simulator.by_device(self._simulator.state.cells[row])

    def _restart(self) -> None:
        super()._restart()
        for net in range(self._batch.size):
            switch_on(self._simulator.state, SITUATIONS, net)

    def _observe(self) -> np.ndarray:
        observations = sleep_space.due_observations()[self._cells(at.SITUATION).ravel()]
        timers = self._cells(at.TIMER).ravel()
        observations[:, sleep_space.DUE] = timers <= 0
        observations[:, sleep_space.ASLEEP_FOR] = timers.clip(0) / self.sleeps.longest
        return observations

    def _play(self, actions: np.ndarray) -> np.ndarray:
        step, timers = self.sleeps.shortest, self._cells(at.TIMER)
        choices = checked_choices(actions, (self.num_envs,), self.sleeps.n_actions)
        sleeps = (timers <= 0) * (step + choices.reshape(timers.shape))
        timers += sleeps
        run_timers(self._simulator.state, SITUATIONS, np.empty((0, 0), np.int32), step, step)
        missed = (timers <= 0) & (self._simulator.true_ages > step)
        return -0.5 * (sleeps / self._gap) ** 2 - self.collision_price * missed
