"""Runs of central policies that give each slot's channels to the devices of highest priority.

A scheduler sees what the environment shows of all devices, and no more. From that it keeps an
estimate of each age at the receiver, and of the state of each harvest source.
"""

from typing import NamedTuple

import numpy as np

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine.addresses import borrowed
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.observations import blank_predict_state, tracked_devices
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.engine.slot_driver import play_slot
from eh_aoi_env.engine.stages import Play
from eh_aoi_env.engine.state import Device, State, record_of

PRIORITIES = ("round-robin", "max-age", "max-weight", "index")
_ROUND_ROBIN, _MAX_AGE, _MAX_WEIGHT, _INDEX = range(4)
_AGE, _WAIT, _PACKET_WAIT, _BATTERY, _BELIEFS = range(5)  # what it keeps for each device


class Link:
    """What a scheduler is told about a device."""

    tx_energy: int
    needed: int  # the battery at which it can send
    pace: int  # the slots that it waits after a turn, unless its battery is full
    group: int  # in the table of advantages
    worth: float  # its weight × its chance of success
    success: float
    unnoticed: float  # the chance that an unacknowledged packet was delivered
    harvest_rate: float


LINK = record_of(Link)


class Schedule(NamedTuple):
    """`advantages[group, source state, battery, age − 1]` is the worth of a slot to a device whose
    `worth` is 1. Without that table the index is Whittle's, and devices keep their pace."""

    priority: int
    links: np.ndarray
    battery_capacity: int
    n_channels: int
    advantages: np.ndarray
    levels: np.ndarray
    transitions: np.ndarray
    stationary: np.ndarray

    def blank_state(self, n_networks: int) -> np.ndarray:
        return blank_predict_state(n_networks, len(self.links), _BELIEFS + 2 * len(self.levels))

    def player(self, simulator: Simulator) -> Play:
        notes = np.zeros((*simulator.state.devices.shape, _BELIEFS + 2 * len(self.levels)))
        leaders = np.zeros((2, self.n_channels))
        return lambda stop, end: _play(simulator.state, self, notes, leaders, stop)

    def act(
        self, seen: dict[str, np.ndarray], state: np.ndarray, config: NetworkConfig
    ) -> np.ndarray:
        """The actions [network, device], given the result of `read_features`. Updates `state`."""
        with tracked_devices(state, seen, config) as (devices, slots, words):
            _choose_in_each(
                self, devices, words.view(np.float64), np.zeros((2, self.n_channels)), slots
            )
        return (devices["due"] == slots[:, None] + 1) * (1 + devices["channel"])


@inlined
def _admit(leaders: np.ndarray, priority: float, k: int) -> float:
    """`leaders` are the highest priorities so far and their devices. Returns the one to beat."""
    rank = leaders.shape[1] - 1
    while rank and priority > leaders[0, rank - 1]:
        leaders[0, rank], leaders[1, rank] = leaders[0, rank - 1], leaders[1, rank - 1]
        rank -= 1
    leaders[0, rank], leaders[1, rank] = priority, k
    return leaders[0, leaders.shape[1] - 1]


@inlined
def _choose(
    rule: Schedule, devices: np.ndarray, notes: np.ndarray, leaders: np.ndarray, slot: int
) -> None:
    """Gives each chosen device its channel, and marks it with a `due` just after the slot."""
    lowest, first, is_single, has_table = 0.0, 0, rule.n_channels == 1, rule.advantages.size > 0
    for channel in range(rule.n_channels):
        leaders[0, channel] = 0
    for k, device in enumerate(devices):
        own, link = notes[np.uint64(k)], rule.links[np.uint64(k)]
        if slot == device.joined_at:
            own[_AGE] = own[_WAIT] = 1
        elif device.sent:
            arrived = 1.0 if device.acknowledged else link.unnoticed
            own[_AGE] = arrived * own[_PACKET_WAIT] + (1 - arrived) * own[_AGE] + 1
            own[_WAIT] = 1 if rule.priority == _ROUND_ROBIN or arrived > 0.5 else own[_WAIT] + 1
        else:
            own[_AGE] += 1
            own[_WAIT] += 1
        if has_table:
            _follow_source(rule, link, device, own, slot == device.joined_at)
        priority = _priority(rule, link, device, own)
        if priority > lowest:
            rested = (own[_WAIT] >= link.pace) | (device.battery == rule.battery_capacity)
            is_able = device.has_packet & (device.battery >= link.needed) & (device.barred == 0)
            if (rested | has_table) & is_able:
                lowest, first = priority if is_single else _admit(leaders, priority, k), k
    if is_single:  # kept in registers, which is faster
        leaders[0, 0], leaders[1, 0] = lowest, first
    for channel in range(rule.n_channels):
        if leaders[0, channel] > 0:
            k = int(leaders[1, channel])
            devices[k].due, devices[k].channel = slot + 1, channel
            notes[k, _PACKET_WAIT] = devices[k].waited


@inlined
def _priority(rule: Schedule, link: Link, device: Device, own: np.ndarray) -> float:
    if rule.priority <= _MAX_AGE:
        return own[_WAIT if rule.priority == _ROUND_ROBIN else _AGE]
    gain = own[_AGE] - device.waited  # by how much a delivery lowers the age
    if rule.priority == _MAX_WEIGHT:
        return link.worth * gain * (gain + 2)
    if rule.advantages.size == 0 or gain < 0.5:
        return link.worth * max(gain - 0.5, 0) * (gain + 2 / max(link.success, 1e-9))
    age, expected = min(int(gain + 0.5), rule.advantages.shape[3]) - 1, 0.0
    for state in range(len(rule.levels)):
        expected += own[_BELIEFS + state] * rule.advantages[link.group, state, device.battery, age]
    return link.worth * expected


@inlined
def _follow_source(
    rule: Schedule, link: Link, device: Device, own: np.ndarray, is_new: bool
) -> None:
    """Bayes's rule on the last slot's harvest, which a full battery shows only in part."""
    count, total = len(rule.levels), 0.0
    charged = device.battery + device.sent * link.tx_energy
    gained, own[_BATTERY] = charged - own[_BATTERY], device.battery
    for state in range(count):
        short = gained - link.harvest_rate * rule.levels[state]
        hidden = charged >= rule.battery_capacity and short < 0
        own[_BELIEFS + count + state] = own[_BELIEFS + state] * (
            1.0 if hidden else max(1 - abs(short), 0)
        )
        total += own[_BELIEFS + count + state]
    for following in range(count):
        belief = 0.0
        for state in range(count):
            belief += own[_BELIEFS + count + state] * rule.transitions[state, following]
        own[_BELIEFS + following] = (
            belief / total if total and not is_new else rule.stationary[following]
        )


@kernel
def _choose_in_each(
    rule: Schedule, devices: np.ndarray, notes: np.ndarray, leaders: np.ndarray, slots: np.ndarray
) -> None:
    rule, leaders = borrowed(rule), borrowed(leaders)
    for net, slot in enumerate(slots):
        _choose(rule, devices[net], notes[net], leaders, slot)


@inlined
def _is_chosen(policy: int, device: Device, k: int, slot: int) -> bool:
    return device.due == slot + 1


@kernel
def _play(s: State, rule: Schedule, notes: np.ndarray, leaders: np.ndarray, stop: int) -> None:
    s, rule, notes, leaders = borrowed(s), borrowed(rule), borrowed(notes), borrowed(leaders)
    for net, clock in enumerate(s.clocks):
        while clock.slot < stop:
            _choose(rule, s.devices[net], notes[net], leaders, clock.slot)
            play_slot(s, net, 0, _is_chosen)
