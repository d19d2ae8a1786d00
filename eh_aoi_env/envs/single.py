"""The Gymnasium environment."""

from typing import Any

import gymnasium as gym
import numpy as np

from eh_aoi_env.actions import checked_actions
from eh_aoi_env.checks import known_keys
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import METRICS, Simulator
from eh_aoi_env.envs.rendering import FRAMES_PER_SECOND, RENDER_MODES, Renderer, checked_render_mode
from eh_aoi_env.envs.rewards import Reward, Snapshot, checked_reward, snapshots, team_rewards
from eh_aoi_env.envs.spaces import observation_space
from eh_aoi_env.files import network_from
from eh_aoi_env.rules import STATUS_NAMES


class EHAoIEnv(gym.Env[np.ndarray, np.ndarray]):
    """`EHAoI-v0`: a network of D devices, in which one step is one slot.

    Action:
        `MultiBinary(D)`: 1 for each device that should send. It is silent without the energy.

    Observation:
        Four numbers from 0 to 1 for each device in turn: its battery over the capacity, its age
        over the maximum age, whether its last slot was acknowledged, and whether it failed.

    Reward:
        Minus the devices' mean age, over the maximum age.

    Episode:
        It starts with full batteries and age 1, and never terminates. `gym.make` truncates it after
        2,000 slots.

    Info:
        `can_send` for each device, the `channel`'s status, and each metric of the episode so far.

    Args:
        config: The network. The default is the paper's.
        reward: "age", "true_age", or a function from a `Snapshot` to a number.
        render_mode: "human", "rgb_array" or "ansi".
        **fields: A `scenario` in place of `config`, and `NetworkConfig` fields on top of either.
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": FRAMES_PER_SECOND}

    def __init__(
        self,
        config: NetworkConfig | None = None,
        reward: Reward = "age",
        render_mode: str | None = None,
        **fields: Any,
    ) -> None:
        known_keys("keyword", fields, keywords("config", "reward", "render_mode"))
        self._config = network_from(config, **fields)
        self._reward = checked_reward(reward)
        self._uncapped = reward == "true_age"
        self.render_mode = checked_render_mode(render_mode)
        self._renderer: Renderer | None = None
        self.observation_space = observation_space(self.config.n_devices)
        self.action_space = gym.spaces.MultiBinary(self.config.n_devices)
        self._simulator: Simulator | None = None

    @property
    def config(self) -> NetworkConfig:
        return self._config

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        if self._simulator is None:
            self._simulator = Simulator(self.config, 1)
            if self.render_mode:
                self._renderer = Renderer(self.render_mode, self._simulator)
        self._simulator.restart(0, self.np_random)
        if self._renderer:
            self._renderer.record()
        observations, allowed = self._simulator.observe()
        return observations[0], {"can_send": allowed[0], "channel": "idle"}

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        simulator, n_devices = self._running(), self._config.n_devices
        sends = checked_actions(action, (n_devices,))
        observation, allowed, status, mean_age, metrics = simulator.step(sends, self._uncapped)
        reward = -mean_age / self._config.max_age
        if callable(self._reward):
            reward = float(team_rewards(self._reward, simulator)[0])
        if self._renderer:
            self._renderer.record()
        # A wrapper ends the episode, unseen from here, so every step has the metrics so far.
        info: dict[str, Any] = dict(zip(METRICS, metrics.tolist()))  # noqa: B905
        info["can_send"], info["channel"] = allowed, STATUS_NAMES[status]
        return observation, reward, False, False, info

    def render(self) -> Any:
        self._running()
        return self._renderer.render() if self._renderer else None

    def close(self) -> None:
        if self._renderer:
            self._renderer.close()

    def snapshot(self) -> Snapshot:
        """The network's state in whole units."""
        return snapshots(self._running())[0]

    def _running(self) -> Simulator:
        if self._simulator is None:
            raise gym.error.ResetNeeded("call reset() first")
        return self._simulator


def keywords(*own: str) -> list[str]:
    """An environment's own keywords, and those that describe the network."""
    return [*NetworkConfig.__dataclass_fields__, "scenario", *own]
