"""The distribution of the true age and its course in time, in a fixed amount of memory.

Between two deliveries a device's age climbs by one a slot. So a whole span adds only its two ends
to a tally, and running sums turn those into counts.
"""

import numpy as np

from eh_aoi_env.engine.columns import row_of
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.state import Device

AGE_ENDS, AGE_SUMS, SAMPLE_ENDS, SAMPLE_ORIGINS, SAMPLING = range(5)
EXACT_AGES, _BINS_A_DOUBLING, MOST_SAMPLES = 1024, 128, 1000

_STARTS = (
    EXACT_AGES * (1 + np.arange(_BINS_A_DOUBLING) / _BINS_A_DOUBLING) * 2 ** np.arange(21)[:, None]
)
AGE_EDGES = np.append(np.arange(EXACT_AGES), _STARTS).astype(np.int64)
"""The first age of each bin."""


def empty_tallies(n_networks: int, wanted: bool) -> np.ndarray:
    return np.zeros((n_networks, 5, AGE_EDGES.size if wanted else 0))


@inlined
def _bin_of(age: int) -> int:
    doublings = 0
    while age >> doublings >= 2 * EXACT_AGES:
        doublings += 1
    within = ((age >> doublings) - EXACT_AGES) * _BINS_A_DOUBLING // EXACT_AGES
    return age if age < EXACT_AGES else EXACT_AGES + doublings * _BINS_A_DOUBLING + within


@inlined
def close_span(tally: np.ndarray, device: Device, slot: int, age: int) -> None:
    """Count the slots from `device.span_start` up to `slot`, in which the age would be `age`."""
    if tally.shape[1] and tally[SAMPLING, 1]:
        first_slot, step = int(tally[SAMPLING, 0]), int(tally[SAMPLING, 1])
        for sign, end in ((1, np.int64(device.span_start)), (-1, np.int64(slot))):
            age_then = age - (slot - end)
            tally[AGE_ENDS, _bin_of(age_then)] += sign
            tally[AGE_SUMS, _bin_of(age_then)] += sign * age_then
            sample = min(int(-(-(end - first_slot) // step)), MOST_SAMPLES)
            tally[SAMPLE_ENDS, sample] += sign
            tally[SAMPLE_ORIGINS, sample] += sign * (slot - age)
    device.span_start = slot


@kernel
def close_all_spans(devices: np.ndarray, clocks: np.ndarray, tallies: np.ndarray) -> None:
    for net, clock in enumerate(clocks):
        row = row_of(devices, net)
        for k in range(len(row)):
            if row[k].present:
                close_span(tallies[net], row[k], clock.slot, row[k].true_age)


def age_counts(tallies: np.ndarray) -> np.ndarray:
    """[network, bin]: the device-slots with an age from one of AGE_EDGES up to the next."""
    ends, sums = tallies[:, AGE_ENDS, :-1].cumsum(axis=1), tallies[:, AGE_SUMS, :-1].cumsum(axis=1)
    return np.diff(AGE_EDGES[1:] * ends - sums, axis=1, prepend=0)


def sampled_ages(tallies: np.ndarray, slots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[network, sample]: the sum of the ages in `slots`, and how many devices were present."""
    present, origins = (
        tallies[:, SAMPLE_ENDS : SAMPLE_ORIGINS + 1, : slots.size].cumsum(axis=2).swapaxes(0, 1)
    )
    return slots * present - origins, present
