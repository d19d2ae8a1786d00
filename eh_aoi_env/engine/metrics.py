"""The metrics, made from the totals that the rules keep."""

import math

import numpy as np

from eh_aoi_env.engine.addresses import borrowed
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.state import Clock, State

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
    "peak_aoi",
    "weighted_aoi",
)


@kernel
def start_counting(s: State) -> None:
    """Forget the slots so far: the end of a warm-up."""
    for net, clock in enumerate(s.clocks):
        clock.first_counted_slot, clock.collisions = clock.slot, 0
        for device in s.devices[net]:
            device.attempts = device.deliveries = device.repeats = device.discards = 0
            device.battery_sum = device.age_sum = device.true_age_sum = device.peak_sum = 0
            device.listens = device.absent_slots = 0
            device.span_start = clock.slot


@inlined
def measure_devices(s: State, devices: np.ndarray, clock: Clock, out: np.ndarray) -> None:
    """Write the METRICS of these devices, over the slots counted so far, to `out`."""
    slots = max(clock.slot - clock.first_counted_slot, 1)
    ages = true_ages = batteries = energy = shares = squares = 0.0
    peaks = weighted = weights = worst = 0.0
    discarded = delivered = present = places = 0
    for device in devices:
        own_slots = slots - device.absent_slots
        present += own_slots
        places += own_slots > 0
        ages += device.age_sum
        true_ages += device.true_age_sum
        peaks += device.peak_sum
        weighted += device.weight * device.true_age_sum
        weights += device.weight * own_slots
        share = float(device.deliveries)
        if device.absent_slots:
            share *= slots / max(own_slots, 1)
        if device.true_age_sum > worst * own_slots:
            worst = device.true_age_sum / own_slots
        discarded += device.discards
        delivered += device.deliveries
        shares += share
        squares += share * share
        batteries += device.battery_sum
        energy += device.attempts * device.tx_energy + device.listens * s.network.listen_energy
    present = max(present, 1)  # a mean over nobody is 0
    out[0] = ages / present
    out[1] = true_ages / present
    out[2] = discarded / max(discarded + delivered, 1)
    out[3] = delivered / slots
    out[4] = clock.collisions / slots
    out[5] = energy / delivered if delivered else math.inf
    out[6] = batteries / present
    out[7] = shares**2 / (places * squares) if delivered else 0.0
    out[8] = worst
    out[9] = peaks / delivered if delivered else math.inf
    out[10] = weighted / weights if weights else 0.0


@kernel
def measure(s: State, first: int, last: int, out: np.ndarray) -> None:
    s = borrowed(s)
    for net in range(len(s.clocks)):
        measure_devices(s, s.devices[net][first:last], s.clocks[net], out[net])
