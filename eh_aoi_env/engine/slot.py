"""The steps of a slot that both drivers share, with the places where extensions act."""

import numpy as np
from numpy import uint64

from eh_aoi_env import extensions, rules
from eh_aoi_env.engine.compilation import inlined, seldom_called
from eh_aoi_env.engine.state import Clock, Device, State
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
    has_channels, collided = s.network.is_extended and clock.n_channels > 1, count > 1
    for position in range(count if has_channels else 0):
        channels.tune_in(devices[senders[position]], clock)
    if has_channels and collided:
        collided = _resolve_each_channel(devices, senders[:count], s.network)
    else:
        rules.resolve_channel(devices, senders, count, s.network, _channel_luck)
    clock.collisions += collided
    return collided


@seldom_called
def _resolve_each_channel(devices: np.ndarray, senders: np.ndarray, network: rules.Network) -> bool:
    first, collided = 0, False
    while first < len(senders):
        count = channels.gather(devices, senders[first:])
        rules.resolve_channel(devices, senders[first:], count, network, _channel_luck)
        first, collided = first + count, collided | (count > 1)
    return collided


@seldom_called
def _close_span(tally: np.ndarray, device: Device, slot: int, age: int) -> None:
    close_span(tally, device, slot, age)


@inlined
def before_end(s: State, net: int, device: Device, slot: int) -> None:
    """Where there are extensions, this and `after_end` stand around `rules.end_slot`."""
    if s.tallies.shape[2] and device.delivered:
        _close_span(s.tallies[net], device, slot + 1, device.true_age + 1)
    if device.present:
        extensions.before_end(device, s.clocks[uint64(net)], slot)


@inlined
def after_end(device: Device, clock: Clock, slot: int) -> None:
    if device.present:
        extensions.after_end(device, clock, slot)
        extensions.before_next(device, clock, slot)
    else:
        churn.stay_away(device, 1)
    device.has_turn = False


@seldom_called
def begin_run(device: Device, clock: Clock) -> None:
    extensions.start(device, clock, 0)
    if device.present:
        extensions.switch_on(device, clock, 0)


@seldom_called
def change_place(device: Device, clock: Clock, tally: np.ndarray, slot: int) -> None:
    if device.present:
        close_span(tally, device, slot, device.true_age)
    churn.change(device, clock, slot)
    if device.present:
        device.span_start = slot
        extensions.switch_on(device, clock, slot)
