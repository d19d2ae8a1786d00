"""The steps of a slot that both drivers share, with the places where extensions act."""

import numpy as np
from numpy import uint64

from eh_aoi_env import extensions, rules
from eh_aoi_env.engine.compilation import inlined, seldom_called
from eh_aoi_env.engine.state import Clock, Device, State, is_extended, only_if_extended
from eh_aoi_env.engine.tallies import close_span
from eh_aoi_env.extensions import channels, churn
from eh_aoi_env.streams import roll_uniform


@inlined
def _channel_luck(device: Device) -> float:
    device.channel_stream, luck = roll_uniform(device.channel_stream)
    return luck


@inlined
def resolve_slot(
    s: State, devices: np.ndarray, clock: Clock, senders: np.ndarray, count: int
) -> bool:
    """Resolve each channel of the first `count` `senders`. Returns whether any had a collision."""
    collided = count > 1
    if is_extended(s) and clock.n_channels > 1:
        collided = _resolve_each_channel(s, devices, clock, senders[:count]) > 0
    else:
        rules.resolve_channel(devices, senders, count, s.network, _channel_luck)
    clock.collisions += collided
    return collided


@only_if_extended
def _resolve_each_channel(s: State, devices: np.ndarray, clock: Clock, senders: np.ndarray) -> int:
    """Returns the number of collisions."""
    for k in senders:
        channels.tune_in(devices[k], clock)
    first = collisions = 0
    while first < len(senders):
        count = channels.gather(devices, senders[first:])
        rules.resolve_channel(devices, senders[first:], count, s.network, _channel_luck)
        first, collisions = first + count, collisions + (count > 1)
    return collisions


@seldom_called
def _close_span(tally: np.ndarray, device: Device, slot: int, age: int) -> None:
    close_span(tally, device, slot, age)


@only_if_extended
def before_end(s: State, net: int, device: Device, slot: int) -> None:
    """Where there are extensions, this and `after_end` stand around the rules' end of a slot."""
    if s.tallies.shape[2] and device.delivered:
        _close_span(s.tallies[net], device, slot + 1, device.true_age + 1)
    if device.present:
        extensions.before_end(device, s.clocks[uint64(net)], slot)


@only_if_extended
def after_end(s: State, net: int, device: Device, slot: int) -> None:
    if device.present:
        extensions.after_end(device, s.clocks[uint64(net)], slot)
        extensions.before_next(device, s.clocks[uint64(net)], slot)
    else:
        churn.stay_away(device, 1)


@only_if_extended
def change_place(s: State, net: int, device: Device, slot: int) -> None:
    _change_place(device, s.clocks[net], s.tallies[net], slot)


@seldom_called
def _change_place(device: Device, clock: Clock, tally: np.ndarray, slot: int) -> None:
    if device.present:
        close_span(tally, device, slot, device.true_age)
    churn.change(device, clock, slot)
    if device.present:
        device.span_start = slot
        extensions.switch_on(device, clock, slot)
