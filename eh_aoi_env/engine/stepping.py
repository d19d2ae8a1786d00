"""One slot at a time, for the environments and for policies that decide in Python."""

import numpy as np

from eh_aoi_env import rules
from eh_aoi_env.engine.addresses import borrowed
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.metrics import measure_devices
from eh_aoi_env.engine.observations import observe_network
from eh_aoi_env.engine.slot import begin_run
from eh_aoi_env.engine.slot_driver import play_slot
from eh_aoi_env.engine.state import Device, Source, State
from eh_aoi_env.rules import Network
from eh_aoi_env.streams import uniform


@kernel
def restart(s: State, net: int, blank: np.ndarray, seeds: np.ndarray) -> None:
    """Start a network cold, from `blank` devices and three seeds for each."""
    for k, device in enumerate(s.devices[net]):
        s.devices[net, k] = blank[k]
        device.harvest_stream = device.sleep_stream = seeds[k, 0]
        device.policy_stream, device.channel_stream = seeds[k, 1], seeds[k, 2]
        rules.start_cold(device, s.network)
        if s.network.is_extended:
            begin_run(device, s.clocks[net])


@inlined
def _as_told(orders: tuple[bytes, int, int], device: Device, k: int, slot: int) -> bool:
    """An action is 0 for silence or 1 + a channel, and 1 + K more for listening."""
    actions, first, n_channels = orders
    action = actions[np.uint64(first + k)]
    device.will_listen = action > n_channels
    choice = action - device.will_listen * (1 + n_channels)
    device.will_send, device.channel = choice > 0, choice - 1
    return action != 0


@kernel
def play_actions(s: State, actions: bytes) -> None:
    s = borrowed(s)
    for net in range(len(s.clocks)):
        play_slot(s, net, (actions, net * s.devices.shape[1], s.clocks[net].n_channels), _as_told)


@inlined
def _mean_age(s: State, net: int, uncapped: bool) -> float:
    total = present = 0
    for device in s.devices[net]:
        total += device.true_age if uncapped else device.age
        present += device.present
    return total / max(present, 1)


@kernel
def mean_ages(s: State, uncapped: bool, out: np.ndarray) -> None:
    s = borrowed(s)
    for net in range(len(s.clocks)):
        out[net] = _mean_age(s, net, uncapped)


def flattened(s: State) -> tuple:
    """Numba takes longer to recognise a named tuple than a small network takes for a slot."""
    return (s.devices, s.clocks, s.lists, s.tallies, *s.source, *s.network)


@kernel
def step_and_report(
    flat: tuple,
    actions: bytes,
    features: np.ndarray,
    allowed: np.ndarray,
    uncapped: bool,
    metrics: np.ndarray,
) -> tuple[int, float]:
    """All that a single environment needs, in one call. Returns the status and the mean age."""
    s = borrowed(State(flat[0], flat[1], flat[2], flat[3], Network(*flat[8:]), Source(*flat[4:8])))
    play_slot(s, 0, (actions, 0, s.clocks[0].n_channels), _as_told)
    observe_network(s, 0, features, allowed)
    measure_devices(s, s.devices[0], s.clocks[0], metrics)
    return s.clocks[0].status, _mean_age(s, 0, uncapped)


@kernel
def draw_for_policy(devices: np.ndarray, out: np.ndarray) -> None:
    for k, device in enumerate(devices):
        device.policy_stream, out[k] = uniform(device.policy_stream)
