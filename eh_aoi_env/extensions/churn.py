"""Devices that leave, and newcomers that take their places. The drivers look out for both."""

import math
from typing import Any

from eh_aoi_env.checks import InputError, number
from eh_aoi_env.extensions.base import Config, Device, Field, Network, Stream
from eh_aoi_env.rules import NEVER, rule, start_cold
from eh_aoi_env.streams import exponential, stream_from, uniform


def _checked(name: str, value: Any, config: Config) -> float:
    if config.mean_stay is None or config.mean_absence is None:
        raise InputError(f"give both mean_stay and mean_absence or neither, not {name} alone")
    return number(name, value, 1, 1e12)


FIELDS = (
    Field("mean_stay", float, "Mean slots of a stay.", "mean stay of a device (slots)", _checked),
    Field("mean_absence", float, "Mean slots of an absence.", "mean absence (slots)", _checked),
)


class State:
    churn_stream: Stream
    changes_at: int  # the first slot after it has left, or after its empty place was taken
    absent_slots: int


def constants(config: Config) -> dict[str, float]:
    return {
        "leave_prob": 1 / (config.mean_stay or math.inf),
        "join_prob": 1 / (config.mean_absence or math.inf),
    }


@rule
def start(device: Device, network: Network, slot: int) -> None:
    """A place starts taken or empty as often as it is so in the long run."""
    device.churn_stream, device.changes_at = stream_from(device.channel_stream, 3), NEVER
    if network.leave_prob:
        device.churn_stream, drawn = uniform(device.churn_stream)
        device.present = drawn * (network.leave_prob + network.join_prob) >= network.join_prob
        change(device, network, slot)


@rule
def change(device: Device, network: Network, slot: int) -> None:
    """Just before `slot`, the device leaves or a newcomer takes its empty place."""
    if device.present:
        leave(device)
    else:
        start_cold(device, network)
        device.sent = device.delivered = device.acknowledged = False
        device.heard, device.joined_at = 0, slot
    chance, extra_slots = network.leave_prob if device.present else network.join_prob, 0.0
    if 0 < chance < 1:
        device.churn_stream, patience = exponential(device.churn_stream)
        extra_slots = min(patience / -math.log1p(-chance), NEVER)
    device.changes_at = min(slot + 1 + int(extra_slots), NEVER) if chance else NEVER


@rule
def leave(device: Device) -> None:
    """An empty place adds nothing to the sums of `count_state`."""
    device.present = device.has_packet = False
    device.battery = device.age = device.true_age = 0
    device.waited = device.unaware = device.last_peak = 0


@rule
def stay_away(device: Device, slots: int) -> None:
    if slots > 0:
        leave(device)
        device.absent_slots += slots
        device.sent = device.delivered = device.acknowledged = False
        device.heard = device.harvested = 0
