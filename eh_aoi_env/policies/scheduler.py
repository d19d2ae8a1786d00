"""Central policies that give each slot to the device that has waited longest."""

import numpy as np

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import LongestWait, Play, Simulator, read_features
from eh_aoi_env.files import storage
from eh_aoi_env.limits import MAX_SLOTS
from eh_aoi_env.policies.base import Policy
from eh_aoi_env.timescales import slots_per_attempt


class LongestWaitScheduler(Policy):
    """The wait runs from a device's last turn, or with `until_acked` from its last delivery.

    A device is passed over while it lacks the energy, and for E/η slots after its turn unless
    its battery is full: even gaps give a lower age than sending as soon as energy arrives.
    """

    scope = "central"

    def __init__(self, config: NetworkConfig, *, until_acked: bool, name: str) -> None:
        super().__init__(config, name, None, None)
        self._rule = LongestWait(
            until_acked,
            pace=np.rint(slots_per_attempt(config).clip(max=MAX_SLOTS)).astype(np.int64),
            needed=config.tx_energies().astype(np.int64) + config.min_energy,
            battery_capacity=config.battery_capacity,
        )

    def _blank_memory(self, n_networks: int) -> np.ndarray:
        return np.zeros((n_networks, self.config.n_devices), np.int64)

    def _act(self, rows: np.ndarray, memory: np.ndarray, draws: np.ndarray) -> np.ndarray:
        return self._rule.act(read_features(rows, self.config), memory)

    def _player(self, simulator: Simulator) -> Play:
        return self._rule.player(simulator)

    def _fingerprint(self) -> str:
        return storage.digest([self._rule.until_acked, self._rule.pace.tolist()])
