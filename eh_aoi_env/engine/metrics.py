"""The metrics, made from the totals that the rules keep."""

import math

import numpy as np

from eh_aoi_env.engine.addresses import borrowed
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.state import State

METRICS = (
    "aaoi",
    "true_aoi",
    "avp",
    "throughput",
    "collision_rate",
    "energy_per_delivery",
    "mean_battery",
    "fairness",
    "worst_true_aoi",
)


@kernel
def start_counting(s: State) -> None:
    """Forget the slots so far: the end of a warm-up."""
    for net, clock in enumerate(s.clocks):
        clock.first_counted_slot, clock.collisions = clock.slot, 0
        for device in s.devices[net]:
            device.attempts = device.deliveries = device.discards = 0
            device.battery_sum = device.age_sum = device.true_age_sum = 0


@inlined
def measure_network(s: State, net: int, out: np.ndarray) -> None:
    """Write the network's METRICS, over the slots counted so far, to `out`."""
    devices, clock = s.devices[net], s.clocks[net]
    slots = max(clock.slot - clock.first_counted_slot, 1)
    ages = true_ages = batteries = energy = squares = 0.0
    discarded = delivered = worst = 0
    for device in devices:
        ages += device.age_sum
        true_ages += device.true_age_sum
        worst = max(worst, device.true_age_sum)
        discarded += device.discards
        delivered += device.deliveries
        squares += device.deliveries * device.deliveries
        batteries += device.battery_sum
        energy += device.attempts * device.tx_energy
    out[0] = ages / (slots * len(devices))
    out[1] = true_ages / (slots * len(devices))
    out[2] = discarded / max(discarded + delivered, 1)
    out[3] = delivered / slots
    out[4] = clock.collisions / slots
    out[5] = energy / delivered if delivered else math.inf
    out[6] = batteries / (slots * len(devices))
    out[7] = float(delivered) ** 2 / (len(devices) * squares) if delivered else 0.0
    out[8] = worst / slots


@kernel
def measure(s: State, out: np.ndarray) -> None:
    s = borrowed(s)
    for net in range(len(s.clocks)):
        measure_network(s, net, out[net])
