"""Rollouts for Stable-Baselines3 in which a step is one decision of one device.

Devices decide at different times, so they cannot be stepped together. But a policy over a few
situations is a table. The event driver plays that table, each device writes down its decisions,
and these diaries fill the rollout buffer. The time therefore follows the steps, and not D.
"""

from typing import Any

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3 import A2C, PPO
from stable_baselines3.common.vec_env import DummyVecEnv

from agents.legacy.defaults import MOST_MOVE_STEPS
from eh_aoi_env import DevicePolicy, NetworkConfig
from eh_aoi_env.engine import Simulator, play_in_pieces
from eh_aoi_env.interop import Interface, with_record
from eh_aoi_env.legacy.moves import MOVE_FEATURES, PERIOD_ATTRIBUTE, Moves, move_observations
from eh_aoi_env.legacy.wake_timer import situation_after_turn

_AGE_CAP_IN_PERIODS = 3  # a starved device's cost stays bounded


class _Diary(DevicePolicy):
    parameters = {
        "failure_levels": MOVE_FEATURES,
        "battery_levels": 1,
        "odds": np.ones((1, 1)),
        "reaches": np.ones(1, int),
    }
    memory = {
        "failures": 0,
        "count": 0,
        **{
            name: np.zeros(MOST_MOVE_STEPS + 1, int)
            for name in ("situation", "move", "sleep", "age")
        },
        "failed": np.zeros(MOST_MOVE_STEPS + 1, bool),
    }

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        situation, move, drawn = situation_after_turn(device, memory, params), 0, rng.random()
        while move < len(params.reaches) - 1 and params.odds[situation, move] <= drawn:
            move += 1
        sleep = 1 + rng.integers(0, params.reaches[move]) if move else params.reaches[0]
        step = memory.count
        if step <= MOST_MOVE_STEPS:
            memory.situation[step], memory.move[step], memory.sleep[step] = situation, move, sleep
            memory.age[step] = device.true_age
            memory.failed[step] = not device.acknowledged and (device.sent or device.has_packet)
            memory.count += 1
        return sleep


class _Spaces(gym.Env):
    observation_space = gym.spaces.Box(0, 1, (MOVE_FEATURES,), np.float32)

    def __init__(self, config: NetworkConfig) -> None:
        self.action_space = with_record(
            gym.spaces.Discrete(Moves.n_actions), Interface("wake-timer", (config,))
        )


class MovesVecEnv(DummyVecEnv):
    """A row for each device. It is not stepped: `diaries` plays a rollout from a cold start."""

    def __init__(self, config: NetworkConfig, n_networks: int, price: float) -> None:
        spaces = _Spaces(config)
        super().__init__([lambda: spaces])
        self.config, self.price = config, price
        self.num_envs, self._n_networks = n_networks * config.n_devices, n_networks
        self._rng = np.random.default_rng()

    def seed(self, seed: int | None = None) -> Any:
        self._rng = np.random.default_rng(seed)

    def reset(self) -> np.ndarray:
        return np.zeros((self.num_envs, MOVE_FEATURES), np.float32)

    def diaries(self, moves: Moves, probs: np.ndarray, n_steps: int) -> np.ndarray:
        """For each row, the record of the device that is there after about `n_steps` periods."""
        simulator = Simulator(self.config, self._n_networks)
        simulator.start(self._rng.spawn(self._n_networks))
        player = _Diary(self.config, odds=probs.cumsum(axis=1), reaches=moves.reaches)._player(
            simulator
        )
        end = (n_steps + 2) * moves.period
        play_in_pieces(player, 0, end, end)
        return player.memory.ravel()


class _FromDiaries:
    """A decision costs the age that piles up beyond one period, and `price` if its turn is wasted.

    A turn without the energy is wasted too, or waking again and again would cost nothing.
    `gamma` discounts by the period and not by the step, or short sleeps would put costs off.
    """

    def collect_rollouts(
        self: Any, env: MovesVecEnv, callback: Any, rollout_buffer: Any, n_rollout_steps: int
    ) -> bool:
        moves, steps = Moves(getattr(self, PERIOD_ATTRIBUTE)), n_rollout_steps
        with torch.no_grad():
            known = torch.as_tensor(move_observations())
            probs = self.policy.get_distribution(known).distribution.probs.double().numpy()
            worth = self.policy.predict_values(known).numpy().ravel()
        diaries = env.diaries(moves, probs, steps)
        situation, move, sleep, age, failed = (
            diaries[name][:, : steps + 1].T
            for name in ("situation", "move", "sleep", "age", "failed")
        )
        periods, age = (
            sleep[:-1] / moves.period,
            np.minimum(age[:-1] / moves.period, _AGE_CAP_IN_PERIODS),
        )
        rewards = -periods * np.maximum(age + (periods - 1) / 2, 0) - env.price * failed[1:]
        is_whole = np.arange(1, steps + 1)[:, None] < diaries["count"]
        values, discounts = worth[situation], self.gamma**periods
        advantages = (rewards + discounts * values[1:] - values[:-1]) * is_whole
        for step in reversed(range(steps - 1)):
            advantages[step] += self.gae_lambda * discounts[step] * advantages[step + 1]

        buffer = rollout_buffer
        buffer.reset()
        buffer.observations[:], buffer.actions[..., 0] = (
            move_observations()[situation[:-1]],
            move[:-1],
        )
        buffer.log_probs[:] = np.log(probs[situation[:-1], move[:-1]].clip(1e-30))
        buffer.values[:], buffer.advantages[:] = values[:-1], advantages
        buffer.returns, buffer.pos, buffer.full = buffer.advantages + buffer.values, steps, True
        self.num_timesteps += steps * env.num_envs
        return bool(callback.on_step())


def _named_as(base: Any) -> Any:
    return type(base.__name__, (_FromDiaries, base), {"__module__": __name__})


ALGORITHMS = {"ppo": _named_as(PPO), "a2c": _named_as(A2C)}
