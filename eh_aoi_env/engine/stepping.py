"""One slot at a time, for the environments and for policies that decide in Python."""

import functools
import itertools
from typing import Any, NamedTuple

import numba
import numpy as np

from eh_aoi_env.engine.addresses import array_at, borrowed
from eh_aoi_env.engine.attendants import side_by_side
from eh_aoi_env.engine.columns import columns_kind, row_of
from eh_aoi_env.engine.compilation import inlined, kernel, spliced
from eh_aoi_env.engine.metrics import METRICS, measure_devices
from eh_aoi_env.engine.observations import observe_network
from eh_aoi_env.engine.pinning import Pin, pinned
from eh_aoi_env.engine.slot_driver import play_slot
from eh_aoi_env.engine.state import (
    Device,
    PlainState,
    State,
    example_state,
    is_extended,
    networks_of,
)
from eh_aoi_env.engine.workers import worker_count

MEAN_AGE, STATUS, FIRST_METRIC = range(3)
NO_FEATURES, NO_FLAGS = np.empty(0, np.float32), np.empty(0, bool)

_ORDERS = columns_kind(np.dtype((np.record, [("action", np.uint8)])))
_DEVICES_A_THREAD = 30_000  # fewer take less time than a thread takes to wake


class _Part(NamedTuple):
    s: State  # in columns
    reports: np.ndarray  # [network, what]
    first_device: int  # in the whole batch
    width: int  # of a device's features


_PLAIN_PART, _PART = (
    numba.typeof(_Part(example_state(kind, in_columns=True), np.zeros((1, 1)), 0, 0))
    for kind in (PlainState, State)
)


class Stepper:
    """Plays a state that is in columns. A large batch is shared among the cores.

    After a step, `reports` has each network's MEAN_AGE and STATUS, and if asked its metrics.
    """

    def __init__(self, s: State, width: int) -> None:
        n_networks, size = s.devices.shape
        self.reports = np.zeros((n_networks, FIRST_METRIC + len(METRICS)))
        count = min(s.devices.size // _DEVICES_A_THREAD, n_networks)
        count = min(count, worker_count(None)) if count > 1 else 1
        kind, step = (_PLAIN_PART, _step_plain) if type(s) is PlainState else (_PART, _step_any)
        ends = [n_networks * k // count for k in range(count + 1)]
        parts = []
        for first, end in itertools.pairwise(ends):
            nets = slice(first, end)
            pin = Pin(_Part(networks_of(s, nets), self.reports[nets], first * size, width), kind)
            parts.append(functools.partial(_compiled(step), pin.address))
            vars(parts[-1])["pin"] = pin  # it must live for as long as its address is used
        self.step: Any = parts[0] if count == 1 else functools.partial(_step_in_parts, parts)


def _step_in_parts(parts: list[Any], *arguments: Any) -> None:
    side_by_side([functools.partial(part, *arguments) for part in parts])


@inlined
def _as_told(orders: tuple[Any, int, int], device: Device, k: int, slot: int) -> bool:
    """An action is 0 for silence or 1 + a channel, and 1 + K more for listening."""
    row, n_channels, bits = orders
    action: Any = np.int64(row[np.uint64(k)].action) & bits
    device.will_listen = action > n_channels
    choice = action - (1 + n_channels if action > n_channels else 0)
    device.will_send, device.channel = choice > 0, choice - 1
    return action != 0


@inlined
def _mean_age(devices: Any, uncapped: bool) -> float:
    total = present = 0
    for k in range(len(devices)):
        device = devices[np.uint64(k)]
        total += device.true_age if uncapped else device.age
        present += device.present
    return total / max(present, 1)


@spliced
def _step(
    part: _Part,
    actions: bytes,
    features: np.ndarray,
    allowed: np.ndarray,
    uncapped: bool,
    measures: bool,
) -> None:
    """Play the `actions` and fill in the observations. Either is left out if it is empty."""
    s, size = part.s, part.s.devices.shape[1]
    given = np.frombuffer(actions, np.uint8)
    features, allowed = borrowed(features), borrowed(allowed)
    for net in range(len(s.clocks)):
        first, clock, report = part.first_device + net * size, s.clocks[net], part.reports[net]
        if len(actions):
            orders = row_of(array_at(np.int64(given.ctypes.data) + first, (1, size), _ORDERS), 0)
            limits = (clock.n_channels, 255) if is_extended(s) else (1, 1)
            play_slot(s, net, (orders, limits[0], limits[1]), _as_told)
        if len(allowed):
            observe_network(s, net, features[first * part.width :], allowed[first:], part.width)
        report[MEAN_AGE], report[STATUS] = _mean_age(row_of(s.devices, net), uncapped), clock.status
        if measures:
            measure_devices(row_of(s.devices, net), 0, size, clock, report[FIRST_METRIC:])


def _step_plain(
    address: int, actions: bytes, features: Any, allowed: Any, uncapped: bool, measures: bool
) -> None:
    _step(borrowed(pinned(address, _PLAIN_PART)), actions, features, allowed, uncapped, measures)


def _step_any(
    address: int, actions: bytes, features: Any, allowed: Any, uncapped: bool, measures: bool
) -> None:
    _step(borrowed(pinned(address, _PART)), actions, features, allowed, uncapped, measures)


@functools.cache
def _compiled(step: Any) -> Any:
    """With a signature, so that no Python stands between an environment and the kernel."""
    return kernel(step, tuple(map(numba.typeof, (0, b"", NO_FEATURES, NO_FLAGS, True, True))))
