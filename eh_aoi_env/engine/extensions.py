"""The chance in the model's extensions: packets that arrive, lost acknowledgements and churn."""

import math

import numpy as np

from eh_aoi_env import rules
from eh_aoi_env.engine.compilation import inlined, seldom_called
from eh_aoi_env.engine.state import NEVER, Device, Stream
from eh_aoi_env.engine.streams import exponential, uniform
from eh_aoi_env.engine.tallies import close_span
from eh_aoi_env.rules import Network


@inlined
def _failures_before(stream: Stream, chance: float) -> tuple[Stream, int]:
    """How many trials fail before the first that succeeds with `chance`."""
    if not 0 < chance < 1:
        return stream, 0 if chance else NEVER
    stream, patience = exponential(stream)
    return stream, int(min(patience / -math.log1p(-chance), NEVER))


@inlined
def _slots_without_arrival(device: Device, network: Network) -> int:
    """`_failures_before`, with the logarithm of its chance at hand."""
    if not network.arrival_hazard:
        return 0 if network.arrival_prob else NEVER
    device.arrival_stream, patience = exponential(device.arrival_stream)
    return int(min(patience / network.arrival_hazard, NEVER))


@inlined
def _packet_arrives(device: Device, network: Network) -> bool:
    if network.arrival_prob == 1:
        return True
    device.arrival_stream, drawn = uniform(device.arrival_stream)
    return drawn < network.arrival_prob


@seldom_called
def begin_run(device: Device, network: Network) -> None:
    """With churn, a place starts taken or empty as often as it is so in the long run."""
    device.changes_at = NEVER
    if network.leave_prob:
        device.churn_stream, drawn = uniform(device.churn_stream)
        device.present = drawn * (network.leave_prob + network.join_prob) >= network.join_prob
        _change(device, network, 0)
    else:
        rules.join(device, network, _packet_arrives(device, network))


@inlined
def _change(device: Device, network: Network, slot: int) -> None:
    if device.present:
        rules.leave(device)
    else:
        rules.join(device, network, _packet_arrives(device, network))
        device.joined_at = device.span_start = slot
    chance = network.leave_prob if device.present else network.join_prob
    device.churn_stream, extra_slots = _failures_before(device.churn_stream, chance)
    device.changes_at = min(slot + 1 + extra_slots, NEVER)


@seldom_called
def change_place(device: Device, network: Network, tally: np.ndarray, slot: int) -> None:
    """Just before `slot`, the device leaves or a newcomer takes its empty place."""
    if device.present:
        close_span(tally, device, slot, device.true_age)
    _change(device, network, slot)


@seldom_called
def end_extended_slot(
    device: Device, network: Network, tally: np.ndarray, slot: int, harvest: int, status: int
) -> None:
    ack_lost = False
    if device.delivered:
        close_span(tally, device, slot + 1, device.true_age + 1)
        if network.ack_loss:
            device.ack_stream, drawn = uniform(device.ack_stream)
            ack_lost = drawn < network.ack_loss
    arrives = _packet_arrives(device, network)
    rules.end_extended_slot(device, network, harvest, status, ack_lost, arrives)


@inlined
def next_packet_slot(device: Device, network: Network, slot: int) -> int:
    """The first slot from `slot` on in which a silent device has a packet."""
    if device.has_packet:
        return slot
    return min(slot + 1 + _slots_without_arrival(device, network), NEVER)


@inlined
def catch_up_on_packets(
    device: Device, network: Network, start: int, packet_slot: int, slot: int
) -> None:
    """For the silent slots from `start` up to `slot`. Only the newest arrival matters."""
    if start < slot and packet_slot <= slot:
        oldest = device.waited + slot - start if device.has_packet else slot - packet_slot
        newest = _slots_without_arrival(device, network)
        device.has_packet, device.waited = True, newest if newest < slot - packet_slot else oldest
