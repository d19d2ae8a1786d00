"""PPO on the neural network of `any-network`. An episode is one choice of the rule's parameters."""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv

from agents.borrowing import borrowed_torch
from agents.legacy.general.networks import Trial
from agents.legacy.general.told_rule import ToldRule
from agents.legacy.general.told_settings import INPUTS, N_OUTPUTS, inputs_for, rule_for
from eh_aoi_env import RandomNetworks
from eh_aoi_env.engine import on_threads, worker_count
from eh_aoi_env.legacy.network import Network
from eh_aoi_env.timescales import natural_gap

ROUNDS = 1000
_NETWORKS, _TRIES = 32, 6  # in a rollout, and on each of its networks
_SMALLEST_SPREAD = 0.01


def _trial(rng: np.random.Generator) -> Trial:
    """A fifth of the runs have another horizon than the standard one."""
    config, gaps = RandomNetworks()(rng), 15 * (2000 / 15) ** rng.random()
    n_slots = min(round(gaps * natural_gap(config)), 200_000) if rng.random() < 0.2 else 100_000
    return Trial(config, n_slots, int(rng.integers(2**62)))


class _Spaces(gym.Env):
    observation_space = gym.spaces.Box(-np.inf, np.inf, (len(INPUTS),), np.float32)
    action_space = gym.spaces.Box(-5, 5, (N_OUTPUTS,), np.float32)


class _Trials(DummyVecEnv):
    """Several rows share a network, and each is rewarded for beating the others on it."""

    def __init__(self, seed: int) -> None:
        super().__init__([_Spaces] * (_NETWORKS * _TRIES))
        self._rng, self.seen = np.random.default_rng(seed), list[np.ndarray]()

    def reset(self) -> np.ndarray:
        self._trials = [_trial(self._rng) for _ in range(_NETWORKS)]
        self.seen += [inputs_for(trial.config, trial.n_slots) for trial in self._trials]
        return np.repeat(self.seen[-_NETWORKS:], _TRIES, axis=0)

    def _true_age(self, row: int) -> float:
        trial = self._trials[row // _TRIES]
        return trial.true_age(ToldRule(trial.config, **rule_for(trial.config, self.actions[row])))

    def step_wait(self) -> Any:
        rows = range(self.num_envs)
        ages = np.log(on_threads(self._true_age, rows, worker_count(None))).reshape(-1, _TRIES)
        spread = ages.std(axis=1, keepdims=True) + _SMALLEST_SPREAD
        rewards = (ages.mean(axis=1, keepdims=True) - ages) / spread
        return self.reset(), rewards.ravel(), np.ones(self.num_envs, bool), [{} for _ in rows]


def _network_of(model: PPO) -> Network:
    policy: Any = model.policy
    linear = [*policy.mlp_extractor.policy_net[::2], policy.action_net]
    layers = ((m.weight.detach().numpy().T.copy(), m.bias.detach().numpy().copy()) for m in linear)
    return Network(tuple(layers), "tanh", "values")


@borrowed_torch()
def train_any_network(
    seed: int, rollouts: int, report: Callable[[int, Network], None]
) -> tuple[Network, np.ndarray]:
    """The network, and the lowest and the highest of each input that it has seen."""
    env = _Trials(seed)
    model = PPO(
        "MlpPolicy",
        env,
        learning_rate=lambda left: 0.003 * min(1.5 * max(left, 0) + 0.02, 1),
        n_steps=1,
        batch_size=env.num_envs,
        n_epochs=2,
        vf_coef=0,  # the rewards are already differences from a baseline
        normalize_advantage=False,
        policy_kwargs={"net_arch": {"pi": [48, 48], "vf": []}, "log_std_init": -0.5},
        seed=seed,
        device="cpu",
    )
    for parameter in (*model.policy.value_net.parameters(), *model.policy.action_net.parameters()):
        torch.nn.init.zeros_(parameter)

    def tell(*_: object) -> bool:
        report(model.num_timesteps // env.num_envs, _network_of(model))
        return True

    model.learn(rollouts * env.num_envs, tell)
    seen = np.array(env.seen, float)
    return _network_of(model), np.array([seen.min(axis=0), seen.max(axis=0)]).round(3)
