"""The slot driver: it plays every device in every slot."""

from collections.abc import Callable
from typing import Any

from numpy import uint64

from eh_aoi_env import rules
from eh_aoi_env.engine.compilation import inlined
from eh_aoi_env.engine.extensions import change_place, end_extended_slot
from eh_aoi_env.engine.harvest import draw_harvest
from eh_aoi_env.engine.state import AWAKE, SENDING, Device, State
from eh_aoi_env.engine.streams import roll_uniform

HasTurn = Callable[[Any, Device, int, int], bool]
"""(policy, device, its number, slot): whether the device is awake in this slot."""


@inlined
def play_slot(s: State, net: int, policy: Any, has_turn: HasTurn) -> int:
    """Play a network's next slot. Lists as AWAKE who must plan a turn, and returns how many."""
    devices, clock, awake, senders = s.devices[net], s.clocks[net], s.lists[AWAKE], s.lists[SENDING]
    slot, n_awake, n_senders = clock.slot, 0, 0
    for k, device in enumerate(devices):
        is_awake = device.present and has_turn(policy, device, k, slot)
        rules.begin_slot(device, s.network, is_awake & device.will_send)
        awake[uint64(n_awake)] = senders[uint64(n_senders)] = k  # no branch to mispredict
        n_awake, n_senders = n_awake + is_awake, n_senders + device.sent
    rules.resolve_channel(devices, senders, n_senders, s.network, channel_luck)
    clock.slot, clock.status = slot + 1, rules.slot_status(devices, senders, n_senders)
    clock.collisions += n_senders > 1
    clock.turns_in_stage += n_awake
    if s.network.is_extended:
        return _end_extended_slot(s, net, slot, n_awake)
    for device in devices:
        rules.end_slot(device, s.network, draw_harvest(device, s, slot))
    return n_awake


@inlined
def _end_extended_slot(s: State, net: int, slot: int, n_awake: int) -> int:
    """Those who left are taken off the list of the AWAKE, and newcomers are put on it."""
    devices, awake, tally, n_listed = s.devices[net], s.lists[AWAKE], s.tallies[net], 0
    for k in awake[:n_awake]:
        devices[k].listening = devices[k].will_listen
        awake[n_listed] = k
        n_listed += devices[k].changes_at != slot + 1
    for k, device in enumerate(devices):
        harvest = draw_harvest(device, s, slot)
        if device.present:
            end_extended_slot(device, s.network, tally, slot, harvest, s.clocks[net].status)
        else:
            rules.stay_away(device, 1)
            device.harvested = 0
        device.listening = False
        if device.changes_at == slot + 1:
            change_place(device, s.network, tally, slot + 1)
            if device.present:
                awake[n_listed] = k
                n_listed += 1
    return n_listed


@inlined
def channel_luck(device: Device) -> float:
    device.channel_stream, luck = roll_uniform(device.channel_stream)
    return luck
