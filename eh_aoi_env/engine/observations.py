"""What an environment shows of a device, and the way back from that to what the device knows.

A row has four features. Packet arrivals add two, and listening three more. An empty place is zeros.
"""

import contextlib
from collections.abc import Iterator

import numpy as np
from numpy import float32

from eh_aoi_env import rules
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine.addresses import borrowed
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.state import DEVICE, Device, State
from eh_aoi_env.extensions import each_hook
from eh_aoi_env.extensions.clocks import believed_wait

FEATURES, PACKET_FEATURES, HEARING_FEATURES = 4, 2, 3
ROW_WIDTHS = (4, 6, 7, 9)
SILENT, FAILED, ACKED = range(3)

_DEVICE_WORDS = DEVICE.itemsize // 8


def row_width(config: NetworkConfig) -> int:
    return (
        FEATURES
        + PACKET_FEATURES * (config.arrival_prob < 1)
        + HEARING_FEATURES * config.can_listen
    )


@inlined
def outcome_of(device: Device) -> int:
    return int(device.sent) + int(device.acknowledged)


@inlined
def observe_network(s: State, net: int, features: np.ndarray, allowed: np.ndarray) -> None:
    """Fill in each device's row, one after another, and whether it may send."""
    capacity, max_age = float32(s.network.battery_capacity), float32(s.network.max_age)
    width, clock = len(features) // len(allowed), s.clocks[net]
    has_arrivals, can_listen = clock.arrival_prob < 1, clock.listen_energy >= 0
    for k, device in enumerate(s.devices[net]):
        at = np.uint64(width * k)
        features[at] = float32(device.battery) / capacity
        features[at + np.uint64(1)] = float32(rules.believed_age(device, s.network)) / max_age
        features[at + np.uint64(2)] = device.acknowledged & device.present
        features[at + np.uint64(3)] = device.sent & (not device.acknowledged) & device.present
        allowed[k] = rules.can_send(device, s.network)
        if has_arrivals:
            waited = believed_wait(device) * device.has_packet
            features[width * k + 4] = device.has_packet
            features[width * k + 5] = waited / (waited + s.network.max_age)
        for status in range(HEARING_FEATURES if can_listen else 0):
            heard = (device.heard == rules.HEARD + status) & device.present
            features[width * (k + 1) - HEARING_FEATURES + status] = heard


@kernel
def observe(s: State, features: np.ndarray, allowed: np.ndarray) -> None:
    s = borrowed(s)
    for net in range(len(s.clocks)):
        observe_network(s, net, features[net], allowed[net])


def read_features(rows: np.ndarray, config: NetworkConfig) -> dict[str, np.ndarray]:
    """A device's fields in whole units, from its row along the last axis."""
    acknowledged, present, extra = rows[..., 2] > 0, rows[..., 1] > 0, rows.shape[-1] - FEATURES
    seen = {
        "battery": np.rint(rows[..., 0] * config.battery_capacity).astype(np.int64),
        "age": np.rint(rows[..., 1] * config.max_age).astype(np.int64).clip(1),
        "sent": acknowledged | (rows[..., 3] > 0),
        "acknowledged": acknowledged,
        "present": present,
        "has_packet": present,
    }
    seen["waited"] = seen["heard"] = np.zeros(present.shape, np.int64)
    if extra in (PACKET_FEATURES, PACKET_FEATURES + HEARING_FEATURES):
        share = rows[..., 5].astype(np.float64).clip(max=1 - 1e-7)
        seen["has_packet"] = rows[..., 4] > 0
        seen["waited"] = np.rint((config.max_age * share / (1 - share)).clip(max=1e9)).astype(
            np.int64
        )
    if extra >= HEARING_FEATURES:
        seen["heard"] = (rows[..., -HEARING_FEATURES:] > 0) @ (
            rules.HEARD + np.arange(HEARING_FEATURES)
        )
    return seen


def blank_predict_state(n_networks: int, n_devices: int, own_words: int) -> np.ndarray:
    """[network, device, word] for `tracked_devices`: the slot, a DEVICE, and words of its own."""
    return np.zeros((n_networks, n_devices, 1 + _DEVICE_WORDS + own_words), np.int64)


@contextlib.contextmanager
def tracked_devices(
    state: np.ndarray, seen: dict[str, np.ndarray], config: NetworkConfig
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """The devices' records as far as their observations tell, each network's slot, and the
    devices' own words. `state` takes the changes, and moves on by a slot."""
    slots, records, own = (
        state[..., 0],
        state[..., 1 : 1 + _DEVICE_WORDS],
        state[..., 1 + _DEVICE_WORDS :],
    )
    devices, words = records.copy().view(DEVICE)[..., 0], own.copy()
    joined = seen["present"] & ~devices["present"]
    older = np.where(seen["acknowledged"], devices["waited"], devices["true_age"]) + 1
    devices["true_age"] = np.where(joined, seen["age"], older)
    np.copyto(devices["joined_at"], slots, "unsafe", joined)
    for follow in each_hook("follow", config):
        follow(devices, seen, config)
    for name, values in seen.items():
        devices[name] = values
    yield devices, slots[:, 0].copy(), words
    slots += 1
    records[:], own[:] = devices[..., None].view(np.int64), words
