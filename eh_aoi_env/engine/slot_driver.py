"""The slot driver: it plays every device in every slot.

Its loops over all devices have no branches, so on `columns` they run in vector lanes. What few
devices need is left to loops of its own.
"""

from collections.abc import Callable
from typing import Any

from numpy import uint64

from eh_aoi_env import rules
from eh_aoi_env.engine.columns import row_of
from eh_aoi_env.engine.compilation import spliced
from eh_aoi_env.engine.harvest import refresh_rate, roll_harvest
from eh_aoi_env.engine.slot import after_end, before_end, change_place, resolve_slot
from eh_aoi_env.engine.state import SENDING, Device, State, Whole, is_extended, only_if_extended

HasTurn = Callable[[Any, Device, int, int], bool]
"""(policy, device, its number, slot): whether the device is awake in this slot, if it is there."""


@spliced
def play_slot(s: State, net: int, policy: Any, has_turn: HasTurn) -> None:
    """Play a network's next slot. Afterwards, `has_turn` marks who must plan a turn."""
    devices, clock, senders = row_of(s.devices, net), s.clocks[uint64(net)], s.lists[SENDING]
    slot, network, has_old_rates, n_senders = Whole(clock.slot), s.network, False, Whole(0)
    for k in range(len(devices)):
        rules.count_state(devices[uint64(k)])
    for k in range(len(devices)):
        device = devices[uint64(k)]
        device.has_turn = has_turn(policy, device, k, slot) & device.present
        rules.try_sending(device, network, device.has_turn & device.will_send)
        has_old_rates |= slot >= device.rate_until
        n_senders = Whole(n_senders + device.sent)
    k = listed = 0
    while listed < n_senders:
        senders[uint64(listed)] = k  # no branch to mispredict
        k, listed = k + 1, listed + devices[uint64(k)].sent
    collided = resolve_slot(s, devices, clock, senders, listed)
    clock.slot, clock.status = slot + 1, rules.slot_status(devices, senders, listed, collided)
    if is_extended(s):
        _before_ends(s, net, clock.slot - 1)
    for position in range(listed if clock.status == rules.DELIVERY else 0):
        rules.take_delivery(devices[senders[uint64(position)]])
    for k in range(len(devices) if has_old_rates else 0):
        refresh_rate(devices[uint64(k)], s, clock.slot - 1)
    for k in range(len(devices)):
        rules.end_slot(devices[uint64(k)], network, roll_harvest(devices[uint64(k)]))
    if is_extended(s):
        _after_ends(s, net, clock.slot - 1)


@only_if_extended
def _before_ends(s: State, net: int, slot: int) -> None:
    devices = row_of(s.devices, net)
    for k in range(len(devices)):
        before_end(s, net, devices[uint64(k)], slot)


@only_if_extended
def _after_ends(s: State, net: int, slot: int) -> None:
    devices = row_of(s.devices, net)
    for k in range(len(devices)):
        device = devices[uint64(k)]
        after_end(s, net, device, slot)
        if device.changes_at == slot + 1:
            change_place(s, net, device, slot + 1)
            device.has_turn = device.present
