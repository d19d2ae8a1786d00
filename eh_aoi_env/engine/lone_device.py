"""Dynamic programming for one device that has the channel to itself, and pays for each delivery.

It knows the state of its harvest source, and at the last age it gets a delivery for free. Both
only help it, so its lowest mean cost is a lower bound for a real device.
"""

from typing import NamedTuple

import numpy as np

from eh_aoi_env.engine.addresses import borrowed
from eh_aoi_env.engine.compilation import inlined, kernel


class LoneDevice(NamedTuple):
    """It pays `weight` × its age in each slot, and `price` for each delivery."""

    rates: np.ndarray  # the harvest in each state of the source
    transitions: np.ndarray
    tx_energy: int
    min_energy: int
    success: float
    weight: float
    price: float
    last_age: int


@inlined
def _a_slot_earlier(device: LoneDevice, values: np.ndarray, out: np.ndarray) -> None:
    """The expectation over the source's next state, for [cost or time, state, battery]."""
    for part in range(2):
        for state in range(len(device.rates)):
            row = out[part, state]
            row[:] = 0
            for following in range(len(device.rates)):
                chance, later = device.transitions[state, following], values[part, following]
                for battery in range(len(row)):
                    row[battery] += chance * later[battery]


@kernel
def back_to_age_one(
    device: LoneDevice, mean_cost: float, renewed: np.ndarray, advantages: np.ndarray
) -> np.ndarray:
    """From the last age down to 1, the best choice in each state.

    `renewed[state, battery]` is the cost still to come at age 1, beyond `mean_cost` a slot. Returns
    the same anew, and the slots until the age is 1 again. `advantages[state, battery, age − 1]`
    receives what a slot is worth before its price, for as many ages as it has room for.
    """
    values = np.zeros((2, renewed.shape[0], renewed.shape[1]))
    values[0] = renewed
    fresh, older, top = np.empty_like(values), np.empty_like(values), renewed.shape[1] - 1
    _a_slot_earlier(device, values, fresh)
    own, success = borrowed(device), device.success
    for age in range(own.last_age, 0, -1):
        _a_slot_earlier(own, values, older)
        for state, rate in enumerate(own.rates):
            units, extra = int(rate), rate - int(rate)
            for battery in range(top + 1):
                low, high = (
                    np.uint64(min(battery + units, top)),
                    np.uint64(min(battery + units + 1, top)),
                )
                cost = (1 - extra) * older[0, state, low] + extra * older[0, state, high]
                time = (1 - extra) * older[1, state, low] + extra * older[1, state, high]
                if battery >= own.tx_energy + own.min_energy:
                    low, high = low - np.uint64(own.tx_energy), high - np.uint64(own.tx_energy)
                    sent = success * (
                        (1 - extra) * fresh[0, state, low] + extra * fresh[0, state, high]
                    )
                    sent += (1 - success) * (
                        (1 - extra) * older[0, state, low] + extra * older[0, state, high]
                    )
                    if age <= advantages.shape[2]:
                        advantages[state, battery, age - 1] = cost - sent
                    if sent + success * own.price < cost:
                        cost = sent + success * own.price
                        time = (1 - success) * (
                            (1 - extra) * older[1, state, low] + extra * older[1, state, high]
                        )
                values[0, state, battery] = cost + own.weight * age - mean_cost
                values[1, state, battery] = time + 1
    return values
