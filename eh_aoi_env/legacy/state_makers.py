"""The class methods that `DeviceState` had in release 0.2.0."""

from typing import Any, Self

import numpy as np

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.rules import HEARD, STATUS_NAMES


class StateMakers:
    @classmethod
    def of(cls, config: NetworkConfig, tx_energy: np.ndarray, **arrays: np.ndarray) -> Self:
        shape, heard = arrays["battery"].shape, arrays.pop("heard", np.zeros(1))
        arrays = {
            "has_packet": np.ones(1, bool),
            "present": np.ones(1, bool),
            "waited": np.zeros(1),
        } | arrays
        arrays |= {f"heard_{name}": heard == HEARD + k for k, name in enumerate(STATUS_NAMES[:3])}
        own: dict[str, Any] = {
            name: np.broadcast_to(values, shape).astype(bool if values.dtype == bool else np.int64)
            for name, values in (arrays | {"tx_energy": tx_energy}).items()
        }
        for name in ("age", "true_age"):  # no feature should have to cope with an empty place's 0
            own[name] = own[name].clip(1)
        make: Any = cls
        return make(
            **own,
            can_send=(own["battery"] >= tx_energy + config.min_energy) & own["has_packet"],
            weight=np.broadcast_to(config.device_weights(), shape).copy(),
            min_energy=config.min_energy,
            battery_capacity=config.battery_capacity,
            max_age=config.max_age,
        )

    @classmethod
    def of_records(
        cls, config: NetworkConfig, tx_energy: np.ndarray, field: Any, slots: np.ndarray
    ) -> Self:
        """`field` gives a field of the engine's devices, by its name."""
        names = ("battery", "sent", "acknowledged", "has_packet", "waited", "heard", "present")
        believed = field("true_age") + field("unaware")
        return cls.of(
            config,
            tx_energy,
            **{name: field(name) for name in names},
            age=(believed - 1) % config.max_age + 1,
            true_age=believed,
            uptime=slots[:, None] - field("joined_at"),
        )

    @classmethod
    def now(cls, simulator: Any) -> Self:
        return cls.of_records(
            simulator.config, simulator.config.tx_energies(), simulator.field, simulator.slots
        )
