"""The native Gymnasium vector environment."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from eh_aoi_env.actions import checked_actions
from eh_aoi_env.checks import known_keys
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.envs.batch import NetworkBatch
from eh_aoi_env.envs.rendering import FRAMES_PER_SECOND, Renderer, checked_render_mode
from eh_aoi_env.envs.rewards import Reward, checked_reward, team_rewards
from eh_aoi_env.envs.single import keywords
from eh_aoi_env.envs.spaces import EPISODE_SLOTS, observation_space
from eh_aoi_env.files import network_from
from eh_aoi_env.rules import STATUS_NAMES

_MODES = ("rgb_array", "ansi")
_STATUS_NAMES = np.array(STATUS_NAMES, dtype=object)


class EHAoIVectorEnv(VectorEnv):
    """`gym.make_vec("EHAoI-v0")`: all networks in one compiled call, with next-step autoreset."""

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
        **fields: Any,
    ) -> None:
        own = ("num_envs", "config", "reward", "max_episode_steps", "render_mode")
        known_keys("keyword", fields, keywords(*own))
        self.config = network_from(config, **fields)
        self._reward = checked_reward(reward)
        self._batch = NetworkBatch(self.config, num_envs, max_episode_steps)
        self.num_envs = self._batch.size
        self.single_observation_space = observation_space(self.config.n_devices)
        self.single_action_space = gym.spaces.MultiBinary(self.config.n_devices)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.render_mode = mode = checked_render_mode(render_mode, _MODES)
        simulator = self._batch.simulator
        self._renderers = (
            [Renderer(mode, simulator, k) for k in range(self.num_envs)] if mode else []
        )
        self._has_reset = False

    def reset(
        self, *, seed: int | list[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed if isinstance(seed, int) else None)
        mask = (options or {}).get("reset_mask", np.ones(self.num_envs, bool))
        chosen = [net for net, on in enumerate(checked_actions(mask, (self.num_envs,))) if on]
        self._batch.seed(seed, chosen)
        self._batch.restart(chosen)
        for net in chosen if self._renderers else ():
            self._renderers[net].record()
        self._has_reset = True
        return self._observe()

    def step(
        self, actions: Any
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        if not self._has_reset:
            raise gym.error.ResetNeeded("call reset() first")
        batch, restarting = self._batch, self._batch.ended
        batch.simulator.play(checked_actions(actions, (self.num_envs, self.config.n_devices)))
        rewards = team_rewards(self._reward, batch.simulator)
        rewards[restarting] = 0
        batch.restart(restarting.nonzero()[0])
        for renderer in self._renderers:
            renderer.record()
        (observations, info), truncated = self._observe(), batch.ended
        if truncated.any():
            for name, values in batch.metrics().items():
                info[name], info[f"_{name}"] = np.where(truncated, values, 0), truncated.copy()
        return observations, rewards, np.zeros(self.num_envs, bool), truncated, info

    def _observe(self) -> tuple[np.ndarray, dict[str, Any]]:
        observations, allowed = self._batch.simulator.observe()
        info = {"can_send": allowed, "channel": _STATUS_NAMES[self._batch.simulator.statuses]}
        return observations, info | {f"_{name}": np.ones(self.num_envs, bool) for name in info}

    def render(self) -> tuple[Any, ...] | None:
        return tuple(renderer.render() for renderer in self._renderers) or None
