"""The native Gymnasium vector environment."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from gymnasium.vector.utils import batch_space

from eh_aoi_env.actions import checked_actions
from eh_aoi_env.checks import flag, known_keywords
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import MEAN_AGE, METRICS
from eh_aoi_env.envs.batch import NetworkBatch
from eh_aoi_env.envs.conventions import checked_options
from eh_aoi_env.envs.info_arrays import ChannelNames
from eh_aoi_env.envs.rendering import FRAMES_PER_SECOND, Renderer, checked_render_mode
from eh_aoi_env.envs.rewards import DeviceReward, Reward, Rewards
from eh_aoi_env.envs.seeded_rows import SeededRows
from eh_aoi_env.envs.single import keywords
from eh_aoi_env.envs.spaces import EPISODE_SLOTS, interface_for, spaces_of
from eh_aoi_env.files import network_from
from eh_aoi_env.interop import action_masks
from eh_aoi_env.policies import FeatureFunction, state_of
from eh_aoi_env.rules import STATUS_NAMES

_MODES = ("rgb_array", "ansi")
_MASKS = tuple(f"_{name}" for name in METRICS)


class EHAoIVectorEnv(SeededRows):
    """`gym.make_vec("EHAoI-v0")`: all networks in one compiled call, with next-step autoreset.

    It takes the arguments of `EHAoIEnv`. A metric in `infos` is 0 except on the step that ends a
    network's episode, which its mask (such as `infos["_aaoi"]`) marks.
    """

    metadata = {
        "autoreset_mode": AutoresetMode.NEXT_STEP,
        "render_modes": list(_MODES),
        "render_fps": FRAMES_PER_SECOND,
    }

    def __init__(
        self,
        num_envs: int = 1,
        config: NetworkConfig | None = None,
        reward: Reward = "age",
        max_episode_steps: int = EPISODE_SLOTS,
        render_mode: str | None = None,
        *,
        device_reward: DeviceReward | None = None,
        features: FeatureFunction | str | None = None,
        numeric_info: bool = False,
        multi_discrete: bool = False,
        **fields: Any,
    ) -> None:
        own = (
            "num_envs",
            "reward",
            "max_episode_steps",
            "render_mode",
            "numeric_info",
            "multi_discrete",
        )
        known_keywords("keyword", fields, keywords(*own))
        self._config = network_from(config, **fields)
        self._rewards = Rewards(reward, device_reward)
        self._statuses: np.ndarray = np.array(STATUS_NAMES, dtype=object).view(ChannelNames)
        if flag("numeric_info", numeric_info):
            self._statuses = np.arange(len(STATUS_NAMES))
        self._batch = NetworkBatch(self.config, num_envs, max_episode_steps, is_stepped=True)
        self.num_envs, self._simulator = self._batch.size, self._batch.simulator
        interface = interface_for("central", self._config, features, multi_discrete=multi_discrete)
        self._features = interface.checked_features()
        self.single_observation_space, self.single_action_space = spaces_of(
            interface, self._features
        )
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.render_mode = mode = checked_render_mode(render_mode, _MODES)
        self._renderers = (
            [Renderer(mode, self._simulator, k) for k in range(self.num_envs)] if mode else []
        )
        self._all = np.ones(self.num_envs, bool)
        self._generators, self._has_reset = self._batch.generators, False

    def reset(
        self, *, seed: int | list[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        given = checked_options(options, ("reset_mask",))
        mask = given.get("reset_mask", np.ones(self.num_envs, bool))
        chosen = [net for net, on in enumerate(checked_actions(mask, (self.num_envs,))) if on]
        self._seed_rows(seed, chosen)
        self._batch.restart(chosen)
        for net in chosen if self._renderers else ():
            self._renderers[net].record()
        self._has_reset = True
        return self._report(*self._simulator.observe(), self._batch.ended)

    def step(
        self, actions: Any
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        if not self._has_reset:
            raise gym.error.ResetNeeded("call reset() first")
        batch, config, simulator = self._batch, self._config, self._simulator
        sends = checked_actions(actions, (self.num_envs, config.n_devices), config.n_choices)
        restarting = batch.ended.nonzero()[0]
        observations, allowed, reports = simulator.step(sends, self._rewards.is_uncapped, False)
        is_builtin = self._rewards.is_builtin
        rewards = (
            reports[:, MEAN_AGE] / -config.max_age if is_builtin else self._rewards.team(simulator)
        )
        if len(restarting):
            rewards[restarting] = 0
            batch.restart(restarting)
            observations, allowed = simulator.observe()
        for renderer in self._renderers:
            renderer.record()
        truncated = batch.ended
        observations, info = self._report(observations, allowed, truncated)
        return observations, rewards, np.zeros(self.num_envs, bool), truncated, info

    def _report(
        self, observations: np.ndarray, allowed: np.ndarray, ended: np.ndarray
    ) -> tuple[np.ndarray, dict[str, Any]]:
        size = len(ended)
        if self._features:
            observations = self._features(state_of(self._simulator))
        metrics, masks = np.zeros((len(METRICS), size)), np.zeros((len(METRICS), size), bool)
        if np.count_nonzero(ended):
            metrics[:, ended], masks[:] = self._simulator.metrics()[ended].T, ended
        info = {
            "can_send": allowed.reshape(size, -1),
            "channel": self._statuses[self._simulator.statuses],
        }
        info["_can_send"], info["_channel"] = self._all.copy(), self._all.copy()
        for name, mask_name, values, mask in zip(METRICS, _MASKS, metrics, masks, strict=True):
            info[name], info[mask_name] = values, mask
        return observations.reshape(size, -1), info

    def action_masks(self) -> np.ndarray:
        """Each network's `EHAoIEnv.action_masks`."""
        return action_masks("central", self._config, self._simulator.can_send)

    def render(self) -> tuple[Any, ...] | None:
        return tuple(renderer.render() for renderer in self._renderers) or None
