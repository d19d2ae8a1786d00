"""A deployment's figures, and the network in slots and whole units that follows from them."""

import functools
import math
from dataclasses import dataclass, field
from typing import Any

from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.files.deployments.quantities import written
from eh_aoi_env.files.deployments.radios import Radio
from eh_aoi_env.files.traces.trace import duration
from eh_aoi_env.limits import MAX_LEVEL, MAX_SLOTS

_FEWEST_UNITS = 20, 300  # in an attempt and in the store; finer ones only slow the runs down
_MAX_AGE_IN_GAPS = 4  # as in the paper's network


@dataclass(frozen=True)
class Deployment:
    """A network in physical units, as `load_deployment` returns it. Print it to see what it chose.

    Attributes:
        devices: The number of devices.
        radio: Its `airtime`, `guard_time` and `slot` in seconds, `energy_per_attempt` in joules,
            `channels`, `duty_cycle` and `clock_error`.
        store_joules: The energy that a full store can give.
        harvest_watts, idle_watts: The mean harvest, and what leakage and sleep take.
        fields: Other fields of the `NetworkConfig`.
    """

    devices: int
    radio: Radio
    store_joules: float
    harvest_watts: float
    idle_watts: float
    fields: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def slot_seconds(self) -> float:
        """The length of a slot."""
        return self.radio.slot

    @property
    def refill_seconds(self) -> float:
        """The time in which a device saves up for an attempt."""
        return self.radio.energy_per_attempt / (self.harvest_watts - self.idle_watts)

    @functools.cached_property
    def config(self) -> NetworkConfig:
        """The network. An attempt is a whole number of units, so no rate is rounded."""
        radio, cost = self.radio, self.radio.energy_per_attempt
        attempts, harvest = self.store_joules / cost, self.harvest_watts * radio.slot / cost
        wanted = max(_FEWEST_UNITS[0], math.ceil(_FEWEST_UNITS[1] / attempts))
        units = max(int(min(wanted, 1 / harvest, (MAX_LEVEL - 1) / attempts)), 1)
        rate, drain = harvest * units, self.idle_watts * radio.slot / cost * units
        if rate > 1:  # more than an attempt in every slot is of no use
            rate, drain = 1.0, max(drain - (rate - 1), 0)
        min_gap = math.ceil(radio.airtime / radio.duty_cycle / radio.slot - 1e-9)
        gap = max(self.devices / radio.channels, self.refill_seconds / radio.slot, min_gap)
        if attempts >= MAX_LEVEL or gap > MAX_SLOTS:
            raise InputError(
                f"a store can hold {MAX_LEVEL:,} attempts and a gap can have {MAX_SLOTS:,} slots, "
                f"not {attempts:,.0f} and {gap:,.0f}; check [storage], [power] and radio.duty_cycle"
            )
        own: dict[str, Any] = {
            "battery_capacity": int(attempts * units + 1e-9) + 1,
            "tx_energy": units,
            "min_energy": 1,  # stands for the charge below the lowest voltage, which leaks too
            "harvest_prob": rate,
            "idle_drain": drain,
            "max_age": min(math.ceil(_MAX_AGE_IN_GAPS * gap), MAX_LEVEL),
            "n_channels": radio.channels,
            "clock_error": radio.clock_error,
            "min_gap": max(min_gap, 1),
            "slot_seconds": radio.slot,
            "unit_joules": cost / units,
        }
        return NetworkConfig(self.devices, **own | self.fields)

    def __str__(self) -> str:
        radio, config = self.radio, self.config
        channels = f"{radio.channels} channel{'s' * (radio.channels > 1)}"
        channels += f" of {radio.preset}" if radio.preset else ""
        return (
            f"{self.devices:,} devices on {channels}. A slot is {written(radio.slot, 's')}, "
            f"with {written(radio.airtime, 's')} on the air.\n"
            f"A unit of energy is {written(config.unit_joules or 0, 'J')}: an attempt takes "
            f"{config.tx_energy} of them ({written(radio.energy_per_attempt, 'J')}), and the store "
            f"holds {config.battery_capacity - 1:,} ({written(self.store_joules, 'J')}).\n"
            f"A harvest of {written(self.harvest_watts, 'W')}, less an idle "
            f"{written(self.idle_watts, 'W')}, pays for an attempt every "
            f"{seconds(self.refill_seconds)}."
        )


def seconds(value: float) -> str:
    """In seconds, and beyond a quarter of an hour in a larger unit too."""
    if value < 900:
        return written(value, "s")
    return f"{value:,.0f} s ({duration(value)})"
