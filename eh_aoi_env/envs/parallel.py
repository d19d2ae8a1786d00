"""The PettingZoo parallel environment: one agent a device."""

from collections.abc import Mapping
from typing import Any

import gymnasium as gym
import numpy as np
from pettingzoo import ParallelEnv

from eh_aoi_env.checks import InputError, flag, known_keys, shown
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import METRICS
from eh_aoi_env.envs.rewards import Reward, own_rewards
from eh_aoi_env.envs.single import EHAoIEnv, keywords
from eh_aoi_env.envs.spaces import EPISODE_SLOTS, checked_episode_slots, observation_space

ByAgent = dict[str, Any]


class EHAoIParallelEnv(ParallelEnv):
    """Agent `device_k` sees its own four features and sends (1) or not (0)."""

    metadata = {**EHAoIEnv.metadata, "name": "eh_aoi_v0", "is_parallelizable": True}

    def __init__(
        self,
        config: NetworkConfig | None = None,
        reward: Reward = "age",
        team_reward: bool = True,
        max_cycles: int = EPISODE_SLOTS,
        render_mode: str | None = None,
        **fields: Any,
    ) -> None:
        own = ("config", "reward", "team_reward", "max_cycles", "render_mode")
        known_keys("keyword", fields, keywords(*own))
        self._env = EHAoIEnv(config, reward, render_mode, **fields)
        self._reward, self._team_reward = reward, flag("team_reward", team_reward)
        if callable(reward) and not team_reward:
            raise InputError(
                "a reward function gives one number for the team; use team_reward=True"
            )
        self.config, self.render_mode = self._env.config, render_mode
        self.max_cycles = checked_episode_slots(max_cycles, "max_cycles")
        self.possible_agents = [f"device_{k}" for k in range(self.config.n_devices)]
        self.agents: list[str] = []
        self.observation_spaces = {agent: observation_space(1) for agent in self.possible_agents}
        self.action_spaces: ByAgent = {
            agent: gym.spaces.Discrete(2) for agent in self.possible_agents
        }
        self.state_space = self._env.observation_space

    def observation_space(self, agent: str) -> gym.Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gym.Space:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: ByAgent | None = None
    ) -> tuple[ByAgent, ByAgent]:
        self.agents = list(self.possible_agents)
        return self._split(*self._env.reset(seed=seed))

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        agents = self.agents
        if not agents:
            raise gym.error.ResetNeeded("call reset() first")
        if not isinstance(actions, Mapping) or actions.keys() != self.action_spaces.keys():
            wrong = (
                sorted(set(agents) ^ set(actions), key=str)
                if isinstance(actions, Mapping)
                else actions
            )
            raise InputError(
                f"actions must map each of {agents[0]} to {agents[-1]} to 0 or 1; "
                f"missing or unknown: {shown(wrong)}"
            )
        observation, team, _, _, info = self._env.step([actions[agent] for agent in agents])
        simulator = self._env._running()
        rewards = dict.fromkeys(agents, team)
        if not self._team_reward:
            rewards = dict(
                zip(agents, own_rewards(self._reward, simulator)[0].tolist(), strict=True)
            )
        observations, infos = self._split(observation, info)
        ended = bool(simulator.slots[0] >= self.max_cycles)
        if ended:
            self.agents = []
            for own in infos.values():
                own.update({name: info[name] for name in METRICS})
        return (
            observations,
            rewards,
            dict.fromkeys(agents, False),
            dict.fromkeys(agents, ended),
            infos,
        )

    def _split(self, observation: np.ndarray, info: dict[str, Any]) -> tuple[ByAgent, ByAgent]:
        agents, allowed = self.possible_agents, info["can_send"].tolist()
        infos = {agent: {"can_send": can} for agent, can in zip(agents, allowed, strict=True)}
        return dict(zip(agents, observation.reshape(len(agents), -1), strict=True)), infos

    def state(self) -> np.ndarray:
        """All devices' features, as `EHAoI-v0` observes them: the input of a central critic."""
        return self._env._running().observe()[0][0]

    def render(self) -> Any:
        return self._env.render()

    def close(self) -> None:
        self._env.close()
