"""What an environment shows of a device: four features, and the way back from them."""

import numpy as np
from numpy import float32

from eh_aoi_env import rules
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine.addresses import borrowed
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.state import Device, State

FEATURES = 4
SILENT, FAILED, ACKED = range(3)


@inlined
def outcome_of(device: Device) -> int:
    return int(device.sent) + int(device.delivered)


@inlined
def observe_network(s: State, net: int, features: np.ndarray, allowed: np.ndarray) -> None:
    """Fill in each device's features, one device after another, and whether it may send."""
    capacity, max_age = float32(s.network.battery_capacity), float32(s.network.max_age)
    for k, device in enumerate(s.devices[net]):
        features[FEATURES * k] = float32(device.battery) / capacity
        features[FEATURES * k + 1] = float32(device.age) / max_age
        features[FEATURES * k + 2] = device.delivered
        features[FEATURES * k + 3] = device.sent & (not device.delivered)
        allowed[k] = rules.can_send(device, s.network)


@kernel
def observe(s: State, features: np.ndarray, allowed: np.ndarray) -> None:
    s = borrowed(s)
    for net in range(len(s.clocks)):
        observe_network(s, net, features[net], allowed[net])


def read_features(rows: np.ndarray, config: NetworkConfig) -> dict[str, np.ndarray]:
    """A device's fields in whole units, from features along the last axis."""
    delivered = rows[..., 2] > 0
    return {
        "battery": np.rint(rows[..., 0] * config.battery_capacity).astype(np.int64),
        "age": np.rint(rows[..., 1] * config.max_age).astype(np.int64).clip(1),
        "sent": delivered | (rows[..., 3] > 0),
        "delivered": delivered,
    }
