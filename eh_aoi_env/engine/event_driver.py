"""The event driver: it keeps a calendar of who wakes when, and touches only those devices.

Nothing that others do reaches a sleeping device. So its whole sleep is played as soon as it falls
asleep, and it waits in the calendar with the state that it will wake in.

The calendar is a wheel: entry `slot % size` starts a linked list of devices. One that is due in a
later round of the wheel is just entered again.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import uint64

from eh_aoi_env import rules
from eh_aoi_env.engine.addresses import address_of, prefetch
from eh_aoi_env.engine.compilation import inlined
from eh_aoi_env.engine.extensions import (
    catch_up_on_packets,
    change_place,
    end_extended_slot,
    next_packet_slot,
)
from eh_aoi_env.engine.harvest import draw_harvest
from eh_aoi_env.engine.slot_driver import channel_luck
from eh_aoi_env.engine.state import AWAKE, NOBODY, SENDING, Device, State

_DEVICES_IN_CACHE = 2000

AfterTurn = Callable[[Any, Device, int, int, int], None]
"""(policy, device, network, device's number, next slot): lets the policy react to a turn."""

Sleep = Callable[[Any, Device, State, int, int, int], int]
"""(policy, device, state, slot, until, first slot with a packet): plays the device's silent slots
from `slot`, and returns the slot of its next turn, or `until` if that comes first."""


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


@inlined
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
    devices, clock, awake, senders = s.devices[net], s.clocks[net], s.lists[AWAKE], s.lists[SENDING]
    slot, stage_start, stage_end = clock.slot, clock.stage_start, clock.stage_end
    tally = s.tallies[net]
    n_awake = len(devices) if slot == stage_start else 0  # they all have to fall asleep first
    for position in range(n_awake):
        awake[position] = position
    while True:
        for position in range(n_awake):
            k = awake[position]
            device = devices[k]
            if slot > stage_start:
                is_full = device.battery == s.network.battery_capacity
                harvest = 0 if is_full else draw_harvest(device, s, slot - 1)
                if s.network.is_extended:
                    device.listening = device.will_listen
                    end_extended_slot(device, s.network, tally, slot - 1, harvest, clock.status)
                    device.listening = False
                else:
                    rules.end_slot(device, s.network, harvest)
                if not s.network.is_extended or device.changes_at != slot:
                    after_turn(policy, device, net, k, slot)
            device.wakes = _until_next_turn(s, net, k, slot, stage_end, policy, after_turn, sleep)
            if device.wakes < stage_end:
                _enter(calendar, device, k)
        while slot < stop and calendar[_entry(calendar, slot)] == NOBODY:
            slot += 1
        if slot == stop:
            break
        if len(devices) > _DEVICES_IN_CACHE:
            _look_ahead(devices, memories, calendar, slot)
        n_awake, n_senders = _wake(s, devices, calendar, slot)
        rules.resolve_channel(devices, senders, n_senders, s.network, channel_luck)
        if s.network.listen_energy >= 0:
            clock.status = rules.slot_status(devices, senders, n_senders)
        clock.collisions += n_senders > 1
        clock.turns_in_stage += n_awake
        slot += 1
    clock.slot = stop


@inlined
def _until_next_turn(
    s: State,
    net: int,
    k: int,
    slot: int,
    until: int,
    policy: Any,
    after_turn: AfterTurn,
    sleep: Sleep,
) -> int:
    """`sleep`, through any number of devices that leave this place and take it."""
    device, network = s.devices[net, k], s.network
    while True:
        start, stop, packet_slot = slot, until, slot
        if network.is_extended:
            if device.changes_at == slot:
                change_place(device, network, s.tallies[net], slot)
                if device.present:
                    after_turn(policy, device, net, k, slot)
            stop = min(until, device.changes_at)
            if not device.present:
                rules.stay_away(device, stop - slot)
                if stop < device.changes_at:
                    return stop
                slot = stop
                continue
            packet_slot = next_packet_slot(device, network, slot)
        slot = sleep(policy, device, s, start, stop, packet_slot)
        if not network.is_extended:
            return slot
        if network.arrival_prob < 1:
            catch_up_on_packets(device, network, start, packet_slot, slot)
        if slot < device.changes_at:
            return slot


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
def _wake(s: State, devices: np.ndarray, calendar: np.ndarray, slot: int) -> tuple[int, int]:
    """Begin the slot for those who are due in it. Lists and counts the AWAKE and the SENDING."""
    k, n_awake, n_senders = calendar[_entry(calendar, slot)], 0, 0
    calendar[_entry(calendar, slot)] = NOBODY
    while k >= 0:
        device = devices[k]
        following = device.next_in_calendar
        if device.wakes == slot:
            rules.begin_slot(device, s.network, device.will_send)
            s.lists[AWAKE, uint64(n_awake)] = s.lists[SENDING, uint64(n_senders)] = k
            n_awake, n_senders = n_awake + 1, n_senders + device.sent
        else:
            _enter(calendar, device, k)
        k = following
    return n_awake, n_senders
