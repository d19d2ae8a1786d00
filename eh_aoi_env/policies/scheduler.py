"""Central policies that give each slot to the device that has waited longest."""

from functools import partial

import numpy as np

from eh_aoi_env import storage
from eh_aoi_env.bounds import slots_per_attempt
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine.scheduler_loop import run_scheduler
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.limits import MAX_SLOTS
from eh_aoi_env.policies.base import Advance, Policy


class LongestWaitScheduler(Policy):
    """The wait runs from a device's last turn, or with `until_acked` from its last delivery.

    A device is passed over while it lacks the energy, and for E/η slots after its turn unless
    its battery is full: even gaps give a lower age than sending as soon as energy arrives.
    """

    scope = "central"

    def __init__(self, config: NetworkConfig, *, until_acked: bool, name: str) -> None:
        super().__init__(config, name, None, None)
        self._until_acked = until_acked
        self._needed = config.tx_energies() + config.min_energy
        self._pace = np.rint(slots_per_attempt(config).clip(max=MAX_SLOTS)).astype(np.int32)

    def _blank_memory(self, n_networks: int) -> np.ndarray:
        return np.zeros((n_networks, self.config.n_devices), np.int64)

    def _act(self, rows: np.ndarray, memory: np.ndarray, dice: np.ndarray) -> np.ndarray:
        served = rows[..., 2] > 0 if self._until_acked else rows[..., 2] + rows[..., 3] > 0
        memory[:] = memory * ~served + 1
        batteries = self._batteries(rows)
        rested = (memory >= self._pace) | (batteries == self.config.battery_capacity)
        ready = rested & (batteries >= self._needed)
        return ready & (np.arange(ready.shape[1]) == (memory * ready).argmax(axis=1)[:, None])

    def _fingerprint(self) -> str:
        return storage.digest([self._until_acked, self._pace.tolist()])

    def _driver(self, simulator: Simulator) -> Advance:
        return partial(run_scheduler, simulator.state, self._pace, self._until_acked)
