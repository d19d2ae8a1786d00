"""What an environment shows of a device.

A row has four features. Packet arrivals add two, and listening three more. An empty place is zeros.
"""

import numpy as np
from numpy import float32

from eh_aoi_env import rules
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine.columns import row_of
from eh_aoi_env.engine.compilation import inlined, spliced
from eh_aoi_env.engine.state import Device, State, is_extended, only_if_extended
from eh_aoi_env.extensions.clocks import believed_wait

FEATURES, PACKET_FEATURES, HEARING_FEATURES = 4, 2, 3
ROW_WIDTHS = (4, 6, 7, 9)
SILENT, FAILED, ACKED = range(3)


def row_width(config: NetworkConfig) -> int:
    return (
        FEATURES
        + PACKET_FEATURES * (config.arrival_prob < 1)
        + HEARING_FEATURES * config.can_listen
    )


@inlined
def outcome_of(device: Device) -> int:
    return int(device.sent) + int(device.acknowledged)


@spliced
def observe_network(
    s: State, net: int, features: np.ndarray, allowed: np.ndarray, width: int
) -> None:
    """Fill in each device's row, one after another, and whether it may send."""
    devices, network = row_of(s.devices, net), s.network
    capacity, max_age = float32(network.battery_capacity), float32(network.max_age)
    stride = width if is_extended(s) else FEATURES  # a constant one lets the loop use vector lanes
    for k in range(len(devices)):
        device, at = devices[np.uint64(k)], np.uint64(stride * k)
        features[at] = float32(device.battery) / capacity
        features[at + np.uint64(1)] = float32(device.age) / max_age
        features[at + np.uint64(2)] = device.acknowledged & device.present
        features[at + np.uint64(3)] = device.sent & (not device.acknowledged) & device.present
    for k in range(len(devices)):
        allowed[np.uint64(k)] = rules.can_send(devices[np.uint64(k)], network)
    if is_extended(s):
        _observe_extensions(s, net, features, width)


@only_if_extended
def _observe_extensions(s: State, net: int, features: np.ndarray, width: int) -> None:
    devices, clock = row_of(s.devices, net), s.clocks[net]
    has_arrivals, can_listen = clock.arrival_prob < 1, clock.listen_energy >= 0
    for k in range(len(devices)):
        device, row = devices[np.uint64(k)], features[width * k :]
        if device.unaware:
            row[1] = float32(rules.believed_age(device, s.network)) / float32(s.network.max_age)
        if has_arrivals:
            waited = believed_wait(device) * device.has_packet
            row[4], row[5] = device.has_packet, waited / (waited + s.network.max_age)
        for status in range(HEARING_FEATURES if can_listen else 0):
            heard = (device.heard == rules.HEARD + status) & device.present
            row[width - HEARING_FEATURES + status] = heard
