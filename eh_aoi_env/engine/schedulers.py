"""Runs of central policies that give each slot to the device that has waited longest."""

from typing import NamedTuple

import numpy as np

from eh_aoi_env.engine.addresses import borrowed
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.engine.slot_driver import play_slot
from eh_aoi_env.engine.stages import Play
from eh_aoi_env.engine.state import DEVICE, NOBODY, Device, State


class LongestWait(NamedTuple):
    """A device is ready with `needed` energy, after waiting its `pace` or with a full battery."""

    until_acked: bool  # the wait runs from the last delivery, and otherwise from the last attempt
    pace: np.ndarray
    needed: np.ndarray
    battery_capacity: int

    def player(self, simulator: Simulator) -> Play:
        waits = np.zeros(simulator.state.devices.shape, np.int64)
        return lambda stop, end: _play(simulator.state, self, waits, stop)

    def act(self, seen: dict[str, np.ndarray], waits: np.ndarray) -> np.ndarray:
        """Who sends [network, device], given the result of `read_features`. Updates `waits`."""
        devices, chosen = np.zeros(waits.shape, DEVICE), np.empty(len(waits), np.int64)
        for name, values in seen.items():
            devices[name] = values
        _choose_in_each(self, devices, waits, chosen)
        return chosen[:, None] == np.arange(waits.shape[1])


@inlined
def _choose(rule: LongestWait, devices: np.ndarray, waits: np.ndarray) -> int:
    longest, chosen = 0, NOBODY
    for k, device in enumerate(devices):
        served = device.delivered if rule.until_acked else device.sent
        waits[k] = wait = 1 if served else waits[k] + 1
        if wait > longest:
            rested = (wait >= rule.pace[k]) | (device.battery == rule.battery_capacity)
            if rested & (device.battery >= rule.needed[k]):
                longest, chosen = wait, k
    return chosen


@kernel
def _choose_in_each(
    rule: LongestWait, devices: np.ndarray, waits: np.ndarray, chosen: np.ndarray
) -> None:
    for net in range(len(chosen)):
        chosen[net] = _choose(rule, devices[net], waits[net])


@inlined
def _is_chosen(chosen: int, device: Device, k: int, slot: int) -> bool:
    return k == chosen


@kernel
def _play(s: State, rule: LongestWait, waits: np.ndarray, stop: int) -> None:
    s, rule, waits = borrowed(s), borrowed(rule), borrowed(waits)
    for net, clock in enumerate(s.clocks):
        for k in range(waits.shape[1] if clock.slot == 0 else 0):
            waits[net, k] = 0
        while clock.slot < stop:
            play_slot(s, net, _choose(rule, s.devices[net], waits[net]), _is_chosen)
