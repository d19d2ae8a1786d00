"""The description of a network."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from eh_aoi_env.checks import (
    InputError,
    known_keywords,
    number_array,
    one_per_device,
    probability,
    shown,
    whole_number,
)
from eh_aoi_env.extensions import FIELDS, RULE_FIELDS
from eh_aoi_env.limits import MAX_DEVICES, MAX_LEVEL
from eh_aoi_env.models import BernoulliHarvest, ChannelModel, CollisionChannel, HarvestModel, plain

_COUNT_RANGES = {
    "n_devices": (1, MAX_DEVICES),
    "battery_capacity": (1, MAX_LEVEL),
    "tx_energy": (0, MAX_LEVEL),
    "min_energy": (0, MAX_LEVEL),
    "max_age": (1, MAX_LEVEL),
}


@dataclass(frozen=True)
class NetworkConfig:
    """A network of devices that share one slotted channel. The defaults are the paper's.

    It is frozen and checked when it is made; `replace` gives a changed copy.

    Args:
        n_devices: The number of devices, D.
        battery_capacity: The energy units that a battery holds, B.
        tx_energy: The cost of a transmission, E. With 0, energy never runs short.
        min_energy: The units that must be left after a transmission, E_min.
        harvest_prob: The mean harvest in units a slot, η: one number, or one for each device.
        max_age: The age at which a packet is discarded, Δmax.
        harvest: How the harvest is spread in time: a `HarvestModel`, its name or its settings.
        channel: Which packets are decoded: a `ChannelModel`, its name or its settings.
        arrival_prob: The chance that a device gets a fresh packet at the start of a slot.
        ack_loss: The chance that a delivery's acknowledgement is lost.
        mean_stay, mean_absence: The mean slots for which each place is taken, and then empty.
            Without them, devices never leave.
        weights: Each device's importance in `weighted_aoi`. The default is that all are alike.
        listen_energy: The cost of hearing a slot's outcome. Without it, devices cannot listen.
        n_channels: The number of channels, K. Packets on different ones do not meet.
        clock_error: The share by which a device's clock can run off between acknowledgements.
        idle_drain: The units a slot that leakage and sleep take, down to an empty battery.
        min_gap: The fewest slots from a device's attempt to its next: a duty cycle.
        slot_seconds, unit_joules: The size of a slot and of a unit of energy, for results to show.
    """

    n_devices: int = 50
    battery_capacity: int = 100
    tx_energy: int = 10
    min_energy: int = 1
    harvest_prob: float | tuple[float, ...] = 0.5
    max_age: int = 200
    harvest: HarvestModel = field(default_factory=BernoulliHarvest)
    channel: ChannelModel = field(default_factory=CollisionChannel)
    arrival_prob: float = 1.0
    ack_loss: float = 0.0
    mean_stay: float | None = None
    mean_absence: float | None = None
    weights: tuple[float, ...] | None = None
    listen_energy: int | None = None
    n_channels: int = 1
    clock_error: float = 0.0
    idle_drain: float = 0.0
    min_gap: int = 1
    slot_seconds: float | None = None
    unit_joules: float | None = None

    def __new__(cls, *args: Any, **fields: Any) -> Self:
        known_keywords("network setting", fields, cls.__dataclass_fields__)
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for name, (low, high) in _COUNT_RANGES.items():
            object.__setattr__(self, name, whole_number(name, getattr(self, name), low, high))
        object.__setattr__(self, "harvest_prob", self._checked_harvest_prob())
        object.__setattr__(self, "harvest", HarvestModel.parse(self.harvest))
        object.__setattr__(self, "channel", ChannelModel.parse(self.channel))
        for name, own in FIELDS.items():
            if (value := getattr(self, name)) is not getattr(NetworkConfig, name):
                object.__setattr__(self, name, own.check(name, value, self))
        self.harvest.plan(self)
        plan = self.channel.plan(self)
        for values in (plan.mean_snr, plan.tx_energy):
            if values is not None:
                one_per_device(f"the {self.channel.name} channel", values, self.n_devices)
        dearest = max(self.tx_energy, int(self.tx_energies().max()))
        if dearest + self.min_energy > self.battery_capacity:
            raise InputError(
                f"tx_energy + min_energy ({dearest} + {self.min_energy}) must be at most "
                f"battery_capacity ({self.battery_capacity}), or a device could never send"
            )

    @property
    def extensions(self) -> dict[str, Any]:
        """The fields beyond the paper's model that are switched on."""
        values = {name: getattr(self, name) for name in EXTENSIONS}
        return {
            name: value for name, value in values.items() if value != getattr(NetworkConfig, name)
        }

    @property
    def has_extended_dynamics(self) -> bool:
        return bool(self.extensions.keys() & RULE_FIELDS)

    @property
    def can_listen(self) -> bool:
        return self.listen_energy is not None

    @property
    def n_choices(self) -> int:
        """Of a device in a slot: silence or a channel, and each of them with listening."""
        return (1 + self.n_channels) * (1 + self.can_listen)

    def device_weights(self) -> np.ndarray:
        """Each device's weight, scaled to a mean of 1."""
        weights = np.array(self.weights or 1.0) * np.ones(self.n_devices)
        return weights / weights.mean()

    def _checked_harvest_prob(self) -> float | tuple[float, ...]:
        if not isinstance(self.harvest_prob, list | tuple | np.ndarray):
            return probability("harvest_prob", self.harvest_prob)
        rates = number_array("harvest_prob", self.harvest_prob, 0, 1)
        return tuple(one_per_device("harvest_prob", rates, self.n_devices).tolist())

    def harvest_rates(self) -> np.ndarray:
        """Each device's mean harvest, in energy units a slot."""
        return np.full(self.n_devices, self.harvest_prob, dtype=np.float64)

    def tx_energies(self) -> np.ndarray:
        """What one transmission costs each device."""
        by_device = self.channel.plan(self).tx_energy
        return np.full(self.n_devices, self.tx_energy) if by_device is None else by_device

    def replace(self, **changes: Any) -> "NetworkConfig":
        """A copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        """The fields in JSON's types; `NetworkConfig(**fields)` is the inverse.

        Extensions that are off are left out, so stored studies and caches keep their keys.
        """
        names = (name for name in self.__dataclass_fields__ if name not in EXTENSIONS)
        return {name: plain(getattr(self, name)) for name in (*names, *self.extensions)}


EXTENSIONS = tuple(name for name in NetworkConfig.__dataclass_fields__ if name in FIELDS)


def as_config(config: Any = None, **changes: Any) -> NetworkConfig:
    """A configuration from None (the paper's), a NetworkConfig or a dict, with changes on top."""
    if config is None or isinstance(config, Mapping):
        return NetworkConfig(**{**(config or {}), **changes})
    if not isinstance(config, NetworkConfig):
        raise InputError(f"config must be a NetworkConfig or a dict, not {shown(config)}")
    return config.replace(**changes) if changes else config
