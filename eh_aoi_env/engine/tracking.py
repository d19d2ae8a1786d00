"""What `predict` knows of devices: the way back from observations to the engine's records.

Its state is an array [network, device, word]. A network's part holds a DEVICE for each device, then
each device's own words, and last the number of observations so far.
"""

from typing import Any, NamedTuple

import numpy as np

from eh_aoi_env import extensions, rules
from eh_aoi_env.engine.addresses import array_at, borrowed
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.observations import FEATURES, HEARING_FEATURES, PACKET_FEATURES
from eh_aoi_env.engine.state import DEVICE, Clock, Device

_DEVICE_WORDS = DEVICE.itemsize // 8
TRACKED_WORDS = _DEVICE_WORDS + 1


class Seen(NamedTuple):
    """What a `follow` hook gets of a device's row, while its record is still a slot behind."""

    present: bool
    sent: bool
    acknowledged: bool
    age: int


def blank_predict_state(n_networks: int, n_devices: int, own_words: int) -> np.ndarray:
    return np.zeros((n_networks, n_devices, TRACKED_WORDS + own_words), np.int64)


def track(state: np.ndarray, rows: np.ndarray, clock: np.ndarray) -> None:
    """Move on by the observations [network, device, feature]. `clock` is a `blank_clock`."""
    _track(state, np.array(rows, np.float32, order="C"), clock)


def tracked_devices(state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A copy of the records [network, device], and the slot that each network is about to play."""
    words = state.reshape(len(state), -1)[:, : state.shape[1] * _DEVICE_WORDS]
    return words.copy().view(DEVICE), state[:, -1, -1] - 1


@inlined
def tracked_network(state: np.ndarray, net: int) -> tuple[np.ndarray, int, int]:
    """Its records, the address of its devices' own words, and the slot that it is about to play."""
    start: Any = np.int64(state[net].ctypes.data)
    size = state.shape[1]
    return array_at(start, size, DEVICE), start + size * 8 * _DEVICE_WORDS, state[net, -1, -1] - 1


@kernel
def _track(state: np.ndarray, rows: np.ndarray, clock: np.ndarray) -> None:
    state, rows = borrowed(state), borrowed(rows)
    for net in range(len(state)):
        state[net, -1, -1] += 1
        devices, _, slot = tracked_network(state, net)
        for k, device in enumerate(devices):
            _read_row(device, rows[net, k], clock[0], slot)


@inlined
def _read_row(device: Device, row: np.ndarray, network: Clock, slot: int) -> None:
    age = max(int(np.float64(row[1]) * network.max_age + 0.5), 1)
    seen = Seen(row[1] > 0, (row[2] > 0) | (row[3] > 0), row[2] > 0, age)
    if seen.present and not device.present:
        device.true_age, device.joined_at = age, slot
    else:
        device.true_age = (device.waited if seen.acknowledged else device.true_age) + 1
    extensions.follow(device, network, seen)
    device.present, device.sent, device.acknowledged, device.age = seen
    device.battery = int(np.float64(row[0]) * network.battery_capacity + 0.5)
    device.has_packet, device.waited, device.heard = seen.present, 0, 0
    extra = len(row) - FEATURES
    if extra == PACKET_FEATURES or extra == PACKET_FEATURES + HEARING_FEATURES:
        share = min(np.float64(row[5]), 1 - 1e-7)
        device.has_packet = row[4] > 0
        device.waited = int(min(network.max_age * share / (1 - share), 1e9) + 0.5)
    for status in range(HEARING_FEATURES if extra >= HEARING_FEATURES else 0):
        if row[len(row) - HEARING_FEATURES + status] > 0:
            device.heard = rules.HEARD + status
