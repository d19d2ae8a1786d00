"""The Gymnasium environment."""

from typing import Any

import gymnasium as gym
import numpy as np

from eh_aoi_env.actions import checked_actions
from eh_aoi_env.checks import flag, known_keywords
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import FIRST_METRIC, MEAN_AGE, METRICS, STATUS, Simulator
from eh_aoi_env.envs.conventions import Conventions, checked_options
from eh_aoi_env.envs.rendering import (
    FRAMES_PER_SECOND,
    Renderer,
    available_modes,
    checked_render_mode,
)
from eh_aoi_env.envs.rewards import DeviceReward, Reward, Rewards, Snapshot, snapshots
from eh_aoi_env.envs.spaces import interface_for, spaces_of
from eh_aoi_env.files import network_from
from eh_aoi_env.interop import action_masks
from eh_aoi_env.policies import FeatureFunction, state_of
from eh_aoi_env.rules import STATUS_NAMES

# Written out, since that takes half the time of `dict(zip(…))`.
_ENTRIES = ", ".join(f"{name!r}: report[{FIRST_METRIC + k}]" for k, name in enumerate(METRICS))
_info_of = eval(f"lambda report, can, channel: {{{_ENTRIES}, 'can_send': can, 'channel': channel}}")


class EHAoIEnv(Conventions, gym.Env[np.ndarray, np.ndarray]):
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
        reward: "age", "true_age", "peak_age", "weighted_age", or a function from a `Snapshot` to a
            number.
        render_mode: "human", "rgb_array" or "ansi".
        device_reward: In place of `reward`, a vectorised function from a `Snapshot` to a value for
            each device. The reward is their mean.
        features: A vectorised function from a `DeviceState` to each device's features, which then
            replace the four above.
        numeric_info: Give `info["channel"]` as a number: 0 idle, 1 delivery, 2 collision, 3 loss.
        multi_discrete: Declare the same actions as `MultiDiscrete`, for libraries that cannot
            train on `MultiBinary`.
        **fields: A `scenario` in place of `config`, and `NetworkConfig` fields on top of either.
    """

    metadata = {"render_modes": available_modes(), "render_fps": FRAMES_PER_SECOND}

    def __init__(
        self,
        config: NetworkConfig | None = None,
        reward: Reward = "age",
        render_mode: str | None = None,
        *,
        device_reward: DeviceReward | None = None,
        features: FeatureFunction | str | None = None,
        numeric_info: bool = False,
        multi_discrete: bool = False,
        **fields: Any,
    ) -> None:
        known_keywords(
            "keyword", fields, keywords("reward", "render_mode", "numeric_info", "multi_discrete")
        )
        self._config = network_from(config, **fields)
        self._rewards, self._n_choices = Rewards(reward, device_reward), self._config.n_choices
        self._statuses = (
            range(len(STATUS_NAMES)) if flag("numeric_info", numeric_info) else STATUS_NAMES
        )
        interface = interface_for("central", self._config, features, multi_discrete=multi_discrete)
        self._features = interface.checked_features()
        self.observation_space, self.action_space = spaces_of(interface, self._features)
        self._simulator, self._has_reset = Simulator(self._config, 1), False
        self._simulator.use_columns()
        self._shape = (self._config.n_devices,)
        self.render_mode = mode = checked_render_mode(render_mode)
        self._renderer = Renderer(mode, self._simulator) if mode else None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        checked_options(options)
        super().reset(seed=int(seed) if isinstance(seed, np.integer) else seed)
        self._simulator.restart(0, self.np_random)
        self._has_reset = True
        observation, _, _, _, info = self._play(b"")
        return observation, info

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        self._running()
        return self._play(checked_actions(action, self._shape, self._n_choices))

    def _play(self, sends: bytes) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Without `sends`, it only looks."""
        simulator, rewards = self._simulator, self._rewards
        observation, allowed, reports = simulator.step(sends, rewards.is_uncapped, True)
        [report] = reports.tolist()
        reward = -report[MEAN_AGE] / self._config.max_age
        if sends and not rewards.is_builtin:
            reward = float(rewards.team(simulator)[0])
        if self._renderer:
            self._renderer.record(self.metadata["render_fps"])
        if self._features:
            observation = self._features(state_of(simulator)).ravel()
        # A wrapper ends the episode, unseen from here, so every step has the metrics so far.
        info = _info_of(report, allowed, self._statuses[int(report[STATUS])])
        return observation, reward, False, False, info

    def action_masks(self) -> np.ndarray:
        """For MaskablePPO: for each device in turn, whether it can stay silent and can send."""
        return action_masks("central", self._config, self._running().can_send)[0]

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
        if not self._has_reset:
            raise gym.error.ResetNeeded("call reset() first")
        return self._simulator


def keywords(*own: str) -> list[str]:
    """An environment's own keywords, and those that describe the network."""
    return [
        *NetworkConfig.__dataclass_fields__,
        "config",
        "scenario",
        "device_reward",
        "features",
        *own,
    ]
