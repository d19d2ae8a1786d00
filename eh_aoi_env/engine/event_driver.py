"""The event driver: it keeps a calendar of who wakes when, and touches only those devices.

Nothing that others do reaches a sleeping device. So its whole sleep is played as soon as it falls
asleep, and it waits in the calendar with the state that it will wake in.

The calendar is a wheel: entry `slot % size` starts a linked list of devices. One that is due in a
later round of the wheel is just entered again.

`play_events` goes round `finish_turn`, `fall_asleep` and `begin_next_slot` without a stop, and
`pausing.py` goes round them with a pause at each turn.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import uint64

from eh_aoi_env import extensions, rules
from eh_aoi_env.engine.addresses import address_of, prefetch
from eh_aoi_env.engine.compilation import inlined, spliced
from eh_aoi_env.engine.harvest import draw_harvest
from eh_aoi_env.engine.slot import after_end, before_end, change_place, resolve_slot
from eh_aoi_env.engine.state import (
    AWAKE,
    NOBODY,
    SENDING,
    Clock,
    Device,
    State,
    is_extended,
    only_if_extended,
)
from eh_aoi_env.extensions import arrivals, churn
from eh_aoi_env.rules import NEVER

_DEVICES_IN_CACHE = 2000

AfterTurn = Callable[[Any, Device, int, int, int], None]
"""(policy, device, network, device's number, next slot): lets the policy react to a turn."""

Sleep = Callable[[Any, Device, State, Clock, int, int, int], int]
"""(policy, device, state, clock, slot, until, first slot with a packet): plays the device's silent
slots from `slot`, and returns the slot of its next turn, or `until` if that comes first."""


def empty_calendars(n_networks: int, n_devices: int) -> np.ndarray:
    size = 1 << (2 * max(n_devices, 512) - 1).bit_length()
    return np.full((n_networks, size), NOBODY, np.int32)


@inlined
def _entry(calendar: np.ndarray, slot: int) -> uint64:
    return uint64(slot & (len(calendar) - 1))


@inlined
def _enter(calendar: np.ndarray, device: Device, k: int) -> None:
    entry = _entry(calendar, device.wakes)
    device.next_in_calendar, calendar[entry] = calendar[entry], k


@spliced
def play_events(
    s: State,
    net: int,
    calendar: np.ndarray,
    memories: np.ndarray,
    stop: int,
    policy: Any,
    after_turn: AfterTurn,
    sleep: Sleep,
) -> None:
    """Play a network up to slot `stop`, within its current stage.

    `memories` has the row that the policy reads for each device, to be loaded ahead of its turn.
    """
    clock, awake = s.clocks[net], s.lists[AWAKE]
    slot, stage_start, stage_end = clock.slot, clock.stage_start, clock.stage_end
    n_awake = list_all(s) if slot == stage_start else 0  # they all have to fall asleep first
    while True:
        for position in range(n_awake):
            k = awake[uint64(position)]
            if finish_turn(s, net, k, slot, slot > stage_start):
                after_turn(policy, s.devices[uint64(net), k], net, k, slot)
            fall_asleep(s, net, k, calendar, slot, stage_end, policy, sleep)
        slot, n_awake, _ = begin_next_slot(s, net, calendar, memories, slot, stop)
        if not n_awake:
            break
    clock.slot = stop


@inlined
def list_all(s: State) -> int:
    for k in range(s.devices.shape[1]):
        s.lists[AWAKE, k] = k
    return s.devices.shape[1]


@spliced
def finish_turn(s: State, net: int, k: int, slot: int, was_called: bool) -> bool:
    """End the slot before `slot` for a device that the calendar has called, or begin a stage.

    Returns whether the device in this place must now plan a turn.
    """
    device, network = s.devices[uint64(net), k], s.network
    had_turn = was_called and not device.dozing
    if had_turn:
        if is_extended(s):
            device.has_turn = True
            before_end(s, net, device, slot - 1)
        is_full = device.battery == network.battery_capacity
        rules.take_delivery(device)
        rules.end_slot(device, network, 0 if is_full else draw_harvest(device, s, slot - 1))
        if is_extended(s):
            after_end(s, net, device, slot - 1)
    if is_extended(s) and device.changes_at == slot:
        change_place(s, net, device, slot)
        return device.present
    return had_turn


@spliced
def fall_asleep(
    s: State, net: int, k: int, calendar: np.ndarray, slot: int, end: int, policy: Any, sleep: Sleep
) -> None:
    """Play a place up to its next turn, its next change or the stage's `end`."""
    device, clock = s.devices[uint64(net), k], s.clocks[uint64(net)]
    until, packet_slot = end, slot
    if is_extended(s):
        until, packet_slot = min(end, device.changes_at), _packet_slot(s, device, clock, slot)
    if device.present:
        until = sleep(policy, device, s, clock, slot, until, packet_slot)
    if is_extended(s):
        _after_sleep(s, device, clock, slot, packet_slot, until)
    device.wakes = until - device.dozing
    if device.wakes < end:
        _enter(calendar, device, k)


@only_if_extended
def _packet_slot(s: State, device: Device, clock: Clock, slot: int) -> int:
    return arrivals.next_packet_slot(device, clock, slot) if device.present else NEVER


@only_if_extended
def _after_sleep(
    s: State, device: Device, clock: Clock, first: int, packet_slot: int, slot: int
) -> None:
    if device.present:
        arrivals.catch_up(device, clock, first, packet_slot, slot)
        extensions.after_sleep(device, clock, first, slot)
    else:
        churn.stay_away(device, slot - first)
    device.dozing = slot == device.changes_at


@spliced
def begin_next_slot(
    s: State, net: int, calendar: np.ndarray, memories: np.ndarray, slot: int, stop: int
) -> tuple[int, int, int]:
    """Find the first slot from `slot` on for which somebody is entered, and resolve its channel.

    Returns the slot after it and the numbers of the AWAKE and the SENDING, or else (`stop`, 0, 0).
    """
    devices, clock, senders = s.devices[uint64(net)], s.clocks[uint64(net)], s.lists[SENDING]
    n_awake = n_senders = 0
    while slot < stop and not n_awake:
        if calendar[_entry(calendar, slot)] != NOBODY:
            if len(devices) > _DEVICES_IN_CACHE:
                _look_ahead(devices, memories, calendar, slot)
            n_awake, n_senders = _wake(s, clock, devices, calendar, slot)
        slot += 1
    collided = resolve_slot(s, devices, clock, senders, n_senders)
    if is_extended(s) and clock.listen_energy >= 0:
        clock.status = rules.slot_status(devices, senders, n_senders, collided)
    return slot, n_awake, n_senders


@inlined
def first_due(calendar: np.ndarray, slot: int, reach: int) -> int:
    """The first device that is entered for one of the next `reach` slots, or else device 0."""
    for ahead in range(reach):
        if calendar[_entry(calendar, slot + ahead)] != NOBODY:
            return calendar[_entry(calendar, slot + ahead)]
    return 0


@inlined
def _look_ahead(devices: np.ndarray, memories: np.ndarray, calendar: np.ndarray, slot: int) -> None:
    """Have the first devices of coming slots loaded, each one while the one before it arrives."""
    for depth in range(3):
        k = max(calendar[_entry(calendar, slot + 12 - 4 * depth)], 0)
        for _ in range(depth):
            k = max(devices[uint64(k)].next_in_calendar, 0)
        for offset in (0, 64, 128, 151):
            prefetch(address_of(devices[uint64(k)]) + offset)
        prefetch(memories.ctypes.data + k * memories.strides[0])


@inlined
def _wake(
    s: State, clock: Clock, devices: np.ndarray, calendar: np.ndarray, slot: int
) -> tuple[int, int]:
    """Begin the slot for those who are due in it. Lists and counts the AWAKE and the SENDING."""
    k, n_awake, n_senders = calendar[_entry(calendar, slot)], 0, 0
    calendar[_entry(calendar, slot)] = NOBODY
    while k >= 0:
        device = devices[uint64(k)]
        following = device.next_in_calendar
        if device.wakes == slot:
            if not device.dozing:
                rules.count_state(device)
                rules.try_sending(device, s.network, device.will_send)
                clock.turns_in_stage += 1
            s.lists[AWAKE, uint64(n_awake)] = s.lists[SENDING, uint64(n_senders)] = k
            n_awake, n_senders = n_awake + 1, n_senders + device.sent
        else:
            _enter(calendar, device, k)
        k = following
    return n_awake, n_senders
