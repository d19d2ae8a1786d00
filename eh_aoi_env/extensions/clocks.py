"""Clocks that run off, each by a factor of its own, until an acknowledgement sets them right.

A device's n-th slot after an acknowledgement falls into the real slot nearest to n × (1 + error).
"""

import math

import numpy as np

from eh_aoi_env.checks import number
from eh_aoi_env.extensions.base import Config, Device, Field, Network, Seen
from eh_aoi_env.rules import NEVER, rule
from eh_aoi_env.streams import roll_uniform

FIELDS = (
    Field(
        "clock_error",
        float,
        "Share by which a clock can be off.",
        "largest error of a clock",
        lambda name, value, config: number(name, value, 0, 0.4),
    ),
)


class State:
    synced_at: int  # the slot after its last acknowledgement, or its first
    lead: int  # the slots that its clock has gained since
    uptime_lead: int  # the same since it was switched on
    planned: int  # its clock's slots from `synced_at` to the end of its next turn, or 0


def constants(config: Config) -> dict[str, float]:
    return {"clock_error": config.clock_error}


@rule
def switch_on(device: Device, network: Network, slot: int) -> None:
    if network.clock_error:
        device.channel_stream, drawn = roll_uniform(device.channel_stream)
        device.clock_error = network.clock_error * (2 * drawn - 1)
        device.synced_at, device.lead, device.uptime_lead, device.planned = slot, 0, 0, 0


@rule
def _pace(device: Device) -> float:
    return 1 + np.float64(device.clock_error)


@rule
def _read_clock(device: Device, slot: int) -> None:
    """Just before `slot`. Two of a fast clock's slots can fall into one, so a plan goes first."""
    passed, own = slot - device.synced_at, np.int64(device.planned)
    if not (own and slot == device.due + 1):
        own = math.ceil((passed + 0.5) / _pace(device)) - 1
    gained = own - passed - device.lead
    device.lead += gained
    device.uptime_lead += gained
    device.unaware += gained


@rule
def before_next(device: Device, network: Network, slot: int) -> None:
    if network.clock_error:
        _read_clock(device, slot + 1)
        if device.acknowledged:
            device.synced_at, device.lead, device.unaware, device.planned = slot + 1, 0, 0, 0


@rule
def after_sleep(device: Device, network: Network, first: int, slot: int) -> None:
    if network.clock_error and first < slot:
        _read_clock(device, slot)


@rule
def plan_turn(device: Device, slot: int, sleep: int) -> None:
    """Make a turn due after a `sleep` on its own clock, which begins just before `slot`."""
    own = min(slot - device.synced_at + device.lead + sleep, NEVER)
    due = device.synced_at + int(own * _pace(device) + 0.5) - 1
    device.due = NEVER if own == NEVER else min(max(due, slot), NEVER)
    device.planned = own if due >= slot else 0


@rule
def believed_wait(device: Device) -> int:
    return int(device.waited / _pace(device) + 0.5) if device.clock_error else device.waited


@rule
def follow(device: Device, network: Network, seen: Seen) -> None:
    """An age that stands still or skips a slot shows that the clock has done so."""
    if network.clock_error:
        is_shown = device.present and seen.present and not seen.acknowledged and network.max_age > 2
        gained = (seen.age - device.age) % network.max_age - 1 if is_shown else 0
        device.true_age += gained
        device.uptime_lead = (device.uptime_lead + gained) * seen.present
        device.due -= gained * (device.due < NEVER)
