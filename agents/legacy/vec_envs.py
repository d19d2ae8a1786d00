"""The native Stable-Baselines3 vector environment, with one row a network."""

from abc import abstractmethod
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from eh_aoi_env import NetworkConfig
from eh_aoi_env.checks import InputError, flag, known_keywords, shown
from eh_aoi_env.envs import (
    EPISODE_SLOTS,
    Conventions,
    DeviceReward,
    NetworkBatch,
    Reward,
    Rewards,
    checked_options,
    interface_for,
    keywords,
    spaces_of,
)
from eh_aoi_env.files import network_from
from eh_aoi_env.interop import Interface
from eh_aoi_env.legacy.timer_rows import rows_for
from eh_aoi_env.policies import FeatureFunction


class BatchVecEnv(Conventions, VecEnv):
    """Seeding, truncation and terminal observations, for the rows of any set-up."""

    _actions: np.ndarray

    def __init__(self, interface: Interface, n_networks: int, max_episode_steps: int) -> None:
        self._config, self.render_mode = interface.config, None
        self._batch = NetworkBatch(interface.config, n_networks, max_episode_steps)
        self._simulator, features = self._batch.simulator, interface.checked_features()
        self._setup_rows = rows_for(interface, features, self._simulator)
        self._rows = self._setup_rows.n_rows // self._batch.size
        VecEnv.__init__(self, self._setup_rows.n_rows, *spaces_of(interface, features))
        self._returns = np.zeros(self.num_envs)
        self._steps = 0

    @abstractmethod
    def _rewards(self) -> np.ndarray:
        """Each row's reward for the step that was just played."""

    def action_masks(self) -> np.ndarray:
        """For MaskablePPO: the actions [row, action] that the devices have the energy for."""
        return self._setup_rows.masks()

    def _restart(self) -> None:
        self._batch.restart(range(self._batch.size))
        self._setup_rows.switch_on()
        self._returns[:], self._steps = 0, 0

    def reset(self) -> np.ndarray:
        self._batch.seed(self._seeds[: self._batch.size])
        self._reset_seeds()
        self._restart()
        return self._setup_rows.observe()

    def set_options(self, options: list[dict] | dict | None = None) -> None:
        for own in options if isinstance(options, list) else [options]:
            checked_options(own)

    def step_async(self, actions: np.ndarray) -> None:
        self.__dict__["_actions"] = actions  # past the check of assignments, which slows a step

    def step_wait(self) -> VecEnvStepReturn:
        self._setup_rows.decide(self._actions)
        self._setup_rows.play()
        rewards = self._rewards().ravel().astype(np.float32)
        self.__dict__["_returns"] += rewards
        self.__dict__["_steps"] += 1
        observations = self._setup_rows.observe()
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
            observations = self._setup_rows.observe()
        return observations, rewards, np.full(self.num_envs, ended), infos

    def close(self) -> None:
        pass

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        self._check_all_rows(f"set {attr_name}", indices)
        setattr(self, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        if method_name == "action_masks":
            masks = self.action_masks(*args, **kwargs)
            return [masks[row] for row in self._get_indices(indices)]
        self._check_all_rows(f"call {method_name}", indices)
        return [getattr(self, method_name)(*args, **kwargs)] * self.num_envs

    def _check_all_rows(self, deed: str, indices: VecEnvIndices) -> None:
        if indices is not None and {*self._get_indices(indices)} != {*range(self.num_envs)}:
            raise InputError(
                f"all {self.num_envs} rows are one object, so it cannot {deed} for the indices "
                f"{shown(indices)} alone; leave indices out"
            )

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


class NetworkVecEnv(BatchVecEnv):
    """Central control for Stable-Baselines3: each row is `EHAoI-v0`, all in one compiled call.

    It takes the arguments of `EHAoIEnv`. With `schedule_one`, a row's action is the one device that
    sends, as behind `ScheduleOne`.
    """

    def __init__(
        self,
        config: NetworkConfig | None = None,
        n_networks: int = 8,
        *,
        reward: Reward = "age",
        schedule_one: bool = False,
        max_episode_steps: int = EPISODE_SLOTS,
        device_reward: DeviceReward | None = None,
        features: FeatureFunction | str | None = None,
        multi_discrete: bool = False,
        **fields: Any,
    ) -> None:
        own = ("n_networks", "reward", "schedule_one", "max_episode_steps", "multi_discrete")
        known_keywords("keyword", fields, keywords(*own))
        self._goal = Rewards(reward, device_reward)
        setup = "schedule-one" if flag("schedule_one", schedule_one) else "central"
        if schedule_one and flag("multi_discrete", multi_discrete):
            raise InputError("schedule_one has one Discrete action; leave multi_discrete out")
        interface = interface_for(
            setup, network_from(config, **fields), features, multi_discrete=multi_discrete
        )
        super().__init__(interface, n_networks, max_episode_steps)

    def _rewards(self) -> np.ndarray:
        return self._goal.team(self._simulator)
