"""The slot driver: it plays every device in every slot."""

from collections.abc import Callable
from typing import Any

from numpy import uint64

from eh_aoi_env import rules
from eh_aoi_env.engine.compilation import inlined
from eh_aoi_env.engine.harvest import draw_harvest
from eh_aoi_env.engine.slot import after_end, before_end, change_place, resolve_slot
from eh_aoi_env.engine.state import AWAKE, SENDING, Device, State

HasTurn = Callable[[Any, Device, int, int], bool]
"""(policy, device, its number, slot): whether the device is awake in this slot."""


@inlined
def play_slot(s: State, net: int, policy: Any, has_turn: HasTurn) -> int:
    """Play a network's next slot. Lists as AWAKE who must plan a turn, and returns how many."""
    devices, clock, awake, senders = s.devices[net], s.clocks[net], s.lists[AWAKE], s.lists[SENDING]
    slot, n_awake, n_senders = clock.slot, 0, 0
    for k, device in enumerate(devices):
        is_awake = device.present and has_turn(policy, device, k, slot)
        rules.begin_slot(device, s.network, is_awake and device.will_send)
        awake[uint64(n_awake)] = senders[uint64(n_senders)] = k  # no branch to mispredict
        n_awake, n_senders = n_awake + is_awake, n_senders + device.sent
    collided = resolve_slot(s, devices, clock, senders, n_senders)
    clock.slot, clock.status = slot + 1, rules.slot_status(devices, senders, n_senders, collided)
    clock.turns_in_stage += n_awake
    if s.network.is_extended:
        for k in awake[:n_awake]:
            devices[k].has_turn = True
        for device in devices:
            before_end(s, net, device, slot)
    for device in devices:
        rules.end_slot(device, s.network, draw_harvest(device, s, slot))
    return _after_ends(s, net, slot, n_awake) if s.network.is_extended else n_awake


@inlined
def _after_ends(s: State, net: int, slot: int, n_awake: int) -> int:
    """Those who left are taken off the list of the AWAKE, and newcomers are put on it."""
    devices, awake, clock, n_listed = s.devices[net], s.lists[AWAKE], s.clocks[net], 0
    for k in awake[:n_awake]:
        awake[n_listed] = k
        n_listed += devices[k].changes_at != slot + 1
    for k, device in enumerate(devices):
        after_end(device, clock, slot)
        if device.changes_at == slot + 1:
            change_place(device, clock, s.tallies[net], slot + 1)
            if device.present:
                awake[n_listed] = k
                n_listed += 1
    return n_listed
