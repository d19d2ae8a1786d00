"""The metrics, made from the totals that the rules keep. Each is one function here."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from eh_aoi_env.engine.columns import row_of
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.state import Clock


class Totals(NamedTuple):
    """Over some devices and the counted slots."""

    slots: int
    present: int  # device-slots, and at least 1 so that a mean over nobody is 0
    places: int  # that were ever taken
    collisions: int
    delivered: int
    discarded: int
    ages: float
    true_ages: float
    worst: float
    peaks: float
    weighted: float
    weights: float
    shares: float  # of deliveries, scaled to a device's time in the network
    squares: float  # of those
    batteries: float
    energy: float


class Metric(NamedTuple):
    label: str  # for an axis
    is_objective: bool  # whether tuning can lower it


METRIC_ENTRIES: dict[str, Metric] = {}


def _metric(label: str, is_objective: bool = False) -> Callable[[Any], Any]:
    def enter(function: Callable[[Totals], float]) -> Any:
        METRIC_ENTRIES[function.__name__] = Metric(label, is_objective)
        return inlined(function)

    return enter


@_metric("average age, aaoi (slots)", is_objective=True)
def aaoi(own: Totals) -> float:
    return own.ages / own.present


@_metric("true age, true_aoi (slots)", is_objective=True)
def true_aoi(own: Totals) -> float:
    return own.true_ages / own.present


@_metric("age-violation probability, avp", is_objective=True)
def avp(own: Totals) -> float:
    return own.discarded / max(own.discarded + own.delivered, 1)


@_metric("deliveries a slot, throughput")
def throughput(own: Totals) -> float:
    return own.delivered / own.slots


@_metric("share of slots with a collision")
def collision_rate(own: Totals) -> float:
    return own.collisions / own.slots


@_metric("energy for a delivery (units)")
def energy_per_delivery(own: Totals) -> float:
    return own.energy / own.delivered if own.delivered else math.inf


@_metric("mean battery (units)")
def mean_battery(own: Totals) -> float:
    return own.batteries / own.present


@_metric("Jain's index, fairness")
def fairness(own: Totals) -> float:
    return own.shares**2 / (own.places * own.squares) if own.delivered else 0.0


@_metric("worst device's true age (slots)")
def worst_true_aoi(own: Totals) -> float:
    return own.worst


@_metric("peak age, peak_aoi (slots)", is_objective=True)
def peak_aoi(own: Totals) -> float:
    return own.peaks / own.delivered if own.delivered else math.inf


@_metric("weighted age, weighted_aoi (slots)", is_objective=True)
def weighted_aoi(own: Totals) -> float:
    return own.weighted / own.weights if own.weights else 0.0


METRICS = tuple(METRIC_ENTRIES)
# Numba cannot loop over functions.
_all_of = inlined(eval(f"lambda own: ({', '.join(f'{name}(own)' for name in METRICS)})"))


@kernel
def start_counting(devices: np.ndarray, clocks: np.ndarray) -> None:
    """Forget the slots so far: the end of a warm-up."""
    for net, clock in enumerate(clocks):
        clock.first_counted_slot, clock.collisions = clock.slot, 0
        row = row_of(devices, net)
        for k in range(len(row)):
            device = row[k]
            device.attempts = device.deliveries = device.repeats = device.discards = 0
            device.battery_sum = device.age_sum = device.true_age_sum = device.peak_sum = 0
            device.listens = device.absent_slots = 0
            device.span_start = clock.slot


@inlined
def measure_devices(devices: Any, first: int, last: int, clock: Clock, out: np.ndarray) -> None:
    """Write the METRICS of these devices, over the slots counted so far, to `out`."""
    slots = max(clock.slot - clock.first_counted_slot, 1)
    ages = true_ages = batteries = energy = shares = squares = 0.0
    peaks = weighted = weights = worst = 0.0
    discarded = delivered = present = places = 0
    for place in range(first, last):
        device = devices[np.uint64(place)]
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
        energy += device.attempts * device.tx_energy + device.listens * clock.listen_energy
    counts = slots, max(present, 1), places, clock.collisions, delivered, discarded
    sums = ages, true_ages, worst, peaks, weighted, weights, shares, squares, batteries, energy
    for k, value in enumerate(_all_of(Totals(*counts + sums))):
        out[k] = value


@kernel
def measure(
    devices: np.ndarray, clocks: np.ndarray, first: int, last: int, out: np.ndarray
) -> None:
    for net, clock in enumerate(clocks):
        measure_devices(row_of(devices, net), first, last, clock, out[net])
