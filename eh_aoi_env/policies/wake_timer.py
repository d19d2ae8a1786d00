"""Local policies that pick how long to sleep after each wake-up."""

import hashlib
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eh_aoi_env.checks import InputError, number_array, whole_number
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine.dice import CERTAIN, chances
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.engine.timer_loop import Situations, run_timers, situation_index
from eh_aoi_env.limits import MAX_SLOTS
from eh_aoi_env.policies.base import Advance, Policy


class WakeTimerPolicy(Policy):
    """A device wakes, sends if it has the energy, and draws the slots until it wakes again.

    `sleep_probs[failures, short, battery level, i]` is the probability of waking
    `shortest_sleep + i` slots later. `failures` counts unacknowledged attempts in a row; its last
    level also stands for a device that has just started. `short` is 1 if the device lacked the
    energy. Battery levels split the capacity evenly. Give an axis length 1 to ignore it.
    """

    scope = "local"

    def __init__(
        self,
        sleep_probs: ArrayLike,
        config: NetworkConfig | None = None,
        *,
        shortest_sleep: int = 1,
        name: str = "wake-timer",
        params: Mapping[str, Any] | None = None,
        seed: int | None = None,
    ) -> None:
        super().__init__(config, name, params, seed)
        probs = number_array("sleep_probs", sleep_probs, 0, 1)
        if probs.ndim != 4 or probs.shape[1] > 2 or not np.allclose(probs.sum(-1), 1, atol=1e-4):
            raise InputError(
                "sleep_probs must have the axes [failures, 1 or 2, battery level, sleep] "
                f"and sum to 1 over the last; it has shape {probs.shape}"
            )
        self.shortest_sleep = whole_number("shortest_sleep", shortest_sleep, 1, MAX_SLOTS)
        self._grid = Situations(probs.shape[0], probs.shape[2])
        self.sleep_probs = np.broadcast_to(probs, (*self._grid.shape, probs.shape[-1]))
        running = np.cumsum(self.sleep_probs.reshape(-1, probs.shape[-1]), axis=1)
        self._cumulative = chances(running / running[:, -1:])

    def _blank_memory(self, n_networks: int) -> np.ndarray:
        """[network, device, (slots until waking, failures in a row, started)]"""
        blank = np.array([0, self._grid.failure_levels - 1, 0])
        return np.tile(blank, (n_networks, self.config.n_devices, 1))

    def _carried_memory(self, rows: np.ndarray, state: Any, episode_start: Any) -> np.ndarray:
        if state is None and (rows[..., 1] * self.config.max_age > 1.5).any():
            warnings.warn(
                f"{self.name} keeps its timers in `state`, but got none in mid-episode; "
                "call `action, state = policy.predict(obs, state)`",
                stacklevel=3,
            )
        return super()._carried_memory(rows, state, episode_start)

    def _act(self, rows: np.ndarray, memory: np.ndarray, dice: np.ndarray) -> np.ndarray:
        timer, failures, started = memory[..., 0], memory[..., 1], memory[..., 2]
        acked, failed, due = rows[..., 2] > 0, rows[..., 3] > 0, timer == 0
        short = (started > 0) & ~acked & ~failed
        failures[:] = np.minimum(failures + failed, self._grid.failure_levels - 1) * ~acked
        started[:] = 1
        situations = situation_index(
            self._grid,
            self.config.battery_capacity,
            failures[due],
            short[due],
            self._batteries(rows[due]),
        )
        passed = self._cumulative[situations] <= dice[due][:, None] * CERTAIN
        timer[due] = self.shortest_sleep + passed.sum(axis=1)
        timer -= 1
        return timer == 0

    def _fingerprint(self) -> str:
        timing = repr((tuple(self._grid), self.shortest_sleep)).encode()
        return hashlib.sha256(timing + self._cumulative.tobytes()).hexdigest()

    def _driver(self, simulator: Simulator) -> Advance:
        return partial(
            run_timers, simulator.state, self._grid, self._cumulative, self.shortest_sleep
        )
