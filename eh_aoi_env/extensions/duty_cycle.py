"""A duty cycle: after an attempt, a device cannot send for `min_gap` − 1 slots."""

import numpy as np

from eh_aoi_env.checks import whole_number
from eh_aoi_env.extensions.base import Config, Device, Field, Network, Seen
from eh_aoi_env.limits import MAX_SLOTS
from eh_aoi_env.rules import rule

FIELDS = (
    Field(
        "min_gap",
        int,
        "Fewest slots from an attempt to the next.",
        "shortest gap between attempts (slots)",
        lambda name, value, config: whole_number(name, value, 1, MAX_SLOTS),
    ),
)


def constants(config: Config) -> dict[str, int]:
    return {"min_gap": config.min_gap}


def least_gaps(config: Config) -> float:
    """A newcomer can send at once."""
    return 1 / (1 / config.min_gap + 1 / (config.mean_stay or np.inf))


typical_gaps = least_gaps


@rule
def switch_on(device: Device, network: Network, slot: int) -> None:
    device.barred = 0


@rule
def after_end(device: Device, network: Network, slot: int) -> None:
    device.barred = network.min_gap - 1 if device.sent else max(device.barred - 1, 0)


@rule
def after_sleep(device: Device, network: Network, first: int, slot: int) -> None:
    device.barred = max(device.barred - (slot - first), 0)


@rule
def follow(device: Device, network: Network, seen: Seen) -> None:
    left = (network.min_gap if seen.sent else device.barred) - 1
    device.barred = max(left, 0) * seen.present
