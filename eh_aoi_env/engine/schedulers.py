"""Runs of central policies that give each slot's channels to the devices of highest priority.

A scheduler sees what the environment shows of all devices, and no more. From that it keeps an
estimate of each age at the receiver, and of the state of each harvest source.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy import float32, uint64

from eh_aoi_env.engine.addresses import array_at, borrowed
from eh_aoi_env.engine.columns import copy_fields, in_columns, row_of
from eh_aoi_env.engine.compilation import inlined, kernel, spliced
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.engine.slot_driver import play_slot
from eh_aoi_env.engine.stages import Play
from eh_aoi_env.engine.state import Device, State, Whole, record_of
from eh_aoi_env.engine.tracking import blank_predict_state, track, tracked_network
from eh_aoi_env.rules import Total

PRIORITIES = ("round-robin", "max-age", "max-weight", "index")
_ROUND_ROBIN, _MAX_AGE, _MAX_WEIGHT, _INDEX = range(4)
_ONE = float32(1)

Short = Annotated[float, float32]  # a vector holds twice as many of these


class Link:
    """What a scheduler is told about a device."""

    tx_energy: int
    needed: int  # the battery at which it can send
    pace: int  # the slots that it waits after a turn, unless its battery is full
    group: int  # in the table of advantages
    worth: float  # its weight × its chance of success
    success: float
    unnoticed: Short  # the chance that an unacknowledged packet was delivered
    harvest_rate: float


class _Note:
    """What it keeps for a device, besides its beliefs about the harvest source."""

    age: Short
    wait: int  # since its last turn
    packet_wait: Short  # of the packet that it sent last
    rank: int  # the bits of its priority, since positive floats sort as their bits do
    battery: Total


LINK, _NOTE = record_of(Link), record_of(_Note)


class Schedule(NamedTuple):
    """`advantages[group, source state, battery, age − 1]` is the worth of a slot to a device whose
    `worth` is 1. Without that table the index is Whittle's, and devices keep their pace."""

    priority: int
    links: np.ndarray  # [1, device], in columns
    battery_capacity: int
    n_channels: int
    advantages: np.ndarray
    levels: np.ndarray
    transitions: np.ndarray
    stationary: np.ndarray

    def blank_state(self, n_networks: int) -> np.ndarray:
        words = _NOTE.itemsize // 8 + 2 * len(self.levels)
        return blank_predict_state(n_networks, self.links.size, words)

    def player(self, simulator: Simulator) -> Play:
        s = simulator.state
        notes = in_columns(np.zeros(s.devices.shape, _NOTE))
        beliefs = np.zeros((*s.devices.shape, 2 * len(self.levels)))

        def play(stop: int, end: int) -> None:
            columns = in_columns(s.devices)
            _play(s._replace(devices=columns), self, notes, beliefs, stop)
            copy_fields(s.devices, columns)

        return play

    def act(self, rows: np.ndarray, state: np.ndarray, clock: np.ndarray) -> np.ndarray:
        """The actions [network, device], for the arguments of `track`. Updates `state`."""
        actions = np.empty(state.shape[:2], np.uint8)
        track(state, rows, clock)
        _act(self, state, actions)
        return actions


@spliced
def _choose(rule: Schedule, devices: Any, notes: Any, beliefs: np.ndarray, slot: int) -> None:
    """Gives each chosen device its channel, and marks it with a `due` just after the slot."""
    links, size, has_table = row_of(rule.links, 0), len(devices), rule.advantages.size > 0
    for place in range(size):
        k = uint64(place)
        _grow_estimates(rule, links[k], devices[k], notes[k], slot)
    for place in range(size if rule.priority >= _MAX_WEIGHT and not has_table else 0):
        k = uint64(place)
        notes[k].rank = _rank(_worth(rule, links[k], devices[k], notes[k]), notes[k].rank > 0)
    for place in range(size if has_table else 0):
        k = uint64(place)
        if len(rule.levels) > 1:
            _follow_source(rule, links[k], devices[k], notes[k], beliefs[k], slot)
        if notes[k].rank:
            notes[k].rank = _rank(
                _advantage(rule, links[k], devices[k], notes[k], beliefs[k]), True
            )
    for channel in range(rule.n_channels):
        highest, first = Whole(0), 0
        for place in range(size):
            highest = max(highest, notes[uint64(place)].rank)
        if highest:
            while notes[uint64(first)].rank != highest:
                first += 1
            device, note = devices[uint64(first)], notes[uint64(first)]
            device.due, device.channel = slot + 1, channel
            note.packet_wait, note.rank = device.waited, 0


