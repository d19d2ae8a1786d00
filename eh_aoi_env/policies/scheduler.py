"""Central policies that give each slot of each channel to the device with the highest priority."""

import numpy as np

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import (
    LINK,
    PRIORITIES,
    Play,
    Schedule,
    Simulator,
    blank_clock,
    code_digest,
    fields_of,
    in_columns,
)
from eh_aoi_env.legacy.fingerprints import released_scheduler
from eh_aoi_env.limits import MAX_SLOTS
from eh_aoi_env.policies.base import Policy
from eh_aoi_env.timescales import slots_per_attempt


class Scheduler(Policy):
    """`name` is one of PRIORITIES. `index` can have `advantages`, and the group of each device.

    A device is passed over while it lacks the energy or a packet. Without advantages, it is also
    passed over for E/η slots after its turn unless its battery is full: even gaps give a lower
    age than sending as soon as energy arrives.
    """

    scope = "central"

    def __init__(
        self,
        config: NetworkConfig,
        name: str,
        advantages: np.ndarray | None = None,
        groups: np.ndarray | int = 0,
    ) -> None:
        super().__init__(config, name, None, None)
        links, success = np.zeros(config.n_devices, LINK), config.channel.plan(config).lone_success
        unnoticed = success * config.ack_loss
        links["tx_energy"], links["harvest_rate"] = config.tx_energies(), config.harvest_rates()
        links["needed"], links["group"] = links["tx_energy"] + config.min_energy, groups
        links["pace"] = np.rint(slots_per_attempt(config).clip(max=MAX_SLOTS))
        links["worth"], links["success"] = config.device_weights() * success, success
        links["unnoticed"] = unnoticed / np.maximum(unnoticed + 1 - success, 1e-300)
        source, self._clock = config.harvest.plan(config), blank_clock(config)
        self._rule = Schedule(
            PRIORITIES.index(name),
            in_columns(links[None]),
            config.battery_capacity,
            config.n_channels,
            np.empty((0, 0, 0, 0), np.float32) if advantages is None else advantages,
            source.levels,
            source.transitions,
            source.stationary,
        )

    def check_fits(self, config: NetworkConfig) -> None:
        super().check_fits(config)
        self._check_same("n_channels", config)

    def _blank_memory(self, n_networks: int) -> np.ndarray:
        return self._rule.blank_state(n_networks)

    def _act(self, rows: np.ndarray, memory: np.ndarray, draws: np.ndarray) -> np.ndarray:
        return self._rule.act(rows, memory, self._clock)

    def _player(self, simulator: Simulator) -> Play:
        return self._rule.player(simulator)

    def _fingerprint(self) -> str:
        priority = PRIORITIES[self._rule.priority]
        paces = fields_of(self._rule.links)["pace"][0]
        released = released_scheduler(priority, self.config, paces)
        return released or code_digest(priority, self.config.to_dict())
