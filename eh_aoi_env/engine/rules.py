"""One slot. Every face and every fast loop goes through `play_slot`."""

import math

import numpy as np
from numba import int32, uint64

from eh_aoi_env.engine import state as at
from eh_aoi_env.engine.bits import count_flags, first_flagged_cell
from eh_aoi_env.engine.dice import uniform
from eh_aoi_env.engine.harvesting import draw_harvest
from eh_aoi_env.engine.jit import inlined, kernel
from eh_aoi_env.engine.state import State
from eh_aoi_env.engine.tally import carry_battery_sums, count_delivery


@kernel
def play_slot(s: State) -> None:
    """Advance every network by one slot, given the devices that WANT to send."""
    draw_harvest(s)
    _spend_and_age(s)
    words = s.flags[at.OUTCOME].view(np.uint64)
    for net in range(s.nets.shape[1]):
        _resolve_channel(s, net, words)
        s.nets[at.SLOT, net] += 1
        carry_battery_sums(s, net)


@inlined
def can_send(s: State, cell: int) -> bool:
    return s.cells[at.BATTERY, cell] >= int32(s.cells[at.COST, cell] + int32(s.reserve))


@inlined
def _spend_and_age(s: State) -> None:
    """Update every device as if nothing is delivered; `_deliver` corrects the few that are."""
    cells, capacity, max_age = s.cells, int32(s.capacity), int32(s.max_age)
    for cell in range(cells.shape[1]):
        battery, cost = cells[at.BATTERY, cell], cells[at.COST, cell]
        sent = (s.flags[at.WANT, cell] != 0) & can_send(s, cell)
        charged = min(int32(battery + cells[at.HARVEST, cell]), capacity)
        cells[at.BATTERY, cell] = int32(charged - cost) if sent else charged
        cells[at.ATTEMPTS, cell] += sent
        s.flags[at.OUTCOME, cell] = sent
        cells[at.RECENT_BATTERY_SUM, cell] += battery
    for cell in range(cells.shape[1]):
        age = cells[at.AGE, cell]
        cells[at.AGE, cell] = int32(1) if age == max_age else int32(age + 1)


@inlined
def _deliver(s: State, net: int, cell: int) -> None:
    s.cells[at.AGE, cell] = 1
    s.flags[at.OUTCOME, cell] = at.ACKED
    s.nets[at.STATUS, net] = at.DELIVERY
    count_delivery(s, net, cell)


@inlined
def _resolve_channel(s: State, net: int, words: np.ndarray) -> None:
    senders, busy_word = 0, 0
    for word in range(net * s.stride >> 3, (net + 1) * s.stride >> 3):
        in_word = count_flags(words[uint64(word)])
        senders += in_word
        busy_word = word if in_word else busy_word
    s.nets[at.COLLISIONS, net] += senders > 1
    s.nets[at.STATUS, net] = at.COLLISION if senders > 1 else at.LOSS * senders
    if s.sinr_threshold > 0:
        if senders:
            _decode_by_sinr(s, net)
    elif senders == 1:
        cell = uint64(first_flagged_cell(busy_word, words[uint64(busy_word)]))
        if s.success[0] == 1 or uniform(s.cells, at.CHANNEL_DICE, cell) < s.success[0]:
            _deliver(s, net, cell)
    elif 1 < senders <= s.success.size:
        _decode_each(s, net, s.success[senders - 1])


@inlined
def _decode_each(s: State, net: int, success: float) -> None:
    for device in range(s.n_devices):
        cell = uint64(net * s.stride + device)
        if s.flags[at.OUTCOME, cell] and uniform(s.cells, at.CHANNEL_DICE, cell) < success:
            _deliver(s, net, cell)


@inlined
def _decode_by_sinr(s: State, net: int) -> None:
    total = 1.0  # powers are in units of the noise
    for device in range(s.n_devices):
        cell = uint64(net * s.stride + device)
        if s.flags[at.OUTCOME, cell]:
            fade = -math.log(uniform(s.cells, at.CHANNEL_DICE, cell))
            s.links[at.RECEIVED, device] = s.links[at.MEAN_SNR, device] * fade
            total += s.links[at.RECEIVED, device]
    for device in range(s.n_devices):
        cell = uint64(net * s.stride + device)
        if s.flags[at.OUTCOME, cell]:
            power = s.links[at.RECEIVED, device]
            if power >= s.sinr_threshold * max(total - power, 1.0):
                _deliver(s, net, cell)
