"""The Gymnasium environment."""

from typing import Any

import gymnasium as gym
import numpy as np

from eh_aoi_env.actions import checked_actions
from eh_aoi_env.checks import known_keys
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.engine.jit import FixedTypes
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.engine.state import STATUS_NAMES
from eh_aoi_env.engine.stepping import FEATURES, step_and_report
from eh_aoi_env.engine.tally import METRICS
from eh_aoi_env.faces.rewards import Reward, Snapshot, checked_reward, snapshots, team_rewards
from eh_aoi_env.faces.spaces import observation_space
from eh_aoi_env.rendering import FRAMES_PER_SECOND, RENDER_MODES, Renderer, checked_render_mode


class EHAoIEnv(gym.Env[np.ndarray, np.ndarray]):
    """`EHAoI-v0`: one slot a step, one send-or-not bit a device.

    Takes `config` or `scenario`, and NetworkConfig fields on top. `gym.make` adds the time limit.
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": FRAMES_PER_SECOND}  # noqa: RUF012

    def __init__(
        self,
        config: NetworkConfig | None = None,
        reward: Reward = "age",
        render_mode: str | None = None,
        **fields: Any,
    ) -> None:
        known_keys("keyword", fields, keywords("config", "reward", "render_mode"))
        self._config = as_config(config, **fields)
        self._reward = checked_reward(reward)
        self._uncapped = reward == "true_age"
        self.render_mode = checked_render_mode(render_mode)
        self._renderer: Renderer | None = None
        self.observation_space = observation_space(self.config.n_devices)
        self.action_space = gym.spaces.MultiBinary(self.config.n_devices)
        self._simulator: Simulator | None = None
        self._metrics = np.empty(len(METRICS))
        self._fixed_types = FixedTypes()

    @property
    def config(self) -> NetworkConfig:
        return self._config

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        if self._simulator is None:
            self._simulator = Simulator(self.config, [self.np_random])
            if self.render_mode:
                self._renderer = Renderer(self.render_mode, self._simulator)
        else:
            self._simulator.restart(0, self.np_random)
        if self._renderer:
            self._renderer.record()
        observations, allowed = self._simulator.observe()
        return observations[0], {"can_send": allowed[0], "channel": "idle"}

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        simulator, n_devices = self._running(), self._config.n_devices
        sends = checked_actions(action, (n_devices,))
        observation, allowed = np.empty(FEATURES * n_devices, np.float32), np.empty(n_devices, bool)
        status, mean_age = self._fixed_types.call(
            step_and_report,
            simulator.state,
            sends,
            observation,
            allowed,
            self._uncapped,
            self._metrics,
        )
        reward = -mean_age / self._config.max_age
        if callable(self._reward):
            reward = float(team_rewards(self._reward, simulator)[0])
        if self._renderer:
            self._renderer.record()
        # A wrapper ends the episode, unseen from here, so every step has the metrics so far.
        info: dict[str, Any] = dict(zip(METRICS, self._metrics.tolist()))  # noqa: B905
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
    """A face's own keywords, and those that describe the network."""
    return [*NetworkConfig.__dataclass_fields__, "scenario", *own]
