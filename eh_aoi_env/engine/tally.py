"""Running totals, and the metrics made from them.

Between two deliveries both ages climb in a known way. So their sums and the discards are added
once a delivery, in closed form, and the stretch that is still open is added on reading.
"""

import math

import numpy as np
from numba import uint64

from eh_aoi_env.engine import state as at
from eh_aoi_env.engine.jit import inlined, kernel
from eh_aoi_env.engine.state import State

_SLOTS_PER_CARRY = 2048  # times MAX_LEVEL, still below 2³¹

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


@inlined
def _stretch(slots: int, max_age: int) -> tuple[int, int, int]:
    """Age sum, true-age sum and discards of `slots` undelivered slots that start at age 1."""
    true_sum = (slots * (slots + 1)) >> 1
    if slots < max_age:
        return true_sum, true_sum, 0
    discards, rest = divmod(slots, max_age)
    return (discards * max_age * (max_age + 1) + rest * (rest + 1)) >> 1, true_sum, discards


@inlined
def true_age(s: State, net: int, cell: int) -> int:
    return s.nets[at.SLOT, net] - s.tally[at.SINCE, uint64(cell)] + 1


@inlined
def count_delivery(s: State, net: int, cell: int) -> None:
    waited = true_age(s, net, cell)
    age_sum, true_sum, discards = _stretch(waited, s.max_age)
    if discards and waited == discards * s.max_age:
        discards -= 1  # a delivery at the maximum age is no discard
    s.tally[at.AGE_SUM, cell] += age_sum
    s.tally[at.TRUE_AGE_SUM, cell] += true_sum
    s.tally[at.DISCARDS, cell] += discards
    s.tally[at.DELIVERIES, cell] += 1
    s.tally[at.SINCE, cell] += waited


@inlined
def carry_battery_sums(s: State, net: int) -> None:
    """Empty the 32-bit sums, which vectorise twice as wide, before they can overflow."""
    if s.nets[at.SLOT, net] % _SLOTS_PER_CARRY == 0:
        for cell in range(net * s.stride, (net + 1) * s.stride):
            s.tally[at.BATTERY_SUM, cell] += s.cells[at.RECENT_BATTERY_SUM, cell]
            s.cells[at.RECENT_BATTERY_SUM, cell] = 0


@kernel
def start_counting(s: State) -> None:
    """Forget the slots so far: the end of a warm-up."""
    for net in range(s.nets.shape[1]):
        s.nets[at.FIRST_COUNTED_SLOT, net] = s.nets[at.SLOT, net]
        s.nets[at.COLLISIONS, net] = 0
        for cell in range(net * s.stride, net * s.stride + s.n_devices):
            age_sum, true_sum, discards = _stretch(true_age(s, net, cell) - 1, s.max_age)
            s.tally[at.AGE_SUM, cell] = -age_sum
            s.tally[at.TRUE_AGE_SUM, cell] = -true_sum
            s.tally[at.DISCARDS, cell] = -discards
            s.tally[at.DELIVERIES, cell] = s.tally[at.BATTERY_SUM, cell] = 0
            s.cells[at.ATTEMPTS, cell] = s.cells[at.RECENT_BATTERY_SUM, cell] = 0


@inlined
def measure_network(s: State, net: int, out: np.ndarray) -> None:
    """Write the network's METRICS, over the slots counted so far, to `out`."""
    slots = max(s.nets[at.SLOT, net] - s.nets[at.FIRST_COUNTED_SLOT, net], 1)
    ages = true_ages = batteries = energy = squares = 0.0
    discarded = delivered = worst = 0
    for device in range(s.n_devices):
        cell = uint64(net * s.stride + device)
        age_sum, true_sum, discards = _stretch(true_age(s, net, cell) - 1, s.max_age)
        true_sum += s.tally[at.TRUE_AGE_SUM, cell]
        ages += age_sum + s.tally[at.AGE_SUM, cell]
        true_ages += true_sum
        worst = max(worst, true_sum)
        discarded += discards + s.tally[at.DISCARDS, cell]
        delivered += s.tally[at.DELIVERIES, cell]
        squares += s.tally[at.DELIVERIES, cell] ** 2
        batteries += s.tally[at.BATTERY_SUM, cell] + s.cells[at.RECENT_BATTERY_SUM, cell]
        energy += s.cells[at.ATTEMPTS, cell] * s.cells[at.COST, cell]
    out[0] = ages / (slots * s.n_devices)
    out[1] = true_ages / (slots * s.n_devices)
    out[2] = discarded / max(discarded + delivered, 1)
    out[3] = delivered / slots
    out[4] = s.nets[at.COLLISIONS, net] / slots
    out[5] = energy / delivered if delivered else math.inf
    out[6] = batteries / (slots * s.n_devices)
    out[7] = float(delivered) ** 2 / (s.n_devices * squares) if delivered else 0.0
    out[8] = worst / slots


@kernel
def measure(s: State, out: np.ndarray) -> None:
    for net in range(s.nets.shape[1]):
        measure_network(s, net, out[net])