@inlined
def _rank(priority: float, is_able: bool) -> int:
    return Whole(float32(priority).view(np.int32) * is_able)


@inlined
def _grow_estimates(rule: Schedule, link: Link, device: Device, note: _Note, slot: int) -> None:
    """Also ranks the device by its age, or else by its wait, if it can be chosen."""
    rotates, is_new = rule.priority == _ROUND_ROBIN, Whole(slot) == device.joined_at
    acknowledged: Any = float32(device.acknowledged)
    arrived = max(link.unnoticed, acknowledged) * float32(device.sent)
    older = arrived * note.packet_wait + (_ONE - arrived) * note.age
    was_served = is_new | (device.sent & rotates) | (arrived + arrived > _ONE)
    note.age = _ONE + older * float32(not is_new)
    note.wait = 1 + note.wait * (not was_served)
    rested = (note.wait >= link.pace) | (device.battery == Whole(rule.battery_capacity))
    is_able = device.has_packet & (device.battery >= link.needed) & (device.barred == 0)
    lateness = float32(note.wait) if rotates else note.age
    note.rank = _rank(lateness, (rested | (rule.advantages.size > 0)) & is_able)


@inlined
def _worth(rule: Schedule, link: Link, device: Device, note: _Note) -> float:
    gain = np.float64(note.age) - device.waited  # by how much a delivery lowers the age
    by_weight = link.worth * gain * (gain + 2)
    by_index = link.worth * max(gain - 0.5, 0.0) * (gain + 2 / max(link.success, 1e-9))
    return by_weight if rule.priority == _MAX_WEIGHT else by_index


@inlined
def _advantage(
    rule: Schedule, link: Link, device: Device, note: _Note, beliefs: np.ndarray
) -> float:
    age, expected = (
        min(int(np.float64(note.age) - device.waited + 0.5), rule.advantages.shape[3]),
        0.0,
    )
    for state in range(len(rule.levels) if age > 0 else 0):
        own = rule.advantages[uint64(link.group), state, uint64(device.battery), uint64(age - 1)]
        expected += own * (beliefs[state] if len(rule.levels) > 1 else 1.0)
    return link.worth * expected


@inlined
def _follow_source(
    rule: Schedule, link: Link, device: Device, note: _Note, beliefs: np.ndarray, slot: int
) -> None:
    """Bayes's rule on the last slot's harvest, which a full battery shows only in part."""
    count, total = len(rule.levels), 0.0
    charged = device.battery + device.sent * link.tx_energy
    gained, note.battery = charged - note.battery, device.battery
    for state in range(count):
        short = gained - link.harvest_rate * rule.levels[state]
        hidden = charged >= rule.battery_capacity and short < 0
        beliefs[count + state] = beliefs[state] * (1.0 if hidden else max(1 - abs(short), 0))
        total += beliefs[count + state]
    for following in range(count):
        belief = 0.0
        for state in range(count):
            belief += beliefs[count + state] * rule.transitions[state, following]
        is_known = total and slot != device.joined_at
        beliefs[following] = belief / total if is_known else rule.stationary[following]


@kernel
def _act(rule: Schedule, state: np.ndarray, actions: np.ndarray) -> None:
    rule, state = borrowed(rule), borrowed(state)
    for net in range(len(state)):
        devices, words, slot = tracked_network(state, net)
        notes, shape = array_at(words, len(devices), _NOTE), (len(devices), 2 * len(rule.levels))
        _choose(rule, devices, notes, array_at(words + notes.nbytes, shape, np.float64), slot)
        for k, device in enumerate(devices):
            actions[net, k] = _is_chosen(0, device, k, slot) * (1 + device.channel)


@inlined
def _is_chosen(policy: int, device: Device, k: int, slot: int) -> bool:
    return device.due == Whole(slot + 1)


@kernel
def _play(s: State, rule: Schedule, notes: np.ndarray, beliefs: np.ndarray, stop: int) -> None:
    s, rule, notes, beliefs = borrowed(s), borrowed(rule), borrowed(notes), borrowed(beliefs)
    for net, clock in enumerate(s.clocks):
        while clock.slot < stop:
            _choose(rule, row_of(s.devices, net), row_of(notes, net), beliefs[net], clock.slot)
            play_slot(s, net, 0, _is_chosen)
