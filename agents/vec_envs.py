"""The native Stable-Baselines3 vector environment, with one row a network."""

from abc import abstractmethod
from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from eh_aoi_env import NetworkConfig
from eh_aoi_env.actions import checked_actions, checked_choices
from eh_aoi_env.checks import flag, known_keys
from eh_aoi_env.envs import (
    EPISODE_SLOTS,
    NetworkBatch,
    Reward,
    checked_reward,
    keywords,
    observation_space,
    team_rewards,
)
from eh_aoi_env.files import network_from


class BatchVecEnv(VecEnv):
    """Seeding, truncation and terminal observations, for any number of rows a network."""

    def __init__(
        self,
        batch: NetworkBatch,
        rows_per_network: int,
        observations: gym.Space,
        actions: gym.Space,
    ) -> None:
        self.config = batch.simulator.config
        self.render_mode = None
        self._batch, self._simulator, self._rows = batch, batch.simulator, rows_per_network
        super().__init__(batch.size * rows_per_network, observations, actions)
        self._returns = np.zeros(self.num_envs)
        self._steps = 0

    @abstractmethod
    def _observe(self) -> np.ndarray: ...

    @abstractmethod
    def _play(self, actions: np.ndarray) -> np.ndarray:
        """Advance the networks, and return each row's reward."""

    def _restart(self) -> None:
        self._batch.restart(range(self._batch.size))
        self._returns[:], self._steps = 0, 0

    def reset(self) -> np.ndarray:
        self._batch.seed(self._seeds[: self._batch.size], range(self._batch.size))
        self._reset_seeds()
        self._restart()
        return self._observe()

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        rewards = self._play(self._actions).ravel().astype(np.float32)
        self._returns += rewards
        self._steps += 1
        observations = self._observe()
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        ended = bool(self._batch.ended[0])  # all networks start together
        if ended:
            metrics = self._batch.metrics()
            for row, info in enumerate(infos):
                info.update(
                    {name: float(values[row // self._rows]) for name, values in metrics.items()}
                )
                info["episode"] = {"r": float(self._returns[row]), "l": self._steps}
                info["terminal_observation"], info["TimeLimit.truncated"] = observations[row], True
            self._restart()
            observations = self._observe()
        return observations, rewards, np.full(self.num_envs, ended), infos

    def close(self) -> None:
        pass

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """All rows share one object, so this sets the attribute for all of them."""
        setattr(self, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        answer = getattr(self, method_name)(*args, **kwargs)
        return [answer for _ in self._get_indices(indices)]

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


class NetworkVecEnv(BatchVecEnv):
    """Central control: each row is `EHAoI-v0`, or with `schedule_one` its `ScheduleOne` form."""

    def __init__(
        self,
        config: NetworkConfig | None = None,
        n_networks: int = 8,
        *,
        reward: Reward = "age",
        schedule_one: bool = False,
        max_episode_steps: int = EPISODE_SLOTS,
        **fields: Any,
    ) -> None:
        own = ("config", "n_networks", "reward", "schedule_one", "max_episode_steps")
        known_keys("keyword", fields, keywords(*own))
        config = network_from(config, **fields)
        self._reward, self._schedule_one = (
            checked_reward(reward),
            flag("schedule_one", schedule_one),
        )
        size = config.n_devices
        actions = gym.spaces.Discrete(size + 1) if schedule_one else gym.spaces.MultiBinary(size)
        batch = NetworkBatch(config, n_networks, max_episode_steps)
        super().__init__(batch, 1, observation_space(size), actions)

    def _observe(self) -> np.ndarray:
        return self._simulator.observe()[0]

    def _play(self, actions: np.ndarray) -> np.ndarray:
        size = self.config.n_devices
        if self._schedule_one:
            actions = checked_choices(actions, (self.num_envs,), size + 1)[:, None] == np.arange(
                size
            )
        self._simulator.play(checked_actions(actions, (self.num_envs, size)))
        return team_rewards(self._reward, self._simulator)
