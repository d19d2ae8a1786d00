"""Packets that arrive at random. A device keeps the newest until it is acknowledged."""

import math

from eh_aoi_env.checks import probability
from eh_aoi_env.extensions.base import Config, Device, Field, Network, Stream
from eh_aoi_env.rules import NEVER, age_after, rule
from eh_aoi_env.streams import exponential, stream_from, uniform

FIELDS = (
    Field(
        "arrival_prob",
        float,
        "Chance of a fresh packet.",
        "packets a slot, for each device",
        lambda name, value, config: probability(name, value),
    ),
)


class State:
    arrival_stream: Stream


def constants(config: Config) -> dict[str, float]:
    chance = config.arrival_prob
    return {"arrival_prob": chance, "arrival_hazard": -math.log1p(-chance) if chance < 1 else 0.0}


@rule
def _packet_arrives(device: Device, network: Network) -> bool:
    device.arrival_stream, drawn = uniform(device.arrival_stream)
    return drawn < network.arrival_prob


@rule
def start(device: Device, network: Network, slot: int) -> None:
    device.arrival_stream = stream_from(device.channel_stream, 1)


@rule
def switch_on(device: Device, network: Network, slot: int) -> None:
    if network.arrival_prob < 1:
        device.has_packet = _packet_arrives(device, network)


@rule
def after_end(device: Device, network: Network, slot: int) -> None:
    """A packet is as old as it has waited."""
    if network.arrival_prob < 1 and device.delivered:
        device.true_age, device.age = 1 + device.waited, age_after(1, network, device.waited)[1]


@rule
def before_next(device: Device, network: Network, slot: int) -> None:
    if network.arrival_prob < 1:
        arrives = _packet_arrives(device, network)
        device.has_packet = arrives or (device.has_packet and not device.acknowledged)
        device.waited = 0 if arrives or not device.has_packet else device.waited + 1


@rule
def _slots_without_arrival(device: Device, network: Network) -> int:
    if not network.arrival_hazard:
        return 0 if network.arrival_prob else NEVER
    device.arrival_stream, patience = exponential(device.arrival_stream)
    return int(min(patience / network.arrival_hazard, NEVER))


@rule
def next_packet_slot(device: Device, network: Network, slot: int) -> int:
    """The first slot from `slot` on in which a silent device has a packet."""
    if device.has_packet:
        return slot
    return min(slot + 1 + _slots_without_arrival(device, network), NEVER)


@rule
def catch_up(device: Device, network: Network, first: int, packet_slot: int, slot: int) -> None:
    """For the silent slots from `first` up to `slot`. Only the newest arrival matters."""
    if network.arrival_prob < 1 and first < slot and packet_slot <= slot:
        oldest = device.waited + slot - first if device.has_packet else slot - packet_slot
        newest = _slots_without_arrival(device, network)
        device.has_packet, device.waited = True, newest if newest < slot - packet_slot else oldest
