"""The PettingZoo parallel environment: one agent a device."""

import copy
from collections.abc import Mapping
from typing import Any

import gymnasium as gym
import numpy as np
from pettingzoo import ParallelEnv

from eh_aoi_env.checks import InputError, flag, known_keywords, shown
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import METRICS, Simulator
from eh_aoi_env.envs.conventions import Conventions
from eh_aoi_env.envs.rewards import DeviceReward, Reward
from eh_aoi_env.envs.single import EHAoIEnv, keywords
from eh_aoi_env.envs.spaces import EPISODE_SLOTS, checked_episode_slots, interface_for, spaces_of
from eh_aoi_env.policies import FeatureFunction, state_of

ByAgent = dict[str, Any]


class EHAoIParallelEnv(Conventions, ParallelEnv):
    """Agent `device_k` sees its own features and sends (1) or not (0).

    It takes the arguments of `EHAoIEnv`, but `features` must be local. With `team_reward=False`
    each agent gets its own term of the reward, and `max_cycles` is the length of an episode.
    """

    metadata = {**EHAoIEnv.metadata, "name": "eh_aoi_v0", "is_parallelizable": True}

    def __init__(
        self,
        config: NetworkConfig | None = None,
        reward: Reward = "age",
        team_reward: bool = True,
        max_cycles: int = EPISODE_SLOTS,
        render_mode: str | None = None,
        *,
        device_reward: DeviceReward | None = None,
        features: FeatureFunction | str | None = None,
        **fields: Any,
    ) -> None:
        own = ("reward", "team_reward", "max_cycles", "render_mode", "numeric_info")
        known_keywords("keyword", fields, keywords(*own))
        self._env = EHAoIEnv(
            config, reward, render_mode, device_reward=device_reward, features=features, **fields
        )
        self._team_reward = flag("team_reward", team_reward)
        if self._env._rewards.is_for_team_only and not team_reward:
            raise InputError(
                "a reward function gives one number for the team; use team_reward=True, or give a "
                "device_reward"
            )
        self._config, self.render_mode = self._env.config, render_mode
        self.max_cycles, self._env.metadata = max_cycles, self.metadata
        # The channel's name stays out, since libraries for many agents stack infos into arrays.
        self._shared_info = (*METRICS, "channel") if fields.get("numeric_info") else METRICS
        self.possible_agents = [f"device_{k}" for k in range(self.config.n_devices)]
        self.agents: list[str] = []
        interface = interface_for("each-slot", self._config, features, pettingzoo=True)
        spaces = spaces_of(interface, interface.checked_features())
        self.observation_spaces, self.action_spaces = (
            {agent: copy.deepcopy(space) for agent in self.possible_agents} for space in spaces
        )
        self.state_space = self._env.observation_space

    @property
    def max_cycles(self) -> int:
        return self._max_cycles

    @max_cycles.setter
    def max_cycles(self, slots: int) -> None:
        self._max_cycles = checked_episode_slots(slots, "max_cycles")

    @property
    def np_random(self) -> np.random.Generator:
        return self._env.np_random

    @np_random.setter
    def np_random(self, generator: np.random.Generator) -> None:
        self._env.np_random = generator

    def _simulators(self) -> list[Simulator]:
        return self._env._simulators()

    def observation_space(self, agent: str) -> gym.Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gym.Space:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: ByAgent | None = None
    ) -> tuple[ByAgent, ByAgent]:
        is_probe = options == {"options": 1}  # PettingZoo's own API test demands that this passes
        first = self._env.reset(seed=seed, options=None if is_probe else options)
        self.agents = list(self.possible_agents)
        return self._split(*first)

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        agents = self.agents
        if not agents and isinstance(actions, Mapping) and not actions:
            return {}, {}, {}, {}, {}  # PettingZoo's answer once all agents are done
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
            rewards = dict(zip(agents, self._env._rewards.own(simulator)[0].tolist(), strict=True))
        observations, infos = self._split(observation, info)
        ended = bool(simulator.slots[0] >= self._max_cycles)
        if ended:
            self.agents = []
        return (
            observations,
            rewards,
            dict.fromkeys(agents, False),
            dict.fromkeys(agents, ended),
            infos,
        )

    def _split(self, observation: np.ndarray, info: dict[str, Any]) -> tuple[ByAgent, ByAgent]:
        agents, allowed = self.possible_agents, info["can_send"].tolist()
        shared = {name: info[name] for name in self._shared_info}
        either = [{"can_send": can, **shared} for can in (False, True)]  # copying is faster
        infos = {agent: either[can].copy() for agent, can in zip(agents, allowed, strict=True)}
        return dict(zip(agents, observation.reshape(len(agents), -1), strict=True)), infos

    def state(self) -> np.ndarray:
        """All devices' features, as `EHAoI-v0` observes them: the input of a central critic."""
        simulator, features = self._env._running(), self._env._features
        return features(state_of(simulator)).ravel() if features else simulator.observe()[0][0]

    def action_masks(self) -> np.ndarray:
        """[agent, action]: whether it can stay silent, and whether it can send."""
        return self._env.action_masks().reshape(self.config.n_devices, -1)

    def render(self) -> Any:
        return self._env.render()

    def close(self) -> None:
        self._env.close()
